"""A sheet's row of headings, and the cells below it."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import NoReturn, TypeVar

from lotwise_api.tables.cells.amounts import Ambiguous, Amounts
from lotwise_api.tables.cells.headings import PIVOT, Tiers, key, tails
from lotwise_api.tables.cells.text import quoted, some, text_of
from lotwise_api.tables.faults import Faults, Unreadable, invalid
from lotwise_api.tables.options import ReadOptions, flag
from lotwise_api.tables.sheet import GARBLED, Cell, Sheet, letters

Value = TypeVar("Value")

# Titles and the details of an export may fill this many rows above the headings.
MOST_TITLE_ROWS = 40


class Table:
    """Rows and columns are positions in the sheet. Faults gather until `finish`."""

    def __init__(self, sheet: Sheet, header: int, options: ReadOptions) -> None:
        self.sheet, self.header, self.options = sheet, header, options
        self.headings = list(sheet.rows[header])
        self.body: Sequence[int] = range(header + 1, len(sheet.rows))
        self.faults = Faults()
        self.notes: list[str] = []
        # By the reason: rows of data that are not demand, and rows that are not data.
        self.left_out: dict[str, list[int]] = {}
        self.skipped: dict[str, list[int]] = {}
        self.cancelled: list[int] = []
        # The row above, if the headings stand in two.
        self.upper: int | None = None
        # What a column counts, where a period or an item has several: Forecast, Orders, Value.
        self.measures: dict[int, Cell] = {}
        # A question that matters only if a forecast and orders meet in some period.
        self.doubt: tuple[int, int, str] | None = None
        self._values: dict[int, tuple[Sequence[int], list[Cell]]] = {}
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

    @cached_property
    def is_pivot(self) -> bool:
        return bool(self.matching(PIVOT))

    def name(self, column: int) -> str:
        heading = self.headings[column]
        if column in self.measures:
            return quoted(f"{text_of(heading)} {text_of(self.measures[column])}")
        return quoted(heading) if heading != "" else f"column {letters(column)}"

    def names(self, columns: Iterable[int]) -> str:
        return some([self.name(column) for column in columns])

    def cells(self, column: int, rows: Iterable[int]) -> list[Cell]:
        every = self.sheet.rows
        return [every[row][column] for row in rows]

    def values(self, column: int, rows: Sequence[int]) -> list[Cell]:
        """What the cells hold, each once. Several steps ask this of the same many rows."""
        known, values = self._values.get(column, ((), []))
        if known is not rows:
            values = list(dict.fromkeys(self.cells(column, rows)))
            if 2 * len(rows) >= len(known):
                self._values[column] = rows, values
        return values

    def distinct(self, column: int, rows: Sequence[int]) -> list[Cell]:
        """The same without the empty cell."""
        return [cell for cell in self.values(column, rows) if cell != ""]

    def split_off(self, column: int, heading: str, cells: Mapping[int, Cell]) -> int:
        added = self.sheet.split_off(column, self.header)
        self.keys, self.headings = [*self.keys, ""], [*self.headings, heading]
        for row, cell in cells.items():
            self.put(row, added, cell)
        return added

    def put(self, row: int, column: int, cell: Cell) -> None:
        self.sheet.rows[row][column] = cell
        self._values.pop(column, None)

    def first(self, column: int, rows: Iterable[int], cell: Cell) -> int:
        return next(row for row in rows if self.sheet.rows[row][column] == cell)

    def amount(self, row: int, column: int) -> float:
        """For comparing rows and columns. A cell that cannot be read is reported where used."""
        try:
            return self.amounts[self.sheet.rows[row][column]] or 0.0
        except Unreadable:
            return 0.0

    def total(self, rows: Iterable[int], columns: Sequence[int]) -> float:
        rows, every = list(rows), self.sheet.rows
        try:
            cells = [every[row][column] for row in rows for column in columns]
            return sum(filter(None, map(self.amounts.__getitem__, cells)), 0.0)
        except Unreadable:
            return sum(self.amount(row, column) for row in rows for column in columns)

    def leave_out(self, rows: list[int], unwanted: Collection[int], reason: str) -> list[int]:
        """The rows that remain."""
        if not unwanted:
            return rows
        self.left_out.setdefault(reason, []).extend(unwanted)
        gone = set(unwanted)
        return [row for row in rows if row not in gone]

    def skip(self, rows: list[int], unwanted: Collection[int], kind: str) -> list[int]:
        self.skipped.setdefault(kind, []).extend(unwanted)
        gone = set(unwanted)
        return [row for row in rows if row not in gone] if gone else rows

    def handle(self, column: int) -> str:
        """What names this column and no other in a flag: its heading, or else its letter."""
        text = text_of(self.headings[column])
        fit = 0 < len(text) < 40 and not re.search(r"""[=;*'"\\]""", text) and text.isprintable()
        names = [text] * fit + [letters(column)]
        return next((n for n in names if self.called(n) == [column]), f"column {letters(column)}")

    def option(self, name: str, column: int, *values: Cell) -> str:
        """A flag that names a column, and perhaps values of it, as it would be typed."""
        texts = [text_of(value) for value in values]
        safe = (re.sub(r"""[,;'"\\]|(?<=^.{40}).+""", "*", text) for text in texts)
        return f"{flag(name)} '{self.handle(column)}{'=' if values else ''}{','.join(safe)}'"

    def matching(self, tiers: Tiers, taken: Collection[int | None] = ()) -> list[int]:
        """The columns with the best of these headings, or else with one behind a prefix."""
        for pattern in tiers:
            found = (column for column, name in enumerate(self.keys) if pattern.fullmatch(name))
            if columns := [column for column in found if column not in taken]:
                return columns
        for pattern in tiers:
            found = (column for column, name in self._tails if pattern.fullmatch(name))
            if columns := [column for column in dict.fromkeys(found) if column not in taken]:
                return columns
        return []

    @cached_property
    def _tails(self) -> list[tuple[int, str]]:
        return [
            (c, name) for c, heading in enumerate(self.headings[:200]) for name in tails(heading)
        ]

    def called(self, name: str) -> list[int]:
        """The columns that a user means, by heading or by letter."""
        wanted = text_of(name)
        if wanted.startswith("column ") and (lettered := self.sheet.lettered(wanted[7:])):
            return lettered
        found = [c for c, heading in enumerate(self.headings) if text_of(heading) == wanted]
        found = found or [c for c, known in enumerate(self.keys) if known and known == key(name)]
        return found or self.sheet.lettered(wanted)

    def only(self, columns: list[int], what: str, option: str | None = None) -> int | None:
        """The one column among those that could serve."""
        if len(columns) > 1:
            first, second = map(self.name, columns[:2])
            remedy = "Remove one."
            twice = [name for name, count in Counter(self.keys).items() if name and count > 1]
            if first == second and len(twice) > 2:
                remedy = "If these are two tables side by side, put one below the other."
            elif option:
                remedy = f"Say which: {' or '.join(self.option(option, c) for c in columns[:4])}."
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
        self.refuse_garbled(())
        self.faults.stop(self.sheet.place(row, column), message)

    def ask_if_in_doubt(self) -> None:
        if self.doubt:
            self.refuse(*self.doubt)

    def refuse_garbled(self, columns: Iterable[int]) -> None:
        """A byte that is not text matters in these columns, and in a heading that it hides."""
        if not (errors := self.sheet.garbled):
            return
        if any(text_of(heading).count(GARBLED) > 1 for heading in self.headings):
            raise invalid(errors)
        for row, column in product((self.header, *self.body), columns):
            if GARBLED in text_of(self.sheet.rows[row][column]):
                place = self.sheet.place(row, column)
                here = {"pointer": "", "place": place, "message": "Holds a byte that is not text."}
                raise invalid([*errors, here])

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
        self.refuse_garbled(used)
        notes = [f"Columns read: {'; '.join(parts)}."]
        ignored = [
            column
            for column, heading in enumerate(self.headings)
            if column not in used
            and (heading != "" or any(cell != "" for cell in self.cells(column, self.body)))
        ]
        if ignored:
            notes.append(f"Columns ignored: {some([self.name(c) for c in ignored], 30)}.")
        if self.sheet.garbled:
            notes.append("Some bytes are not text, but none of them is in a column that was read.")
        if self.upper is not None:
            upper, lower = self.sheet.numbers[self.upper : self.header + 1]
            notes.append(f"The headings are in rows {upper} and {lower}.")
        elif self.header:
            row = self.sheet.numbers[self.header]
            notes.append(f"The headings are in row {row}. The rows above were skipped.")
        return notes

    def finish(self) -> list[str]:
        """The notes, unless there were faults."""
        self.faults.raise_any()
        skipped = [
            f"Rows skipped as {kind}: {self._rows_named(sorted(rows))}."
            for kind, rows in self.skipped.items()
            if rows
        ]
        return [*self.sheet.notes, *skipped, *self.notes, *self.amounts.notes]

    def _rows_named(self, rows: list[int]) -> str:
        firsts = (next((cell for cell in self.sheet.rows[row] if cell != ""), "") for row in rows)
        numbers = self.sheet.numbers
        return some([f"{numbers[r]} ({quoted(c)})" for r, c in zip(rows, firsts, strict=True)])


def top_rows(sheet: Sheet) -> range:
    """Where the headings may be. Fewer rows are tried in a very wide sheet."""
    if sheet.header is not None:
        return range(sheet.header, sheet.header + 1)
    return range(min(len(sheet.rows), MOST_TITLE_ROWS, max(200_000 // max(sheet.width, 1), 5)))


def find_table(sheet: Sheet, options: ReadOptions, score: Callable[[Table], int]) -> Table:
    """The table under the first of the rows that score best as headings."""
    return max((Table(sheet, row, options) for row in top_rows(sheet)), key=score)


def fullest_table(sheet: Sheet, options: ReadOptions) -> Table:
    """The best guess where no heading is known."""
    return find_table(sheet, options, lambda t: sum(heading != "" for heading in t.headings))
