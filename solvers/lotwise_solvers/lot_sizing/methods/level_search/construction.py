"""Drafts made level by level, parents first, and the pass that cuts one down to a plan."""

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import cached_kernel, inner_kernel
from lotwise_solvers.lot_sizing.methods.level_search.draft import (
    TINY,
    head,
    keep,
    link,
    room,
    rounded_down,
    rounded_up,
    set_lot,
    settle,
    stock_cost,
    unlink,
)
from lotwise_solvers.lot_sizing.methods.level_search.plant import (
    DEMAND,
    FLOOR,
    HOLDING,
    MISSING,
    NET,
    OWING,
    SAFETY,
    Plant,
)
from lotwise_solvers.lot_sizing.methods.level_search.pricing import Prices, price_item


@inner_kernel
def _commit(p: Plant) -> None:
    settle(p)
    keep(p)


@inner_kernel
def _state_needs(p: Plant, w: Prices, i: int, holding: np.ndarray) -> None:
    """The net requirements of an item that has only its fixed lots."""
    item, series, covered = p.item[i], p.series[i], 0.0
    for t in range(series.shape[1]):
        level = max(series[FLOOR, t], series[SAFETY, t] * (series[MISSING, t] > series[HOLDING, t]))
        need = level - series[NET, t] - covered
        w.need[i, t] = need if need > item.noise else 0.0
        covered += w.need[i, t]
        w.strict[i, t] = series[FLOOR, t] >= 0 or item.parent < item.parents_end
        w.late[i, t] = series[OWING, t] + holding[i, t]


@inner_kernel
def _state_prices(
    p: Plant, w: Prices, i: int, rate: np.ndarray, price: np.ndarray, steepness: np.ndarray
) -> None:
    """A slot's price rises with the load that it would have: an augmented Lagrangian."""
    for r in range(p.item[i].route, p.item[i].routes_end):
        route, usual, count = p.route[r], 0.0, 1e-9
        for t in range(p.cell.shape[1]):
            usual, count = usual + w.lots[r, t], count + (w.lots[r, t] > 0)
        for t in range(p.cell.shape[1]):
            cell = p.cell[r, t]
            unit, charge = rate[r, t], cell.charge + cell.start + route.entry_cost
            for u in range(route.use, route.uses_end):
                use = p.use[u, t]
                k, time = use.resource, (use.setup + use.unit * usual / count) / 2
                over = p.slot[k, t].load + time - p.slot[k, t].capacity
                now = max(price[k, t] + steepness[k] * over, 0.0)
                unit, charge = unit + now * use.unit, charge + now * use.setup
            if route.family != NOTHING:
                family = p.family[route.family, t]
                shared = family.cost
                for u in range(family.use, family.uses_end):
                    shared += price[p.use[u, t].resource, t] * p.use[u, t].setup
                charge += shared / (1 + family.count) ** 2
            w.rate[r, t] = unit if cell.free else np.inf
            w.charge[r, t] = 0.0 if cell.lot > 0 else charge


@inner_kernel
def _make(p: Plant, w: Prices, r: int, within_capacity: bool) -> None:
    """What does not fit is made earlier, or else later. Rounding up is taken off the next lot."""
    periods, waiting = p.cell.shape[1], 0.0
    for t in range(periods - 1, -1, -1):
        cell, wanted = p.cell[r, t], w.lots[r, t] + waiting
        if cell.free and wanted > 0:
            fits = rounded_down(cell, room(p, r, t)) if within_capacity else cell.most
            w.lots[r, t] = min(wanted, fits)
        waiting = wanted - w.lots[r, t]
    for t in range(periods):
        cell, waiting = p.cell[r, t], waiting + w.lots[r, t]
        if cell.free and (w.lots[r, t] > 0 or waiting > TINY):
            size = rounded_up(cell, waiting)
            if within_capacity and size > w.lots[r, t]:
                size = min(size, rounded_down(cell, room(p, r, t)))
            set_lot(p, r, t, size)
            waiting -= size


@cached_kernel
def sweep(
    p: Plant,
    w: Prices,
    items: np.ndarray,
    rate: np.ndarray,
    holding: np.ndarray,
    price: np.ndarray,
    steepness: np.ndarray,
    within_capacity: bool,
) -> None:
    """Plan each item afresh for what its parents now take."""
    for i in items:
        item = p.item[i]
        for r in range(item.route, item.routes_end):
            for t in range(p.cell.shape[1]):
                if p.cell[r, t].free and p.cell[r, t].lot > 0:
                    set_lot(p, r, t, 0.0)
        _commit(p)
        _state_needs(p, w, i, holding)
        _state_prices(p, w, i, rate, price, steepness)
        price_item(w, i)
        for r in range(item.route, item.routes_end):
            _make(p, w, r, within_capacity)
        _commit(p)


@inner_kernel
def _put_off(p: Plant, r: int, t: int, size: float) -> None:
    cell = p.cell[r, t]
    left = rounded_down(cell, cell.lot - size)
    moved = cell.lot - left
    set_lot(p, r, t, left)
    if t + 1 < p.cell.shape[1] and p.cell[r, t + 1].free:
        later = p.cell[r, t + 1]
        set_lot(p, r, t + 1, rounded_down(later, later.lot + moved))
    _commit(p)


@inner_kernel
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
        elif cell.free and cell.lot > 0:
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
                    if p.use[u, t].resource == k and cell.free and cell.lot > 0:
                        _put_off(p, p.member[m], t, cell.lot)
                        return True
        return False
    _put_off(p, best, t, max(-room(p, best, t), TINY))
    return True


@inner_kernel
def _supply(p: Plant, i: int, t: int) -> bool:
    """Put off the parents' lots that a component is short for."""
    item, series, changed = p.item[i], p.series[i], False
    owed = max(-series[NET, t - 1], 0.0) if t else item.owed
    floor = max(series[FLOOR, t], -owed - series[DEMAND, t])
    for e in range(item.parent, item.parents_end):
        r, short = p.link[e].other, floor - series[NET, t]
        if short > item.noise and p.cell[r, t].free and p.cell[r, t].lot > 0:
            _put_off(p, r, t, short / p.link[e].amount)
            changed = True
    return changed


@cached_kernel
def mend(p: Plant, upwards: np.ndarray) -> None:
    """Period by period, put off what lacks time or components.

    That leaves a plan wherever the items at the top may be late, and nothing is fixed.
    """
    for t in range(p.cell.shape[1]):
        changed = True
        while changed:
            changed = False
            for k in range(p.run[0].warehouse):
                while p.slot[k, t].load > p.slot[k, t].capacity + 1e-8 and _relieve(p, k, t):
                    changed = True
            for i in upwards:
                changed |= _supply(p, i, t)


@cached_kernel
def line_up(p: Plant, nodes: np.ndarray) -> None:
    """Put each node last in its period."""
    for n in nodes:
        node = p.node[n]
        link(p, n, p.node[head(p, p.route[node.route].line, node.period + 1)].before)
        keep(p)


@cached_kernel
def reweigh(p: Plant, raised: float, lowered: float, least: np.ndarray) -> int:
    """Raise the penalties on broken rules and lower those on kept ones. Returns how many broke."""
    broken = 0
    for k in range(len(p.slot)):
        for t in range(p.slot.shape[1]):
            slot = p.slot[k, t]
            if least[k, t] > 0 and slot.load > slot.capacity + 1e-7:
                slot.weight, broken = min(slot.weight * raised, 1e7 * least[k, t]), broken + 1
            elif least[k, t] > 0:
                slot.weight = max(slot.weight * lowered, least[k, t])
    for i in range(len(p.item)):
        item = p.item[i]
        kept, cost = stock_cost(item, p.series[i], 0.0), stock_cost(item, p.series[i], item.weight)
        if cost - kept > item.weight * item.noise * p.cell.shape[1] + 1e-12 * cost:
            item.weight, broken = min(item.weight * raised, p.run[0].barrier * 1e3), broken + 1
            cost = stock_cost(item, p.series[i], item.weight)
        item.cost = cost
    return broken
