"""One or a few items on one resource, by DP over the few states that an optimum can pass through.

Once the setups are chosen, their times only lower each period's capacity, and the quantities are a
flow of least cost. Link two periods whenever the later makes an item of which the earlier's lot is
not used up. If making early never pays, some optimal flow is a vertex in which:

- a period that a link leads to is full, since otherwise it could take over from the earlier lot;
- the links form trees, each with at most one period that is not full, since otherwise time could
  be shifted either way round a cycle, or between two such periods.

These are Theorems 2 and 4 of the dissertation, and setup times leave the argument whole. So an item
enters a period of making with no stock, or with what that period lacks when full, or with what a
tree of full periods pushes ahead. None of these depends on the unit of time, or on the costs.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lotwise_solvers.arrays import dot
from lotwise_solvers.budget import Budget
from lotwise_solvers.errors import InvalidProblem, error
from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING
from lotwise_solvers.lot_sizing.findings import denoised
from lotwise_solvers.lot_sizing.methods.state_reduction_dp.explaining import explain
from lotwise_solvers.lot_sizing.methods.state_reduction_dp.fit import TOO_LARGE, Misfit
from lotwise_solvers.lot_sizing.methods.state_reduction_dp.line import Line, lay_line
from lotwise_solvers.lot_sizing.methods.state_reduction_dp.sweeps import (
    OutOfMemory,
    Stage,
    Sweeps,
    best_path,
)
from lotwise_solvers.lot_sizing.presolve.conflicts import evident_conflicts, prove_infeasible
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.search import Search

LotSearch = Search[Problem, Plan]

NAME = "state_reduction_dp"
# Its theorems cover no lateness, and no cost that grows faster than a lot.
FEATURES = (CLASSIC | STEERING) - {"backlog", "soft_safety_stock", "quadratic_cost"}

# Up to here a solve takes milliseconds, and is not worth stopping or reporting on.
_FEW_TRIES = 100_000
_TRIES_TO_SEE = 500_000
# What `attempt` may spend on a lone item, and on several, for which a MIP is quick sooner.
_BRIEF_TRIES_ALONE, _BRIEF_TRIES_SHARED = 3_000_000, 500_000
# Starting a slice takes as long as this many tries.
_TRIES_A_CALL = 1000


class _Stopped(Exception):
    pass


def samples() -> Iterator[dict[str, Any]]:
    route = {"setup_cost": 9, "uses": {"line": {"setup_time": 1}}}
    items = [
        {"id": name, "demand": [2, 3, 4], "holding_cost": 1, "routes": [route]} for name in "AB"
    ]
    yield {"model": "lot_sizing", "resources": [{"id": "line", "capacity": 9}], "items": items}


def _meter(
    budget: Budget, most_tries: float, say: Callable[[str], None] = lambda message: None
) -> Callable[[int, int], None]:
    """What the sweeps call before each slice of work."""
    spent = 0

    def spend(period: int, tries: int) -> None:
        nonlocal spent
        spent += tries + _TRIES_A_CALL
        if spent > _FEW_TRIES:
            if spent > most_tries or budget.expired:
                raise _Stopped
            say(f"Weighing the states of period {period + 1}")

    return spend


def misfit(problem: Problem) -> str | None:
    """No formula tells how many states there will be, so the sweeps are started to see."""
    try:
        Sweeps(lay_line(problem), _meter(Budget(math.inf), _TRIES_TO_SEE)).run()
    except Misfit as reason:
        return str(reason)
    except OutOfMemory:
        return TOO_LARGE
    except _Stopped:
        pass
    return None


def _plan(problem: Problem, line: Line, stages: list[Stage]) -> Plan:
    path = zip(stages, best_path(stages), strict=True)
    return problem.fixed_plan + line.lots(np.array([stage.positions[at] for stage, at in path]))


def _settle(search: LotSearch, line: Line, stages: list[Stage] | None) -> None:
    """Hand in the outcome of the exact sweeps."""
    problem = search.problem
    if stages is None:
        if search.plan is None:
            prove_infeasible(problem, search)
        return
    search.message = "Solved by dynamic programming"
    plan = _plan(problem, line, stages)
    # The explanation is of this plan, so it wins a tie with any but the caller's own.
    search.offer(plan, ties=search.hint is None)
    # The sweeps count only the stock beyond what is due.
    least_stock = denoised(
        problem, problem.settled_net + problem.by_arrival(line.due_quantity[1:].T)
    )
    unavoidable = problem.sunk_cost + dot(problem.holding_cost, least_stock)
    search.offer_optimum(plan, stages[0].to_go[0] + unavoidable)
    if search.options.explain:
        search.explanation |= explain(line, stages, problem.item_ids, search.budget)


def attempt(problem: Problem, search: LotSearch) -> None:
    """For `auto`: settle the search if the method fits and needs little work, else leave it be."""
    if not problem.features <= FEATURES:
        return
    try:
        line = lay_line(problem)
        most_tries = _BRIEF_TRIES_SHARED if line.shared else _BRIEF_TRIES_ALONE
        stages = Sweeps(line, _meter(search.budget.share(0.2), most_tries)).run()
    except (Misfit, OutOfMemory, _Stopped):
        return
    search.method = NAME
    _settle(search, line, stages)


def run(problem: Problem, search: LotSearch) -> None:
    """Raises `InvalidProblem` if the states outgrow their memory later than `misfit` looks."""
    if conflicts := evident_conflicts(problem):
        search.prove_infeasible(conflicts)
        return
    line, spend = lay_line(problem), _meter(search.budget, math.inf, search.say)
    try:
        # The proof may outlast the time, so a plan comes first.
        if stages := Sweeps(line, spend, rough=True).run():
            search.offer(_plan(problem, line, stages))
        _settle(search, line, Sweeps(line, spend).run())
    except _Stopped:
        pass
    except OutOfMemory:
        reason = f"{NAME} does not fit: {TOO_LARGE}. Use `auto`."
        raise InvalidProblem([error(["options", "method"], reason)]) from None
