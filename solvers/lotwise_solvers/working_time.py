"""The `calendar` of a resource or a line: a working week, and the dates that differ from it."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_solvers.crosschecks import Path
from lotwise_solvers.errors import Error, error, shown
from lotwise_solvers.fields import Number, Week
from lotwise_solvers.periods import Calendar
from lotwise_solvers.records import ByDate, StrictSchema
from lotwise_solvers.units import TIME


class WorkingTimeSchema(StrictSchema):
    weekdays = Week(required=True, unit=TIME, help="The time on each day of a week, Monday first.")
    dates = ByDate(
        Number(unit=TIME), column="time", help="The time on dates that differ from their weekday."
    )


def needs_start(problem: Mapping[str, Any], owner: Mapping[str, Any], at: Path) -> Iterator[Error]:
    if "calendar" in owner and "start" not in problem:
        name = f" of {shown(owner['id'])}" if "id" in owner else ""
        message = f"The calendar{name} needs the problem's `start`, the first day of period 1."
        yield error((*at, "calendar"), message)


def by_period(loaded: Mapping[str, Any], dates: Calendar, periods: int) -> np.ndarray:
    """The sum of each period's days."""
    firsts = dates.first_days(periods + 1)
    # Day 1 of the ordinals is a Monday.
    days = np.diff((firsts[:, None] + 5 - np.arange(7)) // 7, axis=0)
    special = np.zeros(periods)
    exceptions: Mapping[datetime.date, float] = loaded.get("dates", {})
    for date, time in exceptions.items():
        if firsts[0] <= date.toordinal() < firsts[-1]:
            period = firsts.searchsorted(date.toordinal(), side="right") - 1
            days[period, date.weekday()] -= 1
            special[period] += time
    return days @ loaded["weekdays"] + special
