"""The outputs that a product can reach, which are the states of its dynamic program.

Holding is linear in the runs, and what remains of the cost only falls as output grows. So all
outputs beyond a product's greatest need are one level, and rounding an output up keeps a bound.
"""

from dataclasses import dataclass

import numpy as np

# Outputs that differ by less than this share are the same.
_NOISE = 1e-13
# Levels to a run's worth of output. With fewer than the least, rounding would swamp the bound.
LEAST_RESOLUTION = 32
_RESOLUTIONS = np.geomspace(2**20, LEAST_RESOLUTION, 46)


@dataclass(frozen=True, kw_only=True, eq=False)
class Levels:
    # Each product's levels are those from its entry to the next product's, in rising order.
    first: np.ndarray
    output: np.ndarray
    # By slot and package: which of the package's run sizes it makes, or -1 if none.
    size_number: np.ndarray
    # By size number and level: the level that such a run leads to.
    after_run: np.ndarray
    # No output was rounded.
    exact: bool


def _sums(sizes: np.ndarray, counts: np.ndarray, below: float, most: int) -> np.ndarray:
    """The smallest totals of such runs: all that are below ``below``, or ``most`` of them."""
    totals = np.zeros(1)
    for size, count in zip(sizes.tolist(), counts.tolist(), strict=True):
        runs = 1
        while count > 0 and runs * size < below:
            totals = np.sort(np.concatenate([totals, totals + runs * size]), kind="stable")
            distinct = np.append(totals[1:] > totals[:-1] * (1 + _NOISE), True)
            totals = totals[distinct & (totals < below)][:most]
            count, runs = count - runs, 2 * runs
    return totals


def _grid(sizes: np.ndarray, counts: np.ndarray, need: float, most: int) -> np.ndarray:
    """At most ``most`` even levels below the need, on the step that rounds the runs up least."""
    finest, commonest = need / most, sizes[counts.argmax()]
    parts = np.arange(commonest // finest, 0, -1)[: min(most // 8, 5000 // len(sizes)) + 1]
    steps = np.append(commonest / parts[commonest / parts < 2 * finest], finest)
    rounding = np.ceil(sizes / steps[:, None] - 1e-9) * steps[:, None] - sizes
    step = steps[(rounding @ counts).argmin()]
    return np.arange(np.ceil(need / step - 1e-9)) * step


def runs_needed(sizes: np.ndarray, package: np.ndarray, need: np.ndarray) -> np.ndarray:
    """By product, how many runs of average size would meet its need, if it can have as many."""
    slots = np.count_nonzero(sizes, axis=0)[package]
    total = sizes.sum(axis=0)[package]
    return slots * np.clip(need / np.where(slots, total, 1), 0, 1)


def levels_of(sizes: np.ndarray, package: np.ndarray, need: np.ndarray, wanted: int) -> Levels:
    """About ``wanted`` levels in all, unless fewer are exact. Sizes are by slot and package."""
    runs = runs_needed(sizes, package, need)
    size_number, counts, kinds = np.full(sizes.shape, -1), np.zeros(len(need), dtype=int), []
    for kind, column in enumerate(sizes.T):
        products = np.flatnonzero(package == kind)
        distinct, size_number[column > 0, kind], slots = np.unique(
            column[column > 0], return_inverse=True, return_counts=True
        )
        most = max(wanted, int(LEAST_RESOLUTION * runs[products].max())) + 2
        totals = _sums(distinct, slots, need[products].max(), most)
        counts[products] = totals.searchsorted(need[products])
        # A list that was cut short must not pass for an exact one.
        counts[products[counts[products] == most]] = 2**60
        kinds.append((distinct, slots, totals))
    for resolution in _RESOLUTIONS:
        allowed = np.ceil(resolution * runs).astype(int) + 1
        if np.minimum(counts, allowed).sum() <= wanted:
            break

    outputs, moves = [], []
    for p, kind in enumerate(package.tolist()):
        distinct, slots, totals = kinds[kind]
        below = totals[: counts[p]]
        if counts[p] > allowed[p]:
            # Runs that are rounded up add up to a little more than all slots can make.
            below = _grid(distinct, slots, min(need[p], 1.1 * distinct @ slots), allowed[p])
        outputs.append(np.append(below, max(need[p], 0.0)))
        moves.append(below.searchsorted((distinct[:, None] + outputs[-1]) * (1 - 20 * _NOISE)))
    first = np.cumsum([0, *map(len, outputs)])
    after_run = np.zeros((max(map(len, moves)), first[-1]), dtype=np.uint32)
    for p, move in enumerate(moves):
        after_run[: len(move), first[p] : first[p + 1]] = first[p] + move
    return Levels(
        first=first,
        output=np.concatenate(outputs),
        size_number=size_number,
        after_run=after_run,
        exact=bool((counts <= allowed).all()),
    )
