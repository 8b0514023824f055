"""What the calendar's form asks for. A resource comes as its position, as in the what-if form."""

import datetime
import re
from collections.abc import Mapping
from itertools import zip_longest

from werkzeug.datastructures import MultiDict

from lotwise_api.calendars import WEEKDAYS, Calendars, Days, days_from
from lotwise_api.http.errors import ApiError, outside_body
from lotwise_api.pages.changes import Unusable
from lotwise_api.report.timeline import day
from lotwise_solvers.errors import InvalidProblem, shown

MOST_RANGES = 50
_LONGEST_RANGE = 366
_COLUMNS = ("target", "first", "last", "time")
_TIME = re.compile(r"\d{1,12}\.?\d*|\.\d+", re.ASCII)


def shown_time(time: float) -> str:
    return f"{time:.4f}".rstrip("0").rstrip(".")


def date_in(text: str) -> datetime.date:
    try:
        if (date := datetime.date.fromisoformat(text)).year < 9000:
            return date
    except ValueError:
        pass
    raise Unusable(f"{shown(text)} is not a date such as 2027-01-31.")


class Edits:
    """``found`` has the calendars that the form showed."""

    def __init__(
        self, form: MultiDict[str, str], calendars: Calendars, found: Mapping[str, Days | None]
    ) -> None:
        self._form, self._calendars, self._found = form, calendars, found
        self._edits = {name: Days() for name in found}

    def _time(self, text: str) -> float:
        if self._calendars.of_lines:
            return float(text == "1")
        if not _TIME.fullmatch(text.strip()):
            raise Unusable("Give the time as a number, such as 8 or 7.5, or 0 for none.")
        return float(text)

    def _week(self, position: int, name: str) -> None:
        """What the form showed is sent back too, so that only what was typed counts."""
        texts, was = (
            [self._form.get(f"{field}-{position}-{weekday}", "") for weekday in range(7)]
            for field in ("time", "was")
        )
        if self._found[name] is None and any(texts) and not all(texts):
            raise Unusable("It has no working week yet. Fill in all seven days.")
        for weekday, (text, old) in enumerate(zip(texts, was, strict=True)):
            if text != old:
                try:
                    time = self._time(text)
                except Unusable as fault:
                    raise Unusable(f"{WEEKDAYS[weekday]}: {fault}") from None
                if old == "" or time != self._time(old):
                    self._edits[name].weekdays[weekday] = time

    def _range(self, target: str, first: str, last: str, time: str) -> None:
        names = {"": list(self._found)} | {str(k): [name] for k, name in enumerate(self._found)}
        if target not in names:
            raise Unusable("This plan has no such resource. Load the page again.")
        if not first:
            raise Unusable("Give its first day.")
        begins, ends, calendars = date_in(first), date_in(last or first), self._calendars
        if ends < begins:
            raise Unusable("It ends before it begins. Swap From and To.")
        if (ends - begins).days >= _LONGEST_RANGE:
            raise Unusable("It is over a year long. Change the usual week instead.")
        opens, closes = calendars.dates.start, calendars.days_of(calendars.periods)[-1]
        if ends < opens or begins > closes:
            raise Unusable(
                f"It is outside this plan, which runs from {day(opens)} to {day(closes)}."
            )
        dates = dict.fromkeys(days_from(max(begins, opens), ends), self._time(time))
        for name in names[target]:
            if self._found[name] is None and not self._edits[name].weekdays:
                raise Unusable(f"{name} has no working week yet. Fill that in first.")
            self._edits[name].dates.update(dates)

    def _matters(self, name: str) -> bool:
        if (old := self._found[name]) is None or self._edits[name].weekdays:
            return bool(self._edits[name])
        return any(time != old.on(date) for date, time in self._edits[name].dates.items())

    def read(self) -> dict[str, Days]:
        """By resource or line. Raises with every fault, and if nothing would change."""
        rows = list(zip_longest(*map(self._form.getlist, _COLUMNS), fillvalue=""))
        if len(rows) > MOST_RANGES:
            raise ApiError(422, f"Give {MOST_RANGES} ranges of dates at most.")
        faults = []
        for position, name in enumerate(self._found):
            try:
                self._week(position, name)
            except Unusable as fault:
                faults.append(outside_body(name, str(fault)))
        for number, row in enumerate(rows, 1):
            try:
                if row[1] or row[2]:
                    self._range(*row)
            except Unusable as fault:
                faults.append(outside_body(f"Dates {number}", str(fault)))
        if faults:
            raise InvalidProblem(faults)
        if not (edits := {n: edit for n, edit in self._edits.items() if self._matters(n)}):
            raise ApiError(
                422, "That leaves the calendar as it is. Change a weekday, or give a date."
            )
        return edits
