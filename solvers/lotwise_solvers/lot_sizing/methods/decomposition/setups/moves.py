"""Random changes to the setups, as lists of lots to open or close."""

import numpy as np

from lotwise_solvers.compiled import inline, signed
from lotwise_solvers.jit import inlined, inner_kernel
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import random_below, uniform
from lotwise_solvers.lot_sizing.methods.decomposition.setups.basis import (
    LONGEST_MOVE,
    OVERLOADED,
    Basis,
    length,
)
from lotwise_solvers.lot_sizing.methods.decomposition.setups.records import CLOSED

CLOSE, OPEN, SHIFT, MERGE, SPLIT, SLIDE, EXCHANGE = range(7)
# The odds of each kind, summed up: for a move's first change, and for a rival's that follows it.
_KINDS = np.cumsum([[20, 20, 25, 5, 5, 5, 20], [27, 27, 41, 2, 2, 1, 0]], axis=1) / 100


@inlined
def _add(move: np.ndarray, j: int) -> None:
    """The first entry of a move is its length. Naming a lot twice takes it out again."""
    for position in range(1, move[0] + 1):
        if move[position] == j:
            move[position] = move[move[0]]
            move[0] -= 1
            return
    if move[0] < LONGEST_MOVE:
        move[0] += 1
        move[move[0]] = j


@inlined
def _nearby(basis: Basis, j: int, periods: int) -> int:
    """A closed lot of the same item some periods away, mostly on the same route, or -1."""
    lot = basis.lots[j]
    item, n = basis.items[basis.nodes[lot.node].item], signed(lot.node) + periods
    if not item.first_node <= n < item.last_node:
        return -1
    first, stop = signed(basis.nodes[n].first_lot), signed(basis.nodes[n].stop_lot)
    if first == stop:
        return -1
    found = first
    if stop - first > 1:
        found += random_below(basis, stop - first)
        if periods != 0 and uniform(basis) < 0.5:
            for other in range(first, stop):
                if basis.lots[other].route == lot.route:
                    found = other
    return found if basis.lots[found].status == CLOSED else -1


@inlined
def _next_open(basis: Basis, j: int, way: int) -> int:
    """The same item's next open lot, later for a way of 1 and earlier for -1, or -1."""
    j += way
    while j >= 0 and basis.lots[j].route >= 0:
        if basis.lots[j].status != CLOSED:
            return j
        j += way
    return -1


@inlined
def _open_in_row(basis: Basis, r: int) -> int:
    row = basis.rows[r]
    if row.open_count == 0:
        return -1
    position = signed(row.first_listed) + random_below(basis, row.open_count)
    return signed(basis.uses[basis.uses[position].listed].lot)


@inlined
def _rival(basis: Basis, j: int) -> int:
    """An open lot that uses one of this lot's rows, or -1."""
    first, stop = signed(basis.lots[j].first_use), signed(basis.lots[j].stop_use)
    if first == stop:
        return -1
    return _open_in_row(basis, basis.uses[first + random_below(basis, stop - first)].row)


@inlined
def _shift(basis: Basis, move: np.ndarray, j: int, periods: int) -> int:
    target = _nearby(basis, j, periods)
    if target >= 0:
        _add(move, j)
        _add(move, target)
    return target


@inner_kernel
def _change(basis: Basis, move: np.ndarray, kind: int, j: int, periods: int) -> int:
    """Take load off open lot j. Returns the lot that takes it, or -1 if the change cannot be."""
    way, target = (1 if periods > 0 else -1), -1
    if kind == CLOSE:
        _add(move, j)
        target = _next_open(basis, j, -1)
        return target if target >= 0 else j
    if kind == OPEN:
        target = _nearby(basis, j, periods)
        if target >= 0:
            _add(move, target)
        return target
    if kind == MERGE:
        other = _next_open(basis, j, way)
        target = _shift(basis, move, j, periods) if other >= 0 else -1
        if target >= 0:
            _add(move, other)
        return target
    target = _shift(basis, move, j, periods)
    if target >= 0 and kind == SPLIT:
        other = _nearby(basis, j, -way * (1 + random_below(basis, 3)))
        if other < 0:
            return -1
        _add(move, other)
    if target >= 0 and kind == SLIDE:
        side = 1 if uniform(basis) < 0.5 else -1
        while True:
            j = _next_open(basis, j, side)
            if j < 0 or _shift(basis, move, j, periods) < 0 or uniform(basis) < 0.6:
                break
    return target


@inlined
def _exchange(basis: Basis, move: np.ndarray, j: int, other: int, periods: int) -> None:
    """Let two items take each other's setups, from the period of lot j on or back."""
    nodes, lots = basis.nodes, basis.lots
    mine, theirs = basis.items[nodes[lots[j].node].item], basis.items[nodes[lots[other].node].item]
    apart, n = signed(theirs.first_node) - signed(mine.first_node), signed(lots[j].node)
    way = 1 if periods > 0 else -1
    for _ in range(2 + random_below(basis, 12)):
        if not mine.first_node <= n < mine.last_node:
            break
        a, b = signed(nodes[n].first_lot), signed(nodes[n + apart].first_lot)
        while a < nodes[n].stop_lot and b < nodes[n + apart].stop_lot:
            if (lots[a].status == CLOSED) != (lots[b].status == CLOSED):
                _add(move, a)
                _add(move, b)
            a, b = a + 1, b + 1
        n += way


@inlined
def _kind(basis: Basis, line: int) -> int:
    draw, kind = uniform(basis), 0
    while draw >= _KINDS[line, kind]:
        kind += 1
    return kind


@inline
def propose(basis: Basis, move: np.ndarray) -> None:
    """Fill in a move, which may be empty.

    One item's change often overloads a row, so the next change takes a rival out of that row.
    """
    lots = basis.lots
    move[0] = 0
    j = random_below(basis, basis.lot_count)
    if length(basis, OVERLOADED) and uniform(basis) < 0.2:
        j = _open_in_row(
            basis, basis.lists[OVERLOADED, random_below(basis, length(basis, OVERLOADED))]
        )
    elif lots[j].status == CLOSED:
        key = signed(basis.nodes[lots[j].node].key)
        if lots[key].route < 0 or uniform(basis) < 0.03:
            _add(move, j)
            return
        j = key
    if j < 0 or lots[j].route < 0:
        return
    periods = 1
    while uniform(basis) < 0.3:
        periods += 1
    periods = periods if uniform(basis) < 0.5 else -periods
    node = basis.nodes[lots[j].node]
    if node.stop_lot - node.first_lot > 1 and uniform(basis) < 0.3:
        periods = 0
    kind = _kind(basis, 0)
    target = _change(basis, move, SHIFT if kind == EXCHANGE else kind, j, periods)
    chained = 0
    while target >= 0 and (kind == EXCHANGE or uniform(basis) < (0.15 if chained else 0.5)):
        rival = _rival(basis, target)
        if rival < 0 or basis.nodes[lots[rival].node].item == basis.nodes[lots[j].node].item:
            break
        if kind == EXCHANGE:
            move[0] = 0
            _exchange(basis, move, j, rival, periods)
            return
        stride = signed(basis.items[0].last_node) + 1
        back = signed(lots[j].node) % stride - signed(lots[rival].node) % stride
        if uniform(basis) < 0.15:
            back = 1 if uniform(basis) < 0.5 else -1
        target = _change(basis, move, _kind(basis, 1), rival, back)
        chained += 1
    if target < 0:
        move[0] = 0
