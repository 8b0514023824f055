"""From what a client sent to a job in the store, by way of the service's limits."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from flask import request

from lotwise_api.http import access, context, documents, turns
from lotwise_api.http.errors import ApiError, outside_body
from lotwise_api.http.merging import Merge
from lotwise_api.http.uploads import Upload
from lotwise_api.tables import Reading, read_problem
from lotwise_api.tables.decode.json_files import is_json
from lotwise_solvers.errors import Error, InvalidProblem, error, shown
from lotwise_solvers.lot_sizing.schema import horizon
from lotwise_solvers.options import Options
from lotwise_solvers.validation import Validated, too_large, validate
from lotwise_workers.sizing import SizeLimit, size_limit
from lotwise_workers.store.job import Job
from lotwise_workers.store.webhook import Webhook

LONGEST_KEY = 255
# A short body can stand for a vast problem. One of more cells than this takes a turn.
_LIGHT_CELLS = 200_000
_FEW_RECORDS = 1000

_log = logging.getLogger(__name__)


class Accepted(NamedTuple):
    job: Job
    is_new: bool


def _refuse_plainly_vast(problem: Any, limit: SizeLimit) -> None:
    """Checking a hundred thousand records takes long, and is wasted if they cannot fit."""
    rows = problem.get("items", problem.get("products")) if isinstance(problem, Mapping) else None
    if not isinstance(rows, list):
        return
    routes = (row.get("routes") for row in rows if isinstance(row, Mapping))
    count = len(rows) + sum(len(each) for each in routes if isinstance(each, list))
    if count > _FEW_RECORDS and (cells := count * (horizon(problem) or 0)) > limit.cells:
        raise too_large(f"at least {cells:,}", *limit)


def _sized(problem: Any, options: Any, limit: SizeLimit) -> Validated:
    _refuse_plainly_vast(problem, limit)
    if limit.cells > _LIGHT_CELLS and not turns.held():
        try:
            return validate(problem, options, most_cells=_LIGHT_CELLS)
        except InvalidProblem as invalid:
            # Of an object, only its size is a fault of the whole.
            if all(fault["pointer"] for fault in invalid.errors):
                raise
        turns.take()
    return limit.validate(problem, options)


def _time_limit_faults(options: Any) -> Iterator[Error]:
    most = context.settings().max_time_limit
    given = options.get("time_limit") if isinstance(options, Mapping) else None
    if isinstance(given, int | float) and given > most:
        message = (
            f"Is {shown(given)}, and the limit is {most:,g} seconds. "
            "Ask for less, or raise LOTWISE_MAX_TIME_LIMIT."
        )
        yield error(["options", "time_limit"], message)


def _is_option(fault: Error) -> bool:
    return fault["pointer"].startswith("/options/")


def validated(
    problem: Any, options: Any = None, earlier: Iterable[Error] = (), *, what_if: bool = False
) -> Validated:
    """Pointers start at /problem and /options. ``earlier`` faults are raised along with these."""
    too_long = list(_time_limit_faults(options))
    faults = [*earlier, *too_long]
    try:
        given = _sized(problem, options, size_limit(context.settings(), what_if=what_if))
    except InvalidProblem as invalid:
        faults += (
            fault if _is_option(fault) else fault | {"pointer": "/problem" + fault["pointer"]}
            for fault in invalid.errors
            if not (too_long and fault["pointer"] == too_long[0]["pointer"])
        )
    if faults:
        raise InvalidProblem(faults)
    return given


def idempotency_key() -> str | None:
    key = request.headers.get("Idempotency-Key")
    if key is not None and not 0 < len(key) <= LONGEST_KEY:
        message = f"Must have 1 to {LONGEST_KEY} characters. A random UUID serves well."
        raise InvalidProblem([outside_body("Header Idempotency-Key", message)])
    return key


def submit(
    problem: Any,
    options: Mapping[str, Any] | None = None,
    *,
    label: str | None = None,
    webhook: Webhook | None = None,
    parent_id: str | None = None,
    notes: Iterable[str] = (),
    assumed: Mapping[str, Any] | None = None,
) -> Accepted:
    cells = validated(problem, options, what_if=parent_id is not None).cells
    if (most := context.settings().max_time_limit) < Options.time_limit:
        options = {"time_limit": most, **(options or {})}
    job, is_new = context.store().jobs.submit(
        problem,
        options,
        cells=cells,
        label=label,
        webhook=webhook,
        parent_id=parent_id,
        notes=list(notes),
        idempotency_key=idempotency_key(),
        by=access.caller(),
        request=assumed or None,
    )
    if is_new:
        _log.info("Job accepted", extra={"job_id": job.id, "model": job.model, "cells": cells})
    return Accepted(job, is_new)


def read(upload: Upload) -> Reading:
    if is_json(upload.data, upload.filename):
        documents.check_shape(upload.data, upload.read_options.encoding)
    else:
        # A small workbook can unpack to a large one.
        turns.take()
    return read_problem(upload.data, upload.filename, upload.read_options)


def submit_upload(upload: Upload) -> Accepted:
    return submit_reading(upload, read(upload))


def submit_reading(upload: Upload, reading: Reading) -> Accepted:
    """A fault in a table has a `place`, which names its sheet and cell."""
    try:
        return submit(
            reading.problem,
            upload.options,
            label=upload.label,
            webhook=upload.webhook,
            notes=reading.notes,
        )
    except InvalidProblem as invalid:
        raise InvalidProblem(reading.locate(invalid.errors)) from None


def problem_of(job_id: str) -> dict[str, Any]:
    if (problem := context.store().jobs.problem(job_id)) is None:
        raise ApiError(409, "This replan has not started, so it has no problem yet.")
    return problem


def what_if(
    job_id: str,
    changes: dict[str, Any],
    options: Mapping[str, Any] | None = None,
    *,
    label: str | None = None,
    webhook: Webhook | None = None,
    notes: Iterable[str] = (),
    assumed: Mapping[str, Any] | None = None,
) -> Accepted:
    """Run a job's problem again with changes. ``options`` go over the job's own; null drops one."""
    parent = context.store().jobs.get(job_id)
    turns.take()
    merge = Merge(problem_of(job_id), changes)
    merged = parent.options | dict(options or {})
    try:
        return submit(
            merge.problem,
            {name: value for name, value in merged.items() if value is not None},
            label=label,
            webhook=webhook,
            parent_id=parent.id,
            notes=[*merge.notes, *notes],
            assumed=assumed,
        )
    except InvalidProblem as invalid:
        raise InvalidProblem(map(merge.locate, invalid.errors)) from None
