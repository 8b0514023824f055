"""What a lot-sizing problem states."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from lotwise_solvers.arrays import plain
from lotwise_solvers.lot_sizing.schema import (
    LotSizingSchema,
    RouteSchema,
    horizon,
    lines_by_route,
    route_id,
    sequenced_ids,
)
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

    @cached_property
    def _lines(self) -> dict[tuple[str, str], str]:
        return lines_by_route(self.problem)

    def line_of(self, lot: Json) -> str | None:
        """The sequenced resource that a lot or a pin is on, if any."""
        return self._lines.get(self.key_of(lot, ("item", "route")))

    def setups_after(self, lots: Iterable[Json]) -> dict[str, str | None]:
        """The item that each sequenced resource is set up for, once these lots have run.

        Lots run by `period`, then `position`, then as listed. Lots of 0 count. Those whose route
        the problem lacks are passed over. A resource that runs none keeps its `initial_setup`.
        """
        initial = {r["id"]: r.get("initial_setup") for r in self.problem.get("resources", ())}
        setups = {name: initial[name] for name in sequenced_ids(self.problem)}
        for lot in sorted(lots, key=lambda x: (x.get("period", 0), x.get("position", np.inf))):
            if (line := self.line_of(lot)) is not None:
                setups[line] = lot["item"]
        return setups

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
