"""uncapacitated_dp beside stockpyl and the paper's recursion, and as the horizon grows."""

import math
from argparse import Namespace
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measure import print_table, timed
from benchmarks.peers.recursions import several_centers
from lotwise_solvers import solve
from lotwise_solvers.lot_sizing.costing import cost
from lotwise_solvers.lot_sizing.methods import uncapacitated_dp
from lotwise_solvers.lot_sizing.methods.uncapacitated_dp import envelope
from lotwise_solvers.validation import validate


def centers_problem(periods: int, centers: int, seed: int = 0) -> dict:
    """One synthetic item with backlog, whose every cost changes by period."""
    rng = np.random.default_rng(seed)

    def series(low: int, high: int) -> list[int]:
        return rng.integers(low, high, periods).tolist()

    routes = [{"setup_cost": series(100, 900), "unit_cost": series(1, 9)} for _ in range(centers)]
    costs = {"holding_cost": series(1, 4), "backlog_cost": series(2, 9)}
    item = {"id": "A", "demand": series(0, 100), **costs, "routes": routes}
    return {"model": "lot_sizing", "items": [item]}


def recursion_cost(raw: dict) -> float:
    problem = validate(raw).problem
    series = (problem.demand[0], problem.holding_cost[0], problem.backlog_cost[0])
    return several_centers(*series, problem.setup_cost, problem.unit_cost)


def _row(what: str, ours: float, other: float, ratio: float) -> list[str]:
    return [what, f"{ours * 1e3:,.2f}", f"{other * 1e3:,.1f}", f"{ratio:,.1f}"]


def _beside_stockpyl(periods: int) -> list[str]:
    from stockpyl.wagner_whitin import wagner_whitin

    demand = np.random.default_rng(0).integers(1, 100, periods).tolist()
    item = {"id": "A", "demand": demand, "holding_cost": 1, "routes": [{"setup_cost": 400}]}
    problem = {"model": "lot_sizing", "items": [item]}
    result, ours = timed(partial(solve, problem, method="uncapacitated_dp"), 50)
    peer, theirs = timed(partial(wagner_whitin, periods, 1, 400, demand), 2)
    assert math.isclose(result.cost, peer[1])
    return _row(f"`solve` against stockpyl, {periods:,} periods", ours, theirs, theirs / ours)


def _beside_recursion(periods: int) -> list[str]:
    raw = centers_problem(periods, 6)
    problem = validate(raw).problem
    netted = uncapacitated_dp.net_out(problem)

    def kernel() -> np.ndarray:
        plan = problem.blank_plan()
        envelope.plan_items(
            *(np.arange(1), netted.served, problem.holding_cost, problem.owing_cost),
            *(netted.may_be_late, netted.may_stay_owed, problem.first_route),
            *(problem.setup_cost, problem.unit_cost, problem.lead_time, plan, np.zeros(1)),
        )
        return plan

    plan, ours = timed(kernel, 20)
    series = (problem.demand[0], problem.holding_cost[0], problem.backlog_cost[0])
    peer = partial(several_centers, *series, problem.setup_cost, problem.unit_cost)
    optimum, theirs = timed(peer, 4)
    assert math.isclose(cost(problem, plan).cost, optimum)
    what = f"Kernel against the O(mT²) recursion, {periods:,} periods × 6 centers"
    return _row(what, ours, theirs, theirs / ours)


def _growth(periods: int) -> list[str]:
    short, long = (
        timed(partial(solve, centers_problem(size, 6), method="uncapacitated_dp"), 7)[1]
        for size in (periods, 10 * periods)
    )
    what = f"`solve` at {periods:,} periods × 6 centers against {10 * periods:,}"
    return _row(what, short, long, long / short)


def _rows(scale: int) -> Iterator[list[str]]:
    yield _beside_stockpyl(500 // scale)
    yield _beside_recursion(5000 // scale)
    yield _growth(10_000 // scale)


def main(args: Namespace) -> None:
    print_table(["Comparison", "First, ms", "Second, ms", "Ratio"], _rows(10 if args.quick else 1))
