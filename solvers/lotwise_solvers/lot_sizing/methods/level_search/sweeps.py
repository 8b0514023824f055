"""Planning each item afresh, parents first, for what its parents now take and at given prices.

A sweep books lots but no stock. The plant's series stay those of the fixed lots alone.
"""

from typing import Any, NamedTuple

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import cached_kernel
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import uniform
from lotwise_solvers.lot_sizing.methods.level_search.draft import (
    TINY,
    book_lot,
    keep,
    room,
    rounded_down,
    rounded_up,
)
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inlined
from lotwise_solvers.lot_sizing.methods.level_search.plant import (
    FAR,
    FLOOR,
    GROSS,
    HOLDING,
    MISSING,
    NET,
    OVERDUE,
    SAFETY,
    Plant,
)
from lotwise_solvers.lot_sizing.methods.level_search.pricing import Prices, price_item


class Terms(NamedTuple):
    # The items, parents first.
    order: Any
    # By cell: a unit's own cost, with its holding to the end of the horizon.
    own: Any
    # By item and period: that holding; the rate on lateness; what parents take; what a unit costs
    # them from the present lots; a surcharge for stock that no lot can replace in time; and how
    # much of that is lacking.
    held: Any
    late: Any
    taken: Any
    supply: Any
    scarcity: Any
    lacking: Any
    # The price of each slot, and by resource how fast it rises with overload.
    price: Any
    steepness: Any


@inlined
def _put(p: Plant, terms: Terms, r: int, t: int, size: float) -> None:
    more = size - p.cell[r, t].lot
    if more != 0:
        book_lot(p, r, t, size)
        for e in range(p.route[r].part, p.route[r].parts_end):
            terms.taken[p.link[e].other, t] += more * p.link[e].amount


@inlined
def _state_needs(p: Plant, w: Prices, terms: Terms, i: int) -> None:
    """The net requirements of an item that has only its fixed lots."""
    item, series, covered, taken, scrapped = p.item[i], p.series[i], 0.0, 0.0, 0.0
    for t in range(series.shape[1]):
        taken += terms.taken[i, t]
        net = series[NET, t] - taken
        if item.life:
            scrapped = max(scrapped, series[OVERDUE, t] - taken)
            net = series[GROSS, t] - taken - scrapped
        level = max(series[FLOOR, t], series[SAFETY, t] * (series[MISSING, t] > series[HOLDING, t]))
        need = level - net - covered
        terms.lacking[i, t] = series[FLOOR, t] - net
        w.need[i, t] = need if need > item.noise else 0.0
        covered += w.need[i, t]
        w.strict[i, t] = series[FLOOR, t] >= 0 or item.parent < item.parents_end
        w.late[i, t] = terms.late[i, t]


@inlined
def _state_prices(p: Plant, w: Prices, terms: Terms, r: int, usual: float, noise: float) -> None:
    """A slot's price rises with the load that it would have: an augmented Lagrangian."""
    route, periods, rate, charge = p.route[r], p.cell.shape[1], w.rate[r], w.charge[r]
    for t in range(periods):
        rate[t] = terms.own[r, t]
        charge[t] = p.cell[r, t].charge + p.cell[r, t].start + route.entry_cost
    for e in range(route.part, route.parts_end):
        amount, supply = p.link[e].amount, terms.supply[p.link[e].other]
        for t in range(periods):
            rate[t] += amount * supply[t]
    for u in range(route.use, route.uses_end):
        k = p.use[u, 0].resource
        entry = route.entry_time * (k == route.line)
        for t in range(periods):
            use, slot = p.use[u, t], p.slot[k, t]
            over = slot.load + (use.setup + use.unit * usual) / 2 - slot.capacity
            now = max(terms.price[k, t] + terms.steepness[k] * over, 0.0)
            rate[t] += now * use.unit
            charge[t] += now * (use.setup + entry)
    for t in range(periods if route.family != NOTHING else 0):
        family = p.family[route.family, t]
        shared = family.cost
        for u in range(family.use, family.uses_end):
            shared += terms.price[p.use[u, t].resource, t] * p.use[u, t].setup
        charge[t] += shared / (1 + family.count) ** 2
    for t in range(periods):
        charge[t] *= max(1 + noise * (2 * uniform(p.run[0]) - 1), 0.0) * (p.cell[r, t].lot == 0)
        rate[t] = max(rate[t], 0.0) if p.cell[r, t].free else np.inf


@inlined
def _make(p: Plant, w: Prices, terms: Terms, r: int, within_capacity: bool) -> None:
    """What does not fit is made earlier, or else later.

    Rounding up is taken off the next lot, as far as it can be used before its date.
    """
    periods, waiting, route, date = p.cell.shape[1], 0.0, p.route[r], 0
    life = p.item[route.item].life
    for t in range(periods - 1, -1, -1):
        cell, wanted = p.cell[r, t], w.lots[r, t] + waiting
        if wanted > 0 and cell.free:
            fits = rounded_down(cell, room(p, r, t)) if within_capacity else cell.most
            w.lots[r, t] = min(wanted, fits)
        waiting = wanted - w.lots[r, t]
    for t in range(periods):
        if life and waiting < 0 and w.lots[r, t] > 0:
            usable = 0.0
            for s in range(t + route.lead, min(date, periods)):
                usable += w.need[route.item, s]
            waiting = max(waiting, -usable)
        cell, waiting = p.cell[r, t], waiting + w.lots[r, t]
        if (w.lots[r, t] > 0 or waiting > TINY) and cell.free:
            size = rounded_up(cell, waiting)
            if within_capacity and size > w.lots[r, t]:
                size = min(size, rounded_down(cell, room(p, r, t)))
            _put(p, terms, r, t, size)
            waiting, date = waiting - size, t + route.lead + life if size > 0 else date


@cached_kernel
def sweep(p: Plant, w: Prices, terms: Terms, noise: float, within_capacity: bool) -> None:
    """Each setup is off its price by up to a share of ``noise``, at random."""
    for i in terms.order:
        item = p.item[i]
        _state_needs(p, w, terms, i)
        for r in range(item.route, item.routes_end):
            made, count = 0.0, 1e-9
            for t in range(p.cell.shape[1]):
                if p.cell[r, t].lot > 0 and p.cell[r, t].free:
                    made, count = made + p.cell[r, t].lot, count + 1
                    _put(p, terms, r, t, 0.0)
            _state_prices(p, w, terms, r, made / count, noise)
        price_item(w, i)
        for r in range(item.route, item.routes_end):
            _make(p, w, terms, r, within_capacity)
        keep(p)


@cached_kernel
def quote(p: Plant, terms: Terms, pull: float) -> None:
    """Move `supply` towards what a unit costs from each component's lots (Graves, 1981)."""
    periods = p.cell.shape[1]
    for n in range(len(terms.order) - 1, -1, -1):
        i = terms.order[n]
        item, least = p.item[i], p.old[i, 0]
        if item.parent == item.parents_end:
            continue
        for t in range(periods):
            least[t] = FAR
        for r in range(item.route, item.routes_end):
            route = p.route[r]
            for t in range(periods - route.lead):
                if p.cell[r, t].lot > 0:
                    rate = terms.own[r, t]
                    for e in range(route.part, route.parts_end):
                        rate += p.link[e].amount * terms.supply[p.link[e].other, t]
                    for u in range(route.use, route.uses_end):
                        rate += terms.price[p.use[u, t].resource, t] * p.use[u, t].unit
                    least[t + route.lead] = min(least[t + route.lead], rate)
        # Before its first lot an item has only stock, which that lot would have to replace.
        rate = 0.0
        for t in range(periods - 1, -1, -1):
            rate = least[t] if least[t] < FAR else rate
        for t in range(periods):
            rate = min(rate, least[t])
            cost = max(rate - terms.held[i, t], 0.0) + terms.scarcity[i, t]
            terms.supply[i, t] += pull * (cost - terms.supply[i, t])
