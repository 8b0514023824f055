"""Cells that mean "as above": blank, merged, or holding a ditto mark."""

import math
import re
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import pairwise

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import is_total
from lotwise_api.tables.cells.text import counted, quoted, text_of
from lotwise_api.tables.faults import refuse
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.errors import shown

_DITTO = frozenset(
    form
    for mark in ('"', "''", "”", "〃", '-"-', '- " -', "ditto", "dito", "dto.", "idem", "同上")
    for form in (mark, mark.title(), mark.upper())
)
# What pivot tables show for a value that is missing.
_NOTHING = (
    "",
    "(blank)",
    "(leer)",
    "(vide)",
    "(en blanco)",
    "(vuoto)",
    "(leeg)",
    "(пусто)",
    "(空白)",
)
_MOST_LABELS = 200


def _record(heading: Cell) -> str:
    """The "Order Lines" of "Order Lines/Product", or the "Lineitem" of "Lineitem sku"."""
    found = re.match(r"[^/]+(?=/)|lineitem|.*\((.+)\)$", text_of(heading).lower())
    return found[found.lastindex or 0] if found else ""


class Blanks:
    """A blank is filled only where the table shows the habit. Elsewhere it is a value left out.

    ``keys`` are the columns of the item and the date, and ``values`` those of the quantities.
    """

    def __init__(
        self,
        table: Table,
        keys: Sequence[int],
        values: Sequence[int],
        fill_down: Sequence[str] = (),
    ) -> None:
        self.table, self.rows, self.keys, self.values = table, table.sheet.rows, keys, values
        self.labels = sorted(set(range(table.sheet.width)).difference(values))[:_MOST_LABELS]
        self._is_total, self._is_number = cache(is_total), cache(is_number)
        self._done: set[int] = set()
        # The rows that were filled from each row, and the cells that were.
        self._members: dict[int, dict[int, None]] = {}
        self._filled: set[tuple[int, int]] = set()
        self._count_merged_once()
        for name in fill_down:
            if not (columns := table.called(name)):
                refuse("--fill-down", f"No column is called {shown(name)}.")
            self._done.add(columns[0])
            self._copy(columns[0], self._blank(columns[0]))
        for column in sorted(keys):
            self.fill(column)

    def _count_merged_once(self) -> None:
        table, values = self.table, set(self.values)
        spans = [(s, c) for s, c in table.sheet.merged if s.start > table.header]
        for (top, *others), column in spans:
            for row in others:
                self.table.put(row, column, "" if column in values else self.rows[top][column])
        for span, column in spans:
            if column in values and is_number(self.rows[span.start][column]):
                if self.keys and len(items := table.distinct(self.keys[0], span)) > 1:
                    message = (
                        f"One quantity is merged over {quoted(items[0])} and {quoted(items[1])}. "
                        "Unmerge it, and give each its own."
                    )
                    table.refuse(span.start, column, message)
                if len(table.notes) < 5:
                    place = table.sheet.address(span.start, column)
                    table.notes.append(f"The merged quantity in {place} counts once.")

    def _is_blank(self, row: int, column: int) -> bool:
        return self.rows[row][column] == "" or (row, column) in self._filled

    @cached_property
    def _lines(self) -> list[int]:
        """The rows that have a quantity and a label, and are no totals."""

        def is_line(cells: list[Cell]) -> bool:
            labels = [cells[column] for column in self.labels if cells[column] != ""]
            if not labels or not any(self._is_number(cells[column]) for column in self.values):
                return False
            whole = all(cells[column] != "" for column in self.keys)
            return whole or not any(map(self._is_total, labels))

        return [row for row in self.table.body if is_line(self.rows[row])]

    def _blank(self, column: int) -> list[int]:
        return [row for row in self._lines if self._is_blank(row, column)]

    @cached_property
    def _lead(self) -> int:
        """The first column that the first row fills."""
        first = self.rows[self.table.body[0]]
        return next((column for column in self.labels if first[column] != ""), 0)

    @cached_property
    def _continued(self) -> list[int]:
        """The rows that go on with the order above, and leave out what holds for all of it."""
        if blank := self._blank(self._lead):
            gaps, lead = set(blank), self._lead
            given = [(a, b) for a, b in pairwise(self._lines) if a not in gaps and b not in gaps]
            return [] if any(self.rows[a][lead] == self.rows[b][lead] for a, b in given) else blank
        numbered = self.table.matching(headings.ORDER)[:1]
        column, rows = (numbered or [self._lead])[0], self.rows
        again = [b for a, b in pairwise(self._lines) if rows[a][column] == rows[b][column] != ""]
        omitted = [
            other
            for other in self.labels
            if again and self._is_blank(again[0], other) and self._blank(other) == again
        ]
        dated = numbered and self.keys[1:] and set() < set(self._blank(self.keys[1])) <= set(again)
        return again if column not in self.keys and (len(omitted) > 1 or dated) else []

    def _is_grouped(self, column: int, blank: list[int]) -> bool:
        """Whether the rows are in groups, each of which gives this column once."""
        rows, lead, gaps = self.rows, self._lead, set(blank)
        named = [rows[row][column] for row in self.table.body if row not in gaps]
        named = [cell for cell in named if cell != "" and not self._is_total(cell)]
        if column != lead:
            outer = [other for other in self.labels if lead <= other < column]
            inner = [other for other in self.labels if other > column]
            return all(
                all(self._is_blank(row, other) for other in outer)
                and any(rows[row][other] != "" for other in inner)
                for row in blank
            )
        others = [other for other in self.labels if other != column]
        if any(self._is_blank(blank[0], o) and self._blank(o) == blank for o in others):
            return True
        common = 4 * len(blank) >= len(self._lines) and len(blank) + len(named) > 2
        once = len(set(named)) == len(named)
        return common and once and not all(self._may_be_total(row, others) for row in blank)

    def _may_be_total(self, row: int, labels: list[int]) -> bool:
        """A row without an item may be the sum of the date above it."""
        return all(self.rows[row][other] in ("", self.rows[row - 1][other]) for other in labels)

    def _copy(self, column: int, blank: list[int], *, from_parent: bool = False) -> None:
        source, wanted, filled = None, set(blank), []
        for row in self.table.body:
            cell = self.rows[row][column]
            if row not in wanted:
                if cell != "" or from_parent:
                    source = None if cell == "" or self._is_total(cell) else row
            elif source is not None:
                self.table.put(row, column, self.rows[source][column])
                self._members.setdefault(source, {})[row] = None
                self._filled.add((row, column))
                filled.append(row)
        if filled:
            first = self.table.sheet.address(filled[0], column)
            self.table.notes.append(
                f"{self.table.name(column)} was taken from above in {counted(len(filled), 'row')}, "
                f"beginning with {first}."
            )

    def fill(self, column: int) -> None:
        if column in self._done:
            return
        self._done.add(column)
        table = self.table
        cells = set(table.values(column, table.body))
        if not cells.isdisjoint(_DITTO):
            self._copy(column, [row for row in table.body if self.rows[row][column] in _DITTO])
        if "" not in cells or not (blank := self._blank(column)):
            return
        of_line = _record(table.headings[column]) == _record(table.headings[self.keys[0]]) != ""
        is_key = column in self.keys
        if column == self._lead:
            if self._is_grouped(column, blank):
                self._copy(column, blank)
        elif column in self.keys[1:] and set(blank) <= set(self._continued) and not of_line:
            self._copy(column, blank)
        elif self._continued and set(blank) >= set(self._continued) and not of_line:
            if not is_key or blank == self._continued:
                self._copy(column, self._continued, from_parent=True)
        elif (is_key or column < self.keys[0]) and self._is_grouped(column, blank):
            self._copy(column, blank)

    def subtotals(self) -> list[int]:
        """The rows that head a group, as in an outline, and hold the sum of its members."""
        total, rows = self.table.total, self.rows
        return [
            head
            for head, members in self._members.items()
            if any(
                rows[head][c] == "" and all(rows[m][c] != "" for m in members) for c in self.labels
            )
            and (own := total([head], self.values))
            and math.isclose(own, total(members, self.values))
        ]

    def refuse_missing(self, rows: list[int], *, dated: bool) -> None:
        """Name the flags that settle a row with a quantity, but without its item or date."""
        table, causes = self.table, ("Is empty", "The date is missing")
        for column, what in zip(self.keys, causes[dated:], strict=False):
            values = table.values(column, rows)
            if not (marks := [c for c in values if isinstance(c, str) and c.lower() in _NOTHING]):
                continue
            cells = table.cells(column, rows)
            blank = [row for row, cell in zip(rows, cells, strict=True) if cell in marks]
            drop = table.option("drop", column, *marks)
            remedy = f"Give it, or leave such rows out with {drop}."
            remedy = remedy if len(marks) < len(values) else "Give it."
            given = set(rows)
            follow = all(row - 1 in given for row in blank)
            if marks == [""] and follow and set(blank) <= set(self._lines):
                remedy += f' If a blank means "as above", use {table.option("fill_down", column)}.'
            others = f" So it is in {counted(len(blank) - 1, 'more row')}." if blank[1:] else ""
            table.faults.add(table.sheet.place(blank[0], column), f"{what}.{others} {remedy}")
        table.faults.raise_any()
