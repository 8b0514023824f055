"""A standing plan's updates from a table: a row an update, or a forecast in any demand layout."""

import datetime
from dataclasses import replace
from functools import partial
from typing import Any

from lotwise_api.tables.build.series import label_dates
from lotwise_api.tables.build.timeline import floor
from lotwise_api.tables.cells.amounts import denoised, plain
from lotwise_api.tables.cells.dates import first_day
from lotwise_api.tables.cells.labels import Form, time_of
from lotwise_api.tables.cells.text import counted, id_of, quoted, some, text_of
from lotwise_api.tables.cells.values import date_of
from lotwise_api.tables.decode.sheets import candidates, open_sheets
from lotwise_api.tables.faults import FILE, Unreadable, refuse
from lotwise_api.tables.find.body import data_rows
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.problems import demand_header, ignored_sheets
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.roles import headings
from lotwise_api.tables.roles.headings import tiers
from lotwise_api.tables.roles.listing import Listing, grid_entries
from lotwise_api.tables.roles.strips import cut_table
from lotwise_api.tables.sheet import Cell, Sheet
from lotwise_solvers.errors import shown

_PURPOSES = {
    "kind": tiers("kind", "(update)?(kind|type)|update"),
    "route": tiers("route(id)?"),
    "id": (*tiers("id"), *headings.ITEM, *headings.VAGUE_ITEM),
    "resource": tiers("(resource|line|machine)(id)?"),
    "date": headings.DATE,
    "quantity": (*headings.QUANTITY, *headings.VAGUE_QUANTITY, *tiers("stock|onhand|count")),
}
_OF_RESOURCES = ("capacity", "down")
# Two orders for one day are both demand. Two counts of one stock are not both stock.
_ADDED = ("demand", "made", "receipt")
_KINDS = (*_ADDED, *_OF_RESOURCES, "stock")
_SETTABLE = ("kind", "date")
_NO_KIND = (
    "No column gives the kind of update. Head one 'kind', or give the kind of every row, "
    "as in --set kind=demand."
)


class _Updates:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.updates: list[dict[str, Any]] = []
        # Each update's row, and the cells of its fields.
        self.spots: list[tuple[int, dict[str, int]]] = []
        self._sums: dict[tuple[Any, ...], dict[str, Any]] = {}
        self.added = 0

    def days(self, labels: dict[int, Cell], column: int | None) -> dict[Cell, str]:
        """Each label as an ISO date or timestamp."""
        table, given = self.table, self.table.options.set.get("start")
        start = datetime.date.fromisoformat(_date("start", table.options)) if given else None
        dates = label_dates(table, labels, column, start)
        days = {}
        for cell, label in dates.settle(mixed=True).items():
            try:
                if label.form is Form.COUNT:
                    raise Unreadable(f"{quoted(cell)} is not a date. Write it as 2027-01-31.")
                day, bucket = first_day(label), table.options.bucket
                days[cell] = str(floor(day, bucket)) if bucket else f"{day}{time_of(cell)}"
            except Unreadable as fault:
                table.faults.add(dates.places[cell](), fault)
        table.faults.raise_any()
        table.notes += dates.notes
        return days

    def add(
        self, update: dict[str, Any], row: int, columns: dict[str, int], *, summed: bool
    ) -> None:
        if summed and update["kind"] in _ADDED:
            name = (update["id"], update.get("route"), update["date"])
            if (first := self._sums.setdefault(name, update)) is not update:
                first["quantity"] = plain(denoised(float(first["quantity"] + update["quantity"])))
                self.added += 1
                return
        self.updates.append(update)
        self.spots.append((row, columns))

    def _place(self, rest: list[str]) -> str:
        sheet = self.table.sheet
        if not rest or not rest[0].isdecimal() or int(rest[0]) >= len(self.spots):
            return sheet.title
        row, columns = self.spots[int(rest[0])]
        return sheet.place(row, columns.get("".join(rest[1:2]), columns.get("")))

    def reading(self, read: dict[str, Any]) -> Reading:
        notes = [f"Read {counted(len(self.updates), 'update')}.", *self.table.describe(read)]
        if self.added:
            notes.append(f"{counted(self.added, 'row')} added to another of the same id and date.")
        notes += self.table.finish()
        return Reading({"updates": self.updates}, notes, {"/updates": self._place})


def _date(name: str, options: ReadOptions) -> str:
    try:
        return date_of(options.set[name], options, f"--set {name}")
    except Unreadable as fault:
        refuse(f"--set {name}", str(fault))


def _from_rows(listing: Listing, options: ReadOptions) -> Reading:
    table, columns = listing.table, listing.columns()
    read = {f"the {purpose}": [column] for purpose, column in columns.items()}
    if "resource" in columns:
        columns.setdefault("id", columns["resource"])
    listing.require("quantity")
    if "id" not in columns:
        listing.require("id")
    if "date" not in options.set:
        listing.require("date")
    if "kind" not in columns and "kind" not in options.set:
        table.refuse(table.header, None, _NO_KIND)
    table.number_columns = [columns["quantity"]]
    first = columns.get("kind", columns["id"])
    rows = data_rows(
        table,
        first,
        columns.get("date"),
        table.number_columns,
        sure=lambda cells: text_of(cells[first]).lower() in _KINDS,
    )
    found, days = _Updates(table), {}
    if (dated := columns.get("date")) is not None:
        days = found.days(dict(zip(rows, table.cells(dated, rows), strict=True)), dated)
    every_day = _date("date", options) if dated is None else ""
    by_resource = columns | {"id": columns.get("resource", columns["id"])}
    for row in rows:
        cells = table.sheet.rows[row]
        kind = text_of(cells[columns["kind"]]) if "kind" in columns else ""
        kind = (kind or options.set.get("kind", "")).strip().lower()
        own = by_resource if kind in _OF_RESOURCES and cells[by_resource["id"]] != "" else columns
        update = {
            "kind": kind,
            "id": table.read(row, own["id"], id_of),
            "date": every_day if dated is None else days[cells[dated]],
            "quantity": table.read(
                row, columns["quantity"], partial(table.amounts.given, "quantity")
            ),
        }
        if "route" in columns and cells[columns["route"]] != "":
            update["route"] = table.read(row, columns["route"], id_of)
        if None not in update.values():
            found.add(update, row, own, summed="kind" not in columns)
    return found.reading(read)


def _from_grid(sheets: list[Sheet], options: ReadOptions) -> tuple[Reading, Sheet]:
    layout = demand_header(sheets, options).layout()
    if "kind" not in options.set:
        layout.table.refuse(layout.table.header, None, _NO_KIND)
    cut, found = cut_table(layout), _Updates(layout.table)
    days, kind = found.days(cut.labels, layout.date), options.set["kind"].strip().lower()
    for entry in grid_entries(cut):
        date = days[cut.labels[entry.position]]
        update = {"kind": kind, "id": entry.item, "date": date, "quantity": plain(entry.quantity)}
        found.add(update, entry.row, {"": entry.column}, summed=True)
    read = {what: columns for what, columns in cut.read.items() if what not in headings.FIELDS}
    reading = found.reading(read)
    reading.notes.append("An empty cell changes nothing. Write 0 to set a value to nothing.")
    return reading, layout.table.sheet


def read_update_table(data: bytes, options: ReadOptions) -> Reading:
    options = replace(options, set={name.strip().lower(): v for name, v in options.set.items()})
    for name in options.set.keys() - {*_SETTABLE, "start"}:
        refuse(f"--set {name[:60]}", f"Updates have no such field. Set {' or '.join(_SETTABLE)}.")
    sheets = open_sheets(data, options)
    listings = [Listing(sheet, options, _PURPOSES) for sheet in candidates(sheets, options)]
    most = max(len(listing.found) for listing in listings)
    best, *rivals = (listing for listing in listings if len(listing.found) == most)
    listed = "quantity" in best.found and best.found.keys() & {"id", "resource"}
    if (listed or "kind" in best.found) and options.layout not in ("items", "dates"):
        if rivals:
            names = [shown(listing.table.sheet.name) for listing in (best, *rivals)]
            message = (
                f"Several sheets could hold the updates: {some(names)}. Say which with --sheet."
            )
            refuse(FILE, message)
        reading, sheet = _from_rows(best, options), best.table.sheet
    else:
        reading, sheet = _from_grid(sheets, options)
    reading.notes.extend(ignored_sheets(sheets, [sheet]))
    return reading
