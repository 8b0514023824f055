"""Synthetic problems that are quick, slow or greedy for memory, for testing the service."""

import random

SMALL_COST = 14


def small(setup_cost=5):
    item = {"id": "A", "demand": [2, 4, 6], "holding_cost": 1}
    return {"model": "lot_sizing", "items": [item | {"routes": [{"setup_cost": setup_cost}]}]}


def hard(items=30, periods=20):
    """A plan comes soon, and with `slowly` a proof does not come for many minutes."""
    draw = random.Random(1).randint

    def item(number):
        use = {"unit_time": 1, "setup_time": draw(10, 50)}
        return {
            "id": f"item {number}",
            "demand": [draw(20, 180) for _ in range(periods)],
            "holding_cost": draw(1, 5),
            "backlog_cost": 20,
            "unmet_cost": 100,
            "routes": [{"setup_cost": draw(400, 2000), "uses": {"line": use}}],
        }

    resources = [{"id": "line", "capacity": items * 108}]
    return {"model": "lot_sizing", "resources": resources, "items": list(map(item, range(items)))}


def slowly(seconds=600):
    return {"method": "mip", "time_limit": seconds}


def greedy():
    """A few kilobytes whose result needs gigabytes."""
    item = {"demand": 1.5, "holding_cost": 1, "routes": [{"setup_cost": 2}]}
    items = [item | {"id": str(number)} for number in range(100)]
    return {"model": "lot_sizing", "periods": 80_000, "items": items}
