"""Puts a table's strips together as a problem."""

from functools import partial
from typing import Any

from lotwise_api.tables.build.series import Series
from lotwise_api.tables.build.settings import SHARED_RESOURCE, given_values, share_resource
from lotwise_api.tables.cells.text import counted, quoted, some
from lotwise_api.tables.find.body import data_rows
from lotwise_api.tables.find.layouts import Layout
from lotwise_api.tables.find.table import find_table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.reading import Place, Reading
from lotwise_api.tables.roles import headings
from lotwise_api.tables.roles.headings import RESOURCE_FIELDS, ROUTE_FIELDS, USE_FIELDS, field_of
from lotwise_api.tables.roles.strips import (
    Cut,
    Strip,
    add_fields,
    cut_table,
    field_columns,
    rows_by_item,
)
from lotwise_api.tables.sheet import Sheet
from lotwise_solvers.errors import pointer

_ROWS = {
    "items": "a row an item",
    "dates": "a row a date",
    "orders": "a row an order",
    "flat": "a row an item, with the same demand in every period",
}


class _Problem:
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


def _join(built: _Problem, sheet: Sheet, options: ReadOptions) -> list[str]:
    """Add the fields from a sheet that has a row an item."""
    table = find_table(sheet, options, lambda t: sum(bool(field_of(h)) for h in t.headings))
    named = table.called(options.item_column) if options.item_column else []
    found = named or table.matching(headings.ITEM + headings.VAGUE_ITEM)
    item = table.only(found, "the item", "item_column")
    if item is None or not (fields := field_columns(table, item)):
        return [f"{sheet.title} was ignored: it has no column of items with fields beside it."]
    cut = Cut(layout=Layout(kind="flat", table=table, item=item), read={"the item": [item]})
    table.number_columns = list(fields.values())
    grouped = rows_by_item(cut, item, data_rows(table, item, None, list(fields.values())))
    add_fields(cut, fields, {name: rows for name, rows in grouped.items() if name in built.numbers})
    series = Series(cut, {})
    for strip in cut.strips:
        built.add(series, strip)
    notes = [f"{sheet.title} gives the items' fields.", *table.describe(cut.read), *table.finish()]
    if unused := [quoted(name) for name in grouped if name not in built.numbers]:
        notes.append(
            f"{sheet.title} has items without demand, which were left out: {some(unused)}."
        )
    return notes


def _lookalikes(names: list[str]) -> list[str]:
    first: dict[str, str] = {}
    pairs = [
        f"{quoted(other)} and {quoted(name)}"
        for name in names
        if (other := first.setdefault(name.casefold().replace(" ", "").lstrip("0"), name)) != name
    ]
    return [f"These look alike, but were read as different items: {some(pairs)}."] if pairs else []


def read_demand(layout: Layout, masters: list[Sheet]) -> Reading:
    """``masters`` are other sheets, which may give the items' fields."""
    table, options = layout.table, layout.table.options
    settings = given_values("lot_sizing", options)
    if layout.kind == "flat" and "periods" not in settings:
        message = (
            "No column gives the date. Name it with --date-column. Or, if each item has the same "
            "demand in every period, say how many there are, as in --set periods=12."
        )
        table.refuse(table.header, None, message)
    cut = cut_table(layout)
    series = Series(cut, settings)
    line = series.timeline
    built = _Problem(cut, line.bucket if line else options.bucket)
    if line and line.start:
        built.problem["start"] = line.start.isoformat()
    if built.bucket:
        built.problem["bucket"] = built.bucket
    for strip in cut.strips:
        built.add(series, strip)
    notes = table.finish()
    if not any("demand" in item for item in built.items):
        table.refuse(table.header, None, "No row below these headings gives an item's demand.")
    for sheet in masters:
        notes += _join(built, sheet, options)
    # Routes come last, as in a problem written by hand.
    built.problem["items"] = [
        {"id": item["id"], "demand": 0, **{k: item[k] for k in item if k != "routes"}}
        | {"routes": item["routes"]}
        for item in built.items
    ]
    if "resources" in built.problem:
        share_resource(built.problem)
    source = f" from sheet {table.sheet.name}" if table.sheet.name else ""
    summary = f"Read {counted(len(cut.items), 'item')}{f' over {line}' if line else ''}{source}"
    notes = [
        f"{summary}, {_ROWS[layout.kind]}.",
        *table.describe(cut.read),
        *notes,
        *series.notes(),
        *_lookalikes(list(cut.items)),
    ]
    return Reading(built.problem, notes, built.places)
