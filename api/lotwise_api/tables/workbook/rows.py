"""The rows of one of a workbook's sheets."""

from collections.abc import Callable, Collection, Iterator
from difflib import get_close_matches
from functools import partial

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.dates import Dates, first_day
from lotwise_api.tables.cells.headings import TOTAL, field_of, key
from lotwise_api.tables.cells.labels import Form, label_of, span_of
from lotwise_api.tables.cells.text import quoted, some
from lotwise_api.tables.cells.values import day_of
from lotwise_api.tables.find.table import Table, find_table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Cell, Sheet
from lotwise_api.tables.workbook.exact import ExactAmounts, read_id
from lotwise_api.tables.workbook.records import OPTIONAL_KEYS
from lotwise_api.tables.workbook.shapes import WEEKDAYS, Names

_ITEM = headings.ITEM + headings.VAGUE_ITEM
_OTHER_HEADINGS = {
    "item": _ITEM,
    "product": _ITEM,
    "demand": headings.QUANTITY,
    "quantity": headings.tiers("qty"),
    "period": headings.tiers("date"),
    "time": headings.tiers("capacity|hours", "(changeover|setup|cleaning)time|duration|minutes"),
    "cost": headings.tiers("(changeover|setup|cleaning)?costs?"),
    "on": headings.tiers("(on)?(line|resource|machine)(id)?"),
    **{side: headings.tiers(f"{side}(item|product|sku|group|family)") for side in ("from", "to")},
    **{day: headings.tiers(day[:3]) for day in WEEKDAYS},
}


def _columns(table: Table, names: Collection[str]) -> dict[str, list[int]]:
    known = {key(name): name for name in names}
    found: dict[str, list[int]] = {}
    for column, heading in enumerate(table.headings):
        if (name := known.get(table.keys[column]) or field_of(heading) or "") in names:
            found.setdefault(name, []).append(column)
    taken = {column for columns in found.values() for column in columns}
    for name, tiers in _OTHER_HEADINGS.items():
        if name in names and name not in found and (columns := table.matching(tiers, taken)):
            found[name] = columns
    return found


def _is_total(cell: Cell) -> bool:
    """An id that is such a word stands in quotes."""
    return isinstance(cell, str) and cell[0] != '"' and bool(TOTAL.fullmatch(key(cell)))


class Rows:
    """A sheet, with the columns that have one of ``names`` for a heading."""

    def __init__(self, sheet: Sheet, options: ReadOptions, names: Collection[str]) -> None:
        self.table = table = find_table(sheet, options, lambda t: len(_columns(t, names)))
        self.sheet, self.names = sheet, names
        self.columns = {
            name: table.only(columns, name) or columns[0]
            for name, columns in _columns(table, names).items()
        }
        table.amounts = ExactAmounts(
            options.decimal, table.amounts.evidence, usual=table.amounts.usual
        )

    def require(self, names: Collection[str]) -> None:
        for name in names:
            if name not in self.columns and name not in OPTIONAL_KEYS:
                message = f"The column {name} is missing. Add it, with that heading."
                self.table.refuse(self.table.header, None, message)

    def note_unread(self, read: Collection[int] = ()) -> None:
        """A column of the user's own is left alone, but a misspelt field would lose its values."""
        table, known = self.table, {key(name): name for name in self.names}
        used, unread = {*self.columns.values(), *read}, []
        for column, name in enumerate(table.keys):
            if name and column not in used:
                unread.append(table.name(column))
                if len(unread) < 100 and (near := get_close_matches(name, known, 1, 0.85)):
                    message = f"Unknown field {unread[-1]}. Did you mean {known[near[0]]}?"
                    table.faults.add(self.sheet.place(table.header, column), message)
        if unread:
            table.notes.append(f"{self.sheet.title}, columns ignored: {some(unread, 30)}.")

    def settle_dates(self, name: str) -> None:
        """Turn a column's text such as 05/06/2027 into dates, in the order that any shows."""
        if (column := self.columns.get(name)) is None:
            return
        rows, places = self.sheet.rows, dict[Cell, Callable[[], str]]()
        for row in self.table.body:
            text = isinstance(cell := rows[row][column], str) and not is_number(cell)
            if (
                text
                and not span_of(cell)
                and (label := label_of(cell))
                and label.form is Form.NUMERIC
            ):
                places.setdefault(cell, partial(self.sheet.place, row, column))
        labels = Dates(places=places, options=self.table.options).settle(mixed=True)
        for row in self.table.body:
            if label := labels.get(rows[row][column]):
                rows[row][column] = first_day(label)

    def each(self, keys: Names, values: Collection[int]) -> Iterator[tuple[int, Names]]:
        """Each row of data with its keys. Totals and rows without data are passed over."""
        table, skipped = self.table, []
        key_columns = [self.columns[name] for name in keys if name in self.columns]
        table.refuse_overruns(table.body)
        for row in table.body:
            cells = self.sheet.rows[row]
            first = next(cell for cell in cells if cell != "")
            keyed = any(cells[column] != "" for column in key_columns)
            valued = (is_number(cells[c]) if keys else cells[c] != "" for c in values)
            if _is_total(first) or not (keyed or any(valued)):
                skipped.append(f"{self.sheet.numbers[row]} ({quoted(first)})")
            elif (names := self.keys(row, keys)) is not None:
                yield row, names
        if skipped:
            table.notes.append(f"{self.sheet.title}, rows skipped: {some(skipped)}.")

    def keys(self, row: int, keys: Names) -> Names | None:
        names = []
        for name in keys:
            column = self.columns.get(name)
            reader = partial(self._day, row) if name == "date" else read_id
            if column is None or (name in OPTIONAL_KEYS and self.sheet.rows[row][column] == ""):
                names.append("")
            elif (found := self.table.read(row, column, reader)) is None:
                return None
            else:
                names.append(found)
        return tuple(names)

    def _day(self, row: int, cell: Cell) -> str:
        return day_of(cell, self.table.options, self.place(row, "date"))

    def place(self, row: int, name: str) -> str:
        return self.sheet.place(row, self.columns.get(name))
