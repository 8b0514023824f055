"""Synthetic plants whose products are made in several levels."""

from itertools import pairwise
from typing import Any

import numpy as np

# Packed goods, filled goods, mixes and bought materials, as shares of all items.
_SHARES = (0.4, 0.3, 0.2, 0.1)
_ITEMS_A_RESOURCE = 40


def product_plant(items: int, periods: int, seed: int = 0, load: float = 0.8) -> dict[str, Any]:
    """Four levels with shared components. Lots and setups fill ``load`` of each resource."""
    rng = np.random.default_rng(seed)
    counts = [max(round(items * share), 1) for share in _SHARES]
    names = [[f"L{level}-{k}" for k in range(count)] for level, count in enumerate(counts)]
    parts: dict[str, dict[str, int]] = {name: {} for name in names[-1]}
    for parents, below in pairwise(names):
        for k, name in enumerate(parents):
            chosen = {below[k % len(below)], *rng.choice(below, rng.integers(0, 3)).tolist()}
            parts[name] = {part: int(rng.integers(1, 4)) for part in sorted(chosen)}
    holding: dict[str, float] = {}
    for name in (name for level in reversed(names) for name in level):
        below_cost = sum(holding[part] * amount for part, amount in parts[name].items())
        holding[name] = round(below_cost * rng.uniform(1.1, 1.6) or rng.uniform(0.005, 0.02), 5)

    season = 1 + 0.25 * np.sin(np.arange(periods) * 2 * np.pi / 52 - 1)
    flow = dict.fromkeys(parts, 0.0) | {name: rng.lognormal(4, 0.7) for name in names[0]}
    entries, time = [], dict[str, float]()
    for level, group in enumerate(names):
        for k, name in enumerate(group):
            cycle = rng.uniform(1.5, 4)
            route: dict[str, Any] = {
                "setup_cost": round(holding[name] * flow[name] * cycle**2 / 6, 1)
            }
            item = {"id": name, "holding_cost": holding[name], "routes": [route]}
            for part, amount in parts[name].items():
                flow[part] += amount * flow[name]
            if parts[name]:
                resource = f"R{level}-{k % max(len(group) // _ITEMS_A_RESOURCE, 1)}"
                unit = round(rng.uniform(0.5, 1.5) / 4**level, 4)
                setup = round(unit * flow[name] * rng.uniform(0.1, 0.4), 1)
                route["uses"] = {resource: {"unit_time": unit, "setup_time": setup}}
                route["components"] = parts[name]
                time[resource] = time.get(resource, 0) + unit * flow[name] + setup / 2
            else:
                route["lead_time"] = int(rng.integers(1, 3))
                item["initial_inventory"] = round(flow[name] * (route["lead_time"] + 1))
            if level == 0:
                demand = rng.gamma(4, flow[name] * season / 4).round()
                item |= {"demand": demand.tolist(), "backlog_cost": round(8 * holding[name], 4)}
                item["unmet_cost"] = round(100 * holding[name], 3)
                item["initial_inventory"] = round(flow[name] * rng.uniform(0, 2))
            entries.append(item)
    resources = [{"id": name, "capacity": round(used / load)} for name, used in time.items()]
    return {"model": "lot_sizing", "periods": periods, "resources": resources, "items": entries}


def assembly_plant(items: int, periods: int, seed: int = 0, load: float = 0.9) -> dict[str, Any]:
    """Four levels in which each component has one parent. Nothing may be late."""
    rng = np.random.default_rng(seed)
    counts = [max(round(items * share), 1) for share in reversed(_SHARES)]
    entries: list[dict[str, Any]] = []
    parents: list[tuple[dict[str, Any], float]] = []
    time = dict[str, float]()
    for level, count in enumerate(counts):
        made = []
        for k in range(count):
            name, flow = f"L{level}-{k}", rng.uniform(20, 100)
            item: dict[str, Any] = {
                "id": name,
                "holding_cost": round(rng.uniform(1, 1.5) / 6**level, 5),
            }
            if parents:
                (parent, taken), amount = parents[k % len(parents)], int(rng.integers(1, 3))
                parent.setdefault("components", {})[name], flow = amount, amount * taken
            else:
                item["demand"] = (flow * rng.uniform(0.4, 1.6, periods)).round().tolist()
            resource = f"R{level}-{k % max(count // _ITEMS_A_RESOURCE, 1)}"
            setup = round(flow * rng.uniform(0.1, 0.3), 1)
            route = {
                "setup_cost": round(item["holding_cost"] * flow * rng.uniform(1.5, 4) ** 2 / 4, 2),
                "uses": {resource: {"unit_time": 1, "setup_time": setup}},
            }
            time[resource] = time.get(resource, 0) + flow + setup / 2
            stock = round(flow * rng.uniform(1, 2))
            entries.append(item | {"initial_inventory": stock, "routes": [route]})
            made.append((route, flow))
        parents = made
    resources = [{"id": name, "capacity": round(used / load)} for name, used in time.items()]
    return {"model": "lot_sizing", "periods": periods, "resources": resources, "items": entries}
