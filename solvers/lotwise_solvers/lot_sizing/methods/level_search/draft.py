"""Changing a draft one lot at a time, with the change in its penalised cost, and undoing that."""

import numba
import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import Record
from lotwise_solvers.lot_sizing.methods.level_search.journal import (
    COUNT,
    LOAD,
    LOT,
    add_load,
    note,
    overflowing,
)
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inlined, inner_kernel
from lotwise_solvers.lot_sizing.methods.level_search.plant import (
    CEILING,
    DEMAND,
    FAR,
    FLOOR,
    GROSS,
    HOLDING,
    MISSING,
    NET,
    OVERDUE,
    OWING,
    SAFETY,
    Plant,
)
from lotwise_solvers.lot_sizing.methods.level_search.sequences import (
    best_place,
    link,
    unlink,
)

# Smaller lots are rounding errors.
TINY = 1e-7


@inlined
def touch(p: Plant, i: int) -> None:
    item, run = p.item[i], p.run[0]
    if not item.touched:
        item.touched, p.touched[run.touched] = 1, i
        run.touched += 1
        for row in range(OVERDUE + 1 if item.life else 1):
            old, now = p.old[i, row], p.series[i, row]
            for t in range(len(now)):
                old[t] = now[t]


@inlined
def _add_from(row: np.ndarray, first: int, size: float) -> None:
    rest = row[first:]
    for t in range(len(rest)):
        rest[t] += size


@inlined
def _add_stock(p: Plant, i: int, t: int, dated: int, size: float) -> None:
    touch(p, i)
    series = p.series[i]
    if not p.item[i].life:
        _add_from(series[NET], t, size)
        return
    _add_from(series[GROSS], t, size)
    _add_from(series[OVERDUE], dated, size)
    scrapped = 0.0
    for s in range(series.shape[1]):
        scrapped = max(scrapped, series[OVERDUE, s])
        series[NET, s] = series[GROSS, s] - scrapped


@inner_kernel
def book_lot(p: Plant, r: int, t: int, size: float) -> None:
    """Its cost, load and place in line, but none of the stock that it makes or takes."""
    cell, route, run = p.cell[r, t], p.route[r], p.run[0]
    more, opens = size - cell.lot, int(size > 0) - int(cell.lot > 0)
    note(p, LOT, r, t, cell.lot)
    run.delta += more * (cell.rate + cell.square * (size + cell.lot)) + opens * cell.charge
    cell.lot = size
    for u in range(route.use, route.uses_end):
        use = p.use[u, t]
        add_load(p, use.resource, t, more * use.unit + (route.line == NOTHING) * opens * use.setup)
    if opens and route.family != NOTHING:
        family = p.family[route.family, t]
        note(p, COUNT, route.family, t, float(family.count))
        family.count += opens
        if family.count == (opens > 0):
            run.delta += opens * family.cost
            for u in range(family.use, family.uses_end):
                add_load(p, p.use[u, t].resource, t, opens * p.use[u, t].setup)
    if opens and route.line != NOTHING:
        n = r * p.cell.shape[1] + t
        if opens < 0:
            unlink(p, n)
        elif not p.node[n].listed:
            link(p, n, best_place(p, n))


@inner_kernel
def set_lot(p: Plant, r: int, t: int, size: float) -> None:
    """Its components become *pending*: their own lots have yet to follow."""
    route, more = p.route[r], size - p.cell[r, t].lot
    if more == 0:
        return
    book_lot(p, r, t, size)
    arrival = t + route.lead
    _add_stock(p, route.item, arrival, arrival + p.item[route.item].life - 1, more)
    for e in range(route.part, route.parts_end):
        part = p.link[e]
        _add_stock(p, part.other, t, t, -more * part.amount)
        p.item[part.other].pending = 1


@inlined
def rounded_up(cell: Record, size: float) -> float:
    """The nearest allowed lot that is no smaller, or else the largest."""
    if size < TINY:
        return 0.0
    if cell.step > 0:
        size = np.ceil(size / cell.step - 1e-9) * cell.step
    return min(max(size, cell.least), cell.most)


@inlined
def rounded_down(cell: Record, size: float) -> float:
    if cell.step > 0:
        size = np.floor(size / cell.step + 1e-9) * cell.step
    return 0.0 if size < max(TINY, cell.least - 1e-9) else min(size, cell.most)


@numba.njit(_nrt=False, fastmath=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)  # type: ignore[call-overload]
def _plain_cost(series: np.ndarray, weight: float) -> float:
    """Summed in any order, so that it is vectorised."""
    cost = 0.0
    for t in range(series.shape[1]):
        net = series[NET, t]
        cost += max(series[HOLDING, t] * net, -series[OWING, t] * net)
        cost += weight * max(series[FLOOR, t] - net, 0.0)
    return cost


@inner_kernel
def stock_cost(item: Record, series: np.ndarray, weight: float) -> float:
    """What an item's stock costs, with ``weight`` on each unit by which it breaks a rule."""
    cost = _plain_cost(series, weight)
    if item.life:
        cost += item.waste_cost * (series[GROSS, -1] - series[NET, -1])
    if not item.plain:
        owed = item.owed
        for t in range(series.shape[1]):
            net = series[NET, t]
            cost += series[MISSING, t] * max(series[SAFETY, t] - max(net, 0.0), 0.0)
            lacking = max(-net - owed - series[DEMAND, t], 0.0)
            cost += weight * (max(net - series[CEILING, t], 0.0) + lacking)
            owed = max(-net, 0.0)
    return cost


@inner_kernel
def settle(p: Plant) -> float:
    """The whole change in cost of the move in hand. Only `keep` or `undo` may follow."""
    run = p.run[0]
    for k in range(run.touched):
        i = p.touched[k]
        item = p.item[i]
        item.new_cost = stock_cost(item, p.series[i], item.weight)
        run.delta += item.new_cost - item.cost
        if item.space > 0:
            for t in range(p.cell.shape[1]):
                if overflowing(p):
                    return FAR
                more = max(p.series[i, NET, t], 0.0) - max(p.old[i, NET, t], 0.0)
                add_load(p, run.warehouse, t, item.space * more)
    return FAR if overflowing(p) else run.delta


@inner_kernel
def keep(p: Plant) -> None:
    run = p.run[0]
    for k in range(run.touched):
        item = p.item[p.touched[k]]
        item.cost, item.touched, item.pending = item.new_cost, 0, 0
    run.entries, run.nodes, run.touched, run.delta = 0, 0, 0, 0.0


@inner_kernel
def undo(p: Plant) -> None:
    run = p.run[0]
    for k in range(run.entries - 1, -1, -1):
        entry = p.journal[k]
        if entry.kind == LOT:
            p.cell[entry.row, entry.period].lot = entry.value
        elif entry.kind == LOAD:
            p.slot[entry.row, entry.period].load = entry.value
        else:
            p.family[entry.row, entry.period].count = int(entry.value)
    for k in range(run.nodes - 1, -1, -1):
        p.node[p.old_node[k].id] = p.old_node[k]
    for k in range(run.touched):
        i = p.touched[k]
        item = p.item[i]
        item.touched, item.pending = 0, 0
        for row in range(OVERDUE + 1 if item.life else 1):
            old, now = p.old[i, row], p.series[i, row]
            for t in range(len(now)):
                now[t] = old[t]
    run.entries, run.nodes, run.touched, run.delta = 0, 0, 0, 0.0


@inlined
def room(p: Plant, r: int, t: int) -> float:
    """How much more a cell could make within capacity. It is negative under overload."""
    cell, route = p.cell[r, t], p.route[r]
    fits, new = cell.most - cell.lot, cell.lot == 0
    for u in range(route.use, route.uses_end):
        use = p.use[u, t]
        slot = p.slot[use.resource, t]
        left = slot.capacity - slot.load - new * use.setup
        if new and use.resource == route.line:
            left -= route.entry_time
        if new and route.family != NOTHING and p.family[route.family, t].count == 0:
            family = p.family[route.family, t]
            for v in range(family.use, family.uses_end):
                left -= p.use[v, t].setup * (p.use[v, t].resource == use.resource)
        if use.unit > 0:
            fits = min(fits, left / use.unit)
        elif left < -1e-9:
            fits = min(fits, -cell.lot)
    return fits
