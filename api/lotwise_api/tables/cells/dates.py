"""Settles what a row or column of labels means, taking them all together."""

import datetime
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NoReturn

from lotwise_api.tables.cells.labels import Form, Label, full_year, label_of, week_label
from lotwise_api.tables.cells.text import quoted, refuse_error, text_of
from lotwise_api.tables.faults import Faults, Unreadable, refuse
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Cell

_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}
_UNITS = {Form.DAY: "day", Form.WEEK: "week", Form.MONTH: "month"}
_EXAMPLES = "Write it as 2027-01-31, 2027-W05, Jan 2027 or a period's number."


def spoken(date: datetime.date) -> str:
    return f"{date.day} {date:%B} {date.year}"


def first_day(label: Label) -> datetime.date:
    if label.form is Form.WEEK:
        return datetime.date.fromisocalendar(label.parts[0], label.parts[1], 1)
    return datetime.date(*(*label.parts, 1)[:3])


def unit_of(label: Label) -> str:
    """What a settled label names: a day, week or month, or else what its number counts."""
    return _UNITS.get(label.form) or f"numbered {label.mark or 'period'}"


@dataclass(kw_only=True)
class Dates:
    """Labels in the order of the file. ``places`` names the first cell that holds each."""

    places: Mapping[Cell, Callable[[], str]]
    options: ReadOptions
    # The unit that the labels' heading names, if any.
    heading: str = ""
    start: datetime.date | None = None
    # Each item's labels in the order of its rows, where rows are orders.
    runs: Callable[[], Iterable[Iterable[Cell]]] = tuple
    notes: list[str] = field(default_factory=list)

    def refuse(self, cell: Cell, message: str) -> NoReturn:
        refuse(self.places[cell](), message)

    def settle(self, *, mixed: bool = False) -> dict[Cell, Label]:
        """Each label as a day, week, month or count. Unless ``mixed``, all are of one kind."""
        labels = self._parsed()
        steps = {
            Form.NUMERIC: self._numeric,
            Form.YEAR_NUMBER: self._weeks_or_months,
            Form.MONTH_NUMBER: self._months_or_days,
            Form.DAY_MONTH: self._with_years,
            Form.FISCAL: self._fiscal,
            Form.WEEK_OF_MONTH: self._weeks_of_months,
        }
        for form, step in steps.items():
            if chosen := {cell: label for cell, label in labels.items() if label.form is form}:
                labels |= step(chosen)
        faults = Faults()
        for cell, label in labels.items():
            if label.form is Form.IMPOSSIBLE:
                faults.add(self.places[cell](), f"{quoted(cell)} cannot be. {label.mark}")
        faults.raise_any()
        usual = Counter(map(unit_of, labels.values())).most_common(1)
        for cell, label in labels.items():
            if not mixed and unit_of(label) != usual[0][0]:
                kinds = f"is a {unit_of(label)}, but the others are {usual[0][0]}s"
                self.refuse(cell, f"{quoted(cell)} {kinds}. Use one kind throughout.")
        if serial := next((cell for cell in labels if labels[cell].mark == "serial"), None):
            day = spoken(first_day(labels[serial]))
            self.notes.append(f"{text_of(serial)} was read as Excel's number for {day}.")
        return labels

    def _parsed(self) -> dict[Cell, Label]:
        labels, faults = {}, Faults()
        for cell, place in self.places.items():
            if label := label_of(cell):
                labels[cell] = label
                continue
            try:
                refuse_error(text_of(cell))
            except Unreadable as fault:
                faults.add(place(), fault)
            else:
                cause = f"{quoted(cell)} is not a date." if cell != "" else "The date is missing."
                faults.add(place(), f"{cause} {_EXAMPLES}")
        faults.raise_any()
        return labels

    def _numeric(self, labels: dict[Cell, Label]) -> dict[Cell, Label]:
        given = self.options.date_order
        short = {
            cell: x._replace(parts=x.parts[:2]) for cell, x in labels.items() if x.parts[2] < 0
        }
        if not given and len(short) == len(labels) > 1 and (months := _as_months(short)):
            return months
        read = {order: _in_order(labels, order) for order in ([given] if given else _ORDERS)}
        fitting = {order: days for order, days in read.items() if len(days) == len(labels)}
        if not fitting:
            self._refuse_misfit(labels, read)
        # Two-digit years could nearly always come first. That is believed only of a shorter span.
        if len(fitting) > 1 and _span(fitting.get("ymd")) >= min(
            _span(days) for order, days in fitting.items() if order != "ymd"
        ):
            fitting.pop("ymd", None)
        (order, days), *others = fitting.items()
        for other, rival in others:
            if (cell := next((cell for cell in days if days[cell] != rival[cell]), None)) is None:
                continue
            one, two = (_said(read[name][cell]) for name in (order, other))
            if (order, other) == ("dmy", "mdy") and labels[cell].mark == ".":
                hint = f"If it is {two}, use --date-order mdy."
                self.notes.append(f"{text_of(cell)} was read as {one}. {hint}")
                continue
            message = (
                f"{text_of(cell)} is ambiguous, and no other date settles it: {one} with "
                f"--date-order {order}, or {two} with --date-order {other}. Say which."
            )
            self.refuse(cell, message)
        return days

    def _refuse_misfit(
        self, labels: dict[Cell, Label], read: dict[str, dict[Cell, Label]]
    ) -> NoReturn:
        order = max(read, key=lambda name: len(read[name]))
        cell = next(cell for cell in labels if cell not in read[order])
        if self.options.date_order:
            self.refuse(cell, f"{quoted(cell)} is not a date with --date-order {order}.")
        if other := next((name for name in read if cell in read[name]), None):
            rival = next(cell for cell in read[order] if cell not in read[other])
            message = f"{quoted(cell)} and {quoted(rival)} put day and month in different orders."
            self.refuse(cell, f"{message} Write all dates one way, such as 2027-01-31.")
        self.refuse(cell, f"{quoted(cell)} cannot be. There is no such day.")

    def _weeks_or_months(self, labels: dict[Cell, Label]) -> dict[Cell, Label]:
        cell, first = next(iter(labels.items()))
        parts = {label.parts for label in labels.values()}
        beyond = {number for _, number in parts if number > 12}
        unit = self.heading if self.heading in ("week", "month") else ""
        # A lone 13 among months is more likely a slip than a sign of weeks.
        if not unit and len(beyond) > 1:
            unit = "week"
        elif not unit and first.mark == "-":
            unit = "month"
        elif not unit and self.options.bucket in ("week", "month"):
            unit = self.options.bucket
        elif not unit and (first.mark or any((y + 1, 1) in parts for y, n in parts if n == 12)):
            unit = "month"
        if not unit:
            message = f"{text_of(cell)} may be a week or a month. Say which: --bucket week or "
            self.refuse(cell, message + "--bucket month.")
        if unit == "week":
            return {cell: week_label(*label.parts) for cell, label in labels.items()}
        wrong = Label(Form.IMPOSSIBLE, mark="There is no such month. Write weeks as 2027-W13.")
        return {
            cell: Label(Form.MONTH, label.parts) if 1 <= label.parts[1] <= 12 else wrong
            for cell, label in labels.items()
        }

    def _months_or_days(self, labels: dict[Cell, Label]) -> dict[Cell, Label]:
        days = {cell: label._replace(form=Form.DAY_MONTH) for cell, label in labels.items()}
        return _as_months(labels) or days

    def _with_years(self, labels: dict[Cell, Label]) -> dict[Cell, Label]:
        """A day without its year is the first such day from the start on."""
        days = {}
        for cell, (_, (month, day), _) in labels.items():
            if self.start is None:
                days_given = [label.parts for label in labels.values()]
                first = days_given[0] if days_given[0] > days_given[-1] else min(days_given)
                if first == max(days_given) and first[0] - days_given[-1][0] < 7:
                    first = min(days_given)
                example = f"{2028 if (2, 29) in days_given else 2027}-{first[0]:02}-{first[1]:02}"
                message = f"Add it, or give the first day, as in --set start={example}."
                self.refuse(cell, f"{quoted(cell)} has no year. {message}")
            year = self.start.year + ((month, day) < (self.start.month, self.start.day))
            days[cell] = label_of(f"{year:04}-{month}-{day}") or Label(Form.IMPOSSIBLE)
        return days

    def _fiscal(self, labels: dict[Cell, Label]) -> dict[Cell, Label]:
        """Counted on from year to year. When a fiscal year begins, the file does not say."""
        unit = next(iter(labels.values())).mark
        if odd := next((cell for cell in labels if labels[cell].mark != unit), None):
            self.refuse(odd, f"{quoted(odd)} is not like the others. Use one kind throughout.")
        parts = [label.parts for label in labels.values()]
        numbers = {number for _, number in parts}
        usual = {"quarter": 4, "week": 52}.get(unit, 12 if max(numbers) <= 16 else 52)
        first = 1
        if unit == "month name":
            runs = [[n for y, n in parts if y == year] for year in {year for year, _ in parts}]
            firsts = openings(runs, sorted(numbers))
            turn = next((b for (y, _), (z, b) in pairwise(parts) if z > y), None)
            if not (firsts or self.start):
                cause = "is a month of a fiscal year, and the rows do not show which comes first"
                remedy = "Give the year's first day, as in --set start=2027-04-01."
                self.refuse(next(iter(labels)), f"{quoted(next(iter(labels)))} {cause}. {remedy}")
            first = turn if turn in firsts else min(firsts, default=0)
            first = first or (self.start.month if self.start else 1)
        counts, offset = {}, 0
        for year in range(min(parts)[0], max(parts)[0] + 1):
            counts[year] = offset
            offset += max([usual, *(number for y, number in parts if y == year)])
        mark = f"fiscal {unit.removesuffix(' name') or 'period'}"
        return {
            cell: Label(Form.COUNT, (counts[year] + number + 12 * (number < first),), mark)
            for cell, (_, (year, number), _) in labels.items()
        }

    def _weeks_of_months(self, labels: dict[Cell, Label]) -> dict[Cell, Label]:
        """Jan W1, Jan W2, Feb W1 follow one another. In Jan W4, Feb W5 the month adds nothing."""
        parts = [label.parts for label in labels.values()]
        if max(week for _, _, week in parts) > 6 or len({part[2] for part in parts}) == len(parts):
            ordered = [part[2] for part in sorted(parts)]
            if max(ordered) > 6 or ordered == sorted(ordered):
                return {c: Label(Form.COUNT, x.parts[2:], "week") for c, x in labels.items()}
        months = list(dict.fromkeys(month for _, month, _ in parts))
        # In whichever direction the file runs, the months that lie closest together are meant.
        firsts = openings([months], months) + openings([months[::-1]], months)
        first = min(firsts, key=lambda one: max((month - one) % 12 for month in months), default=1)
        weeks: dict[int, int] = {}
        steps = [12 * year + month + 12 * (not year and month < first) for year, month, _ in parts]
        for step, (_, _, week) in zip(steps, parts, strict=True):
            weeks[step] = max(weeks.get(step, 0), week)
        span = range(min(steps), max(steps) + 1)
        usual = min(max(weeks.values()), 4)
        lengths = (max(weeks.get(step, 0), usual) for step in span)
        before = dict(zip(span, accumulate(lengths, initial=0), strict=False))
        return {
            cell: Label(Form.COUNT, (before[step] + label.parts[2],), "week of a month")
            for (cell, label), step in zip(labels.items(), steps, strict=True)
        }


def openings(runs: Iterable[Sequence[int]], numbers: Iterable[int]) -> list[int]:
    """Those of the numbers with which a year could begin, if every run is in order of time."""
    steps = {step for run in runs for step in pairwise(run)}
    return [
        first
        for first in numbers
        if all((one < first, one) <= (later < first, later) for one, later in steps)
    ]


def _as_months(labels: dict[Cell, Label]) -> dict[Cell, Label] | None:
    """Jan-27 and Feb-27 are months. Jan 26 and Jan 27 are days, not Januaries."""
    parts = {label.parts for label in labels.values()}
    months = sorted(12 * number + month for month, number in parts)
    close = all(later - month < 12 for month, later in pairwise(months))
    if not (close and all(1 <= month <= 12 and number >= 15 for month, number in parts)):
        return None
    return {
        cell: Label(Form.MONTH, (full_year(label.parts[1]), label.parts[0]))
        for cell, label in labels.items()
    }


def _in_order(labels: dict[Cell, Label], order: str) -> dict[Cell, Label]:
    """Those labels that are days when read in this order."""
    days = {}
    for cell, label in labels.items():
        year, month, day = (label.parts[position] for position in _ORDERS[order])
        with suppress(ValueError):
            date = datetime.date(2000 if year < 0 else full_year(year), month, day)
            dated = Label(Form.DAY, (date.year, month, day))
            days[cell] = Label(Form.DAY_MONTH, (month, day)) if year < 0 else dated
    return days


def _span(days: dict[Cell, Label] | None) -> float:
    dates = [first_day(label) for label in (days or {}).values() if label.form is Form.DAY]
    return (max(dates) - min(dates)).days if dates else float("inf")


def _said(label: Label) -> str:
    if label.form is Form.DAY:
        return spoken(first_day(label))
    return spoken(datetime.date(2000, *label.parts)).removesuffix(" 2000")
