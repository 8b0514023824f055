"""Finds a table's headings, and the layout that they show."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.labels import Form, Label, is_dated, label_of
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.faults import refuse
from lotwise_api.tables.find.table import Table, find_table, top_rows
from lotwise_api.tables.options import ReadOptions, flag
from lotwise_api.tables.roles import headings
from lotwise_api.tables.roles.headings import Tiers, field_of
from lotwise_api.tables.sheet import Cell, Sheet
from lotwise_solvers.errors import shown

_SAMPLE_ROWS = 12
ROLES = {"item_column": "the item", "date_column": "the date", "quantity_column": "the quantity"}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """``kind`` says what a row is: items, dates or orders, or flat for items without periods."""

    kind: str
    table: Table
    item: int | None = None
    date: int | None = None
    quantity: int | None = None


class Header:
    """A row, tried as a table's headings."""

    def __init__(self, sheet: Sheet, row: int, options: ReadOptions) -> None:
        self.table, self.options = Table(sheet, row, options), options
        self.filled = sum(heading != "" for heading in sheet.rows[row])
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
                    table.headings[column] = upper if named or field_of(upper) else ""

    def _columns(self, named: str | None, tiers: Tiers, taken: Iterable[int]) -> list[int]:
        return self.table.called(named) if named else self.table.matching(tiers, set(taken))

    def sample(self, column: int) -> list[Cell]:
        cells = self.table.cells(column, self.table.body[:_SAMPLE_ROWS])
        return [cell for cell in cells if cell != ""]

    def _holds_periods(self, column: int, *, named: bool) -> bool:
        """Under a heading that says so, even plain numbers are periods."""
        cells = self.sample(column)
        sure = [
            cell
            for cell in cells
            if (label := label_of(cell))
            and (named or is_dated(cell) or (label.form is Form.COUNT and label.mark))
        ]
        return bool(sure) and 2 * len(sure) >= len(cells)

    def _counts_rows(self, column: int) -> bool:
        cells = [text_of(cell) for cell in self.sample(column)]
        return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))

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
    def _bare_numbers(self) -> list[int]:
        """The periods' headings, if most are plain numbers, which a row of data may be too."""
        bare = [
            label.parts[0]
            for column, label in self.periods.items()
            if label.form is Form.COUNT and is_number(self.table.headings[column])
        ]
        return sorted(bare) if 2 * len(bare) >= len(self.periods) else []

    def _has_periods_across(self) -> bool:
        table, numbers = self.table, self._bare_numbers
        if self.item or table.matching(headings.VAGUE_ITEM):
            return len(self.periods) > bool(self.date and self.quantity)
        if len(self.periods) < 2 or not numbers:
            return len(self.periods) > 1
        if 0 in self.periods and self.periods[0].form is not Form.COUNT:
            return False
        first = numbers[0] if self.date or table.headings[0] == "" else 1
        above = (sum(cell != "" for cell in row) for row in table.sheet.rows[: table.header])
        counts = numbers == list(range(first, first + len(numbers))) and len(numbers) > 1
        return counts and max(above, default=0) < max(len(numbers), 3)

    def _is_data(self) -> bool:
        """A date with another below it is no heading."""
        below = [self.sample(column)[:3] for column in self._dated[:3]]
        dates = [cells and all(map(is_dated, cells)) for cells in below]
        return any(dates) or text_of(self.table.headings[0]).endswith(":")

    @cached_property
    def _dates_down(self) -> list[int]:
        """The columns that give a row's date, by their headings or else by their cells."""
        if self.date or self.options.date_column:
            dated = [column for column in self.date if any(map(is_dated, self.sample(column)))]
            return dated or self.date
        taken = {*self.item, *self.quantity, *self.fields, *self.periods}
        columns = [
            column for column in range(min(self.table.sheet.width, 50)) if column not in taken
        ]
        found = [column for column in columns if self._holds_periods(column, named=False)]
        indexed = self.table.headings[0] == "" and not (self.item or self.periods or self.quantity)
        return found or ([0] if indexed and self.sample(0)[1:] and self._counts_rows(0) else [])

    @cached_property
    def kind(self) -> str | None:
        wanted, down = self.options.layout, self._dates_down
        if any(getattr(self.options, role) and not self._named(role) for role in ROLES):
            return None
        if self.filled < 2 or self._is_data():
            return None
        if wanted in ("items", "dates"):
            return wanted
        fits = bool(down) and self._holds_periods(down[0], named=True)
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
        words = sum(h != "" and (bool(known) or not is_number(h)) for h in self.table.headings)
        if self.kind == "items":
            words = max(words, len(self.periods))
        return self.kind != "flat", words + 2 * known, bool(self._dated) == (self.kind == "items")

    def _one(self, columns: list[int], role: str) -> int | None:
        return self.table.only(columns, ROLES[role], role)

    def _ask(self, role: str, choices: list[int], more: str = "") -> NoReturn:
        example = self.table.name(choices[0]) if choices else "NAME"
        message = (
            f"No column is known to give {ROLES[role]}. The headings are "
            f"{self.table.names(range(self.table.sheet.width))}. "
            f"Name it, as in {flag(role)} {example}{more}."
        )
        self.table.refuse(self.table.header, None, message)

    def _spare(self, *taken: int | None) -> list[int]:
        """The columns whose purpose their headings do not tell."""
        table = self.table
        known = (*headings.DATE, *headings.YEAR, *headings.UNIT, headings.REMARK, headings.TOTAL)
        return [
            column
            for column, name in enumerate(table.keys)
            if column not in taken
            and column not in self.fields
            and (name or (column and self.sample(column)))
            and not any(pattern.fullmatch(name) for pattern in known)
        ]

    def _item_beside_periods(self) -> int:
        found = self.item or self.table.matching(headings.VAGUE_ITEM)
        if (item := self._one(found, "item_column")) is not None:
            return item
        for column in range(self.table.sheet.width):
            spare = column not in self.periods and column not in self.fields
            beside = column + 1 in self.periods
            if spare and self.sample(column) and (beside or not self._counts_rows(column)):
                return column
        return self._ask("item_column", [])

    def _by_date(self) -> Layout:
        table, down = self.table, self._dates_down
        if not down and self.options.layout != "dates":
            self._ask("date_column", [])
        if {"year", "month", "day"} <= set(table.keys) and not self.options.date_column:
            down = [c for c in down if table.keys[c] != "month"]
        date = self._one(down or [0], "date_column")
        if self.options.layout == "dates":
            only = self.quantity if self.options.quantity_column else []
            return Layout(kind="dates", table=table, date=date, quantity=next(iter(only), None))
        item = self.item or (table.matching(headings.VAGUE_ITEM) if self.quantity else [])
        taken = {date, *item, *self.fields}
        quantity = self.quantity or (table.matching(headings.VAGUE_QUANTITY, taken) if item else [])
        spare = self._spare(date, *item, *quantity)
        numeric = [column for column in spare if self.holds_numbers(column)]
        named = [c for c in spare if c not in numeric and not self._holds_periods(c, named=False)]
        if not item and len(named) == 1 and len(numeric) + len(quantity) == 1:
            item = named
        if item and not quantity and len(numeric) == 1 and len(spare) <= 1 + (item == named):
            quantity = numeric
        if item and not quantity:
            self._ask("quantity_column", numeric, ", or use --layout dates for a column an item")
        if not item and spare and (quantity or self.options.layout):
            self._ask(
                "item_column", named + numeric, ", or use --layout dates for a column an item"
            )
        if not item and not quantity:
            self._refuse_square(date or 0)
        return Layout(
            kind="orders" if item else "dates",
            table=table,
            item=self._one(item, "item_column"),
            date=date,
            quantity=self._one(quantity, "quantity_column"),
        )

    def _refuse_square(self, date: int) -> None:
        """With periods' numbers both across and down, either may be the items."""
        across = self._bare_numbers
        counts = len(across) > 1 and across == list(range(1, len(across) + 1))
        if counts and not any(map(is_dated, self.sample(date))):
            message = (
                "Both the rows and the columns are numbered like periods. Say which: "
                "--layout items for a row an item, or --layout dates for a row a period."
            )
            self.table.refuse(self.table.header, date, message)

    def layout(self) -> Layout:
        if self.kind == "items":
            return Layout(kind="items", table=self.table, item=self._item_beside_periods())
        if self.kind == "flat":
            quantity = self._one(self.quantity, "quantity_column")
            item = self._item_beside_periods()
            return Layout(kind="flat", table=self.table, item=item, quantity=quantity)
        return self._by_date()


def find_header(sheet: Sheet, options: ReadOptions) -> Header | None:
    best = None
    for row in top_rows(sheet):
        header = Header(sheet, row, options)
        if header.kind and (best is None or header.rank > best.rank):
            best = header
        # Headings right across a wide sheet are not the details of an export.
        if best and best.filled > max(sheet.width / 2, 20) and row > best.table.header + 1:
            break
    return best


def refuse_shapeless(sheet: Sheet, options: ReadOptions) -> NoReturn:
    if not sheet.rows:
        refuse(sheet.title, "It is empty. Name another with --sheet.")
    table = find_table(sheet, options, lambda t: sum(heading != "" for heading in t.headings))
    found = f"The headings seem to be {table.names(range(sheet.width))}."
    for role in ROLES:
        if (name := getattr(options, role)) and not table.called(name):
            message = f"No column is called {shown(name)}, as {flag(role)} says. {found}"
            table.refuse(table.header, None, message)
    if sheet.width == 1:
        found = "There is only one column. Put commas, semicolons or tabs between the cells."
    message = (
        f"No table of demand was found. {found} Give a row of headings such as Item, Date, "
        "Quantity; or Item and a column a period; or Date and a column an item. Name other "
        "headings with --item-column, --date-column and --quantity-column, or give the layout "
        "with --layout items."
    )
    table.refuse(table.header, None, message)
