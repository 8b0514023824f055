"""The best assignments of a day by SZ, SD and SR, without listing them all.

SZ, SR and the sum of squared margins add up over products, and at a given sum of margins the
squares decide SD. So a dynamic program takes the products one by one, with the lines used and the
sum of margins as its state, and keeps the best few of each state.
"""

import numpy as np

from lotwise_solvers.compiled import inline, kernel, signed
from lotwise_solvers.line_schedule.problem import IDLE

# An assignment is a row of whole numbers, so that ties are exact. The first four rank it. SPREAD
# is the variance of the margins times n(n − 1), and equal productions have equal SIGNATURE. From
# LINES on comes the product of each line.
ZEROS, SPREAD, SHARE, QUANTITY, SIGNATURE, LINES = range(6)


def best_assignments(
    stock: np.ndarray,
    planned: np.ndarray,
    share: np.ndarray,
    size: np.ndarray,
    unit: float,
    may_idle: bool,
    wanted: int,
) -> np.ndarray:
    """Up to ``wanted`` assignments with distinct productions, best first.

    ``planned`` is cumulative, by product and day. ``size`` is by line and product, and quantities
    are compared in steps of ``unit``.
    """
    lines = len(size)
    tolerance = 1e-9 * np.maximum(planned[:, -1], size.max(axis=0, initial=0))
    table = np.empty((1 << lines, lines * planned.shape[1] + 1, wanted, LINES + lines), np.int64)
    best = np.empty((1, 1, wanted, LINES + lines), np.int64)
    found = _rank(
        *(stock + tolerance, planned, share, size, np.rint(size / unit).astype(np.int64), may_idle),
        *(table, np.zeros(table.shape[:2], np.int64), best, np.zeros((4, 1 << lines), np.int64)),
    )
    return best[0, 0, :found]


@inline
def _signature(product: int) -> int:
    mixed = (product + 1) * 0x5851F42D4C957F2D
    return (mixed ^ (mixed >> 29)) * 0x2545F4914F6CDD1D | 1


@inline
def _beats(entry: np.ndarray, table: np.ndarray, used: int, gain: int, place: int) -> bool:
    key = 0
    while key < QUANTITY and entry[key] == table[used, gain, place, key]:
        key += 1
    return entry[key] < table[used, gain, place, key]


@kernel
def _insert(entry: np.ndarray, table: np.ndarray, used: int, gain: int, count: int) -> int:
    """Put the entry in its place in a state's list, and return the list's new length."""
    for place in range(count):
        if table[used, gain, place, SIGNATURE] == entry[SIGNATURE]:
            return count
    place = count
    while place and _beats(entry, table, used, gain, place - 1):
        if place < table.shape[2]:
            for k in range(len(entry)):
                table[used, gain, place, k] = table[used, gain, place - 1, k]
        place -= 1
    if place < table.shape[2]:
        for k in range(len(entry)):
            table[used, gain, place, k] = entry[k]
    return min(count + 1, table.shape[2])


@kernel
def _rank(
    stock: np.ndarray,
    planned: np.ndarray,
    share: np.ndarray,
    size: np.ndarray,
    units: np.ndarray,
    may_idle: bool,
    table: np.ndarray,
    counts: np.ndarray,
    best: np.ndarray,
    by_set: np.ndarray,
) -> int:
    """In ``table``, keys count from those of the idle day, and SPREAD is a sum of squares."""
    (lines, products), days, wanted = size.shape, planned.shape[1], table.shape[2]
    margin, quantity, most_gain = by_set[0], by_set[1], by_set[2]
    entry, every = np.empty(LINES + lines, np.int64), (1 << lines) - 1
    for k in range(len(entry)):
        table[0, 0, 0, k] = 0 if k < LINES else IDLE
    counts[0, 0] = 1
    zeros = shares = total = squares = 0
    for p in range(products):
        fitting = 0
        for line in range(lines):
            fitting |= (size[line, p] > 0) << line
        for taken in range(every + 1):
            if not taken & ~fitting:
                supply, quantity[taken], margin[taken] = stock[p], 0, 0
                for line in range(lines):
                    supply += size[line, p] * (taken >> line & 1)
                    quantity[taken] += units[line, p] * (taken >> line & 1)
                while margin[taken] < days and planned[p, margin[taken]] <= supply:
                    margin[taken] += 1
        idle = margin[0]
        zeros, shares = zeros + (idle == 0), shares + (idle == 0) * share[p]
        total, squares = total + idle, squares + idle * idle

        # Larger sets of lines come first, so no entry gets this product twice.
        for used in range(every - 1, -1, -1):
            taken = free = fitting & ~used
            while taken:
                after, rescued = margin[taken], idle == 0 and margin[taken] > 0
                for gain in range(most_gain[used] + 1):
                    to_used, to_gain = used | taken, gain + after - idle
                    for place in range(counts[used, gain]):
                        entry[ZEROS] = table[used, gain, place, ZEROS] - rescued
                        entry[SPREAD] = table[used, gain, place, SPREAD] + after**2 - idle**2
                        entry[SHARE] = table[used, gain, place, SHARE] - rescued * share[p]
                        entry[QUANTITY] = table[used, gain, place, QUANTITY] + quantity[taken]
                        count = counts[to_used, to_gain]
                        if count == wanted and not _beats(
                            entry, table, to_used, to_gain, count - 1
                        ):
                            break
                        signature = table[used, gain, place, SIGNATURE]
                        entry[SIGNATURE] = signature + _signature(p) * quantity[taken]
                        for line in range(lines):
                            before = table[used, gain, place, LINES + line]
                            entry[LINES + line] = p if taken >> line & 1 else before
                        counts[to_used, to_gain] = _insert(entry, table, to_used, to_gain, count)
                        most_gain[to_used] = max(most_gain[to_used], to_gain)
                taken = (taken - 1) & free

    # Not a literal 0, for which numba would compile `_insert` a second time.
    found = first = signed(0)
    for used in range(0 if may_idle else every, every + 1):
        for gain in range(most_gain[used] + 1):
            for place in range(counts[used, gain]):
                for k in range(len(entry)):
                    entry[k] = table[used, gain, place, k]
                entry[ZEROS] += zeros
                entry[SHARE] += shares
                entry[SPREAD] = products * (squares + entry[SPREAD]) - (total + gain) ** 2
                if found == wanted and not _beats(entry, best, first, first, found - 1):
                    break
                found = _insert(entry, best, first, first, found)
    return found
