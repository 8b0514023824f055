"""What a lot-sizing problem states."""

from functools import cached_property
from typing import Any

import numpy as np

from lotwise_solvers.arrays import plain
from lotwise_solvers.lot_sizing.schema import LotSizingSchema, RouteSchema, horizon, route_id
from lotwise_solvers.statement import Json, Key, Statement, default_of


def route_ids(item: Json) -> list[str]:
    return [route_id(route, position) for position, route in enumerate(item["routes"])]


def lead_time(route: Json) -> int:
    return int(route.get("lead_time", default_of(RouteSchema, "lead_time")))


class LotStatement(Statement):
    schema = LotSizingSchema

    @cached_property
    def periods(self) -> int:
        return horizon(self.problem) or 0

    @cached_property
    def only_routes(self) -> dict[str, str]:
        """The route of each item that has just one, which a lot or a pin need not name."""
        named = ((item["id"], route_ids(item)) for item in self.problem["items"])
        return {item: routes[0] for item, routes in named if len(routes) == 1}

    def key_of(self, entry: Json, key: tuple[str, ...]) -> Key:
        if "route" in key and entry.get("route") is None:
            entry = {**entry, "route": self.only_routes.get(entry.get("item", ""))}
        return super().key_of(entry, key)

    def capacity(self, resource: Json) -> np.ndarray | None:
        """A resource's time in each period, unless it has no limit."""
        if "calendar" in resource:
            return self.working_time(resource)
        return self.series(resource, "capacity")

    def with_capacity(self, resource: Json) -> Json:
        """The resource, with a `capacity` in place of any `calendar`."""
        if "calendar" not in resource:
            return resource
        rest = {name: value for name, value in resource.items() if name != "calendar"}
        return rest | {"capacity": plain(self.working_time(resource))}

    def without_calendars(self) -> dict[str, Any]:
        problem = dict(self.problem)
        if "resources" in problem:
            problem["resources"] = list(map(self.with_capacity, problem["resources"]))
        return problem


STATEMENT = LotStatement
