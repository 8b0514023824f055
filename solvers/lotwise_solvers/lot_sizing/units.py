"""A problem restated in handier units.

HiGHS's tolerances are absolute. It takes a tiny cost on each of millions of units for none, and
can then prove a wrong optimum.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from lotwise_solvers.lot_sizing.problem import Problem

# The power of the quantity's unit that each field carries.
_BY_ITEM = dict.fromkeys(("demand", "receipts", "min_net", "max_inventory", "safety_stock"), 1)
_BY_ITEM |= dict.fromkeys(("holding_cost", "backlog_cost", "safety_stock_cost"), -1)
_BY_ROUTE = dict.fromkeys(("min_lot", "lot_multiple", "max_lot", "frozen"), 1)
_BY_ROUTE |= {"unit_cost": -1, "quadratic_cost": -2}


def handy_units(problem: Problem) -> np.ndarray:
    """For each item, as a column, the power of two that brings its largest demand to 1..1024."""
    largest = problem.demand.max(axis=1, keepdims=True)
    exponent = np.frexp(np.where(largest > 0, largest, 1))[1]
    return 2.0 ** (exponent - np.clip(exponent, 1, 10))


def in_units(problem: Problem, units: np.ndarray) -> Problem:
    """The same problem, with the same costs, in which each item is counted in its unit."""
    if (units == 1).all():
        return problem
    by_route = units[problem.route_item]
    arrays: dict[str, Any] = {
        name: getattr(problem, name) / unit**power
        for powers, unit in ((_BY_ITEM, units), (_BY_ROUTE, by_route))
        for name, power in powers.items()
    }
    return replace(
        problem,
        initial_inventory=problem.initial_inventory / units[:, 0],
        unmet_cost=problem.unmet_cost * units[:, 0],
        unit_time=problem.unit_time * by_route[problem.use_route],
        **arrays,
    )
