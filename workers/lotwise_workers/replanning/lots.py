"""Standing plans of the lot-sizing model."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from lotwise_solvers.crosschecks import series_names
from lotwise_solvers.errors import shown
from lotwise_solvers.fields import LARGEST
from lotwise_solvers.lot_sizing import schema
from lotwise_workers.replanning import lot_freeze
from lotwise_workers.replanning.history import Json, Output, Planned, Subject
from lotwise_workers.replanning.master import Carried, Earlier, Master
from lotwise_workers.replanning.window import Window, few

_ITEM = series_names(schema.ItemSchema)
_ROUTE = series_names(schema.RouteSchema)
_USE = series_names(schema.UseSchema)
_RESOURCE = series_names(schema.ResourceSchema)


class LotMaster(Master):
    noun, source, order = "item", "route", "lot"

    def ids(self) -> dict[str, tuple[str, Mapping[str, Any]]]:
        items = ("item", {item["id"]: item for item in self.items})
        resources = ("resource", {r["id"]: r for r in self.problem.get("resources", ())})
        return dict.fromkeys(("demand", "stock", "made", "receipt"), items) | {
            "capacity": resources
        }

    def routes(self, item: Json) -> list[str]:
        return [schema.route_id(route, k) for k, route in enumerate(item["routes"])]

    def idle(self) -> list[Output]:
        return [
            Output(item["id"], name, int(route.get("lead_time", 0)), 0)
            for item in self.items
            for name, route in zip(self.routes(item), item["routes"], strict=True)
        ]

    def planned(self, plan: Json, periods: int) -> list[Planned]:
        idle = self.idle()
        lots: dict[tuple[int, str, str | None], float] = defaultdict(int)
        for lot in plan["lots"]:
            route = lot.get("route") or self._only_routes[lot["item"]]
            lots[lot["period"], lot["item"], route] += lot["quantity"]
        return [
            Planned(output=[Output(*e[:3], lots.get((t, e.id, e.source), 0)) for e in idle])
            for t in range(1, periods + 1)
        ]

    def cut(self, window: Window) -> Json:
        items = [
            window.item(item, _ITEM)
            | {"routes": [_route(window, route, shown(item["id"])) for route in item["routes"]]}
            for item in self.items
        ]
        if "resources" not in self.problem:
            return {"items": items}
        resources = [_resource(window, r, items) for r in self.problem["resources"]]
        return {"resources": resources, "items": items}

    def carry(self, problem: Json, earlier: Earlier) -> Iterator[Carried]:
        return lot_freeze.carry(problem, earlier)

    def named(self, order: Output) -> str:
        only = self._only_routes.get(order.id) == order.source
        return order.id if only else f"{order.id} by route {order.source}"

    @cached_property
    def _only_routes(self) -> dict[str, str]:
        return {i["id"]: routes[0] for i in self.items if len(routes := self.routes(i)) == 1}

    def warnings(self, periods: int, freeze: int) -> list[str]:
        slow = [
            shown(item["id"])
            for item in self.items
            if min(route.get("lead_time", 0) for route in item["routes"])
            >= max(periods - freeze, 1)
        ]
        if not slow:
            return []
        return [
            f"No new lot of {few(slow)} can arrive inside the window. "
            "Make `window` longer than `freeze` plus the lead time."
        ]


def _route(window: Window, route: Json, label: str) -> Json:
    cut = window.cut(route, _ROUTE, label)
    if "uses" in route:
        cut["uses"] = {name: window.cut(use, _USE, label) for name, use in route["uses"].items()}
    return cut


def _resource(window: Window, resource: Json, items: list[Json]) -> Json:
    cut = window.cut(resource, _RESOURCE, shown(resource["id"]))
    reported = window.reported(Subject("capacity", resource["id"]))
    if any(time is not None for time in reported):
        usual = cut["capacity"] if "capacity" in cut else _ample_time(resource["id"], items)
        usual = usual if isinstance(usual, list) else [usual] * window.periods
        cut["capacity"] = [u if r is None else r for u, r in zip(usual, reported, strict=True)]
    return cut


def _ample_time(resource: str, items: list[Json]) -> int:
    """A capacity that cannot bind, since a list has no way to say "no limit" for one period."""

    def most(owner: Json, name: str, default: float = 0) -> float:
        values = owner.get(name, default)
        return max(values) if isinstance(values, list) else values

    time = 0.0
    for item in items:
        need = sum(item["demand"]) + most(item, "safety_stock") - min(item["initial_inventory"], 0)
        for route in item["routes"]:
            if (use := route.get("uses", {}).get(resource)) is not None:
                lot = need + most(route, "min_lot") + most(route, "lot_multiple")
                time += lot * most(use, "unit_time", 1) + most(use, "setup_time")
    return math.ceil(min(10 * time, LARGEST))
