"""The sheet of lines, as resources whose time is in hours."""

import datetime
from typing import Any

from lotwise_api.tables.build.series import label_dates
from lotwise_api.tables.build.timeline import Timeline
from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.dates import first_day
from lotwise_api.tables.cells.headings import is_total, tiers
from lotwise_api.tables.cells.labels import Form, label_of
from lotwise_api.tables.cells.text import id_of, quoted
from lotwise_api.tables.plant.sheets import FROM, SHIFT_LENGTH, TIME, Found
from lotwise_api.tables.plant.times import HOURS, hours, rounded, spans_in
from lotwise_api.tables.roles.periods import period_columns
from lotwise_solvers.errors import shown, suggestion
from lotwise_solvers.periods import Calendar

_SHIFTS = tiers("(noof|numberof)?(shifts|schichten|equipes|turnos)((per|pro|a)?(day|tag))?")
_DAYS = tiers(
    "(work|working|arbeits)?(days|tage|jours|dias)((per|pro|par|por|a)?(week|woche|semaine|semana))?"
)
_UNTIL = tiers("(date)?(to|until|till|end|bis|ende|fin|hasta)(date)?")
_LOST = tiers("(hours|hrs)?(lost|down|downtime|duration|ausfall|dauer)(hours|hrs)?")
_LONGEST_CLOSURE = 366

Json = dict[str, Any]


class Lines:
    """``resources`` and ``rows`` are by the line's name in lower case."""

    def __init__(self, found: Found | None, line: Timeline | None, bucket: str | None) -> None:
        self.found, self.line, self.bucket = found, line, bucket
        self.resources: dict[str, Json] = {}
        self.rows: dict[str, int] = {}
        self.read: dict[str, Any] = {}
        # Whether capacities count the units made, and not hours.
        self.in_units = False
        if found:
            self.table = table = found.table
            for row in table.body:
                cell = table.sheet.rows[row][found.line or 0]
                if (
                    cell == ""
                    or is_total(cell)
                    or not (name := table.read(row, found.line or 0, id_of))
                ):
                    continue
                if (first := self.rows.setdefault(name.casefold(), row)) != row:
                    again = f"{quoted(name)} is in row {table.sheet.numbers[first]} too."
                    table.refuse(row, found.line, f"{again} Give each line one row.")
                self.read["the line"] = [found.line]
                self.resources[name.casefold()] = {"id": name} | self._time(found, row)

    def named(self, name: str) -> Json | str:
        """The resource, or else a sentence that says which there are."""
        if not self.found:
            return self.resources.setdefault(name.casefold(), {"id": name})
        known = [resource["id"] for resource in self.resources.values()]
        lacking = f"{self.table.sheet.title} has no line {shown(name)}."
        return self.resources.get(name.casefold()) or f"{lacking} {suggestion(name, known)}"

    def _number(self, row: int, known: headings.Tiers, what: str) -> float | None:
        if not self.found or (column := self.found.column(known)) is None:
            return None
        self.read[what] = [column]
        return hours(self.table, row, column, 1.0)

    def shift(self, name: str) -> float | None:
        row = self.rows.get(name.casefold())
        return None if row is None else self._number(row, SHIFT_LENGTH, "a shift's hours")

    def _unit(self, column: int) -> float:
        spans = spans_in(self.table.headings[column])
        return next((HOURS[span] for span in spans if span in HOURS), 1.0)

    def _usual_week(self, found: Found, row: int) -> list[float]:
        table, self.read["the usual week"] = self.table, found.week
        week = [
            0.0 if c is None else hours(table, row, c, self._unit(c)) or 0.0 for c in found.week
        ]
        shift = self._number(row, SHIFT_LENGTH, "a shift's hours")
        if max(week) <= 4 and shift:
            return [shifts * shift for shifts in week]
        if 0 < max(week) <= 4 and "shift" in spans_in(table.sheet.name):
            table.refuse(row, None, "These seem to be shifts. Add a column 'Hours per shift'.")
        if max(week) > 24:
            message = "A day has 24 hours. Give hours, or head the columns as in 'Mon (min)'."
            table.refuse(row, found.week[week.index(max(week))], message)
        return week

    def _by_week(self, row: int, week: list[float]) -> Json:
        if self.line and self.line.start:
            return {"calendar": {"weekdays": list(map(rounded, week))}}
        if self.bucket != "week":
            message = "A usual week needs dates. Give the first day, as in --set start=2027-01-04."
            self.table.refuse(row, None, message)
        return {"capacity": rounded(sum(week))}

    def _by_period(self, found: Found, row: int) -> Json:
        table, line = self.table, self.line
        assert line is not None
        labels = period_columns(table, {found.line or 0})
        self.read["each period's hours"], sums = list(labels), dict[int, float]()
        settled = label_dates(table, labels, None, line.start).settle()
        for column, cell in labels.items():
            period = line.periods.get(cell)
            if line.start and settled[cell].form is not Form.COUNT:
                period = (
                    Calendar(line.start, self.bucket or "day").period_of(first_day(settled[cell]))
                    - 1
                )
            if period is not None:
                sums[period] = sums.get(period, 0.0) + (hours(table, row, column, 1.0) or 0.0)
        if missing := [period + 1 for period in range(line.length) if period not in sums]:
            message = f"No column gives the hours of period {missing[0]} of the demand's {line}."
            table.refuse(table.header, None, f"{message} Add it, or plan by another --bucket.")
        return {"capacity": [rounded(sums[period]) for period in range(line.length)]}

    def _time(self, found: Found, row: int) -> Json:
        table = self.table
        if found.week:
            return self._by_week(row, self._usual_week(found, row))
        if self.line and sum(label_of(heading) is not None for heading in table.headings) > 1:
            return self._by_period(found, row)
        shifts = self._number(row, _SHIFTS, "the shifts a day")
        shift = self._number(row, SHIFT_LENGTH, "a shift's hours")
        span, time, column = "day", None, found.column(TIME)
        if column is not None:
            spans, self.read["the time"] = spans_in(table.headings[column]), [column]
            span = next((span for span in spans if span not in HOURS), self.bucket or "")
            time = hours(table, row, column, self._unit(column))
            self.in_units = "unit" in str(table.headings[column]).lower()
            if span == "shift":
                span, time = "day", (time or 0) * (shifts or 1)
        elif shifts is not None and shift is not None:
            time = shifts * shift
        elif shifts is not None:
            table.refuse(row, None, "A shift's length is missing. Add a column 'Hours per shift'.")
        if time is None:
            return {}
        days = self._number(row, _DAYS, "the days a week")
        if days is not None and days <= 7 and span in ("day", "week"):
            daily = time if span == "day" else time / (days or 1)
            return self._by_week(row, [daily * min(max(days - day, 0), 1) for day in range(7)])
        if span != (self.bucket or span):
            message = (
                f"The time is by the {span}, but the plan's periods are {self.bucket}s. "
                f"Add a column 'Days per week', or use --bucket {span}."
            )
            table.refuse(row, column, message)
        if span == "day":
            note = f"{table.sheet.title}: every day has the same time, weekends too."
            table.notes += [note] * (note not in table.notes)
        return {"capacity": rounded(time)}

    def add_dates(self, found: Found) -> list[str]:
        """Days that differ from the usual week. Without hours, the line is closed."""
        table, first, last = found.table, found.column(FROM) or 0, found.column(_UNTIL)
        lost = found.column(_LOST)
        time = found.column(TIME) if lost is None else lost
        rows = [row for row in table.body if table.sheet.rows[row][first] != ""]
        cells = {r: table.sheet.rows[r][first] for r in rows}
        ends = {r: c for r in rows if last is not None and (c := table.sheet.rows[r][last]) != ""}
        days = label_dates(table, cells, first, None).settle() if cells else {}
        days |= label_dates(table, ends, last, None).settle() if ends else {}
        for row in rows:
            if {days[cells[row]].form, days[ends.get(row, cells[row])].form} != {Form.DAY}:
                table.refuse(row, first, "Is not a day. Give a row for each day.")
            start, end = first_day(days[cells[row]]), first_day(days[ends.get(row, cells[row])])
            if not 0 <= (end - start).days <= _LONGEST_CLOSURE:
                table.refuse(row, last, "Must be within a year after the first day.")
            own = "" if found.line is None else table.sheet.rows[row][found.line]
            every = own == "" or is_total(own)
            given = 0.0 if time is None else hours(table, row, time, 1.0)
            for resource in list(self.resources.values()) if every else [self.named(id_of(own))]:
                if isinstance(resource, str):
                    table.refuse(row, found.line, resource)
                if "capacity" in resource:
                    message = (
                        f"{quoted(resource['id'])} has no usual week for this day to differ from."
                    )
                    table.refuse(row, first, f"{message} Give its hours from Mon to Sun.")
                if found.is_closures and "calendar" not in resource:
                    continue
                calendar = resource.setdefault("calendar", {"weekdays": [0] * 7})
                for day in (start + datetime.timedelta(k) for k in range((end - start).days + 1)):
                    usual = calendar["weekdays"][day.weekday()]
                    left = given if lost is None or given is None else max(usual - given, 0)
                    calendar.setdefault("dates", {})[day.isoformat()] = rounded(left or 0)
        read = {"the line": [found.line], "the days": [first, last]}
        read["the hours lost" if lost is not None else "the hours open"] = [time]
        return [
            f"{table.sheet.title} gives days that differ.",
            *table.describe(read),
            *table.finish(),
        ]
