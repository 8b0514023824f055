"""The simplex steps that stay within one item, and leave the prices of the rows as they are.

A stretch is a run of nodes joined by free stock. Its key lot sets what a unit is worth at each of
them. Every step here keeps those values consistent with the lots and stock held at their limits,
so the cost in the totals stays a lower bound and only opening or closing a lot can lower it.
"""

import numpy as np

from lotwise_solvers.compiled import inline, signed
from lotwise_solvers.jit import Record, inlined, inner_kernel
from lotwise_solvers.lot_sizing.methods.decomposition.setups.basis import (
    FAULTY,
    TOGGLED,
    Basis,
    note_nodes,
    note_row,
    push,
    relist,
)
from lotwise_solvers.lot_sizing.methods.decomposition.setups.records import (
    AT_LEAST,
    AT_MOST,
    CLOSED,
    FITTED,
    KEY,
    VACANT,
)


@inlined
def unit_price(basis: Basis, lot: Record) -> float:
    price = lot.unit_cost
    for u in range(lot.first_use, lot.stop_use):
        price += basis.rows[basis.uses[u].row].price * basis.uses[u].unit_time
    return price


@inlined
def unit_value(basis: Basis, node: Record) -> float:
    return unit_price(basis, basis.lots[node.key]) + node.premium


@inlined
def resize(basis: Basis, lot: Record, quantity: float) -> None:
    for u in range(lot.first_use, lot.stop_use):
        use = basis.uses[u]
        basis.rows[use.row].freed += use.unit_time * (lot.quantity - quantity)
    lot.quantity = quantity


@inlined
def stock_step(basis: Basis, n: int, rate: float) -> float:
    """How long until held stock comes free, if the next node gains value on this one at `rate`."""
    node = basis.nodes[n]
    slope = node.slope[node.piece if rate > 0 else node.piece - 1]
    if abs(slope) == np.inf:
        return np.inf
    return (slope - unit_value(basis, basis.nodes[n + 1]) + unit_value(basis, node)) / rate


@inlined
def lot_step(basis: Basis, lot: Record, rate: float) -> float:
    """How long until a held lot comes free, if its node gains value on its price at `rate`."""
    if lot.status != (AT_LEAST if rate > 0 else AT_MOST):
        return np.inf
    return (unit_price(basis, lot) - unit_value(basis, basis.nodes[lot.node])) / rate


@inlined
def free_stock(node: Record, rate: float) -> None:
    node.free = True
    if rate < 0:
        node.piece -= 1


@inner_kernel
def tally(basis: Basis, k: int) -> None:
    """Work out a stretch's stock, values and key quantity from its other lots, and find faults."""
    nodes, lots, key = basis.nodes, basis.lots, basis.lots[k]
    first, last, home = signed(key.first), signed(key.last), signed(key.node)
    note_nodes(basis, first, last)
    fault, culprit = basis.items[nodes[first].item].tolerance, VACANT
    opening, premium = nodes[first - 1].stock, 0.0
    for n in range(first, home):
        premium -= nodes[n].slope[nodes[n].piece]
    stock, closing = opening, nodes[last].stock
    for n in range(first, last + 1):
        node = nodes[n]
        stock -= node.demand
        for j in range(node.first_lot, node.stop_lot):
            lot = lots[j]
            stock += lot.quantity if j != k else 0.0
            if lot.status == FITTED:
                excess = max(lot.least - lot.quantity, lot.quantity - lot.most)
                if excess > fault:
                    fault, culprit = excess, j
        node.stock, node.premium, node.key = stock, premium, k
        premium += node.slope[node.piece]
    quantity = closing - stock
    nodes[last].stock = closing
    resize(basis, key, quantity)
    for n in range(first, last):
        node = nodes[n]
        node.stock += quantity if n >= home else 0.0
        excess = max(node.edge[node.piece] - node.stock, node.stock - node.edge[node.piece + 1])
        if excess >= fault:
            fault, culprit = excess, ~n
    excess = max(key.least - quantity, quantity - key.most)
    if excess > fault:
        fault, culprit = excess, k
    key.fault, key.culprit = (0.0 if culprit == VACANT else fault), culprit
    if culprit != VACANT:
        push(basis, FAULTY, k)
    basis.work += 8 + 2 * (last - first)


@inlined
def add_slot(basis: Basis, source: int, target: int, sign: float) -> None:
    """Keep the inverse true when the fitted lot in slot `source` gets another key."""
    for r in range(basis.row_count):
        if basis.inverse[r, source] != 0:
            note_row(basis, r)
            basis.inverse[r, target] += sign * basis.inverse[r, source]


@inlined
def _vacate(basis: Basis, lot: Record) -> None:
    basis.rows[lot.slot].holder, basis.rows[lot.slot].amount = VACANT, 0.0


@inner_kernel
def _find_key(basis: Basis, first: int, last: int) -> None:
    """Give a key to nodes that lost theirs: a fitted lot, else the cheapest way to balance them."""
    nodes, lots = basis.nodes, basis.lots
    first_lot, stop_lot = nodes[first].first_lot, nodes[last].stop_lot
    k, shortfall = -1, nodes[last].stock - nodes[first - 1].stock
    for j in range(first_lot, stop_lot):
        shortfall -= lots[j].quantity
        if lots[j].status == FITTED:
            if k < 0:
                k = signed(j)
                _vacate(basis, lots[k])
            else:
                add_slot(basis, lots[j].slot, lots[k].slot, 1.0)
    if k < 0:
        for n in range(first, last + 1):
            shortfall += nodes[n].demand
        rate = 1.0 if shortfall >= 0 else -1.0
        before, after = stock_step(basis, first - 1, rate), stock_step(basis, last, -rate)
        shortest = min(before, after)
        for j in range(first_lot, stop_lot):
            distance = lot_step(basis, lots[j], rate)
            if distance <= shortest and distance < np.inf:
                shortest, k = distance, signed(j)
        basis.cost += shortest * abs(shortfall)
        if shortest == np.inf:
            # Only values that already stand at a forbidding slope leave no way out.
            basis.cost = np.inf
            note_nodes(basis, first, last)
            return
        if k < 0:
            if before <= after:
                free_stock(nodes[first - 1], rate)
                k = signed(nodes[first - 1].key)
                first = signed(lots[k].first)
            else:
                free_stock(nodes[last], -rate)
                k = signed(nodes[last + 1].key)
                last = signed(lots[k].last)
    lots[k].status, lots[k].first, lots[k].last = KEY, first, last
    tally(basis, k)


@inner_kernel
def _hold_lot(basis: Basis, j: int, status: int, quantity: float) -> None:
    lot = basis.lots[j]
    was, lot.status = lot.status, status
    resize(basis, lot, quantity)
    if was == KEY:
        _find_key(basis, signed(lot.first), signed(lot.last))
    else:
        if was == FITTED:
            _vacate(basis, lot)
        tally(basis, signed(basis.nodes[lot.node].key))


@inline
def mend(basis: Basis, k: int) -> None:
    """Hold the worst fault of a stretch at the limit that it has passed."""
    key = basis.lots[k]
    if key.culprit >= 0:
        lot = basis.lots[key.culprit]
        low = lot.quantity < lot.least
        status, quantity = (AT_LEAST, lot.least) if low else (AT_MOST, lot.most)
        _hold_lot(basis, signed(key.culprit), status, quantity)
        return
    n, first, last = ~signed(key.culprit), signed(key.first), signed(key.last)
    node = basis.nodes[n]
    if node.stock > node.edge[node.piece]:
        node.piece += 1
    node.stock, node.free = node.edge[node.piece], False
    if key.node <= n:
        key.last = n
        _find_key(basis, n + 1, last)
    else:
        key.first = n + 1
        _find_key(basis, first, n)
    if not node.free:
        tally(basis, k)


@inlined
def set_up(basis: Basis, lot: Record, sign: float) -> None:
    """Pay for a lot's setup, or with a sign of -1 take it back."""
    relist(basis, lot)
    cost = lot.setup_cost
    for u in range(lot.first_use, lot.stop_use):
        use = basis.uses[u]
        basis.rows[use.row].freed -= sign * use.setup_time
        cost += basis.rows[use.row].price * use.setup_time
    basis.cost += sign * cost


@inline
def toggle(basis: Basis, j: int) -> None:
    """Open a closed lot, or close an open one."""
    lot = basis.lots[j]
    push(basis, TOGGLED, j)
    margin = unit_price(basis, lot) - unit_value(basis, basis.nodes[lot.node])
    status, quantity = signed(CLOSED), 0.0
    if lot.status == CLOSED:
        status, quantity = (AT_LEAST, lot.least) if margin >= 0 else (AT_MOST, lot.most)
    set_up(basis, lot, 1.0 if lot.status == CLOSED else -1.0)
    basis.cost += margin * (quantity - lot.quantity)
    _hold_lot(basis, j, status, quantity)
