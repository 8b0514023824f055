"""`--header-row` and `--rename`: the user's word on the headings, before a table is looked for."""

from lotwise_api.tables.cells.text import some
from lotwise_api.tables.faults import refuse
from lotwise_api.tables.find.header import find_header
from lotwise_api.tables.find.table import fullest_table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Sheet, letters
from lotwise_solvers.errors import shown


def _add_headings(sheet: Sheet) -> None:
    sheet.rows.insert(0, [f"Column {letters(column)}" for column in range(sheet.width)])
    sheet.numbers.insert(0, 0)
    sheet.lengths.insert(0, sheet.width)
    sheet.merged = [(range(s.start + 1, s.stop + 1), column) for s, column in sheet.merged]
    sheet.notes.append("There are no headings, so the first row counts too.")


def _place_headings(sheet: Sheet, text: str) -> None:
    if (text := text.strip()) == "0":
        _add_headings(sheet)
    if not (text.isdecimal() and len(text) < 9 and int(text) in sheet.numbers):
        message = f"Cannot be {shown(text)}. Give a row that holds something, or 0 for none."
        refuse("--header-row", message)
    sheet.header = sheet.numbers.index(int(text))


def _rename(sheet: Sheet, options: ReadOptions) -> None:
    header = find_header(sheet, ReadOptions(layout=options.layout))
    table, said = header.table if header else fullest_table(sheet, options), []
    for name, _, new in (text.partition("=") for text in options.rename):
        if not (columns := table.called(name)):
            refuse("--rename", f"No column is called {shown(name)}.")
        for column in columns:
            said.append(f"{table.name(column)} as {shown(new.strip())}")
            sheet.rows[table.header][column] = new.strip()
    sheet.notes.append(f"Headings read otherwise on request: {some(said)}.")


def name_columns(tried: list[Sheet], options: ReadOptions) -> None:
    """``tried`` are the sheets that could hold the table."""
    if not (options.header_row or options.rename) or not tried[0].rows:
        return
    if len(tried) > 1:
        refuse("--sheet", "Name the sheet whose headings you mean.")
    if options.header_row:
        _place_headings(tried[0], options.header_row)
    if options.rename:
        _rename(tried[0], options)
