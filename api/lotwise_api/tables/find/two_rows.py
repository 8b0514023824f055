"""Headings that say two things: in two rows, or in one as "Jan Forecast" does."""

import calendar
import datetime
import re
from collections import Counter
from typing import NamedTuple

from lotwise_api.tables.cells import headings, words
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import field_of, is_total, unit_in
from lotwise_api.tables.cells.labels import Form, full_year, grain_of, is_dated, label_of
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.cells.words import measure_of, says
from lotwise_api.tables.sheet import Cell, Sheet

_KNOWN = (
    *(*headings.ITEM, *headings.DATE, *headings.QUANTITY, *headings.ORDER),
    *(*words.OPEN_QUANTITY, *words.GONE_QUANTITY, *words.STATUS, *words.UNIT),
)
_CORNER = (*_KNOWN, *headings.VAGUE_ITEM)


class Joined(NamedTuple):
    headings: list[Cell]
    measures: dict[int, Cell]


def _carried(upper: list[Cell], lower: list[Cell]) -> list[Cell]:
    """A heading merged over several columns stands only in the first of them."""
    spread: list[Cell] = []
    for above, below in zip(upper, lower, strict=True):
        spread.append(spread[-1] if above == "" != below and spread else above)
    return spread


def month_of(cell: Cell) -> str | None:
    """A month as text, to which a week or a day can be added."""
    label = label_of(cell)
    if label and label.mark == "month name":
        return calendar.month_abbr[label.parts[0]]
    if label and label.form is Form.MONTH_NUMBER:
        return f"{calendar.month_abbr[label.parts[0]]} {full_year(label.parts[1])}"
    dated = label and label.form in (Form.MONTH, Form.YEAR_NUMBER, Form.DAY)
    if label and dated and label.parts[1] <= 12 and label.parts[2:] in ((), (1,)):
        return f"{calendar.month_abbr[label.parts[1]]} {label.parts[0]}"
    return None


def _within(outer: Cell, inner: Cell, *, days: bool) -> Cell | None:
    """A week or a day of a month, or a day of a week, as one label."""
    whole, part = label_of(outer), label_of(inner)
    if not (whole and part and part.form is Form.COUNT):
        return None
    number = part.parts[0]
    if part.mark == "weekday" and whole.form is Form.WEEK:
        return datetime.date.fromisocalendar(whole.parts[0], whole.parts[1], number)
    if part.mark == "weekday" and whole.form is Form.COUNT:
        return f"Day {7 * whole.parts[0] + number}"
    if part.mark in ("", "week", "day") and (month := month_of(outer)):
        return f"{number} {month}" if days or part.mark == "day" else f"{month} W{number}"
    return None


def _under_periods(upper: list[Cell], lower: list[Cell], spans: list[int]) -> Joined | None:
    """``spans`` are the columns under a period that has several."""
    corner = [(a, b) for a, b in zip(upper[: spans[0]], lower, strict=False) if b not in ("", a)]
    if any(not (says(cell, _CORNER) or field_of(cell) or unit_in(cell)) for _, cell in corner[:1]):
        return None
    joined = Joined([b if b != "" else a for a, b in zip(upper, lower, strict=True)], {})
    parts = [lower[column] for column in spans if not is_total(lower[column])]
    if not any(label_of(cell) or is_number(cell) for cell in parts):
        # A title may hold a date, above headings that are whole without it.
        if any(says(cell, headings.DATE) for cell in lower[:100]):
            return None
        for column, cell in enumerate(upper):
            if label_of(cell) or is_total(cell):
                joined.headings[column] = cell
                joined.measures.update({column: lower[column]} if lower[column] != "" else {})
        return joined
    labels = [label for label in map(label_of, parts) if label and label.form is Form.COUNT]
    if len(set(labels)) == len(labels) and not (labels and max(x.parts[0] for x in labels) > 27):
        return None
    days = all(not x.mark for x in labels) and max(x.parts[0] for x in labels) > 6
    if days and any(unit_in(cell) == "week" for cell in lower[: spans[0]]):
        return None
    if len(set(labels)) == len(labels) and not (days and labels[-1].parts < labels[0].parts):
        return None
    for column, cell in enumerate(upper):
        if label_of(cell) and label_of(lower[column]):
            if (label := _within(cell, lower[column], days=days)) is None:
                return None
            joined.headings[column] = label
    return joined


def _is_known(heading: Cell) -> bool:
    return says(heading, _KNOWN) or bool(field_of(heading))


def _under_names(upper: list[Cell], lower: list[Cell]) -> Joined:
    joined, counts = Joined([], {}), Counter(lower)
    by_item = any(counts[cell] > 1 and measure_of(cell) in words.DEMANDS for cell in counts)
    for column, (above, below) in enumerate(zip(upper, lower, strict=True)):
        both = f"{text_of(above)} {text_of(below)}"
        if "" in (above, below) or above == below:
            joined.headings.append(above if below == "" else below)
        elif _is_known(both):
            joined.headings.append(both)
        elif by_item and counts[below] > 1 and not _is_known(above):
            joined.headings.append(above)
            joined.measures[column] = below
        else:
            joined.headings.append(both if counts[below] > 1 else below)
    return joined


def join(sheet: Sheet, row: int, *, from_above: bool) -> Joined | None:
    """The headings in this row and the next, if neither row is enough alone.

    ``from_above`` says that the upper row passes for headings, so that the lower may be data.
    """
    if not 0 <= row < len(sheet.rows) - 2:
        return None
    lower = sheet.rows[row + 1]
    upper = _carried(sheet.rows[row], lower)
    counts = Counter(above for above, below in zip(upper, lower, strict=True) if below != "")
    spans = [c for c, cell in enumerate(upper) if cell != "" != lower[c] and counts[cell] > 1]
    if timed := [column for column in spans if grain_of(upper[column]) not in (None, 4)]:
        titled = any(says(lower[c], (*headings.ITEM, *headings.DATE)) for c in timed[:3])
        return None if titled and len(counts) < 3 else _under_periods(upper, lower, timed)
    periods = [column for column, cell in enumerate(lower) if label_of(cell)]
    if len(periods) > 1:
        repeated = len({lower[column] for column in periods}) < len(periods)
        named = not any(grain_of(upper[c]) is not None or upper[c] == "" for c in periods)
        if not (repeated and named and spans) or from_above:
            return None
        filled = [b if b != "" else a for a, b in zip(sheet.rows[row], lower, strict=True)]
        return Joined(filled, {column: upper[column] for column in periods})
    if any(is_number(cell) or is_dated(cell) for cell in (*lower, *(upper if from_above else ()))):
        return None
    below = sheet.rows[row + 2]
    gaps = any(b == "" != a and c != "" for a, b, c in zip(upper, lower, below, strict=True))
    twice = any(count > 1 for cell, count in Counter(lower).items() if cell != "")
    titled = sum(cell != "" for cell in sheet.rows[row]) < 2
    if spans if from_above else (gaps or twice) and not titled:
        return _under_names(upper, lower)
    return None


def _apart(heading: str) -> tuple[str, str] | None:
    """A period, and the words before or after it."""
    gaps = list(re.finditer(r"[ _:|/(]+|\s-\s", heading))
    for gap in [*gaps[:3], *gaps[-3:]]:
        one, other = heading[: gap.start()], heading[gap.end() :].rstrip(")")
        for period, measure in ((one, other), (other, one)):
            worded = measure[:1].isalpha() and not re.search(r"\d", measure)
            meant = worded and (measure_of(measure) or words.LIKE_DEMAND.match(measure.lower()))
            if meant and not is_total(measure) and grain_of(period) not in (None, 4):
                return period, measure
    return None


def split(cells: list[Cell]) -> Joined | None:
    """The headings in one row, if several name both a period and what is counted in it."""
    found = {
        column: parts
        for column, cell in enumerate(cells)
        if isinstance(cell, str) and 4 < len(cell) < 60 and (parts := _apart(cell))
    }
    if len(found) < 2:
        return None
    return Joined(
        [found[column][0] if column in found else cell for column, cell in enumerate(cells)],
        {column: measure for column, (_, measure) in found.items()},
    )
