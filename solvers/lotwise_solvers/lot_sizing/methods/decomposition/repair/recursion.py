"""One item's cheapest plan on some levels, when each lot must lie in a range of sizes.

It is the recursion of `pricing`, with the running minimum taken over a sliding window.
"""

import numpy as np

from lotwise_solvers.compiled import signed, unsigned
from lotwise_solvers.jit import inlined, inner_kernel
from lotwise_solvers.lot_sizing.methods.decomposition.plant import Plant, pay_for_stock
from lotwise_solvers.lot_sizing.methods.decomposition.repair.workspace import PIECES, Workspace


@inner_kernel
def _weigh(
    space: Workspace,
    low: int,
    stop: int,
    offset: int,
    sizes: tuple[float, float],
    setup: float,
    unit: float,
) -> None:
    """Let each level be reached by a lot of some sizes. The queue's first source is the best."""
    levels, cost, before, queue = space.levels, space.cost, space.cost_before, space.queue
    least, most = sizes
    head, tail, source, one = unsigned(0), unsigned(0), unsigned(low), unsigned(1)
    for level in range(unsigned(low + 1), unsigned(stop)):
        total = levels[level]
        while source < level and total - levels[source] >= least:
            if before[source] < np.inf:
                value = before[source] - unit * levels[source]
                while tail > head and queue[tail - one].value >= value:
                    tail -= one
                queue[tail].value, queue[tail].level = value, source
                tail += one
            source += one
        while head < tail and total - levels[queue[head].level] > most:
            head += one
        if head < tail:
            value = queue[head].value + setup + unit * total
            if value < cost[level]:
                cost[level], space.choices[offset + signed(level)] = value, queue[head].level


@inlined
def _look_ahead(plant: Plant, space: Workspace, item: int, routes: int) -> None:
    later = 0.0
    for t in range(len(space.periods) - 1, -1, -1):
        space.periods[t].unit_later = later
        later = later + plant.owing_cost[item, t] if plant.floor[item, t] < 0 else np.inf
        for j in range(routes):
            offer = space.offers[j, t]
            for piece in range(PIECES):
                if offer.most[piece] > 0:
                    later = min(later, offer.unit[piece])
                    break


@inner_kernel
def cheapest_lots(plant: Plant, space: Workspace, item: int, count: int, lots: np.ndarray) -> bool:
    """Write the plan into ``lots``, by the item's route and period. False if none was found."""
    first, tolerance = plant.first_route[item], plant.tolerance[item]
    routes, levels, cost = plant.first_route[item + 1] - first, space.levels, space.cost
    _look_ahead(plant, space, item, routes)
    cost[0], low, stop, used = 0.0, 0, 1, 0
    for t in range(len(space.periods)):
        period, bare = space.periods[t], plant.bare[item, t]
        while stop < count and levels[stop - 1] < period.highest:
            cost[stop] = np.inf
            stop += 1
        for j in range(routes):
            offer = space.offers[j, t]
            offer.weighed = offer.most[PIECES - 1] > 0
            if not offer.weighed:
                continue
            offset = offer.offset = used - low
            used += stop - low
            if used > len(space.choices):
                return False
            for level in range(unsigned(low), unsigned(stop)):
                space.cost_before[level] = cost[level]
            for place in range(unsigned(offset + low), unsigned(used)):
                space.choices[place] = -1
            smaller = 0.0
            for piece in range(PIECES):
                if offer.most[piece] > smaller and offer.most[piece] >= offer.least:
                    sizes = max(offer.least - tolerance, smaller), offer.most[piece] + tolerance
                    _weigh(space, low, stop, offset, sizes, offer.setup[piece], offer.unit[piece])
                smaller = offer.most[piece]
        floor = plant.floor[item, t] - tolerance
        while low < stop and (levels[low] + bare < floor or cost[low] == np.inf):
            low += 1
        while low < stop and levels[stop - 1] + bare > plant.ceiling[item, t] + tolerance:
            stop -= 1
        if low == stop:
            return False
        pay_for_stock(plant, item, t, levels[low:stop], cost[low:stop])
        # A level that owes more than another, and has not saved what catching up costs, is out.
        for level in range(low + 1, stop):
            if levels[level] + bare > tolerance:
                break
            if cost[level] < np.inf:
                if cost[low] + period.unit_later * (levels[level] - levels[low]) <= cost[level]:
                    break
                low = level
    for level in range(low + 1, stop):
        if cost[level] < cost[low]:
            low = level
    for j in range(routes):
        for t in range(len(space.periods)):
            lots[j, t] = 0.0
    for t in range(len(space.periods) - 1, -1, -1):
        for j in range(routes - 1, -1, -1):
            offer = space.offers[j, t]
            source = space.choices[offer.offset + low] if offer.weighed else -1
            if source >= 0:
                lots[j, t - plant.lead_time[first + j]] = levels[low] - levels[source]
                low = source
    return True
