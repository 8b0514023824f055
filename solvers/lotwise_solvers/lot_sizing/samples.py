"""Small problems that reach every lot-sizing kernel."""

from collections.abc import Iterator
from typing import Any

from lotwise_solvers import loading


def _one_item(route: dict[str, Any], **fields: Any) -> dict[str, Any]:
    item = {"id": "A", "demand": [4, 2, 5], "holding_cost": 1, "routes": [route], **fields}
    return {"model": "lot_sizing", "items": [item]}


def samples() -> Iterator[dict[str, Any]]:
    yield _one_item({"setup_cost": 6})
    yield _one_item({"setup_cost": 6}, max_inventory=5)
    for method in ("state_reduction_dp", "decomposition", "campaign_search"):
        yield from loading.module(f"lotwise_solvers.lot_sizing.methods.{method}").samples()
