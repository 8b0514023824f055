"""Items and dates that share one column, as a pivot table or a printed report nests them."""

import re

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import field_of, is_total
from lotwise_api.tables.cells.labels import grain_of, label_of
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.cells.words import is_overdue, is_undated, says
from lotwise_api.tables.find.header import Header
from lotwise_api.tables.find.two_rows import Joined
from lotwise_api.tables.sheet import Cell

_TITLE = re.compile(r"(\w[\w .]{1,20}?) ?: *(.+)")


def titled(cell: Cell) -> Cell:
    """The name in a title such as "Item: Kettle"."""
    found = _TITLE.fullmatch(cell) if isinstance(cell, str) else None
    return found[2] if found and says(found[1], headings.ITEM) else cell


def _is_name(cell: Cell) -> bool:
    other = is_total(cell) or is_overdue(cell) or is_undated(cell) or field_of(cell)
    return cell != "" and not other


def unfolded(header: Header) -> Header:
    """These headings, or else those of the table with a column added for the outer level."""
    table, sheet = header.table, header.table.sheet
    pivot = table.matching(headings.PIVOT)
    if header.kind == "items" or header.item or not (columns := pivot or header.dates_down):
        return header
    column = columns[0]
    others = [c for c in range(sheet.width) if c != column and header.sample(c)]
    if len(others) > 1 and not (pivot and header.quantity):
        return header
    grains = {cell: grain_of(cell) for cell in table.distinct(column, table.body)}
    # Among dates, a plain number is an item's.
    if any(grain is not None and not is_number(cell) for cell, grain in grains.items()):
        grains = {c: None if is_number(c) and g != 4 else g for c, g in grains.items()}
    names = {cell for cell, grain in grains.items() if grain is None and _is_name(cell)}
    finest = min((grain for grain in grains.values() if grain is not None), default=None)
    cells = [c for c in table.cells(column, table.body) if c in names or grains.get(c) is not None]
    if finest is None or len(names) < 2 - bool(pivot) or not (pivot or cells[0] in names):
        return header
    by_item, year, skipped = cells[0] in names, "", []
    outer: Cell = ""
    sheet.split_off(column, table.header)
    for number in table.body:
        row = sheet.rows[number]
        cell, label = row[column], label_of(row[column])
        if grains.get(cell) == 4 > finest:
            year = text_of(cell)
        elif year and grains.get(cell) == finest and label and label.mark == "month name":
            row[column] = f"{text_of(cell)} {year}"
        if cell in names if by_item else grains.get(cell) == finest:
            outer = titled(row[column])
        elif grains.get(cell) == finest if by_item else cell in names:
            row[-1] = outer
            continue
        if cell in names or grains.get(cell) is not None:
            skipped.append(number)
    named = [*table.headings, "Item" if by_item else "Date"]
    named[column] = "Date" if by_item else "Item"
    unfolded = Header(sheet, table.header, header.options, Joined(named, {}))
    unfolded.table.body = unfolded.table.skip(list(table.body), skipped, "heads of groups")
    unfolded.table.is_pivot = bool(pivot)
    unfolded.table.notes.append(f"{table.name(column)} holds both the items and the dates.")
    return unfolded
