"""A plan with its stock and loads, and what a change to some of its lots would cost."""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.jit import (
    Record,
    inlined,
    inner_kernel,
    record,
)

# A move changes at most this many lots.
LONGEST_MOVE = 16

ITEM = record(
    # The cost of a unit beyond a hard limit on stock, and what is added to any such fault.
    penalty="f8",
    grain="f8",
    tolerance="f8",
    first_route="i8",
    stop_route="i8",
    faults="i8",
    # Whether it differs from the best plan.
    strayed="?",
)
ROUTE = record(item="i8", lead_time="i8", first_use="i8", stop_use="i8")
STOCK = record(
    net="f8",
    # What the move in hand adds to the period's arrivals.
    change="f8",
    floor="f8",
    ceiling="f8",
    holding_cost="f8",
    owing_cost="f8",
    safety_stock="f8",
    safety_stock_cost="f8",
)
LOT = record(
    size="f8",
    best="f8",
    least="f8",
    most="f8",
    multiple="f8",
    setup_cost="f8",
    unit_cost="f8",
    quadratic_cost="f8",
)
# `rival` is the route of a use of the same resource, and `rivals` the range of all such uses.
USE = record(unit_time="f8", setup_time="f8", resource="i4", rival="i4", rivals="2i4")
ROW = record(overload="f8", kept="f8", penalty="f8", worth="f8", grain="f8", tolerance="f8")
TOTALS = record(
    # The cost and the number of faults, both counted from the start of the run.
    cost="f8",
    best_cost="f8",
    faults="i8",
    # What the move in hand adds to them, and to the penalties.
    rise="f8",
    new_faults="i8",
    penalties="f8",
    work="i8",
    seed="u8",
    strayed_count="i8",
    length="i8",
    move=(record(route="i8", period="i8", size="f8"), LONGEST_MOVE),
)


class SizeState(NamedTuple):
    totals: np.ndarray
    items: np.ndarray
    routes: np.ndarray
    stocks: np.ndarray
    lots: np.ndarray
    uses: np.ndarray
    rows: np.ndarray
    strayed: np.ndarray


@inlined
def _lot_cost(lot: Record, size: float) -> float:
    return (size > 0) * (lot.setup_cost + (lot.unit_cost + lot.quadratic_cost * size) * size)


@inner_kernel
def resize(state: SizeState, r: int, t: int, size: float) -> None:
    """Make a lot's new size part of the move in hand."""
    totals, route, lot = state.totals[0], state.routes[r], state.lots[r, t]
    undo = totals.move[totals.length]
    undo.route, undo.period, undo.size = r, t, lot.size
    totals.length += 1
    totals.rise += _lot_cost(lot, size) - _lot_cost(lot, lot.size)
    more, setups = size - lot.size, int(size > 0) - int(lot.size > 0)
    state.stocks[route.item, t + route.lead_time].change += more
    lot.size = size
    for u in range(route.first_use, route.stop_use):
        use = state.uses[u, t]
        row = state.rows[use.resource, t]
        before = row.overload
        row.overload += use.unit_time * more + use.setup_time * setups
        faults = int(row.overload > row.tolerance) - int(before > row.tolerance)
        overload = max(row.overload, 0.0) - max(before, 0.0)
        totals.penalties += row.penalty * (overload + row.grain * faults)
        totals.new_faults += faults


@inlined
def _stock_cost(stock: Record, net: float) -> float:
    held = max(net, 0.0)
    below = max(stock.safety_stock - held, 0.0)
    return (
        stock.holding_cost * held
        + stock.owing_cost * (held - net)
        + stock.safety_stock_cost * below
    )


@inner_kernel
def carry(state: SizeState, begin: int, end: int, keeping: bool) -> None:
    """Follow some of the move's changes, all of one item, through its stock: weigh or keep them."""
    totals, periods = state.totals[0], state.stocks.shape[1]
    i, first, last = state.routes[totals.move[begin].route].item, periods, 0
    for k in range(begin, end):
        arrival = totals.move[k].period + state.routes[totals.move[k].route].lead_time
        first, last = min(first, arrival), max(last, arrival)
    item, more, rise, breach, faults = state.items[i], 0.0, 0.0, 0.0, 0
    for t in range(first, periods):
        stock = state.stocks[i, t]
        more += stock.change
        if t >= last and abs(more) < 1e-3 * item.tolerance:
            break
        old, new = stock.net, stock.net + more
        rise += _stock_cost(stock, new) - _stock_cost(stock, old)
        was = max(stock.floor - old, old - stock.ceiling, 0.0)
        now = max(stock.floor - new, new - stock.ceiling, 0.0)
        breach += now - was
        faults += int(now > item.tolerance) - int(was > item.tolerance)
        stock.net = new if keeping else old
        totals.work += 1
    if keeping:
        item.faults += faults
        if not item.strayed:
            item.strayed, state.strayed[totals.strayed_count] = True, i
            totals.strayed_count += 1
    else:
        totals.rise += rise
        totals.new_faults += faults
        totals.penalties += item.penalty * (breach + item.grain * faults)


@inlined
def conclude(state: SizeState, keeping: bool) -> None:
    totals = state.totals[0]
    for k in range(totals.length - 1, -1, -1):
        undo = totals.move[k]
        route = state.routes[undo.route]
        state.stocks[route.item, undo.period + route.lead_time].change = 0.0
        if not keeping:
            state.lots[undo.route, undo.period].size = undo.size
        for u in range(route.first_use, route.stop_use):
            row = state.rows[state.uses[u, undo.period].resource, undo.period]
            row.overload = row.kept = row.overload if keeping else row.kept
    if keeping:
        totals.cost += totals.rise
        totals.faults += totals.new_faults
    totals.work += 4 * totals.length
    totals.length, totals.rise, totals.penalties, totals.new_faults = 0, 0.0, 0.0, 0
