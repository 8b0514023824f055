"""`--keep` and `--drop`: rows chosen by a column's value, or by their number."""

import re
from collections.abc import Callable

from lotwise_api.tables.cells.text import quoted, some
from lotwise_api.tables.faults import refuse
from lotwise_api.tables.find.ignoring import STRUCK
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.find.wildcards import matcher
from lotwise_api.tables.options import flag
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.errors import shown

_SPAN = re.compile(r" *(\d{1,9})(?: *- *(\d{1,9}))? *")


def _pairs(table: Table, option: str) -> list[tuple[str, str]]:
    pairs = (text.partition("=") for text in getattr(table.options, option))
    return [(name.strip(), values.strip()) for name, _, values in pairs]


def _is_numbered(name: str, values: str) -> bool:
    return name == "row" and all(_SPAN.fullmatch(part) for part in values.split(","))


def choose_by_number(table: Table) -> None:
    """Done first, so that the rows need not even belong to the table."""
    for option in ("keep", "drop"):
        texts = [values for name, values in _pairs(table, option) if _is_numbered(name, values)]
        spans = [range(int(m[1]), int(m[2] or m[1]) + 1) for m in _SPAN.finditer(",".join(texts))]
        if spans:
            numbers, rows = table.sheet.numbers, list(table.body)
            named = {row: any(numbers[row] in span for span in spans) for row in rows}
            unwanted = [row for row in rows if named[row] == (option == "drop")]
            table.body = table.leave_out(rows, unwanted, f"by {flag(option)}")
    if not table.body:
        table.refuse(table.header, None, "There are headings here, but no rows of data below them.")


def named_columns(table: Table, option: str) -> dict[int, list[str]]:
    found: dict[int, list[str]] = {}
    for name, values in _pairs(table, option):
        if _is_numbered(name, values):
            continue
        if not (columns := table.called(name)):
            known = table.names(range(table.sheet.width))
            refuse(flag(option), f"No column is called {shown(name)}. The headings are {known}.")
        found.setdefault(columns[0], []).append(values)
    return found


def _chosen(table: Table, option: str, column: int, texts: list[str]) -> set[Cell]:
    """A value may hold a comma itself. Otherwise commas part several."""
    cells, chosen = set(table.cells(column, table.body)), set[Cell]()
    for text in texts:
        whole = set(filter(matcher(text), cells))
        for part in [] if whole else text.split(","):
            if not (found := set(filter(matcher(part), cells))):
                table.notes.append(
                    f"{flag(option)}: no row has {shown(part)} in {table.name(column)}."
                )
            chosen |= found
        chosen |= whole
    return chosen


def leave_out_values(table: Table, rows: list[int], column: int, cells: set[Cell]) -> list[int]:
    if not cells:
        return rows
    pairs = zip(rows, table.cells(column, rows), strict=True)
    unwanted = {row: cell for row, cell in pairs if cell in cells}
    names = some([quoted(cell) for cell in dict.fromkeys(unwanted.values())], 4)
    return table.leave_out(rows, unwanted, f"with {names} in {table.name(column)}")


def choose_by_value(table: Table, rows: list[int], fill: Callable[[int], None]) -> list[int]:
    for option in ("keep", "drop"):
        for column, texts in named_columns(table, option).items():
            fill(column)
            chosen, cells = _chosen(table, option, column, texts), set(table.cells(column, rows))
            known = some([quoted(cell) for cell in table.distinct(column, rows)])
            rows = leave_out_values(
                table, rows, column, cells - chosen if option == "keep" else chosen
            )
            if not rows:
                refuse(flag(option), f"Leaves no row. {table.name(column)} holds {known}.")
    return rows


def refuse_struck(table: Table, rows: list[int], columns: set[int]) -> None:
    """Planners strike an order through to cancel it, and also to tick it off."""
    sheet = table.sheet
    marked = {number: column for number, column in sheet.struck if column in columns}
    if struck := [row for row in rows if sheet.numbers[row] in marked] if marked else []:
        numbers = ",".join(str(sheet.numbers[row]) for row in struck[:200])
        message = (
            f"Is struck through. Leave such rows out with --drop 'row={numbers}', or plan them "
            f"with --ignore {STRUCK}."
        )
        table.refuse(struck[0], marked[sheet.numbers[struck[0]]], message)
