"""Plans to and from JSON."""

from collections.abc import Iterable, Iterator, Mapping
from operator import itemgetter
from typing import Any

import numpy as np

from lotwise_solvers import crosschecks
from lotwise_solvers.arrays import plain
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.crosschecks import Path, past_horizon, records
from lotwise_solvers.errors import Error, error, shown, suggestion
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schedule import all_lots, running_sums, schedule
from lotwise_solvers.lot_sizing.schema import LotPlanSchema, route_id
from lotwise_solvers.lot_sizing.sequence import Lots, lots_of

_PLAN = LotPlanSchema()


def named_routes(item: Mapping[str, Any], at: Path) -> list[tuple[Path, Mapping[str, Any]]]:
    routes = records(item, "routes", at)
    return [(path, {"id": route_id(route, int(path[-1]))}) for path, route in routes]


def routes_by_item(raw: Mapping[str, Any]) -> dict[str, list[str]]:
    """The ids of each item's routes, in a problem that has not been validated."""
    return {
        item["id"]: [str(route["id"]) for _, route in named_routes(item, at)]
        for at, item in records(raw, "items")
        if isinstance(item.get("id"), str)
    }


def lot_faults(
    owner: Any, name: str, at: Path, routes: Mapping[str, list[str]], periods: int | None
) -> Iterator[Error]:
    """Lots that name no item, route or period of the problem."""
    for path, lot in records(owner, name, at):
        item, route = lot.get("item"), lot.get("route")
        if not isinstance(item, str):
            pass
        elif item not in routes:
            yield error((*path, "item"), f"No item is {shown(item)}. {suggestion(item, routes)}")
        elif route is None and len(routes[item]) > 1:
            yield error((*path, "route"), f"Is required, as {shown(item)} has several routes.")
        elif isinstance(route, str) and route not in routes[item]:
            hint = suggestion(route, routes[item])
            yield error((*path, "route"), f"{shown(item)} has no route {shown(route)}. {hint}")
        yield from past_horizon(lot, "period", path, periods)


def route_numbers(problem: Problem) -> dict[tuple[str, str | None], int]:
    """Each route's row, by item id and route id. An item's only route needs no id."""
    numbers: dict[tuple[str, str | None], int] = {}
    for route, item in enumerate(problem.route_item.tolist()):
        numbers[problem.item_ids[item], problem.route_ids[route]] = route
        numbers[problem.item_ids[item], None] = route
    return numbers


def add_lots(problem: Problem, plan: Plan, lots: Iterable[Mapping[str, Any]]) -> None:
    """Entries for one route and period add up to one lot."""
    numbers = route_numbers(problem)
    for lot in lots:
        plan[numbers[lot["item"], lot.get("route")], lot["period"] - 1] += lot["quantity"]


def in_turn(problem: Problem, lots: Iterable[Mapping[str, Any]]) -> tuple[Lots, np.ndarray]:
    """The lots on sequenced resources by position, or else as listed, and which are in doubt.

    A lot's turn is in doubt if it shares its position, or has none while others beside it do.
    """
    assert problem.lines is not None
    numbers, line_of = route_numbers(problem), problem.lines.of_route
    rows = [
        (route, lot["period"] - 1, lot.get("position", 0), lot["quantity"])
        for lot in lots
        if line_of[route := numbers[lot["item"], lot.get("route")]] != NOTHING
    ]
    table = np.array(rows, dtype=float).reshape(-1, 4)
    route, period, position = table[:, :3].T.astype(np.int64)
    cell = line_of[route] * problem.periods + period
    order = np.lexsort((position, position == 0, cell))
    cell, position = cell[order], position[order]
    before = np.roll(position, 1) * (np.diff(cell, prepend=-1) == 0)
    return Lots(route, period, table[:, 3]).take(order), (before > 0) & (position <= before)


def read_plan(problem: Problem, raw: Any) -> Plan:
    first = problem.first_route
    routes = {
        item: list(problem.route_ids[first[i] : first[i + 1]])
        for i, item in enumerate(problem.item_ids)
    }
    faults = lot_faults(raw, "lots", ("plan",), routes, problem.periods)
    plan, lots = problem.blank_plan(), crosschecks.load(_PLAN, raw, faults, at=("plan",))["lots"]
    add_lots(problem, plan, lots)
    if problem.lines is None:
        return plan
    order, unclear = in_turn(problem, lots)
    ordered = problem.lines.plan(plan, order)
    ordered.unclear = unclear
    return ordered


def describe(problem: Problem, plan: Plan) -> dict[str, Any]:
    """The lots in the order of their periods, net stock by item, and each resource's work."""
    plan = problem.ordered(plan)
    made, net = all_lots(problem, plan), problem.net_stock(plan)
    items = [problem.item_ids[i] for i in problem.route_item.tolist()]
    route_ids = problem.route_ids
    lots = [
        {"item": items[route], "route": route_ids[route], "period": period, "quantity": quantity}
        for route, period, quantity in zip(
            made.route.tolist(), (made.period + 1).tolist(), plain(made.quantity), strict=True
        )
    ]
    if problem.lines and (order := lots_of(plan)):
        cell = problem.lines.of_route[order.route] * problem.periods + order.period
        for lot, position in zip(lots, plain(running_sums(np.ones(len(cell)), cell)), strict=False):
            lot["position"] = position
        lots.sort(key=itemgetter("period"))
    if calendar := problem.calendar:
        dates = {t: calendar.date_of(t).isoformat() for t in np.unique(made.period + 1).tolist()}
        for lot in lots:
            lot["date"] = dates[lot["period"]]
    load = plain(problem.load(plan)) if problem.resource_ids else []
    return {
        "plan": {"lots": lots},
        "stock": dict(zip(problem.item_ids, plain(net), strict=True)),
        "load": dict(zip(problem.resource_ids, load, strict=True)),
        "schedule": schedule(problem, plan, made) if problem.resource_ids else {},
    } | ({"space": plain(problem.space_used(net))} if problem.has_warehouse else {})
