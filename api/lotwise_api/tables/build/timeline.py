"""From settled labels to periods: the bucket, the start, and the period of each label."""

import datetime
from dataclasses import dataclass
from itertools import pairwise

from lotwise_api.tables.cells.dates import Dates, first_day, openings, spoken, unit_of
from lotwise_api.tables.cells.labels import Form, Label
from lotwise_api.tables.cells.text import counted, quoted
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.periods import BUCKETS, Calendar

# A longer silence between two dates is a slip of the year, or 9999-12-31 standing for "open".
_LONGEST_GAP_DAYS, _LONG_GAP_DAYS = 5 * 366, 366
_CYCLES = {"month name": 12, "weekday": 7, "week": 52, "month": 12, "quarter": 4}
# How many periods a year may have.
_YEARS = (12, 13, 52, 53)
_OF_A_YEAR = {
    "fiscal month": "month",
    "fiscal week": "week",
    "fiscal quarter": None,
    "fiscal period": None,
    "week of a month": "week",
}
_COUNTED_UNITS = {"month name": "month", "weekday": "day", **_OF_A_YEAR}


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


def _first_day(number: int, mark: str) -> datetime.date:
    """The day on which a week, month or quarter begins in a year that serves as an example."""
    if mark == "week":
        return datetime.date.fromisocalendar(2026 if number == 53 else 2027, max(number, 1), 1)
    return datetime.date(2027, max(3 * number - 2 if mark == "quarter" else number, 1), 1)


def _number_at(start: datetime.date, mark: str) -> int:
    if mark == "week":
        return start.isocalendar().week
    return (start.month + 2) // 3 if mark == "quarter" else start.month


def _opening_of_orders(runs: list[list[int]], numbers: list[int], cycle: int) -> tuple[int, bool]:
    """The likeliest first period of orders that may be in any order, and whether it is sure."""
    ordered = sorted(numbers)
    pauses = {b: (b - a) % cycle for a, b in pairwise([ordered[-1], *ordered])}
    lowest, longest = ordered[0], max(pauses, key=pauses.__getitem__)
    # Orders that begin late in the year and go on early in it run across New Year.
    if pauses[longest] > cycle / 2 and numbers[0] >= longest:
        return longest, True
    for way in (1, -1):
        firsts = openings([run[::way] for run in runs], ordered)
        overall = openings([numbers[::way]], firsts)
        if lowest in (overall or firsts):
            return (lowest, True) if overall or pauses[longest] <= cycle / 2 else (longest, False)
        if len(firsts := overall or firsts) == 1:
            return firsts[0], len(numbers) > 3 and pauses[firsts[0]] >= pauses[lowest]
        if firsts:
            return max(firsts, key=pauses.__getitem__), False
    return (longest, False) if pauses[longest] > cycle / 2 else (lowest, True)


def _opening(dates: Dates, labels: dict[Cell, Label], mark: str, cycle: int, listed: bool) -> int:
    """The number of the first period, where numbers begin again as weeks do at New Year."""
    numbers = list(dict.fromkeys(label.parts[0] for label in labels.values()))
    if dates.start and mark == "month name":
        return dates.start.month
    if not listed:
        firsts = openings([numbers], numbers) or openings([numbers[::-1]], numbers)
        return min(firsts or numbers)
    runs = [[labels[cell].parts[0] for cell in dict.fromkeys(run)] for run in dates.runs()]
    first, sure = _opening_of_orders(runs, numbers, cycle)
    if sure or mark not in _CYCLES or mark == "weekday":
        return first if sure else min(numbers)
    if dates.start:
        at_start = _number_at(dates.start, mark)
        return min(numbers, key=lambda number: (number - at_start) % cycle)
    cells = {label.parts[0]: cell for cell, label in labels.items()}
    one, other = (
        f"{quoted(cells[number])}, as in --set start={_first_day(number, mark)}"
        for number in (first, min(numbers))
    )
    message = f"The periods have no year. Say whether they begin with {one}, or with {other}."
    return dates.refuse(cells[first], message)


def _numbered(dates: Dates, labels: dict[Cell, Label], *, listed: bool) -> Timeline:
    mark = next(iter(labels.values())).mark or dates.heading
    numbers = {label.parts[0] for label in labels.values()}
    cycle = 53 if mark == "week" and 53 in numbers else _CYCLES.get(mark, 0)
    # Plain numbers that run up to 12 or 52 and go on with 1 begin again too.
    turn = cycle or (max(numbers) if max(numbers) in _YEARS and 1 in numbers and not mark else 0)
    opens = (
        _opening(dates, labels, mark, turn, listed) if max(*numbers, 1) <= turn else min(numbers)
    )
    steps = {number: number + turn * (number < opens) for number in numbers}
    first = opens
    if listed and not cycle and first == min(numbers) < 1900 and mark not in _OF_A_YEAR:
        first = min(first, 1)
    own = _COUNTED_UNITS.get(mark, mark if mark in BUCKETS else None)
    bucket = dates.options.bucket or own
    opening = next(cell for cell in labels if steps[labels[cell].parts[0]] == min(steps.values()))
    if own and own != bucket and (own, bucket) != ("day", "week"):
        message = f"{own.title()}s without dates cannot be put into {bucket}s. Leave out --bucket."
        dates.refuse(opening, message)
    if (cycle or mark in _OF_A_YEAR) and not dates.start:
        lack = "no year" if cycle else "no dates"
        example = "2027-01-04"
        if mark in ("week", "month", "month name", "quarter") and first <= cycle:
            example = str(_first_day(first, mark))
        dates.notes.append(
            f"The periods have {lack}, and were taken to begin with {quoted(opening)}. "
            f"To date the plan, give its first day, as in --set start={example}."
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
