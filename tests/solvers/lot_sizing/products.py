"""Seeded synthetic problems with components, families and shelf life, on top of the others."""

import random

from tests.solvers.lot_sizing.oracles import horizon


def with_dates(entry, rng):
    entry |= {"shelf_life": rng.randint(1, 3), "waste_cost": rng.choice([0, 1, 6])}
    if (opening := int(entry.get("initial_inventory", 0))) > 0 and rng.random() < 0.7:
        entry["expiring"] = [0] * rng.randrange(entry["shelf_life"]) + [rng.randint(0, opening)]


def with_materials(problem, seed, *, amounts=(1, 1, 2, 0.5), late=0.5):
    """Items may take any later one. ``late`` is the chance that an item may be owed for good."""
    rng = random.Random(f"materials {seed}")
    problem["periods"], items = horizon(problem), problem["items"]
    kinds = rng.choice(["c", "c", "s", "f", "cs", "cs", "cf", "cfs"])
    named = "frozen" in problem or "pins" in problem or "previous" in problem
    if "f" in kinds:
        resources = [r["id"] for r in problem.get("resources", []) if rng.random() < 0.6]
        uses = {name: {"setup_time": rng.randint(0, 3)} for name in resources}
        problem["families"] = [{"id": "F", "setup_cost": rng.randint(1, 40), "uses": uses}]
    for k, item in enumerate(items):
        if rng.random() < late:
            item |= {"backlog_cost": rng.randint(1, 8), "unmet_cost": rng.randint(0, 30)}
        if "s" in kinds and (k == 0 or rng.random() < 0.6):
            with_dates(item, rng)
        for route in item["routes"]:
            if "f" in kinds and (k == 0 or rng.random() < 0.7):
                route["family"] = "F"
            parts = [other["id"] for other in items[k + 1 :] if rng.random() < 0.7]
            if "c" in kinds and parts:
                route["components"] = {name: rng.choice(amounts) for name in parts}
        if "c" in kinds and k and rng.random() < 0.5:
            del item["demand"]
        if "c" in kinds and k and not named and rng.random() < 0.15:
            del item["routes"]
            item["initial_inventory"] = item.get("initial_inventory", 0) + rng.randint(0, 60)
    return problem
