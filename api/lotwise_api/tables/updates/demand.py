"""Updates from a table of demand, which is read just as it would be for a problem."""

from collections.abc import Mapping, Sequence
from typing import Any

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import denoised, is_number, plain
from lotwise_api.tables.cells.labels import is_dated
from lotwise_api.tables.cells.text import id_of
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.roles.cutting import cut_table
from lotwise_api.tables.roles.layouts import Layout
from lotwise_api.tables.roles.listing import Entry, grid_entries
from lotwise_api.tables.roles.strips import Cut
from lotwise_api.tables.updates.gathering import Updates, ref_of


def _cancelled(cut: Cut) -> list[Entry]:
    layout, rows = cut.layout, cut.layout.table.sheet.rows
    if layout.item is None:
        return []
    entries = [
        Entry(layout.table.read(row, layout.item, id_of) or "", position, 0.0, row, column, False)
        for row in layout.table.cancelled
        for column in cut.values
        if rows[row][layout.item] != "" and is_number(rows[row][column])
        for position in [column if layout.date is None else row]
    ]
    if layout.date is None:
        return [entry for entry in entries if entry.position in cut.labels]
    return [entry for entry in entries if is_dated(rows[entry.row][layout.date])]


def _larger(entries: list[Entry], dates: Mapping[int, str]) -> list[Entry]:
    """Of a date's forecast and its orders, the cells of the one that is more."""
    balance: dict[tuple[str, str], float] = {}
    for entry in entries:
        name = entry.item, dates[entry.position]
        lead = entry.quantity if entry.rival else -entry.quantity
        balance[name] = denoised(balance.get(name, 0.0) + lead)
    sides = {(e.item, dates[e.position]): e.rival for e in sorted(entries, key=lambda e: -e.rival)}
    wins = {name: lead > 0 if lead else sides[name] for name, lead in balance.items()}
    return [entry for entry in entries if entry.rival == wins[entry.item, dates[entry.position]]]


def from_demand(layout: Layout, refs: Sequence[int | None]) -> Reading:
    table, options = layout.table, layout.table.options
    cut, found = (
        cut_table(layout, [column for column in refs if column is not None]),
        Updates(table),
    )
    entries, cancelled, labels = list(grid_entries(cut)), _cancelled(cut), dict(cut.labels)
    if layout.date is not None:
        labels |= {entry.row: table.sheet.rows[entry.row][layout.date] for entry in cancelled}
    days = found.days(labels, layout.date)
    dates = {position: days[label] for position, label in labels.items()}
    dates |= dict.fromkeys(cut.overdue, min(dates[position] for position in cut.labels))
    if any(entry.rival for entry in entries):
        entries = _larger(entries, dates)
    spots: dict[str, int] = {}
    if layout.kind == "orders":
        entries.sort(key=lambda entry: entry.row)
        spots = {"id": layout.item or 0, "date": layout.date or 0}
        _refuse_blanks(cut)
    at = options.set.get("at") if layout.kind != "orders" else None
    every: dict[str, Any] = {"at": at.strip().lower()} if at else {}
    kind = options.set["kind"].strip().lower()
    for number, entry in enumerate((*entries, *cancelled)):
        update: dict[str, Any] = {"kind": kind, "id": entry.item, "date": dates[entry.position]}
        update |= {"quantity": plain(entry.quantity)} | ref_of(table, entry.row, refs)
        columns = spots | {"": entry.column}
        if number >= len(entries):
            found.cancel(update, entry.row, columns)
        else:
            found.add(update | every, entry.row, columns, summed=True)
    read = {what: columns for what, columns in cut.read.items() if what not in headings.FIELDS}
    reading = found.reading(read | {"the ref": refs}, len(cut.rows), cut.values)
    if cut.overdue:
        reading.notes.append(
            "What is past due was added to the first date. If the plan has that demand already, "
            "it now counts twice: send the file again without it."
        )
    if layout.kind != "orders":
        reading.notes.append("An empty cell changes nothing. Write 0 to set a value to nothing.")
    return reading


def _refuse_blanks(cut: Cut) -> None:
    """An order without a quantity is a slip, unless it is merged or another column has one."""
    table = cut.layout.table
    if any(strip.rival for strip in cut.strips):
        return
    merged = {row for span, column in table.sheet.merged if column in cut.values for row in span}
    for row in cut.rows if len(cut.values) == 1 else ():
        if row not in merged and table.sheet.rows[row][cut.values[0]] in ("", "-"):
            table.read(row, cut.values[0], lambda cell: table.amounts.given("quantity", cell))
