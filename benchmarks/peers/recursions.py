"""The papers' recursions as printed, compiled like our kernels so that only the method differs."""

import numba
import numpy as np


@numba.njit(cache=True)
def several_centers(
    demand: np.ndarray,
    holding_cost: np.ndarray,
    backlog_cost: np.ndarray,
    setup_cost: np.ndarray,
    unit_cost: np.ndarray,
) -> float:
    """The optimal cost with backlog, in O(mT²) for m centers (Toledo and Shiguemoto, 2005)."""
    centers, periods = setup_cost.shape
    best = np.full(periods + 1, np.inf)
    best[0] = 0.0
    for made in range(periods):
        if demand[made] == 0:
            best[made + 1] = min(best[made + 1], best[made])
        for center in range(centers):
            unit = unit_cost[center, made]
            before, late, rate = best[made], 0.0, unit
            for first in range(made - 1, -1, -1):
                rate += backlog_cost[first]
                late += rate * demand[first]
                before = min(before, best[first] + late)
            cost, rate = before + setup_cost[center, made], unit
            for last in range(made, periods):
                cost += rate * demand[last]
                best[last + 1] = min(best[last + 1], cost)
                rate += holding_cost[last]
    return best[periods]


@numba.njit(cache=True)
def stock_levels(
    demand: np.ndarray,
    initial_inventory: int,
    max_inventory: int,
    max_lot: int,
    holding_cost: float,
    setup_cost: float,
    unit_cost: float,
    quadratic_cost: float,
) -> float:
    """The optimal cost, from every allowed lot at every stock. Opening stock pays the holding."""
    to_go = np.zeros(max_inventory + 1)
    for period in range(len(demand) - 1, -1, -1):
        best = np.full(max_inventory + 1, np.inf)
        for stock in range(max_inventory + 1):
            if period == 0 and stock != initial_inventory:
                continue
            need, cheapest = demand[period] - stock, np.inf
            for lot in range(max(need, 0), min(need + max_inventory, max_lot) + 1):
                making = setup_cost + (unit_cost + quadratic_cost * lot) * lot if lot else 0.0
                cheapest = min(cheapest, making + to_go[lot - need])
            best[stock] = cheapest + holding_cost * stock
        to_go = best
    return to_go[initial_inventory]
