"""Plants that are solved in a moment, yet run every kernel."""

from typing import Any


def samples() -> list[dict[str, Any]]:
    demands = {"a": 7, "b": 11, "c": 4}
    products = [
        {"id": name, "package": "1L", "demand": demand, "holding_cost": 1, "backlog_cost": 5}
        for name, demand in demands.items()
    ]
    lines = [{"id": "L1", "capacity": {"1L": 19}}, {"id": "L2", "capacity": {"1L": 13}}]
    options = [{"id": "P1", "lines": lines}]
    plant = {
        "model": "line_schedule",
        "periods": 3,
        "products": products,
        "piping_options": options,
    }
    return [plant, plant | {"changeovers": [{"time": 0.1, "cost": 4}]}]
