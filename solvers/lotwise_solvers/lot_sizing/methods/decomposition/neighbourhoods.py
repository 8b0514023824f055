"""Large neighbourhood search: some items and periods of a plan, as a problem of their own."""

from dataclasses import dataclass, replace

import numpy as np

from lotwise_solvers.lot_sizing import costing
from lotwise_solvers.lot_sizing.findings import TOLERANCE
from lotwise_solvers.lot_sizing.problem import Plan, Problem

# By how much a plan misses limits on resources and stock, then its cost. Less is better.
Fitness = tuple[float, float]

# A window is at least this long unless its rows forbid that, or there are few items to fill it.
_PERIODS = 60


@dataclass(frozen=True, kw_only=True)
class Neighbourhood:
    problem: Problem
    plan: Plan
    # Its place in the arrays of the whole problem.
    routes: np.ndarray
    resources: np.ndarray
    periods: slice


def _limits(problem: Problem) -> np.ndarray:
    return np.array([problem.capacity, problem.max_setups])


def _claims(problem: Problem, plan: Plan) -> np.ndarray:
    """What a plan takes of `_limits`."""
    return np.array([problem.load(plan), problem.by_resource(plan[problem.use_route] > 0)])


def fitness(problem: Problem, plan: Plan) -> Fitness:
    costed = costing.cost(problem, plan)
    if not costed.violations:
        return 0.0, costed.cost
    limits, net = _limits(problem), problem.net_stock(plan)
    overload = np.maximum(_claims(problem, plan) - limits, 0) / (limits + 1)
    breach = np.maximum(np.maximum(problem.min_net - net, net - problem.max_inventory), 0)
    return overload.sum() + (breach / (problem.turnover + 1)).sum() + 1e-12, costed.cost


def _window(problem: Problem, plan: Plan, periods: slice) -> tuple[Problem, Plan]:
    """The lots that are made and arrive in some periods. No change to them harms later periods."""
    start, stop = periods.start, periods.stop
    window, net = problem.between(start, stop), problem.net_stock(plan)
    own = plan[:, periods] * window.arrives_in_time
    window.receipts[:] += problem.arrivals(plan)[:, periods] - window.arrivals(own)
    window = window.fixing(np.where(window.arrives_in_time, window.fixed, 0))
    if stop < problem.periods:
        closing, later = net[:, stop - 1], slice(stop - 1, None)
        room = np.maximum((problem.max_inventory - net)[:, later].min(axis=1), 0)
        window.min_net[:, -1] = np.maximum(window.min_net[:, -1], closing)
        window.max_inventory[:, -1] = np.minimum(
            window.max_inventory[:, -1],
            np.maximum(window.min_net[:, -1], closing + np.where(closing > -1e-7, room, 0)),
        )
        window.holding_cost[:, -1] = problem.holding_cost[:, later].sum(axis=1)
    opening = net[:, start - 1] if start else problem.initial_inventory
    unmet_cost = problem.unmet_cost * (stop == problem.periods)
    return replace(window, initial_inventory=opening, unmet_cost=unmet_cost), own


class WorkingPlan:
    """The plan being worked on, which may break limits."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self.plan = problem, plan.copy()
        self._room = _limits(problem) - _claims(problem, plan)

    def overloaded(self) -> np.ndarray:
        """Whether each resource is over a limit in each period."""
        return (self._room < -TOLERANCE).any(axis=0)

    def choose(self, rng: np.random.Generator, cells: int, most_rows: int) -> Neighbourhood:
        """A random part of about so many lots to decide, and at most so many limits on time.

        It grows from one resource and period, an overloaded one if there is any.
        """
        problem, periods = self._problem, self._problem.periods
        overloaded = np.argwhere(self.overloaded())
        user, resource = problem.route_item[problem.use_route], problem.use_resource
        rank, middle = rng.random(len(problem.item_ids)), int(rng.integers(periods))
        if len(resource):
            first = resource[rng.integers(len(resource))]
            if len(overloaded):
                first, middle = overloaded[rng.integers(len(overloaded))]
            rank[user[resource == first]] -= 1
        length = min(max(_PERIODS, cells // len(problem.route_ids)), periods)
        order = np.argsort(rank)
        sizes = np.cumsum(np.diff(problem.first_route)[order]) * length
        count, limited = int((sizes <= cells).sum()), np.isfinite(self._room)
        while True:
            items = np.sort(order[: max(count, 1)])
            resources = np.unique(resource[np.isin(user, items)])
            fitting = most_rows // max(int(limited[:, resources].any(axis=2).sum()), 1)
            if fitting >= min(length, _PERIODS // 4) or count <= 1:
                break
            count = count * 2 // 3
        length = max(min(length, fitting), 1)
        start = min(max(middle - length // 2, 0), periods - length)
        return self._part(items, resources, slice(start, start + length))

    def _part(self, items: np.ndarray, resources: np.ndarray, periods: slice) -> Neighbourhood:
        routes = self._problem.routes_of(items)
        problem, plan = _window(self._problem.only(items), self.plan[routes], periods)
        left = np.maximum(self._room[:, resources, periods] + _claims(problem, plan), 0)
        problem = replace(problem, capacity=left[0], max_setups=left[1])
        return Neighbourhood(
            problem=problem, plan=plan, routes=routes, resources=resources, periods=periods
        )

    def put_back(self, part: Neighbourhood, plan: Plan) -> bool:
        """Take a part's new plan if it is no worse, and return whether it is better."""
        problem, place = part.problem, (part.routes, part.periods)
        before, after = fitness(problem, part.plan), fitness(problem, plan)
        if after <= before:
            freed = _claims(problem, part.plan) - _claims(problem, plan)
            self._room[:, part.resources, part.periods] += freed
            self.plan[place] = np.where(problem.arrives_in_time, plan, self.plan[place])
        return after < (before[0], before[1] * (1 - 1e-9))
