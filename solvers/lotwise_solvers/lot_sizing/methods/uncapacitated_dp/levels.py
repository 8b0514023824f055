"""The uncapacitated problem of one item with any stock costs and limits, in O(mT²).

Stock costs are piecewise linear in cumulative production. Between two lots that total stands
still, and in some optimal plan it stands at a breakpoint, or kink, of one of those periods. So the
kinks are the only states. This takes what the envelope cannot: soft safety stock, stock limits
(bounded inventory), and receipts that end a backlog.
"""

import numpy as np

from lotwise_solvers.compiled import kernel
from lotwise_solvers.lot_sizing.findings import stock_noise
from lotwise_solvers.lot_sizing.problem import Plan, Problem

# A cell takes 4 bytes.
MOST_CELLS = 60_000_000


def kinks(problem: Problem, item: int) -> np.ndarray:
    """The totals of production at which some period's stock cost bends."""
    stocks = [problem.min_net[item], problem.safety_stock[item], np.zeros(problem.periods)]
    totals = np.array([*stocks, problem.max_inventory[item]]) - problem.settled_net[item]
    return np.unique(np.append(totals[(totals > 0) & (totals <= totals[:3].max())], 0.0))


def plan_item(problem: Problem, item: int, setup_cost: np.ndarray, plan: Plan) -> float:
    """Put the item's optimal lots in the plan, and return their cost, or inf if there are none."""
    routes = slice(problem.first_route[item], problem.first_route[item + 1])
    plan[routes] = problem.fixed_plan[routes]
    return _plan(
        kinks(problem, item),
        stock_noise(problem, item)[0],
        problem.settled_net[item],
        problem.min_net[item],
        problem.max_inventory[item],
        problem.holding_cost[item],
        problem.owing_cost[item],
        problem.safety_stock[item],
        problem.safety_stock_cost[item],
        setup_cost[routes],
        problem.unit_cost[routes],
        problem.lead_time[routes],
        plan[routes],
    )


@kernel
def _plan(
    totals: np.ndarray,
    noise: float,
    settled_net: np.ndarray,
    min_net: np.ndarray,
    max_inventory: np.ndarray,
    holding_cost: np.ndarray,
    backlog_cost: np.ndarray,
    safety_stock: np.ndarray,
    safety_stock_cost: np.ndarray,
    setup_cost: np.ndarray,
    unit_cost: np.ndarray,
    lead_time: np.ndarray,
    plan: np.ndarray,
) -> float:
    periods, routes, count = len(settled_net), len(lead_time), len(totals)
    slack = noise + 1e-15 * totals[-1]
    best = np.full(count, np.inf)
    best[0] = 0.0
    # The total before and the route, as one number, or -1 for no lot.
    came_from = np.full((periods, count), -1, np.int32)
    for t in range(periods):
        before = best.copy()
        for route in range(routes):
            made = t - lead_time[route]
            if made < 0:
                continue
            start, running = 0, np.inf
            for k in range(1, count):
                if before[k - 1] <= running:
                    start, running = k - 1, before[k - 1]
                running += unit_cost[route, made] * (totals[k] - totals[k - 1])
                if running + setup_cost[route, made] < best[k]:
                    best[k] = running + setup_cost[route, made]
                    came_from[t, k] = start * routes + route
        for k in range(count):
            net = settled_net[t] + totals[k]
            net = 0.0 if abs(net) < slack else net
            stock = max(net, 0.0)
            best[k] += holding_cost[t] * stock + backlog_cost[t] * (stock - net)
            if safety_stock[t] - stock >= slack:
                best[k] += safety_stock_cost[t] * (safety_stock[t] - stock)
            if net < min_net[t] - slack or net > max_inventory[t] + slack:
                best[k] = np.inf
    state = 0
    for k in range(count):
        if best[k] < best[state]:
            state = k
    least = best[state]
    for t in range(periods - 1 if least < np.inf else -1, -1, -1):
        if came_from[t, state] >= 0:
            start, route = came_from[t, state] // routes, came_from[t, state] % routes
            plan[route, t - lead_time[route]] += totals[state] - totals[start]
            state = start
    return least
