"""The moves of `regrouping`, each a list of the family setups that it opens or closes.

A parent's setup seldom moves well unless those of its components move too, so most moves take a
family's *kin* along: the families above and below it that are set up in the same periods nearby.
"""

import random

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.family_setups import FamilySetups
from lotwise_solvers.lot_sizing.problem import Problem

# Pairs of a family and a period.
Switches = list[tuple[int, int]]


def _kin(problem: Problem, families: FamilySetups) -> np.ndarray:
    """Whether one family makes what goes into the other's items, at any depth."""
    count, member = len(families.setup_cost), families.of_route != NOTHING
    items, family = problem.route_item[member], families.of_route[member]
    below = np.zeros((len(problem.item_ids), count), bool)
    below[items, family] = True
    if bill := problem.bill:
        for k in reversed(bill.by_level()):
            np.logical_or.at(below, bill.parent[k], below[bill.component[k]])
    feeds = np.zeros((count, count), bool)
    np.logical_or.at(feeds, family, below[items])
    return feeds | feeds.T


class Switcher:
    def __init__(self, problem: Problem, active: list[list[bool]], rng: random.Random) -> None:
        """``active`` is read at each move, by family and period."""
        families = problem.families
        assert families is not None
        self._active, self._rng, self._periods = active, rng, problem.periods
        self._used = np.unique(families.of_route[families.of_route != NOTHING]).tolist()
        uses = np.zeros((len(active), len(problem.resource_ids)))
        uses[families.use_family, families.use_resource] = 1
        self._rivals = [np.flatnonzero(row).tolist() for row in uses @ uses.T]
        self._kin = [np.flatnonzero(row).tolist() for row in _kin(problem, families)]

    def _company(self, family: int, t: int, share: float) -> set[int]:
        """A family, and about this share of its kin."""
        active, near = self._active, slice(max(t - 1, 0), t + 2)
        alike = (f for f in self._kin[family] if active[f][near] == active[family][near])
        return {family, *(f for f in alike if self._rng.random() < share)}

    def _rival(self, family: int, t: int, share: float) -> set[int]:
        """Now and then, a family that could trade time on a resource with this one."""
        active = self._active
        rivals = [f for f in self._rivals[family] if active[f][t] != active[family][t]]
        if not rivals or self._rng.random() > 0.35:
            return set()
        return self._company(self._rng.choice(rivals), t, share)

    def _slid(self, group: set[int], t: int, way: int, length: int) -> Switches:
        """The setups of so many periods move along by one. A length of 2 swaps two periods."""
        span = [s for s in range(t, t + way * length, way) if 0 <= s < self._periods]
        sources = [span[-1] if length == 2 or self._rng.random() < 0.5 else t, *span[:-1]]
        pairs = list(zip(span, sources, strict=True))
        active = self._active
        return [(f, s) for f in sorted(group) for s, u in pairs if active[f][s] != active[f][u]]

    def move(self) -> Switches:
        """It may be empty."""
        rng, active = self._rng, self._active
        family, t, way = rng.choice(self._used), rng.randrange(self._periods), rng.choice((-1, 1))
        share, kind = rng.choice((0.0, 0.0, 0.5, 1.0, 1.0)), rng.random()
        group = self._company(family, t, share)
        if kind < 0.25:
            return [(f, t) for f in sorted(group | self._rival(family, t, 0.0))]
        if kind < 0.4:
            # One setup becomes two, on either side of it, or the other way round.
            row = active[family]
            if 0 < t < self._periods - 1 and row[t - 1] == row[t + 1] != row[t]:
                return [(f, s) for f in sorted(group) for s in (t - 1, t, t + 1)]
            return []
        group = set(self._used) if rng.random() < 0.08 else group | self._rival(family, t, share)
        return self._slid(group, t, way, 2 if kind > 0.52 else 3 + int(7 * rng.random() ** 2))
