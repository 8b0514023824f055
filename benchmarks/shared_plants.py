"""Synthetic plants whose items share capacity, with any mix of fields."""

from collections.abc import Collection
from typing import Any

import numpy as np

FIELDS = (
    *("backlog", "stock", "safety", "soft_safety", "max_inventory", "lead_time", "varying"),
    *("routes", "flow_line", "overtime", "frozen"),
    *("min_lot", "max_lot", "multiple", "coarse_multiple", "quadratic", "max_setups"),
)


def shared_plant(
    items: int, periods: int, fields: Collection[str] = (), *, load: float = 0.95, seed: int = 0
) -> dict[str, Any]:
    """Capacity is such that making economic lots would load each resource by ``load``."""
    rng = np.random.default_rng(seed)
    lines = ["line 1", "line 2", "line 3"] if "routes" in fields else ["line 1"]
    hours, setups = dict.fromkeys([*lines, "packer"], 0.0), dict.fromkeys(lines, 0.0)
    made = []
    for k in range(items):
        mean, cover = int(rng.integers(20, 181)), rng.uniform(1, 4)
        item = _item(f"item {k + 1}", mean, periods, fields, rng)
        setup_cost = round(cover**2 * mean * item["holding_cost"] / 2)
        for rank in range(2 if "routes" in fields else 1):
            line = lines[(k + rank) % len(lines)]
            route = _route(line, setup_cost, mean, cover, periods, fields, rng)
            item["routes"].append(route | {"unit_cost": round(rank * rng.uniform(0, 1), 2)})
        for name, use in item["routes"][0]["uses"].items():
            hours[name] += use["unit_time"] * np.mean(item["demand"]) + use["setup_time"] / cover
        setups[lines[k % len(lines)]] += 1 / cover
        if "overtime" in fields:
            item["routes"].append({"setup_cost": 2 * setup_cost, "unit_cost": 3})
        made.append(item)
    resources = []
    for name, need in hours.items():
        swing = rng.uniform(0.85, 1.15, periods) if "varying" in fields else 1
        if need:
            resources.append({"id": name, "capacity": np.round(swing * need / load).tolist()})
        if "max_setups" in fields and name in setups:
            resources[-1]["max_setups"] = int(np.ceil(0.9 * setups[name]))
    problem = {"model": "lot_sizing", "resources": resources, "items": made}
    if "frozen" in fields:
        problem["frozen"] = {"periods": 1, "plan": {"lots": []}}
    return problem


def _item(
    name: str, mean: int, periods: int, fields: Collection[str], rng: np.random.Generator
) -> dict[str, Any]:
    demand = rng.integers(mean // 3, 5 * mean // 3 + 1, periods) * (rng.random(periods) < 0.9)
    # A quiet start leaves time for the first setups.
    demand[: rng.integers(4) + ("frozen" in fields) + 2 * ("lead_time" in fields)] = 0
    holding = round(rng.uniform(0.5, 2), 2)
    item = {"id": name, "demand": demand.tolist(), "holding_cost": holding, "routes": []}
    if "backlog" in fields and rng.random() < 0.7:
        item |= {"backlog_cost": round(holding * rng.uniform(1.5, 6), 2), "unmet_cost": 20}
    if "stock" in fields:
        item["initial_inventory"] = int(rng.integers(mean))
        item["receipts"] = (rng.integers(mean, size=4) * (rng.random(4) < 0.3)).tolist()
    if "safety" in fields or "soft_safety" in fields:
        item["safety_stock"] = mean // 2
        item["initial_inventory"] = item.get("initial_inventory", 0) + mean // 2
    if "soft_safety" in fields:
        item["safety_stock_cost"] = round(holding * rng.uniform(0.5, 8), 2)
    if "max_inventory" in fields:
        item["max_inventory"] = int(mean * rng.uniform(3, 5) * (1 + ("min_lot" in fields)))
    return item


def _route(
    line: str,
    setup_cost: int,
    mean: int,
    cover: float,
    periods: int,
    fields: Collection[str],
    rng: np.random.Generator,
) -> dict[str, Any]:
    uses = {
        name: {
            "unit_time": round(rng.uniform(0.5, 1.5), 1),
            "setup_time": int(rng.integers(10, 51)),
        }
        for name in ([line, "packer"] if "flow_line" in fields else [line])
    }
    route: dict[str, Any] = {"setup_cost": setup_cost, "uses": uses}
    if "varying" in fields:
        route["setup_cost"] = np.round(setup_cost * rng.uniform(0.7, 1.3, periods)).tolist()
    if "lead_time" in fields:
        route["lead_time"] = int(rng.integers(3))
    if "min_lot" in fields:
        route["min_lot"] = int(mean * cover * rng.uniform(0.5, 1.2))
    if "max_lot" in fields:
        route["max_lot"] = int(mean * max(cover * rng.uniform(0.7, 1.5), 2))
        route["max_lot"] = max(route["max_lot"], route.get("min_lot", 0) + mean)
    if "multiple" in fields or "quadratic" in fields:
        route["lot_multiple"] = int(rng.choice([1, 5, 10, 12]))
    if "coarse_multiple" in fields:
        route["lot_multiple"] = int(mean * rng.uniform(0.4, 1.2))
    if "quadratic" in fields:
        route["quadratic_cost"] = round(rng.uniform(0.2, 1.5) / mean, 4)
    return route


# What `shared_capacity` compares with `mip`: items, periods, load and fields.
MIXES = (
    (25, 24, 0.95, "backlog stock"),
    (25, 24, 0.95, "safety lead_time frozen"),
    (25, 24, 0.95, "soft_safety backlog varying"),
    (25, 24, 0.95, "max_inventory stock varying"),
    (24, 16, 0.95, "routes"),
    (20, 20, 0.95, "flow_line"),
    (20, 20, 1.15, "overtime"),
    (25, 24, 1.2, "backlog"),
    (25, 24, 0.92, "min_lot"),
    (25, 24, 0.88, "max_lot"),
    (25, 24, 0.95, "multiple"),
    (25, 24, 0.92, "coarse_multiple"),
    (20, 16, 0.9, "quadratic"),
    (25, 24, 0.85, "max_setups"),
    (8, 30, 0.85, "min_lot multiple backlog"),
    (30, 16, 0.9, "routes coarse_multiple min_lot lead_time"),
    (30, 20, 0.85, "routes flow_line max_setups backlog soft_safety"),
    (60, 26, 0.88, "min_lot max_lot multiple max_inventory safety"),
    (10, 150, 0.9, "backlog varying"),
    (40, 20, 0.85, " ".join(FIELDS)),
)
