"""Plans to and from JSON."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lotwise_solvers import crosschecks
from lotwise_solvers.arrays import plain
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schema import LotPlanSchema, lot_faults

_PLAN = LotPlanSchema()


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
