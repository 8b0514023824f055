"""Rows or columns that count different things for one item, as those of an MRP record do."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NoReturn

from lotwise_api.tables.cells import headings, words
from lotwise_api.tables.cells.headings import FIELDS, key
from lotwise_api.tables.cells.text import quoted, some, text_of
from lotwise_api.tables.cells.words import DEMANDS, measure_of, says
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.filters import leave_out_values, named_columns
from lotwise_api.tables.roles.quantities import doubt_forecast
from lotwise_api.tables.roles.statuses import few_valued
from lotwise_api.tables.sheet import Cell

# Demand that holds only in the periods in which it is the larger.
RIVAL = "rival"

_SURELY_MEASURES = headings.tiers("keyfigures?|measures?|kennzahl")

ByRole = dict[str, list[int]]
Roles = dict[Cell, str | None]
Spots = Mapping[Cell, tuple[int, int]]


def are_measures(cells: Collection[Cell]) -> bool:
    """Whether these name demand and other things beside, rather than items or customers."""
    kinds = [measure_of(cell) for cell in cells] if len(cells) <= 40 else []
    known = [kind for kind in kinds if kind]
    return len(set(known)) > 1 and 2 * len(known) >= len(kinds) and bool(set(known) & set(DEMANDS))


def measure_column(
    table: Table, rows: list[int], taken: Collection[int | None], *, listed: bool = False
) -> int | None:
    """In a list of orders, a column headed Series or Field may be about the product."""
    headed = [c for c in table.matching(headings.MEASURE, taken) if table.distinct(c, rows)]
    if listed:
        headed = [c for c in headed if any(map(measure_of, table.distinct(c, rows)[:40]))]
        headed += [c for c in table.matching(_SURELY_MEASURES, taken) if c not in headed]
    if headed:
        return table.only(headed, "the field of a row")
    for column in few_valued(table, rows, taken):
        cells = table.distinct(column, rows)
        if are_measures(cells) and not says(table.headings[column], words.STATUS):
            return column
    return None


def _roles(
    table: Table, spots: Spots, settled: Collection[Cell], only: Callable[[list[Cell]], str]
) -> Roles:
    """``only`` gives the flags that would plan just these measures as demand."""
    kinds = {cell: measure_of(cell) for cell in spots}
    roles: Roles = {cell: kind if kind in FIELDS else None for cell, kind in kinds.items()}
    named = {kind: [cell for cell in kinds if kinds[cell] == kind] for kind in (*DEMANDS, None)}
    forecast, orders, choice = named["forecast"], named["orders"], table.options.forecast

    def ask(cells: list[Cell], cause: str) -> NoReturn:
        names, choices = some([quoted(c) for c in cells]), (only([cell]) for cell in cells[:4])
        table.refuse(*spots[cells[-1]], f"{cause}: {names}. Say which: {' or '.join(choices)}.")

    if forecast and orders and not (named["gross"] or choice or settled):
        doubt_forecast(table, *spots[orders[0]], quoted(forecast[0]), quoted(orders[0]))
        choice = "larger"
    if forecast and orders and choice:
        roles |= dict.fromkeys(forecast, None if choice == "ignore" else "demand")
        return roles | dict.fromkeys(orders, {"only": None, "larger": RIVAL}.get(choice, "demand"))
    if settled:
        chosen = [cell for cell in settled if kinds[cell] in (*DEMANDS, None)]
        chosen = chosen or [cell for cell in settled if not roles[cell]]
        return roles | dict.fromkeys(chosen, "demand")
    chosen = named["gross"] or [*named["demand"], *forecast, *orders]
    alike = [cell for cell in named[None] if words.LIKE_DEMAND.fullmatch(key(cell))]
    if not chosen and len(rest := [cell for cell in kinds if not roles[cell]]) != 1:
        ask(alike or named[None] or rest or list(kinds), "None of these is known to be the demand")
    if chosen and alike and not named["gross"]:
        ask([*chosen, *alike], "Each of these may be the demand")
    return roles | dict.fromkeys(chosen or rest, "demand")


def row_roles(
    table: Table, rows: list[int], grouped: Mapping[str, list[int]], column: int | None
) -> tuple[list[int], Callable[[int], str | None]]:
    """The rows that count, and what the column makes of each: demand, its rival or a field."""
    if column is None or not grouped:
        return rows, lambda row: "demand"
    cells, spots = table.sheet.rows, dict[Cell, tuple[int, int]]()
    for row in sorted(row for own in grouped.values() for row in own):
        spots.setdefault(cells[row][column], (row, column))
    fields = [cell for cell in spots if measure_of(cell) in FIELDS]
    settled = list(spots) if column in named_columns(table, "keep") else []
    roles = _roles(table, spots, settled, lambda own: table.option("keep", column, *own, *fields))
    unread = {cell for cell, role in roles.items() if not role}
    return leave_out_values(table, rows, column, unread), lambda row: roles[cells[row][column]]


def by_role(positions: Iterable[int], role_of: Callable[[int], str | None]) -> ByRole:
    found: ByRole = {}
    for position in positions:
        if role := role_of(position):
            found.setdefault(role, []).append(position)
    return found


def column_roles(table: Table, columns: Collection[int]) -> dict[int, str | None]:
    """The same for the columns of a table whose periods or items have several each."""
    spots = {table.measures[c]: (table.header, c) for c in columns if c in table.measures}
    if not spots:
        return dict.fromkeys(columns, "demand")

    def only(cells: list[Cell]) -> str:
        others = [c for c in spots if c not in cells and measure_of(c) in (*DEMANDS, None)]
        others = others or [cell for cell in spots if cell not in cells]
        star = "" if table.upper is not None else "*"
        return " ".join(f"--ignore '{star}{text_of(cell)}{star}'" for cell in others)

    roles = _roles(table, spots, (), only)
    filled = (c for c in columns if c in table.measures or table.distinct(c, table.body))
    return {column: roles.get(table.measures.get(column, ""), "demand") for column in filled}
