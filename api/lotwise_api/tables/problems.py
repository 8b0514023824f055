"""Decides whether a file holds a whole problem or a table of demand, and on which sheet."""

import re

from lotwise_api.tables.build.demand import read_demand
from lotwise_api.tables.build.settings import complete, missing_costs
from lotwise_api.tables.cells.text import some
from lotwise_api.tables.decode.sheets import candidates, open_sheets
from lotwise_api.tables.faults import FILE, refuse
from lotwise_api.tables.find.layouts import Header, find_header, refuse_shapeless
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.roles.headings import key
from lotwise_api.tables.sheet import Sheet
from lotwise_api.tables.workbook.reader import problem_sheet, read_batches, read_workbook
from lotwise_solvers.errors import shown

_DEMAND_SHEET = re.compile("demands?|forecasts?|(sales|open)?orders|requirements|bedarf")
_MASTER_SHEET = re.compile(
    "(item|product|sku|material|article)(s|master|data|costs)|costs|master(data)?|parameters"
    "|stammdaten|artikel"
)


def ignored_sheets(sheets: list[Sheet], read: list[Sheet]) -> list[str]:
    used = {id(sheet) for sheet in read}
    names = [shown(sheet.name) for sheet in sheets if sheet.rows and id(sheet) not in used]
    return [f"Sheets ignored: {some(names)}."] if names else []


def demand_header(sheets: list[Sheet], options: ReadOptions) -> Header:
    """The headings of the one sheet that holds demand."""
    tried = candidates(sheets, options)
    found = [header for sheet in tried if (header := find_header(sheet, options))]
    if not found:
        refuse_shapeless(max(tried, key=lambda sheet: sheet.width * len(sheet.rows)), options)
    found = [header for header in found if header.kind != "flat"] or found
    found = [header for header in found if header.has_data] or found
    named = [header for header in found if _DEMAND_SHEET.fullmatch(key(header.table.sheet.name))]
    if len(found := named or found) > 1:
        names = [shown(header.table.sheet.name) for header in found]
        message = f"Say which, as in --sheet {names[0]}."
        refuse(FILE, f"Several sheets could hold the demand: {some(names)}. {message}")
    return found[0]


def read_tables(data: bytes, options: ReadOptions) -> Reading:
    sheets = open_sheets(data, options)
    if not options.sheet and (settings := problem_sheet(sheets)):
        reading, used = read_workbook(settings, sheets, options)
    else:
        header = demand_header(sheets, options)
        used = [header.table.sheet]
        if header.kind == "flat" and "batchtime" in {*header.table.keys, *map(key, options.set)}:
            reading = read_batches(used[0], options)
        else:
            others = (sheet for sheet in sheets if sheet.rows and sheet is not header.table.sheet)
            used += [s for s in others if _MASTER_SHEET.fullmatch(key(s.name)) and not s.hidden]
            reading = read_demand(header.layout(), used[1:])
    complete(reading, options).notes.extend(ignored_sheets(sheets, used))
    if reading.problem.get("model") == "lot_sizing":
        reading.notes.extend(missing_costs(reading.problem))
    return reading
