"""From settled labels to periods: the bucket, the start, and the period of each label."""

import datetime
from dataclasses import dataclass
from itertools import pairwise

from lotwise_api.tables.cells.dates import Dates, first_day, spoken, unit_of
from lotwise_api.tables.cells.labels import Form, Label
from lotwise_api.tables.cells.text import counted, quoted
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.periods import BUCKETS, Calendar

# A longer silence between two dates is a slip of the year, or 9999-12-31 standing for "open".
_LONGEST_GAP_DAYS, _LONG_GAP_DAYS = 5 * 366, 366
_CYCLES = {"month name": 12, "weekday": 7, "week": 52, "month": 12, "quarter": 4}
_COUNTED_UNITS = {"month name": "month", "weekday": "day"}


@dataclass(frozen=True, kw_only=True)
class Timeline:
    # Counted from 0.
    periods: dict[Cell, int]
    # Equal for two labels that name the same moment.
    moments: dict[Cell, object]
    bucket: str | None = None
    start: datetime.date | None = None

    @property
    def length(self) -> int:
        return max(self.periods.values()) + 1

    def __str__(self) -> str:
        span = counted(self.length, self.bucket or "period")
        return f"{span} from {self.start}" if self.start else span


def floor(date: datetime.date, bucket: str) -> datetime.date:
    """The Monday of a date's week, or the first of its month."""
    if bucket == "week":
        return date - datetime.timedelta(date.weekday())
    return date.replace(day=1) if bucket == "month" else date


def _rhythm(days: list[datetime.date], *, listed: bool) -> str:
    """The bucket that dates keep to. Two orders may be a week apart by chance."""
    if len(days) > 1 and all(day.day == 1 for day in days):
        return "month"
    if len(days) < (3 if listed else 2):
        return "day"
    gaps = {(later - day).days for day, later in pairwise(days)}
    # Day 28 or later stands for the end of a month.
    at_month_end = all(day.day >= 28 for day in days)
    if min(gaps) >= 28 and (at_month_end or len({day.day for day in days}) == 1):
        return "month"
    if all(gap % 7 == 0 for gap in gaps) and (min(gaps) == 7 or not listed):
        return "week"
    # Working days stand for their week or month, and move when a holiday falls on them.
    for bucket, least, most in (("week", 5, 9), ("month", 25, 35)):
        apart = len({floor(day, bucket) for day in days}) == len(days) > 3
        if not listed and apart and least <= min(gaps) and max(gaps) <= most:
            return bucket
    return "day"


def _check_gaps(
    dates: Dates, days: dict[Cell, datetime.date], ordered: list[datetime.date]
) -> None:
    if len(ordered) < 2:
        return
    gap, at = max(((b - a).days, k) for k, (a, b) in enumerate(pairwise(ordered)))
    stray, near = ordered[at : at + 2][:: 1 if 2 * at + 2 < len(ordered) else -1]
    cell = next(cell for cell, day in days.items() if day == stray)
    message = f"{quoted(cell)} is {gap:,} days from the nearest other date, {spoken(near)}."
    if gap > _LONGEST_GAP_DAYS:
        dates.refuse(cell, f"{message} That span is too long to plan. Correct it, or remove it.")
    if gap > _LONG_GAP_DAYS:
        dates.notes.append(f"{dates.places[cell]()}: {message} Check its year.")


def _dated(dates: Dates, labels: dict[Cell, Label], *, listed: bool) -> Timeline:
    days = {cell: first_day(label) for cell, label in labels.items()}
    ordered = sorted(set(days.values()))
    _check_gaps(dates, days, ordered)
    own = unit_of(next(iter(labels.values())))
    if own == "day":
        own = _rhythm(ordered, listed=listed and dates.heading not in ("week", "month"))
        if own != "day" and not dates.options.bucket:
            dates.notes.append(f"The dates are {own}s apart. For days, use --bucket day.")
    bucket = dates.options.bucket or own
    if own != "day" and own != bucket:
        dates.notes.append(f"Each {own}'s demand falls in the {bucket} in which it begins.")
    # Weeks that the file begins on a Sunday stay so.
    weekly = bucket == "week" and len({day.weekday() for day in ordered}) == 1 < len(ordered)
    start = dates.start or (ordered[0] if weekly else floor(ordered[0], bucket))
    if start > ordered[0] or (ordered[0] - start).days > _LONGEST_GAP_DAYS:
        cell = min(days, key=days.__getitem__)
        side = "before" if start > ordered[0] else "years after"
        dates.refuse(cell, f"{quoted(cell)} is {side} the start, {start}. Change one of them.")
    calendar = Calendar(start, bucket)
    return Timeline(
        periods={cell: calendar.period_of(day) - 1 for cell, day in days.items()},
        moments=dict(days),
        bucket=bucket,
        start=start,
    )


def _unwound(numbers: list[int], cycle: int, *, listed: bool) -> dict[int, int]:
    """Numbers that begin again, as weeks do at New Year, counted on instead."""
    ordered = sorted(numbers)
    if listed:
        # Orders that begin late in the year and go on early in it run across New Year.
        pause, first = max(((b - a, b) for a, b in pairwise(ordered)), default=(0, 0))
        first = first if pause > cycle / 2 and numbers[0] >= first else ordered[0]
    else:
        falls = sum(later < number for number, later in pairwise(numbers))
        first = numbers[0] if falls == 1 and numbers[-1] < numbers[0] else ordered[0]
    return {number: number + cycle * (number < first) for number in numbers}


def _numbered(dates: Dates, labels: dict[Cell, Label], *, listed: bool) -> Timeline:
    mark = next(iter(labels.values())).mark or dates.heading
    numbers = list(dict.fromkeys(label.parts[0] for label in labels.values()))
    steps = {number: number for number in numbers}
    cycle = 53 if mark == "week" and 53 in numbers else _CYCLES.get(mark, 0)
    if max(numbers) <= cycle:
        steps = _unwound(numbers, cycle, listed=listed)
    first = min(steps.values())
    if listed and not cycle and first < 1900:
        first = min(first, 1)
    own = _COUNTED_UNITS.get(mark, mark if mark in BUCKETS else None)
    bucket = dates.options.bucket or own
    opening = next(cell for cell in labels if steps[labels[cell].parts[0]] == min(steps.values()))
    if own and own != bucket and (own, bucket) != ("day", "week"):
        message = f"{own.title()}s without dates cannot be put into {bucket}s. Leave out --bucket."
        dates.refuse(opening, message)
    if cycle and not dates.start:
        dates.notes.append(
            f"The periods have no year, and were taken to begin with {quoted(opening)}. "
            "To date the plan, give its first day, as in --set start=2027-01-04."
        )
    size = 7 if own and own != bucket else 1
    moments = {cell: steps[label.parts[0]] - first for cell, label in labels.items()}
    return Timeline(
        periods={cell: moment // size for cell, moment in moments.items()},
        moments=dict(moments),
        bucket=bucket,
        start=dates.start,
    )


def timeline(dates: Dates, *, listed: bool) -> Timeline:
    """``listed`` labels are those of orders: in any order, and only where there is demand."""
    labels = dates.settle()
    numbered = next(iter(labels.values())).form is Form.COUNT
    return (_numbered if numbered else _dated)(dates, labels, listed=listed)
