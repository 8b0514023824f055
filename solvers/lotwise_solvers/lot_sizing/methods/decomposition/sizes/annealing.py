"""Moves that pass some quantity from one lot to another, and the loop that tries them."""

import math

import numpy as np

from lotwise_solvers.compiled import inline, signed
from lotwise_solvers.jit import (
    Record,
    cached_kernel,
    inlined,
    inner_kernel,
)
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import (
    metropolis_threshold,
    random_below,
    uniform,
)
from lotwise_solvers.lot_sizing.methods.decomposition.sizes.state import (
    SizeState,
    carry,
    conclude,
    resize,
)

# Moves for one item before the next, so that its records stay in the cache.
_BURST = 8


@inlined
def _allowed(lot: Record, size: float, up: bool, tolerance: float) -> float:
    """The nearest size that the lot's rules allow, above or below."""
    if size <= tolerance or (size < lot.least - tolerance and not up):
        return 0.0
    if lot.multiple > 0:
        count = size / lot.multiple
        size = lot.multiple * (math.ceil(count - 1e-9) if up else math.floor(count + 1e-9))
    return min(max(size, lot.least), lot.most)


@inlined
def _amount(state: SizeState, r: int, t: int, to_r: int, to_t: int) -> float:
    """A quantity that, passed from one lot to the other, brings something to a limit."""
    totals, source, target = state.totals[0], state.routes[r], state.routes[to_r]
    lot, draw = state.lots[r, t], uniform(totals)
    if draw < 0.25:
        return lot.size
    if draw < 0.5:
        room = draw < 0.4
        route, period = (target, to_t) if room else (source, t)
        amount = np.inf if room else 0.0
        for u in range(route.first_use, route.stop_use):
            use = state.uses[u, period]
            over = state.rows[use.resource, period].overload
            if use.unit_time > 0 and room:
                over += use.setup_time * (state.lots[to_r, to_t].size == 0)
                amount = min(amount, -over / use.unit_time)
            elif use.unit_time > 0:
                amount = max(amount, over / use.unit_time)
        if 0 < amount < lot.size:
            multiple = state.lots[to_r, to_t].multiple
            return amount - amount % multiple if room and amount > multiple > 0 else amount
    if draw < 0.85:
        leaves, arrives = t + source.lead_time, to_t + target.lead_time
        period = min(leaves, arrives) + random_below(totals, abs(arrives - leaves))
        period = arrives - 1 if arrives > leaves and draw < 0.75 else period
        stock = state.stocks[source.item, period]
        kink = max(stock.floor, stock.safety_stock if uniform(totals) < 0.7 else 0.0)
        amount = stock.net - kink
        if arrives <= leaves:
            amount = -amount if amount < 0 else stock.ceiling - stock.net
        if state.items[source.item].tolerance < amount < np.inf:
            return amount - amount % lot.multiple if amount > lot.multiple > 0 else amount
    if lot.multiple > 0 and draw < 0.97:
        return lot.multiple
    return lot.size - lot.least if lot.size > lot.least > 0 else lot.size * uniform(totals)


@inlined
def _absorb(state: SizeState, i: int, after: int, surplus: float) -> None:
    """Let the next few lots of an item make up for a surplus, or a lack."""
    item, lots_left = state.items[i], 3
    for arrival in range(after + 1, min(after + 30, state.stocks.shape[1])):
        for r in range(item.first_route, item.stop_route):
            if abs(surplus) <= item.tolerance or lots_left == 0:
                return
            t = arrival - state.routes[r].lead_time
            if t >= 0 and state.lots[r, t].size > 0:
                lot = state.lots[r, t]
                size = _allowed(lot, lot.size - surplus, True, item.tolerance)
                surplus += size - lot.size
                lots_left -= 1
                resize(state, r, t, size)


@inlined
def _top_up(state: SizeState, r: int, t: int) -> None:
    """Resize one lot alone, so that the stock of some later period is on its floor."""
    totals, route, lot = state.totals[0], state.routes[r], state.lots[r, t]
    arrival, periods, lack = t + route.lead_time, state.stocks.shape[1], -np.inf
    stop = periods if uniform(totals) < 0.5 else min(arrival + 1 + random_below(totals, 6), periods)
    soft = uniform(totals) < 0.7
    for period in range(arrival, stop):
        stock = state.stocks[route.item, period]
        wanted = max(stock.floor, stock.safety_stock * soft)
        lack = max(
            lack, (stock.floor if not soft and -np.inf < stock.floor < 0 else wanted) - stock.net
        )
    totals.work += (stop - arrival) // 4
    size = _allowed(lot, lot.size + lack, uniform(totals) < 0.8, state.items[route.item].tolerance)
    if size != lot.size:
        resize(state, r, t, size)


@inner_kernel
def _transfer(state: SizeState, r: int, t: int, periods: int) -> None:
    """Pass some of a lot to one of its item that arrives some periods away, or to the next lot."""
    totals, source, lot = state.totals[0], state.routes[r], state.lots[r, t]
    item, to_r = state.items[source.item], r
    if item.stop_route - item.first_route > 1 and (periods == 0 or uniform(totals) < 0.3):
        to_r = item.first_route + random_below(totals, item.stop_route - item.first_route)
    lead, horizon = state.routes[to_r].lead_time, state.lots.shape[1]
    to_t = t + source.lead_time + periods - lead
    if periods != 0 and uniform(totals) < 0.4:
        while 0 <= to_t < horizon and state.lots[to_r, to_t].size == 0:
            to_t += 1 if periods > 0 else -1
    if not 0 <= to_t < horizon or state.lots[to_r, to_t].most == 0 or (to_r == r and to_t == t):
        return
    target, tolerance = state.lots[to_r, to_t], item.tolerance
    size = target.size + min(_amount(state, r, t, to_r, to_t), lot.size)
    size = _allowed(target, size, uniform(totals) < 0.8, tolerance)
    left = _allowed(lot, lot.size - (size - target.size), uniform(totals) < 0.8, tolerance)
    surplus = size - target.size + left - lot.size
    if size != target.size or left != lot.size:
        resize(state, r, t, left)
        resize(state, to_r, to_t, size)
        if abs(surplus) > tolerance and uniform(totals) < 0.8:
            _absorb(state, source.item, max(t + source.lead_time, to_t + lead), surplus)


@inlined
def _rival(state: SizeState, r: int, t: int) -> int:
    """Another item's route with a lot on a resource that this lot overloads, or -1."""
    route = state.routes[r]
    for u in range(route.first_use, route.stop_use):
        use = state.uses[u, t]
        if state.rows[use.resource, t].overload > 0:
            for _ in range(6):
                other = use.rivals[0] + random_below(state.totals[0], use.rivals[1] - use.rivals[0])
                rival = signed(state.uses[other, t].rival)
                if state.lots[rival, t].size > 0 and state.routes[rival].item != route.item:
                    return rival
    return -1


@inline
def _try_move(state: SizeState, r: int, temperature: float) -> None:
    totals, route = state.totals[0], state.routes[r]
    t, item = random_below(totals, state.lots.shape[1]), state.items[route.item]
    totals.work += 8
    if uniform(totals) < (0.3 if item.faults else 0.03):
        if state.lots[r, t].most > 0:
            _top_up(state, r, t)
    else:
        for _ in range(8):
            if state.lots[r, t].size == 0:
                t = random_below(totals, state.lots.shape[1])
        periods = 1 - int(math.log(1.0 - uniform(totals)) * 0.8)
        periods = periods if uniform(totals) < 0.5 else -periods
        if item.stop_route - item.first_route > 1 and uniform(totals) < 0.2:
            periods = 0
        if state.lots[r, t].size > 0:
            _transfer(state, r, t, periods)
    own, limit = totals.length, metropolis_threshold(totals, temperature)
    if own == 0:
        return
    # Variables, since numba compiles a kernel anew for each constant that it is given.
    first, keeping = signed(0), own < 0
    carry(state, first, own, keeping)
    if own > 1 and totals.rise + totals.penalties >= limit:
        to_t = totals.move[1].period
        rival = _rival(state, totals.move[1].route, to_t)
        if rival >= 0:
            _transfer(
                state,
                rival,
                to_t,
                t - to_t if uniform(totals) < 0.7 else random_below(totals, 3) - 1,
            )
        if totals.length > own:
            carry(state, own, totals.length, keeping)
    keeping = totals.rise + totals.penalties < limit
    if keeping:
        carry(state, first, own, keeping)
        if totals.length > own:
            carry(state, own, totals.length, keeping)
    conclude(state, keeping)


@inlined
def _note_best(state: SizeState) -> None:
    totals = state.totals[0]
    totals.best_cost = totals.cost - 1e-9 * abs(totals.cost)
    for position in range(totals.strayed_count):
        item = state.items[state.strayed[position]]
        item.strayed = False
        for r in range(item.first_route, item.stop_route):
            for t in range(state.lots.shape[1]):
                state.lots[r, t].best = state.lots[r, t].size
    totals.strayed_count = 0


@cached_kernel
def anneal(
    state: SizeState, temperature: float, rise: float, fall: float, spell: int, work: int
) -> None:
    """Try moves for some work. Between spells, penalties rise on faults and fall elsewhere."""
    totals = state.totals[0]
    end = totals.work + work
    while totals.work < end:
        spell_end = min(totals.work + spell, end)
        while totals.work < spell_end:
            r = random_below(totals, len(state.routes))
            for _ in range(_BURST):
                _try_move(state, r, temperature)
                if totals.faults == 0 and totals.cost < totals.best_cost:
                    _note_best(state)
            item = state.items[state.routes[r].item]
            if item.faults:
                item.penalty = min(item.penalty * 1.3, 1e50)
        for k in range(state.rows.shape[0]):
            for t in range(state.rows.shape[1]):
                row = state.rows[k, t]
                row.penalty *= rise if row.overload > row.tolerance else fall
                row.penalty = min(max(row.penalty, 0.05 * row.worth), 1e4 * row.worth)
