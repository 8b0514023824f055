"""MRP records: a block of rows for each item, whose name stands above it or in its corner."""

from collections.abc import Sequence
from itertools import zip_longest

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import TOTAL, field_of, key, unit_in
from lotwise_api.tables.cells.labels import label_of
from lotwise_api.tables.cells.text import quoted, text_of
from lotwise_api.tables.cells.words import DEMANDS, measure_of, says, with_measures
from lotwise_api.tables.find.outlines import titled
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.measures import are_measures
from lotwise_api.tables.sheet import Cell

_CORNERS = (*headings.ITEM, *headings.VAGUE_ITEM, *headings.DATE, *headings.MEASURE)


def _repeats_periods(table: Table, row: int, periods: Sequence[int]) -> bool:
    cells, top = table.sheet.rows[row], table.sheet.rows[table.header]
    if any(measure_of(cell) for cell in cells[: periods[0]] if cell not in top):
        return False
    return all(
        cells[c] == top[c] or label_of(cells[c]) == label_of(top[c]) is not None for c in periods
    )


def _are_periods(cells: list[Cell]) -> bool:
    labels = [label for label in map(label_of, cells) if label]
    if len(labels) < len(cells) or not any(map(is_number, cells)):
        return len(labels) == len(cells)
    return len(cells) > 2 and len({x.parts[0] - k for k, x in enumerate(labels)}) == 1


def is_record(table: Table, column: int, periods: Sequence[int]) -> bool:
    """Whether the column that should name items names what each row counts."""
    rows, cells = table.sheet.rows, list[Cell]()
    for row in table.body[:60]:
        counted = any(is_number(rows[row][period]) for period in periods)
        if counted and not _repeats_periods(table, row, periods) and rows[row][column] != "":
            cells.append(rows[row][column])
    demands = [cell for cell in cells if measure_of(cell) in DEMANDS]
    if len(demands) > len(set(demands)) and 3 * len(demands) >= len(cells):
        return True
    return are_measures(set(cells)) and not all(field_of(c) or c in demands[:1] for c in cells)


def _name_in(
    table: Table, row: int, column: int, periods: Sequence[int]
) -> tuple[int, int, Cell] | None:
    """How surely a row names an item, in which column, and the name."""
    cells = table.sheet.rows[row]
    heads = _repeats_periods(table, row, periods)
    filled = [c for c, cell in enumerate(cells) if cell != "" and not (heads and c in periods)]
    for at, following in zip_longest(filled, filled[1:]):
        if titled(cells[at]) != cells[at]:
            return 3, at, titled(cells[at])
        if following is not None and not heads and says(cells[at], headings.ITEM):
            return 3, following, cells[following]
    own = cells[column]
    if heads:
        corner = own == "" or says(own, _CORNERS) or (unit_in(own) and not label_of(own))
        return None if corner else (2, column, own)
    lone = len(filled) == 1 and not (measure_of(cells[filled[0]]) or ":" in str(cells[filled[0]]))
    return (1, filled[0], cells[filled[0]]) if lone and filled[0] not in periods else None


def add_names(table: Table, column: int, periods: Sequence[int]) -> int:
    """Give each row its item in a new column, and keep only the rows that count something."""
    sheet, body, titles = table.sheet, list[int](), list[int]()
    names: dict[int, Cell] = {}
    name: tuple[int, int, Cell] | None = None
    following = None
    for row in (*range(table.header + 1), *table.body):
        cells = sheet.rows[row]
        found = _name_in(table, row, column, periods)
        counts = any(cells[period] != "" for period in periods) or measure_of(cells[column])
        if row <= table.header or found or _repeats_periods(table, row, periods) or not counts:
            following = found if found and found[0] >= (following or found)[0] else following
            titles += [row] if row > table.header else []
            continue
        if not measure_of(cells[column]) and _are_periods([cells[period] for period in periods]):
            message = "This record has other periods than the first. Give all records the same."
            table.refuse(row, None, message)
        name, following = following or name, None
        names[row] = name[2] if name else ""
        body.append(row)
    demands = [row for row in body if measure_of(sheet.rows[row][column]) in DEMANDS]
    seen: dict[tuple[Cell, Cell], int] = {}
    for row in demands:
        label = sheet.rows[row][column]
        if (first := seen.setdefault((names[row], label), row)) != row:
            message = (
                f"{quoted(label)} is in row {sheet.numbers[first]} too, and no row between them "
                "names another item. Put each item's name above its record."
            )
            table.refuse(row, column, message)
    unnamed = text_of(sheet.rows[demands[0]][column])
    table.body = table.skip(body, titles, "titles of records")
    return table.split_off(column, "Title", {row: own or unnamed for row, own in names.items()})


def split_measures(table: Table, column: int) -> int | None:
    """Where one label names both the item and what is counted, give the latter a new column."""
    labels = (cell for cell in table.distinct(column, table.body) if not TOTAL.fullmatch(key(cell)))
    if not (parts := with_measures(labels)):
        return None
    cells = dict(zip(table.body, table.cells(column, table.body), strict=True))
    pairs = {row: parts[cell] for row, cell in cells.items() if cell in parts}
    for row, (name, _) in pairs.items():
        table.put(row, column, name)
    return table.split_off(column, "Measure", {row: own for row, (_, own) in pairs.items()})
