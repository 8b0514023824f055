"""`--ignore`: columns are emptied before the table is looked for, so that no step can use them."""

from collections.abc import Callable

from lotwise_api.tables.cells.headings import key
from lotwise_api.tables.cells.text import quoted, some, text_of
from lotwise_api.tables.decode.sheets import candidates
from lotwise_api.tables.faults import refuse
from lotwise_api.tables.find.header import Header, find_header
from lotwise_api.tables.find.table import top_rows
from lotwise_api.tables.find.wildcards import matcher
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Cell, Sheet, letters
from lotwise_solvers.errors import shown

# Names the way in which cells are marked, where others name a column.
STRUCK = "strikethrough"


def _headed(
    sheet: Sheet, header: Header | None, name: str, *, by_letter: bool
) -> tuple[int, list[int]] | None:
    """The row in which this heading stands, and its columns."""
    tests: list[Callable[[Cell], bool]] = [matcher(name)]
    tests += [lambda cell: key(cell) == key(name)] if key(name) and "*" not in name else []
    last = header.table.header if header else top_rows(sheet)[-1]
    for test in tests:
        for row in range(last, -1, -1) if header else top_rows(sheet):
            if columns := [
                c for c, cell in enumerate(sheet.rows[row]) if cell != "" and test(cell)
            ]:
                return row, columns
    columns = sheet.lettered(name.removeprefix("column "))
    return (last if header else 0, columns) if columns and by_letter else None


def _empty(sheet: Sheet, top: int, columns: list[int], *, spanning: bool) -> list[str]:
    heads = sheet.rows[top]
    names = [quoted(heads[c]) if heads[c] != "" else f"column {letters(c)}" for c in columns]
    for column in list(columns) if spanning else ():
        # A heading merged over several columns takes them all along.
        lower = sheet.rows[top + 1]
        while (column := column + 1) < sheet.width and heads[column] == "" != lower[column]:
            columns.append(column)
    for row in sheet.rows[top:]:
        for column in columns:
            row[column] = ""
    return names


def ignore_columns(sheets: list[Sheet], options: ReadOptions) -> None:
    names = [name for name in options.ignore if text_of(name).lower() != STRUCK]
    missing = dict.fromkeys(names)
    for sheet in sheets:
        if len(names) < len(options.ignore):
            sheet.struck.clear()
        if not (names and sheet.rows):
            continue
        header = find_header(sheet, ReadOptions(layout=options.layout))
        upper, emptied = header.table.upper if header else None, []
        # On another sheet than the one that is named, a letter would mean some other column.
        meant = not options.sheet or sheet is candidates(sheets, options)[0]
        for name, place in [(n, _headed(sheet, header, n, by_letter=meant)) for n in names]:
            if place:
                emptied += _empty(sheet, *place, spanning=place[0] == upper)
                missing.pop(name, None)
        if emptied:
            sheet.notes.append(f"Columns ignored on request: {some(emptied)}.")
    for name in missing:
        refuse("--ignore", f"No column is called {shown(name)}.")
