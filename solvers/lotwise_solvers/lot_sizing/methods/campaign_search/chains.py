"""How a move goes on: mending a start, and ejection chains that make room or fill a gap."""

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import Record, inlined
from lotwise_solvers.lot_sizing.methods.campaign_search.edits import FIRST, JOIN, LAST, TINY, marker
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import Layout
from lotwise_solvers.lot_sizing.methods.campaign_search.nearby import (
    any_lot,
    neighbour,
    route_on,
    slack,
    some_neighbour,
)
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import random_below, uniform

# What follows a transfer.
CHAIN, SWAP, FOLLOW, REBALANCE = range(4)
# The odds of one more link, of one that keeps a line's order, and of one back to where it began.
_ONWARD, _SLIDING, _CLOSING = 0.35, 0.6, 0.7


@inlined
def aim(state: Record, source: int, route: int, period: int, amount: float, place: int) -> None:
    state.source, state.route, state.period = source, route, period
    state.amount, state.place, state.gift = amount, place, -1.0


@inlined
def _mend_short(plan: Layout, state: Record) -> None:
    """A start below its smallest size is filled up, or given away."""
    k = state.short
    lot = plan.lots[k]
    other = some_neighbour(plan, state, k)
    if uniform(state) < 0.6:
        lack = plan.cells[lot.route * state.periods + lot.period].least - lot.quantity
        aim(state, other, lot.route, lot.period, lack, k)
        state.gift = lack
    else:
        route = plan.lots[other].route if other else NOTHING
        aim(state, k, route, plan.lots[other].period, lot.quantity, JOIN)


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
    aim(state, k, lot.route, target, amount, place)
    return True


@inlined
def _imbalance(plan: Layout, state: Record) -> tuple[int, float]:
    """The period that the last transfer overloaded, or else one with time to spare, and by what."""
    if state.entered != NOTHING and (state.direction or uniform(state) < 0.9):
        time = min(-slack(plan, state.entered), plan.rows[state.entered].more)
        if time > TINY:
            return state.entered, time
    freed = state.left != NOTHING and plan.rows[state.left].more < -TINY
    row = state.left if freed else state.origin
    if row == NOTHING or plan.rows[row].price <= 0:
        return row, 0.0
    return row, min(max(-slack(plan, row), plan.rows[row].more), 0.0)


@inlined
def _chain(plan: Layout, state: Record) -> bool:
    periods, (row, time) = state.periods, _imbalance(plan, state)
    if abs(time) <= TINY:
        return False
    hole = state.origin if time > 0 else NOTHING
    if state.direction or uniform(state) < _SLIDING:
        if not state.direction:
            state.direction = 2 * random_below(state, 2) - 1
            if hole != NOTHING and hole // periods == row // periods and hole != row:
                state.direction = 1 if hole > row else -1
        if uniform(state) < 0.8:
            return _slide(plan, state, row, time)
    k = any_lot(plan, state, row, state.target)
    if not k:
        return False
    lot = plan.lots[k]
    cell = plan.cells[lot.route * periods + lot.period]
    amount = abs(time) / max(cell.unit_time, 1e-30)
    other = some_neighbour(plan, state, k) if uniform(state) < 0.9 else 0
    if time < 0:
        aim(state, other, lot.route, lot.period, min(amount, 1e15), k)
        return True
    route, t = plan.lots[other].route if other else NOTHING, plan.lots[other].period
    if hole != NOTHING and hole != row and uniform(state) < _CLOSING:
        back = route_on(plan, plan.items[plan.routes[lot.route].item], hole // periods)
        if back != NOTHING:
            route, t = back, hole % periods
    if lot.starts and lot.quantity - amount < cell.least:
        spare = lot.quantity - cell.least
        amount = spare if spare > TINY and uniform(state) < 0.5 else lot.quantity
    aim(state, k, route, t, amount, JOIN)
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
    other = neighbour(plan, state, plan.items[route.item], lot.period - 1, -1, k)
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
    aim(state, source, plan.lots[target].route, plan.lots[target].period, abs(spare), target)
    return True


@inlined
def _swap_back(plan: Layout, state: Record) -> bool:
    """The partner goes to the period that the first lot left, and perhaps to its very place."""
    lot, gap, line = plan.lots[state.partner], plan.lots[state.gap], state.origin // state.periods
    route = route_on(plan, plan.items[plan.routes[lot.route].item], line)
    there = state.place >= 0 and (gap.alive or state.gap < state.first_lot)
    t = state.origin - line * state.periods
    aim(state, state.partner, route, t, lot.quantity, state.gap if there else JOIN)
    return route != NOTHING


@inlined
def next_transfer(plan: Layout, state: Record, step: int) -> bool:
    """Aim the move's next transfer, unless it is complete."""
    sequel, state.sequel = state.sequel, CHAIN
    if step == 0:
        state.origin = state.left
    if sequel == SWAP:
        return _swap_back(plan, state)
    if sequel == FOLLOW and state.partner >= state.first_lot and state.partner != state.target:
        lot = plan.lots[state.partner]
        aim(state, state.partner, lot.route, state.period, lot.quantity, state.target)
        if uniform(state) < 0.5:
            state.sequel, state.partner = FOLLOW, lot.after
        return True
    if sequel == REBALANCE and _rebalance(plan, state):
        return True
    # Starts that were too small before the move are mended too, when it comes by them.
    if plan.lots[state.short].short and (state.faults > 0 or step == 0):
        _mend_short(plan, state)
        return True
    return uniform(state) < _ONWARD and _chain(plan, state)
