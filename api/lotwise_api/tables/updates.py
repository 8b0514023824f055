"""A standing plan's updates from a table: a row an update, or a forecast in any demand layout."""

import datetime
from collections.abc import Sequence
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
    "ref": tiers("ref"),
    "at": tiers("at"),
    "product": tiers("product"),
    "date": headings.DATE,
    "quantity": (*headings.QUANTITY, *headings.VAGUE_QUANTITY, *tiers("stock|onhand|count")),
}
_OF_RESOURCES = ("capacity", "down")
# Two orders for one day are both demand. Two counts of one stock are not both stock.
_ADDED = ("demand", "made", "receipt")
_KINDS = (*_ADDED, *_OF_RESOURCES, "stock", "pin")
_SETTABLE = ("kind", "date", "at")
# In place of a quantity, this takes a report back. An empty cell is too easily a slip.
_TAKE_BACK = "null"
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
        self._dates: dict[tuple[str, str, str], str] = {}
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
        if "ref" in update and update["kind"] in ("demand", "receipt"):
            self._check_one_date(update, row, columns.get("date"))
        if summed and update["kind"] in _ADDED and update.get("quantity") is not None:
            name = (update["id"], update.get("route"), update.get("ref"), update["date"])
            if (first := self._sums.setdefault(name, update)) is not update:
                first["quantity"] = plain(denoised(float(first["quantity"] + update["quantity"])))
                self.added += 1
                return
        self.updates.append(update)
        self.spots.append((row, columns))

    def _check_one_date(self, update: dict[str, Any], row: int, column: int | None) -> None:
        """The later row would move the earlier one, where two deliveries are more likely meant."""
        kind, name, ref, date = (update[field] for field in ("kind", "id", "ref", "date"))
        if (first := self._dates.setdefault((kind, name, ref), date)) != date:
            message = (
                f"{shown(ref)} of {shown(name)} is also dated {first}, and a ref has one date. "
                "Name the columns that tell the rows apart, as in --ref-column Order,Line."
            )
            self.table.faults.add(self.table.sheet.place(row, column), message)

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


def _ref_columns(table: Table, names: str) -> list[int]:
    found = [table.called(names)] if table.called(names) else map(table.called, names.split(","))
    if not all(columns := list(found)):
        listed = table.names(range(table.sheet.width))
        refuse("--ref-column", f"No column is headed {shown(names)}. The headings are {listed}.")
    return [each[0] for each in columns]


def _value(table: Table, row: int, columns: dict[str, int], kind: str) -> dict[str, Any] | None:
    """A row's quantity, or for the pin of a line its product. None if it cannot be read."""
    cells = table.sheet.rows[row]
    cell = cells[columns["quantity"]] if "quantity" in columns else ""
    if isinstance(cell, str) and text_of(cell).lower() == _TAKE_BACK:
        return {"quantity": None}
    if kind == "pin" and cell == "" and "product" in columns:
        given = cells[columns["product"]] != ""
        return {"product": table.read(row, columns["product"], id_of) if given else None}
    if "quantity" not in columns:
        table.refuse(row, None, "No column gives the quantity. Head one 'quantity'.")
    quantity = table.read(row, columns["quantity"], partial(table.amounts.given, "quantity"))
    return None if quantity is None else {"quantity": quantity}


def _of_a_pin(columns: dict[str, int], cells: Sequence[Cell]) -> dict[str, int]:
    """With a line and no number, the pin is the line's, and the other name is its product."""
    quantity = text_of(cells[columns["quantity"]]).lower() if "quantity" in columns else ""
    line = columns.get("resource", columns["id"])
    if line == columns["id"] or cells[line] == "" or quantity not in ("", _TAKE_BACK):
        return columns
    return {"product": columns["id"]} | columns | {"id": line}


def _from_rows(listing: Listing, options: ReadOptions, ref_column: str | None) -> Reading:
    table, columns = listing.table, listing.columns()
    refs = _ref_columns(table, ref_column) if ref_column else [columns.get("ref")]
    columns = {p: c for p, c in columns.items() if p != "resource" or c not in refs}
    pins = options.set.get("kind", "").strip().lower() == "pin" or (
        "kind" in columns
        and any(text_of(cell).lower() == "pin" for cell in table.cells(columns["kind"], table.body))
    )
    if not pins:
        columns.pop("product", None)
    read: dict[str, list[Any]] = {f"the {purpose}": [c] for purpose, c in columns.items()}
    read["the ref"] = refs
    if "resource" in columns:
        columns.setdefault("id", columns["resource"])
    if not pins:
        listing.require("quantity")
    if "id" not in columns:
        listing.require("id")
    if "date" not in options.set:
        listing.require("date")
    if "kind" not in columns and "kind" not in options.set:
        table.refuse(table.header, None, _NO_KIND)
    table.number_columns = [columns["quantity"]] if "quantity" in columns else []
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
        if kind == "pin" and "route" not in columns and own is not by_resource:
            own = _of_a_pin(columns, cells)
        update = {
            "kind": kind,
            "id": table.read(row, own["id"], id_of),
            "date": every_day if dated is None else days[cells[dated]],
        }
        value = _value(table, row, own, kind)
        is_whole = value is not None and None not in update.values()
        update |= value or {}
        if "route" in columns and cells[columns["route"]] != "":
            update["route"] = table.read(row, columns["route"], id_of)
        if parts := [table.read(row, c, id_of) for c in refs if c is not None and cells[c] != ""]:
            update["ref"] = "/".join(part or "" for part in parts)
        at = text_of(cells[columns["at"]]) if "at" in columns else ""
        if at := at or (options.set.get("at", "") if kind == "stock" else ""):
            update["at"] = at.strip().lower()
        if is_whole:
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
        if "at" in options.set:
            update["at"] = options.set["at"].strip().lower()
        found.add(update, entry.row, {"": entry.column}, summed=True)
    read = {what: columns for what, columns in cut.read.items() if what not in headings.FIELDS}
    reading = found.reading(read)
    reading.notes.append("An empty cell changes nothing. Write 0 to set a value to nothing.")
    return reading, layout.table.sheet


def read_update_table(data: bytes, options: ReadOptions, ref_column: str | None = None) -> Reading:
    options = replace(options, set={name.strip().lower(): v for name, v in options.set.items()})
    for name in options.set.keys() - {*_SETTABLE, "start"}:
        refuse(f"--set {name[:60]}", f"Updates have no such field. Set {', '.join(_SETTABLE)}.")
    sheets = open_sheets(data, options)
    listings = [Listing(sheet, options, _PURPOSES) for sheet in candidates(sheets, options)]
    most = max(len(listing.found) for listing in listings)
    best, *rivals = (listing for listing in listings if len(listing.found) == most)
    pins = options.set.get("kind", "").strip().lower() == "pin"
    listed = (pins or "quantity" in best.found) and best.found.keys() & {"id", "resource"}
    if (listed or "kind" in best.found) and options.layout not in ("items", "dates"):
        if rivals:
            names = [shown(listing.table.sheet.name) for listing in (best, *rivals)]
            message = (
                f"Several sheets could hold the updates: {some(names)}. Say which with --sheet."
            )
            refuse(FILE, message)
        reading, sheet = _from_rows(best, options, ref_column), best.table.sheet
    elif ref_column:
        refuse("--ref-column", "Needs a table with a row for each order line. Leave it out.")
    else:
        reading, sheet = _from_grid(sheets, options)
    reading.notes.extend(ignored_sheets(sheets, [sheet]))
    return reading
