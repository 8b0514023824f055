"""Changing the plan: transfers of quantity, what they cost, and keeping or undoing them.

A move is a few transfers. Lots are changed at once, and saved first. Totals, loads and stock only
collect their changes in `more`, until the move is kept.
"""

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import Record, inlined
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import Layout
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import uniform

# Where a transfer puts its quantity, unless it names the lot to follow: on a lot that the route has
# there, or else in the cheapest place; in a new lot in the cheapest place; first; or last.
JOIN, APART, FIRST, LAST = -1, -2, -3, -4
TINY = 1e-9


@inlined
def marker(state: Record, line: int, period: int) -> int:
    return line * (state.periods + 1) + period


@inlined
def lot_before(plan: Layout, state: Record, k: int) -> int:
    """The lot at or before a place in its list. The first marker stands for the initial setup."""
    while k < state.first_lot and plan.lots[k].period > 0:
        k = plan.lots[k].before
    return k


@inlined
def lot_after(plan: Layout, state: Record, k: int) -> int:
    """The lot at or after a place in its list, or else the last marker."""
    while k < state.first_lot and plan.lots[k].period < state.periods:
        k = plan.lots[k].after
    return k


@inlined
def _save(plan: Layout, state: Record, k: int) -> Record:
    plan.saved[state.saved], plan.touched[state.saved].lot = plan.lots[k], k
    state.saved += 1
    return plan.lots[k]


@inlined
def _load(plan: Layout, state: Record, number: int, more: float) -> None:
    row = plan.rows[number]
    row.more += more
    plan.touched[state.rows].row = number
    state.rows += 1 - row.touched
    row.touched = 1


@inlined
def _touch(plan: Layout, state: Record, number: int) -> Record:
    cell, entry = plan.cells[number], plan.touched[state.cells]
    entry.cell, entry.lot_there = number, plan.lot_in[number]
    state.cells += 1 - cell.touched
    cell.touched = 1
    return cell


@inlined
def _restate(plan: Layout, state: Record, k: int, quantity: float) -> None:
    """Give a saved lot a quantity, and charge it for its place in its list."""
    lot = plan.lots[k]
    route = plan.routes[lot.route]
    cell = _touch(plan, state, lot.route * state.periods + lot.period)
    starts, time, cost = lot.alive, 0.0, 0.0
    if starts and route.sequenced:
        before = plan.lots[lot_before(plan, state, lot.before)]
        starts = before.route != lot.route
        if starts and before.leaving != NOTHING:
            changeover = plan.changeovers[before.leaving + route.entering]
            time, cost = changeover.time, changeover.cost
    more, more_starts = quantity - lot.quantity, starts - lot.starts
    cell.more += more
    cell.more_starts += more_starts
    state.cost += cost - lot.cost
    load = more * cell.unit_time + more_starts * cell.setup_time + time - lot.time
    _load(plan, state, route.line * state.periods + lot.period, load)
    short = starts and quantity < cell.least - TINY
    state.faults += short - lot.short
    state.short = k if short else state.short
    lot.quantity, lot.time, lot.cost, lot.starts, lot.short = quantity, time, cost, starts, short


@inlined
def _restate_next(plan: Layout, state: Record, k: int) -> None:
    k = lot_after(plan, state, k)
    if k >= state.first_lot and plan.routes[plan.lots[k].route].sequenced:
        _restate(plan, state, k, _save(plan, state, k).quantity)


@inlined
def _take(plan: Layout, state: Record) -> float:
    """Take about the amount from the source, and return how much that was."""
    k = state.source
    lot = _save(plan, state, k)
    number, had = lot.route * state.periods + lot.period, lot.quantity
    cell, route = _touch(plan, state, number), plan.routes[lot.route]
    rest = had - state.amount
    if cell.multiple > 0:
        rest = (rest / cell.multiple + 1e-7) // 1 * cell.multiple
    state.left = route.line * state.periods + lot.period
    if rest > TINY:
        _restate(plan, state, k, rest)
        return had - rest
    # An empty lot may be worth keeping, to set the line up for the next period.
    ahead = lot.starts and route.sequenced and cell.least == 0 and had > 0
    if ahead and plan.lots[lot_after(plan, state, lot.after)].route == lot.route:
        ahead = uniform(state) < 0.5
    else:
        ahead = False
    lot.alive, state.gap = ahead, lot.before
    _restate(plan, state, k, 0.0)
    if not ahead:
        _save(plan, state, lot.before).after = lot.after
        _save(plan, state, lot.after).before = lot.before
        other = 0
        if route.sequenced:
            _restate_next(plan, state, lot.after)
            j = plan.lots[marker(state, route.line, lot.period)].after
            while j >= state.first_lot:
                other = j if plan.lots[j].route == lot.route else other
                j = plan.lots[j].after
        plan.lot_in[number] = other
    return had


@inlined
def _change(plan: Layout, before: Record, after: int, price: float) -> float:
    if before.route == after or before.leaving == NOTHING:
        return 0.0
    changeover = plan.changeovers[before.leaving + plan.routes[after].entering]
    return changeover.cost + price * changeover.time


@inlined
def _cheapest_place(plan: Layout, state: Record, noise: float) -> int:
    """The lot or marker after which the route fits best into its period."""
    route = plan.routes[state.route]
    cell = plan.cells[state.route * state.periods + state.period]
    price = plan.rows[route.line * state.periods + state.period].price
    setup = cell.setup_cost + price * cell.setup_time + TINY
    k = best = marker(state, route.line, state.period)
    before, least = plan.lots[lot_before(plan, state, k)], 1e300
    while True:
        onward = plan.lots[k].after
        j = lot_after(plan, state, onward)
        cost = _change(plan, before, state.route, price) + setup * (before.route != state.route)
        if j >= state.first_lot:
            after = plan.lots[j]
            cost -= after.cost + price * after.time + setup * after.starts
            if after.route != state.route:
                changeover = plan.changeovers[route.leaving + plan.routes[after.route].entering]
                cost += changeover.cost + price * changeover.time + setup
        cost += noise * uniform(state)
        if cost < least:
            best, least = k, cost
        if onward < state.first_lot:
            return best
        k, before = onward, plan.lots[onward]


@inlined
def _give(plan: Layout, state: Record, amount: float, noise: float) -> bool:
    number = state.route * state.periods + state.period
    cell, route = _touch(plan, state, number), plan.routes[state.route]
    if cell.in_order:
        return False
    if cell.multiple > 0:
        amount = -((1e-7 - amount / cell.multiple) // 1) * cell.multiple
    k, place = plan.lot_in[number], state.place
    if not route.sequenced:
        place = marker(state, route.line, state.period)
    elif place != JOIN or not k:
        if place == FIRST:
            place = marker(state, route.line, state.period)
        elif place == LAST:
            place = plan.lots[marker(state, route.line, state.period + 1)].before
        elif place < 0:
            place = _cheapest_place(plan, state, noise)
        k = 0
        for j in (place, plan.lots[place].after + 0):
            k = j if j >= state.first_lot and plan.lots[j].route == state.route else k
    state.entered, new = route.line * state.periods + state.period, not k
    if new:
        if state.taken == state.free:
            return False
        state.taken += 1
        k = plan.lot_in[number] = plan.unused[state.free - state.taken]
    lot, state.target = _save(plan, state, k), k
    if new:
        lot.route, lot.period, lot.leaving, lot.alive = state.route, state.period, route.leaving, 1
        lot.before, lot.after = place, plan.lots[place].after
        _save(plan, state, lot.after).before = k
        _save(plan, state, place).after = k
        if route.sequenced:
            _restate_next(plan, state, lot.after)
        elif amount <= TINY:
            return False
    _restate(plan, state, k, lot.quantity + amount)
    # A lot of 0 that does not start has no point.
    return lot.quantity > 0 or lot.starts > 0


@inlined
def transfer(plan: Layout, state: Record, noise: float) -> bool:
    """Do the state's transfer, from a lot or from nothing, to a route or to nothing.

    The route gets what was taken, unless the state names another gift.
    """
    amount, state.left, state.entered, state.target = state.amount, NOTHING, NOTHING, 0
    if state.source:
        if plan.lots[state.source].frozen or not plan.lots[state.source].alive:
            return False
        amount = _take(plan, state)
        if state.place == state.source and not plan.lots[state.source].alive:
            state.place = state.gap
    if state.route == NOTHING:
        return True
    return _give(plan, state, amount if state.gift < 0 else state.gift, noise)


@inlined
def row_cost(row: Record, load: float) -> float:
    over = load - row.capacity
    if row.soft:
        return row.overflow_cost * max(over, 0.0)
    # Below this much slack, time is free.
    over = max(over, -row.price / row.stiffness)
    return over * (row.price + 0.5 * row.stiffness * over) + row.fine * max(over, 0.0)


@inlined
def stock_cost(stock: Record, net: float) -> float:
    held = max(net, 0.0)
    beyond = max(max(stock.floor - net, net - stock.ceiling), 0.0)
    missing = max(stock.safety - held, 0.0)
    return (
        stock.holding * held
        + stock.owing * (held - net)
        + stock.safety_cost * missing
        + stock.fine * beyond
    )


@inlined
def _cost_cells(plan: Layout, state: Record) -> float:
    cost, periods = state.cost, state.periods
    for k in range(state.cells):
        entry = plan.touched[k]
        cell, number = plan.cells[entry.cell], entry.cell // periods
        route, t = plan.routes[number], entry.cell - number * periods
        more = cell.more = cell.more if abs(cell.more) > 1e-11 else 0.0
        if more != 0 or cell.more_starts:
            cost += (cell.setup_cost + state.nuisance) * cell.more_starts
            for c in range(route.first_claim, route.stop_claim):
                claim = plan.claims[c * periods + t]
                load = claim.unit_time * more + claim.setup_time * cell.more_starts
                if load != 0:
                    _load(plan, state, claim.row, load)
        if more == 0:
            continue
        total = cell.total + more
        if cell.fixed or total > cell.most + TINY:
            return 1e300
        cost += more * (cell.unit_cost + cell.quadratic_cost * (total + cell.total))
        cost += cell.change_cost * (int(total > TINY) - int(cell.total > TINY))
        item, t = plan.items[route.item], t + route.lead
        if t < periods:
            plan.touched[state.items].item = route.item
            state.items += item.first == periods
            item.first, item.last = min(item.first, t), max(item.last, t)
            plan.stock[route.item * periods + t].more += more
    return cost


@inlined
def cost_of_move(plan: Layout, state: Record) -> float:
    """What the transfers so far add to the cost, with prices and fines."""
    cost, periods = _cost_cells(plan, state), state.periods
    for k in range(state.items):
        number = plan.touched[k].item
        item, more = plan.items[number], 0.0
        for t in range(item.first, periods):
            stock = plan.stock[number * periods + t]
            more += stock.more
            if abs(more) > 1e-11:
                net = stock.net + more
                cost += stock_cost(stock, net) - stock_cost(stock, stock.net)
                if item.space > 0:
                    space = item.space * (max(net, 0.0) - max(stock.net, 0.0))
                    _load(plan, state, state.warehouse + t, space)
            elif t >= item.last:
                break
    for k in range(state.rows):
        row = plan.rows[plan.touched[k].row]
        cost += row_cost(row, row.load + row.more) - row_cost(row, row.load)
    return cost


@inlined
def close_move(plan: Layout, state: Record, keep: bool) -> None:
    periods = state.periods
    for k in range(state.items):
        number = plan.touched[k].item
        item, more = plan.items[number], 0.0
        for t in range(item.first, periods if keep else item.last + 1):
            stock = plan.stock[number * periods + t]
            more += stock.more * keep
            stock.net, stock.more = stock.net + more, 0.0
        item.first, item.last = periods, 0
    for k in range(state.rows):
        row = plan.rows[plan.touched[k].row]
        row.load, row.more, row.touched = row.load + row.more * keep, 0.0, 0
    for k in range(state.cells):
        entry = plan.touched[k]
        cell = plan.cells[entry.cell]
        cell.total += cell.more * keep
        cell.more, cell.more_starts, cell.touched = 0.0, 0, 0
        if not keep:
            plan.lot_in[entry.cell] = entry.lot_there
    if keep:
        state.free -= state.taken
        for k in range(state.saved):
            number = plan.touched[k].lot
            lot = plan.lots[number]
            if number >= state.first_lot:
                state.stop_lot = max(state.stop_lot, number + 1)
                if not lot.alive and lot.route != NOTHING:
                    plan.unused[state.free], lot.route = number, NOTHING
                    state.free += 1
    else:
        for k in range(state.saved - 1, -1, -1):
            plan.lots[plan.touched[k].lot] = plan.saved[k]
    state.saved = state.cells = state.rows = state.items = state.taken = 0
    state.faults = state.short = 0
    state.cost = 0.0
