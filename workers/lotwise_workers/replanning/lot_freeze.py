"""Frozen lots: all that can still be made beside the pins are held, and the others released."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from lotwise_solvers.errors import amount
from lotwise_solvers.lot_sizing.features import lot_violations
from lotwise_solvers.lot_sizing.findings import TOLERANCE
from lotwise_solvers.lot_sizing.plan import route_numbers
from lotwise_solvers.lot_sizing.presolve.limits import lot_range
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import Lots
from lotwise_solvers.model import Finding
from lotwise_solvers.validation import validate
from lotwise_workers.replanning import starving
from lotwise_workers.replanning.books.history import Json, Output, Planned
from lotwise_workers.replanning.master import Carried, Earlier, Release

# Why a lot cannot stay, by the `rule` of its violation.
_CAUSES = {
    "max_lot": "it is {} above its largest size",
    "min_lot": "it is {} below its smallest size",
    "lot_multiple": "it is {} from a multiple of its lot size",
    "lead_time": "it would arrive after the horizon",
}


def _place(problem: Problem, route: int, period: int) -> Json:
    item = problem.item_ids[problem.route_item[route]]
    return {"item": item, "route": problem.route_ids[route], "period": period + 1}


def _positioned(problem: Problem, turns: list[tuple[int, int, float]]) -> list[Json]:
    lots, taken = [], Counter[tuple[int, int]]()
    for route, period, size in turns:
        assert problem.lines is not None
        taken[cell := (problem.lines.of_route[route], period)] += 1
        lots.append(_place(problem, route, period) | {"quantity": size, "position": taken[cell]})
    return lots


def _least_enough(shares: np.ndarray, excess: float) -> int:
    """The smallest share that makes up for an excess, or else the largest."""
    enough = shares >= excess - TOLERANCE
    return int(np.where(enough, shares, np.inf).argmin() if enough.any() else shares.argmax())


class _Freeze:
    """Periods count from 0 here. ``held`` has the pinned lots too, but those never give way."""

    def __init__(self, problem: Problem, periods: int, free: list[Json]) -> None:
        self.problem, self.periods, self.rows = problem, periods, route_numbers(problem)
        self.held, self.pinned = problem.pinned.copy(), problem.pin > 0
        self.orders: dict[tuple[int, int], Output] = {}
        self.released: list[Release] = []
        self.free = np.zeros(self.held.shape, bool)
        for lot in free:
            self.free[self.rows[lot["item"], lot.get("route")], lot["period"] - 1] = True
        self._left_open = self.free.copy()
        self.loosened_items: set[int] = set()
        # The components that fall short of what held lots take, with the first such period.
        self.short_items: dict[int, int] = {}
        # The items with a pin that the earlier plan did not keep.
        self.repinned_items: set[int] = set()
        self.crowded: set[tuple[int, int]] = set()
        # The lots on sequenced resources, in order: the route, the period and the size.
        self.turns: list[tuple[int, int, float]] = []

    def release(self, route: int, period: int, cause: str, component: str | None = None) -> None:
        self.released.append(Release(period + 1, self.orders[route, period], cause, component))
        self.held[route, period], self.free[route, period] = 0, True
        self.loosened_items.add(int(self.problem.route_item[route]))

    def note_pins(self, earlier: list[Planned]) -> None:
        """A new pin may need other frozen lots of its item, or of its components."""
        if not self.pinned.any():
            return
        made = self.problem.blank_plan()
        for period, planned in enumerate(earlier):
            for order in planned.orders:
                if (route := self.rows.get((order.id, order.source))) is not None:
                    made[route, period] = order.quantity
        new = self.pinned & (np.abs(made - self.problem.pinned) > TOLERANCE)
        routes = new[:, : len(earlier)].any(axis=1)
        items = set(self.problem.route_item[routes].tolist())
        self.repinned_items = starving.with_components(self.problem, items)
        self.loosened_items |= self.repinned_items

    def hold(self, period: int, planned: Planned) -> None:
        lost = []
        for name, source, size in chain.from_iterable(planned.turns.values()):
            route = self.rows.get((name, source))
            if route is not None and self.problem.sequenced[route, 0]:
                self.turns.append((route, period, size))
        for order in planned.orders:
            if (route := self.rows.get((order.id, order.source))) is None:
                lost.append(order)
            elif self.pinned[route, period]:
                if abs((pin := self.held[route, period]) - order.quantity) > TOLERANCE:
                    self.released.append(
                        Release(period + 1, order, f"it is pinned at {amount(pin)}")
                    )
            elif not self.free[route, period]:
                self.held[route, period], self.orders[route, period] = order.quantity, order
        for order in lost:
            sibling = self.rows.get((order.id, None))
            gone = "the item" if sibling is None else "its route"
            self.released.append(Release(period + 1, order, f"{gone} is no longer in the problem"))
            if sibling is None:
                continue
            item = int(self.problem.route_item[sibling])
            self.loosened_items.add(item)
            self.free[:, period] |= (self.problem.route_item == item) & (self.held[:, period] == 0)

    def _in_turn(self) -> list[tuple[int, int, float]]:
        """The held lots on sequenced resources. One that had no turn comes last in its period."""
        kept = [lot for lot in self.turns if not (self.free[lot[:2]] or self.pinned[lot[:2]])]
        placed = {lot[:2] for lot in kept}
        cells = map(tuple, np.argwhere((self.held > 0) & self.problem.sequenced).tolist())
        return kept + [(r, t, self.held[r, t]) for r, t in cells if (r, t) not in placed]

    def _plan(self) -> Plan:
        if not (turns := self._in_turn()):
            return self.held
        routes, periods, sizes = map(np.array, zip(*turns, strict=True))
        return self.problem.with_lots(self.held, Lots(routes, periods, sizes.astype(float)))

    def release_impossible(self) -> None:
        while any(map(self._mend, lot_violations(self.problem, self._plan()))):
            pass
        while self._release_starved() or self._release_overstocking():
            pass

    def _release_overstocking(self) -> bool:
        if lot := next(self._overstocking(), None):
            self.release(*lot, "it would take stock above its limit")
        return lot is not None

    def _release_starved(self) -> bool:
        """Release a lot for the first component that falls short. Pinned parents come first."""
        problem = self.problem
        for item, period, lacking in starving.shortfalls(
            problem, self.held, self._left_open, self.periods
        ):
            self.short_items.setdefault(item, period)
            self.loosened_items.add(item)
            taken = starving.taken_by(problem, item, self.held * self._yielding)[:, : period + 1]
            if (periods := np.flatnonzero(taken.any(axis=0))).size:
                routes = np.flatnonzero(taken[:, (t := int(periods[-1]))])
                route, name = (
                    routes[_least_enough(taken[routes, t], lacking)],
                    problem.item_ids[item],
                )
                pins = "" if t == period else " for a pinned lot"
                self.release(int(route), t, f"{name} is {amount(lacking)} short{pins}", name)
                return True
        return False

    def _mend(self, finding: Finding) -> bool:
        """Release a lot for a violation. What pins alone break is left for the solve to name."""
        period = finding["period"] - 1
        if "resource" in finding:
            return self._relieve(self.problem.resource_ids.index(finding["resource"]), period)
        route, rule = self.rows[finding["item"], finding["route"]], finding["rule"]
        if not self.held[route, period]:
            return self._drop_setups(np.array([route]), period)
        if not self.pinned[route, period]:
            cause = _CAUSES.get(rule, f"it breaks `{rule}`").format(amount(finding["amount"]))
            self.release(route, period, cause)
        return not self.pinned[route, period]

    def _drop_setups(self, routes: np.ndarray, period: int) -> bool:
        """Give up the lots of 0 that only set a line up. Returns whether there were any."""
        before = len(self.turns)
        self.turns = [
            lot for lot in self.turns if lot[2] or lot[1] != period or lot[0] not in routes
        ]
        return len(self.turns) < before

    @property
    def _yielding(self) -> np.ndarray:
        return (self.held > 0) & ~self.pinned

    def _users(self, resource: int, period: int) -> tuple[np.ndarray, np.ndarray]:
        """The routes whose held lots take a resource, themselves or by family, and their times."""
        problem = self.problem
        made = self.held[problem.use_route, period] > 0
        uses = np.flatnonzero((problem.use_resource == resource) & made)
        routes, times = problem.use_route[uses], np.zeros(len(self.held))
        times[routes] = self.held[routes, period] * problem.unit_time[uses, period]
        times[routes] += problem.setup_time[uses, period]
        if families := problem.families:
            for use in np.flatnonzero(families.use_resource == resource):
                members = (families.of_route == families.use_family[use]) & (
                    self.held[:, period] > 0
                )
                if (time := families.setup_time[use, period]) and members.any():
                    times[members] += time / members.sum()
                    routes = np.union1d(routes, np.flatnonzero(members))
        return routes, times[routes]

    def _relieve(self, resource: int, period: int) -> bool:
        problem, (routes, times) = self.problem, self._users(resource, period)
        capacity = problem.capacity[resource, period]
        excess = problem.load(self._plan())[resource, period] - capacity
        yields = ~self.pinned[routes, period]
        if self._drop_setups(problem.use_route[problem.use_resource == resource], period):
            return True
        if not yields.any():
            return False
        routes, times = routes[yields], times[yields]
        setups = problem.max_setups[resource, period]
        limit = f"{setups:.0f} lots" if len(yields) > setups else f"a load of {amount(capacity)}"
        name = problem.resource_ids[resource]
        pins = "" if yields.all() else ", and pinned lots come first"
        route = int(routes[_least_enough(times, excess)])
        self.release(route, period, f"{name} can take only {limit}{pins}")
        self.crowded.add((resource, period))
        return True

    def _overstocking(self) -> Iterator[tuple[int, int]]:
        """For each period in which held lots pass a stock limit, the last of them to arrive."""
        problem = self.problem
        over = problem.net_stock(self.held) > problem.max_inventory + TOLERANCE
        over &= problem.net_stock(problem.blank_plan()) <= problem.max_inventory + TOLERANCE
        for item, period in np.argwhere(over).tolist():
            lots = np.argwhere(self._yielding & (problem.route_item == item)[:, None]).tolist()
            arrivals = [(t + problem.lead_time[route], route, t) for route, t in lots]
            if arrived := [lot for lot in arrivals if lot[0] <= period]:
                yield max(arrived)[1:]

    def let_released_lots_move(self) -> None:
        items = starving.with_components(self.problem, self.loosened_items)
        routes = np.isin(self.problem.route_item, list(items))
        self.free[routes, : self.periods] |= self.held[routes, : self.periods] == 0

    def release_neighbours(self) -> bool:
        """Release the lots that share an overloaded resource. Returns whether there were any."""
        before = len(self.released)
        for resource, period in sorted(self.crowded):
            cause = f"{self.problem.resource_ids[resource]} is needed for other lots"
            for route in self._users(resource, period)[0].tolist():
                if not self.pinned[route, period]:
                    self.release(route, period, cause)
        self.let_released_lots_move()
        return len(self.released) > before

    def release_components(self) -> bool:
        """Release the lots of short components that come in time, so that they can grow."""
        problem, before = self.problem, len(self.released)
        for period, route in np.argwhere(self._yielding.T).tolist():
            needed = self.short_items.get(int(problem.route_item[route]), -1)
            if period + problem.lead_time[route] <= needed:
                self.release(route, period, "its parents need more of it")
        return len(self.released) > before

    def release_for_pins(self) -> bool:
        """Release the other lots of the items with a new pin. Returns whether there were any."""
        routes = np.isin(self.problem.route_item, list(self.repinned_items))
        lots = np.argwhere((self._yielding & routes[:, None]).T).tolist()
        for period, route in lots:
            own = self.pinned[self.problem.route_item == self.problem.route_item[route]].any()
            whose = "item's" if own else "parents'"
            self.release(route, period, f"no plan keeps both it and its {whose} pins")
        return bool(lots)

    def to_json(self) -> Json:
        lots = [
            _place(self.problem, route, period) | {"quantity": self.orders[route, period].quantity}
            for period, route in np.argwhere((self._yielding & ~self.problem.sequenced).T).tolist()
        ]
        turns = [lot for lot in self._in_turn() if not self.pinned[lot[:2]]]
        lots += _positioned(self.problem, turns)
        frozen: Json = {"periods": self.periods, "plan": {"lots": lots}}
        # A pinned lot is left to its pin. Where nothing can be made, dropping the lot says all.
        left = (self.free | self.pinned) & (lot_range(self.problem).most > 0)
        if free := np.argwhere(left.T[: self.periods]).tolist():
            frozen["released"] = [_place(self.problem, route, period) for period, route in free]
        return frozen


def _lots(freeze: _Freeze, periods: list[Planned]) -> list[Json]:
    """All the earlier lots whose routes are still there."""
    problem, lots, turns = freeze.problem, [], []
    for period, planned in enumerate(periods):
        in_turn = list(chain.from_iterable(planned.turns.values()))
        placed = {(name, source) for name, source, _ in in_turn}
        others = [(o.id, o.source, o.quantity) for o in planned.orders if o[:2] not in placed]
        for name, source, size in in_turn + others:
            if (route := freeze.rows.get((name, source))) is None:
                continue
            if problem.sequenced[route, 0]:
                turns.append((route, period, size))
            else:
                lots.append(_place(problem, route, period) | {"quantity": size})
    return lots + _positioned(problem, turns)


def carry(problem: Json, earlier: Earlier) -> Iterator[Carried]:
    freeze = _Freeze(validate(problem).problem, earlier.frozen, earlier.free)
    lots = _lots(freeze, earlier.periods)

    def carried() -> Carried:
        return Carried(
            initial_plan={"lots": lots},
            frozen=freeze.to_json() if earlier.frozen else None,
            released=list(freeze.released),
            loosened=bool(freeze.loosened_items),
        )

    freeze.note_pins(earlier.periods)
    for period, planned in enumerate(earlier.periods[: earlier.frozen]):
        freeze.hold(period, planned)
    freeze.release_impossible()
    yield carried()
    freeze.let_released_lots_move()
    yield carried()
    for release in (freeze.release_neighbours, freeze.release_components, freeze.release_for_pins):
        if release():
            yield carried()
