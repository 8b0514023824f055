"""The labels of a table's periods, across its top or down its side."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise

from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.labels import Form, Label, label_of
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles import headings
from lotwise_api.tables.roles.headings import is_total, unit_in
from lotwise_api.tables.sheet import Cell

_SUBTOTAL = re.compile(r"(fy|h|hy)\d+|\d+h[12]|(19|20)\d\d")
_YEAR = re.compile(r"(19|20)\d\d")
_LIKE_A_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+$|\d{4}-?w\d+$", re.IGNORECASE)


def _with_year(cell: Cell, year: Cell, unit: str) -> Cell:
    """A week's or month's number or name, joined to a year that stands elsewhere."""
    label = label_of(cell)
    if label and label.form is Form.COUNT and _YEAR.fullmatch(text_of(year)):
        unit = label.mark or unit
        if unit == "week":
            return f"{text_of(year)}-W{label.parts[0]:02}"
        if unit in ("month", "month name"):
            return f"{text_of(year)}-{label.parts[0]:02}"
        if unit == "quarter":
            return f"{text_of(year)}-Q{label.parts[0]}"
    return cell


def _counted_on(labels: dict[int, Cell]) -> dict[int, Cell]:
    """Names of months that run on for more than a year become Month 1, Month 2 and so on."""
    months: list[int] = []
    for label in map(label_of, labels.values()):
        if not label or label.mark != "month name":
            return labels
        months.append(label.parts[0])
    if len(months) <= 12 or any(later != month % 12 + 1 for month, later in pairwise(months)):
        return labels
    return {position: f"Month {number}" for number, position in enumerate(labels, 1)}


def _family(label: Label) -> str:
    return f"count {label.mark}" if label.form is Form.COUNT else "date"


def _holds_numbers(table: Table, column: int) -> bool:
    return any(map(is_number, table.cells(column, table.body)))


def _in_file_order(table: Table, taken: Collection[int]) -> dict[int, Cell]:
    spare = (c for c, heading in enumerate(table.headings) if c not in taken and heading != "")
    columns = [c for c in spare if _holds_numbers(table, c) and not is_total(table.headings[c])]
    if not columns:
        table.refuse(table.header, None, "No column beside the items holds a period's demand.")
    table.notes.append("The headings are not dates, so the periods are in the columns' order.")
    return {column: float(number) for number, column in enumerate(columns, 1)}


def period_columns(table: Table, taken: Collection[int]) -> dict[int, Cell]:
    """Totals by quarter or year among the periods are left out. A mistyped period is kept."""
    found = ((c, label_of(heading)) for c, heading in enumerate(table.headings) if c not in taken)
    labels = {column: label for column, label in found if label}
    if not labels:
        return _in_file_order(table, taken)
    # Beside a year's months, 2027 heads their sum. In a long row of numbers it is a period.
    counting = "1899" in table.keys
    sums = {
        column
        for column, label in labels.items()
        if label.mark == "quarter" or (not counting and _SUBTOTAL.fullmatch(table.keys[column]))
    }
    labels = {column: label for column, label in labels.items() if column not in sums} or labels
    usual = Counter(map(_family, labels.values())).most_common(1)[0][0]
    first, *_, last = [column for column in labels if _family(labels[column]) == usual] * 2
    periods: dict[int, Cell] = {}
    for column, heading in enumerate(table.headings):
        label = labels.get(column)
        if column in taken or (not label and (column in sums or is_total(heading))):
            continue
        inside = first <= column <= last and not _SUBTOTAL.fullmatch(table.keys[column])
        if label and (first <= column <= last or _family(label) == usual):
            periods[column] = heading
        elif inside or label or _LIKE_A_DATE.match(text_of(heading)):
            periods |= {column: heading} if _holds_numbers(table, column) else {}
    year: Cell = ""
    for column, upper in enumerate(table.sheet.rows[table.header - 1] if table.header else ()):
        year = upper if upper != "" and column >= first else year
        if column in periods:
            periods[column] = _with_year(periods[column], year, "")
    return _counted_on(periods)


def row_labels(table: Table, date: int, rows: list[int]) -> tuple[dict[int, Cell], list[int]]:
    """Each row's label, and the columns that it comes from: the year may have one of its own."""
    cells, columns = table.cells(date, rows), [date]
    years = table.matching(headings.YEAR, columns)[:1]
    if years and table.keys[date] == "day" and "month" in table.keys:
        columns = [*years, table.keys.index("month"), date]
        parts = zip(*(table.cells(column, rows) for column in columns), strict=True)
        cells = ["-".join(map(text_of, part)) for part in parts]
    elif years:
        unit = unit_in(table.headings[date])
        pairs = zip(cells, table.cells(years[0], rows), strict=True)
        joined = [_with_year(cell, year, unit) for cell, year in pairs]
        cells, columns = joined, columns if joined == cells else [*years, date]
    if table.options.layout == "dates" and not any(map(label_of, cells)):
        table.notes.append("The labels are not dates, so the periods are in the rows' order.")
        cells = [float(number) for number in range(1, len(rows) + 1)]
    return _counted_on(dict(zip(rows, cells, strict=True))), columns
