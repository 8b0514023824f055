"""How often a route may have to start within one period.

Where changeovers keep the triangle inequality, once: an earlier start can be dropped, and its
quantity moved to the later one. But an item that cleans the line may be worth many visits.
"""

import numpy as np

from lotwise_solvers.lot_sizing.problem import Problem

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
