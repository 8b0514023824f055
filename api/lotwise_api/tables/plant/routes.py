"""The lines that make each item, with their rates and changeovers, as routes."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from lotwise_api.tables.cells.amounts import plain
from lotwise_api.tables.cells.headings import ROUTE_FIELDS, field_of, tiers
from lotwise_api.tables.cells.text import id_of, quoted, some, text_of
from lotwise_api.tables.cells.words import unit_named
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.plant.lines import Lines
from lotwise_api.tables.plant.sheets import Found
from lotwise_api.tables.plant.times import HOURS, hours, rounded, spans_in, units_in
from lotwise_api.tables.sheet import Cell

STEP = tiers("(operation|op|step|stage|seq|sequence|vorgang|arbeitsgang|etape)(no|nr|number|id)?")
_EFFICIENCY = tiers("oee|efficiency|nutzungsgrad|trs")
_CHOICES = "An item with several lines may be made on any. If they are steps, add a column 'Step'."

Json = dict[str, Any]
# A sheet, and each item's rows in it.
Source = tuple[Found, Mapping[str, list[int]]]


def _counted_in(heading: Cell) -> str | None:
    """The unit of measure that a heading has in brackets, as "Rate (kg/h)" has."""
    found = re.search(r"[(\[] ?([^\W\d]+)", text_of(heading))
    return unit_named(found[1]) if found else None


def _values(table: Table, row: int, fields: Mapping[str, int]) -> Json:
    numbers = {name: table.number(row, column) for name, column in fields.items()}
    return {name: plain(number) for name, number in numbers.items() if number is not None}


class Routes:
    def __init__(
        self, routing: Source, others: Sequence[Source], lines: Lines, quantity: Cell
    ) -> None:
        self.routing, self.others, self.lines, self.quantity = routing, others, lines, quantity
        self.notes: dict[str, None] = {}
        self.in_steps = routing[0].column(STEP) is not None
        for found in filter(None, (lines.found, routing[0], *(other for other, _ in others))):
            if (column := found.column(_EFFICIENCY)) is not None:
                name = found.table.name(column)
                self.notes[f"{name} was not applied. Give the rate that is reached."] = None

    def _span(self, table: Table, column: int, line: str, row: int) -> float:
        """The hours in the unit of time that a heading names."""
        name = table.name(column)
        if not (spans := spans_in(table.headings[column])):
            self.notes[f"{name} names no unit of time, so it was read in hours."] = None
            return 1.0
        if not (span := HOURS.get(spans[0]) or (spans[0] == "shift" and self.lines.shift(line))):
            message = f"{name} is by the {spans[0]}. Give it by the hour or the minute."
            table.refuse(row, column, message)
        return span

    def _rate(self, table: Table, row: int, column: int, line: str) -> float | None:
        if (rate := table.number(row, column)) is None:
            return None
        if rate <= 0:
            table.refuse(
                row, column, "A rate must be above 0. Leave the line empty if it is bought."
            )
        units = [_counted_in(heading) for heading in (table.headings[column], self.quantity)]
        if all(units) and units[0] != units[1]:
            message = f"{table.name(column)} counts in other units than {quoted(self.quantity)}."
            table.refuse(table.header, column, f"{message} Give both in one.")
        return self._span(table, column, line, row) / rate

    def _times(self, found: Found, row: int, line: str) -> Json:
        table, times = found.table, dict[str, float | None]()
        for name, column in (("unit_time", found.unit_time), ("setup_time", found.setup_time)):
            if column is not None and table.sheet.rows[row][column] != "":
                time = hours(table, row, column, self._span(table, column, line, row))
                times[name] = time and time / units_in(table.headings[column])
        if found.rate is not None and times.get("unit_time") is None:
            times["unit_time"] = self._rate(table, row, found.rate, line)
        return {name: rounded(time) for name, time in times.items() if time is not None}

    def _use(self, item: str, row: int, line: str) -> Json:
        """The item's own row outranks its other sheets, and those outrank the line's."""
        found, lines = self.routing[0], self.lines
        use = self._times(found, row, line)
        for other, rows in self.others:
            use = self._times(other, rows[item][0], line) | use if item in rows else use
        if lines.found:
            use = self._times(lines.found, lines.rows[line.casefold()], line) | use
        if lines.in_units and use:
            message = "The line's capacity is in units, but this gives times. Give it in hours."
            found.table.refuse(row, None, message)
        if "unit_time" not in use and "unit_time" not in found.table.options.set:
            self._lacks_rate(item, row, line)
        return {name: use[name] for name in ("unit_time", "setup_time") if name in use}

    def _lacks_rate(self, item: str, row: int, line: str) -> None:
        found = self.routing[0]
        sheets = filter(None, (found, self.lines.found, *(other for other, _ in self.others)))
        if any(each.rate is not None or each.unit_time is not None for each in sheets):
            place = found.table.sheet.place(row, found.rate or found.unit_time)
            found.table.faults.add(
                place, f"{quoted(item)} has no rate on {quoted(line)}. Give one."
            )
        elif not self.lines.in_units:
            self.notes["No column gives a rate, so each unit takes 1 of its line's time."] = None

    def _line(self, row: int) -> str | None:
        found = self.routing[0]
        if found.line is None:
            return str(next(iter(self.lines.resources.values()))["id"])
        if found.table.sheet.rows[row][found.line] in ("", "-"):
            return None
        resource = self.lines.named(found.table.read(row, found.line, id_of) or "")
        if isinstance(resource, str):
            found.table.refuse(row, found.line, resource)
        return str(resource["id"])

    def own_fields(self) -> dict[str, int]:
        """Where an item has several rows, each gives the costs and lot sizes of its own route."""
        found, rows = self.routing
        if found.line is None or self.in_steps:
            return {}
        several = any(len(found.table.distinct(found.line, own)) > 1 for own in rows.values())
        named = {field_of(found.table.headings[column]): column for column in found.fields}
        return {name: named[name] for name in ROUTE_FIELDS if several and name in named}

    def _rows_by_line(self, item: str) -> dict[str, int]:
        """A list of orders repeats an item's line and rate in every row."""
        (found, rows), lines = self.routing, dict[str, int]()
        for row in rows.get(item, ()):
            if (line := self._line(row)) and (first := lines.setdefault(line, row)) != row:
                one, other = (self._times(found, each, line) for each in (first, row))
                if one != other or self.in_steps:
                    again = f"is on {quoted(line)} in row {found.table.sheet.numbers[first]} too"
                    message = f"{quoted(item)} {again}. Give one row for each line."
                    found.table.refuse(row, found.line, message)
        return lines

    def add(self, items: list[Json]) -> None:
        """Rows of one item are steps of one route if a column numbers them, and else choices."""
        (found, rows), lacking = self.routing, []
        table, fields = found.table, self.own_fields()
        for item in items:
            base, lines = item["routes"][0], self._rows_by_line(item["id"])
            uses = {line: self._use(item["id"], row, line) for line, row in lines.items()}
            if not lines:
                lacking.append(quoted(item["id"]))
                for row in rows.get(item["id"], [])[:1]:
                    base |= _values(table, row, fields)
            elif self.in_steps or not (fields or len(lines) > 1):
                base["uses"] = uses
            else:
                item["routes"] = [
                    {"id": line, **base, **_values(table, row, fields), "uses": {line: uses[line]}}
                    for line, row in lines.items()
                ]
                self.notes |= {_CHOICES: None} if len(lines) > 1 else {}
        if lacking:
            self.notes[f"These items have no line, so nothing limits them: {some(lacking)}."] = None
