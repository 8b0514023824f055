"""The first version of a plan that was made of a job: the plan that its planner has just seen."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from lotwise_solvers import InvalidProblem, check
from lotwise_solvers.revising import Revision
from lotwise_workers.replanning.books.history import Json
from lotwise_workers.replanning.drafting import Draft
from lotwise_workers.replanning.master import Earlier
from lotwise_workers.store import Store
from lotwise_workers.store.errors import NotFound
from lotwise_workers.store.plan import Books

# A plan that is kept needs no search, only a bound to stand beside.
_SECONDS_FOR_A_BOUND = 1
# In these a plan's problem may differ from the job's that it was made of.
_MOVABLE = {"start", "previous"}


@dataclass(frozen=True, kw_only=True)
class Seed:
    """The job's plan, cut to the window. Unless it ``fits`` there, it is only a hint."""

    plan: Json
    fits: bool
    method: str
    # The job's own, if the window poses just the job's problem.
    lower_bound: float | None

    def options(self, usual: Json) -> Json:
        if not self.fits:
            return usual
        seconds = min(usual.get("time_limit", _SECONDS_FOR_A_BOUND), _SECONDS_FOR_A_BOUND)
        return {"time_limit": seconds}

    def kept(self, problem: Mapping[str, Any], result: Json) -> Json:
        """The result, with this plan in place of whatever the short search found."""
        bounds = [bound for bound in (self.lower_bound, result["lower_bound"]) if bound is not None]
        known = {"method": self.method, "lower_bound": max(bounds, default=None)}
        revision = Revision(problem, result | known, self.plan, 0)
        return revision.result if revision.keep_all() else result


def seed_of(store: Store, job_id: str | None, books: Books, draft: Draft) -> Seed | None:
    """None once a version is in force, and if the job or its plan is gone."""
    if job_id is None or draft.in_force or draft.window.first != draft.master.first:
        return None
    with suppress(NotFound, InvalidProblem):
        result, problem = store.jobs.result(job_id), store.jobs.problem(job_id)
        if not (result and result["plan"] and problem):
            return None
        # The plan may have been given another problem while its first replan waited.
        if any(books.problem.get(name) != problem[name] for name in problem.keys() - _MOVABLE):
            return None
        master, periods = draft.master, draft.window.periods
        earlier = Earlier(periods=master.planned(result["plan"], periods), frozen=0, free=[])
        plan = next(master.carry(draft.problem, earlier)).initial_plan
        dated = {"start": master.start.isoformat(), "bucket": master.calendar.bucket}
        is_same = dated | problem == dated | books.problem
        has_news = books.cleared or any(books.reports.values())
        is_whole = is_same and periods == master.stated.periods and not has_news
        checked = check(draft.problem, plan)
        is_whole = is_whole and math.isclose(checked.cost, result["cost"])
        return Seed(
            plan=plan,
            fits=checked.feasible,
            method=result["method"],
            lower_bound=result["lower_bound"] if is_whole else None,
        )
    return None
