"""The uncapacitated recursion in O(mT log T), for m routes and T periods.

Between two regeneration points, periods that end with no stock, one lot serves all demand: earlier
periods late, later ones from stock (Zangwill, 1969; Toledo and Shiguemoto, 2005, for several
centers). So

    best(t) = min over k < i <= t and routes j of
              best(k) + setup(j, i) + unit(j, i) * demand(k+1..t)
              + backlog before i + holding after i

With prefix sums, the choice of k and the choice of (i, j) are each a lower envelope of lines.
The first set arrives sorted by slope, and lives on a stack. The second lives in a Li Chao tree.
"""

import numpy as np

from lotwise_solvers.compiled import inline, kernel


@inline
def _push(hull: np.ndarray, size: int, new: int, served: np.ndarray, intercept: np.ndarray) -> int:
    """Add the line intercept - served * x to a hull of rising `served`. Returns its new size."""
    while size:
        top = hull[size - 1]
        if served[new] == served[top]:
            if intercept[new] > intercept[top]:
                return size
        elif size == 1:
            break
        else:
            under = hull[size - 2]
            late = (intercept[new] - intercept[top]) * (served[top] - served[under])
            if late > (intercept[top] - intercept[under]) * (served[new] - served[top]):
                break
        size -= 1
    hull[size] = new
    return size + 1


@inline
def _lowest(
    hull: np.ndarray, size: int, x: float, served: np.ndarray, intercept: np.ndarray
) -> int:
    # The answer is nearly always one of the newest lines, so gallop back from there.
    high, reach = size - 1, 1
    low = max(high - reach, 0)
    while low and _at(hull[low], x, served, intercept) < _at(hull[low + 1], x, served, intercept):
        high, reach = low, 2 * reach
        low = max(high - reach, 0)
    while low < high:
        middle = (low + high) // 2
        if _at(hull[middle], x, served, intercept) < _at(hull[middle + 1], x, served, intercept):
            high = middle
        else:
            low = middle + 1
    return hull[low]


@inline
def _at(line: int, x: float, served: np.ndarray, intercept: np.ndarray) -> float:
    return intercept[line] - served[line] * x


@kernel
def _plan_item(
    served: np.ndarray,
    holding_cost: np.ndarray,
    backlog_cost: np.ndarray,
    may_be_late: bool,
    may_stay_owed: bool,
    setup_cost: np.ndarray,
    unit_cost: np.ndarray,
    lead_time: np.ndarray,
    plan: np.ndarray,
) -> float:
    """``served[t]`` is the demand of the first t periods. Returns the cost, or inf for no plan."""
    periods, routes = len(holding_cost), len(lead_time)
    best = np.full(periods + 1, np.inf)
    best[0] = 0.0
    # The lot that ends each stretch, as arrival * routes + route, and where its stretch began.
    last_lot = np.full(periods + 1, -1, np.int64)
    began = np.zeros(periods + 1, np.int64)

    hull, size = np.empty(periods + 1, np.int64), 0
    owed_intercept = np.empty(periods + 1)
    # A node of the tree is the period in the middle of its range.
    node_slope, node_intercept = np.zeros(periods + 1), np.full(periods + 1, np.inf)
    node_lot, node_began = np.full(periods + 1, -1, np.int64), np.zeros(periods + 1, np.int64)

    held = held_demand = owed = owed_demand = 0.0
    for t in range(1, periods + 1):
        if best[t - 1] < np.inf:
            owed_intercept[t - 1] = best[t - 1] - owed_demand + served[t - 1] * owed
            size = _push(hull, size if may_be_late else 0, t - 1, served, owed_intercept)
        elif not may_be_late:
            size = 0
        for route in range(routes if size else 0):
            made = t - 1 - lead_time[route]
            if made < 0 or setup_cost[route, made] == np.inf:
                continue
            unit = unit_cost[route, made]
            start = _lowest(hull, size, unit + owed, served, owed_intercept)
            before = _at(start, unit + owed, served, owed_intercept) + owed_demand
            slope, intercept = unit - held, before + setup_cost[route, made] + held_demand
            lot, low, high = (t - 1) * routes + route, 1, periods
            while low <= high:
                node = (low + high) // 2
                if node < t:
                    low = node + 1
                    continue
                if (node_slope[node] - slope) * served[node] + node_intercept[node] >= intercept:
                    slope, node_slope[node] = node_slope[node], slope
                    intercept, node_intercept[node] = node_intercept[node], intercept
                    lot, node_lot[node] = node_lot[node], lot
                    start, node_began[node] = node_began[node], start
                # The loser here can still win at one end of the range, or is of no more use.
                end = high if slope < node_slope[node] else max(low, t)
                if (node_slope[node] - slope) * served[end] + node_intercept[node] <= intercept:
                    break
                if end > node:
                    low = node + 1
                else:
                    high = node - 1

        if served[t] == served[t - 1]:
            best[t], began[t] = best[t - 1], t - 1
        low, high = 1, periods
        while low <= high:
            node = (low + high) // 2
            cost = (node_slope[node] + held) * served[t] + node_intercept[node] - held_demand
            if cost < best[t] and not (last_lot[t] < 0 and best[t] - cost < 1e-12 * abs(cost)):
                best[t], last_lot[t], began[t] = cost, node_lot[node], node_began[node]
            if node == t:
                break
            if node < t:
                low = node + 1
            else:
                high = node - 1

        held += holding_cost[t - 1]
        held_demand += holding_cost[t - 1] * served[t]
        if may_be_late:
            owed += backlog_cost[t - 1]
            owed_demand += backlog_cost[t - 1] * served[t]

    t, least = periods, best[periods]
    if may_stay_owed:
        start = _lowest(hull, size, owed, served, owed_intercept)
        unserved = _at(start, owed, served, owed_intercept) + owed_demand
        if unserved < least:
            t, least = start, unserved
    while t and least < np.inf:
        if last_lot[t] >= 0:
            route = last_lot[t] % routes
            plan[route, last_lot[t] // routes - lead_time[route]] += served[t] - served[began[t]]
        t = began[t]
    return least


@kernel
def plan_items(
    items: np.ndarray,
    served: np.ndarray,
    holding_cost: np.ndarray,
    backlog_cost: np.ndarray,
    may_be_late: np.ndarray,
    may_stay_owed: np.ndarray,
    first_route: np.ndarray,
    setup_cost: np.ndarray,
    unit_cost: np.ndarray,
    lead_time: np.ndarray,
    plan: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Add the items' optimal lots to the plan. An infinite setup cost forbids a lot."""
    for item in items:
        first, stop = first_route[item], first_route[item + 1]
        costs[item] = _plan_item(
            served[item],
            holding_cost[item],
            backlog_cost[item],
            may_be_late[item],
            may_stay_owed[item],
            setup_cost[first:stop],
            unit_cost[first:stop],
            lead_time[first:stop],
            plan[first:stop],
        )
