"""Schemathesis loads this, and passes each generated request through it before sending."""

import itertools
import json
import os

import schemathesis

PLANT = json.loads(os.environ["FUZZ_PLANT"])
_use_real_ids = itertools.cycle([True, True, False])


def pinned(value):
    """Whatever was generated, a webhook leads to the test's own receiver and nowhere else."""
    if isinstance(value, list):
        return list(map(pinned, value))
    if not isinstance(value, dict):
        return value
    kept = {name: pinned(inner) for name, inner in value.items()}
    if isinstance(kept.get("webhook"), str | bytes):
        del kept["webhook"]
    return kept | (PLANT["webhook"] if "url" in kept else {})


@schemathesis.hook
def before_call(context, case, kwargs):
    case.body = pinned(case.body)
    if case.path_parameters and next(_use_real_ids):
        ids = PLANT["spare" if case.method == "DELETE" else "kept"]
        case.path_parameters = {name: ids[name] for name in case.path_parameters}
    if "wait" in (case.query or {}):
        case.query["wait"] = 0.01
    if case.media_type == "application/json":
        # A query is refused beside JSON, and the body would go unread.
        case.query = {}
