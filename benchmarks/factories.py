"""Synthetic factories: parallel lines that close at weekends, and items that may all be late."""

from collections.abc import Collection
from typing import Any

import numpy as np

# What a factory may have in place of pallets, soft safety stock and daily demand.
VARIANTS = ("any_size", "no_safety", "lumpy", "skewed", "packer")


def factory(
    items: int, days: int, lines: int, *, load: float, seed: int = 0, fields: Collection[str] = ()
) -> dict[str, Any]:
    """Making all demand in economic lots, each on its first route, would take ``load``."""
    rng = np.random.default_rng(seed)
    hours = np.zeros(lines)
    made = []
    for k in range(items):
        item, mean = _item(f"item {k + 1}", days, fields, rng)
        setup_cost, setup_time = int(rng.integers(80, 401)), round(rng.uniform(0.2, 1.2), 2)
        unit_time, pallet = rng.uniform(0.003, 0.01), int(rng.choice([5, 10, 20, 40]))
        rules = {} if "any_size" in fields else {"lot_multiple": pallet, "min_lot": 3 * pallet}
        others = rng.permutation(np.delete(np.arange(lines), k % lines))[: rng.integers(3)]
        lead_time = int(rng.integers(3))
        for rank, line in enumerate([k % lines, *others]):
            use = {"unit_time": round(unit_time * (1 + 0.15 * rank), 5), "setup_time": setup_time}
            uses = {f"line {line + 1}": use}
            if "packer" in fields:
                uses[f"packer {line // 2 + 1}"] = {"unit_time": use["unit_time"]}
            extra = round(rank * item["holding_cost"] * rng.uniform(3, 10), 3)
            route = {"setup_cost": setup_cost, "unit_cost": extra, "lead_time": lead_time}
            item["routes"].append(route | rules | {"uses": uses})
        cover = np.clip(np.sqrt(2 * setup_cost / (item["holding_cost"] * mean)), 1, days)
        hours[k % lines] += mean * unit_time + setup_time / cover
        made.append(item)
    day = hours.mean() / load * 7 / 5
    shifts = {f"line {k + 1}": day for k in range(lines)}
    if "packer" in fields:
        shifts |= {f"packer {k + 1}": 1.7 * day for k in range((lines + 1) // 2)}
    resources = [
        {"id": name, "calendar": {"weekdays": [round(time, 1)] * 5 + [0, 0]}}
        for name, time in shifts.items()
    ]
    return {"model": "lot_sizing", "start": "2027-03-01", "resources": resources, "items": made}


def _item(
    name: str, days: int, fields: Collection[str], rng: np.random.Generator
) -> tuple[dict[str, Any], float]:
    mean = float(np.clip(rng.lognormal(4, 1.3 if "skewed" in fields else 0.6), 3, 3000))
    often = rng.uniform(0.1, 0.4) if "lumpy" in fields else rng.uniform(0.6, 1)
    demand = rng.poisson(mean / often * rng.gamma(6, 1 / 6, days)) * (rng.random(days) < often)
    holding = round(rng.uniform(0.01, 0.09), 4)
    item = {
        "id": name,
        "demand": demand.tolist(),
        "initial_inventory": int(mean * rng.uniform(2, 10)),
        "holding_cost": holding,
        "backlog_cost": round(holding * rng.uniform(10, 40), 2),
        "unmet_cost": round(holding * 400, 2),
        "routes": [],
    }
    if "no_safety" not in fields:
        item |= {"safety_stock": int(2 * mean), "safety_stock_cost": round(4 * holding, 3)}
    return item, mean
