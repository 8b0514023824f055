"""The working time of resources and lines as calendars, however the problem states it."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from lotwise_api.report.timeline import day
from lotwise_api.report.words import quantity
from lotwise_solvers.periods import Calendar
from lotwise_solvers.statement import statement_of

Json = dict[str, Any]

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WORKING_DAYS = 5


def _tidy(time: float) -> float:
    return int(time) if float(time).is_integer() else float(f"{time:.13g}")


def days_from(first: datetime.date, last: datetime.date) -> list[datetime.date]:
    return [first + datetime.timedelta(k) for k in range((last - first).days + 1)]


def stretches(dates: Mapping[datetime.date, float]) -> Iterator[list[datetime.date]]:
    """Dates that follow each other and have the same time."""
    numbered = enumerate(sorted(dates))
    for _, same in groupby(numbered, lambda at: (at[1].toordinal() - at[0], dates[at[1]])):
        yield [date for _, date in same]


def when(dates: Sequence[datetime.date]) -> str:
    first, last = (f"{date:%a} {day(date)}" for date in (dates[0], dates[-1]))
    return f"on {first}" if first == last else f"from {first} to {last}"


def _on(weekdays: list[int]) -> str:
    if len(weekdays) == len(WEEKDAYS):
        return "every day"
    if 2 < len(weekdays) == weekdays[-1] - weekdays[0] + 1:
        return f"from {WEEKDAYS[weekdays[0]]} to {WEEKDAYS[weekdays[-1]]}"
    return "on " + ", ".join(f"{WEEKDAYS[weekday]}s" for weekday in weekdays)


@dataclass(frozen=True)
class Days:
    """Times by weekday, counted from 0, and by date. A calendar has all seven weekdays, and an
    edit of one has only what it sets.
    """

    weekdays: dict[int, float] = field(default_factory=dict)
    dates: dict[datetime.date, float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.weekdays or self.dates)

    def __or__(self, edit: "Days") -> "Days":
        return Days(self.weekdays | edit.weekdays, self.dates | edit.dates)

    def on(self, date: datetime.date) -> float:
        return self.dates.get(date, self.weekdays[date.weekday()])

    @property
    def week(self) -> list[float]:
        return [_tidy(self.weekdays[weekday]) for weekday in range(7)]

    def to_json(self) -> Json:
        dates = {date.isoformat(): _tidy(self.dates[date]) for date in sorted(self.dates)}
        return {"weekdays": self.week} | ({"dates": dates} if dates else {})


def _commonest(values: Iterable[float]) -> float:
    """Of two that are as common, the smaller is more likely an outage."""
    return max((count, value) for value, count in Counter(values).items())[1]


class Calendars:
    """Of a valid problem with a start. A line's time is 1 where it is open, and 0 where down."""

    def __init__(self, problem: Mapping[str, Any]) -> None:
        self._stated: Any = statement_of(problem)
        assert self._stated.dates is not None
        self.dates: Calendar = self._stated.dates
        self.periods: int = self._stated.periods
        self.of_lines = problem["model"] == "line_schedule"
        # A line has a record in each piping option that connects it.
        self.records: dict[str, list[Json]] = {}
        lines = (line for option in problem.get("piping_options", ()) for line in option["lines"])
        for record in (*lines, *problem.get("resources", ())):
            self.records.setdefault(record["id"], []).append(record)

    def times(self, record: Json) -> np.ndarray:
        """In each period, and infinite where there is no limit."""
        if self.of_lines:
            return 1.0 - self._stated.down(record)
        time = self._stated.capacity(record)
        return np.full(self.periods, np.inf) if time is None else time

    def days_of(self, period: int) -> list[datetime.date]:
        following = self.dates.date_of(period + 1)
        return days_from(self.dates.date_of(period), following - datetime.timedelta(1))

    def _usual_week(self, times: list[float]) -> list[float] | None:
        """A week's time is taken to fall on Monday to Friday. A month's gives no week."""
        if self.dates.bucket != "day":
            week = [_commonest(times) / _WORKING_DAYS] * _WORKING_DAYS + [0, 0]
            return week if self.dates.bucket == "week" and not self.of_lines else None
        own = [times[(weekday - self.dates.start.weekday()) % 7 :: 7] for weekday in range(7)]
        if self.of_lines:
            # One day out of service makes no habit.
            return [_commonest([*each, 1]) for each in own]
        # A standing plan continues a list of less than a week from its last working day.
        last = [time for time in times if time][-1:] or [0]
        return [_commonest(each or last) for each in own]

    def calendar(self, record: Json, usual: Sequence[float] | None = None) -> Days | None:
        """A calendar that gives each period the time that it has now, if there can be one.

        A record without one gets the ``usual`` week, or else the week that fits it best.
        """
        times, own = self.times(record), record.get("calendar", {})
        if np.isinf(times).any():
            return None
        if not (week := own.get("weekdays") or usual or self._usual_week(times.tolist())):
            return None
        dated = {datetime.date.fromisoformat(d): time for d, time in own.get("dates", {}).items()}
        days = Days(dict(enumerate(week)), dated)
        for period, time in enumerate(times.tolist(), 1):
            shares = {date: days.on(date) for date in self.days_of(period)}
            if abs(sum(shares.values()) - time) > 1e-9 * time:
                if not any(shares.values()):
                    shares = {d: d.weekday() < _WORKING_DAYS or len(shares) == 1 for d in shares}
                whole = sum(shares.values())
                days.dates.update({d: time * part / whole for d, part in shares.items() if part})
        return days

    def edit(self, name: str, edit: Days, usual: Sequence[float] | None = None) -> None:
        """Change the problem itself. Where there can be no calendar yet, ``edit`` must be one."""
        for record in self.records[name]:
            record["calendar"] = ((self.calendar(record, usual) or Days()) | edit).to_json()
            record.pop("down" if self.of_lines else "capacity", None)

    def spoken(self, time: float) -> str:
        if self.of_lines:
            return "open" if time else "down"
        return f"at {quantity(time)}" if time else "shut"

    def phrases(self, edit: Days) -> Iterator[str]:
        """Such as "at 8 on Saturdays" and "shut on Wed 5 May 2027"."""
        for time in dict.fromkeys(edit.weekdays.values()):
            weekdays = sorted(d for d, own in edit.weekdays.items() if own == time)
            yield f"{self.spoken(time)} {_on(weekdays)}"
        for dates in stretches(edit.dates):
            yield f"{self.spoken(edit.dates[dates[0]])} {when(dates)}"
