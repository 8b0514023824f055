"""A grid of cells, and the names of its places."""

import datetime
from dataclasses import dataclass, field

from lotwise_api.tables.faults import FILE, refuse

# An empty cell is "". A truth value or an error is the text that a spreadsheet shows for it.
Cell = str | float | datetime.date

MOST_CELLS = 5_000_000
UNCALCULATED = "#FORMULA!"
GARBLED = "\ufffd"


class Clock(float):
    """A number that a spreadsheet shows as a time: 8:00 is a third, since it counts in days."""


def letters(column: int) -> str:
    """A column's name: 0 is A, 26 is AA."""
    more, last = divmod(column, 26)
    return (letters(more - 1) if more else "") + chr(ord("A") + last)


@dataclass(kw_only=True)
class Sheet:
    """Only rows that hold something are kept. ``numbers`` has each one's number in the file."""

    name: str = ""
    hidden: bool = False
    delimiter: str = ""
    rows: list[list[Cell]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    width: int = 0
    # How many cells each row had in a text file, the empty ones at its end included.
    lengths: list[int] = field(default_factory=list)
    # The rows of each merged cell that spans several, and its column.
    merged: list[tuple[range, int]] = field(default_factory=list)
    # The cells that are struck through, by their row's number and their column.
    struck: set[tuple[int, int]] = field(default_factory=set)
    # Why some bytes are not text. That is a fault only where a cell that holds one is read.
    garbled: list[dict[str, str]] = field(default_factory=list)
    # For a column that was split off another, the column in which its cells stand in the file.
    origins: dict[int, int] = field(default_factory=dict)
    # The position of the row of headings, if the user has given it.
    header: int | None = None
    _widest: int = 0

    @property
    def title(self) -> str:
        return f"Sheet {self.name}" if self.name else FILE

    def add(self, number: int, cells: list[Cell]) -> None:
        length = len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        if not cells:
            return
        if len(cells) > self.width:
            self.width, self._widest = len(cells), len(self.rows)
        self.rows.append(cells)
        self.numbers.append(number)
        self.lengths.append(length)
        if len(self.rows) * self.width > MOST_CELLS:
            message = (
                f"The table is too large: over {MOST_CELLS:,} cells, with {self.width:,} columns "
                f"as far as this one and {len(self.rows):,} rows or more. Delete stray cells, "
                "or split the file."
            )
            refuse(self.place(self._widest, self.width - 1), message)

    def squared(self) -> "Sheet":
        """This sheet, with all its rows equally long."""
        for row in self.rows:
            row.extend([""] * (self.width - len(row)))
        return self

    def split_off(self, column: int, header: int) -> int:
        """Add an empty column for what this one holds besides. Returns the new one."""
        for row in self.rows:
            row.append("")
        self.origins[self.width], self.width = column, self.width + 1
        self.lengths[header] = self.width
        return self.width - 1

    def lettered(self, name: str) -> list[int]:
        """The column that has these letters, if there is one."""
        columns = range(self.width) if name.isupper() and len(name) < 4 else ()
        return [column for column in columns if letters(column) == name]

    def address(self, row: int, column: int) -> str:
        return f"{letters(self.origins.get(column, column))}{self.numbers[row]}"

    def place(self, row: int, column: int | None = None) -> str:
        number = self.numbers[row]
        if column is None:
            return f"{self.title}, row {number}" if self.name else f"Row {number}"
        address = self.address(row, column)
        return f"{self.title}, cell {address}" if self.name else f"Cell {address} (row {number})"
