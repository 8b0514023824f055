"""Annealing over the setups, with the quantities of every move set exactly by the simplex.

Capacity starts soft: overload costs little more than the row's Lagrangian price, and idle time
earns little less. The rebate fades, and the penalty rises on rows that stay overloaded.
"""

import numpy as np

from lotwise_solvers.compiled import inline, signed
from lotwise_solvers.jit import cached_kernel, inlined
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import metropolis_threshold
from lotwise_solvers.lot_sizing.methods.decomposition.setups.basis import (
    CHANGED_ITEMS,
    OVERLOADED,
    STRAYED,
    Basis,
    clear,
    conclude,
    length,
    note_row,
    push,
)
from lotwise_solvers.lot_sizing.methods.decomposition.setups.moves import propose
from lotwise_solvers.lot_sizing.methods.decomposition.setups.records import (
    AT_LEAST,
    AT_MOST,
    CLOSED,
    KEY,
    VACANT,
)
from lotwise_solvers.lot_sizing.methods.decomposition.setups.simplex import settle
from lotwise_solvers.lot_sizing.methods.decomposition.setups.stretches import (
    resize,
    set_up,
    tally,
    toggle,
    unit_price,
    unit_value,
)


@inline
def _start(basis: Basis) -> None:
    """Set up the lots that have a quantity, and leave the simplex to size them."""
    for r in range(basis.row_count):
        row = basis.rows[r]
        row.idle_is_free = row.price == row.rebate
        row.holder = ~r if row.idle_is_free else VACANT
        row.freed, basis.inverse[r, r] = row.capacity, 1.0
        note_row(basis, r)
    for i in range(basis.item_count):
        item = basis.items[i]
        k = signed(basis.nodes[item.last_node].first_lot)
        key = basis.lots[k]
        key.status, key.first, key.last = KEY, item.first_node, item.last_node
        tally(basis, k)
        for j in range(signed(basis.nodes[item.first_node].first_lot), k):
            lot = basis.lots[j]
            if lot.quantity > 0:
                lot.quantity = 0.0
                dear = unit_price(basis, lot) >= unit_value(basis, basis.nodes[lot.node])
                lot.status = AT_LEAST if dear else AT_MOST
                set_up(basis, lot, 1.0)
                resize(basis, lot, lot.least if dear else lot.most)
        tally(basis, k)


@inlined
def _fines(basis: Basis) -> float:
    """What overloaded rows cost besides their penalty, so that a slight overload matters too."""
    fines = 0.0
    for slot in range(basis.row_count):
        holder = basis.rows[slot].holder
        if VACANT < holder < 0 and basis.rows[slot].amount < -basis.rows[~holder].tolerance:
            fines += basis.rows[~holder].penalty * basis.rows[~holder].grain
    return fines


@inlined
def _audit_items(basis: Basis) -> None:
    """Note which of the changed items break limits, and list them all as strayed."""
    for position in range(length(basis, CHANGED_ITEMS)):
        i = basis.lists[CHANGED_ITEMS, position]
        item, breaching = basis.items[i], False
        for n in range(item.first_node, item.last_node):
            node = basis.nodes[n]
            breaching |= max(node.floor - node.stock, node.stock - node.ceiling) > item.tolerance
        basis.breaching_items += int(breaching) - int(item.breaching)
        item.breaching = breaching
        if not item.strayed:
            item.strayed = True
            push(basis, STRAYED, i)


@inlined
def _note_if_best(basis: Basis) -> None:
    clear(basis, OVERLOADED)
    cost = basis.cost
    for slot in range(basis.row_count):
        holder, idle = basis.rows[slot].holder, basis.rows[slot].amount
        if VACANT < holder < 0:
            cost += basis.rows[~holder].rebate * idle
            if idle < -basis.rows[~holder].tolerance:
                push(basis, OVERLOADED, ~holder)
    if length(basis, OVERLOADED) or basis.breaching_items or cost >= basis.best_cost:
        return
    if basis.best_cost == np.inf:
        # The way here may have passed through huge costs, which would drown the digits.
        basis.cost, cost = basis.cost - cost, 0.0
    basis.best_cost = cost - 1e-9 * abs(cost)
    for position in range(length(basis, STRAYED)):
        item = basis.items[basis.lists[STRAYED, position]]
        item.strayed = False
        first, last = basis.nodes[item.first_node], basis.nodes[item.last_node]
        for j in range(first.first_lot, last.first_lot):
            basis.best[j] = basis.lots[j].quantity
    clear(basis, STRAYED)


@inlined
def _adjust_rows(basis: Basis, rise: float, fall: float, rebate: float) -> None:
    for r in range(basis.row_count):
        row = basis.rows[r]
        row.penalty = max(row.penalty * fall, row.price, 0.05 * row.worth)
        row.rebate = min(row.rebate, rebate * row.first_price)
    for slot in range(basis.row_count):
        holder = basis.rows[slot].holder
        if VACANT < holder < 0:
            row = basis.rows[~holder]
            if basis.rows[slot].amount < -row.tolerance and row.penalty < 1e4 * row.worth:
                row.penalty *= rise
            if row.rebate < row.price < row.penalty:
                row.idle_is_free, basis.rows[slot].holder = False, VACANT


@cached_kernel
def anneal(
    basis: Basis, temperature: float, rise: float, fall: float, rebate: float, spell: int, work: int
) -> bool:
    """Try moves for some work, and adjust the rows after each spell. False if it is stuck."""
    end, move = basis.work + work, basis.move
    if basis.work == 0:
        _start(basis)
    patience = 10 * (basis.use_count + 20 * basis.row_count + basis.node_count)
    while basis.work < end:
        basis.work += 10
        limit, until = np.inf, end
        trying = basis.work < basis.next_spell
        if trying:
            propose(basis, move)
            if move[0] == 0:
                continue
            limit = basis.cost + basis.fines + metropolis_threshold(basis, temperature)
            until = basis.work + patience
            # Lots are opened first, so that they can stand in for those that close.
            for position in range(2 * move[0]):
                opening = position < move[0]
                place = position + 1 if opening else position + 1 - move[0]
                j = move[place]
                if j >= 0 and (basis.lots[j].status == CLOSED or not opening):
                    move[place] = -1
                    if basis.cost < np.inf:
                        toggle(basis, j)
        elif basis.next_spell > 0:
            _adjust_rows(basis, rise, fall, rebate)
            basis.next_spell = 0
        keeping = settle(basis, limit, until)
        if not keeping and not trying:
            return basis.cost < np.inf
        fines = _fines(basis) if keeping else np.inf
        keeping = basis.cost + fines < limit
        if keeping:
            _audit_items(basis)
            _note_if_best(basis)
            basis.fines = fines
            basis.next_spell = basis.next_spell if trying else basis.work + spell
        conclude(basis, keeping)
    return True
