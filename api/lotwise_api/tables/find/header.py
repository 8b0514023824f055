"""Finds a table's headings, and whether a row below them is an item, a date or an order."""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import NoReturn

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import Tiers, field_of
from lotwise_api.tables.cells.labels import Form, Label, is_dated, label_of
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.cells.words import (
    DEMANDS,
    STATUS,
    UNIT,
    is_overdue,
    is_undated,
    measure_of,
    says,
)
from lotwise_api.tables.faults import refuse
from lotwise_api.tables.find.table import Table, fullest_table, top_rows
from lotwise_api.tables.find.two_rows import Joined, join, split
from lotwise_api.tables.options import ReadOptions, flag
from lotwise_api.tables.sheet import Cell, Sheet
from lotwise_solvers.errors import shown

_SAMPLE_ROWS = 12
_BESIDE = (*STATUS, *UNIT, *headings.MEASURE, *headings.PARTY)
ROLES = {"item_column": "the item", "date_column": "the date", "quantity_column": "the quantity"}


class Header:
    """A row, tried as a table's headings."""

    def __init__(
        self, sheet: Sheet, row: int, options: ReadOptions, joined: Joined | None = None
    ) -> None:
        self.table, self.options = Table(sheet, row, options), options
        if joined:
            self.table.headings, self.table.measures = joined
        self.filled = sum(heading != "" for heading in self.table.headings)
        self._inherit()
        self.fields = {c for c, heading in enumerate(self.table.headings) if field_of(heading)}
        self.quantity = self._columns(options.quantity_column, headings.QUANTITY, self.fields)
        self.item = self._columns(options.item_column, headings.ITEM, self.quantity)
        self.date = self._columns(options.date_column, headings.DATE, self.quantity + self.item)

    def _inherit(self) -> None:
        """Headings in two rows leave the lower one empty under "Item" and "Setup cost"."""
        table = self.table
        if table.header and any(label_of(heading) for heading in table.headings if heading != ""):
            for column, upper in enumerate(table.sheet.rows[table.header - 1]):
                if table.headings[column] == "" and upper != "":
                    named = any(tier.fullmatch(headings.key(upper)) for tier in headings.ITEM)
                    named = named or is_overdue(upper) or is_undated(upper) or says(upper, _BESIDE)
                    table.headings[column] = upper if named or field_of(upper) else ""

    def _columns(self, named: str | None, tiers: Tiers, taken: Iterable[int]) -> list[int]:
        """A column that the user has named for one role is not guessed for another."""
        if named:
            return self.table.called(named)
        others = filter(None, (getattr(self.options, role) for role in ROLES))
        spoken_for = (column for name in others for column in self.table.called(name))
        return self.table.matching(tiers, {*taken, *spoken_for})

    def sample(self, column: int) -> list[Cell]:
        cells = self.table.cells(column, self.table.body[:_SAMPLE_ROWS])
        return [cell for cell in cells if cell != ""]

    def holds_periods(self, column: int, *, named: bool) -> bool:
        """Under a heading that says so, even plain numbers are periods."""
        cells = self.sample(column)
        sure = [
            cell
            for cell in cells
            if (label := label_of(cell))
            and (named or is_dated(cell) or (label.form is Form.COUNT and label.mark))
        ]
        return bool(sure) and 2 * len(sure) >= len(cells)

    def counts_rows(self, column: int) -> bool:
        cells = [text_of(cell) for cell in self.sample(column)]
        ways = ((0, 1), (1, 1), (10, 10))
        return any(cells == [str(a + k * step) for k in range(len(cells))] for a, step in ways)

    @cached_property
    def _dated(self) -> list[int]:
        return [column for column in self.periods if is_dated(self.table.headings[column])]

    def holds_numbers(self, column: int) -> bool:
        cells = self.sample(column)
        return 2 * sum(map(is_number, cells)) >= len(cells)

    @cached_property
    def periods(self) -> dict[int, Label]:
        named = {*self.item, *self.date, *self.quantity}
        labels = ((c, label_of(heading)) for c, heading in enumerate(self.table.headings))
        return {column: label for column, label in labels if label and column not in named}

    @cached_property
    def bare_numbers(self) -> list[int]:
        """The periods' headings, if most are plain numbers, which a row of data may be too."""
        bare = [
            label.parts[0]
            for column, label in self.periods.items()
            if label.form is Form.COUNT and is_number(self.table.headings[column])
        ]
        return sorted(bare) if 2 * len(bare) >= len(self.periods) else []

    def _has_periods_across(self) -> bool:
        table, numbers = self.table, self.bare_numbers
        if self.item or table.matching(headings.VAGUE_ITEM):
            return len(self.periods) > bool(self.date and self.quantity)
        if len(self.periods) < 2 or not numbers:
            return len(self.periods) > 1
        if 0 in self.periods and self.periods[0].form is not Form.COUNT:
            return False
        if self._heads_a_record() or (self.date and self._passes_new_year()):
            return True
        first = numbers[0] if self.date or table.headings[0] == "" else 1
        above = (sum(cell != "" for cell in row) for row in table.sheet.rows[: table.header])
        counts = numbers == list(range(first, first + len(numbers))) and len(numbers) > 1
        return counts and max(above, default=0) < max(len(numbers), 3)

    def _passes_new_year(self) -> bool:
        numbers = [label.parts[0] for label in self.periods.values() if label.parts]
        turns = [(a, b) for a, b in pairwise(numbers) if b != a + 1]
        dated = self.holds_periods(self.date[0], named=True)
        return bool(turns) and set(turns) <= {(12, 1), (13, 1), (52, 1), (53, 1)} and not dated

    def _heads_a_record(self) -> bool:
        """Numbers that count on are periods if the row below holds gross requirements."""
        numbers, column = self.bare_numbers, min(self.periods) - 1
        counts = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        below = self.sample(column)[:1] if counts and column >= 0 else []
        own = measure_of(self.table.headings[column])
        return not own and any(measure_of(cell) in DEMANDS for cell in below)

    def _is_caption(self) -> bool:
        """A pivot table says "Sum of Qty" and "Month" above its headings."""
        first = next(name for name in (*self.table.keys, "-") if name)
        return bool(headings.SUM_OF.match(first)) and self.filled < self.table.sheet.width

    def _is_data(self) -> bool:
        """A date with another below it is no heading."""
        below = [self.sample(column)[:3] for column in self._dated[:3]]
        dates = [cells and all(map(is_dated, cells)) for cells in below]
        return any(dates) or text_of(self.table.headings[0]).endswith(":")

    @cached_property
    def dates_down(self) -> list[int]:
        """The columns that give a row's date, by their headings or else by their cells."""
        if self.date or self.options.date_column:
            dated = [column for column in self.date if any(map(is_dated, self.sample(column)))]
            return dated or self.date
        taken = {*self.item, *self.quantity, *self.fields, *self.periods}
        columns = [
            column for column in range(min(self.table.sheet.width, 50)) if column not in taken
        ]
        found = [column for column in columns if self.holds_periods(column, named=False)]
        indexed = self.table.headings[0] == "" and not (self.item or self.periods or self.quantity)
        return found or ([0] if indexed and self.sample(0)[1:] and self.counts_rows(0) else [])

    @cached_property
    def kind(self) -> str | None:
        wanted, down = self.options.layout, self.dates_down
        if any(getattr(self.options, role) and not self._named(role) for role in ROLES):
            return None
        if self.filled < 2 or self._is_data() or self._is_caption():
            return None
        if wanted in ("items", "dates"):
            return wanted
        fits = bool(down) and self.holds_periods(down[0], named=True)
        sure = fits and (not self._dated or all(map(is_dated, self.sample(down[0])[:2])))
        if self._has_periods_across():
            return "dates" if sure and not self.item else "items"
        if down and (sure or not self._dated):
            return "orders" if self.item or wanted else "dates"
        vague = self.item or self.table.matching(headings.VAGUE_ITEM)
        return "flat" if vague and self.quantity else None

    @property
    def has_data(self) -> bool:
        """Whether numbers follow, as they do not on a sheet of dated notes."""
        rows = (self.table.sheet.rows[row] for row in self.table.body[:_SAMPLE_ROWS])
        return any(is_number(cell) for row in rows for cell in row)

    def _named(self, role: str) -> list[int]:
        return getattr(self, role.removesuffix("_column"))

    @cached_property
    def rank(self) -> tuple[bool, int, bool]:
        """Known headings and a full row make the likeliest, and dates beat the names above them."""
        known = bool(self.item) + bool(self.date) + bool(self.quantity) + bool(self.fields)
        # In a title, a stroke is no prefix.
        roles = (self.table.headings[column] for column in (*self.item, *self.date, *self.quantity))
        known = 0 if self.filled < 3 and any(map(headings.tails, roles)) else known
        words = sum(h != "" and (bool(known) or not is_number(h)) for h in self.table.headings)
        if self.kind == "items":
            words = max(words, len(self.periods))
        return self.kind != "flat", words + 2 * known, bool(self._dated) == (self.kind == "items")


def find_header(sheet: Sheet, options: ReadOptions) -> Header | None:
    best = None
    for row in top_rows(sheet):
        header = Header(sheet, row, options)
        if header.kind and (best is None or header.rank > best.rank):
            best = header
        # Headings right across a wide sheet are not the details of an export.
        if best and best.filled > max(sheet.width / 2, 20) and row > best.table.header + 1:
            break
    return _in_two_parts(sheet, options, best)


def _in_two_parts(sheet: Sheet, options: ReadOptions, best: Header | None) -> Header | None:
    """Headings in two rows, or with two parts each, outrank what either part gives."""
    at = best.table.header if best else None
    for row in top_rows(sheet)[:_SAMPLE_ROWS] if at is None else (at - 1, at):
        joined = join(sheet, row, from_above=row == at)
        if joined and (header := Header(sheet, row + 1, options, joined)).kind:
            header.table.upper = row
            return header
    if best and best.kind != "items" and best.dates_down:
        return best
    for row in top_rows(sheet)[:_SAMPLE_ROWS] if at is None else (at,):
        cells = best.table.headings if best else sheet.rows[row]
        if (joined := split(cells)) and (header := Header(sheet, row, options, joined)).kind:
            return header
    return best


def refuse_shapeless(sheet: Sheet, options: ReadOptions) -> NoReturn:
    if not sheet.rows:
        refuse(sheet.title, "It is empty. Name another with --sheet.")
    table = fullest_table(sheet, options)
    found = f"The headings seem to be {table.names(range(sheet.width))}."
    for role in ROLES:
        if (name := getattr(options, role)) and not table.called(name):
            message = f"No column is called {shown(name)}, as {flag(role)} says. {found}"
            table.refuse(table.header, None, message)
    if sheet.width == 1:
        found = "There is only one column. Put commas, semicolons or tabs between the cells."
    message = (
        f"No table of demand was found. {found} Give a row of headings such as Item, Date, "
        "Quantity; or Item and a column a period; or Date and a column an item."
    )
    header = Header(sheet, table.header, options)
    filled = [column for column in range(min(sheet.width, 50)) if header.sample(column)]
    counted = [column for column in filled if header.holds_numbers(column)]
    if not any(is_number(cell) or is_dated(cell) for cell in table.headings) and counted:
        if len(counted) > 1 and len(counted) == len(filled) - 1 and not options.layout:
            message += " If the columns are periods in their order, use --layout items."
        if len(filled) > 2:
            message += " Name other headings with --item-column, --date-column, --quantity-column."
    table.refuse(table.header, None, message)
