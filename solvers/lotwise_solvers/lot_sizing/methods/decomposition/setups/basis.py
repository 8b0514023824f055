"""The state of the dual simplex that sets quantities for given setups, and how a move is undone."""

import numpy as np

from lotwise_solvers.compiled import inline
from lotwise_solvers.jit import Record, inlined, record
from lotwise_solvers.lot_sizing.methods.decomposition.setups.records import (
    ITEM,
    LOT,
    LOT_STATE,
    NODE,
    NODE_STATE,
    ROW,
    ROW_STATE,
    USE,
)

# The whole state is one record of fixed size, so kernels pass a single pointer. That compiles and
# runs much faster than a tuple of arrays. Larger problems are solved in pieces that fit.
MOST_ITEMS, MOST_NODES, MOST_LOTS, MOST_USES, MOST_ROWS = 2000, 16_000, 32_000, 64_000, 250

LONGEST_MOVE = 40

# The lines of `lists`.
FAULTY, DRIFTING, SUPPORT, CHANGED_ITEMS, CHANGED_ROWS, TOGGLED, STRAYED, OVERLOADED = range(8)

BASIS = record(
    # No quantities for the present setups cost less. Once no fault is left, it is their cost.
    cost="f8",
    kept_cost="f8",
    best_cost="f8",
    fines="f8",
    # Steps taken, as a clock that is the same in every run.
    work="i8",
    seed="u8",
    breaching_items="i8",
    item_count="i8",
    node_count="i8",
    lot_count="i8",
    use_count="i8",
    row_count="i8",
    lengths="8i8",
    # When the present spell of moves ends. 0 while the simplex catches up with the rows.
    next_spell="i8",
    # The first entry is the number of lots that the move in hand opens or closes.
    move=("i8", LONGEST_MOVE + 1),
    items=(ITEM, MOST_ITEMS),
    nodes=(NODE, MOST_NODES),
    lots=(LOT, MOST_LOTS),
    uses=(USE, MOST_USES),
    rows=(ROW, MOST_ROWS),
    # By row and slot. A fitted lot's column is its unit times less those of its key.
    inverse=("f8", (MOST_ROWS, MOST_ROWS)),
    # The state after the last move that was kept.
    kept_nodes=(record(**NODE_STATE), MOST_NODES),
    kept_lots=(record(**LOT_STATE), MOST_LOTS),
    kept_rows=(record(**ROW_STATE), MOST_ROWS),
    kept_inverse=("f8", (MOST_ROWS, MOST_ROWS)),
    # The quantities of the best plan.
    best=("f8", MOST_LOTS),
    lists=("u4", (8, MOST_USES + MOST_NODES)),
)
Basis = Record


@inlined
def push(basis: Basis, which: int, value: int) -> None:
    lengths = basis.lengths
    basis.lists[which, lengths[which]] = value
    lengths[which] += 1


@inlined
def length(basis: Basis, which: int) -> int:
    return basis.lengths[which]


@inlined
def clear(basis: Basis, which: int) -> None:
    basis.lengths[which] = 0


@inlined
def note_nodes(basis: Basis, first: int, last: int) -> None:
    """Record that some nodes of one item, or their lots, have changed."""
    item = basis.items[basis.nodes[first].item]
    if item.first_changed > item.last_changed:
        push(basis, CHANGED_ITEMS, basis.nodes[first].item)
        item.first_changed, item.last_changed = first, last
    else:
        item.first_changed = min(item.first_changed, first)
        item.last_changed = max(item.last_changed, last)


@inlined
def note_row(basis: Basis, row: int) -> None:
    """Record that a row of the inverse has changed."""
    if not basis.rows[row].inverse_changed:
        basis.rows[row].inverse_changed = True
        push(basis, CHANGED_ROWS, row)


@inlined
def relist(basis: Basis, lot: Record) -> None:
    """Move a lot into the lists of its rows' open lots, or out of them."""
    for u in range(lot.first_use, lot.stop_use):
        use = basis.uses[u]
        row = basis.rows[use.row]
        border = np.int64(row.first_listed) + np.int64(row.open_count)
        if use.position < border:
            border -= 1
            row.open_count -= 1
        else:
            row.open_count += 1
        other = basis.uses[border].listed
        basis.uses[use.position].listed, basis.uses[other].position = other, use.position
        basis.uses[border].listed, use.position = u, border


# Kept records have fewer fields, and numba warns if it compiles one function for both kinds.
@inline
def _copy_node(old: Record, new: Record) -> None:
    new.stock, new.premium, new.key = old.stock, old.premium, old.key
    new.piece, new.free = old.piece, old.free


@inline
def _copy_lot(old: Record, new: Record) -> None:
    new.quantity, new.fault, new.first, new.last = old.quantity, old.fault, old.first, old.last
    new.culprit, new.slot, new.status = old.culprit, old.slot, old.status


@inline
def _copy_row(old: Record, new: Record) -> None:
    new.price, new.amount = old.price, old.amount
    new.holder, new.idle_is_free = old.holder, old.idle_is_free


@inlined
def conclude(basis: Basis, keeping: bool) -> None:
    """End a move: keep the changes since the last one, or undo them."""
    for k in range(0 if keeping else length(basis, TOGGLED)):
        relist(basis, basis.lots[basis.lists[TOGGLED, k]])
    for k in range(length(basis, CHANGED_ITEMS)):
        item = basis.items[basis.lists[CHANGED_ITEMS, k]]
        first, last = np.uint32(item.first_changed), np.uint32(item.last_changed)
        for n in range(first, last + 1):
            if keeping:
                _copy_node(basis.nodes[n], basis.kept_nodes[n])
            else:
                _copy_node(basis.kept_nodes[n], basis.nodes[n])
        for j in range(basis.nodes[first].first_lot, basis.nodes[last].stop_lot):
            if keeping:
                _copy_lot(basis.lots[j], basis.kept_lots[j])
            else:
                _copy_lot(basis.kept_lots[j], basis.lots[j])
        item.first_changed, item.last_changed = 1, 0
    for k in range(length(basis, CHANGED_ROWS)):
        r = basis.lists[CHANGED_ROWS, k]
        for slot in range(basis.row_count):
            if keeping:
                basis.kept_inverse[r, slot] = basis.inverse[r, slot]
            else:
                basis.inverse[r, slot] = basis.kept_inverse[r, slot]
        basis.rows[r].inverse_changed = False
    for r in range(basis.row_count):
        if keeping:
            _copy_row(basis.rows[r], basis.kept_rows[r])
        else:
            _copy_row(basis.kept_rows[r], basis.rows[r])
        basis.rows[r].freed = 0.0
    basis.work += basis.row_count
    basis.cost = basis.kept_cost = basis.cost if keeping else basis.kept_cost
    for which in (FAULTY, CHANGED_ITEMS, CHANGED_ROWS, TOGGLED):
        clear(basis, which)
