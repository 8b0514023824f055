"""Tables with a row an entry, as updates and plans have, and grids read as such entries."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from lotwise_api.tables.cells.headings import Tiers
from lotwise_api.tables.find.table import Table, find_table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.roles.strips import Cut
from lotwise_api.tables.sheet import Sheet


class Listing:
    """A sheet's table, with the column that serves each purpose. Earlier purposes choose first."""

    def __init__(self, sheet: Sheet, options: ReadOptions, purposes: Mapping[str, Tiers]) -> None:
        self.purposes = purposes
        self.table = find_table(sheet, options, lambda table: len(self._find(table)))
        self.found = self._find(self.table)

    @staticmethod
    def _option(purpose: str) -> str | None:
        name = {"id": "item", "product": "item", "count": "quantity"}.get(purpose, purpose)
        return f"{name}_column" if name in ("item", "date", "quantity") else None

    def _find(self, table: Table) -> dict[str, list[int]]:
        named = {
            purpose: table.called(name)
            for purpose in self.purposes
            if (name := getattr(table.options, self._option(purpose) or "", None))
        }
        found, taken = {}, {column for columns in named.values() for column in columns}
        for purpose, tiers in self.purposes.items():
            if columns := named[purpose] if purpose in named else table.matching(tiers, taken):
                found[purpose] = columns
                taken.update(columns)
        return found

    def columns(self) -> dict[str, int]:
        return {
            purpose: self.table.only(columns, f"the {purpose}", self._option(purpose)) or columns[0]
            for purpose, columns in self.found.items()
        }

    def require(self, purpose: str) -> None:
        if purpose not in self.found:
            table, option = self.table, self._option(purpose)
            other = f", or name it with --{option.replace('_', '-')}" if option else ""
            message = (
                f"No column gives the {purpose}. The headings are "
                f"{table.names(range(table.sheet.width))}. Head one {purpose!r}{other}."
            )
            table.refuse(table.header, None, message)


class Entry(NamedTuple):
    item: str
    # The row or column whose label gives the period.
    position: int
    quantity: float
    row: int
    column: int
    # Whether it counts only as far as it exceeds the others of its period.
    rival: bool


def grid_entries(cut: Cut) -> Iterator[Entry]:
    """The cells of a table of demand that hold a number."""
    table, across = cut.layout.table, cut.layout.kind == "items"
    table.ask_if_in_doubt()
    strips = [strip for strip in cut.strips if strip.field == "demand"]
    for own in strips:
        for strip in filter(None, (own, own.rival)):
            for row, column in product(strip.rows, strip.columns):
                if (number := table.number(row, column)) is not None:
                    position = column if across else row
                    yield Entry(strip.item or "", position, number, row, column, strip is not own)
