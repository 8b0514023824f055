"""Moves that pass some quantity from one lot to another, and the loop that tries them."""

import math

import numpy as np

from lotwise_solvers.compiled import inline, signed
from lotwise_solvers.lot_sizing.methods.decomposition.dice import allowance, chance, pick
from lotwise_solvers.lot_sizing.methods.decomposition.linking import Record, entry, small, step
from lotwise_solvers.lot_sizing.methods.decomposition.sizes.ledger import (
    Ledger,
    carry,
    conclude,
    resize,
)

# Moves for one item before the next, so that its records stay in the cache.
_BURST = 8


@small
def _allowed(lot: Record, size: float, up: bool, tolerance: float) -> float:
    """The nearest size that the lot's rules allow, above or below."""
    if size <= tolerance or (size < lot.least - tolerance and not up):
        return 0.0
    if lot.multiple > 0:
        count = size / lot.multiple
        size = lot.multiple * (math.ceil(count - 1e-9) if up else math.floor(count + 1e-9))
    return min(max(size, lot.least), lot.most)


@small
def _amount(ledger: Ledger, r: int, t: int, to_r: int, to_t: int) -> float:
    """A quantity that, passed from one lot to the other, brings something to a limit."""
    books, source, target = ledger.books[0], ledger.routes[r], ledger.routes[to_r]
    lot, draw = ledger.lots[r, t], chance(books)
    if draw < 0.25:
        return lot.size
    if draw < 0.5:
        room = draw < 0.4
        route, period = (target, to_t) if room else (source, t)
        amount = np.inf if room else 0.0
        for u in range(route.first_use, route.stop_use):
            use = ledger.uses[u, period]
            over = ledger.rows[use.resource, period].overload
            if use.unit_time > 0 and room:
                over += use.setup_time * (ledger.lots[to_r, to_t].size == 0)
                amount = min(amount, -over / use.unit_time)
            elif use.unit_time > 0:
                amount = max(amount, over / use.unit_time)
        if 0 < amount < lot.size:
            multiple = ledger.lots[to_r, to_t].multiple
            return amount - amount % multiple if room and amount > multiple > 0 else amount
    if draw < 0.85:
        leaves, arrives = t + source.lead_time, to_t + target.lead_time
        period = min(leaves, arrives) + pick(books, abs(arrives - leaves))
        period = arrives - 1 if arrives > leaves and draw < 0.75 else period
        stock = ledger.stocks[source.item, period]
        kink = max(stock.floor, stock.safety_stock if chance(books) < 0.7 else 0.0)
        amount = stock.net - kink
        if arrives <= leaves:
            amount = -amount if amount < 0 else stock.ceiling - stock.net
        if ledger.items[source.item].tolerance < amount < np.inf:
            return amount - amount % lot.multiple if amount > lot.multiple > 0 else amount
    if lot.multiple > 0 and draw < 0.97:
        return lot.multiple
    return lot.size - lot.least if lot.size > lot.least > 0 else lot.size * chance(books)


@small
def _absorb(ledger: Ledger, i: int, after: int, surplus: float) -> None:
    """Let the next few lots of an item make up for a surplus, or a lack."""
    item, lots_left = ledger.items[i], 3
    for arrival in range(after + 1, min(after + 30, ledger.stocks.shape[1])):
        for r in range(item.first_route, item.stop_route):
            if abs(surplus) <= item.tolerance or lots_left == 0:
                return
            t = arrival - ledger.routes[r].lead_time
            if t >= 0 and ledger.lots[r, t].size > 0:
                lot = ledger.lots[r, t]
                size = _allowed(lot, lot.size - surplus, True, item.tolerance)
                surplus += size - lot.size
                lots_left -= 1
                resize(ledger, r, t, size)


@small
def _top_up(ledger: Ledger, r: int, t: int) -> None:
    """Resize one lot alone, so that the stock of some later period is on its floor."""
    books, route, lot = ledger.books[0], ledger.routes[r], ledger.lots[r, t]
    arrival, periods, lack = t + route.lead_time, ledger.stocks.shape[1], -np.inf
    stop = periods if chance(books) < 0.5 else min(arrival + 1 + pick(books, 6), periods)
    soft = chance(books) < 0.7
    for period in range(arrival, stop):
        stock = ledger.stocks[route.item, period]
        wanted = max(stock.floor, stock.safety_stock * soft)
        lack = max(
            lack, (stock.floor if not soft and -np.inf < stock.floor < 0 else wanted) - stock.net
        )
    books.work += (stop - arrival) // 4
    size = _allowed(lot, lot.size + lack, chance(books) < 0.8, ledger.items[route.item].tolerance)
    if size != lot.size:
        resize(ledger, r, t, size)


@step
def _transfer(ledger: Ledger, r: int, t: int, periods: int) -> None:
    """Pass some of a lot to one of its item that arrives some periods away, or to the next lot."""
    books, source, lot = ledger.books[0], ledger.routes[r], ledger.lots[r, t]
    item, to_r = ledger.items[source.item], r
    if item.stop_route - item.first_route > 1 and (periods == 0 or chance(books) < 0.3):
        to_r = item.first_route + pick(books, item.stop_route - item.first_route)
    lead, horizon = ledger.routes[to_r].lead_time, ledger.lots.shape[1]
    to_t = t + source.lead_time + periods - lead
    if periods != 0 and chance(books) < 0.4:
        while 0 <= to_t < horizon and ledger.lots[to_r, to_t].size == 0:
            to_t += 1 if periods > 0 else -1
    if not 0 <= to_t < horizon or ledger.lots[to_r, to_t].most == 0 or (to_r == r and to_t == t):
        return
    target, tolerance = ledger.lots[to_r, to_t], item.tolerance
    size = target.size + min(_amount(ledger, r, t, to_r, to_t), lot.size)
    size = _allowed(target, size, chance(books) < 0.8, tolerance)
    left = _allowed(lot, lot.size - (size - target.size), chance(books) < 0.8, tolerance)
    surplus = size - target.size + left - lot.size
    if size != target.size or left != lot.size:
        resize(ledger, r, t, left)
        resize(ledger, to_r, to_t, size)
        if abs(surplus) > tolerance and chance(books) < 0.8:
            _absorb(ledger, source.item, max(t + source.lead_time, to_t + lead), surplus)


@small
def _rival(ledger: Ledger, r: int, t: int) -> int:
    """Another item's route with a lot on a resource that this lot overloads, or -1."""
    route = ledger.routes[r]
    for u in range(route.first_use, route.stop_use):
        use = ledger.uses[u, t]
        if ledger.rows[use.resource, t].overload > 0:
            for _ in range(6):
                other = use.rivals[0] + pick(ledger.books[0], use.rivals[1] - use.rivals[0])
                rival = signed(ledger.uses[other, t].rival)
                if ledger.lots[rival, t].size > 0 and ledger.routes[rival].item != route.item:
                    return rival
    return -1


@inline
def _try_move(ledger: Ledger, r: int, temperature: float) -> None:
    books, route = ledger.books[0], ledger.routes[r]
    t, item = pick(books, ledger.lots.shape[1]), ledger.items[route.item]
    books.work += 8
    if chance(books) < (0.3 if item.faults else 0.03):
        if ledger.lots[r, t].most > 0:
            _top_up(ledger, r, t)
    else:
        for _ in range(8):
            if ledger.lots[r, t].size == 0:
                t = pick(books, ledger.lots.shape[1])
        periods = 1 - int(math.log(1.0 - chance(books)) * 0.8)
        periods = periods if chance(books) < 0.5 else -periods
        if item.stop_route - item.first_route > 1 and chance(books) < 0.2:
            periods = 0
        if ledger.lots[r, t].size > 0:
            _transfer(ledger, r, t, periods)
    own, limit = books.length, allowance(books, temperature)
    if own == 0:
        return
    # Variables, since numba compiles a kernel anew for each constant that it is given.
    first, keeping = signed(0), own < 0
    carry(ledger, first, own, keeping)
    if own > 1 and books.rise + books.penalties >= limit:
        to_t = books.move[1].period
        rival = _rival(ledger, books.move[1].route, to_t)
        if rival >= 0:
            _transfer(ledger, rival, to_t, t - to_t if chance(books) < 0.7 else pick(books, 3) - 1)
        if books.length > own:
            carry(ledger, own, books.length, keeping)
    keeping = books.rise + books.penalties < limit
    if keeping:
        carry(ledger, first, own, keeping)
        if books.length > own:
            carry(ledger, own, books.length, keeping)
    conclude(ledger, keeping)


@small
def _note_best(ledger: Ledger) -> None:
    books = ledger.books[0]
    books.best_cost = books.cost - 1e-9 * abs(books.cost)
    for position in range(books.strayed_count):
        item = ledger.items[ledger.strayed[position]]
        item.strayed = False
        for r in range(item.first_route, item.stop_route):
            for t in range(ledger.lots.shape[1]):
                ledger.lots[r, t].best = ledger.lots[r, t].size
    books.strayed_count = 0


@entry
def anneal(
    ledger: Ledger, temperature: float, rise: float, fall: float, spell: int, work: int
) -> None:
    """Try moves for some work. Between spells, penalties rise on faults and fall elsewhere."""
    books = ledger.books[0]
    end = books.work + work
    while books.work < end:
        spell_end = min(books.work + spell, end)
        while books.work < spell_end:
            r = pick(books, len(ledger.routes))
            for _ in range(_BURST):
                _try_move(ledger, r, temperature)
                if books.faults == 0 and books.cost < books.best_cost:
                    _note_best(ledger)
            item = ledger.items[ledger.routes[r].item]
            if item.faults:
                item.penalty = min(item.penalty * 1.3, 1e50)
        for k in range(ledger.rows.shape[0]):
            for t in range(ledger.rows.shape[1]):
                row = ledger.rows[k, t]
                row.penalty *= rise if row.overload > row.tolerance else fall
                row.penalty = min(max(row.penalty, 0.05 * row.worth), 1e4 * row.worth)
