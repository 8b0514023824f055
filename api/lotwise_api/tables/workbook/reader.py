"""A workbook with a sheet a table, as a problem."""

from collections.abc import Callable
from functools import partial

from lotwise_api.tables.bills.columns import bill_tables
from lotwise_api.tables.cells.headings import key
from lotwise_api.tables.cells.text import counted, quoted, text_of
from lotwise_api.tables.faults import FILE, Faults, invalid, refuse
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.sheet import Sheet
from lotwise_api.tables.workbook import components
from lotwise_api.tables.workbook.changeovers import SHEET, ChangeoverSheets
from lotwise_api.tables.workbook.entries import EntrySheet, fill
from lotwise_api.tables.workbook.exact import ExactAmounts
from lotwise_api.tables.workbook.records import Records
from lotwise_api.tables.workbook.series import SeriesSheet
from lotwise_api.tables.workbook.shapes import (
    BY_PERIOD,
    DEMAND,
    ELSEWHERE,
    FIRST_SHEETS,
    GUIDE,
    PROBLEM,
    SHAPES,
    Names,
    columns,
    empties,
    series_columns,
)
from lotwise_solvers.errors import InvalidProblem, pointer, suggestion


def _setting_columns(sheet: Sheet) -> tuple[int, int, int] | None:
    """The row that names the model, the column of the settings' names, and that of their values."""
    spots = {
        key(cell): (row, column)
        for row, cells in reversed(list(enumerate(sheet.rows[:100])))
        for column, cell in enumerate(cells[:10])
    }
    if "model" not in spots:
        return None
    row, names = spots["model"]
    values = spots["value"][1] if "value" in spots else names + 1
    return (row, names, values) if values < sheet.width else None


def problem_sheet(sheets: list[Sheet]) -> Sheet | None:
    """The sheet of settings, which marks a workbook as a whole problem."""
    named = {key(sheet.name): sheet for sheet in sheets}
    if (sheet := named.get(key(PROBLEM))) and _setting_columns(sheet):
        return sheet
    if named.keys() >= {"items", "routes", "uses"} or named.keys() >= {"lines", "capacities"}:
        message = (
            f"It has a problem's sheets, but no sheet {PROBLEM} with a row that gives the model. "
            "Copy that sheet from a template, or read the demand alone with --sheet Demand."
        )
        refuse(FILE, message)
    return None


def _read_settings(records: Records, sheet: Sheet, options: ReadOptions) -> list[str]:
    _, column, values = _setting_columns(sheet) or (0, 0, 0)
    shape, table = records.shapes[PROBLEM], Table(sheet, 0, options)
    table.amounts = ExactAmounts(options.decimal, lambda: (row[values] for row in sheet.rows))
    known = {key(name): name for name in (*columns(shape), *empties(records.model, shape))}
    paths = {name: path for name, (path, _) in columns(shape).items()}
    for setting, path in paths.items():
        if len(path) > 1:
            records.places[pointer(*path)] = f"{sheet.title}, setting {setting}"
    seen: dict[str, int] = {}
    for row, cells in enumerate(sheet.rows):
        name, place = known.get(key(cells[column])), sheet.place(row, column)
        if name and seen.setdefault(name, row) != row:
            table.faults.add(place, f"{name} is in row {sheet.numbers[seen[name]]} too. Keep one.")
        elif name and name != "model":
            records.places[pointer(*paths.get(name, (name,)))] = sheet.place(row, values)
            fill(records, shape, records.root, name, table, (row, values))
        elif not name and seen and cells[values] != "":
            hint = suggestion(text_of(cells[column]), known.values())
            table.faults.add(place, f"Unknown setting {quoted(cells[column])}. {hint}")
    return table.finish()


def _add_routes(records: Records) -> None:
    """An item without a row of its own on the sheet of routes is made one way, at no cost.

    One that cannot be made at all says `none` in the column of routes.
    """
    for item in list(records.all(records.shapes["Items"])):
        if "routes" not in item.values:
            place = str(records.places["/" + "/".join(map(str, item.at))])
            records.add(records.shapes["Routes"], item, "", {}, place)


def _check_promises(records: Records) -> None:
    faults = Faults()
    for record, path, place in records.promises:
        if path[-1] not in records.owner(record, path):
            sheet = DEMAND if path == ("demand",) else BY_PERIOD
            faults.add(place, f"Says {ELSEWHERE!r}, but sheet {sheet} has no row for it. Add one.")
    faults.raise_any()


def _complete_objects(records: Records) -> None:
    """An object, such as `frozen` or `calendar`, needs its required parts once it has any."""
    faults = Faults()
    for shape in records.shapes.values():
        if not (shape.parent and len(shape.path) > 1 and shape.field.required):
            continue
        for record in records.all(shape.parent):
            if shape.path[0] not in record.values:
                continue
            owner = records.owner(record, shape.path)
            if not shape.week:
                owner.setdefault(shape.path[-1], {} if shape.keyed else [])
            elif shape.path[-1] not in owner:
                place = str(records.places[pointer(*record.at, shape.path[0])])
                whose = quoted(record.names[-1])
                faults.add(place, f"Sheet {shape.name} has no usual week for {whose}. Add a row.")
    faults.raise_any()


def _together(steps: list[Callable[[], list[str]]]) -> list[str]:
    """The notes of all the steps, or the faults of all."""
    notes, errors = [], []
    for step in steps:
        try:
            notes += step()
        except InvalidProblem as fault:
            errors += fault.errors
    if errors:
        raise invalid(errors)
    return notes


def read_workbook(
    settings: Sheet, sheets: list[Sheet], options: ReadOptions
) -> tuple[Reading, list[Sheet]]:
    """The problem, and the sheets that are accounted for."""
    row, _, column = _setting_columns(settings) or (0, 0, 0)
    given = settings.rows[row][column]
    if (model := {key(name): name for name in SHAPES}.get(key(given))) is None:
        hint = suggestion(text_of(given), SHAPES)
        refuse(settings.place(row, column), f"The model cannot be {quoted(given)}. {hint}")
    records = Records(model)
    named = {key(sheet.name): sheet for sheet in sheets if sheet.rows}
    wanted: Names = (*records.shapes, *((DEMAND, BY_PERIOD) if series_columns(model) else ()))
    found = {name: named[key(name)] for name in (*wanted, GUIDE) if key(name) in named}
    found.pop(SHEET, None)
    found.pop(components.SHEET, None)
    steps: list[Callable[[], list[str]]] = [partial(_read_settings, records, settings, options)]
    bills: dict[str, Sheet] = {}
    for shape in list(records.shapes.values())[1:]:
        if shape.name == "Uses":
            steps.append(lambda: _add_routes(records) or [])  # type: ignore[func-returns-value]
        if shape.name == components.SHEET:
            others = [s for s in sheets if s is not settings and key(s.name) not in map(key, found)]
            for table in bill_tables(others, options, own=True):
                steps.append(partial(components.read_bill, records, table))
                bills[table.sheet.name] = table.sheet
        elif shape.name in found:
            entries = EntrySheet(records, shape, found[shape.name], options)
            if entries.rows.columns or shape.name in FIRST_SHEETS:
                steps.append(entries.read)
            else:
                del found[shape.name]
        if "demand" in columns(shape) and DEMAND in found:
            steps.append(SeriesSheet(records, found[DEMAND], options, "demand").read)
        if shape.parent and not shape.parent.parent:
            records.places.setdefault("/" + "/".join(shape.path), f"Sheet {shape.name}")
    if BY_PERIOD in found:
        steps.append(SeriesSheet(records, found[BY_PERIOD], options, None).read)
    changeovers = ChangeoverSheets(records, sheets, options)
    notes = _together(steps) + changeovers.read()
    found |= bills | changeovers.used
    _check_promises(records)
    _complete_objects(records)
    problem = records.root.values
    noun = "item" if model == "lot_sizing" else "product"
    count = counted(len(problem.get(f"{noun}s", ())), noun)
    read = ", ".join(name for name in found if name != GUIDE)
    summary = f"Read a {model} problem of {count} from the sheets {read}."
    return Reading(problem, [summary, *notes], records.places), list(found.values())


def read_batches(sheet: Sheet, options: ReadOptions) -> Reading:
    """A batch count from one table, with a row a product."""
    records = Records("batch_count", {"/capacity": "--set capacity=N"})
    notes = EntrySheet(records, records.shapes["Products"], sheet, options).read()
    count = counted(len(records.root.values.get("products", ())), "product")
    summary = f"Read a batch_count problem of {count}, a row a product."
    return Reading(records.root.values, [summary, *notes], records.places)
