"""Plans to and from JSON."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_solvers import crosschecks
from lotwise_solvers.arrays import plain
from lotwise_solvers.crosschecks import Path, past_horizon, records
from lotwise_solvers.errors import Error, error, shown, suggestion
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schema import LotPlanSchema, route_id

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


def read_plan(problem: Problem, raw: Any) -> Plan:
    first = problem.first_route
    routes = {
        item: list(problem.route_ids[first[i] : first[i + 1]])
        for i, item in enumerate(problem.item_ids)
    }
    faults = lot_faults(raw, "lots", ("plan",), routes, problem.periods)
    plan = problem.blank_plan()
    add_lots(problem, plan, crosschecks.load(_PLAN, raw, faults, at=("plan",))["lots"])
    return plan


def describe(problem: Problem, plan: Plan) -> dict[str, Any]:
    """The lots in the order of their periods, net stock by item, and load by resource."""
    periods, routes = np.nonzero(plan.T)
    items = [problem.item_ids[i] for i in problem.route_item.tolist()]
    route_ids = problem.route_ids
    lots = [
        {"item": items[route], "route": route_ids[route], "period": period, "quantity": quantity}
        for route, period, quantity in zip(
            routes.tolist(), (periods + 1).tolist(), plain(plan[routes, periods]), strict=True
        )
    ]
    if calendar := problem.calendar:
        dates = {t: calendar.date_of(t).isoformat() for t in np.unique(periods + 1).tolist()}
        for lot in lots:
            lot["date"] = dates[lot["period"]]
    load = plain(problem.load(plan)) if problem.resource_ids else []
    return {
        "plan": {"lots": lots},
        "stock": dict(zip(problem.item_ids, plain(problem.net_stock(plan)), strict=True)),
        "load": dict(zip(problem.resource_ids, load, strict=True)),
    }
