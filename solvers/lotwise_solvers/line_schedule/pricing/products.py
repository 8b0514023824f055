"""The Lagrangian subproblems: each product's cheapest runs, if it may buy any slots at a price.

With V the cost to go from a level before a slot, and V' that after it:

    V(level) = min(V'(level), price + size × cost of a unit to the end + V'(level + size))

The end of a period adds the shortage cost of need − level. Under daily piping a product takes its
slots of a period from one option, though not the same one as other products. A run may cost a
change besides, and a pinned slot is bought by its product and by no other.
"""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.compiled import kernel, unsigned


class Subproblems(NamedTuple):
    """Slots are in the order of period, option and line. An offer is one option in one period."""

    first_offer: np.ndarray
    first_slot: np.ndarray
    # By slot and package.
    size: np.ndarray
    size_number: np.ndarray
    first_level: np.ndarray
    output: np.ndarray
    after_run: np.ndarray
    package: np.ndarray
    need: np.ndarray
    space: np.ndarray
    incubation: np.ndarray
    # By slot.
    pinned: np.ndarray
    previous: np.ndarray
    change_cost: np.ndarray


class Scratch(NamedTuple):
    # By level: the cost to go now, at the period's end, and under the best offer so far.
    values: np.ndarray
    # By slot, or by period, and level within the product.
    buys: np.ndarray
    best_offer: np.ndarray
    # By slot: no level from this one up buys it.
    buys_below: np.ndarray


def scratch_for(products: Subproblems) -> Scratch:
    slots, widest = len(products.size), np.diff(products.first_level).max()
    return Scratch(
        values=np.zeros((3, len(products.output))),
        buys=np.zeros((slots, widest), dtype=np.bool_),
        best_offer=np.zeros((products.need.shape[1], widest), dtype=np.int32),
        buys_below=np.zeros(slots, dtype=np.uint64),
    )


@kernel
def solve_subproblems(
    products: Subproblems,
    scratch: Scratch,
    price: np.ndarray,
    unit_cost: np.ndarray,
    shortage_cost: np.ndarray,
    wanted: np.ndarray,
    to_go: np.ndarray,
) -> float:
    """The least cost of all products together.

    ``wanted`` gets their demand for each slot, then for space in each period. If ``to_go`` has
    rows, it gets the cost to go after each period's last slot, by level.
    """
    first_offer, first_slot, size, size_number, first_level = products[:5]
    output, after_run, packages, need, space, incubation = products[5:11]
    pinned, previous, change_cost = products[11:]
    values, buys, best_offer, buys_below = scratch
    value, at_end, best = values[0], values[1], values[2]
    periods, slots, total = need.shape[1], len(price), 0.0
    for p in range(len(need)):
        # Unsigned indices spare numba a test for negative ones.
        low, high = unsigned(first_level[p]), unsigned(first_level[p + 1])
        top, package = unsigned(first_level[p + 1] - 1), packages[p]
        for level in range(low, high):
            value[level] = 0.0
        for t in range(periods - 1, -1, -1):
            needed, rate = need[p, t], shortage_cost[p, t]
            for level in range(low, high):
                value[level] += rate * max(needed - output[level], 0.0)
            if len(to_go):
                for level in range(low, high):
                    to_go[t, level] = value[level]
            several = first_offer[t + 1] - first_offer[t] > 1
            if several:
                for level in range(low, high):
                    at_end[level], best[level] = value[level], np.inf
            for offer in range(first_offer[t], first_offer[t + 1]):
                for slot in range(first_slot[offer + 1] - 1, first_slot[offer] - 1, -1):
                    buys_below[slot] = low
                    if size_number[slot, package] < 0 or 0 <= pinned[slot] != p:
                        continue
                    row, number = unsigned(slot), unsigned(size_number[slot, package])
                    cost = price[slot] + size[slot, package] * unit_cost[p, t]
                    cost += change_cost[slot] * (previous[slot] != p)
                    if pinned[slot] == p:
                        for level in range(low, high):
                            buys[row, level - low] = True
                            value[level] = cost + value[after_run[number, level]]
                        buys_below[slot] = high
                        continue
                    # The cost to go falls with the level, so no run leads below this.
                    floor, level = cost + value[top], low
                    while level < high and value[level] > floor:
                        with_run = cost + value[after_run[number, level]]
                        buys[row, level - low] = with_run < value[level]
                        value[level] = min(with_run, value[level])
                        level += unsigned(1)
                    buys_below[slot] = level
                if several:
                    for level in range(low, high):
                        if value[level] < best[level]:
                            best[level], best_offer[t, level - low] = value[level], offer
                        value[level] = at_end[level]
            if several:
                for level in range(low, high):
                    value[level] = best[level]
        total += value[low]

        level, made = low, 0.0
        for t in range(periods):
            offer = first_offer[t]
            if first_offer[t + 1] - offer > 1:
                offer = best_offer[t, level - low]
            for slot in range(first_slot[offer], first_slot[offer + 1]):
                if level < buys_below[slot] and buys[slot, level - low]:
                    wanted[slot] += 1
                    made += size[slot, package]
                    level = unsigned(after_run[size_number[slot, package], level])
            wanted[slots + t] += space[p] * made
            if t + incubation[p] < periods:
                wanted[slots + t + incubation[p]] += space[p] * max(need[p, t] - output[level], 0.0)
    return total
