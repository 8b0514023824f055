"""The choice of method."""

import math
from dataclasses import replace

import numpy as np

from lotwise_solvers import loading
from lotwise_solvers.line_schedule.choices import LineSearch, choices_of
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


def _with_dates(problem: Problem, search: LineSearch) -> None:
    """The searches know no shelf life. Their plans are costed with it, and `mip` goes on."""
    too_large = search.misfit("mip")
    formulation = loading.module("lotwise_solvers.line_schedule.formulation")
    if formulation.run_count(problem) > _SMALL_PROGRAM:
        keeping = replace(problem, shelf_life=problem.shelf_life * 0)
        # Stock that waits long is what gets scrapped, so waste is spread over its life as holding.
        risk = problem.waste_cost / np.maximum(problem.shelf_life, 1) * (problem.shelf_life > 0)
        dearer = problem.holding_cost + risk[:, None] * (problem.backlog_cost > 0)
        demand = problem.demand + problem.waste(problem.receipts)
        part = search.child(
            replace(keeping, holding_cost=dearer, demand=demand), 1.0 if too_large else 0.4
        )
        part.options = replace(part.options, explain=False)
        part.run("auto")
        search.method = part.method
        if part.conflicts is not None:
            search.prove_infeasible(part.conflicts)
        elif part.plan is not None:
            search.offer(part.plan)
            search.raise_bound(choices_of(problem).plain_bound())
    if not too_large and not search.settled:
        search.run("mip")


def run(problem: Problem, search: LineSearch) -> None:
    if "shelf_life" in problem.features:
        _with_dates(problem, search)
        return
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
