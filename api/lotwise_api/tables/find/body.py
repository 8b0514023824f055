"""Tells a table's data from the totals, units, repeated headings and remarks among it."""

import re
from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np

from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import SURE_TOTAL, TOTAL, TOTAL_WORD, is_total, key
from lotwise_api.tables.cells.labels import folded, label_of
from lotwise_api.tables.cells.text import quoted, text_of
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.sheet import Cell

_PROSE = re.compile(r"[#*(].* |.*: |.*:$|(\S+ ){4}|(page|generated|printed|exported|end of) ", re.I)
_SUBTOTAL = re.compile(r"\b(sub-?total|zwischensumme|sous-total)\b")
# A subtotal is held against the rows since each of this many earlier ones.
_MOST_LEVELS = 30
_MOST_MEMBERS = 2_000


class _Body:
    def __init__(self, table: Table, ids: int | None, dates: int | None, values: Sequence[int]):
        self.table, self.sheet = table, table.sheet
        self.ids, self.dates, self.values = ids, dates, values
        self.key_columns = [column for column in (ids, dates) if column is not None]
        self.label_columns = sorted(set(range(self.sheet.width)).difference(values))
        self.is_date = cache(lambda cell: label_of(cell) is not None)
        self.is_name = cache(self._is_name)
        self.plain = [row for row in table.body if self._is_plain(self.sheet.rows[row])]
        # How many plain rows came before each total so far.
        self.marks = [0]

    def _is_name(self, cell: Cell) -> bool:
        text = text_of(cell)
        if self.dates is not None:
            return text != "" and not TOTAL.fullmatch(key(cell))
        heading = self.table.headings[self.ids or 0]
        return text != "" and cell != heading and not is_total(cell) and not text.endswith(":")

    def _is_plain(self, cells: list[Cell]) -> bool:
        if self.ids is not None and not self.is_name(cells[self.ids]):
            return False
        if self.dates is not None:
            return self.is_date(cells[self.dates])
        return any(is_number(cells[column]) for column in self.values)

    def _amounts(self, row: int) -> list[float]:
        try:
            return [self.table.amounts[self.sheet.rows[row][c]] or 0.0 for c in self.values]
        except Unreadable:
            return [np.nan] * len(self.values)

    @cached_property
    def _running(self) -> np.ndarray:
        sums = np.zeros((len(self.plain) + 1, len(self.values)))
        for position, row in enumerate(self.plain, 1):
            sums[position] = self._amounts(row)
        return np.cumsum(np.nan_to_num(sums), axis=0)

    @cached_property
    def _known_ids(self) -> set[str]:
        return set(map(key, set(self.table.cells(self.ids or 0, self.plain))))

    @cached_property
    def _has_subtotals(self) -> bool:
        names = self.table.distinct(self.ids or 0, self.table.body)
        return sum(is_total(name) and not TOTAL.fullmatch(key(name)) for name in names) > 1

    def _adds_up(self, row: int, above: int, least: int) -> bool:
        """Whether the row is the sum of at least ``least`` rows just above it, or of all rows."""
        spans = [(mark, above) for mark in self.marks[-_MOST_LEVELS:]] + [(0, len(self.plain))]
        spans = [(first, stop) for first, stop in spans if stop - first >= least]
        if not spans:
            return False
        firsts, stops = np.array(spans).T
        sums, amounts = self._running[stops] - self._running[firsts], np.array(self._amounts(row))
        alike = (np.abs(sums - amounts) <= 1e-6 * (1 + np.abs(amounts))) | (amounts == 0)
        return bool(amounts.any() and alike.all(axis=1).any())

    def _heads(self, row: int, above: int) -> bool:
        """Whether the row is the sum of those below it that repeat its labels, as in an outline."""
        rows, amounts = self.sheet.rows, np.array(self._amounts(row))
        labels = [column for column in self.label_columns if rows[row][column] != ""]
        for stop in range(above, min(len(self.plain), above + _MOST_MEMBERS) if labels else 0):
            sums = self._running[stop + 1] - self._running[above]
            if rows[self.plain[stop]][labels[0]] != rows[row][labels[0]]:
                break
            if sums.sum() >= amounts.sum() - 1e-6:
                return bool(np.allclose(sums, amounts))
        return False

    def _is_total(self, row: int, above: int) -> bool:
        cells = self.sheet.rows[row]
        name = "" if self.ids is None else text_of(cells[self.ids])
        undated = self.dates is not None and not self.is_date(cells[self.dates])
        if (not name or undated) and any(is_total(cells[c]) for c in self.label_columns):
            return True
        if self.dates is not None and cells[self.dates] != "" and not name:
            return False
        if not name:
            empty = not any(self._amounts(row))
            return empty or self._adds_up(row, above, 1) or self._heads(row, above)
        if undated and name[0] == "*":
            return self._adds_up(row, above, 1)
        if SURE_TOTAL.fullmatch(key(name)):
            return True
        if TOTAL.fullmatch(key(name)):
            return 0 < above == len(self.plain) or self._adds_up(row, above, 1)
        rest = key(TOTAL_WORD.sub("", folded(name)))
        if _SUBTOTAL.search(folded(name)):
            return True
        least = 1 if rest in self._known_ids or self._has_subtotals else 2
        return is_total(name) and self._adds_up(row, above, least)

    def _is_remark(self, row: int, above: int) -> bool:
        """Whether a row without numbers is no item's."""
        cells, numbers = self.sheet.rows[row], self.sheet.numbers
        texts = [text for column in self.values if (text := text_of(cells[column]))]
        label = text_of(cells[self.key_columns[0]])
        if not label or is_total(label) or _PROSE.match(label[:200]):
            return True
        if any(text[0] == "#" for text in texts):
            return False
        units = row == self.table.header + 1 and len(texts) == len(self.values)
        dated = self.dates is not None and self.is_date(cells[self.dates])
        if units and not dated and not re.search(r"\d|n/?a|^-", " ".join(texts), re.IGNORECASE):
            return True
        if self.dates is not None:
            # An order whose date and quantity are both wrong is still an order.
            filled = self.ids is not None and bool(texts) and cells[self.dates] != ""
            return not dated and not filled
        return 0 < above == len(self.plain) and numbers[row] > numbers[row - 1] + 1

    def kind(self, row: int, above: int) -> str | None:
        """What a row that is not plainly data is, or None if it is data after all."""
        cells, headings = self.sheet.rows[row], self.table.headings
        if all(cells[column] == headings[column] != "" for column in self.key_columns):
            if all(cells[column] == headings[column] for column in self.values):
                return "repeated headings"
            rest = f"row={self.sheet.numbers[row]}-{self.sheet.numbers[-1]}"
            message = (
                "A second table with other headings begins here. Give one table a sheet, or read "
                f"the first alone with --drop '{rest}'."
            )
            self.table.refuse(row, None, message)
        if not any(is_number(cells[column]) for column in self.values):
            return "remarks" if self._is_remark(row, above) else None
        if self._is_total(row, above):
            self.marks.append(above)
            return "totals"
        if text_of(cells[self.key_columns[0]]).endswith(":"):
            return "remarks"
        if self.ids is not None and is_total(cells[self.ids]) and len(self.table.notes) < 10:
            place, name = self.sheet.place(row), quoted(cells[self.ids])
            self.table.notes.append(f"{place}: {name} is no sum of other rows, so it is an item.")
        return None


def data_rows(
    table: Table,
    ids: int | None,
    dates: int | None,
    values: Sequence[int],
    *,
    sure: Callable[[list[Cell]], bool] = lambda cells: False,
) -> list[int]:
    """The rows of data, given the columns that say what, when and how much. Others get a note.

    ``sure`` knows some rows to be data, whatever they look like.
    """
    body = _Body(table, ids, dates, values)
    plain, rows, above = set(body.plain), [], 0
    for row in table.body:
        if row in plain:
            above += 1
        elif not sure(table.sheet.rows[row]) and (kind := body.kind(row, above)):
            table.skipped.setdefault(kind, []).append(row)
            continue
        rows.append(row)
    if not rows:
        table.refuse(table.header, None, "There are headings here, but no rows of data below them.")
    table.refuse_overruns(rows)
    return rows
