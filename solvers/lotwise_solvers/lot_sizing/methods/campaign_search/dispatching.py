"""A first plan in one pass: period by period, each line takes the most pressing item next.

The index is apparent tardiness cost with setups: what an hour of the lot saves, discounted by the
time until its item runs out and by its changeover. No lot passes a limit, so the plan keeps every
rule if all items may be late and the fixed lots fit.
"""

import math
from typing import NamedTuple

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import (
    Record,
    cached_kernel,
    inlined,
    inner_kernel,
    record,
)
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import Layout

_NEED = record(made="f8", due="i8")
_SETUP = record(route="i8", leaving="i8", unfinished="f8")
# A bid holds only while its item has made what it had.
_BID = record(route="i8", made="f8", quantity="f8", index="f8")
MADE = record(route="i8", period="i8", quantity="f8")


class Rule(NamedTuple):
    """The first three are multiples of the periods that an item's usual lot covers."""

    cover: float
    # How early a lot may be made: on the item's best route, and on another.
    early: float
    early_elsewhere: float
    # What a usual lot's slack, and a usual changeover, take off the logarithm of the index.
    patience: float
    aversion: float
    # Whether a warehouse that may overflow is kept from doing so.
    frugal: bool


class Orders(NamedTuple):
    """What is fixed for all rules, and room for one pass."""

    first_route: np.ndarray
    # The routes by line. By route: if it is its item's best, its log urgency, and its dearness.
    routes: np.ndarray
    best: np.ndarray
    urgency: np.ndarray
    premium: np.ndarray
    # The fixed lots by period, and net stock and rows with only their quantities.
    fixed: np.ndarray
    net: np.ndarray
    room: np.ndarray
    needs: np.ndarray
    setups: np.ndarray
    bids: np.ndarray
    # By route, the period after its latest lot.
    rested: np.ndarray
    made: np.ndarray


def workspace(items: int, lines: int, routes: int) -> tuple[np.ndarray, ...]:
    return (
        np.zeros(items, _NEED),
        np.zeros(lines, _SETUP),
        np.zeros(routes, _BID),
        np.zeros(routes, np.int64),
    )


@inlined
def _lack(plan: Layout, orders: Orders, item: int, t: int) -> float:
    stock = plan.stock[item * orders.net.shape[1] + t]
    return max(stock.floor, stock.safety) - orders.net[item, t] - orders.needs[item].made


@inlined
def _changeover(plan: Layout, setup: Record, number: int) -> tuple[bool, float, float]:
    route = plan.routes[number]
    starts = not route.sequenced or setup.route != number
    if not (starts and route.sequenced and setup.leaving != NOTHING):
        return starts, 0.0, 0.0
    entry = plan.changeovers[setup.leaving + route.entering]
    return starts, entry.time, entry.cost


@inner_kernel
def _book(plan: Layout, orders: Orders, number: int, t: int, quantity: float) -> None:
    """Take the rows and the space for a lot's start, and for so much more than is fixed."""
    periods, route = orders.net.shape[1], plan.routes[number]
    cell, setup, need = (
        plan.cells[number * periods + t],
        orders.setups[route.line],
        orders.needs[route.item],
    )
    starts, time, _ = _changeover(plan, setup, number)
    orders.room[route.line * periods + t] -= (
        time + starts * cell.setup_time + quantity * cell.unit_time
    )
    for c in range(route.first_claim, route.stop_claim):
        claim = plan.claims[c * periods + t]
        orders.room[claim.row] -= starts * claim.setup_time + quantity * claim.unit_time
    space = plan.items[route.item].space
    for later in range(t + route.lead, periods if space > 0 else 0):
        net = orders.net[route.item, later] + need.made
        orders.room[plan.states[0].warehouse + later] -= space * min(
            max(net + quantity, 0.0), quantity
        )
    need.made, orders.rested[number] = need.made + quantity, t + 1
    setup.route, setup.leaving = number, route.leaving


@inlined
def _fitting(plan: Layout, orders: Orders, rule: Rule, number: int, t: int, wanted: float) -> float:
    """The lot nearest to what is wanted that keeps every limit, or 0."""
    periods, route = orders.net.shape[1], plan.routes[number]
    cell, item = plan.cells[number * periods + t], plan.items[route.item]
    starts, time, _ = _changeover(plan, orders.setups[route.line], number)
    room = orders.room[route.line * periods + t] - time - starts * cell.setup_time
    most = min(cell.most, room / max(cell.unit_time, 1e-30))
    for c in range(route.first_claim, route.stop_claim):
        claim = plan.claims[c * periods + t]
        room = orders.room[claim.row] - starts * claim.setup_time
        most = min(most, room / claim.unit_time if claim.unit_time > 0 else 1e300 * (room >= 0))
    least, warehouse = cell.least * starts, plan.states[0].warehouse
    for later in range(t + route.lead, periods if most >= least else 0):
        net = orders.net[route.item, later] + orders.needs[route.item].made
        most = min(most, plan.stock[route.item * periods + later].ceiling - net)
        if item.space > 0 and (rule.frugal or not plan.rows[warehouse].soft):
            most = min(most, max(orders.room[warehouse + later], 0.0) / item.space - min(net, 0.0))
    lot = min(max(wanted, least), most)
    if cell.multiple > 0:
        lot = min(np.ceil(lot / cell.multiple - 1e-9), np.floor(most / cell.multiple + 1e-9))
        lot *= cell.multiple
    return lot if lot >= max(least - 1e-9, 1e-6) else 0.0


@inlined
def _collect_bids(plan: Layout, orders: Orders, rule: Rule, line: int, t: int, best: bool) -> int:
    periods, count, setup = orders.net.shape[1], 0, orders.setups[line]
    for number in orders.routes[orders.first_route[line] : orders.first_route[line + 1]]:
        route, cell = plan.routes[number], plan.cells[number * periods + t]
        going_on = setup.route == number and setup.unfinished > 0
        if (
            (orders.best[number] or going_on) != best
            or cell.fixed
            or cell.most == 0
            or orders.rested[number] > t
        ):
            continue
        item, need, arrives = plan.items[route.item], orders.needs[route.item], t + route.lead
        while need.due < periods and _lack(plan, orders, route.item, need.due) <= item.tolerance:
            need.due += 1
        slack = (need.due - arrives) / item.cover
        early = rule.early if best else rule.early_elsewhere
        if need.due == periods or (slack > early and not going_on):
            continue
        bid, begins = orders.bids[count], max(need.due, arrives)
        last = min(begins + max(int(rule.cover * item.cover + 0.5), 1), periods) - 1
        bid.route, bid.made = number, need.made
        bid.quantity = max(
            _lack(plan, orders, route.item, begins), _lack(plan, orders, route.item, last)
        )
        bid.index = orders.urgency[number] - rule.patience * max(slack, -0.5)
        bid.index -= rule.aversion * orders.premium[number]
        if going_on:
            bid.quantity, bid.index = min(bid.quantity, setup.unfinished), bid.index + rule.aversion
        count += bid.quantity > item.tolerance
    return count


@inlined
def _highest_bid(
    plan: Layout, orders: Orders, rule: Rule, row: int, bids: int, stake: float
) -> int:
    route, chosen, highest = plan.routes[orders.bids[0].route], 0, -math.inf
    # Where all bids will fit and order means nothing, any will do.
    for k in range(bids if route.sequenced or orders.room[row] < 1e50 else 0):
        _, time, cost = _changeover(plan, orders.setups[route.line], orders.bids[k].route)
        index = orders.bids[k].index - rule.aversion * (cost / stake + time / plan.rows[row].grain)
        if index > highest:
            chosen, highest = k, index
    return chosen


@cached_kernel
def dispatch(plan: Layout, orders: Orders, rule: Rule, stake: float) -> int:
    """Write the lots into ``orders.made``, and return their count."""
    periods, lines, count, fixed = orders.net.shape[1], len(orders.setups), 0, 0
    for t in range(periods):
        while fixed < len(orders.fixed) and orders.fixed[fixed].period == t:
            _book(plan, orders, orders.fixed[fixed].route, t, 0.0)
            orders.made[count] = orders.fixed[fixed]
            count, fixed = count + 1, fixed + 1
        # All lines take the items that they make best, before any takes others.
        for turn in range(2 * lines):
            line = turn % lines
            row, bids = line * periods + t, _collect_bids(plan, orders, rule, line, t, turn < lines)
            while bids and orders.room[row] >= 0:
                chosen = _highest_bid(plan, orders, rule, row, bids, stake)
                bid, bids = orders.bids[chosen], bids - 1
                route, lot = plan.routes[bid.route], 0.0
                if bid.made == orders.needs[route.item].made:
                    lot = _fitting(plan, orders, rule, bid.route, t, bid.quantity)
                if lot > 0:
                    _book(plan, orders, bid.route, t, lot)
                    made, count = orders.made[count], count + 1
                    made.route, made.period, made.quantity = bid.route, t, lot
                    orders.setups[line].unfinished = (bid.quantity - lot) * route.sequenced
                orders.bids[chosen] = orders.bids[bids]
    return count
