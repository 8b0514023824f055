"""Placing an item's missing lots one by one, where the tables of `Room` count time twice."""

import math
from collections import defaultdict

import numpy as np

from lotwise_solvers.lot_sizing.reasons.room import Room
from lotwise_solvers.reasons import DUST


def needs_trial(room: Room) -> np.ndarray:
    """By item: it has components, or two routes on one resource, or little room for a least lot."""
    problem, claims = room.problem, room.claims
    count, item = len(problem.resource_ids), problem.route_item[claims.route]
    pairs, times = np.unique(item * count + claims.resource, return_counts=True)
    needs = np.zeros(len(problem.item_ids), bool)
    needs[pairs[times > 1] // max(count, 1)] = True
    if problem.features & {"max_inventory", "warehouse"}:
        needs[problem.route_item[room.least.any(axis=1)]] = True
    if problem.bill is not None:
        needs[problem.bill.parent] = True
    return needs


class Trial:
    """Further lots, each as late as it can be, and the time and the stock that they take."""

    def __init__(self, room: Room) -> None:
        self._room, self._problem = room, room.problem
        self.lots: dict[tuple[int, int], float] = defaultdict(float)
        self._time: dict[tuple[int, int], float] = defaultdict(float)
        self._starts: dict[tuple[int, int], int] = defaultdict(int)
        # By item: the stock that parents have taken, and what rounding up has left over.
        self._taken: dict[int, float] = defaultdict(float)
        self._over: dict[int, float] = defaultdict(float)
        # The last resource that the further lots filled between them, and component they lacked.
        self.filled: int | None = None
        self.lacked: int | None = None

    def place(self, item: int, due: int, size: float) -> float:
        """Have so much more of an item by a period. Returns how much there is no room for."""
        problem, room = self._problem, self._room
        size, self._over[item] = size - self._over[item], max(self._over[item] - size, 0)
        life = int(problem.shelf_life[item]) or due + 1
        for route in range(problem.first_route[item], problem.first_route[item + 1]):
            lead = int(problem.lead_time[route])
            first, stop = max(due + 1 - life - lead, 0), max(due + 1 - lead, 0)
            for t in (first + room.if_supplied[route, first:stop].nonzero()[0])[::-1].tolist():
                if size <= DUST:
                    break
                kept = room.headroom[item, t + lead : due].min(initial=np.inf)
                size -= self._add(route, t, size, kept)
        self._over[item] += max(-size, 0)
        return size if size > DUST else 0.0

    def _add(self, route: int, t: int, wanted: float, kept: float) -> float:
        room, claims, there = self._room, self._room.claims, self.lots.get((route, t), 0.0)
        most, own = min(room.if_supplied[route, t], kept) - there, []
        starts = not there and bool(room.starts[route, t])
        for claim in range(claims.first[route], claims.first[route + 1]):
            cell, unit = (int(claims.resource[claim]), t), claims.unit_time[claim, t]
            setup = 0.0 if there else claims.setup_time[claim, t]
            left = room.spare[cell] - self._time[cell] - setup
            if starts and self._starts[cell] and self._starts[cell] >= room.free_starts[cell]:
                left = -1.0
            if left < min(most, wanted) * unit - DUST:
                most, self.filled = left / unit if unit else 0.0, cell[0]
            own.append((cell, unit, setup))
        size = max(wanted, 0.0 if there else room.least[route, t])
        if step := self._problem.lot_multiple[route, t]:
            size, most = math.ceil(size / step - 1e-9) * step, math.floor(most / step + 1e-9) * step
        size = float(min(size, most))
        if size <= DUST or size + there < room.least[route, t] - DUST:
            return 0.0
        for cell, unit, setup in own:
            self._time[cell] += unit * size + setup
            self._starts[cell] += starts
        size = self._supplied(route, t, size)
        if size <= DUST or size + there < room.least[route, t] - DUST:
            return 0.0
        self.lots[route, t] += size
        return size

    def _supplied(self, route: int, t: int, size: float) -> float:
        """As much of a lot as its components can be had for."""
        if (bill := self._problem.bill) is None:
            return size
        for entry in range(*bill.route.searchsorted([route, route + 1])):
            component, amount = int(bill.component[entry]), bill.amount[entry]
            held = min(
                max(self._room.in_stock[entry, t] - self._taken[component], 0), size * amount
            )
            self._taken[component] += held
            if (lacking := size * amount - held) > DUST:
                # Its own customers come first.
                owed = 0.0 if component in self._over else self._room.owed[component, t]
                if missing := self.place(component, t, lacking + owed):
                    size, self.lacked = size - min(missing, lacking) / amount, component
            if size <= DUST:
                break
        return size
