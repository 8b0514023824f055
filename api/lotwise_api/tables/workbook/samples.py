"""The small synthetic problems that templates hold."""

from typing import Any

from lotwise_api.tables.faults import refuse
from lotwise_solvers.errors import shown, suggestion


def _item(name: str, demand: list[int], stock: int, setup: int, minutes: float) -> dict[str, Any]:
    route = {"setup_cost": setup, "uses": {"Press": {"unit_time": minutes, "setup_time": 45}}}
    item = {"id": name, "demand": demand, "holding_cost": 0.4, "initial_inventory": stock}
    return item | {"routes": [route]}


def _drink(name: str, package: str, demand: list[int], stock: int) -> dict[str, Any]:
    drink = {"id": name, "package": package, "incubation": 1, "demand": demand}
    return drink | {"holding_cost": 0.1, "backlog_cost": 1, "initial_inventory": stock}


def _blend(name: str, demand: int, setup: int, hours: int) -> dict[str, Any]:
    blend = {"id": name, "demand": demand, "holding_cost": 12}
    return blend | {"setup_cost": setup, "batch_time": hours}


_SAMPLES: dict[str, dict[str, Any]] = {
    "lot_sizing": {
        "bucket": "week",
        "resources": [{"id": "Press", "capacity": [900, 900, 600, 900, 900, 900]}],
        "items": [
            _item("Bracket", [120, 90, 140, 60, 150, 110], 130, 150, 1.5),
            _item("Hinge", [200, 180, 0, 240, 210, 190], 0, 220, 1),
            _item("Latch", [40, 70, 55, 80, 30, 65], 50, 90, 2),
        ],
    },
    "line_schedule": {
        "periods": 5,
        "products": [
            _drink("Oat 1 l", "1 l", [400, 450, 380, 500, 420, 460], 500),
            _drink("Almond 1 l", "1 l", [150, 200, 180, 160, 220, 170], 400),
            _drink("Oat 250 ml", "250 ml", [600, 500, 700, 650, 550, 600], 700),
        ],
        "piping_options": [
            {
                "id": "Usual",
                "lines": [
                    {"id": "Line 1", "capacity": {"1 l": 800}},
                    {"id": "Line 2", "capacity": {"1 l": 500, "250 ml": 1200}, "down": [3]},
                ],
            }
        ],
    },
    "batch_count": {
        "capacity": 240,
        "products": [
            _blend("Primer", 2400, 600, 12),
            _blend("Gloss", 4200, 450, 16),
            _blend("Varnish", 1500, 300, 9),
        ],
    },
}


def sample(model: str) -> dict[str, Any]:
    name = model.strip().lower().replace("-", "_")
    if name not in _SAMPLES:
        refuse("The model", f"Cannot be {shown(model)}. {suggestion(model, _SAMPLES)}", "/model")
    return {"model": name} | _SAMPLES[name]
