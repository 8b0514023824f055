"""A workbook with a sheet a table, as a problem."""

from collections.abc import Callable
from functools import partial
from typing import Any

from marshmallow import fields

from lotwise_api.tables.cells import counted, quoted, text_of
from lotwise_api.tables.faults import FILE, Faults, Unreadable, invalid, refuse
from lotwise_api.tables.headings import ROUTE_FIELDS, key
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.sheet import Cell, Sheet
from lotwise_api.tables.table import Table
from lotwise_api.tables.values import value_of
from lotwise_api.tables.workbook.exact import ExactAmounts, read_id
from lotwise_api.tables.workbook.records import Names, Record, Records
from lotwise_api.tables.workbook.rows import Rows
from lotwise_api.tables.workbook.series import SeriesSheet
from lotwise_api.tables.workbook.shapes import (
    BY_PERIOD,
    DEMAND,
    ELSEWHERE,
    GUIDE,
    NONE,
    PROBLEM,
    SHAPES,
    Shape,
    columns,
    empties,
    series_shapes,
)
from lotwise_solvers.errors import InvalidProblem, suggestion
from lotwise_solvers.fields import Id, Numbers, Series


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


def _value(table: Table, field: fields.Field, place: str, cell: Cell) -> Any:
    if isinstance(field, Id):
        return read_id(cell)
    if isinstance(field, Numbers) and (word := text_of(cell).lower()) in (ELSEWHERE, NONE):
        return ELSEWHERE if word == ELSEWHERE else []
    value = value_of(field, cell, table.amounts, table.options, place)
    listed = isinstance(field, Numbers) and not isinstance(field, Series)
    return [value] if listed and value is not None else value


def _fill(
    records: Records, shape: Shape, record: Record, name: str, table: Table, spot: tuple[int, int]
) -> None:
    """Give a record the value in one cell."""
    cell = table.sheet.rows[spot[0]][spot[1]]
    if cell == "":
        return
    place = table.sheet.place(*spot)
    if name not in columns(shape):
        path = empties(records.model, shape)[name]
        keyed = any(child.keyed for child in records.shapes.values() if child.path == path)
        if text_of(cell).lower() == NONE:
            records.set(record, path, {} if keyed else [], place)
        else:
            table.faults.add(place, f"Can only be {NONE!r}. The {name} have a sheet of their own.")
        return
    path, field = columns(shape)[name]
    value = table.read(*spot, partial(_value, table, field, place))
    if value == ELSEWHERE and isinstance(field, Numbers):
        records.promises.append((record, path, place))
    elif value is not None:
        records.set(record, path, value, place)


def _read_settings(records: Records, sheet: Sheet, options: ReadOptions) -> list[str]:
    _, column, values = _setting_columns(sheet) or (0, 0, 0)
    shape, table = records.shapes[PROBLEM], Table(sheet, 0, options)
    table.amounts = ExactAmounts(options.decimal, lambda: (row[values] for row in sheet.rows))
    known = {key(name): name for name in (*columns(shape), *empties(records.model, shape))}
    seen: dict[str, int] = {}
    for row, cells in enumerate(sheet.rows):
        name, place = known.get(key(cells[column])), sheet.place(row, column)
        if name and seen.setdefault(name, row) != row:
            table.faults.add(place, f"{name} is in row {sheet.numbers[seen[name]]} too. Keep one.")
        elif name and name != "model":
            records.places[f"/{name}"] = sheet.place(row, values)
            _fill(records, shape, records.root, name, table, (row, values))
        elif not name and seen and cells[values] != "":
            hint = suggestion(text_of(cells[column]), known.values())
            table.faults.add(place, f"Unknown setting {quoted(cells[column])}. {hint}")
    return table.finish()


def _read_table(records: Records, shape: Shape, sheet: Sheet, options: ReadOptions) -> list[str]:
    assert shape.parent is not None
    own = [*columns(shape), *empties(records.model, shape)]
    # An item that is made one way may have its route's fields beside it.
    borrowed = ROUTE_FIELDS if shape.key == "item" else ()
    rows = Rows(sheet, options, [*shape.keys, *own, *borrowed])
    table = rows.table
    if not table.body and rows.columns:
        return []
    rows.require([*shape.keys, *([shape.value] if shape.value else [])])
    rows.note_unread()
    values = {name: column for name, column in rows.columns.items() if name not in shape.keys}
    table.number_columns = list(values.values())
    for row, names in rows.each(shape.keys, values.values()):
        depth = len(shape.parent.keys)
        place = rows.place(row, shape.key or shape.value or own[0])
        try:
            for parent in records.find(shape.parent, names[:depth]):
                _add_row(records, shape, parent, "".join(names[depth:]), rows, row, place)
        except Unreadable as fault:
            table.faults.add(sheet.place(row), fault)
    return table.finish()


def _add_row(
    records: Records, shape: Shape, parent: Record, name: str, rows: Rows, row: int, place: str
) -> None:
    if shape.value:
        field, column = columns(shape)[shape.value][1], rows.columns[shape.value]
        if rows.sheet.rows[row][column] == "":
            raise Unreadable(f"The {shape.value} is missing. Give it, or delete the row.")
        place = rows.sheet.place(row, column)
        value = rows.table.read(row, column, partial(_value, rows.table, field, place))
        records.add(shape, parent, name, value, place)
        return
    record, route = records.add(shape, parent, name, {}, place), None
    for field_name, column in rows.columns.items():
        if field_name in shape.keys or rows.sheet.rows[row][column] == "":
            continue
        if shape.key == "item" and field_name in ROUTE_FIELDS:
            routes = records.shapes["Routes"]
            route = route or records.add(routes, record, "", {}, place)
            _fill(records, routes, route, field_name, rows.table, (row, column))
        else:
            _fill(records, shape, record, field_name, rows.table, (row, column))


def _add_routes(records: Records) -> None:
    """An item without a row of its own on the sheet of routes is made one way, at no cost."""
    for item in list(records.all(records.shapes["Items"])):
        if not item.values.get("routes"):
            place = str(records.places["/" + "/".join(map(str, item.at))])
            records.add(records.shapes["Routes"], item, "", {}, place)


def _check_promises(records: Records) -> None:
    faults = Faults()
    for record, path, place in records.promises:
        if path[-1] not in records.owner(record, path):
            sheet = DEMAND if path == ("demand",) else BY_PERIOD
            faults.add(place, f"Says {ELSEWHERE!r}, but sheet {sheet} has no row for it. Add one.")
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
    wanted: Names = (*records.shapes, *((DEMAND, BY_PERIOD) if series_shapes(model) else ()))
    found = {name: named[key(name)] for name in (*wanted, GUIDE) if key(name) in named}
    steps: list[Callable[[], list[str]]] = [partial(_read_settings, records, settings, options)]
    for shape in list(records.shapes.values())[1:]:
        if shape.name == "Uses":
            steps.append(lambda: _add_routes(records) or [])  # type: ignore[func-returns-value]
        if shape.name in found:
            steps.append(partial(_read_table, records, shape, found[shape.name], options))
        if shape.key in ("item", "product") and DEMAND in found:
            steps.append(SeriesSheet(records, found[DEMAND], options, "demand").read)
        if shape.parent and not shape.parent.parent:
            records.places.setdefault("/" + "/".join(shape.path), f"Sheet {shape.name}")
    if BY_PERIOD in found:
        steps.append(SeriesSheet(records, found[BY_PERIOD], options, None).read)
    notes = _together(steps)
    _check_promises(records)
    problem = records.root.values
    if "frozen" in problem:
        entries = "lots" if model == "lot_sizing" else "runs"
        problem["frozen"].setdefault("plan", {}).setdefault(entries, [])
    noun = "item" if model == "lot_sizing" else "product"
    count = counted(len(problem.get(f"{noun}s", ())), noun)
    read = ", ".join(name for name in found if name != GUIDE)
    summary = f"Read a {model} problem of {count} from the sheets {read}."
    return Reading(problem, [summary, *notes], records.places), list(found.values())


def read_batches(sheet: Sheet, options: ReadOptions) -> Reading:
    """A batch count from one table, with a row a product."""
    records = Records("batch_count", {"/capacity": "--set capacity=N"})
    notes = _read_table(records, records.shapes["Products"], sheet, options)
    count = counted(len(records.root.values.get("products", ())), "product")
    summary = f"Read a batch_count problem of {count}, a row a product."
    return Reading(records.root.values, [summary, *notes], records.places)
