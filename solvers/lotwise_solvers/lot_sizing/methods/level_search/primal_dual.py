"""The primal-dual method of Chambolle and Pock (2011), on lots whose setups are given.

The variables are each route's output so far. Stock is then a difference of a few of them, so the
method needs no more steps for a longer chain of periods. That output never falls is kept exactly,
by pooling adjacent violators. Stock and capacity have prices, which follow what they lack.
"""

from typing import Any, NamedTuple

from lotwise_solvers.jit import cached_kernel
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inlined

# The rows of `Program.curve`. Net stock costs at the slope SHORT below 0, LOW up to SAFE, and AMPLE
# up to FULL, which it may not pass. It is BARE without any of the lots.
BARE, SAFE, FULL, SHORT, LOW, AMPLE = range(6)


class Program(NamedTuple):
    # By route, its first lot. By lot: its first entry, a unit's cost, the inverse of its step, and
    # the route's output up to and with it, which has a least value that never falls.
    first_lot: Any
    first_entry: Any
    rate: Any
    inertia: Any
    so_far: Any
    least: Any
    # What a unit of a lot adds to a place in `table`.
    place: Any
    amount: Any
    # By period: the curve of each item's cost, and the time that setups leave on each resource.
    curve: Any
    room: Any
    # By period, for the items and then the resources. Their steps are the same in all periods.
    price: Any
    step: Any
    # For working in: like `price`; by lot; and four rows of a number a period.
    table: Any
    slope: Any
    pool: Any


@inlined
def _price_lots(w: Program, places: Any) -> None:
    """A unit of stock is priced in every period from its own on."""
    items, periods = w.curve.shape[2], len(w.price)
    for t in range(periods - 1, -1, -1):
        row, price, later = w.table[t], w.price[t], w.table[min(t + 1, periods - 1)]
        for i in range(len(row)):
            row[i] = price[i]
        for i in range(items if t + 1 < periods else 0):
            row[i] += later[i]
    for n in range(len(w.rate)):
        slope = w.rate[n]
        for e in range(w.first_entry[n], w.first_entry[n + 1]):
            slope += w.amount[e] * places[w.place[e]]
        w.slope[n] = slope


@inlined
def _move_route(w: Program, places: Any, first: int, stop: int) -> None:
    """Step its lots, and enter them in the table as if they had gone twice as far."""
    moment, weight, height, end, pools = w.pool[0], w.pool[1], w.pool[2], w.pool[3], 0
    for n in range(first, stop):
        mass = w.inertia[n]
        total = mass * w.so_far[n] - w.slope[n] + (w.slope[n + 1] if n + 1 < stop else 0.0)
        level = max(total / mass, w.least[n])
        while pools and height[pools - 1] > level:
            pools -= 1
            total, mass = total + moment[pools], mass + weight[pools]
            level = max(total / mass, w.least[n])
        moment[pools], weight[pools], height[pools], end[pools] = total, mass, level, n + 1
        pools += 1
    before = 0.0
    for k in range(pools):
        level = height[k]
        for n in range(first, int(end[k])):
            ahead, w.so_far[n] = 2 * level - w.so_far[n], level
            for e in range(w.first_entry[n], w.first_entry[n + 1]):
                places[w.place[e]] += w.amount[e] * (ahead - before)
            before = ahead
        first = int(end[k])


@inlined
def _move_prices(w: Program, t: int) -> None:
    row, price, curve, items = w.table[t], w.price[t], w.curve[t], w.curve.shape[2]
    earlier = w.table[max(t - 1, 0)]
    for i in range(items if t else 0):
        row[i] += earlier[i]
    for i in range(items):
        step = w.step[i]
        moved = price[i] + step * (row[i] + curve[BARE, i])
        low = min(max(moved, curve[SHORT, i]), curve[LOW, i])
        ample = min(moved - step * curve[SAFE, i], curve[AMPLE, i])
        price[i] = max(low, ample, moved - step * curve[FULL, i])
    for k in range(items, len(row)):
        price[k] = max(price[k] + w.step[k] * (row[k] - w.room[t, k - items]), 0.0)


@cached_kernel
def iterate(w: Program, places: Any, steps: int) -> None:
    """``places`` is the table as one row."""
    for _ in range(steps):
        _price_lots(w, places)
        for k in range(len(places)):
            places[k] = 0.0
        for r in range(len(w.first_lot) - 1):
            _move_route(w, places, w.first_lot[r], w.first_lot[r + 1])
        for t in range(len(w.price)):
            _move_prices(w, t)
