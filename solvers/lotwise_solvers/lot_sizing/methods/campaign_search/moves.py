"""What to try: a first transfer, and the ejection chain that makes room for it or fills its gap."""

import math

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.campaign_search.edits import (
    APART,
    FIRST,
    JOIN,
    LAST,
    TINY,
    marker,
)
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import Layout
from lotwise_solvers.lot_sizing.methods.decomposition.jit import Record, inlined
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import random_below, uniform

# What follows a transfer.
_END, _CHAIN, _SWAP, _FOLLOW, _REBALANCE, _EXCHANGE = range(6)


@inlined
def _aim(state: Record, source: int, route: int, period: int, amount: float, place: int) -> None:
    state.source, state.route, state.period = source, route, period
    state.amount, state.place, state.gift = amount, place, -1.0


@inlined
def _any_lot(plan: Layout, state: Record, row: int, other_than: int) -> int:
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
def _neighbour(plan: Layout, state: Record, item: Record, period: int, step: int, skip: int) -> int:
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
def _some_neighbour(plan: Layout, state: Record, k: int) -> int:
    lot = plan.lots[k]
    item, step = plan.items[plan.routes[lot.route].item], 2 * random_below(state, 2) - 1
    draw = uniform(state)
    away = 0 if draw < 0.45 else 1 if draw < 0.85 else 2 + random_below(state, 2 * item.cover)
    return _neighbour(plan, state, item, lot.period + step * away, step, k)


@inlined
def _route_on(plan: Layout, item: Record, line: int) -> int:
    for route in range(item.first_route, item.first_route + item.routes):
        if plan.routes[route].line == line:
            return route
    return NOTHING


@inlined
def _slack(plan: Layout, number: int) -> float:
    row = plan.rows[number]
    return row.capacity - row.load - row.more


@inlined
def _room(plan: Layout, state: Record, number: int, t: int) -> float:
    """How much more a route can make in a period. It is negative under overload."""
    route, cell = plan.routes[number], plan.cells[number * state.periods + t]
    room = _slack(plan, route.line * state.periods + t) / max(cell.unit_time, 1e-30)
    for c in range(route.first_claim, route.stop_claim):
        claim = plan.claims[c * state.periods + t]
        if claim.unit_time > 0:
            room = min(room, _slack(plan, claim.row) / claim.unit_time)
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
            space = _slack(plan, state.warehouse + t) / item.space if item.space > 0 else 1e300
            room = min(stock.ceiling - stock.net, space)
            amount = -sign * room if room < 1e50 else amount
        if amount > item.tolerance:
            least, most = min(least, amount), max(most, amount)
    return most if most == 0 or (sign < 0 and draw > 0.65) else least


@inlined
def _choose_amount(plan: Layout, state: Record, number: int) -> None:
    """Set the amount of a transfer whose ends are chosen."""
    periods, knobs = state.periods, state.knobs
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
    if draw < knobs[0]:
        amount = have if state.source else need
    elif draw < knobs[0] + knobs[1]:
        amount = _to_kink(plan, state, number, leaves, arrives)
    elif draw < knobs[0] + knobs[1] + knobs[2]:
        if state.source:
            amount = -_room(plan, state, lot.route, lot.period)
        if amount <= TINY and state.route != NOTHING:
            amount = _room(plan, state, state.route, state.period)
    if not TINY < amount < 1e30:
        amount = size * math.exp(-knobs[3] * uniform(state))
    if amount < need and uniform(state) < 0.8:
        amount = need
    if spare < amount < have:
        amount = spare if spare > TINY and uniform(state) < 0.6 else have
    state.amount = amount


@inlined
def _nearby(state: Record, period: int, reach: int) -> int:
    draw = uniform(state)
    away = int(draw * draw * (reach + 2) + 0.6)
    return min(max(period + away * (2 * random_below(state, 2) - 1), 0), state.periods - 1)


@inlined
def first_transfer(plan: Layout, state: Record, k: int) -> bool:
    """Aim a move at a lot, or at any item if there is none."""
    lot, periods, knobs = plan.lots[k], state.periods, state.knobs
    state.sequel, state.direction, state.origin, draw = _CHAIN, 0, NOTHING, uniform(state)
    number = plan.routes[lot.route].item if k else random_below(state, len(plan.items))
    item = plan.items[number]
    route = item.first_route + random_below(state, item.routes)
    if not k:
        # A new lot, from nothing or from another of its item.
        t = random_below(state, periods)
        step = 2 * random_below(state, 2) - 1
        source = _neighbour(plan, state, item, t, step, 0) if draw < 0.6 else 0
        _aim(state, source, route, t, 0.0, JOIN)
    elif draw < knobs[4]:
        other = _some_neighbour(plan, state, k)
        if other:
            _aim(state, k, plan.lots[other].route, plan.lots[other].period, 0.0, JOIN)
        elif uniform(state) < 0.5:
            _aim(state, k, NOTHING, 0, 0.0, JOIN)
        else:
            _aim(state, 0, lot.route, lot.period, 0.0, JOIN)
    elif (draw := draw - knobs[4]) < knobs[5]:
        route = route if uniform(state) < 0.5 else lot.route
        t = _nearby(state, lot.period, item.cover)
        if route == lot.route and t == lot.period:
            return False
        _aim(state, k, route, t, 0.0, JOIN)
        if uniform(state) < knobs[6]:
            state.sequel = _REBALANCE
    elif (draw := draw - knobs[5]) < knobs[7]:
        # The lot goes elsewhere, and perhaps those after it follow.
        t = lot.period if uniform(state) < 0.5 else _nearby(state, lot.period, 1)
        place = APART
        if uniform(state) < 0.5:
            line = plan.routes[lot.route].line
            place = _any_lot(plan, state, line * periods + t, k)
            place = place if place and uniform(state) < 0.7 else marker(state, line, t)
            if uniform(state) < 0.7:
                state.sequel, state.partner = (
                    _FOLLOW,
                    lot.after if uniform(state) < 0.6 else lot.before,
                )
        _aim(state, k, lot.route, t, lot.quantity, place)
        return True
    elif (draw := draw - knobs[7]) < knobs[8]:
        # Two lots change places.
        route = route if uniform(state) < 0.4 else lot.route
        t = _nearby(state, lot.period, item.cover)
        other = _any_lot(plan, state, plan.routes[route].line * periods + t, k)
        if not other or plan.lots[other].route == route:
            return False
        _aim(state, k, route, t, lot.quantity, other if uniform(state) < 0.5 else JOIN)
        state.sequel, state.partner = _SWAP, other
        return True
    else:
        # The lot gives to another item of its line.
        other = _any_lot(
            plan, state, plan.routes[lot.route].line * periods + _nearby(state, lot.period, 3), k
        )
        if not other or plan.lots[other].route == lot.route:
            return False
        number = plan.routes[plan.lots[other].route].item
        _aim(state, other, plan.lots[other].route, lot.period, 0.0, JOIN)
        state.sequel, state.partner = _EXCHANGE, k
    _choose_amount(plan, state, number)
    return True


@inlined
def _mend_short(plan: Layout, state: Record) -> None:
    """A start below its smallest size is filled up, or given away."""
    k = state.short
    lot = plan.lots[k]
    other = _some_neighbour(plan, state, k)
    if uniform(state) < 0.6:
        lack = plan.cells[lot.route * state.periods + lot.period].least - lot.quantity
        _aim(state, other, lot.route, lot.period, lack, k)
        state.gift = lack
    else:
        route = plan.lots[other].route if other else NOTHING
        _aim(state, k, route, plan.lots[other].period, lot.quantity, JOIN)


@inlined
def _slide(plan: Layout, state: Record, row: int, time: float) -> bool:
    """Push time out of a line's period, or pull it in, and keep the order of the line."""
    line = row // state.periods
    t = row - line * state.periods
    other = t + state.direction
    if not 0 <= other < state.periods:
        return False
    source, target = (t, other) if time > 0 else (other, t)
    if target > source:
        k, place = plan.lots[marker(state, line, target)].before, FIRST
    else:
        k, place = plan.lots[marker(state, line, source)].after, LAST
    if k < state.first_lot:
        return False
    lot = plan.lots[k]
    cell = plan.cells[lot.route * state.periods + source]
    amount = abs(time) / max(cell.unit_time, 1e-30)
    if lot.starts and place == LAST:
        amount = max(amount - (lot.time + cell.setup_time) / max(cell.unit_time, 1e-30), cell.least)
    elif lot.starts and lot.quantity - amount < cell.least:
        amount = lot.quantity
    _aim(state, k, lot.route, target, amount, place)
    return True


@inlined
def _chain(plan: Layout, state: Record) -> bool:
    """Relieve the period that the last transfer overloaded, or fill the one that it left."""
    periods, knobs = state.periods, state.knobs
    row, time = state.entered, 0.0
    if row != NOTHING:
        time = min(-_slack(plan, row), plan.rows[row].more) if knobs[14] else -_slack(plan, row)
    if time <= TINY or (
        state.left != NOTHING and not state.direction and uniform(state) < knobs[9]
    ):
        row = (
            state.left
            if state.left != NOTHING and plan.rows[state.left].more < -TINY
            else state.origin
        )
        if row == NOTHING or plan.rows[row].price <= 0:
            return False
        time = max(-_slack(plan, row), plan.rows[row].more) if knobs[14] else -_slack(plan, row)
        if time >= -TINY:
            return False
    hole = state.origin if time > 0 else NOTHING
    if state.direction or uniform(state) < knobs[10]:
        if not state.direction:
            state.direction = 2 * random_below(state, 2) - 1
            if hole != NOTHING and hole // periods == row // periods and hole != row:
                state.direction = 1 if hole > row else -1
        if uniform(state) < 0.8:
            return _slide(plan, state, row, time)
    k = _any_lot(plan, state, row, state.target)
    if not k:
        return False
    lot = plan.lots[k]
    cell = plan.cells[lot.route * periods + lot.period]
    amount = abs(time) / max(cell.unit_time, 1e-30)
    other = _some_neighbour(plan, state, k) if uniform(state) < 0.9 else 0
    if time < 0:
        _aim(state, other, lot.route, lot.period, min(amount, 1e15), k)
        return True
    route, t = plan.lots[other].route if other else NOTHING, plan.lots[other].period
    if hole != NOTHING and hole != row and uniform(state) < knobs[11]:
        back = _route_on(plan, plan.items[plan.routes[lot.route].item], hole // periods)
        if back != NOTHING:
            route, t = back, hole % periods
    if lot.starts and lot.quantity - amount < cell.least:
        spare = lot.quantity - cell.least
        amount = spare if spare > TINY and uniform(state) < 0.5 else lot.quantity
    _aim(state, k, route, t, amount, JOIN)
    return True


@inlined
def _rebalance(plan: Layout, state: Record) -> bool:
    """Let the item's lot before the one just made last until that one arrives, and no longer."""
    k = state.target
    lot = plan.lots[k]
    route = plan.routes[lot.route]
    t = lot.period + route.lead - 1
    if not k or not 0 <= t < state.periods:
        return False
    other = _neighbour(plan, state, plan.items[route.item], lot.period - 1, -1, k)
    stock = plan.stock[route.item * state.periods + t]
    spare = stock.net - max(stock.floor, stock.safety, 0.0)
    for j in range(state.cells):
        number = plan.touched[j].cell
        own = plan.routes[number // state.periods]
        if own.item == route.item and number % state.periods + own.lead <= t:
            spare += plan.cells[number].more
    if not other or abs(spare) <= TINY:
        return False
    source, target = (other, k) if spare > 0 else (k, other)
    _aim(state, source, plan.lots[target].route, plan.lots[target].period, abs(spare), target)
    return True


@inlined
def next_transfer(plan: Layout, state: Record, step: int) -> bool:
    """Aim the move's next transfer, unless it is complete."""
    sequel, state.sequel = state.sequel, _CHAIN
    if step == 0:
        state.origin = state.left
    lot = plan.lots[state.partner]
    if sequel == _SWAP or sequel == _EXCHANGE:
        line = state.origin // state.periods
        route = _route_on(plan, plan.items[plan.routes[lot.route].item], line)
        gap = plan.lots[state.gap]
        t = state.origin - line * state.periods
        place = (
            state.gap
            if sequel == _SWAP
            and state.place >= 0
            and gap.period == t
            and (gap.alive or state.gap < state.first_lot)
            else JOIN
        )
        _aim(state, state.partner, route, t, lot.quantity, place)
        return route != NOTHING
    if sequel == _FOLLOW and state.partner >= state.first_lot and state.partner != state.target:
        _aim(state, state.partner, lot.route, state.period, lot.quantity, state.target)
        if uniform(state) < 0.5:
            state.sequel, state.partner = _FOLLOW, lot.after
        return True
    if sequel == _REBALANCE and _rebalance(plan, state):
        return True
    if state.faults > 0 and plan.lots[state.short].short:
        _mend_short(plan, state)
        return True
    return uniform(state) < state.knobs[12] and _chain(plan, state)
