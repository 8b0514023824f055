"""Columns that say whether a row is demand at all: a status, a mark, a type or a version."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NoReturn

from lotwise_api.tables.cells import headings, words
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import key
from lotwise_api.tables.cells.labels import is_dated
from lotwise_api.tables.cells.text import quoted, some, text_of
from lotwise_api.tables.cells.words import mark_of, says, status_of, type_of
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.filters import leave_out_values, named_columns
from lotwise_api.tables.sheet import Cell

_SAMPLE_ROWS, _FEW = 200, 20
_VOID = ("cancelled", "draft")
_GONE = (*_VOID, "done")
_NOTES = headings.tiers(
    "(comment|note|remark|bemerkung|kommentar|commentaire|observacion)(s|en|es)?"
)
_ALSO_PLACES = ("state", "estado", "stato", "stage")
_CANCELLED = re.compile(r"(order )?(cancel|storn|annul|anulad)|.*do not (ship|make|plan)", re.I)


def few_valued(table: Table, rows: Sequence[int], taken: Collection[int | None]) -> list[int]:
    """The columns that hold a few words again and again."""
    sample = rows[:: max(len(rows) // _SAMPLE_ROWS, 1)]
    return [
        column
        for column in [column for column in range(table.sheet.width) if column not in taken][:200]
        if len(cells := table.distinct(column, sample)) <= _FEW
        and not any(is_number(cell) or not isinstance(cell, str) for cell in cells)
    ]


def _are_statuses(kinds: list[str | None]) -> bool:
    """Under any heading. "Finished" alone may be a kind of goods."""
    known = 2 * kinds.count(None) <= len(kinds)
    return "cancelled" in kinds or (known and "open" in kinds and bool(set(kinds) & set(_GONE)))


class Statuses:
    """``listed`` rows are orders. In a grid, an unknown status is the item's own affair.

    ``done_counts`` is for what was made or received, which is no less so for being closed.
    """

    def __init__(
        self,
        table: Table,
        rows: list[int],
        values: Sequence[int],
        *,
        listed: bool,
        done_counts: bool = False,
    ):
        self.table, self.rows, self.values, self.listed = table, rows, values, listed
        self.dropped = named_columns(table, "drop")
        self.read: list[int] = []
        self.gone = _VOID if done_counts else _GONE

    def _ask(self, column: int, cells: Sequence[Cell], cause: str) -> NoReturn:
        table = self.table
        doubted, every = set(cells), table.values(column, self.rows)
        wanted = [cell for cell in every if cell not in doubted and status_of(cell) not in _GONE]
        gone = [cell for cell in table.distinct(column, self.rows) if status_of(cell) in _GONE]
        names = some([quoted(cell) for cell in cells])
        everything = table.option("ignore", column)
        if gone and len(wanted) + len(cells) <= _FEW:
            everything = table.option("keep", column, *wanted, *cells)
        remedy = f"To plan them, use {everything}."
        if len(cells) > 3 and wanted and len(wanted) < 3:
            remedy = f"Plan only the others with {table.option('keep', column, *wanted)}. {remedy}"
        elif len(cells) > _FEW or not wanted:
            choice = f" Choose among them as in {table.option('keep', column, cells[0])}."
            remedy += choice if cells[1:] else ""
        else:
            remedy = f"Leave those rows out with {table.option('drop', column, *cells)}. {remedy}"
        message = f"{table.name(column)} has {names}, {cause}. {remedy}"
        table.refuse(table.first(column, self.rows, cells[0]), column, message)

    def _leave_out(self, column: int, cells: Sequence[Cell], what: str) -> None:
        if cells and set(self.table.values(column, self.rows)) <= set(cells):
            names = some([quoted(cell) for cell in cells])
            done = [cell for cell in cells if status_of(cell) not in _VOID] or cells
            remedy = self.table.option("keep", column, *done[:_FEW])
            remedy = self.table.option("ignore", column) if len(done) > _FEW else remedy
            message = (
                f"No {what} is left: {self.table.name(column)} has only {names}. "
                f"To plan them all the same, use {remedy}."
            )
            self.table.refuse(self.rows[0], column, message)
        void = mark_of(self.table.headings[column]) == "cancelled"
        if called_off := {cell for cell in cells if void or status_of(cell) == "cancelled"}:
            every = self.table.sheet.rows
            self.table.cancelled += [row for row in self.rows if every[row][column] in called_off]
        self.rows = leave_out_values(self.table, self.rows, column, set(cells))
        self.read.append(column)

    def _history(self, column: int) -> None:
        name = self.table.name(column)
        self.table.notes.append(f"By {name} every row is done, so the table was read as a history.")

    def _status(self, column: int, cells: list[Cell], *, strict: bool) -> None:
        kinds = {cell: status_of(cell) if cell != "" else "open" for cell in cells}
        if set(kinds.values()) == {"done"} and "done" in self.gone:
            return self._history(column)
        unknown = [c for c in cells if kinds[c] == "held" or (strict and kinds[c] is None)]
        if unknown and (len(cells) > 1 or kinds[cells[0]]) and column not in self.dropped:
            self._ask(column, unknown, "which may or may not be demand")
        self._leave_out(column, [cell for cell in cells if kinds[cell] in self.gone], "open order")
        if partial := [cell for cell in cells if kinds[cell] == "partial"]:
            note = f"Rows that are {quoted(partial[0])} count with the quantity that was read."
            self.table.notes.append(note)
        return None

    def _mark(self, column: int, cells: list[Cell], kind: str) -> None:
        unset = [cell for cell in cells if words.NO.fullmatch(key(cell))]
        marked = [cell for cell in cells if not words.NO.fullmatch(key(cell))]
        sure = all(words.YES.fullmatch(key(cell)) for cell in marked)
        if not sure and kind != "cancelled" and not all(map(is_dated, marked[:_FEW])):
            return
        coded = re.search("reason|grund|abgru", self.table.keys[column])
        if not (sure or coded) and any(map(is_number, marked[:_FEW])):
            return
        if kind == "open":
            marked = [cell for cell in unset if cell != "" or marked]
        if kind not in _VOID and "done" not in self.gone:
            return
        if kind == "firm":
            kind, marked = "held", unset if marked else []
        wanted = set(marked)
        rows = (row for row in self.rows if self.table.sheet.rows[row][column] in wanted)
        if not self.table.total(rows, self.values):
            return
        if kind == "held" and len(marked) == len(cells) and not sure:
            kind = "done"
        if kind in ("done", "open") and len(marked) == len(cells):
            self._history(column)
        elif kind != "held":
            self._leave_out(column, marked, "open order")
        elif column not in self.dropped:
            self._ask(column, marked, "in rows that may or may not be demand")

    def _type(self, column: int, cells: list[Cell]) -> None:
        table = self.table
        self._leave_out(column, [c for c in cells if type_of(c) == "draft"], "order")
        # Without sales beside them, "Stock" and "Purchase" are kinds of item.
        kinds = ("returned", "supply") if "sale" in map(type_of, cells) else ("returned",)
        others = [cell for cell in cells if type_of(cell) in kinds]
        for cell in others if len(others) < len(cells) and column not in self.dropped else ():
            own = [row for row in self.rows if table.sheet.rows[row][column] == cell]
            # Returns that have their sign are for --returns to settle.
            if table.total(own, self.values) > 0:
                self._ask(column, others, "which may not be demand")

    def _version(self, column: int, cells: list[Cell], keys: Sequence[int]) -> None:
        table, seen = self.table, dict[tuple[Cell, ...], Cell]()
        for row in self.rows if len(cells) > 1 else ():
            own = table.sheet.rows[row]
            if (other := seen.setdefault(tuple(own[k] for k in keys), own[column])) != own[column]:
                choices = " or ".join(table.option("keep", column, cell) for cell in cells[-4:])
                message = (
                    f"{table.name(column)} has both {quoted(other)} and {quoted(own[column])} for "
                    f"the same demand. Say which to plan: {choices}."
                )
                table.refuse(row, column, message)

    def _remarks(self, column: int, cells: list[Cell]) -> None:
        found = [cell for cell in cells if _CANCELLED.match(text_of(cell)[:200])]
        if found and column not in self.dropped:
            self._ask(column, found, "in rows that may not be demand")

    def _judge(self, column: int, keys: Sequence[int]) -> None:
        heading, name = self.table.headings[column], self.table.keys[column]
        cells = self.table.values(column, self.rows)
        kinds = [status_of(cell) for cell in cells[: 2 * _FEW] if cell != ""]
        if says(heading, words.VERSION):
            self._version(column, cells, keys)
        elif kind := mark_of(heading):
            self._mark(column, cells, kind)
        elif says(heading, words.SIDE_STATUS):
            if says(heading, words.STATUS) and "cancelled" in kinds:
                self._leave_out(column, [c for c in cells if status_of(c) == "cancelled"], "order")
        elif says(heading, words.STATUS):
            if not any(map(is_dated, cells[:2])) and (any(kinds) or name not in _ALSO_PLACES):
                self._status(column, cells, strict=self.listed)
        elif says(heading, words.TYPE) and any(map(type_of, cells[:_FEW])):
            self._type(column, cells)
        elif says(heading, _NOTES):
            self._remarks(column, cells)
        elif self.listed and _are_statuses(kinds):
            self._status(column, cells, strict=True)

    def sift(
        self, keys: Sequence[int], taken: Collection[int | None], fill: Callable[[int], None]
    ) -> list[int]:
        """The rows that are demand. A column that `--keep` names is settled by that alone."""
        table = self.table
        taken = {*taken, *named_columns(table, "keep")}
        few = few_valued(table, self.rows, taken)
        for column in [column for column in range(table.sheet.width) if column not in taken][:200]:
            heading = table.headings[column]
            if says(heading, (*words.STATUS, *words.TYPE, *words.VERSION)) or mark_of(heading):
                fill(column)
                self._judge(column, keys)
            elif says(heading, _NOTES) or (column in few and not says(heading, headings.PARTY)):
                self._judge(column, keys)
        return self.rows
