"""A piece of a plan as a problem of its own: some items and periods, and the time left them."""

from dataclasses import dataclass, replace

import numpy as np

from lotwise_solvers.lot_sizing import costing
from lotwise_solvers.lot_sizing.problem import Plan, Problem


@dataclass(frozen=True, kw_only=True)
class Piece:
    problem: Problem
    plan: Plan
    # Its rows in the arrays of the whole problem.
    routes: np.ndarray
    resources: np.ndarray


def _claims(problem: Problem, plan: Plan) -> np.ndarray:
    """The time and the number of setups that a plan takes of each resource."""
    return np.array([problem.load(plan), problem.by_resource(plan[problem.use_route] > 0)])


def standing(problem: Problem, plan: Plan) -> tuple[float, float]:
    """By how much a plan misses limits on resources and stock, then its cost. Less is better."""
    costed = costing.cost(problem, plan)
    if not costed.violations:
        return 0.0, costed.cost
    limits, net = np.array([problem.capacity, problem.max_setups]), problem.net_stock(plan)
    overload = np.maximum(_claims(problem, plan) - limits, 0) / (limits + 1)
    breach = np.maximum(np.maximum(problem.min_net - net, net - problem.max_inventory), 0)
    return overload.sum() + (breach / (costing.turnover(problem) + 1)).sum() + 1e-12, costed.cost


class Draft:
    """The plan being worked on, which may break limits."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan.copy()
        self._room = np.array([problem.capacity, problem.max_setups]) - _claims(problem, plan)

    def overloaded(self) -> np.ndarray:
        """Whether each resource is over a limit in each period."""
        return (self._room < -costing.TOLERANCE).any(axis=0)

    def piece(self, items: np.ndarray, periods: slice) -> Piece:
        """Some items, in rising order, with their lots outside some periods frozen."""
        whole, routes = self.problem, self.problem.routes_of(items)
        problem, plan = whole.only(items), self.plan[routes]
        resources = np.unique(whole.use_resource[np.isin(whole.use_route, routes, kind="table")])
        capacity, max_setups = np.maximum(self._room[:, resources] + _claims(problem, plan), 0)
        frozen = plan.copy()
        frozen[:, periods] = problem.frozen[:, periods]
        problem = replace(problem, capacity=capacity, max_setups=max_setups, frozen=frozen)
        return Piece(problem=problem, plan=plan, routes=routes, resources=resources)

    def put_back(self, piece: Piece, plan: Plan) -> None:
        freed = _claims(piece.problem, self.plan[piece.routes]) - _claims(piece.problem, plan)
        self._room[:, piece.resources] += freed
        self.plan[piece.routes] = plan

    def choose(self, rng: np.random.Generator, cells: int, length: int, most_rows: int) -> Piece:
        """A random piece of about so many lots to decide, in a window of at most some length.

        It grows from one resource and period, an overloaded one if there is any.
        """
        problem, periods = self.problem, self.problem.periods
        overloaded = np.argwhere(self.overloaded())
        user, resource = problem.route_item[problem.use_route], problem.use_resource
        rank, middle = rng.random(len(problem.item_ids)) + 1, rng.integers(periods)
        if len(resource):
            first = resource[rng.integers(len(resource))]
            if len(overloaded):
                first, middle = overloaded[rng.integers(len(overloaded))]
            rank[np.unique(user[resource == first])] -= 1
        order = np.argsort(rank)
        sizes = np.cumsum(np.diff(problem.first_route)[order]) * min(length, periods)
        items = np.sort(order[: max(np.searchsorted(sizes, cells, side="right"), 1)])
        used = np.unique(resource[np.isin(user, items, kind="table")])
        rows = np.isfinite([problem.capacity[used], problem.max_setups[used]]).any(axis=2).sum()
        length = max(min(length, periods, most_rows // max(rows, 1)), 1)
        start = min(max(middle - length // 2, 0), periods - length)
        return self.piece(items, slice(start, start + length))
