"""Synthetic plants with sequenced lines."""

from collections.abc import Collection
from typing import Any

import numpy as np

from benchmarks.factories import factory

# What a plant may have besides the variants of `factory`.
VARIANTS = ("matrix", "warehouse", "on_time", "unsequenced")


def sequenced_plant(
    items: int, days: int, lines: int, *, load: float, seed: int = 0, fields: Collection[str] = ()
) -> dict[str, Any]:
    """A `factory` in which most of each setup has become a changeover.

    Items fall into groups, like colours: going to a lighter one takes a long wash. With `matrix`
    each pair of items has figures of its own, which keep no triangle inequality.
    """
    plant, rng = (
        factory(items, days, lines, load=load, seed=seed, fields=fields),
        np.random.default_rng(seed),
    )
    if "warehouse" in fields:
        room = 5.5 * sum(np.mean(item["demand"]) for item in plant["items"])
        plant["warehouse"] = {
            "capacity": np.maximum(room, 2 * room * 0.85 ** np.arange(days)).round().tolist()
        }
    for item in plant["items"] if "on_time" in fields else ():
        del item["backlog_cost"], item["unmet_cost"]
        item["initial_inventory"] += sum(item["demand"][:4])
    if "unsequenced" in fields:
        return plant
    for resource in plant["resources"][:lines]:
        resource["sequenced"] = True
    shade = rng.integers(min(max(items // 4, 2), 8), size=items)
    for item, own in zip(plant["items"], shade, strict=True):
        item["group"] = f"shade {own + 1}"
        for route in item["routes"]:
            route["setup_cost"] = round(route["setup_cost"] / 5)
            for use in route["uses"].values():
                use["setup_time"] = round(use.get("setup_time", 0) / 5, 2)
    names = {f"shade {own + 1}": own for own in np.unique(shade)}
    if "matrix" in fields:
        names = {item["id"]: own for item, own in zip(plant["items"], shade, strict=True)}
    plant["changeovers"] = []
    for before, a in names.items():
        for after, b in names.items():
            wash = (0.3 if a == b else 0.8 if a < b else 2.0) * rng.uniform(0.6, 1.4)
            rule = {
                "from": before,
                "to": after,
                "time": round(0.6 * wash, 2),
                "cost": round(200 * wash),
            }
            plant["changeovers"].append(rule)
    return plant
