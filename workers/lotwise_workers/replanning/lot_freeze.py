"""Frozen lots: all that can still be made beside the pins are held, and the others released."""

from collections.abc import Iterator

import numpy as np

from lotwise_solvers.errors import amount
from lotwise_solvers.lot_sizing.features import lot_violations
from lotwise_solvers.lot_sizing.findings import TOLERANCE
from lotwise_solvers.lot_sizing.plan import route_numbers
from lotwise_solvers.lot_sizing.presolve.limits import lot_range
from lotwise_solvers.lot_sizing.problem import Problem
from lotwise_solvers.model import Finding
from lotwise_solvers.validation import validate
from lotwise_workers.replanning.books.history import Json, Output, Planned
from lotwise_workers.replanning.master import Carried, Earlier, Release

# Why a lot cannot stay, by the `rule` of its violation.
_CAUSES = {
    "max_lot": "it is {} above its largest size",
    "min_lot": "it is {} below its smallest size",
    "lot_multiple": "it is {} from a multiple of its lot size",
    "lead_time": "it would arrive after the horizon",
}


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
        self.loosened_items: set[int] = set()
        # The items with a pin that the earlier plan did not keep.
        self.repinned_items: set[int] = set()
        self.crowded: set[tuple[int, int]] = set()

    def _place(self, route: int, period: int) -> Json:
        item = self.problem.item_ids[self.problem.route_item[route]]
        return {"item": item, "route": self.problem.route_ids[route], "period": period + 1}

    def release(self, route: int, period: int, cause: str) -> None:
        self.released.append(Release(period + 1, self.orders[route, period], cause))
        self.held[route, period], self.free[route, period] = 0, True
        self.loosened_items.add(int(self.problem.route_item[route]))

    def note_pins(self, earlier: list[Planned]) -> None:
        """A new pin may need other lots of its item in the frozen periods."""
        if not self.pinned.any():
            return
        made = self.problem.blank_plan()
        for period, planned in enumerate(earlier):
            for order in planned.orders:
                if (route := self.rows.get((order.id, order.source))) is not None:
                    made[route, period] = order.quantity
        new = self.pinned & (np.abs(made - self.problem.pinned) > TOLERANCE)
        routes = new[:, : len(earlier)].any(axis=1)
        self.repinned_items = set(self.problem.route_item[routes].tolist())
        self.loosened_items |= self.repinned_items

    def hold(self, period: int, orders: list[Output]) -> None:
        lost = []
        for order in orders:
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

    def release_impossible(self) -> None:
        while any(map(self._mend, lot_violations(self.problem, self.held))):
            pass
        while lot := next(self._overstocking(), None):
            self.release(*lot, "it would take stock above its limit")

    def _mend(self, finding: Finding) -> bool:
        """Release a lot for a violation. What pins alone break is left for the solve to name."""
        period = finding["period"] - 1
        if "resource" in finding:
            return self._relieve(self.problem.resource_ids.index(finding["resource"]), period)
        route, rule = self.rows[finding["item"], finding["route"]], finding["rule"]
        if not self.pinned[route, period]:
            cause = _CAUSES.get(rule, f"it breaks `{rule}`").format(amount(finding["amount"]))
            self.release(route, period, cause)
        return not self.pinned[route, period]

    @property
    def _yielding(self) -> np.ndarray:
        return (self.held > 0) & ~self.pinned

    def _users(self, resource: int, period: int) -> np.ndarray:
        problem = self.problem
        made = self.held[problem.use_route, period] > 0
        return np.flatnonzero((problem.use_resource == resource) & made)

    def _relieve(self, resource: int, period: int) -> bool:
        """Release the smallest lot that makes enough room, or else the largest."""
        problem, uses = self.problem, self._users(resource, period)
        routes = problem.use_route[uses]
        times = self.held[routes, period] * problem.unit_time[uses, period]
        times += problem.setup_time[uses, period]
        capacity = problem.capacity[resource, period]
        excess, yields = times.sum() - capacity, ~self.pinned[routes, period]
        if not yields.any():
            return False
        routes, times = routes[yields], times[yields]
        enough = times >= excess - TOLERANCE
        chosen = np.where(enough, times, np.inf).argmin() if enough.any() else times.argmax()
        setups = problem.max_setups[resource, period]
        limit = f"{setups:.0f} lots" if len(uses) > setups else f"a load of {amount(capacity)}"
        name = problem.resource_ids[resource]
        pins = "" if yields.all() else ", and pinned lots come first"
        self.release(int(routes[chosen]), period, f"{name} can take only {limit}{pins}")
        self.crowded.add((resource, period))
        return True

    def _overstocking(self) -> Iterator[tuple[int, int]]:
        """For each period in which held lots pass a stock limit, the last of them to arrive."""
        problem = self.problem
        over = problem.net_stock(self.held) > problem.max_inventory + TOLERANCE
        over &= problem.bare_net <= problem.max_inventory + TOLERANCE
        for item, period in np.argwhere(over).tolist():
            lots = np.argwhere(self._yielding & (problem.route_item == item)[:, None]).tolist()
            arrivals = [(t + problem.lead_time[route], route, t) for route, t in lots]
            if arrived := [lot for lot in arrivals if lot[0] <= period]:
                yield max(arrived)[1:]

    def let_released_lots_move(self) -> None:
        routes = np.isin(self.problem.route_item, list(self.loosened_items))
        self.free[routes, : self.periods] |= self.held[routes, : self.periods] == 0

    def release_neighbours(self) -> bool:
        """Release the lots that share an overloaded resource. Returns whether there were any."""
        before = len(self.released)
        for resource, period in sorted(self.crowded):
            cause = f"{self.problem.resource_ids[resource]} is needed for other lots"
            for route in self.problem.use_route[self._users(resource, period)].tolist():
                if not self.pinned[route, period]:
                    self.release(route, period, cause)
        self.let_released_lots_move()
        return len(self.released) > before

    def release_for_pins(self) -> bool:
        """Release the other lots of the items with a new pin. Returns whether there were any."""
        routes = np.isin(self.problem.route_item, list(self.repinned_items))
        lots = np.argwhere((self._yielding & routes[:, None]).T).tolist()
        for period, route in lots:
            self.release(route, period, "no plan keeps both it and its item's pins")
        return bool(lots)

    def to_json(self) -> Json:
        lots = [
            self._place(route, period) | {"quantity": self.orders[route, period].quantity}
            for period, route in np.argwhere(self._yielding.T).tolist()
        ]
        frozen: Json = {"periods": self.periods, "plan": {"lots": lots}}
        # A pinned lot is left to its pin. Where nothing can be made, dropping the lot says all.
        left = (self.free | self.pinned) & (lot_range(self.problem).most > 0)
        if free := np.argwhere(left.T[: self.periods]).tolist():
            frozen["released"] = [self._place(route, period) for period, route in free]
        return frozen


def carry(problem: Json, earlier: Earlier) -> Iterator[Carried]:
    freeze = _Freeze(validate(problem).problem, earlier.frozen, earlier.free)
    lots = [
        {"item": order.id, "route": order.source, "period": period, "quantity": order.quantity}
        for period, planned in enumerate(earlier.periods, 1)
        for order in planned.orders
        if (order.id, order.source) in freeze.rows
    ]

    def carried() -> Carried:
        return Carried(
            initial_plan={"lots": lots},
            frozen=freeze.to_json() if earlier.frozen else None,
            released=list(freeze.released),
            loosened=bool(freeze.loosened_items),
        )

    freeze.note_pins(earlier.periods)
    for period, planned in enumerate(earlier.periods[: earlier.frozen]):
        freeze.hold(period, planned.orders)
    freeze.release_impossible()
    yield carried()
    freeze.let_released_lots_move()
    yield carried()
    if freeze.release_neighbours():
        yield carried()
    if freeze.release_for_pins():
        yield carried()
