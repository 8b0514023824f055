"""The labels of a table's periods, across its top or down its side."""

import calendar
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import is_total, unit_in
from lotwise_api.tables.cells.labels import Form, Label, grain_of, label_of
from lotwise_api.tables.cells.text import quoted, refuse_error, text_of
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.find.two_rows import month_of
from lotwise_api.tables.roles.spans import sums_among
from lotwise_api.tables.roles.years import counted_on, is_year, with_years
from lotwise_api.tables.sheet import UNCALCULATED, Cell

_LIKE_A_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+$|\d{4}-?w\d+$|#[A-Z/0]+[!?]$", re.IGNORECASE)
# Years, quarters and months may each have a row of headings.
_MOST_HEADING_ROWS = 3


def _family(label: Label) -> str:
    return f"count {label.mark}" if label.form is Form.COUNT else "date"


def _is_mistyped(heading: Cell, family: str) -> bool:
    return bool(_LIKE_A_DATE.match(text_of(heading))) or (family == "count " and is_number(heading))


def holds_numbers(table: Table, column: int) -> bool:
    return any(is_number(cell) or cell == UNCALCULATED for cell in table.cells(column, table.body))


def _in_file_order(table: Table, taken: Collection[int]) -> dict[int, Cell]:
    spare = (c for c, heading in enumerate(table.headings) if c not in taken and heading != "")
    columns = [c for c in spare if holds_numbers(table, c) and not is_total(table.headings[c])]
    if not columns:
        table.refuse(table.header, None, "No column beside the items holds a period's demand.")
    table.notes.append("The headings are not dates, so the periods are in the columns' order.")
    return {column: float(number) for number, column in enumerate(columns, 1)}


def _above(table: Table) -> list[list[Cell]]:
    return table.sheet.rows[max(table.header - _MOST_HEADING_ROWS, 0) : table.header][::-1]


def _years_above(table: Table, periods: dict[int, Cell]) -> dict[int, Cell]:
    """A year stands over the first of its periods. Weeks may run on past its end."""
    first = min(periods)
    for distance, cells in enumerate(_above(table)):
        between = all(label_of(lower[first]) for lower in _above(table)[:distance])
        if not any(map(is_year, cells[first:])) or (
            distance and not (between and is_year(cells[first]))
        ):
            continue
        years: dict[int, Cell] = {}
        for column in range(first, len(cells)):
            years[column] = cells[column] if cells[column] != "" else years.get(column - 1, "")
        for earlier, column in pairwise(periods):
            one, other = label_of(periods[earlier]), label_of(periods[column])
            if one and other and one.mark == other.mark == "week" and cells[column] == "":
                year = text_of(years[earlier])
                years[column] = str(int(year) + (other < one)) if year.isdecimal() else year
        corner = " ".join(map(text_of, table.headings[:first]))
        return with_years(periods, years, unit_in(corner) if len(set(years.values())) > 1 else "")
    return periods


def _sums(table: Table, labels: dict[int, Cell]) -> set[int]:
    def refuse(columns: list[int], cause: str) -> None:
        flags = " ".join(table.option("ignore", column) for column in columns[:24])
        message = f"{cause} Use one kind throughout, or plan without its demand: {flags}."
        table.refuse(table.header, columns[0], message)

    sums: set[int] = set()
    for measure in dict.fromkeys(table.measures.get(column) for column in labels):
        own = {c: cell for c, cell in labels.items() if table.measures.get(c) == measure}
        sums |= sums_among(own, lambda column: table.total(table.body, [column]), refuse)
    return sums


def period_columns(table: Table, taken: Collection[int]) -> dict[int, Cell]:
    """Totals by month, quarter or year are left out. A mistyped period is kept."""
    spare = {c: heading for c, heading in enumerate(table.headings) if c not in taken}
    labels = {column: label for column, cell in spare.items() if (label := label_of(cell))}
    if not labels:
        return _in_file_order(table, taken)
    sums = _sums(table, {c: cell for c, cell in spare.items() if grain_of(cell) is not None})
    labels = {column: label for column, label in labels.items() if column not in sums} or labels
    usual = Counter(map(_family, labels.values())).most_common(1)[0][0]
    first, *_, last = [column for column in labels if _family(labels[column]) == usual] * 2
    periods: dict[int, Cell] = {}
    for column, heading in spare.items():
        label = labels.get(column)
        titles = [heading] if heading != "" else [cells[column] for cells in _above(table)]
        if not label and (column in sums or any(map(is_total, titles))):
            continue
        if label and (first <= column <= last or _family(label) == usual):
            periods[column] = heading
        elif first <= column <= last or label or _is_mistyped(heading, usual):
            periods |= {column: heading} if holds_numbers(table, column) else {}
    for column in periods:
        table.read(table.header, column, lambda cell: refuse_error(text_of(cell)))
    table.faults.raise_any()
    if sums := sums.difference(periods):
        table.notes.append(f"Columns skipped as totals: {table.names(sorted(sums))}.")
    periods = _years_above(table, periods)
    return periods if table.measures else counted_on(periods, [list(periods)])


def _carried_down(table: Table, column: int) -> dict[int, Cell]:
    """A year, or a month beside its weeks, is often written only where it begins."""
    carried: dict[int, Cell] = {}
    above: Cell = ""
    for row, cell in zip(table.body, table.cells(column, table.body), strict=True):
        carried[row] = above = cell or above
    return carried


def _weeks_of_months(
    table: Table, date: int, labels: dict[int, Cell]
) -> tuple[dict[int, Cell], list[int]]:
    """Weeks that begin again with each month need that month."""
    units = [unit_in(heading) for heading in table.headings[:100]]
    if date >= len(units) or units[date] != "week" or "month" not in units:
        return labels, []
    month = units.index("month")
    months = _carried_down(table, month)
    pairs = [(months[row], label) for row, label in labels.items()]
    joined: dict[tuple[Cell, Cell], Cell] = {}
    for outer, inner in dict.fromkeys(pairs):
        whole, part = label_of(outer), label_of(inner)
        if not (whole and part and part.form is Form.COUNT and part.parts[0] <= 6):
            return labels, []
        numbered = whole.form is Form.COUNT and whole.parts[0] <= 12
        name = calendar.month_abbr[whole.parts[0]] if numbered else month_of(outer)
        joined[outer, inner] = f"{name or text_of(outer)} W{part.parts[0]}"
    if len(joined) == len(set(labels.values())):
        return labels, []
    return {row: joined[pair] for row, pair in zip(labels, pairs, strict=True)}, [month]


def _series(table: Table, rows: list[int], date: int) -> Iterator[list[int]]:
    """The rows that are alike in all but their date and their quantities."""
    columns = [c for c in range(table.sheet.width) if c != date and c not in table.number_columns]
    named = table.matching((*headings.ITEM, *headings.VAGUE_ITEM)) + table.matching(headings.PARTY)
    first = table.sheet.rows[rows[0]]
    columns = [c for c in columns if c in named or not (is_number(first[c]) or label_of(first[c]))]
    columns = [c for c in columns if c in named or not headings.REMARK.fullmatch(table.keys[c])]
    series: dict[tuple[Cell, ...], list[int]] = {}
    for row in rows:
        series.setdefault(tuple(table.sheet.rows[row][c] for c in columns), []).append(row)
    yield from series.values()


def row_labels(table: Table, date: int, rows: list[int]) -> tuple[dict[int, Cell], list[int]]:
    """Each row's label, and the columns that it comes from: the year may have one of its own."""
    labels, columns = _weeks_of_months(
        table, date, dict(zip(rows, table.cells(date, rows), strict=True))
    )
    years = table.matching(headings.YEAR, [date])[:1]
    if years and table.keys[date] == "day" and "month" in table.keys:
        columns = [*years, table.keys.index("month")]
        parts = zip(*(table.cells(column, rows) for column in (*columns, date)), strict=True)
        labels = {r: "-".join(map(text_of, part)) for r, part in zip(rows, parts, strict=True)}
    elif years:
        given = _carried_down(table, years[0])
        fiscal = bool(headings.FISCAL_YEAR[0].fullmatch(table.keys[years[0]]))
        joined = with_years(labels, given, unit_in(table.headings[date]), fiscal=fiscal)
        labels, columns = joined, columns if joined == labels else [*years, *columns]
        _refuse_lost_years(table, labels, given, years[0])
    if table.options.layout == "dates" and not any(map(label_of, labels.values())):
        table.notes.append("The labels are not dates, so the periods are in the rows' order.")
        labels = {row: float(number) for number, row in enumerate(rows, 1)}
    return counted_on(labels, _series(table, rows, date)), [*columns, date]


def _refuse_lost_years(
    table: Table, labels: dict[int, Cell], years: dict[int, Cell], column: int
) -> None:
    """Periods of different years must not fall together."""
    counts = {c for c in set(labels.values()) if (x := label_of(c)) and x.form is Form.COUNT}
    seen: dict[Cell, Cell] = {}
    for row, cell in labels.items() if counts else ():
        year = years[row]
        if cell in counts and (other := seen.setdefault(cell, year)) != year:
            message = f"{quoted(cell)} is in both {quoted(other)} and {quoted(year)}."
            table.refuse(row, column, f"{message} Write the years as 2027 or FY27.")
