"""The inverse of a sparse basis as a product of *etas*: matrices that differ from 1 in a column.

First come the columns of L, then those of U backwards, and then one for each pivot since. Taking
pivots back is therefore only a matter of counting fewer etas.
"""

from typing import Any, NamedTuple

import numpy as np

from lotwise_solvers.compiled import signed, unsigned
from lotwise_solvers.jit import cached_kernel
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inner_kernel

ZERO = 1e-12


class Sparse(NamedTuple):
    """Vector k has the entries from `start[k]` up to `start[k + 1]`. Places are unsigned."""

    start: Any
    place: Any
    value: Any


def sparse(owner: np.ndarray, place: np.ndarray, value: np.ndarray, count: int) -> Sparse:
    order = np.argsort(owner, kind="stable")
    start = np.searchsorted(owner[order], np.arange(count + 1))
    return Sparse(start.astype(np.uint32), place[order].astype(np.uint32), value[order])


def blank(vectors: int, entries: int) -> Sparse:
    return Sparse(np.zeros(vectors + 1, np.uint32), np.zeros(entries, np.uint32), np.zeros(entries))


@cached_kernel
def forward(etas: Sparse, count: int, x: np.ndarray) -> None:
    """Multiply a column by the inverse. An eta's first entry is the reciprocal of its pivot."""
    start, place, value = etas
    for k in range(unsigned(count)):
        first = start[k]
        size = x[place[first]]
        if abs(size) > ZERO:
            size *= value[first]
            x[place[first]] = size
            for e in range(first + unsigned(1), start[k + unsigned(1)]):
                x[place[e]] -= value[e] * size


@cached_kernel
def backward(etas: Sparse, count: int, y: np.ndarray) -> None:
    """Multiply a row by the inverse."""
    start, place, value = etas
    for k in range(count, 0, -1):
        first = start[unsigned(k - 1)]
        total = y[place[first]]
        for e in range(first + unsigned(1), start[unsigned(k)]):
            total -= value[e] * y[place[e]]
        y[place[first]] = total * value[first]


@inner_kernel
def append(etas: Sparse, k: int, pivot: int, x: np.ndarray) -> None:
    """Make the k-th eta of a dense column."""
    start, place, value = etas
    e = unsigned(start[k])
    place[e], value[e] = pivot, 1 / x[pivot]
    e += unsigned(1)
    for i in range(len(x)):
        place[e], value[e] = i, x[i]
        e += unsigned((abs(x[i]) > ZERO) & (i != pivot))
    start[k + 1] = e


# What a column is to `factorise`.
OUTSIDE, WAITING, SPIKE = range(3)


@cached_kernel
def factorise(
    columns: Sparse,
    rows: Sparse,
    role: np.ndarray,
    width: int,
    head: np.ndarray,
    left: np.ndarray,
    etas: Sparse,
    upper: Sparse,
    work: np.ndarray,
) -> int:
    """Give each row whose ``head`` is -1 a waiting column. Returns the count of etas, or -1.

    The other rows have their slacks, which are the columns from ``width`` on. ``left[0]`` counts
    each row's waiting columns. A row with one left takes it with no fill. Where none has, a column
    is set aside as a *spike*, to come last.
    """
    size, count, ready, spikes, stack = len(head), 0, 0, 0, left[1]
    for i in range(size):
        stack[ready] = i
        ready += head[i] < 0 and left[0, i] == 1
    while True:
        if ready:
            ready -= 1
            i = stack[ready]
        else:
            i = -1
            for k in range(size):
                if head[k] < 0 and left[0, k] > 0 and (i < 0 or left[0, k] < left[0, i]):
                    i = k
                    if left[0, k] <= 2:
                        break
            if i < 0:
                break
        j, pivot = -1, np.inf
        for e in range(rows.start[i], rows.start[i + 1]):
            if role[rows.place[e]] == WAITING and abs(rows.value[e]) < abs(pivot):
                j, pivot = signed(rows.place[e]), rows.value[e]
        if j < 0:
            continue
        role[j], at = SPIKE, signed(etas.start[count])
        if left[0, i] == 1 and abs(pivot) > 1e-3:
            role[j], head[i], etas.place[at], etas.value[at] = OUTSIDE, j, i, 1 / pivot
            count += 1
        for e in range(columns.start[j], columns.start[j + 1]):
            k = signed(columns.place[e])
            left[0, k] -= 1
            if head[k] < 0 and left[0, k] == 1:
                stack[ready] = k
                ready += 1
            if k != i:
                at += 1
                etas.place[at], etas.value[at] = k, columns.value[e]
        if role[j] == OUTSIDE:
            etas.start[count] = at + 1
    below, above = work[0], work[1]
    for j in range(width):
        if role[j] == OUTSIDE:
            continue
        if etas.start[count] + upper.start[spikes] + 3 * size > len(etas.place):
            return -1
        for i in range(size):
            below[i] = 0.0
        for e in range(columns.start[j], columns.start[j + 1]):
            below[columns.place[e]] = columns.value[e]
        forward(etas, count, below)
        best, pivot = -1, 1e-10
        for i in range(size):
            above[i] = below[i] if 0 <= head[i] < width else 0.0
            below[i] -= above[i]
            if head[i] < 0 and abs(below[i]) > pivot:
                best, pivot = i, abs(below[i])
        if best < 0:
            return -1
        head[best], above[best] = j, 1.0
        append(etas, count, best, below)
        append(upper, spikes, best, above)
        count, spikes = count + 1, spikes + 1
    for k in range(spikes - 1, -1, -1):
        at = signed(etas.start[count])
        for e in range(upper.start[k], upper.start[k + 1]):
            etas.place[at], etas.value[at] = upper.place[e], upper.value[e]
            at += 1
        count += 1
        etas.start[count] = at
    return count
