"""From validated JSON to arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lotwise_solvers.arrays import table
from lotwise_solvers.lot_sizing.plan import add_lots, route_numbers
from lotwise_solvers.lot_sizing.problem import Problem
from lotwise_solvers.lot_sizing.schema import route_id
from lotwise_solvers.periods import calendar_of


def build(loaded: Mapping[str, Any]) -> Problem:
    periods, items, resources = loaded["periods"], loaded["items"], loaded.get("resources", [])
    routes = [route for item in items for route in item["routes"]]
    resource_number = {resource["id"]: k for k, resource in enumerate(resources)}
    claims = [(r, name) for r, route in enumerate(routes) for name in route.get("uses", ())]
    uses = [routes[r]["uses"][name] for r, name in claims]

    def has(name: str) -> np.ndarray:
        return np.array([name in item for item in items])

    initial = np.array([item.get("initial_inventory", 0.0) for item in items])
    holding_cost = table(items, "holding_cost", periods)
    opening_cost = np.zeros(len(items))
    if loaded.get("holding_on") == "opening":
        opening_cost = holding_cost[:, 0] * np.maximum(initial, 0)
        holding_cost[:, :-1] = holding_cost[:, 1:].copy()
        holding_cost[:, -1] = 0

    safety_stock, soft = table(items, "safety_stock", periods), has("safety_stock_cost")[:, None]
    min_net = np.where(soft, 0.0, safety_stock)
    may_owe = has("backlog_cost")[:, None] & (min_net == 0)
    may_owe[:, -1] &= has("unmet_cost")
    min_net[may_owe] = -np.inf

    problem = Problem(
        calendar=calendar_of(loaded, periods),
        holding_on_opening=loaded.get("holding_on") == "opening",
        item_ids=tuple(item["id"] for item in items),
        initial_inventory=initial,
        opening_cost=opening_cost,
        unmet_cost=np.array([item.get("unmet_cost", 0.0) for item in items]),
        demand=table(items, "demand", periods),
        receipts=table(items, "receipts", periods),
        holding_cost=holding_cost,
        backlog_cost=table(items, "backlog_cost", periods),
        min_net=min_net,
        max_inventory=table(items, "max_inventory", periods, np.inf),
        safety_stock=safety_stock * soft,
        safety_stock_cost=table(items, "safety_stock_cost", periods),
        route_ids=tuple(route_id(r, k) for item in items for k, r in enumerate(item["routes"])),
        route_item=np.repeat(np.arange(len(items)), [len(item["routes"]) for item in items]),
        lead_time=np.array([route.get("lead_time", 0) for route in routes], dtype=np.int64),
        setup_cost=table(routes, "setup_cost", periods),
        unit_cost=table(routes, "unit_cost", periods),
        quadratic_cost=table(routes, "quadratic_cost", periods),
        min_lot=table(routes, "min_lot", periods),
        lot_multiple=table(routes, "lot_multiple", periods),
        max_lot=table(routes, "max_lot", periods, np.inf),
        frozen=np.full((len(routes), periods), np.nan),
        use_route=np.array([r for r, _ in claims], dtype=np.int64),
        use_resource=np.array([resource_number[name] for _, name in claims], dtype=np.int64),
        unit_time=table(uses, "unit_time", periods, 1.0),
        setup_time=table(uses, "setup_time", periods),
        resource_ids=tuple(resource_number),
        capacity=table(resources, "capacity", periods, np.inf),
        max_setups=table(resources, "max_setups", periods, np.inf),
    )
    if frozen := loaded.get("frozen"):
        _freeze(problem, frozen)
    return problem


def _freeze(problem: Problem, frozen: Mapping[str, Any]) -> None:
    count = frozen["periods"]
    problem.frozen[:, :count] = 0
    lots = [lot for lot in frozen["plan"]["lots"] if lot["period"] <= count]
    add_lots(problem, problem.frozen, lots)
    numbers = route_numbers(problem)
    for lot in frozen.get("released", ()):
        problem.frozen[numbers[lot["item"], lot.get("route")], lot["period"] - 1] = np.nan
