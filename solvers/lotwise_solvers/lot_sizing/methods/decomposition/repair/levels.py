"""The totals that an item's production may have reached: a thinned grid, so a heuristic one.

It has kinks of the stock's cost, even steps where those are far apart, the totals of the item's
present lots, and the totals at which one of those lots would just fill its resource.
"""

import math

import numpy as np

from lotwise_solvers.jit import inlined, inner_kernel
from lotwise_solvers.lot_sizing.methods.decomposition.plant import Plant
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import uniform
from lotwise_solvers.lot_sizing.methods.decomposition.repair.workspace import (
    MOST_STEPS_A_PERIOD,
    Workspace,
)

# Levels to a usual lot: at most so many kinks, and at least so many steps.
_KINKS_A_LOT, _STEPS_A_LOT = 10, 4


@inlined
def _insert(values: np.ndarray, count: int, value: float) -> int:
    place = count
    while place > 0 and values[place - 1] > value:
        values[place] = values[place - 1]
        place -= 1
    values[place] = value
    return count + 1


@inlined
def _down(size: float, multiple: float) -> float:
    return multiple * math.floor(size / multiple + 1e-9) if multiple > 0 else size


@inner_kernel
def lay_levels(plant: Plant, space: Workspace, lots: np.ndarray, item: int, reach: float) -> int:
    """Fill in the levels and each period's highest, and return how many there are.

    A total may run ``reach`` usual lots ahead of the demand and of the present lots.
    """
    first, periods = plant.first_route[item], space.periods
    multiple, own = plant.common_multiple[item], space.own_levels
    total, wanted, made, owned, room, least = 0.0, 0.0, 0, 0, 0.0, 0.0
    for t in range(len(periods)):
        for j in range(plant.first_route[item + 1] - first):
            offer, making = space.offers[j, t], t - plant.lead_time[first + j]
            if making < 0:
                continue
            room = max(room, plant.most[first + j, making])
            least = max(least, offer.least)
            if lots[first + j, making] > 0:
                after, fit = total + _down(lots[first + j, making], multiple), offer.most[0]
                owned = _insert(own, owned, after)
                if 0 < fit < 2 * (after - total):
                    owned = _insert(own, owned, total + _down(fit, multiple))
                    owned = _insert(own, owned, max(after - _down(fit, multiple), 0.0))
                total, made = after, made + 1
        floor = max(plant.floor[item, t], plant.safety_stock[item, t])
        wanted = max(wanted, floor - plant.bare[item, t])
        periods[t].highest = max(wanted, total)
    kinks = space.kinks[space.first_kink[item] : space.first_kink[item + 1]]
    lot = max(space.usual_lot[item], total / max(made, 1))
    for t in range(len(periods)):
        periods[t].highest += reach * lot + least + multiple

    top, lot = kinks[len(kinks) - 1], min(lot, room)
    step = max(lot / _STEPS_A_LOT, (top + least) / (MOST_STEPS_A_PERIOD * len(periods)), 1e-9)
    step = -_down(-step, multiple)
    apart, levels, tolerance = lot / _KINKS_A_LOT, space.levels, plant.tolerance[item]
    levels[0], count, k, o = 0.0, 1, 1, 0
    skip_below = apart * uniform(space.tally[0])
    while count < len(levels):
        last = levels[count - 1]
        while k < len(kinks) - 1 and kinks[k] < skip_below:
            k += 1
        while k < len(kinks) and kinks[k] <= last + tolerance:
            k += 1
        while o < owned and own[o] <= last + tolerance:
            o += 1
        level = kinks[k] if k < len(kinks) else np.inf
        # A smallest lot may have to end above all that is wanted.
        if level > last + 1.5 * step and last < top + least - tolerance:
            level = last + step
        if o < owned and own[o] < level:
            level = own[o]
        elif level == np.inf:
            break
        else:
            skip_below = level + apart
        levels[count], count = level, count + 1
    return count
