"""Longer periods among shorter ones: a month beside its weeks, or a quarter beside its months."""

import datetime
import math
from collections.abc import Callable, Mapping
from functools import cache

from lotwise_api.tables.cells.labels import GRAINS, Form, full_year, grain_of, label_of
from lotwise_api.tables.cells.text import quoted, text_of
from lotwise_api.tables.sheet import Cell

_QUARTER, _YEAR = 3, 4
_MOST_LEADING = 31


def _months(cell: Cell) -> set[int] | None:
    """The months that a label touches, if it says."""
    if (label := label_of(cell)) is None:
        return None
    if label.form is Form.WEEK:
        return {
            datetime.date.fromisocalendar(label.parts[0], label.parts[1], day).month
            for day in (1, 7)
        }
    if label.form in (Form.DAY, Form.MONTH, Form.WEEK_OF_MONTH):
        return {label.parts[1]}
    if label.form in (Form.MONTH_NUMBER, Form.DAY_MONTH) or label.mark == "month name":
        return {label.parts[0]}
    if label.mark == "quarter":
        quarter = (label.parts[-1] - 1) % 4
        return {3 * quarter + k for k in (1, 2, 3)}
    return None


def _year(cell: Cell) -> int | None:
    label = label_of(cell)
    if label and label.form is Form.MONTH_NUMBER:
        return full_year(label.parts[1])
    return label.parts[0] if label and label.form in (Form.DAY, Form.WEEK, Form.MONTH) else None


def _tile(wholes: list[float], parts: list[float], first: int) -> bool:
    """Whether each whole is the sum of the next few parts."""
    at = first
    for whole in wholes:
        running, start = 0.0, at
        while at < len(parts) and not math.isclose(running, whole, rel_tol=0.003, abs_tol=1e-6):
            running, at = running + parts[at], at + 1
        if not math.isclose(running, whole, rel_tol=0.003, abs_tol=1e-6) or (whole and at == start):
            return False
    return True


def _dated_sums(labels: Mapping[int, Cell], total: Callable[[int], float]) -> set[int]:
    """Among weeks given by their dates, the first of a month may stand for all of it."""
    days = {
        at: x.parts for at, cell in labels.items() if (x := label_of(cell)) and x.form is Form.DAY
    }
    if len({datetime.date(*parts).weekday() for parts in days.values() if parts[2] > 1}) != 1:
        return set()
    months: dict[tuple[int, ...], list[int]] = {}
    for at, parts in days.items():
        months.setdefault(parts[:2], []).append(at)
    sums, weekday = set(), next(datetime.date(*p).weekday() for p in days.values() if p[2] > 1)
    for own in months.values():
        firsts = [at for at in own if days[at][2] == 1]
        if firsts and (firsts[1:] or datetime.date(*days[firsts[0]]).weekday() != weekday):
            at = max(firsts, key=total)
            sums |= (
                {at}
                if len(own) > 2 and math.isclose(2 * total(at), sum(map(total, own)))
                else set()
            )
    return sums


def sums_among(
    labels: Mapping[int, Cell],
    total: Callable[[int], float],
    refuse: Callable[[list[int], str], None],
) -> set[int]:
    """The rows or columns that only add up others. One that does not is refused, with the cause."""
    grain, total = cache(grain_of), cache(total)
    grains = {at: found for at, cell in labels.items() if (found := grain(cell)) is not None}
    # In a long row of numbers, 2027 is a period.
    if "1899" in map(text_of, labels.values()) or not grains:
        return set()
    finest = min(grains.values())
    parts = [at for at in grains if grains[at] == finest]
    if len(parts) == len(grains):
        return _dated_sums(labels, total) if finest == 0 else set()
    months = [_months(labels[at]) for at in parts]
    covered = set[int]().union(*filter(None, months)) if all(months) else None
    years = [year for at in parts if (year := _year(labels[at]))]
    sums = set()
    for level in sorted(set(grains.values()) - {finest}):
        wholes = [at for at in grains if grains[at] == level]
        if level < _QUARTER and len(parts) < 2:
            continue
        sums.update(wholes)
        within = {
            at: covered is not None and bool((_months(labels[at]) or set()) & covered)
            for at in wholes
        }
        if level == _YEAR:
            later = {at: text_of(labels[at]) for at in wholes if years}
            odd = [at for at, text in later.items() if text.isdecimal() and int(text) > max(years)]
        elif level == _QUARTER and all(within.values()):
            odd = []
        else:
            amounts, pieces = [total(at) for at in wholes], [total(at) for at in parts]
            adds_up = any(_tile(amounts, pieces, first) for first in range(_MOST_LEADING))
            apart = [at for at in wholes if covered and _months(labels[at]) and not within[at]]
            odd = (apart if level < _QUARTER else []) if adds_up else (apart or wholes)
        if odd := [at for at in odd if total(at)]:
            kinds = f"is a {GRAINS[level]}, but the others are {GRAINS[finest]}s"
            refuse(odd, f"{quoted(labels[odd[0]])} {kinds}, and it is not their sum.")
    return sums
