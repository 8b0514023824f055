"""Units of measure. Cases and pieces cannot be added up, unless `--unit` says how."""

from collections.abc import Callable, Collection, Mapping, Sequence

from lotwise_api.tables.cells import words
from lotwise_api.tables.cells.amounts import denoised, meanings
from lotwise_api.tables.cells.headings import key
from lotwise_api.tables.cells.text import counted, quoted, text_of
from lotwise_api.tables.cells.words import says, unit_named
from lotwise_api.tables.faults import refuse
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.statuses import few_valued
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.errors import shown

Grouped = Mapping[str, list[int]]


def _name(cell: Cell) -> str:
    return unit_named(cell) or key(cell)


def _factors(table: Table) -> dict[tuple[str, str], float]:
    """By item and unit. An empty item stands for all."""
    factors = {}
    for text in table.options.unit:
        name, _, number = text.rpartition("=")
        item, _, unit = name.rpartition("/")
        found = meanings(number.strip())
        if not 0 < (factor := found.get("point", found.get("comma", 0))) < 1e15:
            refuse("--unit", f"{shown(number)} is not a number above 0.")
        factors[item.strip().casefold(), _name(unit)] = factor
    return factors


def _columns(table: Table, rows: Sequence[int], taken: Collection[int | None]) -> list[int]:
    """A base unit is the item's own, so the unit in which it was sold comes first."""
    headed = [
        c for c, h in enumerate(table.headings[:300]) if c not in taken and says(h, words.UNIT)
    ]
    headed.sort(key=lambda column: table.keys[column].startswith(("bas", "stock", "bun", "meins")))
    return headed or [
        column
        for column in few_valued(table, rows, taken)
        if len(cells := table.distinct(column, rows)) > 1
        and all(map(unit_named, cells))
        and any(len(key(cell)) > 1 for cell in cells)
        and not says(table.headings[column], words.TYPE)
    ]


def _refuse_mixed(table: Table, item: str, column: int, units: list[Cell], rows: list[int]) -> None:
    one, other = sorted(units[:2], key=lambda cell: unit_named(cell) not in ("piece", "kg"))
    if says(table.headings[column], words.PACK):
        remedy = (
            f"If the quantities are in one unit all the same, use {table.option('ignore', column)}."
        )
    elif base := table.matching(words.BASE_QUANTITY):
        remedy = f"Read one unit with {table.option('quantity_column', base[0])}."
    else:
        remedy = (
            f"Say how many {text_of(one)} one {text_of(other)} holds, as in "
            f"--unit {shown(f'{text_of(other)}=12')} if that is 12."
        )
    message = f"{quoted(item)} is counted in both {quoted(units[0])} and {quoted(units[1])}."
    place = table.sheet.place(table.first(column, rows, units[1]), column)
    table.faults.add(place, f"{message} {remedy}")


def convert_units(
    table: Table,
    grouped: Grouped,
    values: Sequence[int],
    taken: Collection[int | None],
    fill: Callable[[int], None],
) -> list[int]:
    """Leaves each item's quantities in one unit, or faults. Returns the columns of units."""
    factors, converted = _factors(table), 0
    several = {item: rows for item, rows in grouped.items() if rows[1:] or factors}
    if not several or says(table.headings[values[0]], words.BASE_QUANTITY):
        return []
    columns = _columns(table, table.body, taken)
    packs = table.matching(words.PACK, taken) if not (columns or factors) else []
    for column in columns + packs:
        fill(column)
        names = {cell: _name(cell) for cell in table.distinct(column, table.body)}
        for item, rows in several.items() if len(set(names.values())) > 1 or factors else ():
            own, left = item.casefold(), dict[str, Cell]()
            for row, cell in zip(rows, table.cells(column, rows), strict=True):
                unit = names.get(cell, "")
                if not (factor := factors.get((own, unit)) or factors.get(("", unit))):
                    left.update({unit: cell} if unit else {})
                elif column == columns[0]:
                    converted += 1
                    for value in values:
                        if (number := table.number(row, value)) is not None:
                            table.put(row, value, denoised(number * factor))
            if len(left) > 1:
                _refuse_mixed(table, item, column, list(left.values()), rows)
    if factors and not columns:
        refuse("--unit", "No column gives the unit of measure. Head it 'Unit'.")
    if factors:
        table.notes.append(f"--unit converted {counted(converted, 'row')}.")
    return columns
