"""The pass that cuts a draft down to a plan, and the penalties on what a draft breaks."""

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import cached_kernel
from lotwise_solvers.lot_sizing.methods.level_search.draft import (
    TINY,
    keep,
    room,
    rounded_down,
    set_lot,
    settle,
    stock_cost,
)
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inner_kernel, merged
from lotwise_solvers.lot_sizing.methods.level_search.plant import (
    DEMAND,
    FLOOR,
    NET,
    Plant,
)
from lotwise_solvers.lot_sizing.methods.level_search.sequences import head, link, unlink


@inner_kernel
def _commit(p: Plant) -> None:
    settle(p)
    keep(p)


@inner_kernel
def _put_off(p: Plant, r: int, t: int, size: float, to: int) -> None:
    """The lot always shrinks, however little is asked."""
    cell = p.cell[r, t]
    left = rounded_down(cell, cell.lot - max(size, TINY, 1e-6 * cell.step, 1e-13 * cell.lot))
    left = max(left, cell.kept)
    moved = cell.lot - left
    set_lot(p, r, t, left)
    if to < p.cell.shape[1] and p.cell[r, to].free:
        later = p.cell[r, to]
        set_lot(p, r, to, rounded_down(later, later.lot + moved))
    _commit(p)


@merged
def _relieve(p: Plant, k: int, t: int) -> bool:
    """Put off the lot whose item has most stock for its size."""
    slot, best, most = p.slot[k, t], NOTHING, -np.inf
    for m in range(slot.user, slot.users_end):
        r = p.member[m]
        cell, route = p.cell[r, t], p.route[r]
        if route.line != NOTHING and cell.lot == 0 and cell.may_be_empty:
            if p.node[r * p.cell.shape[1] + t].listed:
                unlink(p, r * p.cell.shape[1] + t)
                _commit(p)
                return True
        elif cell.free and cell.lot > cell.kept:
            spare = p.series[route.item, NET, t + route.lead] / cell.lot
            spare += p.series[route.item, FLOOR, t + route.lead] < 0
            if spare > most:
                best, most = r, spare
    if best == NOTHING:
        # The load may be that of a family whose lots are on other resources.
        for f in range(len(p.family)):
            family = p.family[f, t]
            for u in range(family.use, family.uses_end):
                for m in range(family.member, family.members_end):
                    cell = p.cell[p.member[m], t]
                    if p.use[u, t].resource == k and cell.free and cell.lot > cell.kept:
                        _put_off(p, p.member[m], t, cell.lot, t + 1)
                        return True
        return False
    _put_off(p, best, t, -room(p, best, t), t + 1)
    return True


@merged
def _supply(p: Plant, i: int, t: int) -> int:
    """Put off the latest lots that take what a component is short of. Returns their period."""
    item, series = p.item[i], p.series[i]
    owed = max(-series[NET, t - 1], 0.0) if t else item.owed
    floor = max(series[FLOOR, t], -owed - series[DEMAND, t])
    if floor - series[NET, t] > item.noise:
        for s in range(t, max(t - item.life, -1) if item.life else -1, -1):
            for e in range(item.parent, item.parents_end):
                r = p.link[e].other
                if p.cell[r, s].free and p.cell[r, s].lot > p.cell[r, s].kept:
                    _put_off(p, r, s, (floor - series[NET, t]) / p.link[e].amount, t + 1)
                    return s
    return NOTHING


@merged
def _make_room(p: Plant, t: int) -> int:
    """Put off the lot whose spare stock takes most of the warehouse. Returns its period."""
    slot, best, when, most = p.slot[p.run[0].warehouse, t], NOTHING, NOTHING, 0.0
    for r in range(len(p.route)):
        i, s = p.route[r].item, t - p.route[r].lead
        spare = p.series[i, NET, t] - max(p.series[i, FLOOR, t], 0.0)
        if spare > p.item[i].noise and spare * p.item[i].space > most:
            while s >= 0 and not (p.cell[r, s].free and p.cell[r, s].lot > p.cell[r, s].kept):
                s -= 1
            if s >= 0:
                best, when, most = r, s, spare * p.item[i].space
    if best != NOTHING:
        route = p.route[best]
        size = min(most, slot.load - slot.capacity) / p.item[route.item].space
        _put_off(p, best, when, size, t + 1 - route.lead)
    return when


@cached_kernel
def mend(p: Plant, upwards: np.ndarray, warehouse: bool) -> None:
    """Period by period, put off what lacks time, components or room in the ``warehouse``.

    At worst that leaves the fixed lots and what is `kept`, so it leaves a plan if those are one.
    Lots only ever move later, so it ends although it goes back now and then.
    """
    t, periods = 0, p.cell.shape[1]
    while t < periods:
        for k in range(p.run[0].warehouse):
            relieved = True
            while relieved and p.slot[k, t].load > p.slot[k, t].capacity + 1e-8:
                relieved = _relieve(p, k, t)
        back, slot = t + 1, p.slot[p.run[0].warehouse, t]
        for i in upwards:
            changed = t + 1
            while changed != NOTHING:
                back, changed = min(back, changed), _supply(p, i, t)
        changed = t + 1 if warehouse and back > t else NOTHING
        while changed != NOTHING:
            back = min(back, changed)
            changed = _make_room(p, t) if slot.load > slot.capacity + 1e-8 else NOTHING
        t = back


@cached_kernel
def line_up(p: Plant, nodes: np.ndarray) -> None:
    """Put each node last in its period."""
    for n in nodes:
        node = p.node[n]
        link(p, n, p.node[head(p, p.route[node.route].line, node.period + 1)].before)
        keep(p)


@cached_kernel
def reweigh(p: Plant, raised: float, lowered: float, least: np.ndarray, broken: np.ndarray) -> int:
    """Raise the penalties on broken rules and lower those on kept ones. Returns how many broke.

    They are listed in ``broken``: a slot by its number, and an item by the complement of its own.
    """
    count, periods = 0, p.slot.shape[1]
    for k in range(len(p.slot)):
        for t in range(periods):
            slot = p.slot[k, t]
            if least[k, t] > 0 and slot.load > slot.capacity + 1e-7:
                slot.weight = min(slot.weight * raised, 1e7 * least[k, t])
                broken[count], count = k * periods + t, count + 1
            elif least[k, t] > 0:
                slot.weight = max(slot.weight * lowered, least[k, t])
    for i in range(len(p.item)):
        item = p.item[i]
        kept, cost = stock_cost(item, p.series[i], 0.0), stock_cost(item, p.series[i], item.weight)
        if cost - kept > item.weight * item.noise * periods + 1e-12 * cost:
            item.weight = min(item.weight * raised, p.run[0].barrier * 1e3)
            broken[count], count = ~i, count + 1
            cost = stock_cost(item, p.series[i], item.weight)
        item.cost = cost
    return count
