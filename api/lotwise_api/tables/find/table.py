"""A sheet's row of headings, and the cells below it."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import NoReturn, TypeVar

from lotwise_api.tables.cells.amounts import Ambiguous, Amounts
from lotwise_api.tables.cells.text import quoted, some, text_of
from lotwise_api.tables.faults import Faults, Unreadable
from lotwise_api.tables.options import ReadOptions, flag
from lotwise_api.tables.roles.headings import Tiers, key
from lotwise_api.tables.sheet import Cell, Sheet, letters

Value = TypeVar("Value")

# Titles and the details of an export may fill this many rows above the headings.
MOST_TITLE_ROWS = 40


class Table:
    """Rows and columns are positions in the sheet. Faults gather until `finish`."""

    def __init__(self, sheet: Sheet, header: int, options: ReadOptions) -> None:
        self.sheet, self.header, self.options = sheet, header, options
        self.headings = list(sheet.rows[header])
        self.body = range(header + 1, len(sheet.rows))
        self.faults = Faults()
        self.notes: list[str] = []
        # Where to look for the decimal mark.
        self.number_columns: Collection[int] = range(sheet.width)
        usual = "point" if sheet.delimiter == "," else None
        self.amounts = Amounts(options.decimal, self._numbers, usual=usual)

    def _numbers(self) -> Iterator[Cell]:
        rows = self.sheet.rows
        return (rows[row][column] for row in self.body for column in self.number_columns)

    @cached_property
    def keys(self) -> list[str]:
        return [key(heading) if heading != "" else "" for heading in self.headings]

    def name(self, column: int) -> str:
        heading = self.headings[column]
        return quoted(heading) if heading != "" else f"column {letters(column)}"

    def names(self, columns: Iterable[int]) -> str:
        return some([self.name(column) for column in columns])

    def cells(self, column: int, rows: Iterable[int]) -> list[Cell]:
        return [self.sheet.rows[row][column] for row in rows]

    def matching(self, tiers: Tiers, taken: Collection[int | None] = ()) -> list[int]:
        """The columns with the best of these headings."""
        for pattern in tiers:
            found = (column for column, name in enumerate(self.keys) if pattern.fullmatch(name))
            if columns := [column for column in found if column not in taken]:
                return columns
        return []

    def called(self, name: str) -> list[int]:
        """The columns that a user means, by heading or by letter."""
        wanted = text_of(name)
        found = [c for c, heading in enumerate(self.headings) if text_of(heading) == wanted]
        found = found or [c for c, known in enumerate(self.keys) if known and known == key(name)]
        if not found and re.fullmatch("[A-Z]{1,2}", wanted):
            return [column for column in range(self.sheet.width) if letters(column) == wanted]
        return found

    def only(self, columns: list[int], what: str, option: str | None = None) -> int | None:
        """The one column among those that could serve."""
        if len(columns) > 1:
            first, second = map(self.name, columns[:2])
            choice = letters(columns[1]) if first == second else second
            remedy = f"Say which, as in {flag(option)} {choice}." if option else "Remove one."
            self.refuse(self.header, columns[1], f"{first} and {second} both give {what}. {remedy}")
        return columns[0] if columns else None

    def read(self, row: int, column: int, reader: Callable[[Cell], Value]) -> Value | None:
        try:
            return reader(self.sheet.rows[row][column])
        except Ambiguous as fault:
            self.refuse(row, column, fault)
        except Unreadable as fault:
            self.faults.add(self.sheet.place(row, column), fault)
            return None

    def number(self, row: int, column: int) -> float | None:
        return self.read(row, column, self.amounts.__getitem__)

    def refuse(self, row: int, column: int | None, message: object) -> NoReturn:
        self.faults.stop(self.sheet.place(row, column), message)

    def refuse_overruns(self, rows: Iterable[int]) -> None:
        """A row of text with more cells than the headings has a cell that was split in two."""
        sheet = self.sheet
        room = sheet.lengths[self.header]
        if not sheet.delimiter or room >= sheet.width:
            return
        for row in rows:
            if extra := next((cell for cell in sheet.rows[row][room:] if cell != ""), None):
                message = (
                    f"The row has more cells than the {room} headings: {quoted(extra)} is left "
                    f"over. Put quotes round any cell with {sheet.delimiter!r} in it, "
                    "or add the missing heading."
                )
                self.faults.add(sheet.place(row, sheet.rows[row].index(extra, room)), message)
        self.faults.raise_any()

    def describe(self, read: Mapping[str, Collection[int | None]]) -> list[str]:
        """Notes on which columns were read, as what, and which were not."""
        parts, used = [], set()
        for what, given in read.items():
            if columns := [column for column in given if column is not None]:
                used.update(columns)
                span = f"{self.name(columns[0])} to {self.name(columns[-1])}"
                parts.append(f"{span if len(columns) > 3 else self.names(columns)} as {what}")
        notes = [f"Columns read: {'; '.join(parts)}."]
        ignored = [
            column
            for column, heading in enumerate(self.headings)
            if column not in used
            and (heading != "" or any(cell != "" for cell in self.cells(column, self.body)))
        ]
        if ignored:
            notes.append(f"Columns ignored: {some([self.name(c) for c in ignored], 30)}.")
        if self.header:
            row = self.sheet.numbers[self.header]
            notes.append(f"The headings are in row {row}. The rows above were skipped.")
        return notes

    def finish(self) -> list[str]:
        """The notes, unless there were faults."""
        self.faults.raise_any()
        return [*self.sheet.notes, *self.notes, *self.amounts.notes]


def top_rows(sheet: Sheet) -> range:
    """Where the headings may be. Fewer rows are tried in a very wide sheet."""
    return range(min(len(sheet.rows), MOST_TITLE_ROWS, max(200_000 // max(sheet.width, 1), 5)))


def find_table(sheet: Sheet, options: ReadOptions, score: Callable[[Table], int]) -> Table:
    """The table under the first of the rows that score best as headings."""
    return max((Table(sheet, row, options) for row in top_rows(sheet)), key=score)
