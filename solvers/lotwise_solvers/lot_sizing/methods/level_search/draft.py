"""Changing a draft one lot at a time, with the change in its penalised cost, and undoing that."""

import numba
import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import Record
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import uniform
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inlined, inner_kernel
from lotwise_solvers.lot_sizing.methods.level_search.plant import (
    CEILING,
    DEMAND,
    FAR,
    FLOOR,
    GROSS,
    HOLDING,
    MISSING,
    MOST_CHANGES,
    NET,
    OVERDUE,
    OWING,
    SAFETY,
    Plant,
)

LOT, LOAD, COUNT = range(3)
# Smaller lots are rounding errors.
TINY = 1e-7


@inlined
def _note(p: Plant, kind: int, row: int, t: int, value: float) -> None:
    """A move that overflows the journal cannot be undone, so `overflowing` ends it well before."""
    run = p.run[0]
    entry = p.journal[min(run.entries, MOST_CHANGES - 1)]
    entry.kind, entry.row, entry.period, entry.value = kind, row, t, value
    run.entries = min(run.entries + 1, MOST_CHANGES)


@inlined
def overflowing(p: Plant) -> bool:
    return max(p.run[0].entries, p.run[0].nodes) > MOST_CHANGES // 2


@inlined
def penalty(slot: Record, time: float) -> float:
    """What more load would add."""
    over = slot.load - slot.capacity
    return slot.weight * (max(over + time, 0.0) - max(over, 0.0))


@inlined
def _add_load(p: Plant, k: int, t: int, time: float) -> None:
    if time != 0:
        slot = p.slot[k, t]
        _note(p, LOAD, k, t, slot.load)
        p.run[0].delta += penalty(slot, time)
        slot.load += time


@inlined
def head(p: Plant, line: int, t: int) -> int:
    return p.run[0].heads + line * (p.cell.shape[1] + 1) + t


@inlined
def _changing(p: Plant, n: int) -> Record:
    run = p.run[0]
    p.old_node[min(run.nodes, MOST_CHANGES - 1)] = p.node[n]
    run.nodes = min(run.nodes + 1, MOST_CHANGES)
    return p.node[n]


@inlined
def setup_at(p: Plant, n: int) -> int:
    """The node that the line is set up by once it has passed this one."""
    while n >= p.run[0].heads and p.node[n].period > 0:
        n = p.node[n].before
    return n


@inlined
def next_lot(p: Plant, n: int) -> int:
    n = p.node[n].after
    while n >= p.run[0].heads:
        n = p.node[n].after
    return n


@inlined
def _changeover(p: Plant, before: Record, r: int) -> tuple[float, float]:
    if before.route == r or before.leaving == NOTHING:
        return 0.0, 0.0
    entry = before.leaving + p.route[r].entering
    return p.change[entry, 0], p.change[entry, 1]


@inner_kernel
def _recharge(p: Plant, n: int) -> None:
    """Charge a node for its start, given the one before it."""
    node = _changing(p, n)
    r, t, starts, time, cost = node.route, node.period, 0, 0.0, 0.0
    if node.listed:
        before = p.node[setup_at(p, node.before)]
        if before.route != r:
            time, cost = _changeover(p, before, r)
            starts, cost = 1, cost + p.cell[r, t].start + node.must_continue * p.run[0].barrier
    route = p.route[r]
    p.run[0].delta += cost - node.cost
    _add_load(p, route.line, t, time - node.time)
    if starts != node.starts:
        for u in range(route.use, route.uses_end):
            _add_load(p, p.use[u, t].resource, t, (starts - node.starts) * p.use[u, t].setup)
    node.starts, node.time, node.cost = starts, time, cost


@inner_kernel
def link(p: Plant, n: int, before: int) -> None:
    node, after = _changing(p, n), p.node[before].after
    node.before, node.after, node.listed = before, after, 1
    _changing(p, before).after = n
    _changing(p, after).before = n
    _recharge(p, n)
    following = next_lot(p, n)
    if following != NOTHING:
        _recharge(p, following)


@inner_kernel
def unlink(p: Plant, n: int) -> None:
    node, following = _changing(p, n), next_lot(p, n)
    _changing(p, node.before).after = node.after
    _changing(p, node.after).before = node.before
    node.listed = 0
    _recharge(p, n)
    if following != NOTHING:
        _recharge(p, following)


@inlined
def _step_cost(p: Plant, before: Record, node: Record, worth: float) -> float:
    if before.route == node.route:
        return 0.0
    time, cost = _changeover(p, before, node.route)
    setup = p.use[p.route[node.route].use, node.period].setup
    return cost + p.cell[node.route, node.period].start + worth * (time + setup)


@inner_kernel
def best_place(p: Plant, n: int) -> int:
    """The node after which another adds least to its period's changeovers."""
    node = p.node[n]
    line = p.route[node.route].line
    at, slot = head(p, line, node.period), p.slot[line, node.period]
    worth = slot.weight * (1.0 if slot.load > 0.9 * slot.capacity else 0.01)
    best, least = at, FAR
    while True:
        before, following = p.node[setup_at(p, at)], next_lot(p, at)
        cost = _step_cost(p, before, node, worth)
        if following != NOTHING:
            after = p.node[following]
            cost += _step_cost(p, node, after, worth) - _step_cost(p, before, after, worth)
        cost = cost * (1 + 1e-3 * uniform(p.run[0]))
        if cost < least:
            best, least = at, cost
        at = p.node[at].after
        if at >= p.run[0].heads:
            return best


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
    _note(p, LOT, r, t, cell.lot)
    run.delta += more * (cell.rate + cell.square * (size + cell.lot)) + opens * cell.charge
    cell.lot = size
    for u in range(route.use, route.uses_end):
        use = p.use[u, t]
        _add_load(p, use.resource, t, more * use.unit + (route.line == NOTHING) * opens * use.setup)
    if opens and route.family != NOTHING:
        family = p.family[route.family, t]
        _note(p, COUNT, route.family, t, float(family.count))
        family.count += opens
        if family.count == (opens > 0):
            run.delta += opens * family.cost
            for u in range(family.use, family.uses_end):
                _add_load(p, p.use[u, t].resource, t, opens * p.use[u, t].setup)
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
                _add_load(p, run.warehouse, t, item.space * more)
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
