"""What a result says of materials: dependent demand, what to buy and when, and waste."""

from typing import Any

import numpy as np

from lotwise_solvers.arrays import plain
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.shelf_life import waste_by_id


def materials(problem: Problem, plan: Plan) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if problem.bill is not None:
        items = np.flatnonzero(problem.is_component)
        taken = zip(items.tolist(), plain(problem.bill.taken(plan)[items]), strict=True)
        found["dependent_demand"] = {problem.item_ids[i]: row for i, row in taken}
        found["purchases"] = _purchases(problem, plan)
    if problem.shelf is not None:
        lengths = [problem.periods] * len(problem.item_ids)
        found |= waste_by_id(problem.item_ids, problem.shelf_life, problem.waste(plan), lengths)
    return found


def _purchases(problem: Problem, plan: Plan) -> list[dict[str, Any]]:
    """The lots of routes with a lead time and no resource, by the period of ordering."""
    bought = (problem.lead_time > 0) & (np.diff(problem.first_use) == 0)
    period, route = np.nonzero((plan * bought[:, None]).T)
    arrival, sizes = period + problem.lead_time[route], plain(np.asarray(plan)[route, period])
    orders: list[dict[str, Any]] = [
        {
            "item": problem.item_ids[problem.route_item[r]],
            "route": problem.route_ids[r],
            "quantity": size,
            "order_period": t + 1,
            "arrival_period": due + 1,
        }
        for r, t, due, size in zip(
            route.tolist(), period.tolist(), arrival.tolist(), sizes, strict=True
        )
    ]
    if calendar := problem.calendar:
        dates = {t + 1: calendar.date_of(t + 1).isoformat() for t in range(problem.periods)}
        for order in orders:
            order["order_date"] = dates[order["order_period"]]
            order["arrival_date"] = dates.get(order["arrival_period"])
    return orders
