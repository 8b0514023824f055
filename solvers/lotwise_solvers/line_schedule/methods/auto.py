"""The choice of method."""

import math
from dataclasses import replace

from lotwise_solvers import loading
from lotwise_solvers.line_schedule import spoilage
from lotwise_solvers.line_schedule.choices import LineSearch
from lotwise_solvers.line_schedule.methods import exact_dp
from lotwise_solvers.line_schedule.problem import Problem

# Products × slots up to which a proof takes hundredths of a second.
_SMALL = 150
# Runs × products up to which branching often proves what the beam search cannot.
_SMALL_PROGRAM = 1200
# A relaxation is worth more time if a plan costs at most this share more than it says.
_NEARLY = 1e-3


def misfit(problem: Problem) -> str | None:
    return None


def _try(search: LineSearch, method: str, share: float, most_seconds: float) -> None:
    search.method = method
    part = _part(search, search.problem, share, 0.0)
    part.budget.seconds = min(part.budget.seconds, most_seconds)
    part.run(method)


def _part(search: LineSearch, problem: Problem, share: float, more_cost: float) -> LineSearch:
    """A search of the problem or of a relaxation, whose plans and bounds are passed on."""

    def pass_on(part: LineSearch) -> None:
        if part.plan is not None and part.cost + more_cost < search.cost:
            search.offer(part.plan)
        search.raise_bound(part.bound + more_cost)

    part = search.child(problem, share, pass_on)
    part.options = replace(part.options, explain=False)
    if start := search.plan or search.hint:
        part.start_from(start)
    return part


def _sequence(problem: Problem, search: LineSearch) -> None:
    formulation = loading.module("lotwise_solvers.line_schedule.formulation")
    if search.budget.iterations is None and formulation.run_count(problem) <= _SMALL_PROGRAM:
        _try(search, "campaign_search", 0.25, 0.5)
        if not search.finished and search.plan is not None:
            _try(search, "mip", 0.7, math.inf)
        if search.finished and not search.options.explain:
            return
    search.run("campaign_search")


def _as_if_kept(problem: Problem, search: LineSearch) -> None:
    """Where dates hardly bind, the methods that know none find the plan and prove it."""
    keeping, waste_cost = spoilage.without_dates(problem)
    for share in (0.1, 0.75):
        part = _part(search, keeping, share, waste_cost)
        part.run("auto")
        search.method = part.method
        if search.finished or not search.cost <= (part.cost + waste_cost) * (1 + _NEARLY):
            return


def run(problem: Problem, search: LineSearch) -> None:
    if "shelf_life" in problem.features:
        _as_if_kept(problem, search)
        if search.settled and not search.options.explain:
            return
    if problem.features & {"changeovers", "shelf_life"}:
        _sequence(problem, search)
        return
    if exact_dp.choice_count(problem) <= _SMALL and not search.model.unsupported(
        "exact_dp", problem
    ):
        search.run("exact_dp")
        if search.finished:
            return
    search.run("mip" if search.misfit("priority_search") else "priority_search")
