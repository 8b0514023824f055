"""A problem's items, filled from the strips of one sheet after another."""

from functools import partial
from typing import Any

from lotwise_api.tables.build.series import Series
from lotwise_api.tables.build.settings import SHARED_RESOURCE
from lotwise_api.tables.cells.headings import RESOURCE_FIELDS, ROUTE_FIELDS, USE_FIELDS
from lotwise_api.tables.reading import Place
from lotwise_api.tables.roles.strips import Cut, Strip
from lotwise_solvers.errors import pointer


class Items:
    def __init__(self, cut: Cut, bucket: str | None) -> None:
        self.bucket = bucket
        self.numbers = {name: number for number, name in enumerate(cut.items)}
        self.problem: dict[str, Any] = {"model": "lot_sizing"}
        self.items: list[dict[str, Any]] = [{"id": name, "routes": [{}]} for name in cut.items]
        self.places: dict[str, Place] = {
            pointer("items", number): cut.layout.table.sheet.place(*spot)
            for number, spot in enumerate(cut.items.values())
        }

    def _owner(self, field: str, number: int) -> tuple[dict[str, Any], tuple[str | int, ...]]:
        item, at = self.items[number], ("items", number)
        if field in USE_FIELDS:
            use = item["routes"][0].setdefault("uses", {}).setdefault(SHARED_RESOURCE, {})
            return use, (*at, "routes", 0, "uses", SHARED_RESOURCE)
        return (item["routes"][0], (*at, "routes", 0)) if field in ROUTE_FIELDS else (item, at)

    def add(self, series: Series, strip: Strip) -> None:
        """What the demand's own sheet gives comes first, and is kept."""
        if (value := series.value(strip, self.bucket)) is None:
            return
        if strip.field in (*RESOURCE_FIELDS, *USE_FIELDS):
            self.problem.setdefault("resources", [{"id": SHARED_RESOURCE}])
        if strip.field in RESOURCE_FIELDS:
            owners = [(self.problem["resources"][0], ("resources", 0))]
        else:
            numbers = self.numbers.values() if strip.item is None else [self.numbers[strip.item]]
            owners = [self._owner(strip.field, number) for number in numbers]  # type: ignore[misc]
        for owner, at in owners:
            if strip.field not in owner:
                owner[strip.field] = value
                self.places[pointer(*at, strip.field)] = partial(series.place, strip)
            elif strip.field in RESOURCE_FIELDS and owner[strip.field] != value:
                message = f"All items share one {strip.field}, but this differs from the first."
                series.table.faults.add(series.place(strip, []), f"{message} Give it once.")
