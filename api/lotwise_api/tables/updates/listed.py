"""A table with a row an update."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import tiers
from lotwise_api.tables.cells.labels import is_dated
from lotwise_api.tables.cells.text import id_of, text_of
from lotwise_api.tables.find.blanks import Blanks
from lotwise_api.tables.find.body import data_rows
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.options import LISTS, ReadOptions
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.roles.filters import choose_by_number, choose_by_value, refuse_struck
from lotwise_api.tables.roles.listing import Listing
from lotwise_api.tables.roles.quantities import subtract
from lotwise_api.tables.roles.statuses import Statuses
from lotwise_api.tables.roles.units import convert_units
from lotwise_api.tables.sheet import Cell
from lotwise_api.tables.updates.gathering import (
    ADDED,
    NO_KIND,
    TAKE_BACK,
    Updates,
    given_date,
    ref_columns,
    ref_of,
)

PURPOSES = {
    "kind": tiers("kind", "(update)?(kind|type)|update"),
    "route": tiers("route(id)?"),
    "id": (*tiers("id"), *headings.ITEM, *headings.VAGUE_ITEM),
    "resource": tiers("(resource|line|machine)(id)?"),
    "ref": tiers("ref"),
    "at": tiers("at"),
    "product": tiers("product|item"),
    "date": headings.DATE,
    "quantity": (*headings.QUANTITY, *headings.VAGUE_QUANTITY, *tiers("stock|onhand|count")),
}
_OF_RESOURCES = ("capacity", "down")
# These may have an item or product in place of a quantity.
NAMING = ("pin", "setup")
KINDS = (*ADDED, *_OF_RESOURCES, "stock", *NAMING)


def _value(table: Table, row: int, columns: dict[str, int], kind: str) -> dict[str, Any] | None:
    """A row's quantity, or the product that a line is to have. None if it cannot be read."""
    cells = table.sheet.rows[row]
    cell = cells[columns["quantity"]] if "quantity" in columns else ""
    if isinstance(cell, str) and text_of(cell).lower() == TAKE_BACK:
        return {"quantity": None}
    if kind in NAMING and cell == "" and "product" in columns:
        given = cells[columns["product"]] != ""
        return {"product": table.read(row, columns["product"], id_of) if given else None}
    if "quantity" not in columns:
        table.refuse(row, None, "No column gives the quantity. Head one 'quantity'.")
    quantity = table.read(row, columns["quantity"], partial(table.amounts.given, "quantity"))
    return None if quantity is None else {"quantity": quantity}


def _of_a_line(columns: dict[str, int], cells: Sequence[Cell]) -> dict[str, int]:
    """With a line and no number, the row is the line's, and the other name is its product."""
    quantity = text_of(cells[columns["quantity"]]).lower() if "quantity" in columns else ""
    line = columns.get("resource", columns["id"])
    if line == columns["id"] or cells[line] == "" or quantity not in ("", TAKE_BACK):
        return columns
    return {"product": columns["id"]} | columns | {"id": line}


def _kind(table: Table, columns: dict[str, int], row: int) -> str:
    kind = text_of(table.sheet.rows[row][columns["kind"]]) if "kind" in columns else ""
    return (kind or table.options.set.get("kind", "")).strip().lower()


def _sifted(
    table: Table, columns: dict[str, int], refs: Sequence[int | None]
) -> tuple[list[int], dict[str, list[int]]]:
    """The rows that are updates, and the further columns that were read to tell.

    A blank may be meant here, as the id of a line's update is, so none is filled unasked.
    """
    table.number_columns = values = [columns["quantity"]] if "quantity" in columns else []
    first, taken = columns.get("kind", columns["id"]), {*columns.values(), *refs}
    choose_by_number(table)
    Blanks(table, [], values, table.options.fill_down)
    rows = data_rows(
        table,
        first,
        columns.get("date"),
        values,
        sure=lambda cells: text_of(cells[first]).lower() in KINDS,
    )
    by_kind: dict[str, list[int]] = {}
    for row in choose_by_value(table, rows, lambda column: None):
        by_kind.setdefault(_kind(table, columns, row), []).append(row)
    keys = [columns[name] for name in ("id", "date") if name in columns]
    rows, read = [], {"the status": list[int](), "what is taken off": [], "the unit": []}
    for kind, own in by_kind.items():
        statuses = Statuses(
            table, own, values, listed=kind == "demand", done_counts=kind != "demand"
        )
        own = statuses.sift(keys, taken, lambda column: None) if kind in ADDED else own
        read["the status"] += [
            column for column in statuses.read if column not in read["the status"]
        ]
        counted = [row for row in own if values and is_number(table.sheet.rows[row][values[0]])]
        if counted and (kind == "demand" or table.options.subtract):
            read["what is taken off"] = subtract(table, counted, values[0], taken)
        if counted and kind in (*ADDED, "stock"):
            grouped: dict[str, list[int]] = {}
            for row in counted:
                grouped.setdefault(text_of(table.sheet.rows[row][columns["id"]]), []).append(row)
            units = convert_units(table, grouped, values, taken, lambda column: None)
            read["the unit"] = units or read["the unit"]
        rows += own
    refuse_struck(table, rows, {*keys, *values})
    return sorted(rows), read


def from_rows(listing: Listing, options: ReadOptions, ref_column: str | None) -> Reading:
    table, columns = listing.table, listing.columns()
    refs = ref_columns(table, ref_column) if ref_column else [columns.get("ref")]
    columns = {p: c for p, c in columns.items() if p != "resource" or c not in refs}
    naming = options.set.get("kind", "").strip().lower() in NAMING or (
        "kind" in columns
        and any(
            text_of(cell).lower() in NAMING for cell in table.cells(columns["kind"], table.body)
        )
    )
    if not naming:
        columns.pop("product", None)
    read: dict[str, list[Any]] = {f"the {purpose}": [c] for purpose, c in columns.items()}
    read["the ref"] = refs
    if "resource" in columns:
        columns.setdefault("id", columns["resource"])
    if not naming:
        listing.require("quantity")
    if "id" not in columns:
        listing.require("id")
    if "date" not in options.set:
        listing.require("date")
    if "kind" not in columns and "kind" not in options.set:
        table.refuse(table.header, None, NO_KIND)
    options.refuse_unused("a table with a row an update", *LISTS, "returns")
    rows, more = _sifted(table, columns, refs)
    found, days = Updates(table), {}
    cancelled = [row for row in table.cancelled if _kind(table, columns, row) == "demand"]
    if (dated := columns.get("date")) is not None:
        cancelled = [row for row in cancelled if is_dated(table.sheet.rows[row][dated])]
        every = [*rows, *cancelled]
        days = found.days(dict(zip(every, table.cells(dated, every), strict=True)), dated)
    every_day = given_date("date", options) if dated is None else ""
    by_resource = columns | {"id": columns.get("resource", columns["id"])}
    for position, row in enumerate((*rows, *cancelled)):
        cells, kind = table.sheet.rows[row], _kind(table, columns, row)
        own = by_resource if kind in _OF_RESOURCES and cells[by_resource["id"]] != "" else columns
        if kind == "setup" or (kind == "pin" and "route" not in columns):
            own = _of_a_line(columns, cells)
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
        update |= ref_of(table, row, refs)
        at = text_of(cells[columns["at"]]) if "at" in columns else ""
        if at := at or (options.set.get("at", "") if kind == "stock" else ""):
            update["at"] = at.strip().lower()
        if position >= len(rows):
            found.cancel(update, row, own)
        elif is_whole:
            found.add(update, row, own, summed="kind" not in columns)
    return found.reading(read | more, len(rows), list(table.number_columns))
