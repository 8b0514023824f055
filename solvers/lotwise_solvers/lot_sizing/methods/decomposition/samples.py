"""A problem that reaches every kernel of this package: too large to go straight to the MIP."""

from collections.abc import Iterator
from typing import Any


def samples() -> Iterator[dict[str, Any]]:
    # With a multiple, every run of annealing ends in the annealer over sizes.
    route = {"setup_cost": 60, "lot_multiple": 2, "uses": {"line": {"setup_time": 3}}}
    items = [
        {
            "id": f"item {i}",
            "demand": [4 + (3 * i + 5 * t) % 11 for t in range(12)],
            "holding_cost": 1,
            "routes": [route],
        }
        for i in range(6)
    ]
    yield {"model": "lot_sizing", "resources": [{"id": "line", "capacity": 80}], "items": items}
