"""Seeded synthetic problems of the dissertation's kind: a few items on one resource."""

import copy
import random


def one_line(seed, items, periods, *, setup_times=False, size=20, places=0, load=None):
    """Demands are up to ``size``, with ``places`` decimals. ``load`` is their share of the time."""
    rng = random.Random(seed)

    def amount(low, high):
        return round(rng.uniform(low, high), places)

    def series(draw):
        return [draw() for _ in range(periods)] if rng.random() < 0.7 else draw()

    made, work = [], 0
    for k in range(items):
        use = {"unit_time": rng.choice([1, 1, 2, 3, 0.5])}
        if setup_times:
            use["setup_time"] = amount(0, size / 4)
        demand = [amount(0, size) * (rng.random() < 0.85) for _ in range(periods)]
        route = {"setup_cost": series(lambda: rng.randint(0, 10 * size)), "uses": {"line": use}}
        holding_cost = series(lambda: rng.randint(0, 4))
        made.append(
            {"id": f"i{k}", "demand": demand, "holding_cost": holding_cost, "routes": [route]}
        )
        work += use["unit_time"] * sum(demand) / periods + use.get("setup_time", 0) / 2
    mean = work / (load or rng.uniform(0.45, 0.9))
    capacity = [amount(0.7 * mean, 1.3 * mean) for _ in range(periods)]
    capacity[0] = amount(1.2 * mean, 1.7 * mean)
    resources = [{"id": "line", "capacity": capacity}]
    return {"model": "lot_sizing", "resources": resources, "items": made}


def fixed_setups(seed, items, periods):
    """Each item may be made in half of the periods, so that stock is passed round full ones."""
    rng = random.Random(seed)
    problem = one_line(seed, items, periods, places=seed % 3, load=rng.uniform(0.7, 0.9))
    for item in problem["items"]:
        item["holding_cost"] = [rng.choice([1, 2, 5, 20]) for _ in range(periods)]
        item["demand"][0] = 0
        closed = rng.sample(range(1, periods), periods // 2)
        max_lot = [0 if t in closed else 1e6 for t in range(periods)]
        item["routes"][0] |= {"setup_cost": 0, "max_lot": max_lot}
    return problem


def scaled(problem, factor):
    """The problem with its demands, capacities and setup times multiplied, and the same costs."""

    def times(value):
        return [times(v) for v in value] if isinstance(value, list) else round(value * factor, 9)

    problem = copy.deepcopy(problem)
    owners = [(item, "demand") for item in problem["items"]]
    owners += [(resource, "capacity") for resource in problem["resources"]]
    owners += [(item["routes"][0]["uses"]["line"], "setup_time") for item in problem["items"]]
    for owner, name in owners:
        owner[name] = times(owner.get(name, 0))
    return problem
