"""Which columns give the item, the date and the quantity."""

from dataclasses import dataclass
from typing import NoReturn

from lotwise_api.tables.cells import headings, words
from lotwise_api.tables.cells.headings import unit_in
from lotwise_api.tables.cells.labels import GRAINS, is_dated
from lotwise_api.tables.cells.words import measure_of, says
from lotwise_api.tables.find.header import ROLES, Header
from lotwise_api.tables.find.outlines import unfolded
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.options import flag
from lotwise_api.tables.roles.line_numbers import true_items
from lotwise_api.tables.roles.quantities import demand_columns

_NOT_SPARE = (
    *(*headings.DATE, *headings.YEAR, *words.UNIT, *words.STATUS),
    *(headings.REMARK, headings.TOTAL),
)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """``kind`` says what a row is: items, dates or orders, or flat for items without periods."""

    kind: str
    table: Table
    item: int | None = None
    date: int | None = None
    quantity: int | None = None


def _one(table: Table, columns: list[int], role: str) -> int | None:
    return table.only(columns, ROLES[role], role)


def _ask(table: Table, role: str, choices: list[int], more: str = "") -> NoReturn:
    named = " or ".join(table.option(role, column) for column in choices[:4])
    remedy = f"Name it: {named}" if named else f"Add one, or name it with {flag(role)}"
    message = (
        f"No column is known to give {ROLES[role]}. The headings are "
        f"{table.names(range(table.sheet.width))}. {remedy}.{more}"
    )
    table.refuse(table.header, None, message)


def _spare(header: Header, *taken: int | None) -> list[int]:
    """The columns whose purpose their headings do not tell."""
    return [
        column
        for column, name in enumerate(header.table.keys)
        if column not in taken
        and column not in header.fields
        and (name or (header.sample(column) and (column or not header.holds_numbers(column))))
        and not any(pattern.fullmatch(name) for pattern in _NOT_SPARE)
    ]


def _item_beside_periods(header: Header) -> int:
    table = header.table
    found = header.item or table.matching(headings.VAGUE_ITEM)
    if (item := _one(table, true_items(table, found, header.periods), "item_column")) is not None:
        return item
    spare = [
        column
        for column in range(table.sheet.width)
        if column not in header.periods
        and column not in header.fields
        and not all(map(headings.TOTAL.fullmatch, map(headings.key, header.sample(column))))
        and not (headings.is_total(table.headings[column]) and header.holds_numbers(column))
        and (column + 1 in header.periods or not header.counts_rows(column))
    ]
    if not spare:
        _ask(table, "item_column", [])
    # A family's name repeats, or is given once for its items. The next column tells those apart.
    cells = table.cells(spare[0], table.body)
    for column in spare[1:3] if len(set(cells) - {""}) < len(cells) - 1 else ():
        own = [cell for cell in table.cells(column, table.body) if cell != ""]
        named = column < min(header.periods, default=0) and not header.holds_numbers(column)
        known = says(table.headings[column], (*headings.PARTY, *headings.MEASURE, *_NOT_SPARE))
        apart = len(set(own)) == len(own) > len(set(cells) - {""})
        if named and apart and not known and not any(map(measure_of, own[:20])):
            return column
    return spare[0]


def _finest(table: Table, down: list[int]) -> list[int]:
    """Of a quarter, a month and a week, the week says most."""
    if {"year", "month", "day"} <= set(table.keys):
        down = [column for column in down if table.keys[column] != "month"]
    units = [unit_in(table.headings[column]) for column in down]
    if len(set(units)) == len(down) > 1 and set(units) <= set(GRAINS[1:]):
        return [min(down, key=lambda column: GRAINS.index(unit_in(table.headings[column])))]
    return down


def _ask_for_item(
    header: Header, named: list[int], numeric: list[int], given: list[int]
) -> NoReturn:
    table = header.table
    whole = [c for c in numeric if all(table.amount(r, c).is_integer() for r in table.body[:50])]
    ids = [column for column in whole if not measure_of(table.headings[column])]
    more = ""
    if given:
        one = table.option("quantity_column", given[0])
        more = f" If the table is all of one item, use --layout dates {one}."
    if given and numeric and not named:
        more += " If each column is an item, use --layout dates."
    named.sort(key=lambda column: says(table.headings[column], words.TYPE + headings.PARTY))
    _ask(table, "item_column", named or ids, more)


def _by_date(header: Header) -> Layout:
    table, down, options = header.table, header.dates_down, header.options
    if not down and options.layout != "dates":
        _ask(table, "date_column", [])
    date = _one(
        table, (down if options.date_column else _finest(table, down)) or [0], "date_column"
    )
    if options.layout == "dates":
        only = header.quantity if options.quantity_column else []
        return Layout(kind="dates", table=table, date=date, quantity=next(iter(only), None))
    item = header.item or (table.matching(headings.VAGUE_ITEM, [date]) if header.quantity else [])
    item = true_items(table, item, [date, *header.quantity])
    taken = {date, *item, *header.fields}
    quantity = header.quantity
    if item and not quantity:
        quantity = table.matching(headings.VAGUE_QUANTITY, taken)
    quantity, related = demand_columns(table, quantity, taken, itemised=bool(item))
    spare = _spare(header, date, *item, *quantity, *related)
    numeric = [column for column in spare if header.holds_numbers(column)]
    named = [c for c in spare if c not in numeric and not header.holds_periods(c, named=False)]
    if not item and len(named) == 1 and len(numeric) + len(quantity) == 1:
        item = named
    if item and not quantity and len(numeric) == 1 and len(spare) <= 1 + (item == named):
        quantity = numeric
    if item and not quantity:
        lone = not named and len(numeric) > 1 and header.holds_numbers(item[0])
        more = " If each column is an item, use --layout dates." if lone else ""
        _ask(table, "quantity_column", numeric, more)
    figures = all(measure_of(table.headings[c]) in ("derived", "other") for c in spare)
    if not item and spare and (named or not figures) and (quantity or (options.layout and named)):
        _ask_for_item(header, named, numeric, quantity)
    if not item and not quantity:
        _refuse_square(header, date or 0)
    return Layout(
        kind="orders" if item else "dates",
        table=table,
        item=_one(table, item, "item_column"),
        date=date,
        quantity=_one(table, quantity, "quantity_column"),
    )


def _refuse_square(header: Header, date: int) -> None:
    """With periods' numbers both across and down, either may be the items."""
    across = header.bare_numbers
    counts = len(across) > 1 and across == list(range(1, len(across) + 1))
    if counts and not any(map(is_dated, header.sample(date))):
        message = (
            "Both the rows and the columns are numbered like periods. Say which: "
            "--layout items for a row an item, or --layout dates for a row a period."
        )
        header.table.refuse(header.table.header, date, message)


def layout_of(header: Header) -> Layout:
    header = unfolded(header)
    table = header.table
    if header.kind == "items":
        return Layout(kind="items", table=table, item=_item_beside_periods(header))
    if header.kind == "flat":
        quantity = _one(table, header.quantity, "quantity_column")
        return Layout(
            kind="flat", table=table, item=_item_beside_periods(header), quantity=quantity
        )
    return _by_date(header)
