"""A valid problem as a workbook."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any

from marshmallow import fields

from lotwise_api.tables.book import BOLD, FIRST_DATE, MOST_COLUMNS, TEXT, Book
from lotwise_api.tables.faults import FILE, refuse
from lotwise_api.tables.sheet import MOST_CELLS
from lotwise_api.tables.workbook import guide
from lotwise_api.tables.workbook.exact import id_cell, number_cell
from lotwise_api.tables.workbook.shapes import (
    BY_PERIOD,
    DEMAND,
    ELSEWHERE,
    GUIDE,
    NONE,
    OFFSET,
    PROBLEM,
    SHAPES,
    Names,
    Shape,
    columns,
    empties,
    series_columns,
    series_keys,
)
from lotwise_solvers.errors import shown, suggestion
from lotwise_solvers.fields import Choice, Flag, Id, IsoDate, is_list
from lotwise_solvers.statement import dates_of


def _at(record: Any, path: Names) -> Any:
    for name in path:
        record = None if record is None else record.get(name)
    return record


def _entries(shape: Shape, problem: Mapping[str, Any]) -> Iterator[tuple[Names, Any]]:
    """Each entry with its keys. A route without an id has its position, unless it is alone."""
    if shape.parent is None:
        yield (), problem
        return
    for names, parent in _entries(shape.parent, problem):
        entries = _at(parent, shape.path)
        if entries is None:
            continue
        if shape.week:
            yield names, entries
        elif shape.keyed:
            yield from (((*names, str(name)), entry) for name, entry in entries.items())
        else:
            for number, entry in enumerate(entries, 1):
                unnamed = str(number) if len(entries) > 1 else ""
                yield (*names, entry.get("id", unnamed)) if shape.key else names, entry


def _refuse_undeclared(record: Mapping[str, Any], schema: Any) -> None:
    """The sheets hold all that is declared, so this is all that could be lost."""
    declared = schema._declared_fields
    for name, value in record.items():
        if name not in declared:
            refuse(FILE, f"No sheet holds the field {shown(name)}. {suggestion(name, declared)}")
        if isinstance(declared[name], fields.Nested):
            _refuse_undeclared(value, declared[name].nested)


def _date_cell(value: Any) -> Any:
    date = datetime.date.fromisoformat(str(value))
    return date if date.isoformat() == str(value) else value


def _key_cells(names: Names) -> list[Any]:
    return [id_cell(name) if name else None for name in names]


class _Writer:
    def __init__(self, problem: Mapping[str, Any]) -> None:
        self.problem, self.shapes = problem, SHAPES[problem["model"]]
        self.series: dict[str, list[tuple[list[Any], Any]]] = {DEMAND: [], BY_PERIOD: []}
        self.series_keys = series_keys(problem["model"])
        self.series_names = {spot: k for k, spot in series_columns(problem["model"]).items()}
        self.book, self.room = Book(), MOST_CELLS

    def _cell(self, shape: Shape, names: Names, column: str, record: Any) -> Any:
        path, field = columns(shape)[column]
        if (value := _at(record, path)) is None:
            return NONE if field.allow_none and path[-1] in (_at(record, path[:-1]) or ()) else None
        if is_list(value):
            if not len(value):
                return NONE
            if column == "demand":
                self.series[DEMAND].append((_key_cells(names), value))
            else:
                named = dict(zip(shape.keys, _key_cells(names), strict=True))
                row = [self.series_names[shape, column], *map(named.get, self.series_keys)]
                self.series[BY_PERIOD].append((row, value))
            return ELSEWHERE
        if isinstance(field, IsoDate):
            return _date_cell(value)
        if isinstance(field, Id):
            return id_cell(value, nullable=field.allow_none)
        return value if isinstance(field, Choice | Flag) else number_cell(value)

    def _rows(self, shape: Shape) -> tuple[list[str], list[list[Any]]]:
        entries = list(_entries(shape, self.problem))
        if shape.name == "Items":
            # The reader gives a route to an item that does not say that it has none.
            entries = [(names, {"routes": (), **item}) for names, item in entries]
        if shape.week:
            weeks = [[*_key_cells(names), *map(number_cell, days)] for names, days in entries]
            return [*shape.keys, *columns(shape)], weeks
        lists = {
            name: child.path
            for name, child in empties(self.problem["model"], shape).items()
            if any((x := _at(each, child.path)) is not None and not len(x) for _, each in entries)
        }
        rows = []
        for names, record in entries:
            keys = _key_cells(names)
            if shape.key and not shape.keyed and "id" not in record:
                keys[-1] = None
            if shape.dated:
                keys[-1] = _date_cell(names[-1])
            if shape.schema:
                _refuse_undeclared(record, shape.schema)
            cells = [self._cell(shape, names, column, record) for column in columns(shape)]
            found = (_at(record, path) for path in lists.values())
            rows.append(keys + cells + [None if x is None or len(x) else NONE for x in found])
        return [*shape.keys, *columns(shape), *lists], rows

    def _periods(self, count: int) -> list[Any]:
        dates = dates_of(self.problem)
        if dates and count < MOST_COLUMNS and FIRST_DATE <= dates.start < datetime.date(8000, 1, 1):
            return [dates.date_of(period) for period in range(1, count + 1)]
        return list(range(1, count + 1))

    def _table(
        self, name: str, headings: list[Any], rows: list[Any], keys: int, ids: set[int]
    ) -> Any:
        self.room -= len(headings) * (len(rows) + 1)
        if self.room < 0:
            refuse(FILE, f"The problem needs a workbook of over {MOST_CELLS:,} cells. Use JSON.")
        styles = [TEXT if column in ids else {} for column in range(len(headings))]
        return self.book.table(name, headings, rows, keys=keys, styles=styles)

    def _series_sheet(self, name: str, keys: list[str]) -> None:
        series, ids = self.series[name], set(range(len(keys)))
        longest = max((len(values) for _, values in series), default=self._horizon())
        continued = bool(series) and longest > MOST_COLUMNS
        rows = [
            [*names, *[first] * continued, *map(number_cell, values[first : first + MOST_COLUMNS])]
            for names, values in series
            for first in range(0, len(values), MOST_COLUMNS)
        ]
        headings = [*keys, *[OFFSET] * continued, *self._periods(min(longest, MOST_COLUMNS))]
        self._table(name, headings, rows, len(keys), ids)

    def _horizon(self) -> int:
        """How many columns an empty sheet of series offers."""
        demands = (len(values) for _, values in self.series[DEMAND])
        return min(max(demands, default=int(self.problem.get("periods", 1))), 400)

    def _settings(self, names: list[str], values: list[Any]) -> None:
        known = columns(self.shapes[PROBLEM])
        meanings = {name: guide.meaning(name, field) for name, (_, field) in known.items()}
        rows = [[name, None, meanings.get(name)] for name in names]
        sheet = self._table(PROBLEM, ["setting", "value", "meaning"], rows, 1, {0, 1, 2})
        for row, (name, value) in enumerate(zip(names, values, strict=True), 1):
            self.book.write(sheet, row, 1, value, {"align": "left"})
            if name in known and isinstance(field := known[name][1], Choice):
                choices = {"validate": "list", "source": list(field.choices)}
                sheet.data_validation(row, 1, row, 1, choices)
        sheet.set_column(1, 1, 16)
        sheet.set_column(2, 2, 90)

    def _guide(self, shapes: list[Shape], written: list[Shape]) -> None:
        rows = list(guide.rows(shapes, written, periods=bool(self.series_keys)))
        sheet = self._table(GUIDE, ["sheet", "column", "meaning"], rows, 0, {0, 1, 2})
        for number, row in enumerate(rows, 1):
            self.book.write(sheet, number, 0, row[0], BOLD)
        sheet.set_column(2, 2, 100)

    def write(self) -> bytes:
        tables = {shape: self._rows(shape) for shape in self.shapes.values()}
        names, (values,) = tables.pop(self.shapes[PROBLEM])
        self._settings(names, values)
        shapes = [shape for shape, (_, rows) in tables.items() if rows or shape.usual]
        for shape in shapes:
            headings, rows = tables[shape]
            texts = {name for name, (_, field) in columns(shape).items() if isinstance(field, Id)}
            keys = len(shape.keys)
            ids = {k for k, name in enumerate(headings) if k < keys - shape.dated or name in texts}
            self._table(shape.name, headings, rows, keys, ids)
            if shape is shapes[0] and self.series_keys:
                self._series_sheet(DEMAND, [shape.key])
        if self.series_keys:
            self._series_sheet(BY_PERIOD, ["field", *self.series_keys])
        self._guide(list(tables), shapes)
        return self.book.close()


def write_problem(problem: Mapping[str, Any]) -> bytes:
    return _Writer(problem).write()
