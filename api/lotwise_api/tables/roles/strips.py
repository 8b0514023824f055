"""Cuts a table of any layout into strips: the cells that give one field of one item."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.labels import is_dated
from lotwise_api.tables.cells.text import counted, id_of, quoted, text_of
from lotwise_api.tables.find.body import data_rows
from lotwise_api.tables.find.layouts import Layout
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles import headings
from lotwise_api.tables.roles.headings import FIELD_KEYS, RESOURCE_FIELDS, field_of, is_total, key
from lotwise_api.tables.roles.periods import period_columns, row_labels
from lotwise_api.tables.sheet import Cell

_MOST_TOTAL_COLUMNS = 100
_CANCELLED = re.compile("cancel|reject|void|delet|storn|closed", re.IGNORECASE)


class Strip(NamedTuple):
    """The cells where these rows and columns cross. Without an item, they hold for all."""

    field: str
    item: str | None
    rows: Sequence[int]
    columns: Sequence[int]
    heading: Cell = ""


@dataclass(kw_only=True)
class Cut:
    layout: Layout
    strips: list[Strip] = field(default_factory=list)
    # The period's label of each column if a row is an item, and else of each row.
    labels: dict[int, Cell] = field(default_factory=dict)
    # The cell that first names each item.
    items: dict[str, tuple[int, int]] = field(default_factory=dict)
    read: dict[str, Sequence[int | None]] = field(default_factory=dict)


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
    table, read = cut.layout.table, cache(id_of)
    grouped: dict[str, list[int]] = {}
    for row in rows:
        if (item := table.read(row, column, read)) is not None:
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


def _refuse_repeats(table: Table, column: int, rows: Sequence[int], what: str) -> None:
    if len(rows) > 1 and table.options.layout != "orders":
        message = (
            f"{what} is in row {table.sheet.numbers[rows[0]]} too. Remove one of the rows, "
            "or add them up with --layout orders."
        )
        table.faults.add(table.sheet.place(rows[1], column), message)


def _measures(cut: Cut, rows: list[int], column: int | None) -> dict[str, list[int]]:
    """An item's rows by the field that each gives. Planning sheets have several for one item."""
    if column is None:
        return {"demand": rows}
    table = cut.layout.table
    grouped: dict[str, list[int]] = {}
    for row, cell in zip(rows, table.cells(column, rows), strict=True):
        demand = any(tier.fullmatch(key(cell)) for tier in headings.QUANTITY)
        if name := "demand" if demand else field_of(cell):
            grouped.setdefault(name, []).append(row)
        elif (note := f"Rows of {quoted(cell)} were ignored.") not in table.notes[:20]:
            table.notes += [note] * (len(table.notes) < 20)
    return grouped


def _check_units(table: Table, grouped: dict[str, list[int]]) -> None:
    """Cases and pieces cannot be added up, and cancelled orders may not be meant to count."""
    for column in table.matching(headings.UNIT)[:1]:
        for item, rows in grouped.items():
            first = {cell: row for row, cell in zip(rows, table.cells(column, rows), strict=True)}
            units = {key(cell): row for cell, row in first.items() if cell != ""}
            if len(units) > 1:
                one, other = (quoted(table.sheet.rows[r][column]) for r in [*units.values()][:2])
                message = f"{quoted(item)} is counted in both {one} and {other}. Use one unit."
                table.faults.add(table.sheet.place(max(units.values()), column), message)
    for column in table.matching(headings.STATUS)[:1]:
        cells = table.cells(column, table.body)
        if doubtful := [cell for cell in cells if _CANCELLED.match(text_of(cell))]:
            count = counted(len(doubtful), "row")
            table.notes.append(
                f"The demand includes {count} with a status such as {quoted(doubtful[0])}. "
                "Remove any that should not be planned."
            )


def _by_item(cut: Cut) -> None:
    table, item = cut.layout.table, cut.layout.item or 0
    fields = field_columns(table, item)
    cut.labels = period_columns(table, {item, *fields.values()})
    periods = list(cut.labels)
    table.number_columns = [*periods, *fields.values()]
    grouped = rows_by_item(cut, item, data_rows(table, item, None, periods))
    measure = table.only(table.matching(headings.MEASURE), "the field of a row")
    cut.read = {"the item": [item], "the field": [measure], "periods": periods}
    for name in [name for name in grouped if field_of(name)]:
        cut.strips.append(Strip(str(field_of(name)), None, grouped.pop(name), periods, name))
        table.notes.append(f"The row {quoted(name)} was read as every item's {field_of(name)}.")
        del cut.items[name]
    for name, rows in grouped.items():
        for kind, own in _measures(cut, rows, measure).items():
            _refuse_repeats(table, item, own, quoted(name))
            cut.strips.append(Strip(kind, None if kind in RESOURCE_FIELDS else name, own, periods))
    add_fields(cut, fields, grouped)


def _is_item(table: Table, column: int, date: int) -> bool:
    """Whether a column beside the dates holds an item's demand."""
    name, heading = table.keys[column], table.headings[column]
    known = (*headings.DATE, *headings.YEAR, headings.REMARK, headings.TOTAL)
    if (len(name) > 2 or name in ("kw", "wk", "cw")) and any(p.fullmatch(name) for p in known):
        return False
    cells = [cell for cell in dict.fromkeys(table.cells(column, table.body)) if cell != ""]
    if heading == "":
        return column > date and any(map(is_number, cells))
    numeric = (
        is_number(cell) or (text_of(cell)[:1] in "#-0123456789" and not is_dated(cell))
        for cell in cells
    )
    return not cells or any(numeric)


def _is_sum(table: Table, column: int, others: list[int], rows: list[int]) -> bool:
    """Whether a column is the sum of the others, or of those since the last such column."""

    def amount(row: int, column: int) -> float:
        cell = table.sheet.rows[row][column]
        return (table.number(row, column) or 0) if is_number(cell) else 0

    return len(others) > 1 and all(
        abs(sum(amount(row, c) for c in others) - amount(row, column)) < 1e-6 for row in rows
    )


def _item_columns(table: Table, columns: list[int], rows: list[int]) -> list[int]:
    doubtful = {c for c in columns if table.headings[c] == "" or is_total(table.headings[c])}
    doubtful = set(sorted(doubtful)[:_MOST_TOTAL_COLUMNS])
    sure = [column for column in columns if column not in doubtful]
    kept, group = [], list[int]()
    for column in columns:
        if column in doubtful and any(_is_sum(table, column, o, rows) for o in (group, sure)):
            group = []
        else:
            kept.append(column)
            group.append(column)
    return kept


def _by_date(cut: Cut) -> None:
    layout, table, date = cut.layout, cut.layout.table, cut.layout.date or 0
    fields = field_columns(table, date)
    spare = (c for c in range(table.sheet.width) if c != date and c not in fields.values())
    columns = [layout.quantity] if layout.quantity is not None else []
    columns = columns or [column for column in spare if _is_item(table, column, date)]
    if not columns:
        table.refuse(table.header, None, "No column beside the dates holds an item's demand.")
    table.number_columns = [*columns, *fields.values()]
    rows = data_rows(table, None, date, columns)
    named = ((row, cell) for row, cell in zip(rows, table.cells(date, rows), strict=True))
    field_rows = {row: name for row, cell in named if (name := field_of(cell))}
    rows = [row for row in rows if row not in field_rows]
    cut.labels, dates = row_labels(table, date, rows)
    columns = _item_columns(table, columns, rows)
    cut.read = {"the date": dates, "items" if len(columns) > 1 else "the only item": columns}
    for column in columns:
        if table.headings[column] == "":
            message = "The column holds numbers but has no heading. Name its item, or remove it."
            table.refuse(table.header, column, message)
        if (item := table.read(table.header, column, id_of)) is None:
            continue
        first = cut.items.setdefault(item, (table.header, column))
        if first[1] != column:
            message = f"{quoted(item)} is in {table.sheet.address(*first)} too. Keep one column."
            table.faults.add(table.sheet.place(table.header, column), message)
        cut.strips.append(Strip("demand", item, rows, [column]))
        for row, name in field_rows.items():
            owner = None if name in RESOURCE_FIELDS else item
            cut.strips.append(Strip(name, owner, [row], [column], table.sheet.rows[row][date]))
    for name, column in fields.items():
        cut.strips.append(Strip(name, None, rows, [column], table.headings[column]))
        cut.read[name] = [column]
    repeated: dict[Cell, list[int]] = {}
    for row, label in cut.labels.items() if layout.quantity is None else ():
        repeated.setdefault(label, []).append(row)
    for label, same in repeated.items():
        _refuse_repeats(table, date, same if label != "" else [], quoted(label))


def _by_order(cut: Cut) -> None:
    layout, table = cut.layout, cut.layout.table
    item, quantity = layout.item or 0, layout.quantity or 0
    fields = field_columns(table, item, layout.date, quantity)
    table.number_columns = [quantity, *fields.values()]
    rows, dates = data_rows(table, item, layout.date, [quantity]), list[int]()
    if layout.date is not None:
        cut.labels, dates = row_labels(table, layout.date, rows)
    grouped = rows_by_item(cut, item, rows)
    cut.read = {"the item": [item], "the date": dates, "the quantity": [quantity]}
    cut.strips += [Strip("demand", name, own, [quantity]) for name, own in grouped.items()]
    add_fields(cut, fields, grouped)
    _check_units(table, grouped)


def cut_table(layout: Layout) -> Cut:
    cut = Cut(layout=layout)
    {"items": _by_item, "dates": _by_date}.get(layout.kind, _by_order)(cut)
    return cut
