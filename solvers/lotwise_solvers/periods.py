"""Periods as dates."""

import calendar
import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotwise_solvers.errors import InvalidProblem, error
from lotwise_solvers.fields import Choice, IsoDate

BUCKETS = ("day", "week", "month")
MOST_PERIODS = 1_000_000

# The fields that date a problem, in every model that has periods.
START = IsoDate(help="The first day of period 1. With it, the plan has dates.")
BUCKET = Choice(*BUCKETS, default="day", help="The length of a period: day, week or month.")


@dataclass(frozen=True)
class Calendar:
    """Period 1 begins on ``start``. A month that lacks the start's day begins on its last."""

    start: datetime.date
    bucket: str = "day"

    def date_of(self, period: int) -> datetime.date:
        """The first day of a period, counted from 1."""
        if self.bucket != "month":
            return self.start + datetime.timedelta(days=(period - 1) * self._days)
        year, month = divmod(self.start.year * 12 + self.start.month + period - 2, 12)
        day = min(self.start.day, calendar.monthrange(year, month + 1)[1])
        return datetime.date(year, month + 1, day)

    def period_of(self, date: datetime.date) -> int:
        """The period that holds a date: 0 or less before the start."""
        if self.bucket != "month":
            return (date - self.start).days // self._days + 1
        period = (date.year - self.start.year) * 12 + date.month - self.start.month + 1
        return period if self.date_of(period) <= date else period - 1

    def first_days(self, count: int) -> np.ndarray:
        """The ordinal of the first day of so many periods, which may lie beyond the year 9999."""
        if self.bucket != "month":
            return self.start.toordinal() + np.arange(count) * self._days
        months = (np.datetime64(self.start, "M") + np.arange(count + 1)).astype("datetime64[D]")
        firsts = months.astype(np.int64) + datetime.date(1970, 1, 1).toordinal()
        return firsts[:-1] + np.minimum(np.diff(firsts), self.start.day) - 1

    @property
    def _days(self) -> int:
        return 7 if self.bucket == "week" else 1


def calendar_of(loaded: Mapping[str, Any], periods: int) -> Calendar | None:
    """The calendar of a loaded problem, if it has a start."""
    if "start" not in loaded:
        return None
    dates = Calendar(loaded["start"], loaded.get("bucket", "day"))
    try:
        dates.date_of(periods)
    except (OverflowError, ValueError):
        message = f"Period {periods} would fall after the year 9999. Start earlier or plan less."
        raise InvalidProblem([error(["start"], message)]) from None
    return dates
