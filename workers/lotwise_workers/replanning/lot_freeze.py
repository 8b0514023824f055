"""Frozen lots: all that can still be made are held, and the others released."""

from collections.abc import Iterator

import numpy as np

from lotwise_solvers.errors import amount
from lotwise_solvers.lot_sizing.features import lot_violations
from lotwise_solvers.lot_sizing.findings import TOLERANCE
from lotwise_solvers.lot_sizing.plan import route_numbers
from lotwise_solvers.lot_sizing.presolve.limits import lot_range
from lotwise_solvers.lot_sizing.problem import Problem
from lotwise_solvers.validation import validate
from lotwise_workers.replanning.history import Json, Output
from lotwise_workers.replanning.master import Carried, Earlier, Release


class _Freeze:
    """Periods count from 0 here."""

    def __init__(self, problem: Problem, periods: int, free: list[Json]) -> None:
        self.problem, self.periods, self.rows = problem, periods, route_numbers(problem)
        self.held = problem.blank_plan()
        self.orders: dict[tuple[int, int], Output] = {}
        self.released: list[Release] = []
        self.free = np.zeros(self.held.shape, bool)
        for lot in free:
            self.free[self.rows[lot["item"], lot.get("route")], lot["period"] - 1] = True
        self.loosened_items: set[int] = set()
        self.crowded: set[tuple[int, int]] = set()

    def _place(self, route: int, period: int) -> Json:
        item = self.problem.item_ids[self.problem.route_item[route]]
        return {"item": item, "route": self.problem.route_ids[route], "period": period + 1}

    def release(self, route: int, period: int, cause: str) -> None:
        self.released.append(Release(period + 1, self.orders[route, period], cause))
        self.held[route, period], self.free[route, period] = 0, True
        self.loosened_items.add(int(self.problem.route_item[route]))

    def hold(self, period: int, orders: list[Output]) -> None:
        lost = []
        for order in orders:
            if (route := self.rows.get((order.id, order.source))) is None:
                lost.append(order)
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
        while finding := next(lot_violations(self.problem, self.held), None):
            period = finding["period"] - 1
            if "resource" in finding:
                self._relieve(self.problem.resource_ids.index(finding["resource"]), period)
            else:
                route = self.rows[finding["item"], finding["route"]]
                rule = finding["message"].rpartition(f" in period {period + 1} ")[2]
                self.release(route, period, f"it {rule}")
        while lot := next(self._overstocking(), None):
            self.release(*lot, "it would take stock above its limit")

    def _users(self, resource: int, period: int) -> np.ndarray:
        problem = self.problem
        made = self.held[problem.use_route, period] > 0
        return np.flatnonzero((problem.use_resource == resource) & made)

    def _relieve(self, resource: int, period: int) -> None:
        """Release the smallest lot that makes enough room, or else the largest."""
        problem, uses = self.problem, self._users(resource, period)
        routes = problem.use_route[uses]
        times = self.held[routes, period] * problem.unit_time[uses, period]
        times += problem.setup_time[uses, period]
        capacity = problem.capacity[resource, period]
        excess = times.sum() - capacity
        enough = times >= excess - TOLERANCE
        chosen = np.where(enough, times, np.inf).argmin() if enough.any() else times.argmax()
        setups = problem.max_setups[resource, period]
        limit = f"{setups:.0f} lots" if len(uses) > setups else f"a load of {amount(capacity)}"
        name = problem.resource_ids[resource]
        self.release(int(routes[chosen]), period, f"{name} can take only {limit}")
        self.crowded.add((resource, period))

    def _overstocking(self) -> Iterator[tuple[int, int]]:
        """For each period in which held lots pass a stock limit, the last of them to arrive."""
        problem = self.problem
        over = problem.net_stock(self.held) > problem.max_inventory + TOLERANCE
        over &= problem.bare_net <= problem.max_inventory + TOLERANCE
        for item, period in np.argwhere(over).tolist():
            lots = np.argwhere((self.held > 0) & (problem.route_item == item)[:, None]).tolist()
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
                self.release(route, period, cause)
        self.let_released_lots_move()
        return len(self.released) > before

    def to_json(self) -> Json:
        lots = [
            self._place(route, period) | {"quantity": self.orders[route, period].quantity}
            for period, route in np.argwhere(self.held.T).tolist()
        ]
        frozen: Json = {"periods": self.periods, "plan": {"lots": lots}}
        # Where nothing can be made, dropping the lot says all.
        if free := np.argwhere((self.free & (lot_range(self.problem).most > 0)).T).tolist():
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

    for period, planned in enumerate(earlier.periods[: earlier.frozen]):
        freeze.hold(period, planned.orders)
    freeze.release_impossible()
    yield carried()
    freeze.let_released_lots_move()
    yield carried()
    if freeze.release_neighbours():
        yield carried()
