"""From the bytes of a file to sheets of cells, whatever its name says that it is."""

from lotwise_api.tables.decode.json_files import WORKBOOK_MARKS
from lotwise_api.tables.faults import FILE, invalid, refuse
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Sheet
from lotwise_solvers.errors import shown, suggestion


def open_sheets(data: bytes, options: ReadOptions, *, lenient: bool = False) -> list[Sheet]:
    """Whoever is ``lenient`` must see to it that no garbled cell is read."""
    if data.startswith(WORKBOOK_MARKS):
        from lotwise_api.tables.decode.archive import read_workbook

        sheets = read_workbook(data)
    else:
        from lotwise_api.tables.decode.delimited import read_delimited

        sheets = [read_delimited(data, options.encoding)]
        if sheets[0].garbled and not lenient:
            raise invalid(sheets[0].garbled)
    if not any(sheet.rows for sheet in sheets):
        refuse(FILE, "It is empty. Save or export it again.")
    return sheets


def candidates(sheets: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """The sheet that the user named, or else those that the user can see."""
    if not options.sheet or not sheets[0].name:
        filled = [sheet for sheet in sheets if sheet.rows]
        return [sheet for sheet in filled if not sheet.hidden] or filled
    wanted = options.sheet.strip().casefold()
    named = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted]
    if not named and wanted.isdecimal() and len(wanted) < 5:
        named = sheets[int(wanted) - 1 : int(wanted)]
    if not named:
        hint = suggestion(options.sheet, [sheet.name for sheet in sheets])
        refuse("--sheet", f"No sheet is called {shown(options.sheet)}. {hint}")
    return named[:1]
