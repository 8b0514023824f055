"""How much more each route could make in each period, beside the lots of a plan."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.reasons.insertion import insertions
from lotwise_solvers.reasons import DUST, gone_off, owing, reach


class Claims(NamedTuple):
    """What a further lot takes of each resource: its uses and its family's, by route."""

    route: np.ndarray
    resource: np.ndarray
    unit_time: np.ndarray
    setup_time: np.ndarray
    # By route, where its claims begin.
    first: np.ndarray


class Supply(NamedTuple):
    # By route and period: how much more it could make, given its components.
    extra: np.ndarray
    # By entry of the bill and period: how much more of the parent's lot its component allows.
    allowed: np.ndarray


class Room:
    """Each table is an upper bound: two routes, or an item and its components, may share time."""

    def __init__(self, problem: Problem, plan: Plan, net: np.ndarray) -> None:
        self.problem, self.made, self.net, self.owed = problem, np.asarray(plan), net, owing(net)
        self.spare = np.maximum(problem.capacity - problem.load(plan), 0)
        starts = problem.by_resource(problem.starts(plan)[problem.use_route])
        self.free_starts = problem.max_setups - starts
        wanted = (self.owed.any(axis=1) | problem.is_component)[problem.route_item]
        self.starts, self._on_lines = insertions(
            problem, plan, wanted, self.spare, self.free_starts
        )
        self.fixed = ~np.isnan(problem.fixed)
        self.surplus = net - np.maximum(problem.min_net, 0)
        self._plan = plan

    @cached_property
    def claims(self) -> Claims:
        problem, count = self.problem, len(self.problem.resource_ids)
        route, resource, unit = problem.use_route, problem.use_resource, problem.unit_time
        setup = problem.setup_time * self.starts[route]
        if problem.lines is not None:
            on_line = problem.lines.of_route[route] == resource
            setup[on_line] = self._on_lines[route[on_line]]
        if (families := problem.families) is not None:
            member, use = np.nonzero(families.of_route[:, None] == families.use_family)
            shared = families.setup_time * ~families.active(self.made)[families.use_family]
            keys = np.append(route * count + resource, member * count + families.use_resource[use])
            keys, row = np.unique(keys, return_inverse=True)
            merged = np.zeros((2, len(keys), problem.periods))
            merged[:, row[: len(route)]] = unit, setup
            merged[1, row[len(route) :]] += shared[use]
            (route, resource), (unit, setup) = np.divmod(keys, count), merged
        first = np.searchsorted(route, np.arange(len(problem.route_ids) + 1))
        return Claims(route, resource, unit, setup, first)

    @cached_property
    def no_start_left(self) -> np.ndarray:
        """By claim and period: the lot would be one more than its resource allows."""
        claims, problem = self.claims, self.problem
        count = len(problem.resource_ids)
        uses = problem.use_route * count + problem.use_resource
        counted = np.isin(claims.route * count + claims.resource, uses)[:, None]
        return counted & self.starts[claims.route] & (self.free_starts < 1)[claims.resource]

    @cached_property
    def by_claim(self) -> np.ndarray:
        """How much more the time left on each claim's resource allows."""
        claims = self.claims
        with np.errstate(divide="ignore", invalid="ignore"):
            left = self.spare[claims.resource] - claims.setup_time
            most = np.where(claims.unit_time > 0, left / claims.unit_time, np.inf * (left + DUST))
        return np.where((most > DUST) & ~self.no_start_left, most, 0)

    @cached_property
    def by_time(self) -> np.ndarray:
        return self.least_of_route(self.by_claim, np.inf)

    def least_of_route(self, by_claim: np.ndarray, default: float) -> np.ndarray:
        least, first = np.full(self.made.shape, default), self.claims.first
        if (routes := np.flatnonzero(np.diff(first))).size:
            least[routes] = np.minimum.reduceat(by_claim, first[routes])
        return least

    @cached_property
    def headroom(self) -> np.ndarray:
        """By item and period, how far net stock may rise."""
        problem = self.problem
        headroom = problem.max_inventory - self.net
        if problem.has_warehouse and not problem.may_overflow:
            free = np.maximum(problem.warehouse_capacity - problem.space_used(self.net), 0)
            bulky = problem.space > 0
            fits = self.owed[bulky] + free / problem.space[bulky, None]
            headroom[bulky] = np.minimum(headroom[bulky], fits)
        return np.maximum(headroom, 0)

    @cached_property
    def least(self) -> np.ndarray:
        """The smallest addition to each lot that its rules allow."""
        return self.stepped(..., self.problem.min_lot * self.starts, up=True)

    def stepped(self, cells: Any, size: np.ndarray, *, up: bool = False) -> np.ndarray:
        step = self.problem.lot_multiple[cells]
        steps = size / np.where(step > 0, step, 1)
        whole = np.maximum(np.ceil(steps - 1e-9), 1) if up else np.floor(steps + 1e-9)
        return np.where(step > 0, whole * step, size)

    @cached_property
    def if_free(self) -> np.ndarray:
        """What time, lot rules and stock limits allow, were nothing frozen or pinned."""
        problem, item = self.problem, self.problem.route_item
        ample = problem.turnover[item] + self.least
        most = np.minimum(np.minimum(self.by_time, problem.max_lot - self.made), ample)
        if problem.features & {"max_inventory", "warehouse"}:
            # A component passes straight on to its parent, whatever may be kept of it.
            kept = np.where(problem.is_component[:, None], np.inf, self.headroom)[item]
            arrival = np.arange(problem.periods) + problem.lead_time[:, None]
            arrival = np.minimum(arrival, problem.periods - 1)
            most = np.minimum(most, np.take_along_axis(kept, arrival, axis=1))
        most = self.stepped(..., most)
        return most * ((most >= self.least - DUST) & (most > 0) & problem.arrives_in_time)

    @cached_property
    def if_supplied(self) -> np.ndarray:
        """What can be added, if the components are there."""
        return self.if_free * ~self.fixed

    @cached_property
    def in_stock(self) -> np.ndarray:
        """By entry of the bill and period: the component's stock that no other parent needs."""
        return self._takeable(..., 0.0)

    def _takeable(self, entries: Any, more: np.ndarray | float) -> np.ndarray:
        """What the parent's own later lots take, or what is scrapped later, may be taken now."""
        bill = self.problem.bill
        assert bill is not None
        rows = np.arange(len(bill.route))[entries]
        component, waste = bill.component[rows], self._waste[bill.component[rows]]
        level = self.surplus[component] + more
        movable = (self.made * ~self.fixed)[bill.route[rows]]
        gone = np.cumsum(bill.amount[rows, None] * movable + waste, axis=1)
        later = np.minimum.accumulate((stock.on_hand(level) + gone)[:, ::-1], axis=1)[:, ::-1]
        return later - gone + waste

    @cached_property
    def _waste(self) -> np.ndarray:
        return self.problem.waste(self._plan)

    def supplied(self, extra: np.ndarray) -> Supply:
        """The additions, cut to what their components allow, from the lowest level up."""
        problem, bill = self.problem, self.problem.bill
        if bill is None:
            return Supply(extra, extra[:0])
        extra, allowed = extra.copy(), np.zeros((len(bill.route), problem.periods))
        for entries in reversed(bill.by_level()):
            more = np.cumsum(problem.arrivals(extra), axis=1)[bill.component[entries]]
            amount, waste = bill.amount[entries, None], self._waste[bill.component[entries]]
            at_once = self._takeable(entries, more) / amount
            # Earlier lots may have used what has been scrapped since.
            in_all = at_once + (np.cumsum(waste, axis=1) - waste) / amount
            routes, first, row = np.unique(
                bill.route[entries], return_index=True, return_inverse=True
            )
            each, limit = (np.minimum.reduceat(table, first) for table in (at_once, in_all))
            each = np.minimum(extra[routes], each) * (each >= self.least[routes] - DUST)
            total = reach(each, limit)
            extra[routes] = np.diff(total, axis=1, prepend=0)
            allowed[entries] = np.minimum(at_once, in_all - (total - extra[routes])[row])
        return Supply(extra, allowed)

    def within_reach(self, extra: np.ndarray) -> np.ndarray:
        """By item and period, how far some additions could raise net stock."""
        problem, extra = self.problem, self.problem.arrivals(extra)
        planned = problem.arrivals(self.made) + problem.receipts
        return reach(extra, self.headroom, gone_off(extra, problem.shelf_life, planned, self.net))

    @cached_property
    def latest(self) -> np.ndarray:
        """By route and period of need, the last period of making that is not a day off.

        It is negative where the lead time is too long. Stock that cannot wait gets no earlier one.
        """
        problem, periods = self.problem, np.arange(self.problem.periods)
        due = periods - problem.lead_time[:, None]
        if problem.capacity.all():
            return due
        works = self.least_of_route(problem.capacity[self.claims.resource], 1.0) > 0
        last = np.maximum.accumulate(np.where(works, periods, -1), axis=1)
        last = np.take_along_axis(last, np.maximum(due, 0), axis=1)
        waits = ~problem.perishable & np.isinf(self.headroom).all(axis=1)
        return np.where((last >= 0) & (due >= 0) & waits[problem.route_item, None], last, due)

    @cached_property
    def fixed_ahead(self) -> np.ndarray:
        """By route and period, how much of a frozen or pinned lot is not yet needed on arrival."""
        problem = self.problem
        arrival = np.arange(problem.periods) + problem.lead_time[:, None]
        held = stock.on_hand(self.surplus)[problem.route_item]
        held = np.take_along_axis(held, np.minimum(arrival, problem.periods - 1), axis=1)
        return np.minimum(problem.fixed_plan, held)
