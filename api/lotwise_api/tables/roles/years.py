"""Labels of weeks, months and quarters whose year stands elsewhere, or nowhere."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise

from lotwise_api.tables.cells.dates import openings
from lotwise_api.tables.cells.labels import Form, label_of
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.sheet import Cell

_YEAR = re.compile(r"(19|20)\d\d")
_FISCAL_YEAR = re.compile(
    r"(?:fy|gj) ?'?(\d{4}|\d\d)(?:[-/]\d+)?|((?:19|20)\d\d)[-/]\d\d(?:\d\d)?", re.I
)
_LETTERS = {"week": "W", "month": "M", "quarter": "Q", "": "P"}


def is_year(cell: Cell) -> bool:
    return bool(_YEAR.fullmatch(text_of(cell)) or _FISCAL_YEAR.fullmatch(text_of(cell)))


def _turning(pairs: Iterable[tuple[Cell, Cell]], *, fiscal: bool) -> bool:
    """Whether months go on from December to January within one year."""
    runs: dict[Cell, list[int]] = {}
    for cell, year in pairs:
        if (label := label_of(cell)) and label.mark == "month name":
            runs.setdefault(year, []).append(label.parts[0])
    months = sorted({month for run in runs.values() for month in run})
    firsts = openings(runs.values(), months)
    if not firsts:
        return fiscal and bool(months)
    return months[0] not in firsts and (fiscal or (len(months) > 2 and {1, 12} <= set(months)))


def _joined(cell: Cell, year: str, unit: str, *, turning: bool) -> Cell:
    label = label_of(cell)
    if not (label and is_year(year)):
        return cell
    if label.form is Form.WEEK_OF_MONTH and not label.parts[0] and year.isdecimal():
        return f"{text_of(cell)} {year}"
    if label.form is not Form.COUNT or (number := label.parts[0]) > 53:
        return cell
    unit, fiscal = label.mark or unit, _FISCAL_YEAR.fullmatch(year)
    if fiscal or turning or not unit:
        year = fiscal[fiscal.lastindex or 0] if fiscal else year
        if unit == "month name":
            return f"FY{year} {text_of(cell)}"
        return f"FY{year} {_LETTERS[unit]}{number}" if unit in _LETTERS else cell
    if unit in ("month", "month name"):
        return f"{year}-{number:02}"
    return {"week": f"{year}-W{number:02}", "quarter": f"{year}-Q{number}"}.get(unit, cell)


def with_years(
    labels: Mapping[int, Cell], years: Mapping[int, Cell], unit: str, *, fiscal: bool = False
) -> dict[int, Cell]:
    """``unit`` is what plain numbers count. Under one year, they need none."""
    pairs = dict.fromkeys((cell, years.get(at, "")) for at, cell in labels.items())
    turning, several = _turning(pairs, fiscal=fiscal), len({year for _, year in pairs}) > 1
    joined: dict[tuple[Cell, Cell], Cell] = {}
    for cell, year in pairs:
        label = label_of(cell)
        plain = label and not (label.mark or unit or several)
        joined[cell, year] = cell if plain else _joined(cell, text_of(year), unit, turning=turning)
    return {at: joined[cell, years.get(at, "")] for at, cell in labels.items()}


def counted_on(labels: dict[int, Cell], runs: Iterable[list[int]]) -> dict[int, Cell]:
    """Months or weeks that run on for more than a year become Month 1, Month 2 and so on.

    Each run is the positions of one series. All must begin alike, and leave out nothing.
    """
    read = {cell: label_of(cell) for cell in dict.fromkeys(labels.values())}
    marks = {label.mark if label and label.form is Form.COUNT else "" for label in read.values()}
    if marks not in ({"month name"}, {"week"}):
        return labels
    numbers = {cell: label.parts[0] for cell, label in read.items() if label}
    lasts, name = ((12,), "Month") if marks == {"month name"} else ((52, 53), "Week")
    runs = list(runs)
    series = [[numbers[labels[at]] for at in run] for run in runs]
    steady = all(b == a + 1 or (a in lasts and b == 1) for s in series for a, b in pairwise(s))
    if not steady or len({s[0] for s in series}) > 1 or all(len(set(s)) == len(s) for s in series):
        return labels
    return {at: f"{name} {number}" for run in runs for number, at in enumerate(run, 1)}
