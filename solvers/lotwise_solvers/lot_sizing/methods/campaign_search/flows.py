"""The lines' side of the Lagrangian relaxation: multipliers that tie the items' starts together.

With detours taken into the changeover tables, no route need start twice in a period. A start pays
its cheapest way in, and these rules have multipliers:

- What leaves a route in a period is what other routes start from it.
- A line is set up for one route as a period opens, which is the one that closed the last.
- No route is set up in a period through which another stays.
- A cluster of routes is entered, or opens the period, if one of them is set up in it. These are
  the subtour cuts that matter, with clusters from single linkage.
"""

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.problem import Problem
from lotwise_solvers.lot_sizing.sequence import Lines


def _closure(table: np.ndarray, passing: np.ndarray) -> np.ndarray:
    """Floyd and Warshall's shortest paths, where passing a route has a cost of its own."""
    for j, toll in enumerate(passing):
        table = np.minimum(table, table[:, j, None] + toll + table[j])
    return table


def _clusters(distance: np.ndarray) -> np.ndarray:
    """A row for each cluster that single linkage forms, which says what is in it."""
    count = len(distance)
    label, found = np.arange(count), []
    for pair in np.argsort(distance + distance.T, axis=None, kind="stable").tolist():
        a, b = label[pair // count], label[pair % count]
        if a != b:
            label[label == b] = a
            found.append(label == a)
    return np.array(found, bool).reshape(-1, count)


class Flows:
    """Arrays are by line, period and place. Lines are padded to the same number of places, and
    the last stands for an initial setup that is none of the line's routes."""

    def __init__(self, problem: Problem, lines: Lines, time_prices: np.ndarray) -> None:
        self.lines = np.array(lines.used)
        count, periods = (
            np.bincount(lines.of_route[problem.sequenced[:, 0]]).max() + 1,
            problem.periods,
        )
        self._route = np.full((len(self.lines), count), NOTHING)
        # These two are by the place that is entered, and then the one that is left.
        self._cost = np.full((len(self.lines), count, count), np.inf)
        self._time, self._member = np.zeros((2, *self._cost.shape))
        self._outside = lines.initial_route[self.lines] == NOTHING
        for k, line in enumerate(self.lines):
            routes, time, cost = lines.matrices(line)
            own, left = len(routes), [*range(len(routes)), count - 1]
            time = _closure(time, np.zeros(own))
            cost = _closure(cost, problem.setup_cost[routes].min(axis=1))
            member = _clusters((cost + time_prices[line].mean() * time + 1e-9 * time)[:-1])
            cost[np.arange(own), np.arange(own)] = np.inf
            cost[-1] += 0 if self._outside[k] else np.inf
            self._route[k, :own], self._member[k, : len(member), :own] = routes, member
            self._cost[k][:own, left], self._time[k][:own, left] = cost.T, time.T
        self._real = self._route != NOTHING
        self._routes = self._route[self._real]
        # Whether one cluster lies within another, and the smallest that has two places. Those of
        # the padding are empty, and the last always is.
        self._within = np.einsum("ksa,kua->ksu", self._member, 1 - self._member) == 0
        self._within &= self._member.any(axis=2)[..., None]
        self._common = np.full(self._cost.shape, count - 1)
        for cluster in reversed(range(count - 1)):
            inside = self._member[:, cluster] > 0
            self._common[inside[:, :, None] & inside[:, None]] = cluster
        shape = (len(self.lines), periods, count)
        self.leave, self.link, self.alone = np.zeros((3, *shape))
        self.one, self.cut = np.zeros((*shape[:2], 1)), np.zeros((*shape, count))
        self._stays = np.zeros(shape[:2])

    def _by_route(self, values: np.ndarray) -> np.ndarray:
        return values.transpose(0, 2, 1)[self._real]

    def _by_place(self, values: np.ndarray) -> np.ndarray:
        return values[self._route].transpose(0, 2, 1) * self._real[:, None]

    def quote(self, offers: np.ndarray, time_prices: np.ndarray) -> float:
        """Add the multipliers to the offers. Returns the lines' own part of the Lagrangian."""
        cluster = self.cut.sum(axis=3)
        ways = self._cost[:, None] + time_prices[self.lines, :, None, None] * self._time[:, None]
        # A change enters the clusters that have its end, except those that have both its places.
        around = np.einsum("kts,ksb->ktb", cluster, self._member)
        shared = np.einsum("ktu,ksu->kts", cluster, self._within)
        for k, common in enumerate(self._common):
            ways[k] += shared[k][:, common]
        ways -= self.leave[:, :, None] + around[..., None]
        self._from = ways.argmin(axis=3)
        stay = self.alone.sum(axis=2, keepdims=True) - self.alone
        opening = self.one + self.link - around
        closing = np.zeros(opening.shape)
        closing[:, :-1] = -self.link[:, 1:]
        offers["start"][self._routes] += self._by_route(
            np.take_along_axis(ways, self._from[..., None], 3)[..., 0]
        )
        terms = {"opening": opening, "closing": closing, "leave": self.leave, "stay": stay}
        for name, values in (terms | {"ready": self.alone + self.cut.sum(axis=2)}).items():
            offers[name][self._routes] = self._by_route(values)
        # An outside setup stays until it leaves, in one period or in none.
        kept = np.zeros((len(self.lines), stay.shape[1] + 1))
        kept[:, 1:] = np.cumsum(self.one[..., 0] + stay[..., -1], axis=1)
        kept[:, :-1] += self.one[..., 0] + self.leave[..., -1]
        self._stays = np.where(self._outside, kept.argmin(axis=1), -1)
        return float(kept.min(axis=1) @ self._outside - self.one.sum() - self.alone.sum())

    def answer(self, offers: np.ndarray, load: np.ndarray) -> list[np.ndarray]:
        """Add the changeovers to the load, and return the subgradient of `multipliers`."""
        starts, opens, closes = (
            self._by_place(offers[name]) for name in ("starts", "opens", "closes")
        )
        lines, periods, count = starts.shape
        opens[..., -1] = np.arange(periods) <= self._stays[:, None]
        closes[..., -1] = np.arange(periods) < self._stays[:, None]
        arcs = starts[..., None] * (self._from[..., None] == np.arange(count))
        load[self.lines] += np.einsum("ktba,kba->kt", arcs, self._time)
        ready, stays = np.maximum(starts, opens), opens * closes * (1 - starts)
        link = np.zeros(opens.shape)
        link[:, 1:] = opens[:, 1:] - closes[:, :-1]
        outside = 1 - self._member.transpose(0, 2, 1)[np.arange(lines)[:, None, None], self._from]
        reached = np.einsum("ktb,ksb->kts", opens, self._member)
        reached += np.einsum("ktbs,ksb->kts", outside * starts[..., None], self._member)
        return [
            opens + starts - closes - arcs.sum(axis=2),
            link,
            opens.sum(axis=2, keepdims=True) - 1,
            (stays.sum(axis=2, keepdims=True) - stays + ready - 1) * self._real[:, None],
            (ready[:, :, None] - reached[..., None]) * self._member[:, None],
        ]

    @property
    def multipliers(self) -> list[np.ndarray]:
        """The first three may have either sign."""
        return [self.leave, self.link, self.one, self.alone, self.cut]
