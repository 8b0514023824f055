"""A problem's periods, by date where it has a start."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotwise_api.report.words import count_of
from lotwise_solvers.periods import Calendar
from lotwise_solvers.statement import statement_of


def day(date: datetime.date) -> str:
    return f"{date.day} {date:%b} {date.year}"


@dataclass(frozen=True)
class Timeline:
    periods: int
    calendar: Calendar | None
    unit: str
    frozen: int = 0

    @classmethod
    def of(cls, problem: Mapping[str, Any]) -> "Timeline":
        stated = statement_of(problem)
        return cls(stated.periods, stated.dates, stated.bucket, stated.frozen_periods)

    def period(self, date: str) -> int:
        assert self.calendar is not None
        return self.calendar.period_of(datetime.date.fromisoformat(date))

    def short(self, period: int) -> str:
        """For an axis or the head of a column."""
        if self.calendar is None:
            return str(period)
        date = self.calendar.date_of(period)
        if self.unit == "month":
            return f"{date:%b} {date.year}"
        days = self.periods * (7 if self.unit == "week" else 1)
        return day(date) if days > 366 else f"{date.day} {date:%b}"

    def over(self, period: int) -> str:
        """The small line above `short` in the head of a column."""
        if self.calendar is None or self.unit == "month":
            return self.unit.capitalize()
        return "Week of" if self.unit == "week" else f"{self.calendar.date_of(period):%a}"

    def choice(self, period: int) -> str:
        """For a list to choose from: "Day 4", "Mon 4 Jan", "Week of 4 Jan", "Jan 2027"."""
        dated_month = self.calendar and self.unit == "month"
        return self.short(period) if dated_month else f"{self.over(period)} {self.short(period)}"

    def name(self, period: int) -> str:
        """For a sentence: "day 4", "4 Jan 2027", "the week of 4 Jan 2027"."""
        if self.calendar is None:
            return f"{self.unit} {period}"
        if self.unit == "month":
            return self.short(period)
        return ("the week of " if self.unit == "week" else "") + day(self.calendar.date_of(period))

    def during(self, first: int, last: int) -> str:
        """With its preposition: "on day 4", "from day 4 to day 6"."""
        if first == last:
            return f"{'on' if self.unit == 'day' else 'in'} {self.name(first)}"
        if self.calendar and self.unit == "week":
            return f"for {last - first + 1} weeks from {day(self.calendar.date_of(first))}"
        return f"from {self.name(first)} to {self.name(last)}"

    def when(self, holds: np.ndarray) -> str:
        """`during`, for the periods in which something holds. There must be one."""
        periods = np.flatnonzero(holds) + 1
        first, last = int(periods[0]), int(periods[-1])
        if last - first < periods.size:
            return self.during(first, last)
        return f"for {count_of(periods.size, self.unit)} in all, first {self.during(first, first)}"

    def span(self, first: int, last: int) -> str:
        """For a heading: "Days 1 to 12", "4 Jan to 15 Jan"."""
        if self.calendar is None:
            unit = self.unit.capitalize()
            return f"{unit} {first}" if first == last else f"{unit}s {first} to {last}"
        return self.short(first) + ("" if first == last else f" to {self.short(last)}")

    def axis(self, periods: int) -> dict[str, Any]:
        """What a chart needs to label its periods."""
        labels = [self.short(period) for period in range(1, periods + 1)]
        return {"labels": labels, "unit": "" if self.calendar else self.unit.capitalize()}
