"""A problem and a draft plan as the kernels see them.

A *slot* is one resource in one period. Limits on setups, and the warehouse, are further resources.
A line's lots are *nodes* of a linked list, in which a node without a route heads each period.
"""

from typing import Any, NamedTuple

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import record
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Problem

# Stands for no limit, in sums that must stay finite.
FAR = 1e30
# The rows of an item's series. The first three change with the draft: net stock, and for an item
# with a shelf life the same before any waste, and `Shelf.overdue`.
NET, GROSS, OVERDUE, HOLDING, OWING, FLOOR, CEILING, SAFETY, MISSING, DEMAND = range(10)
# What one move may change, beyond which it is given up.
MOST_CHANGES = 20_000


def _record(floats: str = "", whole: str = "") -> np.dtype:
    return record(**dict.fromkeys(floats.split(), "f8"), **dict.fromkeys(whole.split(), "i8"))


# `charge` is paid for making anything, and on a line `start` for starting. `mend` leaves what is
# `kept`.
_CELL = _record("lot least most step rate square charge start kept", "free may_be_empty")
# Pairs such as `use` and `uses_end` are ranges in the array of that name.
_ROUTE = _record(
    "entry_cost entry_time", "item lead line family use uses_end part parts_end entering"
)
_ITEM = _record(
    "cost new_cost weight noise waste_cost space owed",
    "route routes_end parent parents_end level life plain touched pending",
)
_USE = _record("unit setup", "resource")
_SLOT = _record("load capacity weight", "user users_end")
_LINK = _record("amount", "other")
_FAMILY = _record("cost", "count use uses_end member members_end")
NODE = _record("time cost", "id before after route period listed starts must_continue leaving")
_ENTRY = _record("value", "kind row period")
_RUN = _record("delta mood barrier", "entries nodes touched warehouse heads").descr


class Plant(NamedTuple):
    cell: Any
    route: Any
    item: Any
    series: Any
    use: Any
    slot: Any
    # Each route's components, and then the routes that take each item.
    link: Any
    family: Any
    # The routes of each family, and then those on each resource.
    member: Any
    node: Any
    # The time and cost of each changeover.
    change: Any
    # What the move in hand has changed: numbers, nodes, items, and those items' series before it.
    journal: Any
    old_node: Any
    touched: Any
    old: Any
    run: Any


class Claims(NamedTuple):
    """The uses of routes and then of families, with limits on setups as resources of their own."""

    # A route, or after the last route a family.
    owner: np.ndarray
    resource: np.ndarray
    unit: np.ndarray
    setup: np.ndarray
    capacity: np.ndarray


def claims_of(problem: Problem) -> Claims:
    counted = np.flatnonzero(np.isfinite(problem.max_setups).any(axis=1))
    again = np.flatnonzero(np.isin(problem.use_resource, counted))
    ones = np.ones((len(again), problem.periods))
    count_row = len(problem.capacity) + np.searchsorted(counted, problem.use_resource[again])
    parts = [
        (problem.use_route, problem.use_resource, problem.unit_time, problem.setup_time),
        (problem.use_route[again], count_row, 0 * ones, ones),
    ]
    if families := problem.families:
        owner, time = len(problem.route_ids) + families.use_family, families.setup_time
        parts.append((owner, families.use_resource, 0 * time, time))
    joined = [np.concatenate(each) for each in zip(*parts, strict=True)]
    order = np.argsort(joined[0], kind="stable")
    owner, resource, unit, setup = (each[order] for each in joined)
    capacity = np.vstack([problem.capacity, problem.max_setups[counted]])
    return Claims(owner, resource, unit, setup, capacity)


def _table(kind: np.dtype, shape: Any, **fields: Any) -> np.ndarray:
    table = np.zeros(shape, kind)
    for name, values in fields.items():
        table[name] = values
    return table


def _spans(owners: np.ndarray, count: int, offset: int = 0) -> tuple[np.ndarray, np.ndarray]:
    edges = offset + np.searchsorted(owners, np.arange(count + 1))
    return edges[:-1], edges[1:]


def entry_costs(problem: Problem, pick: Any) -> np.ndarray:
    """By route, the time and the cost of changing over to it, as ``pick`` chooses among them."""
    found = np.zeros((2, len(problem.route_ids)))
    if (lines := problem.lines) is not None:
        for line in lines.used:
            routes, *tables = lines.matrices(line)
            ways = ~np.eye(len(routes) + 1, len(routes), dtype=bool)
            foreign = lines.initial_route[line] == NOTHING != lines.initial_leaving[line]
            ways[-1] = foreign or len(routes) == 1
            found[:, routes] = [pick(np.where(ways, table, np.nan), axis=0) for table in tables]
    return found


def _cells(problem: Problem) -> np.ndarray:
    allowed = limits.lot_range(problem)
    free = np.isnan(problem.fixed)
    least = np.maximum(allowed.least, limits.least_start(problem))
    return _table(
        _CELL,
        free.shape,
        least=least,
        most=np.minimum(allowed.most, FAR),
        step=problem.lot_multiple,
        rate=problem.unit_cost,
        square=problem.quadratic_cost,
        charge=np.where(problem.sequenced, problem.change_cost, problem.fixed_charge),
        start=problem.setup_cost * problem.sequenced,
        free=free & (allowed.most > 0) & (allowed.most >= least),
        may_be_empty=problem.sequenced & (problem.min_lot == 0) & (problem.in_order == 0),
    )


def _series(problem: Problem) -> np.ndarray:
    series = np.zeros((len(problem.item_ids), DEMAND + 1, problem.periods))
    series[:, HOLDING], series[:, OWING] = problem.holding_cost, problem.owing_cost
    series[:, FLOOR] = np.maximum(problem.min_net, -FAR)
    series[:, CEILING] = np.minimum(problem.max_inventory, FAR)
    series[:, SAFETY] = problem.safety_stock
    series[:, MISSING], series[:, DEMAND] = problem.safety_stock_cost, problem.demand
    return series


def _nodes(problem: Problem) -> tuple[np.ndarray, int]:
    """One for each cell, then for each frozen lot, then the heads. Also the first head."""
    if (lines := problem.lines) is None:
        return np.zeros(0, NODE), 0
    route, period = np.indices(problem.fixed.shape).reshape(2, -1)
    frozen, heads = lines.frozen, len(problem.resource_ids) * (problem.periods + 1)
    sizes = np.concatenate([problem.fixed.ravel(), frozen.quantity])
    route, period = np.append(route, frozen.route), np.append(period, frozen.period)
    node = np.zeros(len(route) + heads, NODE)
    node["id"], lots, head = np.arange(len(node)), node[: len(route)], node[len(route) :]
    lots["route"], lots["period"] = route, period
    lots["must_continue"] = sizes < problem.min_lot[route, period] - 1e-7
    lots["leaving"] = lines.leaving[route]
    # The first head of a line stands for its initial setup.
    head["route"], head["period"] = NOTHING, np.arange(heads) % (problem.periods + 1)
    head["route"][:: problem.periods + 1] = lines.initial_route
    head["leaving"][:: problem.periods + 1] = lines.initial_leaving
    return node, len(route)


def plant_of(problem: Problem) -> Plant:
    routes, items, periods = len(problem.route_ids), len(problem.item_ids), problem.periods
    claims, bill, lines, families = (
        claims_of(problem),
        problem.bill,
        problem.lines,
        problem.families,
    )
    none = np.zeros(0, np.int64)
    taker, part, amount = (bill.route, bill.component, bill.amount) if bill else (none,) * 3
    upwards = np.argsort(part, kind="stable")
    family_of = families.of_route if families else np.full(routes, NOTHING)
    family_cost = families.setup_cost if families else np.zeros((0, periods))
    members = np.argsort(family_of, kind="stable")
    users = np.flatnonzero(claims.owner < routes)
    users = users[np.argsort(claims.resource[users], kind="stable")]
    capacity = np.vstack([claims.capacity, problem.warehouse_capacity])
    use, uses_end = _spans(claims.owner, routes + len(family_cost))
    node, heads = _nodes(problem)

    route = _table(_ROUTE, routes, item=problem.route_item, lead=problem.lead_time, line=NOTHING)
    route["family"], route["use"], route["uses_end"] = family_of, use[:routes], uses_end[:routes]
    route["part"], route["parts_end"] = _spans(taker, routes)
    route["entry_time"], route["entry_cost"] = entry_costs(problem, np.nanmean)
    if lines:
        route["line"], route["entering"] = lines.of_route, lines.entering
    item = _table(_ITEM, items, waste_cost=problem.waste_cost, level=bill.level if bill else 0)
    item["route"], item["routes_end"] = _spans(problem.route_item, items)
    item["parent"], item["parents_end"] = _spans(part[upwards], items, len(part))
    item["life"] = problem.shelf_life * problem.perishable
    item["noise"] = 2e-8 + 1e-14 * problem.turnover[:, 0]
    item["space"] = problem.space * ("warehouse" in problem.features)
    item["owed"] = np.maximum(-problem.initial_inventory, 0)
    item["plain"] = ~(problem.safety_stock.any(axis=1) | (problem.max_inventory < FAR).any(axis=1))
    item["plain"] &= ~(problem.is_component & (problem.min_net < 0).any(axis=1))
    slot = _table(_SLOT, capacity.shape, capacity=np.minimum(capacity, FAR))
    spans = _spans(claims.resource[users], len(capacity), routes)
    slot["user"], slot["users_end"] = (edge[:, None] for edge in spans)
    family = _table(_FAMILY, family_cost.shape, cost=family_cost)
    family["use"], family["uses_end"] = use[routes:, None], uses_end[routes:, None]
    spans = _spans(family_of[members], len(family))
    family["member"], family["members_end"] = (edge[:, None] for edge in spans)
    others = np.append(part, taker[upwards])
    uses = _table(_USE, claims.unit.shape, unit=claims.unit, setup=claims.setup)
    uses["resource"] = claims.resource[:, None]
    run = np.dtype([*_RUN, ("seed", "u8")], align=True)
    return Plant(
        cell=_cells(problem),
        route=route,
        item=item,
        series=_series(problem),
        use=uses,
        slot=slot,
        link=_table(_LINK, len(others), other=others, amount=np.append(amount, amount[upwards])),
        family=family,
        member=np.append(members, claims.owner[users]),
        node=node,
        change=np.column_stack([lines.time, lines.cost]).astype(float)
        if lines
        else np.zeros((0, 2)),
        journal=np.zeros(MOST_CHANGES, _ENTRY),
        old_node=np.zeros(MOST_CHANGES if lines else 0, NODE),
        touched=np.zeros(items, np.int64),
        old=np.zeros((items, OVERDUE + 2, periods)),
        run=_table(run, 1, warehouse=len(capacity) - 1, heads=heads, mood=1.0),
    )
