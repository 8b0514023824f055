"""stock_dp beside the textbook recursion, and its memory on a year of fine stock levels."""

import json
import math
from argparse import Namespace
from functools import partial

import numpy as np

from benchmarks.measure import CASES, in_fresh_process, print_table, timed
from benchmarks.peers.recursions import stock_levels
from lotwise_solvers import solve
from lotwise_solvers.lot_sizing.methods.stock_dp.grid import lay_grid
from lotwise_solvers.lot_sizing.methods.stock_dp.policy import Policy
from lotwise_solvers.validation import validate


def _beside_textbook() -> list[str]:
    raw = json.loads((CASES / "papers" / "miele-quadratic.json").read_text())
    problem = validate(raw).problem
    grid = lay_grid(problem)
    assert grid is not None and grid.step == 1

    def kernel() -> float:
        policy = Policy(problem, grid)
        policy.sweep_to(0)
        return policy.to_go[0] + problem.opening_cost[0]

    [item] = raw["items"]
    [route] = item["routes"]
    limits = (item["initial_inventory"], item["max_inventory"], route["max_lot"])
    rates = (item["holding_cost"], route["setup_cost"], route["unit_cost"], route["quadratic_cost"])
    peer = partial(stock_levels, np.array(item["demand"]), *limits, *map(float, rates))
    (cost, ours), (optimum, theirs) = timed(kernel, 50), timed(peer, 5)
    assert math.isclose(cost, optimum)
    return ["miele-quadratic", f"{ours * 1e3:.2f}", f"{theirs * 1e3:.1f}", f"{theirs / ours:.0f}"]


def _plan_year(levels: int) -> tuple[float, float]:
    """Millions of states, and seconds."""
    demand = np.random.default_rng(0).integers(levels // 10, levels // 2, 365).tolist()
    route = {"setup_cost": levels, "max_lot": levels + 1, "lot_multiple": 1}
    item = {"id": "A", "demand": demand, "holding_cost": 1, "max_inventory": levels - 1}
    raw = {"model": "lot_sizing", "items": [item | {"routes": [route]}]}
    result = solve(raw, method="stock_dp")
    grid = lay_grid(validate(raw).problem)
    assert result.status == "optimal" and grid is not None and grid.widths.max() == levels
    return grid.widths.sum() / 1e6, result.seconds


def main(args: Namespace) -> None:
    print_table(["Case", "Kernel, ms", "Textbook, ms", "Ratio"], [_beside_textbook()])
    levels = 1000 if args.quick else 100_000
    (states, seconds), peak = in_fresh_process(_plan_year, levels)
    row = [f"365 × {levels:,}", f"{states:.1f}", f"{seconds:.2f}", f"{peak:.0f}"]
    print_table(["Periods × levels", "Million states", "Seconds", "Peak MB"], [row])
