"""The what-if form, and the job that it starts."""

import copy
from collections.abc import Iterable
from itertools import zip_longest
from typing import Any

from flask import Blueprint, request
from werkzeug.wrappers import Response

from lotwise_api.http import context, submissions, turns
from lotwise_api.http.errors import ApiError, outside_body
from lotwise_api.http.schemas import LONGEST_LABEL
from lotwise_api.pages import controls, replies
from lotwise_api.pages.changes import WAYS, Change, Unusable
from lotwise_api.pages.differences import summary
from lotwise_api.pages.lever import Lever
from lotwise_api.pages.levers import levers_of, share_capacity
from lotwise_api.pages.releasing import Freeze, release_frozen
from lotwise_api.report.timeline import Timeline
from lotwise_solvers.errors import InvalidProblem
from lotwise_solvers.statement import statement_of

blueprint = Blueprint("what_if", __name__)

_COLUMNS = ("what", "target", "how", "amount", "first", "last")
_MOST_CHANGES = 50


def _offer(lever: Lever) -> dict[str, Any]:
    """What static/what-if.js needs to fit a row to a lever."""

    def now(*targets: str) -> str:
        if not lever.is_figure:
            return ""
        return summary([value for target in targets for value in lever.values(target)])

    targets = [[name, now(name)] for name in lever.places]
    return {"kind": lever.kind, "noun": lever.noun, "now": now(*lever.places), "targets": targets}


@blueprint.get("/jobs/<job_id>/what-if")
def form(job_id: str) -> Response:
    job = context.store().jobs.get(job_id)
    turns.take()
    problem = submissions.problem_of(job_id)
    levers = levers_of(problem)
    return replies.page(
        "what_if.html",
        job=job,
        levers=levers,
        offers={key: _offer(lever) for key, lever in levers.items()},
        ways=WAYS,
        timeline=Timeline.of(problem),
        time_limit=controls.TIME_LIMIT,
        most_changes=_MOST_CHANGES,
        longest_label=LONGEST_LABEL,
    )


def _apply_rows(problem: dict[str, Any]) -> list[Change]:
    levers, timeline, stated = levers_of(problem), Timeline.of(problem), statement_of(problem)
    rows = list(zip_longest(*map(request.form.getlist, _COLUMNS), fillvalue=""))
    if len(rows) > _MOST_CHANGES:
        raise ApiError(422, f"Make {_MOST_CHANGES} changes at most.")
    changes, faults = [], []
    for number, row in enumerate(rows, 1):
        try:
            change = Change.read(dict(zip(_COLUMNS, row, strict=True)), levers, timeline)
            change.apply(stated)
            changes.append(change)
        except Unusable as fault:
            faults.append(outside_body(f"Change {number}", str(fault)))
    if faults:
        raise InvalidProblem(faults)
    share_capacity(problem)
    return changes


@blueprint.post("/jobs/<job_id>/what-if")
def run(job_id: str) -> Response:
    turns.take()
    before = submissions.problem_of(job_id)
    after = copy.deepcopy(before)
    changes = _apply_rows(after)
    patch = {name: value for name, value in after.items() if value != before.get(name)}
    if not patch:
        raise ApiError(
            422, "That leaves every figure as it is. To change one from 0, use “Set to”."
        )
    return start(job_id, patch, map(str, changes), release_frozen(before, after))


def start(
    job_id: str, patch: dict[str, Any], phrases: Iterable[str], freeze: Freeze, **assumed: Any
) -> Response:
    """Submit the what-if of a form, and go to its page."""
    label = request.form.get("label", "").strip() or "What if: " + "; ".join(phrases)
    if len(label) > LONGEST_LABEL:
        label = label[: LONGEST_LABEL - 1] + "…"
    options = controls.solver_options(request.form)
    assumed = {k: value for k, value in (assumed | {"released": freeze.released}).items() if value}
    job = submissions.what_if(
        job_id, patch | freeze.patch, options, label=label, notes=freeze.notes, assumed=assumed
    ).job
    return replies.go(replies.url("jobs.show", job_id=job.id))
