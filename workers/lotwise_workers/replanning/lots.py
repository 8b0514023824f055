"""Standing plans of the lot-sizing model."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from lotwise_solvers.errors import shown
from lotwise_solvers.fields import LARGEST
from lotwise_solvers.lot_sizing.schema import UseSchema
from lotwise_solvers.lot_sizing.statement import LotStatement, lead_time, route_ids
from lotwise_solvers.statement import default_of
from lotwise_workers.replanning import lot_freeze
from lotwise_workers.replanning.history import Json, Output, Planned, Subject
from lotwise_workers.replanning.master import Carried, Earlier, Master
from lotwise_workers.replanning.window import Window, few


class LotMaster(Master):
    noun, source, order = "item", "route", "lot"
    stated: LotStatement

    def ids(self) -> dict[str, tuple[str, Mapping[str, Any]]]:
        items = ("item", {item["id"]: item for item in self.items})
        resources = ("resource", {r["id"]: r for r in self.problem.get("resources", ())})
        return dict.fromkeys(("demand", "stock", "made", "receipt"), items) | {
            "capacity": resources
        }

    def routes(self, item: Json) -> list[str]:
        return route_ids(item)

    def idle(self) -> list[Output]:
        return [
            Output(item["id"], name, lead_time(route), 0)
            for item in self.items
            for name, route in zip(self.routes(item), item["routes"], strict=True)
        ]

    def planned(self, plan: Json, periods: int) -> list[Planned]:
        idle = self.idle()
        lots: dict[tuple[int, str, str | None], float] = defaultdict(int)
        for lot in plan["lots"]:
            route = lot.get("route") or self.stated.only_routes[lot["item"]]
            lots[lot["period"], lot["item"], route] += lot["quantity"]
        return [
            Planned(output=[Output(*e[:3], lots.get((t, e.id, e.source), 0)) for e in idle])
            for t in range(1, periods + 1)
        ]

    def updated(self, problem: Json, window: Window) -> Json:
        stated, fields = LotStatement(problem), {}
        if "resources" in problem:
            fields["resources"] = [_resource(window, stated, r) for r in problem["resources"]]
        if "pins" in problem:
            fields["pins"] = self._pins_in_reach(problem["pins"], window)
        return fields

    def _pins_in_reach(self, pins: list[Json], window: Window) -> list[Json]:
        """No lot may arrive after the horizon, so such a pin waits for a later window."""
        lags = {(route.id, route.source): route.lag for route in self.idle()}
        kept, waiting = [], []
        for pin in pins:
            arrival = pin["period"] + lags[self.stated.key_of(pin, ("item", "route"))]
            if pin["quantity"] and arrival > window.periods:
                waiting.append(f"{shown(pin['item'])} on {window.date(pin['period'])}")
            else:
                kept.append(pin)
        if waiting:
            window.notes.append(
                f"Some pins are left out until their lots arrive inside the window: {few(waiting)}."
            )
        return kept

    def carry(self, problem: Json, earlier: Earlier) -> Iterator[Carried]:
        return lot_freeze.carry(problem, earlier)

    def named(self, order: Output) -> str:
        only = self.stated.only_routes.get(order.id) == order.source
        return order.id if only else f"{order.id} by route {order.source}"

    def warnings(self, periods: int, freeze: int) -> list[str]:
        slow = [
            shown(item["id"])
            for item in self.items
            if min(map(lead_time, item["routes"])) >= max(periods - freeze, 1)
        ]
        if not slow:
            return []
        return [
            f"No new lot of {few(slow)} can arrive inside the window. "
            "Make `window` longer than `freeze` plus the lead time."
        ]


def _resource(window: Window, stated: LotStatement, resource: Json) -> Json:
    """A report outranks the calendar, so a resource that has any gets a list in its place."""
    reported = window.reported(Subject("capacity", resource["id"]))
    if all(time is None for time in reported):
        return resource
    listed = dict(stated.with_capacity(resource))
    usual = listed["capacity"] if "capacity" in listed else _ample_time(resource["id"], stated)
    usual = usual if isinstance(usual, list) else [usual] * window.periods
    return listed | {
        "capacity": [u if r is None else r for u, r in zip(usual, reported, strict=True)]
    }


def _ample_time(resource: str, stated: LotStatement) -> int:
    """A capacity that cannot bind, since a list has no way to say "no limit" for one period."""

    def most(owner: Json, name: str, default: float = 0) -> float:
        values = owner.get(name, default)
        return max(values) if isinstance(values, list) else values

    time, unit_time = 0.0, default_of(UseSchema, "unit_time")
    pinned = max((pin["quantity"] for pin in stated.table("pins").values()), default=0)
    for item in stated.problem["items"]:
        need = sum(item["demand"]) + most(item, "safety_stock") - min(item["initial_inventory"], 0)
        for route in item["routes"]:
            if (use := route.get("uses", {}).get(resource)) is not None:
                lot = need + pinned + most(route, "min_lot") + most(route, "lot_multiple")
                time += lot * most(use, "unit_time", unit_time) + most(use, "setup_time")
    return math.ceil(min(10 * time, LARGEST))
