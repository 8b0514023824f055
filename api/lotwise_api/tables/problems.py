"""Decides whether a file holds a whole problem or a table of demand, and on which sheet."""

from lotwise_api.tables.build.account import total_demand
from lotwise_api.tables.build.demand import read_demand
from lotwise_api.tables.build.settings import complete, missing_costs
from lotwise_api.tables.cells.headings import key
from lotwise_api.tables.decode.sheets import open_sheets
from lotwise_api.tables.find.sheets import demand_header, ignored_sheets
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.roles.layouts import layout_of
from lotwise_api.tables.trail import Trail
from lotwise_api.tables.workbook.reader import problem_sheet, read_batches, read_workbook
from lotwise_solvers.errors import amount


def read_tables(data: bytes, options: ReadOptions, trail: Trail | None = None) -> Reading:
    sheets, trail = open_sheets(data, options, lenient=True), trail or Trail()
    trail.opened(sheets)
    if not options.sheet and (settings := problem_sheet(sheets)):
        trail.is_whole = True
        options.refuse_unused("a workbook that holds a whole problem")
        reading, used = read_workbook(settings, sheets, options)
        reading.notes.insert(1, f"Total quantity: {amount(total_demand(reading.problem))}.")
    else:
        header = demand_header(sheets, options)
        used, trail.table = [header.table.sheet], header.table
        if header.kind == "flat" and "batchtime" in {*header.table.keys, *map(key, options.set)}:
            trail.is_whole = True
            options.refuse_unused("a batch count", "ignore", "header_row", "rename")
            header.table.refuse_garbled(header.item)
            reading = read_batches(used[0], options)
        else:
            trail.layout = layout_of(header)
            reading, used = read_demand(trail.layout, sheets, trail)
    complete(reading, options).notes.extend(ignored_sheets(sheets, used))
    if reading.problem.get("model") == "lot_sizing":
        reading.notes.extend(missing_costs(reading.problem))
    return reading
