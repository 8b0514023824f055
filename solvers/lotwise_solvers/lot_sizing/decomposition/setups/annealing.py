"""Annealing over the setups, with the quantities of every move set exactly by the simplex.

Overload is allowed at a penalty, which rises on rows that stay overloaded and sinks on the others.
"""

import numpy as np

from lotwise_solvers.compiled import inline
from lotwise_solvers.lot_sizing.decomposition.dice import allowance
from lotwise_solvers.lot_sizing.decomposition.linking import entry
from lotwise_solvers.lot_sizing.decomposition.setups.basis import (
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
from lotwise_solvers.lot_sizing.decomposition.setups.moves import propose
from lotwise_solvers.lot_sizing.decomposition.setups.records import (
    AT_LEAST,
    AT_MOST,
    CLOSED,
    KEY,
    VACANT,
)
from lotwise_solvers.lot_sizing.decomposition.setups.simplex import settle
from lotwise_solvers.lot_sizing.decomposition.setups.stretches import (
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
        row.idle_is_free = row.price == 0
        row.holder = ~r if row.idle_is_free else VACANT
        row.freed, basis.inverse[r, r] = row.capacity, 1.0
        note_row(basis, r)
    for i in range(basis.item_count):
        item = basis.items[i]
        item.first_changed, item.last_changed = 1, 0
        for n in range(item.first_node, item.last_node):
            basis.nodes[n].free = True
        k = np.int64(basis.nodes[item.last_node].first_lot)
        key = basis.lots[k]
        key.status, key.first, key.last = KEY, item.first_node, item.last_node
        tally(basis, k)
        for j in range(np.int64(basis.nodes[item.first_node].first_lot), k):
            lot = basis.lots[j]
            if lot.quantity > 0:
                lot.quantity = 0.0
                dear = unit_price(basis, lot) >= unit_value(basis, basis.nodes[lot.node])
                lot.status = AT_LEAST if dear else AT_MOST
                set_up(basis, lot, 1.0)
                resize(basis, lot, lot.least if dear else lot.most)
        tally(basis, k)


@inline
def _audit_items(basis: Basis) -> None:
    """Bring the breaches of the changed items up to date, and list them as strayed."""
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


@inline
def _accept(basis: Basis) -> None:
    """Keep the state, and copy its quantities if it is the best plan yet."""
    _audit_items(basis)
    conclude(basis, np.True_)
    clear(basis, OVERLOADED)
    for slot in range(basis.row_count):
        holder = basis.rows[slot].holder
        if VACANT < holder < 0 and basis.rows[slot].amount < -basis.rows[~holder].tolerance:
            push(basis, OVERLOADED, ~holder)
    if length(basis, OVERLOADED) or basis.breaching_items or basis.cost >= basis.best_cost:
        return
    basis.best_cost = basis.cost - 1e-10 * abs(basis.cost)
    for position in range(length(basis, STRAYED)):
        item = basis.items[basis.lists[STRAYED, position]]
        item.strayed = False
        for j in range(
            basis.nodes[item.first_node].first_lot, basis.nodes[item.last_node].first_lot
        ):
            basis.best[j] = basis.lots[j].quantity
    clear(basis, STRAYED)


@inline
def _adjust_penalties(basis: Basis, rise: float, fall: float) -> None:
    for r in range(basis.row_count):
        row = basis.rows[r]
        row.penalty = max(row.penalty * fall, row.price, 0.05 * row.worth)
    for slot in range(basis.row_count):
        holder, amount = basis.rows[slot].holder, basis.rows[slot].amount
        if VACANT < holder < 0 and amount < -basis.rows[~holder].tolerance:
            row = basis.rows[~holder]
            row.penalty = min(row.penalty * rise, max(1e4 * row.worth, row.penalty))
            row.idle_is_free, basis.rows[slot].holder = False, VACANT


@entry
def anneal(
    basis: Basis,
    odds: np.ndarray,
    temperature: float,
    rise: float,
    fall: float,
    spell: int,
    work: int,
) -> bool:
    """Try moves for some work. Returns False if the simplex is stuck, and the run must end."""
    end, move = basis.work + work, basis.move
    if basis.work == 0:
        _start(basis)
    patience = 10 * (basis.use_count + 20 * basis.row_count + basis.node_count)
    while basis.work < end:
        began, kind = basis.work, 31
        basis.work += 10
        limit, until = np.inf, end
        trying = basis.work < basis.next_spell
        if trying:
            kind = propose(basis, move, odds)
            if move[0] == 0:
                continue
            limit, until = basis.cost + allowance(basis, temperature), basis.work + patience
            # Lots are opened first, so that they can stand in for those that close.
            for opening in (True, False):
                for position in range(1, move[0] + 1):
                    j = move[position]
                    if (
                        j >= 0
                        and (basis.lots[j].status == CLOSED) == opening
                        and basis.cost < np.inf
                    ):
                        toggle(basis, j)
                        move[position] = -1
        elif basis.next_spell > 0:
            _adjust_penalties(basis, rise, fall)
            basis.next_spell = 0
        if settle(basis, limit, until):
            if basis.best_cost == np.inf:
                # The start may have passed through huge costs, which would drown the digits.
                basis.cost = 0.0
            basis.won[kind] += abs(basis.cost - basis.kept_cost) > 1e-6
            _accept(basis)
            basis.next_spell = basis.next_spell if trying else basis.work + spell
        elif trying:
            conclude(basis, np.False_)
        elif not basis.cost < np.inf:
            return False
        basis.tried[kind] += 1
        basis.spent[kind] += basis.work - began
    return True
