"""The order of lots on sequenced resources, which are called *lines* here.

A plan is a table of totals, and may carry the order of its lots with it. Arithmetic and slicing
drop that order. Bare totals have no starts on a line, so they give a lower bound on load and cost.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lotwise_solvers.changeovers import NOTHING


class Lots(NamedTuple):
    """Lots on lines. In a plan they are sorted by line, then period, then position."""

    route: np.ndarray
    period: np.ndarray
    quantity: np.ndarray

    def take(self, chosen: np.ndarray) -> "Lots":
        return Lots(self.route[chosen], self.period[chosen], self.quantity[chosen])

    def between(self, first: int, stop: int) -> "Lots":
        """Those of some periods, which then count from ``first``."""
        return self.take((self.period >= first) & (self.period < stop)).later(-first)

    def later(self, periods: int) -> "Lots":
        return self._replace(period=self.period + periods)

    def of_routes(self, routes: np.ndarray) -> "Lots":
        """Those of some routes, given in rising order, which are then numbered from 0."""
        kept = self.take(np.isin(self.route, routes))
        return kept._replace(route=np.searchsorted(routes, kept.route))

    def summed(self, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """A value of each lot, added up by route and period."""
        cells = self.route * shape[1] + self.period
        return np.bincount(cells, values, shape[0] * shape[1]).astype(float).reshape(shape)


NO_LOTS = Lots(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


def joined(*parts: Lots) -> Lots:
    return Lots(*map(np.concatenate, zip(NO_LOTS, *parts, strict=True)))


class OrderedPlan(np.ndarray):
    """Totals with their lots on lines. It is read-only, so the two cannot come apart."""

    lots: Lots | None = None
    # Which of the lots came with a position that does not say when they run.
    unclear: np.ndarray | None = None

    def __deepcopy__(self, memo: Any) -> Any:
        return self if self.lots is not None else np.array(self)

    def __array_wrap__(self, array: Any, context: Any = None, scalar: bool = False, /) -> Any:
        return np.asarray(array)[()] if scalar else np.asarray(array)


def lots_of(plan: np.ndarray) -> Lots | None:
    return plan.lots if isinstance(plan, OrderedPlan) else None


class Changes(NamedTuple):
    """For each lot: whether it starts, the route before it, and its changeover."""

    starts: np.ndarray
    before: np.ndarray
    time: np.ndarray
    cost: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class Lines:
    """Changing from route a to route b of one line is entry ``leaving[a] + entering[b]``."""

    # By route. A route that is on no line has `NOTHING`.
    of_route: np.ndarray
    leaving: np.ndarray
    entering: np.ndarray
    time: np.ndarray
    cost: np.ndarray

    # By resource: what it is set up for at first. That item need have no route on it.
    initial_item: tuple[str | None, ...]
    initial_route: np.ndarray
    initial_leaving: np.ndarray

    # The frozen lots that have a position, and the lots of the previous plan.
    frozen: Lots = NO_LOTS
    previous: Lots = NO_LOTS

    def changes(self, lots: Lots) -> Changes:
        line = self.of_route[lots.route]
        first = np.diff(line, prepend=NOTHING) != 0
        before = np.where(first, self.initial_route[line], np.roll(lots.route, 1))
        leaving = np.where(first, self.initial_leaving[line], self.leaving[before])
        starts = before != lots.route
        paid = starts & (leaving != NOTHING)
        entry = (leaving + self.entering[lots.route]) * paid
        return Changes(starts, before, self.time[entry] * paid, self.cost[entry] * paid)

    def matrices(self, line: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A line's routes, and the time and cost from each to each.

        A last row is for leaving an initial setup that is none of these routes.
        """
        routes = np.flatnonzero(self.of_route == line)
        leaving = np.append(self.leaving[routes], self.initial_leaving[line])[:, None]
        paid = (leaving != NOTHING) & ~np.eye(len(routes) + 1, len(routes), dtype=bool)
        entry = (leaving + self.entering[routes]) * paid
        return routes, self.time[entry] * paid, self.cost[entry] * paid

    @property
    def used(self) -> list[int]:
        """The lines that have a route."""
        return np.unique(self.of_route[self.of_route != NOTHING]).tolist()

    def order_of(self, lots: Lots) -> np.ndarray:
        """What sorts lots by line and period, and otherwise leaves them as they are."""
        return np.lexsort((lots.period, self.of_route[lots.route]))

    def plan(self, totals: np.ndarray, lots: Lots) -> OrderedPlan:
        """These lots on the lines, and the totals of the other routes."""
        lots = lots.take(self.order_of(lots))
        plan = lots.summed(lots.quantity, totals.shape)
        apart = self.of_route == NOTHING
        plan[apart] = totals[apart]
        ordered = plan.view(OrderedPlan)
        ordered.lots, ordered.flags.writeable = lots, False
        return ordered

    def only(self, routes: np.ndarray, resources: np.ndarray) -> "Lines | None":
        line, initial = self.of_route[routes], self.initial_route[resources]
        if (line == NOTHING).all():
            return None
        stays = np.isin(initial, routes)
        return replace(
            self,
            of_route=np.where(line == NOTHING, NOTHING, np.searchsorted(resources, line)),
            leaving=self.leaving[routes],
            entering=self.entering[routes],
            initial_item=tuple(self.initial_item[k] for k in resources),
            initial_route=np.where(stays, np.searchsorted(routes, initial), NOTHING),
            initial_leaving=self.initial_leaving[resources],
            frozen=self.frozen.of_routes(routes),
            previous=self.previous.of_routes(routes),
        )

    def between(self, first: int, stop: int) -> "Lines":
        frozen, previous = self.frozen.between(first, stop), self.previous.between(first, stop)
        return replace(self, frozen=frozen, previous=previous)
