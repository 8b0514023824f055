"""A lot-sizing problem as arrays. Periods count from 0 here, and from 1 in JSON."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lotwise_solvers.periods import Calendar

# A plan is the size of each lot: a row a route, a column the period of making.
Plan = np.ndarray

_BY_ITEM = (
    "demand",
    "receipts",
    "holding_cost",
    "backlog_cost",
    "min_net",
    "max_inventory",
    "safety_stock",
    "safety_stock_cost",
)
_BY_ROUTE = (
    "setup_cost",
    "unit_cost",
    "quadratic_cost",
    "min_lot",
    "lot_multiple",
    "max_lot",
    "frozen",
)
_BY_USE = ("unit_time", "setup_time")
_BY_RESOURCE = ("capacity", "max_setups")


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Every series is a C-ordered float array with a column a period. No limit is ``inf``."""

    calendar: Calendar | None
    holding_on_opening: bool

    item_ids: tuple[str, ...]
    initial_inventory: np.ndarray
    # Holding that no plan can change: the first opening stock's, under `holding_on: opening`.
    opening_cost: np.ndarray
    unmet_cost: np.ndarray
    demand: np.ndarray
    receipts: np.ndarray
    # Always the rate on closing stock. A rate on opening stock is the next period's.
    holding_cost: np.ndarray
    backlog_cost: np.ndarray
    # The hard floor on net stock: -inf where backlog may stand, else 0 or the safety stock.
    # The end of a rolling window may have any floor, a negative one too.
    min_net: np.ndarray
    max_inventory: np.ndarray
    # The soft floor and its price. Both are 0 for an item whose floor is hard.
    safety_stock: np.ndarray
    safety_stock_cost: np.ndarray

    # Routes are in the order of their items.
    route_ids: tuple[str, ...]
    route_item: np.ndarray
    lead_time: np.ndarray
    setup_cost: np.ndarray
    unit_cost: np.ndarray
    quadratic_cost: np.ndarray
    min_lot: np.ndarray
    # 0 where any size will do.
    lot_multiple: np.ndarray
    max_lot: np.ndarray
    # The lot that must be made, or NaN where the solver chooses.
    frozen: np.ndarray

    # A use is one route's claim on one resource. Uses are in the order of their routes.
    use_route: np.ndarray
    use_resource: np.ndarray
    unit_time: np.ndarray
    setup_time: np.ndarray

    resource_ids: tuple[str, ...]
    capacity: np.ndarray
    max_setups: np.ndarray

    @property
    def periods(self) -> int:
        return self.demand.shape[1]

    @cached_property
    def first_route(self) -> np.ndarray:
        """Item i has the routes from ``first_route[i]`` up to ``first_route[i + 1]``."""
        return np.searchsorted(self.route_item, np.arange(len(self.item_ids) + 1))

    @cached_property
    def first_use(self) -> np.ndarray:
        return np.searchsorted(self.use_route, np.arange(len(self.route_ids) + 1))

    @cached_property
    def bare_net(self) -> np.ndarray:
        """Net stock after each period if nothing is made."""
        change = np.cumsum(self.receipts - self.demand, axis=1, dtype=np.longdouble)
        return self.initial_inventory[:, None] + change.astype(float)

    @cached_property
    def frozen_plan(self) -> Plan:
        """The frozen lots, and nothing else."""
        return np.fmax(self.frozen, 0)

    @cached_property
    def settled_net(self) -> np.ndarray:
        """Net stock after each period if only the frozen lots are made."""
        if not self.frozen_plan.any():
            return self.bare_net
        return self.bare_net + np.cumsum(self.arrivals(self.frozen_plan), axis=1)

    @cached_property
    def required(self) -> np.ndarray:
        """How much must have arrived by each period, beyond the frozen lots."""
        return np.maximum.accumulate(np.maximum(self.min_net - self.settled_net, 0), axis=1)

    @cached_property
    def owing_cost(self) -> np.ndarray:
        """What a unit owed costs in each period, with ``unmet_cost`` in the last."""
        cost = self.backlog_cost.copy()
        cost[:, -1] += self.unmet_cost
        return cost

    @cached_property
    def arrives_in_time(self) -> np.ndarray:
        return np.arange(self.periods) + self.lead_time[:, None] < self.periods

    def by_arrival(self, by_making: np.ndarray, fill: float = 0) -> np.ndarray:
        """Rows by route, with each value moved to the period in which its lot arrives."""
        if not self.lead_time.any():
            return by_making
        made = np.arange(self.periods) - self.lead_time[:, None]
        moved = np.take_along_axis(by_making, np.maximum(made, 0), axis=1)
        return np.where(made >= 0, moved, fill)

    def arrivals(self, plan: Plan) -> np.ndarray:
        """What arrives of each item in each period."""
        plan = self.by_arrival(plan)
        if len(self.route_ids) == len(self.item_ids):
            return plan
        return np.add.reduceat(plan, self.first_route[:-1], axis=0)

    def net_stock(self, plan: Plan) -> np.ndarray:
        # Summing the changes keeps the running total, and so its rounding error, small.
        change = self.arrivals(plan) + self.receipts - self.demand
        return self.initial_inventory[:, None] + np.cumsum(change, axis=1)

    def by_resource(self, by_use: np.ndarray) -> np.ndarray:
        """Rows by use, summed into rows by resource."""
        cell = self.use_resource[:, None] * self.periods + np.arange(self.periods)
        total = np.bincount(cell.ravel(), by_use.ravel(), minlength=self.capacity.size)
        return total.reshape(self.capacity.shape).astype(float)

    def load(self, plan: Plan) -> np.ndarray:
        lots = plan[self.use_route]
        return self.by_resource(lots * self.unit_time + (lots > 0) * self.setup_time)

    def blank_plan(self) -> Plan:
        return np.zeros(self.setup_cost.shape)

    def routes_of(self, items: np.ndarray) -> np.ndarray:
        """The routes of some items, which are given in rising order."""
        return _ranges(self.first_route, items)

    def only(self, items: np.ndarray) -> "Problem":
        """The problem of some items, given in rising order, with the resources that they use."""
        routes = self.routes_of(items)
        uses = _ranges(self.first_use, routes)
        resources, use_resource = np.unique(self.use_resource[uses], return_inverse=True)
        groups = (
            ((*_BY_ITEM, "initial_inventory", "opening_cost", "unmet_cost"), items),
            ((*_BY_ROUTE, "lead_time"), routes),
            (_BY_USE, uses),
            (_BY_RESOURCE, resources),
        )
        arrays: dict[str, Any] = {
            name: getattr(self, name)[rows] for names, rows in groups for name in names
        }
        return replace(
            self,
            item_ids=tuple(self.item_ids[i] for i in items),
            route_ids=tuple(self.route_ids[r] for r in routes),
            resource_ids=tuple(self.resource_ids[k] for k in resources),
            route_item=np.searchsorted(items, self.route_item[routes]),
            use_route=np.searchsorted(routes, self.use_route[uses]),
            use_resource=use_resource,
            **arrays,
        )

    def between(self, first: int, stop: int) -> "Problem":
        """The same problem with every series cut to some periods, and copied."""
        arrays: dict[str, Any] = {
            name: getattr(self, name)[:, first:stop].copy()
            for name in (*_BY_ITEM, *_BY_ROUTE, *_BY_USE, *_BY_RESOURCE)
        }
        return replace(self, calendar=None, **arrays)


def _ranges(starts: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The numbers from ``starts[k]`` up to ``starts[k + 1]``, for each chosen k."""
    counts = starts[chosen + 1] - starts[chosen]
    return np.repeat(starts[chosen] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
