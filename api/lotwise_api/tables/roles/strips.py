"""Strips: the cells that give one field of one item, whatever the layout."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from lotwise_api.tables.cells.headings import FIELD_KEYS, RESOURCE_FIELDS, field_of
from lotwise_api.tables.cells.text import id_of
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.layouts import Layout
from lotwise_api.tables.sheet import Cell


class Strip(NamedTuple):
    """The cells where these rows and columns cross. Without an item, they hold for all."""

    field: str
    item: str | None
    rows: Sequence[int]
    columns: Sequence[int]
    heading: Cell = ""
    # Orders beside a forecast: in each period, the larger of the two is the demand.
    rival: "Strip | None" = None


@dataclass(kw_only=True)
class Cut:
    layout: Layout
    strips: list[Strip] = field(default_factory=list)
    # The period's label of each column if a row is an item, and else of each row.
    labels: dict[int, Cell] = field(default_factory=dict)
    # The columns or rows of demand that was due before the first period, and falls in it.
    overdue: list[int] = field(default_factory=list)
    # The cell that first names each item.
    items: dict[str, tuple[int, int]] = field(default_factory=dict)
    read: dict[str, Sequence[int | None]] = field(default_factory=dict)
    # The rows that were read, and the columns that hold their demand.
    rows: Sequence[int] = ()
    values: Sequence[int] = ()
    refs: Sequence[int] = ()

    def add_demand(self, demand: Strip, rival: Strip) -> None:
        both = [strip for strip in (demand, rival) if strip.rows and strip.columns]
        if both:
            self.strips.append(both[0]._replace(rival=rival if both[1:] else None))


def field_columns(table: Table, *taken: int | None) -> dict[str, int]:
    found: dict[str, list[int]] = {}
    for column, heading in enumerate(table.headings):
        if column in taken or not isinstance(heading, str):
            continue
        if name := field_of(heading):
            found.setdefault(name, []).append(column)
        elif column < 100 and (near := get_close_matches(table.keys[column], FIELD_KEYS, 1, 0.85)):
            hint = f"If it is {FIELD_KEYS[near[0]]}, rename it."
            table.notes.append(f"{table.name(column)} is not the name of a field. {hint}")
    return {name: table.only(columns, name) or columns[0] for name, columns in found.items()}


def rows_by_item(cut: Cut, column: int, rows: list[int]) -> dict[str, list[int]]:
    table, names = cut.layout.table, dict[Cell, str | None]()
    grouped: dict[str, list[int]] = {}
    for row, cell in zip(rows, table.cells(column, rows), strict=True):
        if (item := names.get(cell)) is None:
            item = names[cell] = table.read(row, column, id_of)
        if item is not None:
            grouped.setdefault(item, []).append(row)
    cut.items = {item: (rows[0], column) for item, rows in grouped.items()}
    return grouped


def add_fields(cut: Cut, fields: dict[str, int], grouped: dict[str, list[int]]) -> None:
    every_row = sorted(row for rows in grouped.values() for row in rows) if fields else []
    for name, column in fields.items():
        heading = cut.layout.table.headings[column]
        owners = {None: every_row} if name in RESOURCE_FIELDS else grouped
        cut.strips += [Strip(name, item, rows, [column], heading) for item, rows in owners.items()]
        cut.read[name] = [column]
