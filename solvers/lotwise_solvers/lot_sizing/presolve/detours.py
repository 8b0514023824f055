"""Detours on a line: how often a route may have to start in a period, and which starts are idle.

Where changeovers keep the triangle inequality, once: an earlier start can be dropped, and its
quantity moved to the later one. But an item that cleans the line may be worth many visits.
"""

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import lots_of

# Testing every detour takes the cube of a line's routes.
_MOST_TESTED = 200


def most_visits(problem: Problem) -> np.ndarray:
    """By route, the starts that some optimal plan needs between two frozen lots of a period."""
    visits, lines = np.ones(len(problem.route_ids)), problem.lines
    if lines is None:
        return visits
    own = np.flatnonzero(lines.of_route[problem.use_route] == problem.use_resource)
    setup_time = np.zeros(len(visits))
    setup_time[problem.use_route[own]] = problem.setup_time[own].min(axis=1)
    for line in lines.used:
        routes = np.flatnonzero(lines.of_route == line)
        # A route is on the shortest way to each other route at most once.
        visits[routes] = len(routes) + 1
        if len(routes) > _MOST_TESTED:
            continue
        _, time, cost = lines.matrices(line)
        for j, route in enumerate(routes):
            tables = ((time, setup_time[route]), (cost, problem.setup_cost[route].min()))
            if all((m <= m[:, j, None] + setup + m[j]).all() for m, setup in tables):
                visits[route] = 1
    return visits


def most_starts(problem: Problem) -> np.ndarray:
    """The same by route and period, for the whole of the period."""
    stretches = np.ones(problem.setup_cost.shape)
    if (lines := problem.lines) is not None:
        frozen = np.zeros(problem.capacity.shape)
        np.add.at(frozen, (lines.of_route[lines.frozen.route], lines.frozen.period), 1)
        stretches += frozen[lines.of_route] * problem.sequenced
    return most_visits(problem)[:, None] * stretches


def without_idle_lots(problem: Problem, plan: Plan) -> Plan:
    """The plan with lots that follow each other as one, and no lots of 0 that serve nothing."""
    if (lines := problem.lines) is None or (lots := lots_of(plan)) is None:
        return plan
    free = problem.in_order[lots[:2]] == 0
    again = free & (np.diff(lots.route * problem.periods + lots.period, prepend=-1) == 0)
    quantity = np.bincount(np.cumsum(~again) - 1, lots.quantity).astype(float)
    lots = lots.take(~again)._replace(quantity=tidy(quantity))
    for k in reversed(np.flatnonzero(free[~again] & (lots.quantity == 0)).tolist()):
        # Leaving a lot out changes only the changeover of the next one on its line.
        near = lots.take(np.arange(max(k - 1, 0), min(k + 2, len(lots.route))))
        own, line = min(k, 1), lines.of_route[near.route]
        now, then = lines.changes(near), lines.changes(near.take(np.arange(len(line)) != own))
        idle = not now.starts[own] or own + 1 == len(line) or line[own + 1] != line[own]
        if not idle and near.period[own + 1] == near.period[own]:
            pairs = ((now.time, then.time), (now.cost, then.cost))
            idle = all(short[own] <= long[own] + long[own + 1] for long, short in pairs)
        if idle:
            lots = lots.take(np.arange(len(lots.route)) != k)
    return lines.plan(plan, lots)
