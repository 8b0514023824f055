"""The choice of method."""

import math
from dataclasses import replace

from lotwise_solvers import loading
from lotwise_solvers.line_schedule.choices import LineSearch
from lotwise_solvers.line_schedule.methods import exact_dp
from lotwise_solvers.line_schedule.problem import Problem

# Products × slots up to which a proof takes hundredths of a second.
_SMALL = 150
# Runs × products up to which branching often proves what the beam search cannot.
_SMALL_PROGRAM = 1200


def misfit(problem: Problem) -> str | None:
    return None


def _try(search: LineSearch, method: str, share: float, most_seconds: float) -> None:
    def pass_on(part: LineSearch) -> None:
        if part.plan is not None and part.cost < search.cost:
            search.offer(part.plan)
        search.raise_bound(part.bound)

    search.method = method
    part = search.child(search.problem, share, pass_on)
    part.options = replace(part.options, explain=False)
    part.budget.seconds = min(part.budget.seconds, most_seconds)
    if start := search.plan or search.hint:
        part.start_from(start)
    part.run(method)


def _sequence(problem: Problem, search: LineSearch) -> None:
    formulation = loading.module("lotwise_solvers.line_schedule.formulation")
    if search.budget.iterations is None and formulation.run_count(problem) <= _SMALL_PROGRAM:
        _try(search, "campaign_search", 0.25, 0.5)
        if not search.finished and search.plan is not None:
            _try(search, "mip", 0.7, math.inf)
        if search.finished and not search.options.explain:
            return
    search.run("campaign_search")


def run(problem: Problem, search: LineSearch) -> None:
    if "changeovers" in problem.features:
        _sequence(problem, search)
        return
    if exact_dp.choice_count(problem) <= _SMALL and not search.model.unsupported(
        "exact_dp", problem
    ):
        search.run("exact_dp")
        if search.finished:
            return
    search.run("mip" if search.misfit("priority_search") else "priority_search")
