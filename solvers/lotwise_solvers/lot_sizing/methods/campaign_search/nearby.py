"""What moves look up: lots and periods near a lot, spare time, and amounts worth moving."""

import math

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import Record, inlined
from lotwise_solvers.lot_sizing.methods.campaign_search.edits import (
    TINY,
)
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import Layout
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import random_below, uniform

# The odds, summed up, of an amount that empties a lot, ends on a kink, or fills a period.
_WHOLE, _KINK, _FILLING = 0.3, 0.66, 0.9


@inlined
def any_lot(plan: Layout, state: Record, row: int, other_than: int) -> int:
    """A random lot of a line's period, or 0."""
    k = plan.lots[row + row // state.periods].after
    chosen, best = 0, -1.0
    for _ in range(64):
        if k < state.first_lot:
            break
        draw = uniform(state)
        if draw > best and k != other_than:
            chosen, best = k, draw
        k = plan.lots[k].after
    return chosen


@inlined
def neighbour(plan: Layout, state: Record, item: Record, period: int, step: int, skip: int) -> int:
    """The item's nearest lot from a period on, in one direction, or 0."""
    turn = random_below(state, item.routes)
    while 0 <= period < state.periods:
        for j in range(turn, turn + item.routes):
            route = item.first_route + (j if j < item.routes else j - item.routes)
            k = plan.lot_in[route * state.periods + period]
            if k and k != skip:
                return k
        period += step
    return 0


@inlined
def some_neighbour(plan: Layout, state: Record, k: int) -> int:
    lot = plan.lots[k]
    item, step = plan.items[plan.routes[lot.route].item], 2 * random_below(state, 2) - 1
    draw = uniform(state)
    away = 0 if draw < 0.45 else 1 if draw < 0.85 else 2 + random_below(state, 2 * item.cover)
    return neighbour(plan, state, item, lot.period + step * away, step, k)


@inlined
def route_on(plan: Layout, item: Record, line: int) -> int:
    for route in range(item.first_route, item.first_route + item.routes):
        if plan.routes[route].line == line:
            return route
    return NOTHING


@inlined
def slack(plan: Layout, number: int) -> float:
    row = plan.rows[number]
    return row.capacity - row.load - row.more


@inlined
def _room(plan: Layout, state: Record, number: int, t: int) -> float:
    """How much more a route can make in a period. It is negative under overload."""
    route, cell = plan.routes[number], plan.cells[number * state.periods + t]
    room = slack(plan, route.line * state.periods + t) / max(cell.unit_time, 1e-30)
    for c in range(route.first_claim, route.stop_claim):
        claim = plan.claims[c * state.periods + t]
        if claim.unit_time > 0:
            room = min(room, slack(plan, claim.row) / claim.unit_time)
    return min(room, cell.most - cell.total)


@inlined
def _to_kink(plan: Layout, state: Record, number: int, leaves: int, arrives: int) -> float:
    """An amount whose move between two periods puts some stock between them on a kink."""
    first, stop = min(leaves, arrives), min(max(leaves, arrives), state.periods)
    sign = -1.0 if arrives < leaves else 1.0
    item, draw = plan.items[number], uniform(state)
    if first >= stop:
        return 0.0
    if draw < 0.3:
        first += random_below(state, min(stop - first, 3 * item.cover + 2))
        stop = first + 1
    safety, least, most = uniform(state) < 0.7, 1e300, 0.0
    for t in range(first, stop):
        stock = plan.stock[number * state.periods + t]
        amount = sign * (stock.net - max(stock.floor, stock.safety * safety, 0.0))
        if draw < 0.1:
            space = slack(plan, state.warehouse + t) / item.space if item.space > 0 else 1e300
            room = min(stock.ceiling - stock.net, space)
            amount = -sign * room if room < 1e50 else amount
        if amount > item.tolerance:
            least, most = min(least, amount), max(most, amount)
    return most if most == 0 or (sign < 0 and draw > 0.65) else least


@inlined
def choose_amount(plan: Layout, state: Record, number: int) -> None:
    """Set the amount of a transfer whose ends are chosen."""
    periods = state.periods
    leaves = arrives = periods
    have = spare = 1e300
    need, size = 0.0, plan.items[number].usual_lot
    lot = plan.lots[state.source]
    if state.source:
        leaves, have = lot.period + plan.routes[lot.route].lead, lot.quantity
        spare, size = have - plan.cells[lot.route * periods + lot.period].least * lot.starts, have
    if state.route != NOTHING:
        arrives, cell = (
            state.period + plan.routes[state.route].lead,
            state.route * periods + state.period,
        )
        need = 0.0 if plan.lot_in[cell] else plan.cells[cell].least
    draw, amount = uniform(state), 0.0
    if draw < _WHOLE:
        amount = have if state.source else need
    elif draw < _KINK:
        amount = _to_kink(plan, state, number, leaves, arrives)
    elif draw < _FILLING:
        if state.source:
            amount = -_room(plan, state, lot.route, lot.period)
        if amount <= TINY and state.route != NOTHING:
            amount = _room(plan, state, state.route, state.period)
    if not TINY < amount < 1e30:
        amount = size * math.exp(-4 * uniform(state))
    if amount < need and uniform(state) < 0.8:
        amount = need
    if spare < amount < have:
        amount = spare if spare > TINY and uniform(state) < 0.6 else have
    state.amount = amount


@inlined
def period_near(state: Record, period: int, reach: int) -> int:
    draw = uniform(state)
    away = int(draw * draw * (reach + 2) + 0.6)
    return min(max(period + away * (2 * random_below(state, 2) - 1), 0), state.periods - 1)
