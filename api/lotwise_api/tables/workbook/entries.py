"""From the rows and cells of a workbook's sheet to the entries of a problem."""

from functools import partial
from typing import Any

from marshmallow import fields

from lotwise_api.tables.cells.headings import ROUTE_FIELDS
from lotwise_api.tables.cells.text import quoted, text_of
from lotwise_api.tables.cells.values import period_of, value_of
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Cell, Sheet
from lotwise_api.tables.workbook.exact import read_id, refuse_clock
from lotwise_api.tables.workbook.records import Record, Records
from lotwise_api.tables.workbook.rows import Rows
from lotwise_api.tables.workbook.shapes import ELSEWHERE, NONE, WEEKDAYS, Shape, columns, empties
from lotwise_solvers.errors import pointer
from lotwise_solvers.fields import Id, Numbers, Series


def _value(
    records: Records, table: Table, name: str, field: fields.Field, place: str, cell: Cell
) -> Any:
    if isinstance(field, Id):
        return read_id(cell)
    if isinstance(field, Numbers) and (word := text_of(cell).lower()) in (ELSEWHERE, NONE):
        return ELSEWHERE if word == ELSEWHERE else []
    if name == "period" and (period := period_of(cell, records.dates, table.options, place)):
        return period
    value = value_of(field, cell, table.amounts, table.options, place)
    listed = isinstance(field, Numbers) and not isinstance(field, Series)
    return [value] if listed and value is not None else value


def fill(
    records: Records, shape: Shape, record: Record, name: str, table: Table, spot: tuple[int, int]
) -> None:
    """Give a record the value in one cell."""
    cell = table.sheet.rows[spot[0]][spot[1]]
    if cell == "":
        return
    place = table.sheet.place(*spot)
    if name not in columns(shape):
        child = empties(records.model, shape)[name]
        if text_of(cell).lower() == NONE:
            records.set(record, child.path, {} if child.keyed else [], place)
        else:
            table.faults.add(place, f"Can only be {NONE!r}. The {name} have a sheet of their own.")
        return
    path, field = columns(shape)[name]
    if field.allow_none and text_of(cell).lower() == NONE:
        records.set(record, path, None, place)
        return
    if name == "time":
        table.read(*spot, refuse_clock)
    value = table.read(*spot, partial(_value, records, table, name, field, place))
    if value == ELSEWHERE and isinstance(field, Numbers):
        records.promises.append((record, path, place))
    elif value is not None:
        records.set(record, path, value, place)


class EntrySheet:
    """A sheet with a row an entry."""

    def __init__(self, records: Records, shape: Shape, sheet: Sheet, options: ReadOptions) -> None:
        self.records, self.shape, self.sheet = records, shape, sheet
        self.own = [*columns(shape), *empties(records.model, shape)]
        # An item that is made one way may have its route's fields beside it.
        self.borrowed = ROUTE_FIELDS if shape.name == "Items" else ()
        self.rows = Rows(sheet, options, [*shape.keys, *self.own, *self.borrowed])
        self.table = self.rows.table
        # Only a record with an id can get its values from elsewhere, such as `--set`.
        self.needed = [
            name
            for name, (_, field) in columns(shape).items()
            if shape.schema is None or (field.required and not shape.key)
        ]

    def read(self) -> list[str]:
        shape, rows, table = self.shape, self.rows, self.table
        assert shape.parent is not None
        if not table.body and rows.columns:
            return []
        rows.require([*shape.keys, *self.needed])
        rows.note_unread()
        rows.settle_dates("date" if shape.dated else "period")
        values = [column for name, column in rows.columns.items() if name not in shape.keys]
        table.number_columns, depth = values, len(shape.parent.keys)
        for row, names in rows.each(shape.keys, values):
            if self._lacks_a_cell(row):
                continue
            try:
                for parent in self.records.find(shape.parent, names[:depth]):
                    self._add(parent, "".join(names[depth:]), row)
            except Unreadable as fault:
                table.faults.add(self.sheet.place(row), fault)
        return table.finish()

    def _lacks_a_cell(self, row: int) -> bool:
        cells = self.sheet.rows[row]
        lacking = [name for name in self.needed if cells[self.rows.columns[name]] == ""]
        for name in lacking:
            remedy = "Give it, or delete the row."
            if self.shape.week:
                remedy = "Give 0 for a day off."
            elif columns(self.shape)[name][1].allow_none:
                remedy = f"Give it, or write {NONE}."
            self.table.faults.add(self.rows.place(row, name), f"The {name} is missing. {remedy}")
        return bool(lacking)

    def _plain(self, row: int, name: str) -> Any:
        field, place = columns(self.shape)[name][1], self.rows.place(row, name)
        if self.shape.week or self.shape.dated:
            self.table.read(row, self.rows.columns[name], refuse_clock)
        reader = partial(_value, self.records, self.table, name, field, place)
        return self.table.read(row, self.rows.columns[name], reader)

    def _add(self, parent: Record, name: str, row: int) -> None:
        shape, records, rows = self.shape, self.records, self.rows
        if shape.week:
            self._add_week(parent, row)
        elif shape.value:
            value = self._plain(row, shape.value)
            records.add(shape, parent, name, value, rows.place(row, shape.value))
        else:
            self._add_record(parent, name, row)

    def _add_week(self, parent: Record, row: int) -> None:
        path, records = self.shape.path, self.records
        if path[-1] in records.owner(parent, path):
            raise Unreadable(f"{quoted(parent.names[-1])} has a week in an earlier row. Keep one.")
        days = [self._plain(row, day) for day in WEEKDAYS]
        records.set(parent, path, days, self.sheet.place(row))
        for position, day in enumerate(WEEKDAYS):
            records.places[pointer(*parent.at, *path, position)] = self.rows.place(row, day)

    def _add_record(self, parent: Record, name: str, row: int) -> None:
        shape, records = self.shape, self.records
        place = self.rows.place(row, shape.key or self.own[0])
        record, route = records.add(shape, parent, name, {}, place), None
        for heading, column in self.rows.columns.items():
            if heading in shape.keys:
                continue
            if self.sheet.rows[row][column] == "":
                if not shape.key:
                    records.places[pointer(*record.at, heading)] = self.sheet.place(row, column)
            elif heading in self.borrowed:
                routes = records.shapes["Routes"]
                route = route or records.add(routes, record, "", {}, place)
                fill(records, routes, route, heading, self.table, (row, column))
            else:
                fill(records, shape, record, heading, self.table, (row, column))
