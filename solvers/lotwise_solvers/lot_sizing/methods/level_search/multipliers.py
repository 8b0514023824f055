"""Arithmetic on tables of multipliers, which have a column a period."""

import numpy as np

from lotwise_solvers.jit import cached_kernel
from lotwise_solvers.lot_sizing.methods.level_search.echelons import Edges


@cached_kernel
def share_out(edges: Edges, rate: np.ndarray, exempt: np.ndarray, saving: float) -> None:
    """Scale components' rates down until they add up to no more than their parent's.

    With a ``saving`` of 1 that need hold only for the sums from each period to the end.
    """
    first, periods = 0, rate.shape[1]
    while first < len(edges.group):
        stop, parent, lead = first, edges.parent[first], edges.lead[first]
        while stop < len(edges.group) and edges.group[stop] == edges.group[first]:
            stop += 1
        spare = 0.0
        for t in range(periods - 1, -1, -1):
            total, limit = 0.0, spare
            for e in range(first, stop):
                total += edges.amount[e] * rate[edges.component[e], t]
            if t + lead < periods:
                limit = np.inf if exempt[parent, t + lead] else spare + rate[parent, t + lead]
            spare = max(limit - total, 0.0) if saving else 0.0
            if total > limit:
                for e in range(first, stop):
                    rate[edges.component[e], t] *= limit / total
        first = stop


@cached_kernel
def add_rows(
    into: np.ndarray,
    rows: np.ndarray,
    source: np.ndarray,
    source_rows: np.ndarray,
    factor: np.ndarray,
    shift: np.ndarray,
) -> None:
    """``into[rows, t] += factor * source[source_rows, t + shift]``, within the horizon."""
    periods = into.shape[1]
    for e in range(len(rows)):
        first, stop = max(-shift[e], 0), min(periods - shift[e], periods)
        target, given = into[rows[e], first:stop], source[source_rows[e], first + shift[e] :]
        for t in range(stop - first):
            target[t] += factor[e] * given[t]


@cached_kernel
def climb(state: np.ndarray, slope: np.ndarray, step: float) -> None:
    """A subgradient step with momentum, scaled by each price and by its own recent slopes."""
    for i in range(slope.shape[0]):
        price, scale, mean, square, now = (
            state[0, i],
            state[1, i],
            state[2, i],
            state[3, i],
            slope[i],
        )
        for t in range(len(now)):
            mean[t] += 0.25 * (now[t] - mean[t])
            square[t] += 0.05 * (now[t] * now[t] - square[t])
            way = min(max(mean[t] / (np.sqrt(square[t]) + 1e-30), -1.0), 1.0)
            price[t] = max(price[t] + step * way * (price[t] + scale[t]), 0.0)


@cached_kernel
def _spread(rows: np.ndarray, totals: np.ndarray, fading: float) -> None:
    for i in range(rows.shape[0]):
        before, after = 0.0, 0.0
        for t in range(rows.shape[1]):
            totals[i, t] = before = fading * before + rows[i, t]
        for t in range(rows.shape[1] - 1, 0, -1):
            after = fading * (after + rows[i, t])
            totals[i, t - 1] += after


def smoothed(rows: np.ndarray, width: float) -> np.ndarray:
    """Means along each row, whose weights fall by a factor of e in ``width`` periods."""
    rows = np.vstack([rows, np.ones(rows.shape[1])])
    _spread(rows, totals := np.empty(rows.shape), np.exp(-1 / width))
    return totals[:-1] / totals[-1]


def lift(state: np.ndarray, trend: np.ndarray, slope: np.ndarray, step: float) -> None:
    """Scale whole stretches of prices. Lots swing between periods, which hides a lasting overload.

    ``trend`` has the means of the stretches' slopes and of their squares.
    """
    now, (mean, square) = smoothed(slope * state[0], slope.shape[1] / 4), trend
    mean += 0.25 * (now - mean)
    square += 0.05 * (now * now - square)
    state[0] *= 1 + step * np.clip(mean / (np.sqrt(square) + 1e-30), -1, 1)


def multipliers(first: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    """Prices, the least size of their steps, and the means of their slopes and of their squares."""
    state = np.zeros((4, *first.shape))
    state[0], state[1] = first, scale
    return state


def summed(rows: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    total, each = np.zeros((count, values.shape[1])), np.arange(len(rows))
    add_rows(total, rows, values, each, np.ones(len(rows)), 0 * each)
    return total


@cached_kernel
def _accumulate(rows: np.ndarray, totals: np.ndarray, first: int, stop: int, way: int) -> None:
    """Along short rows this is several times as fast as `np.cumsum`."""
    for i in range(rows.shape[0]):
        total = 0.0
        for t in range(first, stop, way):
            total += rows[i, t]
            totals[i, t] = total


def so_far(rows: np.ndarray) -> np.ndarray:
    _accumulate(rows, totals := np.empty(rows.shape), 0, rows.shape[1], 1)
    return totals


def from_here(rates: np.ndarray) -> np.ndarray:
    _accumulate(rates, totals := np.empty(rates.shape), rates.shape[1] - 1, -1, -1)
    return totals
