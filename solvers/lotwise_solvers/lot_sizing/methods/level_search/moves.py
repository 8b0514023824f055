"""The annealer's moves. Each changes a few lots of one level, and the other levels follow."""

import math

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import cached_kernel
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import (
    metropolis_threshold,
    random_below,
    uniform,
)
from lotwise_solvers.lot_sizing.methods.level_search.draft import (
    TINY,
    keep,
    room,
    rounded_down,
    rounded_up,
    set_lot,
    settle,
    touch,
    undo,
)
from lotwise_solvers.lot_sizing.methods.level_search.journal import LOAD, overflowing
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inlined, inner_kernel, merged
from lotwise_solvers.lot_sizing.methods.level_search.plant import FAR, NET, SAFETY, Plant
from lotwise_solvers.lot_sizing.methods.level_search.propagation import (
    cover,
    delay_parents,
    follow,
    slack,
    trim,
)
from lotwise_solvers.lot_sizing.methods.level_search.sequences import best_place, head, link, unlink


@inlined
def _lot_beside(p: Plant, r: int, t: int, way: int) -> int:
    """The period of a route's nearest lot in one direction, which may lie off the horizon."""
    t += way
    while 0 <= t < p.cell.shape[1] and p.cell[r, t].lot == 0:
        t += way
    return t


@inlined
def _is_free(p: Plant, r: int, t: int) -> bool:
    return 0 <= t < p.cell.shape[1] and p.cell[r, t].free != 0


@inner_kernel
def _transfer(p: Plant, r: int, t: int, other: int, to: int, size: float) -> bool:
    """Move about so much from one cell to another, as the lot rules of both allow."""
    source, target = p.cell[r, t], p.cell[other, to]
    size = min(size, source.lot, target.most - target.lot)
    if uniform(p.run[0]) < 0.5:
        left = rounded_down(source, source.lot - size)
    else:
        left = rounded_up(source, source.lot - size)
    if size < TINY or left >= source.lot:
        return False
    grown = rounded_up(target, target.lot + source.lot - left)
    set_lot(p, r, t, left)
    set_lot(p, other, to, grown)
    return True


@inlined
def _stock_between(p: Plant, i: int, first: int, stop: int) -> tuple[float, float]:
    """The least and the most stock beyond what is wanted."""
    least, most = FAR, -FAR
    for t in range(first, min(stop, p.cell.shape[1])):
        spare = p.series[i, NET, t] - p.series[i, SAFETY, t]
        if p.series[i, NET, t] >= 0:
            spare = min(spare, slack(p, i, t))
        least, most = min(least, spare), max(most, spare)
    return least, most


@inner_kernel
def _settle_item(p: Plant, i: int, may_be_late: float) -> None:
    """After its lots have moved, an item is either late, with its parents, or makes up for it."""
    if uniform(p.run[0]) >= may_be_late:
        cover(p, i)
        trim(p, i)
    elif p.item[i].parent < p.item[i].parents_end:
        delay_parents(p, i)


@inlined
def _destination(p: Plant, r: int, t: int) -> int:
    run = p.run[0]
    way, chance = 1 if uniform(run) < 0.5 else -1, uniform(run)
    if chance < 0.35:
        return t + way
    beside = _lot_beside(p, r, t, way)
    if chance < 0.7:
        return beside
    return t + way * (1 + random_below(run, abs(beside - t) + 1))


@merged
def _shift(p: Plant, r: int, t: int) -> bool:
    """All or part of a lot goes to another period or route."""
    run, i = p.run[0], p.route[r].item
    item, other, to = p.item[i], r, _destination(p, r, t)
    if item.routes_end - item.route > 1 and uniform(run) < 0.4:
        other = item.route + random_below(run, item.routes_end - item.route)
        to = (t if uniform(run) < 0.5 else to) + p.route[r].lead - p.route[other].lead
    if not _is_free(p, other, to) or (other == r and to == t):
        return False
    touch(p, i)
    leaves, arrives = t + p.route[r].lead, to + p.route[other].lead
    least, most = _stock_between(p, i, min(leaves, arrives), max(leaves, arrives))
    size, chance, new = p.cell[r, t].lot, uniform(run), p.cell[other, to].lot == 0
    if chance < 0.35:
        wanted = least if arrives > leaves else -least if uniform(run) < 0.5 else -most
        size = wanted if wanted > TINY else size
    elif chance < 0.45:
        over = -room(p, r, t)
        size = over if over > TINY else size
    elif chance < 0.52:
        # One period's demand.
        s = min(max(arrives - 1 if arrives > leaves else leaves + 1, 1), p.cell.shape[1] - 1)
        size = abs(p.series[i, NET, s - 1] - p.series[i, NET, s])
    elif chance < 0.6:
        size = max(size * uniform(run) ** 2, p.cell[r, t].step)
    if uniform(run) < 0.4:
        fits = room(p, other, to)
        size = min(size, fits) if fits > TINY else size
    if not _transfer(p, r, t, other, to, size):
        return False
    before = _lot_beside(p, other, to, -1)
    if new and to < t and _is_free(p, other, before) and uniform(run) < 0.7:
        # The lot before it no longer has to last so long.
        least, _ = _stock_between(p, i, before + p.route[other].lead, arrives)
        _transfer(p, other, before, other, to, least)
    _settle_item(p, i, 0.4)
    return True


@inner_kernel
def _resize(p: Plant, r: int, t: int) -> bool:
    """A lot, or an empty cell, makes more or less in all."""
    run, cell, i = p.run[0], p.cell[r, t], p.route[r].item
    touch(p, i)
    periods, chance = p.cell.shape[1], uniform(run)
    arrival = t + p.route[r].lead
    stop = periods if chance < 0.3 else _lot_beside(p, r, t, 1) + p.route[r].lead
    least, _ = _stock_between(p, i, arrival, stop)
    if chance < 0.7 and least < -TINY:
        size, fits = rounded_up(cell, cell.lot - least), room(p, r, t)
        if fits > TINY and uniform(run) < 0.6:
            size = min(size, rounded_down(cell, cell.lot + fits))
    elif chance < 0.3:
        size = rounded_up(cell, cell.lot - least)
    elif chance < 0.4 and p.route[r].part < p.route[r].parts_end:
        # Components that would be left over are used up.
        part = p.link[p.route[r].part + random_below(run, p.route[r].parts_end - p.route[r].part)]
        touch(p, part.other)
        life = p.item[part.other].life
        least, _ = _stock_between(p, part.other, t, t + 1 if life else periods)
        size = rounded_down(cell, cell.lot + max(least, 0.0) / part.amount)
    elif chance < 0.8:
        over = -room(p, r, t)
        size = rounded_down(cell, cell.lot - (over if over > TINY else cell.step or cell.lot))
    else:
        size = 0.0
    if size == cell.lot:
        return False
    grows = size > cell.lot
    set_lot(p, r, t, size)
    if not grows:
        _settle_item(p, i, 0.4)
    elif chance >= 0.3 and least < -TINY:
        trim(p, i)
    return True


@merged
def _shift_family(p: Plant, r: int, t: int) -> bool:
    """A family's setup moves or closes with all its lots, or a new one takes what can wait."""
    run, f = p.run[0], p.route[r].family
    way, periods = 1 if uniform(run) < 0.5 else -1, p.cell.shape[1]
    to = t + way
    if uniform(run) < 0.4:
        while 0 <= to < periods and p.family[f, to].count == 0:
            to += way
    if not 0 <= to < periods:
        return False
    opening = to > t and uniform(run) < 0.4
    may_be_late = 1.0 if uniform(run) < 0.4 else 0.0
    for m in range(p.family[f, t].member, p.family[f, t].members_end):
        r = p.member[m]
        if p.cell[r, t].lot > 0 and p.cell[r, t].free and p.cell[r, to].free:
            i, lead, size = p.route[r].item, p.route[r].lead, p.cell[r, t].lot
            touch(p, i)
            if opening:
                size, _ = _stock_between(p, i, t + lead, to + lead)
            _transfer(p, r, t, r, to, size)
            before = _lot_beside(p, r, to, -1)
            if to < t and _is_free(p, r, before):
                _transfer(p, r, before, r, to, _stock_between(p, i, before + lead, to + lead)[0])
            if to > t and _is_free(p, r, before) and not (opening or may_be_late):
                least, _ = _stock_between(p, i, t + lead, to + lead)
                _transfer(p, r, to, r, before, -least)
            _settle_item(p, i, may_be_late)
        if overflowing(p):
            break
    return True


@inner_kernel
def _place(p: Plant, n: int, where: int) -> None:
    """Put a node first (0), last (1), anywhere (2) or at its best (3) in its period."""
    node = p.node[n]
    if node.listed:
        unlink(p, n)
    line = p.route[node.route].line
    at = head(p, line, node.period)
    if where == 1:
        at = p.node[head(p, line, node.period + 1)].before
    elif where == 2:
        while p.node[at].after < p.run[0].heads and uniform(p.run[0]) < 0.6:
            at = p.node[at].after
    elif where == 3:
        at = best_place(p, n)
    link(p, n, at)


@merged
def _reorder(p: Plant, r: int, t: int) -> bool:
    """A lot changes its turn, or joins its neighbour across a period's end, by a lot of 0 too."""
    run, periods = p.run[0], p.cell.shape[1]
    n, chance = r * periods + t, uniform(run)
    if not p.node[n].listed:
        return False
    if chance < 0.3:
        _place(p, n, random_below(run, 4))
        return True
    way = 1 if chance < 0.6 else -1
    if not 0 <= t + way < periods:
        return False
    beside, empty = p.node[n + way], p.cell[r, t + way].lot == 0
    if beside.listed and empty:
        unlink(p, n + way)
    elif beside.listed or (empty and way < 0 and p.cell[r, t + way].may_be_empty):
        _place(p, n, int(way > 0))
        _place(p, n + way, int(way < 0))
    else:
        _place(p, n, int(way > 0))
    return True


@inlined
def _user(p: Plant, k: int, t: int) -> int:
    """A route that has a free lot in a slot."""
    slot = p.slot[k, t]
    count = slot.users_end - slot.user
    turn = random_below(p.run[0], count)
    for j in range(count):
        r = p.member[slot.user + (j + turn) % count]
        if p.cell[r, t].lot > 0 and p.cell[r, t].free:
            return r
    return NOTHING


@inner_kernel
def _eject(p: Plant, k: int, t: int, freed: int) -> bool:
    """Some lot leaves an overloaded slot, often for the period that the move has ``freed``."""
    run = p.run[0]
    r = _user(p, k, t)
    if r == NOTHING:
        return False
    to = freed if freed != t and uniform(run) < 0.5 else _destination(p, r, t)
    if not _is_free(p, r, to):
        return False
    size = max(-room(p, r, t), p.cell[r, t].step) if uniform(run) < 0.75 else FAR
    if not _transfer(p, r, t, r, to, size):
        return False
    _settle_item(p, p.route[r].item, 0.7)
    return True


@inlined
def _overloaded(p: Plant) -> int:
    """The journal's entry for some slot that the move has overloaded."""
    found, count = NOTHING, 0
    for e in range(p.run[0].entries):
        entry = p.journal[e]
        if entry.kind == LOAD:
            slot = p.slot[entry.row, entry.period]
            if slot.load > max(slot.capacity, entry.value) + 1e-9:
                count += 1
                found = e if random_below(p.run[0], count) == 0 else found
    return found


@merged
def _propose(p: Plant, broken: np.ndarray, focus: float) -> int:
    """Make a move, and return the period that it began in."""
    run, (routes, periods) = p.run[0], p.cell.shape
    r, t = random_below(run, routes), random_below(run, periods)
    if len(broken) and uniform(run) < focus:
        fault = broken[random_below(run, len(broken))]
        k = fault // periods
        if fault < 0:
            item = p.item[~fault]
            r = item.route + random_below(run, item.routes_end - item.route)
            if uniform(run) < 0.5:
                touch(p, ~fault)
                _settle_item(p, ~fault, 0.3)
                return t
        elif p.slot[k, fault % periods].load > p.slot[k, fault % periods].capacity + 1e-8:
            t = fault % periods
            return t if _eject(p, k, t, t) else NOTHING
    route, chance = p.route[r], uniform(run)
    if chance < 0.08:
        return t if p.cell[r, t].free and _resize(p, r, t) else NOTHING
    if p.cell[r, t].lot == 0:
        t = _lot_beside(p, r, t, 1 if uniform(run) < 0.5 else -1)
    if not 0 <= t < periods:
        return NOTHING
    if route.line != NOTHING and chance < 0.28:
        made = _reorder(p, r, t)
    elif not p.cell[r, t].free:
        made = False
    elif route.family != NOTHING and chance > 0.75:
        made = _shift_family(p, r, t)
    elif 0.28 < chance < 0.34:
        made = _resize(p, r, t)
    else:
        made = _shift(p, r, t)
    return t if made else NOTHING


@cached_kernel
def anneal(p: Plant, moves: int, temperature: float, broken: np.ndarray, focus: float) -> int:
    """A share ``focus`` of the moves begins at what `reweigh` found ``broken``.

    Returns the work done, in items costed.
    """
    run, work = p.run[0], 0
    for _ in range(moves):
        run.mood = math.exp(2.5 * uniform(run) - 1)
        t = _propose(p, broken, focus)
        if t == NOTHING:
            undo(p)
            continue
        follow(p)
        while uniform(run) < 0.6 and not overflowing(p):
            e = _overloaded(p)
            if e == NOTHING:
                break
            _eject(p, p.journal[e].row, p.journal[e].period, t)
            follow(p)
        work += run.touched + 1
        if settle(p) <= metropolis_threshold(run, temperature):
            keep(p)
        else:
            undo(p)
    return work
