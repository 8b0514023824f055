"""A problem and one plan for it, as the annealer's kernels hold them.

Each resource has a doubly linked list of lots over the whole horizon, with a marker before each
period and one at the end. A route that is on no sequenced resource joins the list of the first
limited resource that it uses, or a spare one. There every lot starts, and order means nothing.

A *row* is a limit in one period: on a resource's time, on its setups, or on the warehouse.
"""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import record
from lotwise_solvers.lot_sizing.methods.decomposition.plant import UNLIMITED
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Problem

# The most transfers in one move, and room for all that they can touch.
MOST_STEPS = 12
_MOST_TOUCHED = 16 * MOST_STEPS

LOT = record(
    quantity="f8",
    # The changeover that it pays for now.
    time="f8",
    cost="f8",
    leaving="i4",
    before="i4",
    after="i4",
    route="i4",
    period="i4",
    starts="i1",
    # Whether it starts below its smallest size.
    short="i1",
    alive="i1",
    frozen="i1",
)
ROUTE = record(
    **dict.fromkeys(("item", "line", "lead", "leaving", "entering", "sequenced"), "i4"),
    first_claim="i4",
    stop_claim="i4",
)
CELL = record(
    total="f8",
    # What the move in hand adds to the total and to the starts.
    more="f8",
    more_starts="i4",
    touched="i4",
    **dict.fromkeys(("unit_time", "setup_time", "least", "multiple", "most"), "f8"),
    **dict.fromkeys(("unit_cost", "setup_cost", "change_cost", "quadratic_cost"), "f8"),
    # Whether the total may not change, and whether the lots may not either.
    fixed="i4",
    in_order="i4",
)
# A route's use of a row other than its line's time.
CLAIM = record(unit_time="f8", setup_time="f8", row="i8")
ROW = record(
    **dict.fromkeys(("load", "more", "capacity"), "f8"),
    # An augmented Lagrangian: a multiplier and a quadratic penalty. Beside them is a linear one.
    **dict.fromkeys(("price", "stiffness", "fine", "weight"), "f8"),
    # The size of a usual lot in this row, and what a unit of overflow costs if that is allowed.
    grain="f8",
    overflow_cost="f8",
    soft="i4",
    touched="i4",
)
STOCK = record(
    **dict.fromkeys(("net", "more", "holding", "owing", "safety", "safety_cost"), "f8"),
    # Hard limits, and the fine for each unit beyond them.
    **dict.fromkeys(("floor", "ceiling", "fine"), "f8"),
)
ITEM = record(
    space="f8",
    usual_lot="f8",
    tolerance="f8",
    least_fine="f8",
    first_route="i4",
    routes="i4",
    # The periods in which the move in hand changes arrivals.
    first="i4",
    last="i4",
    # How many periods a usual lot covers.
    cover="i8",
)
STATE = record(
    seed="u8",
    **dict.fromkeys(("periods", "first_lot", "stop_lot", "free", "warehouse"), "i8"),
    # The move in hand: what it has touched, its changeover costs, and its faults.
    **dict.fromkeys(("saved", "cells", "rows", "items", "taken", "faults", "short"), "i8"),
    cost="f8",
    # Its next transfer, the lot that the last one gave to, and the rows that it left and entered.
    **dict.fromkeys(("source", "route", "period", "place", "target", "left", "entered"), "i8"),
    amount="f8",
    gift="f8",
    # The lot before the one that was last taken out.
    gap="i8",
    # How the move goes on.
    **dict.fromkeys(("sequel", "partner", "origin", "direction"), "i8"),
    # A cost too small to matter, which keeps pointless starts out of the plan.
    nuisance="f8",
)
_TOUCHED = record(lot="i4", cell="i4", lot_there="i4", row="i4", item="i4")


class Layout(NamedTuple):
    """Cells, claims, rows and stock have an entry a period, one after the other."""

    routes: np.ndarray
    cells: np.ndarray
    claims: np.ndarray
    rows: np.ndarray
    items: np.ndarray
    stock: np.ndarray
    changeovers: np.ndarray
    lots: np.ndarray
    # By cell, one of its lots or 0. And the numbers of the lots that are not in use.
    lot_in: np.ndarray
    unused: np.ndarray
    # What undoes the move in hand.
    saved: np.ndarray
    touched: np.ndarray
    states: np.ndarray


def _filled(kind: np.dtype, shape: tuple[int, ...], **fields: np.ndarray | float) -> np.ndarray:
    table = np.zeros(shape, kind)
    for name, values in fields.items():
        table[name] = values
    return table.reshape(-1)


def _main_uses(problem: Problem) -> np.ndarray:
    """By route, the use whose resource holds its lots, or `NOTHING`."""
    main = np.full(len(problem.route_ids), NOTHING)
    limited = np.flatnonzero(np.isfinite(problem.capacity).any(axis=1)[problem.use_resource])[::-1]
    main[problem.use_route[limited]] = limited
    if problem.lines is not None:
        own = np.flatnonzero(problem.lines.of_route[problem.use_route] == problem.use_resource)
        main[problem.use_route[own]] = own
    return main


def row_limits(problem: Problem) -> np.ndarray:
    """Time, a spare line, setups and the warehouse."""
    spare = np.full((1, problem.periods), np.inf)
    return np.vstack([problem.capacity, spare, problem.max_setups, problem.warehouse_capacity])


def _claims(problem: Problem, main: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The claims in the order of their routes, and the route of each."""
    count, periods = len(problem.resource_ids), problem.periods
    row = (problem.use_resource[:, None] + [0, count + 1]).ravel()
    wanted = np.isfinite(row_limits(problem)).any(axis=1)[row]
    wanted[2 * main[main != NOTHING]] = False
    use, timed = np.flatnonzero(wanted) // 2, (np.flatnonzero(wanted) % 2 == 0)[:, None]
    claims = _filled(
        CLAIM,
        (len(use), periods),
        unit_time=problem.unit_time[use] * timed,
        setup_time=np.where(timed, problem.setup_time[use], 1.0),
        row=row[wanted, None] * periods + np.arange(periods),
    )
    return claims, problem.use_route[use]


def layout_of(problem: Problem) -> Layout:
    """Without a plan, prices or fines."""
    periods, lines, main = problem.periods, problem.lines, _main_uses(problem)
    claims, claimant = _claims(problem, main)
    first_claim = np.searchsorted(claimant, np.arange(len(main) + 1))
    routes = _filled(
        ROUTE,
        main.shape,
        item=problem.route_item,
        line=np.append(problem.use_resource, len(problem.resource_ids))[main],
        lead=np.minimum(problem.lead_time, periods),
        leaving=lines.leaving if lines else 0,
        entering=lines.entering if lines else 0,
        sequenced=problem.sequenced[:, 0],
        first_claim=first_claim[:-1],
        stop_claim=first_claim[1:],
    )
    allowed, none = limits.lot_range(problem), np.zeros((1, periods))
    cells = _filled(
        CELL,
        allowed.most.shape,
        unit_time=np.vstack([problem.unit_time, none])[main],
        setup_time=np.vstack([problem.setup_time, none])[main],
        least=limits.least_start(problem),
        multiple=problem.lot_multiple,
        # A full period is no limit here, as capacity is soft.
        most=np.where(
            allowed.most > 0, limits.round_down(problem, np.minimum(problem.max_lot, UNLIMITED)), 0
        ),
        unit_cost=problem.unit_cost,
        setup_cost=problem.setup_cost,
        change_cost=problem.change_cost,
        quadratic_cost=problem.quadratic_cost,
        fixed=~np.isnan(problem.fixed),
        in_order=problem.in_order,
    )
    capacity = np.minimum(row_limits(problem), UNLIMITED)
    rows = _filled(ROW, capacity.shape, capacity=capacity)
    rows["overflow_cost"][-periods:] = problem.overflow_cost[0]
    rows["soft"][-periods:] = problem.may_overflow
    items = _filled(
        ITEM,
        problem.space.shape,
        space=problem.space * ("warehouse" in problem.features),
        tolerance=1e-9 + 1e-14 * problem.turnover[:, 0],
        first_route=problem.first_route[:-1],
        routes=np.diff(problem.first_route),
        first=periods,
    )
    stock = _filled(
        STOCK,
        problem.demand.shape,
        holding=problem.holding_cost,
        owing=problem.owing_cost,
        safety=problem.safety_stock,
        safety_cost=problem.safety_stock_cost,
        floor=np.maximum(problem.min_net, -UNLIMITED),
        ceiling=np.minimum(problem.max_inventory, UNLIMITED),
    )
    table = record(time="f8", cost="f8")
    changeovers = (
        _filled(table, lines.time.shape, time=lines.time, cost=lines.cost)
        if lines
        else np.zeros(1, table)
    )
    markers = (len(problem.resource_ids) + 1) * (periods + 1)
    room = (
        markers
        + cells.size
        + int((problem.fixed > 0).sum())
        + (len(lines.frozen.route) if lines else 0)
        + 8 * markers
    )
    return Layout(
        routes=routes,
        cells=cells,
        claims=claims,
        rows=rows,
        items=items,
        stock=stock,
        changeovers=changeovers,
        lots=np.zeros(room, LOT),
        lot_in=np.zeros(cells.size, np.int32),
        unused=np.zeros(room, np.int32),
        saved=np.zeros(_MOST_TOUCHED, LOT),
        touched=np.zeros(_MOST_TOUCHED + len(rows), _TOUCHED),
        states=_filled(
            STATE, (1,), periods=periods, first_lot=markers, warehouse=len(rows) - periods
        ),
    )
