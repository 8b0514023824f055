"""The cheapest quantities for given setups, by a dual simplex that knows the problem's shape.

Stock balances are solved along each item's chain, so only the rows need an inverse. The cost rises
with every pivot, so a poor choice of setups is given up as soon as it passes a limit.
"""

import numpy as np

from lotwise_solvers.compiled import inline, signed
from lotwise_solvers.jit import Record, inlined, inner_kernel
from lotwise_solvers.lot_sizing.methods.decomposition.setups.basis import (
    DRIFTING,
    FAULTY,
    SUPPORT,
    Basis,
    clear,
    length,
    note_row,
    push,
)
from lotwise_solvers.lot_sizing.methods.decomposition.setups.records import (
    AT_LEAST,
    AT_MOST,
    FITTED,
    KEY,
    VACANT,
)
from lotwise_solvers.lot_sizing.methods.decomposition.setups.stretches import (
    add_slot,
    free_stock,
    lot_step,
    mend,
    stock_step,
    tally,
)

_ZERO = 1e-12
_LEAST_PIVOT = 1e-7
_ROW, _LOT, _STOCK = range(3)


@inlined
def _add_row(basis: Basis, r: int, times: float) -> None:
    for slot in range(basis.row_count):
        basis.rows[slot].column += times * basis.inverse[r, slot]


@inlined
def _add_lot(basis: Basis, lot: Record, sign: float) -> None:
    for u in range(lot.first_use, lot.stop_use):
        _add_row(basis, basis.uses[u].row, sign * basis.uses[u].unit_time)


@inner_kernel
def _move_slots(basis: Basis, times: float) -> None:
    """Add a multiple of the column to what the slots hold, and clear the column."""
    lots = basis.lots
    clear(basis, SUPPORT)
    for slot in range(basis.row_count):
        row = basis.rows[slot]
        change, row.column = times * row.column, 0.0
        if row.holder < 0:
            row.amount += change
        elif abs(change) > _ZERO:
            k = basis.nodes[lots[row.holder].node].key
            lots[row.holder].quantity += change
            lots[k].quantity -= change
            push(basis, SUPPORT, k)
    for position in range(length(basis, SUPPORT)):
        tally(basis, signed(basis.lists[SUPPORT, position]))


@inline
def _spread(basis: Basis) -> None:
    """Let the slots take up the time that has come free."""
    any_freed = False
    for r in range(basis.row_count):
        row = basis.rows[r]
        if abs(row.freed) > 1e-3 * row.tolerance:
            _add_row(basis, r, row.freed)
            row.freed, any_freed = 0.0, True
            basis.work += basis.row_count // 4
    if any_freed:
        _move_slots(basis, 1.0)


@inlined
def _aim(basis: Basis, slot: int) -> float:
    """Set the direction of the prices that empties a slot. Returns the least rate to trust."""
    sign, largest = (-1.0 if basis.rows[slot].amount > 0 else 1.0), 0.0
    clear(basis, SUPPORT)
    clear(basis, DRIFTING)
    for r in range(basis.row_count):
        if abs(basis.inverse[r, slot]) > _ZERO:
            row = basis.rows[r]
            row.direction = sign * basis.inverse[r, slot]
            largest = max(largest, abs(row.direction))
            push(basis, SUPPORT, r)
            for position in range(row.first_listed, row.first_listed + row.open_count):
                use = basis.uses[basis.uses[position].listed]
                basis.lots[use.lot].drift += row.direction * use.unit_time
                push(basis, DRIFTING, use.lot)
    basis.work += 2 * basis.row_count + 4 * length(basis, DRIFTING)
    return _LEAST_PIVOT * largest


@inlined
def _first_to_come_free(basis: Basis, least_rate: float) -> tuple[float, int, int, float]:
    """How far the prices can move, and the kind, number and rate of what stops them."""
    nodes, lots = basis.nodes, basis.lots
    shortest, kind, which, its_rate = np.inf, _ROW, -1, 0.0
    for position in range(length(basis, SUPPORT)):
        r = signed(basis.lists[SUPPORT, position])
        row = basis.rows[r]
        if not row.idle_is_free and abs(row.direction) > least_rate:
            distance = (
                (row.penalty if row.direction > 0 else row.rebate) - row.price
            ) / row.direction
            if distance < shortest:
                shortest, kind, which, its_rate = distance, _ROW, r, row.direction
    for position in range(length(basis, DRIFTING)):
        k = signed(basis.lists[DRIFTING, position])
        lot = lots[k]
        first_lot, stop_lot = k, k + 1
        if lot.status == KEY:
            first, last = signed(lot.first), signed(lot.last)
            first_lot, stop_lot = signed(nodes[first].first_lot), signed(nodes[last].stop_lot)
            before = lot.drift - lots[nodes[first - 1].key].drift
            after = lots[nodes[min(last + 1, basis.node_count - 1)].key].drift - lot.drift
            for n, rate in ((first - 1, before), (last, after)):
                if abs(rate) > least_rate:
                    distance = stock_step(basis, n, rate)
                    if distance < shortest:
                        shortest, kind, which, its_rate = distance, _STOCK, n, rate
        for j in range(first_lot, stop_lot):
            if AT_LEAST <= lots[j].status <= AT_MOST:
                rate = lots[nodes[lots[j].node].key].drift - lots[j].drift
                if abs(rate) > least_rate:
                    distance = lot_step(basis, lots[j], rate)
                    if distance < shortest:
                        shortest, kind, which, its_rate = distance, _LOT, j, rate
    for position in range(length(basis, DRIFTING)):
        lots[basis.lists[DRIFTING, position]].drift = 0.0
    return max(shortest, 0.0), kind, which, its_rate


@inlined
def _update_inverse(basis: Basis, slot: int) -> None:
    for position in range(length(basis, SUPPORT)):
        r = basis.lists[SUPPORT, position]
        note_row(basis, r)
        share = basis.inverse[r, slot] / basis.rows[slot].column
        for other in range(basis.row_count):
            basis.inverse[r, other] -= share * basis.rows[other].column
        basis.inverse[r, slot] = share
    basis.work += (2 + length(basis, SUPPORT)) * basis.row_count // 4


@inline
def _pivot(basis: Basis, slot: int, limit: float) -> None:
    """Move the prices until something comes free, and put that into a vacant slot."""
    nodes, lots, vacant = basis.nodes, basis.lots, basis.rows[slot]
    distance, kind, which, rate = _first_to_come_free(basis, _aim(basis, slot))
    basis.cost += distance * abs(vacant.amount)
    if not basis.cost < limit:
        return
    for position in range(length(basis, SUPPORT)):
        row = basis.rows[basis.lists[SUPPORT, position]]
        if not row.idle_is_free:
            row.price += distance * row.direction
    # Stock that comes free joins two stretches, and the later one's key becomes a fitted lot.
    j = k = which
    if kind == _ROW:
        _add_row(basis, which, 1.0)
    else:
        j = signed(nodes[which + 1].key) if kind == _STOCK else which
        k = signed(nodes[which if kind == _STOCK else lots[j].node].key)
        _add_lot(basis, lots[j], 1.0)
        _add_lot(basis, lots[k], -1.0)
    amount = vacant.amount / vacant.column
    _update_inverse(basis, slot)
    _move_slots(basis, -amount)
    if kind == _ROW:
        row = basis.rows[which]
        row.idle_is_free, row.price = True, (row.penalty if rate > 0 else row.rebate)
        vacant.holder, vacant.amount = ~which, amount
        return
    if kind == _STOCK:
        free_stock(nodes[which], rate)
        lots[k].last = lots[j].last
        for other in range(nodes[which + 1].first_lot, nodes[lots[j].last].stop_lot):
            if lots[other].status == FITTED:
                add_slot(basis, lots[other].slot, slot, -1.0)
    vacant.holder, lots[j].slot, lots[j].status = j, slot, FITTED
    lots[j].quantity += amount
    lots[k].quantity -= amount
    tally(basis, k)


@inlined
def _has_fitted(basis: Basis, key: Record) -> bool:
    for j in range(basis.nodes[key.first].first_lot, basis.nodes[key.last].stop_lot):
        if basis.lots[j].status == FITTED:
            return True
    return False


@inlined
def _worst_slot(basis: Basis) -> int:
    worst, worst_slot = 0.0, -1
    for slot in range(basis.row_count):
        holder, amount = basis.rows[slot].holder, basis.rows[slot].amount
        if holder >= 0:
            fault = basis.lots[basis.nodes[basis.lots[holder].node].key].fault
        else:
            row = basis.rows[slot if holder == VACANT else ~holder]
            fault = (
                abs(amount) if holder == VACANT else (amount if row.price > row.rebate else -amount)
            )
            fault = fault if fault > row.tolerance else 0.0
        if fault > worst:
            worst, worst_slot = fault, slot
    return worst_slot


@inline
def settle(basis: Basis, limit: float, until: int) -> bool:
    """Pivot until no fault is left, the cost reaches `limit`, or the work reaches `until`.

    Returns whether no fault is left. After reaching `limit` the move must be undone.
    """
    # At first every fault is mended. Later, those that a pivot could take away wait for it.
    every = True
    while basis.cost < limit and basis.work < until:
        k = -1
        if length(basis, FAULTY):
            basis.lengths[FAULTY] -= 1
            k = signed(basis.lists[FAULTY, length(basis, FAULTY)])
            key = basis.lots[k]
            if key.status != KEY or key.fault == 0 or (not every and _has_fitted(basis, key)):
                continue
        else:
            every = False
            _spread(basis)
            if length(basis, FAULTY):
                continue
            slot = _worst_slot(basis)
            if slot < 0:
                return True
            holder = basis.rows[slot].holder
            if holder < 0:
                if holder != VACANT:
                    basis.rows[~holder].idle_is_free, basis.rows[slot].holder = False, VACANT
                _pivot(basis, slot, limit)
                continue
            k = signed(basis.nodes[basis.lots[holder].node].key)
        mend(basis, k)
    return False
