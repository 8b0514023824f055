"""A table with a row a period, and a column an item."""

import re

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import RESOURCE_FIELDS, field_of, is_total
from lotwise_api.tables.cells.labels import grain_of, is_dated
from lotwise_api.tables.cells.text import id_of, quoted, text_of
from lotwise_api.tables.cells.words import (
    DEMANDS,
    is_derived,
    is_overdue,
    measure_of,
    says,
    with_measures,
)
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.by_order import label_rows
from lotwise_api.tables.roles.measures import RIVAL, by_role, column_roles
from lotwise_api.tables.roles.quantities import subtract, with_forecast
from lotwise_api.tables.roles.sifting import Sieve
from lotwise_api.tables.roles.spans import sums_among
from lotwise_api.tables.roles.strips import Cut, Strip, field_columns
from lotwise_api.tables.roles.subtotals import Lines
from lotwise_api.tables.roles.units import convert_units
from lotwise_api.tables.roles.years import is_year, with_years
from lotwise_api.tables.sheet import Cell

_MOST_TOTAL_COLUMNS, _SAMPLE_ROWS = 100, 5_000
_FIGURES = headings.tiers("revenue|turnover|umsatz|temperature|promo(tion)?|(is)?(holiday|weekend)")


def _is_item(table: Table, column: int, date: int) -> bool:
    """Whether a column beside the dates holds an item's demand."""
    name, heading = table.keys[column], table.headings[column]
    known = (*headings.DATE, *headings.YEAR, headings.REMARK, headings.TOTAL)
    if (len(name) > 2 or name in ("kw", "wk", "cw")) and any(p.fullmatch(name) for p in known):
        return False
    cells = [cell for cell in dict.fromkeys(table.cells(column, table.body)) if cell != ""]
    if heading == "":
        return column > date and any(map(is_number, cells))
    numeric = (
        is_number(cell) or (text_of(cell)[:1] in "#-0123456789" and not is_dated(cell))
        for cell in cells
    )
    return not cells or any(numeric)


def _is_sum(table: Table, column: int, others: list[int], rows: list[int]) -> bool:
    """Whether a column is the sum of the others, or of those since the last such column."""

    def amount(row: int, column: int) -> float:
        cell = table.sheet.rows[row][column]
        return (table.number(row, column) or 0) if is_number(cell) else 0

    return len(others) > 1 and all(
        abs(sum(amount(row, c) for c in others) - amount(row, column)) < 1e-6 for row in rows
    )


def _item_columns(table: Table, columns: list[int], rows: list[int]) -> list[int]:
    doubtful = {c for c in columns if table.headings[c] == "" or is_total(table.headings[c])}
    doubtful = set(sorted(doubtful)[:_MOST_TOTAL_COLUMNS])
    sure = [column for column in columns if column not in doubtful]
    kept, group = [], list[int]()
    for column in columns:
        if column in doubtful and any(_is_sum(table, column, o, rows) for o in (group, sure)):
            group = []
        else:
            kept.append(column)
            group.append(column)
    return kept


def _refuse_figures(table: Table, columns: list[int]) -> None:
    """Beside one series of sales, a revenue or a stock is no second item."""
    if len(columns) > 20 or table.options.layout == "dates" or table.measures:
        return
    kinds = {column: measure_of(table.headings[column]) for column in columns}
    sales = [c for c in columns if kinds[c] in DEMANDS or table.keys[c] in ("sales", "sold")]
    figures = [c for c in columns if kinds[c] == "other" or says(table.headings[c], _FIGURES)]
    ids = [c for c in columns if says(table.headings[c], headings.PARTY)]
    if odd := [c for c in figures if sales or kinds[c] is None] + ids * bool(sales):
        flags = " ".join(table.option("ignore", column) for column in odd)
        if len(sales) == 1 == len(columns) - len(odd):
            flags = table.option("quantity_column", sales[0]) + " --layout dates"
        message = (
            f"{table.names(odd)} may be no item. Leave that out with {flags}. "
            "If each column is an item, use --layout dates."
        )
        table.refuse(table.header, odd[0], message)


def _without_sums(table: Table, date: int, rows: list[int], columns: list[int]) -> list[int]:
    """Without the rows of months, quarters or years among shorter periods."""

    def refuse(odd: list[int], cause: str) -> None:
        numbers = ",".join(str(table.sheet.numbers[row]) for row in odd[:50])
        remedy = f"Use one kind throughout, or plan without its demand: --drop 'row={numbers}'."
        table.refuse(odd[0], date, f"{cause} {remedy}")

    labels = dict(zip(rows, table.cells(date, rows), strict=True))
    sums = sums_among(labels, lambda row: table.total([row], columns), refuse)
    # In an outline, the year stands above its months.
    if rows[0] in sums and is_year(labels[rows[0]]):
        years, year = dict[int, Cell](), labels[rows[0]]
        for row in rows:
            year = labels[row] if grain_of(labels[row]) == grain_of(labels[rows[0]]) else year
            years[row] = year
        kept = {row: label for row, label in labels.items() if row not in sums}
        for row, label in with_years(kept, years, "").items():
            table.put(row, date, label)
    return table.skip(rows, sums, "totals")


def _as_orders(cut: Cut, date: int, columns: list[int]) -> list[str]:
    """The flags that would read a column as items, if one tells the rows of a date apart."""
    table, rows = cut.layout.table, list(cut.labels)[:_SAMPLE_ROWS]
    labels = [cut.labels[row] for row in rows]
    items = []
    for column in [c for c in range(min(table.sheet.width, 30)) if c != date]:
        cells = table.cells(column, rows)
        apart = len(set(zip(labels, cells, strict=True))) > len(set(labels))
        if apart and (column not in columns or len(set(cells)) < len(cells)) and "" not in cells:
            items.append(column)
    items.sort(key=lambda column: column in columns)
    amounts = [c for c in columns if re.search("sales|sold|units", table.keys[c])]
    named = any(column not in columns for column in items)
    amounts = amounts or [column for column in columns if named and column not in items][-1:]
    return [
        f"{table.option('item_column', item)} {table.option('quantity_column', amounts[0])}"
        for item in items[:3]
        if amounts and item != amounts[0]
    ]


def _refuse_repeats(cut: Cut, date: int, columns: list[int]) -> None:
    table, seen = cut.layout.table, dict[Cell, int]()
    for row, label in cut.labels.items():
        if label != "" and (first := seen.setdefault(label, row)) != row:
            remedy = "Remove one of the rows, or add them up with --layout orders."
            if ways := _as_orders(cut, date, columns):
                remedy = f"If a row is an order, name its columns: {' or '.join(ways)}."
            again = f"{quoted(label)} is in row {table.sheet.numbers[first]} too."
            table.refuse(row, date, f"{again} {remedy}")


def _by_name(cut: Cut, columns: list[int]) -> dict[str, list[int]]:
    table, grouped = cut.layout.table, dict[str, list[int]]()
    for column in columns:
        if table.headings[column] == "":
            message = (
                "The column holds numbers but has no heading. Name its item, or leave it out "
                f"with {table.option('ignore', column)}."
            )
            table.refuse(table.header, column, message)
        table.put(table.header, column, table.headings[column])
        if (item := table.read(table.header, column, id_of)) is None:
            continue
        first = cut.items.setdefault(item, (table.header, column))
        if first[1] != column and table.measures.get(first[1]) == table.measures.get(column):
            message = f"{quoted(item)} is in {table.sheet.address(*first)} too. Keep one column."
            table.faults.add(table.sheet.place(table.header, column), message)
        grouped.setdefault(item, []).append(column)
    return grouped


def cut_by_date(cut: Cut) -> None:
    layout, table, date = cut.layout, cut.layout.table, cut.layout.date or 0
    fields, quantity = field_columns(table, date), layout.quantity
    taken = {date, *fields.values()}
    spare = (column for column in range(table.sheet.width) if column not in taken)
    sums = with_forecast(table, quantity, taken) if quantity is not None else []
    columns = [column for own in sums for column in own]
    if not (columns := columns or [column for column in spare if _is_item(table, column, date)]):
        table.refuse(table.header, None, "No column beside the dates holds an item's demand.")
    table.number_columns = [*columns, *fields.values()]
    sieve = Sieve(table, None, date, columns, fields.values())
    rows = sieve.data(sure=lambda cells: is_overdue(cells[date]))
    named = ((row, cell) for row, cell in zip(rows, table.cells(date, rows), strict=True))
    field_rows = {row: name for row, cell in named if (name := field_of(cell))}
    if not (rows := [row for row in rows if row not in field_rows]):
        table.refuse(table.header, None, "No row below these headings has a date.")
    rows = sieve.demand(sieve.chosen(_without_sums(table, date, rows, columns)))
    dates = label_rows(cut, date, rows)
    if quantity is None:
        columns = _item_columns(table, columns, rows)
        derived = [c for c in columns[1:] if is_derived(table.headings[c])]
        columns = [column for column in columns if column not in derived]
        parts = {} if table.measures else with_measures(table.headings[c] for c in columns)
        for column in columns if parts else ():
            table.headings[column], table.measures[column] = parts[table.headings[column]]
        if not table.measures:
            columns = Lines(table, columns, rows, None).items(None, lambda column: True)
        roles, grouped, less = column_roles(table, columns), _by_name(cut, columns), []
        if table.options.layout != "orders":
            _refuse_repeats(cut, date, columns)
        _refuse_figures(table, columns)
    else:
        roles = {column: "demand" if column in sums[0] else RIVAL for column in columns}
        grouped = dict.fromkeys(_by_name(cut, columns[:1]), columns)
        less = subtract(table, rows, columns[-1], sieve.taken)
    cut.rows, cut.values = [*rows, *field_rows], [c for c in roles if roles[c] == "demand"]
    for item, own in grouped.items():
        kinds = by_role(own, roles.get)
        demand, rival = (Strip("demand", item, rows, kinds.pop(k, [])) for k in ("demand", RIVAL))
        cut.add_demand(demand, rival)
        for name, same in kinds.items():
            first = rows[:1] if name == "initial_inventory" else rows
            cut.strips.append(Strip(name, None if name in RESOURCE_FIELDS else item, first, same))
        for row, name in field_rows.items():
            owner = None if name in RESOURCE_FIELDS else item
            cut.strips.append(Strip(name, owner, [row], own[:1], table.sheet.rows[row][date]))
    units = convert_units(
        table, dict.fromkeys([*grouped][:1], rows), columns, sieve.taken, sieve.blanks.fill
    )
    cut.read = {
        "the date": dates,
        "items" if len(grouped) > 1 else "the only item": [c for c in roles if roles[c]],
    }
    cut.read |= {"what is taken off": less, "the status": sieve.statuses, "the unit": units}
    for name, column in fields.items():
        cut.strips.append(Strip(name, None, rows, [column], table.headings[column]))
        cut.read[name] = [column]
