"""Making the other levels follow a change: components down the bill, and parents up it."""

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import random_below, uniform
from lotwise_solvers.lot_sizing.methods.level_search.draft import (
    TINY,
    room,
    rounded_down,
    rounded_up,
    set_lot,
)
from lotwise_solvers.lot_sizing.methods.level_search.journal import overflowing, penalty
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inlined, inner_kernel, merged
from lotwise_solvers.lot_sizing.methods.level_search.plant import (
    FAR,
    FLOOR,
    GROSS,
    HOLDING,
    NET,
    OVERDUE,
    SAFETY,
    Plant,
)
from lotwise_solvers.lot_sizing.methods.level_search.sequences import head, next_lot, setup_at

# The row of `Plant.old` that is free for working in.
_SCRATCH = OVERDUE + 1
_MOST_LOTS_ADDED, _MOST_PARENTS_DELAYED, _FURTHEST_BACK = 8, 8, 12


@inlined
def slack(p: Plant, i: int, t: int) -> float:
    """Stock above the floor, and above what the item had before the move of its safety stock."""
    wanted = max(p.series[i, FLOOR, t], min(p.old[i, NET, t], p.series[i, SAFETY, t]))
    return p.series[i, NET, t] - wanted


@inlined
def arriving(p: Plant, i: int, t: int) -> int:
    """A route with a lot that arrives in a period, and that may be changed."""
    for r in range(p.item[i].route, p.item[i].routes_end):
        made = t - p.route[r].lead
        if made >= 0 and p.cell[r, made].lot > 0 and p.cell[r, made].free:
            return r
    return NOTHING


@inlined
def _estimate(p: Plant, r: int, t: int, size: float) -> float:
    """Roughly what it costs to make more in a cell. The move's *mood* weighs setups."""
    cell, route = p.cell[r, t], p.route[r]
    new, starts, charge = cell.lot == 0, cell.lot == 0, cell.charge
    if new and route.line != NOTHING:
        following = next_lot(p, head(p, route.line, t + 1))
        starts = not (
            p.node[r * p.cell.shape[1] + t].listed
            or p.node[setup_at(p, head(p, route.line, t))].route == r
            or (following != NOTHING and p.node[following].route == r)
        )
        charge += starts * (cell.start + route.entry_cost)
    cost = size * cell.rate
    for u in range(route.use, route.uses_end):
        use = p.use[u, t]
        cost += penalty(p.slot[use.resource, t], size * use.unit + starts * use.setup)
    if new and route.family != NOTHING and p.family[route.family, t].count == 0:
        family = p.family[route.family, t]
        charge += family.cost
        for u in range(family.use, family.uses_end):
            use = p.use[u, t]
            slot = p.slot[use.resource, t]
            charge += penalty(slot, use.setup) + 0.1 * slot.weight * use.setup
    return cost + new * charge * p.run[0].mood


@inner_kernel
def cover(p: Plant, i: int) -> None:
    """Make up for each shortage, in the cell that looks cheapest since the lot before it."""
    item, periods, run = p.item[i], p.cell.shape[1], p.run[0]
    t, added = 0, 0
    while t < periods and added < _MOST_LOTS_ADDED:
        need = -slack(p, i, t)
        if need <= item.noise:
            t += 1
            continue
        end = t + 1
        while end < periods and arriving(p, i, end) == NOTHING and end - t != item.life:
            need, end = max(need, -slack(p, i, end)), end + 1
        earliest = max(t - _FURTHEST_BACK, 0)
        if item.life:
            # Stock that must be left at the end of a period has to outlast it.
            kept = p.series[i, NET, t] - slack(p, i, t) > 0
            earliest = max(earliest, t - item.life + 1 + kept)
        best, when, least, held = NOTHING, 0, FAR, 0.0
        for arrival in range(t, earliest - 1, -1):
            found = False
            for r in range(item.route, item.routes_end):
                made = arrival - p.route[r].lead
                cell = p.cell[r, max(made, 0)]
                if made >= 0 and cell.free and cell.lot < cell.most - TINY:
                    size = max(need, cell.least - cell.lot)
                    cost = _estimate(p, r, made, size)
                    found |= cell.lot > 0 and cost <= size * cell.rate
                    if cost + held * size < least:
                        best, when, least = r, made, cost + held * size
            held += p.series[i, HOLDING, max(arrival - 1, 0)]
            if found or held * need > least:
                break
        if best == NOTHING:
            t = end
            continue
        date = when + p.route[best].lead + item.life
        if item.life and date < end:
            need = 0.0
            for s in range(t, date):
                need = max(need, -slack(p, i, s))
        cell, fits = p.cell[best, when], room(p, best, when)
        size = rounded_up(cell, max(cell.lot + need, 2 * TINY))
        partial = rounded_down(cell, cell.lot + fits)
        if cell.lot + 1e-3 * need < partial < size and uniform(run) < 0.5:
            size = partial
        set_lot(p, best, when, size)
        added += 1


@inner_kernel
def trim(p: Plant, i: int) -> None:
    """Make no more of what is scrapped or never used, in the earliest lots that can spare it."""
    item, periods, series = p.item[i], p.cell.shape[1], p.series[i]
    if item.life and series[GROSS, -1] - series[NET, -1] > item.noise:
        for t in range(item.life - 1, periods):
            waste = series[GROSS, t] - series[NET, t]
            waste -= series[GROSS, t - 1] - series[NET, t - 1] if t else 0.0
            r = arriving(p, i, t - item.life + 1)
            if waste > item.noise and r != NOTHING:
                for s in range(t - item.life + 1, t):
                    waste = min(waste, max(slack(p, i, s), 0.0))
                made = t - item.life + 1 - p.route[r].lead
                set_lot(p, r, made, rounded_up(p.cell[r, made], p.cell[r, made].lot - waste))
    spare, least, first = p.old[i, _SCRATCH], FAR, periods
    while first and slack(p, i, first - 1) > item.noise:
        first -= 1
        least = min(least, slack(p, i, first))
        spare[first] = least
    removed = 0.0
    for t in range(first, periods):
        r = arriving(p, i, t)
        if spare[t] - removed > item.noise and r != NOTHING:
            cell = p.cell[r, t - p.route[r].lead]
            size = min(rounded_up(cell, cell.lot - spare[t] + removed), cell.lot)
            removed += cell.lot - size
            set_lot(p, r, t - p.route[r].lead, size)


@merged
def _release(p: Plant, i: int) -> None:
    """Take what now waits longer out of the lot that made it. `cover` finds it a new one."""
    net, old, noise, periods = p.series[i, NET], p.old[i, NET], p.item[i].noise, p.cell.shape[1]
    t = 0
    while t < periods and net[t] <= old[t] + noise:
        t += 1
    end, extra = t, 0.0
    while end < periods and net[end] > old[end] + noise:
        extra, end = max(extra, net[end] - old[end]), end + 1
    if end == periods:
        return
    while t >= 0 and arriving(p, i, t) == NOTHING:
        t -= 1
    if t >= 0:
        r = arriving(p, i, t)
        cell = p.cell[r, t - p.route[r].lead]
        if cell.least > 0 or uniform(p.run[0]) < 0.3:
            extra = FAR
        for s in range(t, end):
            extra = min(extra, slack(p, i, s))
        if extra > noise:
            set_lot(p, r, t - p.route[r].lead, rounded_up(cell, cell.lot - extra))


@inner_kernel
def follow(p: Plant) -> None:
    """Fit the lots of each pending component to its new demand, parents first."""
    run = p.run[0]
    while not overflowing(p):
        i = NOTHING
        for k in range(run.touched):
            item = p.item[p.touched[k]]
            if item.pending and (i == NOTHING or item.level < p.item[i].level):
                i = p.touched[k]
        if i == NOTHING:
            return
        p.item[i].pending = 0
        if uniform(run) < 0.95:
            _release(p, i)
        cover(p, i)
        trim(p, i)


@inner_kernel
def delay_parents(p: Plant, first: int) -> None:
    """Where a component has become short, its parents wait for it, and theirs for them."""
    periods, run, k = p.cell.shape[1], p.run[0], 0
    while p.touched[k] != first:
        k += 1
    for _ in range(_MOST_PARENTS_DELAYED):
        i, t = NOTHING, 0
        for j in range(k, run.touched):
            item = p.item[p.touched[j]]
            if item.parent < item.parents_end and item.level <= p.item[first].level:
                t = 0
                while t < periods and slack(p, p.touched[j], t) >= -item.noise:
                    t += 1
                if t < periods:
                    i = p.touched[j]
                    break
        if i == NOTHING:
            return
        item, end = p.item[i], t + 1
        while end < periods and slack(p, i, end) < -item.noise:
            end += 1
        count = item.parents_end - item.parent
        best, when, turn = NOTHING, -1, random_below(run, count)
        for j in range(count):
            e = item.parent + (j + turn) % count
            for s in range(t, when, -1):
                if p.cell[p.link[e].other, s].lot > 0 and p.cell[p.link[e].other, s].free:
                    best, when = e, s
                    break
        if best == NOTHING:
            return
        r, cell = p.link[best].other, p.cell[p.link[best].other, when]
        size = rounded_down(cell, cell.lot + slack(p, i, t) / p.link[best].amount)
        moved = cell.lot - size
        set_lot(p, r, when, size)
        if end < periods and p.cell[r, end].free:
            set_lot(p, r, end, rounded_up(p.cell[r, end], p.cell[r, end].lot + moved))
