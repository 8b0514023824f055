"""A longer search of a job's problem: a what-if that changes only the options."""

from typing import Any

from lotwise_api.gaps import is_rough
from lotwise_api.http import context
from lotwise_solvers.options import Options
from lotwise_workers.store.errors import NotFound

_TIMES, _LEAST_SECONDS = 6, 30
# Each of these can end a search before its time is up.
_CURBS = ("method", "max_iterations", "gap")


def options(job_id: str) -> dict[str, Any] | None:
    """None if the job is gone, if its plan is good, or if it had all that the service allows."""
    try:
        job = context.store().jobs.get(job_id)
    except NotFound:
        return None
    if not job.state.ended or not job.summary:
        return None
    if job.summary["status"] != "unknown" and not is_rough(job.summary):
        return None
    had = job.options.get("time_limit", Options.time_limit)
    seconds = min(max(had * _TIMES, _LEAST_SECONDS), context.settings().max_time_limit)
    curbs = [name for name in _CURBS if job.options.get(name) not in (None, "auto", 0)]
    if seconds <= had and not curbs:
        return None
    return {"time_limit": seconds} | dict.fromkeys(curbs)
