"""A lot-sizing problem as arrays. Periods count from 0 here, and from 1 in JSON."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lotwise_solvers import loading, stock
from lotwise_solvers.arrays import dot
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.columns import columns_of, derived
from lotwise_solvers.lot_sizing.schema import AXES
from lotwise_solvers.lot_sizing.sequence import Lines, Lots, joined, lots_of
from lotwise_solvers.periods import Calendar
from lotwise_solvers.units import MONEY, QUANTITY

# A plan is the size of each lot: a row a route, a column the period of making. On sequenced
# resources these are totals, and the plan carries its lots with it: see `sequence`.
Plan = np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Every series is a C-ordered float array with a column a period. No limit is ``inf``.

    An array holds the field of its name in ``schema.py``, unless it is ``derived``.
    """

    calendar: Calendar | None
    holding_on_opening: bool

    item_ids: tuple[str, ...]
    initial_inventory: np.ndarray
    # Holding that no plan can change: the first opening stock's, under `holding_on: opening`.
    opening_cost: np.ndarray = derived("item", MONEY, by_period=False)
    unmet_cost: np.ndarray
    demand: np.ndarray
    receipts: np.ndarray
    # Always the rate on closing stock. A rate on opening stock is the next period's.
    holding_cost: np.ndarray
    backlog_cost: np.ndarray
    # The hard floor on net stock: -inf where backlog may stand, else 0 or the safety stock.
    # The end of a rolling window may have any floor, a negative one too.
    min_net: np.ndarray = derived("item", QUANTITY)
    max_inventory: np.ndarray
    # The soft floor and its price. Both are 0 for an item whose floor is hard.
    safety_stock: np.ndarray
    safety_stock_cost: np.ndarray
    space: np.ndarray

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
    # The frozen lot, or NaN where nothing is frozen.
    frozen: np.ndarray = derived("route", QUANTITY, default=np.nan)
    # 1 where a route's lots are exactly those of `lines.frozen`, and in that order.
    in_order: np.ndarray = derived("route")
    # A pin's place in the list of pins, counted from 1, and its lot. Both are 0 without a pin.
    pin: np.ndarray = derived("route")
    pinned: np.ndarray = derived("route", QUANTITY)
    # The previous plan's lots, and what a lot costs for not being among them.
    previous: np.ndarray = derived("route", QUANTITY)
    change_cost: np.ndarray = derived("route", MONEY)

    # A use is one route's claim on one resource. Uses are in the order of their routes.
    use_route: np.ndarray
    use_resource: np.ndarray
    unit_time: np.ndarray
    setup_time: np.ndarray

    resource_ids: tuple[str, ...]
    capacity: np.ndarray
    max_setups: np.ndarray
    # The sequenced resources, unless no route uses one.
    lines: Lines | None = None
    has_changeover_rules: bool = False

    # These have one row.
    warehouse_capacity: np.ndarray = derived("site", default=np.inf)
    overflow_cost: np.ndarray = derived("site", MONEY)
    may_overflow: bool = False

    @property
    def periods(self) -> int:
        return self.demand.shape[1]

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of the features that it uses."""
        known = loading.module("lotwise_solvers.lot_sizing.features").FEATURES
        return frozenset(feature.name for feature in known if feature.used(self))

    @cached_property
    def first_route(self) -> np.ndarray:
        """Item i has the routes from ``first_route[i]`` up to ``first_route[i + 1]``."""
        return np.searchsorted(self.route_item, np.arange(len(self.item_ids) + 1))

    @cached_property
    def first_use(self) -> np.ndarray:
        return np.searchsorted(self.use_route, np.arange(len(self.route_ids) + 1))

    @cached_property
    def sequenced(self) -> np.ndarray:
        """Whether each route is on a sequenced resource, as a column."""
        if self.lines is None:
            return np.zeros((len(self.route_ids), 1), bool)
        return (self.lines.of_route != NOTHING)[:, None]

    @property
    def has_warehouse(self) -> bool:
        return bool(self.warehouse_capacity.min() < np.inf)

    @cached_property
    def bare_net(self) -> np.ndarray:
        """Net stock after each period if nothing is made."""
        receipts = self.receipts.astype(np.longdouble)
        return stock.net_stock(self.initial_inventory, receipts, self.demand).astype(float)

    @cached_property
    def turnover(self) -> np.ndarray:
        return stock.turnover(self.initial_inventory, self.demand, self.receipts)

    @cached_property
    def fixed_charge(self) -> np.ndarray:
        """All that a lot costs whatever its size. On a line, only a start pays `setup_cost`."""
        return self.setup_cost + self.change_cost if self.change_cost.any() else self.setup_cost

    @cached_property
    def fixed(self) -> np.ndarray:
        """The lot that is frozen or pinned, or NaN where the solver chooses."""
        return np.where(self.pin > 0, self.pinned, self.frozen) if self.pin.any() else self.frozen

    @cached_property
    def fixed_plan(self) -> Plan:
        """The fixed lots, and nothing else."""
        return np.fmax(self.fixed, 0)

    @cached_property
    def sunk_cost(self) -> float:
        """What every plan pays: for the fixed lots, and for holding the first opening stock."""
        return float(self.opening_cost.sum()) + self.making_cost(self.fixed_plan)

    @cached_property
    def settled_net(self) -> np.ndarray:
        """Net stock after each period if only the fixed lots are made."""
        if not self.fixed_plan.any():
            return self.bare_net
        return self.bare_net + np.cumsum(self.arrivals(self.fixed_plan), axis=1)

    @cached_property
    def required(self) -> np.ndarray:
        """How much must have arrived by each period, beyond the fixed lots."""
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
        moved = np.full(by_making.shape, fill, np.result_type(by_making, fill))
        for lead, routes in self._routes_by_lead:
            moved[routes, lead:] = by_making[routes, : self.periods - lead]
        return moved

    @cached_property
    def _routes_by_lead(self) -> list[tuple[int, np.ndarray]]:
        leads = np.unique(self.lead_time[self.lead_time < self.periods]).tolist()
        return [(lead, np.flatnonzero(self.lead_time == lead)) for lead in leads]

    def arrivals(self, plan: Plan) -> np.ndarray:
        """What arrives of each item in each period."""
        plan = self.by_arrival(plan)
        if len(self.route_ids) == len(self.item_ids):
            return plan
        return _summed(plan, self.route_item, len(self.item_ids))

    def net_stock(self, plan: Plan) -> np.ndarray:
        arrivals = self.arrivals(plan) + self.receipts
        return stock.net_stock(self.initial_inventory, arrivals, self.demand)

    def making_cost(self, plan: Plan) -> float:
        """What the lots themselves cost, in the terms that methods price them in."""
        if not plan.any():
            return 0.0
        rate = self.unit_cost + self.quadratic_cost * plan
        return dot(self.fixed_charge, plan > 0) + dot(rate, plan)

    def by_resource(self, by_use: np.ndarray) -> np.ndarray:
        """Rows by use, summed into rows by resource."""
        return _summed(by_use, self.use_resource, len(self.resource_ids))

    def starts(self, plan: Plan) -> np.ndarray:
        """How many lots pay for a setup, by route and period."""
        if self.lines is None:
            return plan > 0
        apart = (plan > 0) & ~self.sequenced
        if (lots := lots_of(plan)) is None:
            return apart
        return apart + lots.summed(self.lines.changes(lots).starts, plan.shape)

    def load(self, plan: Plan) -> np.ndarray:
        lots, starts = plan[self.use_route], self.starts(plan)[self.use_route]
        load = self.by_resource(lots * self.unit_time + starts * self.setup_time)
        if self.lines is not None and (order := lots_of(plan)) is not None:
            cells = self.lines.of_route[order.route], order.period
            np.add.at(load, cells, self.lines.changes(order).time)
        return load

    def space_used(self, net: np.ndarray) -> np.ndarray:
        return np.einsum("i,it->t", self.space, stock.on_hand(net))

    def ordered(self, plan: Plan) -> Plan:
        """The plan with an order: its own, or else the frozen lots and then route by route."""
        if self.lines is None or lots_of(plan) is not None:
            return plan
        as_frozen, frozen = (self.in_order > 0) & (plan == self.frozen), self.lines.frozen
        route, period = np.nonzero(plan * (self.sequenced & ~as_frozen))
        others = Lots(route, period, plan[route, period])
        return self.with_lots(plan, frozen.take(as_frozen[frozen.route, frozen.period]), others)

    def with_lots(self, totals: np.ndarray, *lots: Lots) -> Plan:
        """The plan that has these lots on the lines, and these totals elsewhere."""
        return totals if self.lines is None else self.lines.plan(totals, joined(*lots))

    def blank_plan(self) -> Plan:
        return np.zeros(self.setup_cost.shape)

    def routes_of(self, items: np.ndarray) -> np.ndarray:
        """The routes of some items, which are given in rising order."""
        return ranges(self.first_route, items)

    def only(self, items: np.ndarray) -> "Problem":
        """The problem of some items, given in rising order, with the resources that they use."""
        routes = self.routes_of(items)
        uses = ranges(self.first_use, routes)
        resources, use_resource = np.unique(self.use_resource[uses], return_inverse=True)
        rows = {"item": items, "route": routes, "use": uses, "resource": resources}
        rows["site"] = np.zeros(1, int)
        arrays: dict[str, Any] = {
            name: getattr(self, name)[rows[column.axis]] for name, column in COLUMNS.items()
        }
        return replace(
            self,
            item_ids=tuple(self.item_ids[i] for i in items),
            route_ids=tuple(self.route_ids[r] for r in routes),
            resource_ids=tuple(self.resource_ids[k] for k in resources),
            route_item=np.searchsorted(items, self.route_item[routes]),
            use_route=np.searchsorted(routes, self.use_route[uses]),
            use_resource=use_resource,
            lines=self.lines and self.lines.only(routes, resources),
            **arrays,
        )

    def between(self, first: int, stop: int) -> "Problem":
        """The same problem with every series cut to some periods, and copied."""
        arrays: dict[str, Any] = {
            name: getattr(self, name)[:, first:stop].copy()
            for name, column in COLUMNS.items()
            if column.by_period
        }
        lines = self.lines and self.lines.between(first, stop)
        return replace(self, calendar=None, lines=lines, **arrays)

    def fixing(self, fixed: np.ndarray) -> "Problem":
        """The same problem with just these lots fixed. NaN leaves a lot to the solver."""
        fixing = replace(self, frozen=fixed, pin=self.blank_plan(), pinned=self.blank_plan())
        if self.lines is None:
            return fixing
        in_order, lots = self.in_order * (fixed == self.frozen), self.lines.frozen
        lines = replace(self.lines, frozen=lots.take(in_order[lots.route, lots.period] > 0))
        return replace(fixing, in_order=in_order, lines=lines)


COLUMNS = columns_of(Problem, AXES)


def _summed(rows: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    periods = rows.shape[1]
    cell = group[:, None] * periods + np.arange(periods)
    total = np.bincount(cell.ravel(), rows.ravel(), minlength=groups * periods)
    return total.reshape(groups, periods).astype(float, copy=False)


def ranges(starts: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The numbers from ``starts[k]`` up to ``starts[k + 1]``, for each chosen k."""
    counts = starts[chosen + 1] - starts[chosen]
    return np.repeat(starts[chosen] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
