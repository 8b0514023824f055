"""The sheets with a column a period."""

import datetime
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from lotwise_api.tables.build.series import label_dates, refuse_repeated_periods
from lotwise_api.tables.build.timeline import timeline
from lotwise_api.tables.cells.amounts import plain
from lotwise_api.tables.cells.headings import field_of, key
from lotwise_api.tables.cells.labels import Form, label_of
from lotwise_api.tables.cells.text import counted, quoted
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.roles.periods import period_columns
from lotwise_api.tables.sheet import MOST_CELLS, Sheet
from lotwise_api.tables.workbook.records import Record, Records
from lotwise_api.tables.workbook.rows import Rows
from lotwise_api.tables.workbook.shapes import OFFSET, Names, columns, series_columns, series_keys
from lotwise_solvers.crosschecks import whole
from lotwise_solvers.errors import suggestion
from lotwise_solvers.fields import Series
from lotwise_solvers.periods import BUCKETS, MOST_PERIODS
from lotwise_solvers.statement import statement_type


class SeriesSheet:
    """``only`` is the one field that the sheet holds. Without it, each row names its own."""

    def __init__(self, records: Records, sheet: Sheet, options: ReadOptions, only: str | None):
        self.records, self.only, self.fields = records, only, series_columns(records.model)
        keys = self.fields[only][0].keys if only else ("field", *series_keys(records.model))
        self.rows = Rows(sheet, options, (*keys, OFFSET))
        self.table, self.keys = self.rows.table, keys[:1]
        # For each field and owner: the rows, each with the period that it begins at.
        self.found: dict[tuple[str, Names], dict[int, int]] = {}
        self.room = 2 * MOST_CELLS

    def _periods(self) -> dict[int, int]:
        """The period of each column, counted from 0."""
        table, problem = self.table, self.records.root.values
        labels = period_columns(table, set(self.rows.columns.values()))
        start = None
        with suppress(KeyError, ValueError):
            start = datetime.date.fromisoformat(problem["start"])
        dates = label_dates(table, labels, None, start)
        own = problem.get("bucket")
        dates.options = replace(table.options, bucket=own if own in BUCKETS else None)
        line = timeline(dates, listed=False)
        refuse_repeated_periods(table, labels, line)
        first: dict[int, int] = {}
        for column, label in labels.items():
            if first.setdefault(line.periods[label], column) != column:
                message = f"{quoted(label)} is a second column in one {line.bucket}."
                table.refuse(table.header, column, f"{message} Change the bucket, or the dates.")
        if line.start:
            problem.setdefault("start", line.start.isoformat())
        if line.bucket not in (None, "day"):
            problem.setdefault("bucket", line.bucket)
        table.notes += [note for note in dates.notes if "--bucket" not in note]
        # Plain numbers are the periods' own, even where the sheet does not begin with the first.
        numbers = [label_of(label) for label in labels.values()]
        counts = [x.parts[0] for x in numbers if x and x.form is Form.COUNT and not x.mark]
        shift = min(counts) - 1 if counts and 1 < min(counts) < 1900 else 0
        return {column: line.periods[label] + shift for column, label in labels.items()}

    def _gather(self, row: int, names: Names) -> None:
        name = self.only
        if name is None:
            known = {key(field): field for field in self.fields}
            name = known.get(key(names[0])) or field_of(names[0]) or ""
            if name not in self.fields:
                hint = suggestion(names[0], self.fields)
                raise Unreadable(f"No field that changes by period is {quoted(names[0])}. {hint}")
            self.rows.require(self.fields[name][0].keys)
        if (owner := self.rows.keys(row, self.fields[name][0].keys)) is None:
            return
        column = self.rows.columns.get(OFFSET)
        offset = 0 if column is None else whole(self.table.number(row, column) or 0)
        if offset is None or offset > MOST_CELLS:
            raise Unreadable(f"{OFFSET} must be a number of periods.")
        if (first := self.found.setdefault((name, owner), {}).setdefault(offset, row)) != row:
            raise Unreadable(
                f"This is given in row {self.table.sheet.numbers[first]} too. Keep one."
            )

    def _demand_length(self, record: Record) -> int:
        if periods := whole(self.records.root.values.get("periods")):
            periods += statement_type(self.records.model).tail(record.values)
        return min(periods or max(self.periods.values()) + 1, 2 * MOST_PERIODS)

    def _place(self, rows: dict[int, int], rest: list[str]) -> str:
        for offset, row in rows.items():
            for column, period in self.periods.items():
                if [str(offset + period)] == rest[:1]:
                    return self.table.sheet.place(row, column)
        return self.table.sheet.place(min(rows.values()))

    def _store(self, name: str, owner: Names, rows: dict[int, int]) -> int:
        """Returns how many periods had no number."""
        shape, heading = self.fields[name]
        given = {
            offset + period: plain(number)
            for offset, row in rows.items()
            for column, period in self.periods.items()
            if (number := self.table.number(row, column)) is not None
        }
        if not given and name != "demand":
            return 0
        if self.only and not self.records.has(shape, owner):
            place = self.table.sheet.place(min(rows.values()))
            self.records.add(shape, self.records.root, owner[0], {}, place)
        (path, field), empty = columns(shape)[heading], 0
        for record in self.records.find(shape, owner):
            if path[-1] in self.records.owner(record, path):
                raise Unreadable(f"Sheet {shape.name} gives this {name} too. Empty it there.")
            length = max(given, default=-1) + 1
            if name == "demand":
                length = max(length, self._demand_length(record))
            elif isinstance(field, Series) and len(given) < length:
                gap = next(period for period in range(length) if period not in given)
                message = f"The {name} of period {gap + 1} is missing. Give one for every period."
                self.table.faults.add(self._place(rows, [str(gap)]), message)
            self.room -= length
            if self.room < 0:
                self.table.refuse(min(rows.values()), None, "The problem is too large. Split it.")
            values: list[Any] = [given.get(period, 0) for period in range(length)]
            self.records.set(record, path, values, partial(self._place, rows))
            empty += length - len(given) if name == "demand" else 0
        return empty

    def read(self) -> list[str]:
        table, empty = self.table, 0
        if not table.body:
            return []
        self.rows.require(self.keys)
        self.periods = self._periods()
        table.number_columns = self.periods
        self.rows.note_unread(self.periods)
        for row, names in self.rows.each(self.keys, self.periods):
            try:
                self._gather(row, names)
            except Unreadable as fault:
                table.faults.add(self.rows.place(row, self.keys[0]), fault)
        for (name, owner), rows in self.found.items():
            try:
                empty += self._store(name, owner, rows)
            except Unreadable as fault:
                table.faults.add(table.sheet.place(min(rows.values())), fault)
        if empty:
            table.notes.append(f"{table.sheet.title}: {counted(empty, 'empty cell')} counted as 0.")
        return table.finish()
