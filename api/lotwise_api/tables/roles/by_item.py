"""A table with a row an item, and a column a period."""

import calendar
import re
from collections.abc import Sequence
from difflib import get_close_matches

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import RESOURCE_FIELDS, field_of
from lotwise_api.tables.cells.labels import label_of
from lotwise_api.tables.cells.text import quoted
from lotwise_api.tables.cells.words import is_derived, is_overdue, is_undated, says
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.filters import named_columns
from lotwise_api.tables.roles.measures import (
    RIVAL,
    ByRole,
    by_role,
    column_roles,
    measure_column,
    row_roles,
)
from lotwise_api.tables.roles.periods import holds_numbers, period_columns
from lotwise_api.tables.roles.records import add_names, is_record, split_measures
from lotwise_api.tables.roles.sifting import Sieve
from lotwise_api.tables.roles.strips import Cut, Strip, add_fields, field_columns, rows_by_item
from lotwise_api.tables.roles.subtotals import Lines, stated_total
from lotwise_api.tables.roles.units import convert_units
from lotwise_solvers.errors import amount


def _has_no_one_period(table: Table, column: int) -> bool:
    """As "Later", "W13+" and "Apr-Jun" have not, nor a misspelt month after the last."""
    heading = table.headings[column]
    if not isinstance(heading, str) or label_of(heading):
        return False
    ends = re.split(r" ?(?:[-–+]|\bto\b|\bff\b\.?|onwards?) ?", heading[:60].lower())
    first = label_of(ends[0]) if len(ends) == 2 and not is_number(ends[0]) else None
    if is_undated(heading) or (first and (not ends[1] or label_of(ends[1]))):
        return True
    before = label_of(table.headings[column - 1]) if column else None
    if not before or before.mark != "month name" or any(map(label_of, table.headings[column:])):
        return False
    return bool(
        get_close_matches(heading.title(), [calendar.month_name[before.parts[0] % 12 + 1]], 1, 0.75)
    )


def _beside_periods(cut: Cut, taken: set[int]) -> None:
    """Past due falls in the first period. What is due later, or never, has no period."""
    table = cut.layout.table
    if not any(map(label_of, table.headings)):
        return
    for column, heading in enumerate(table.headings):
        if column in taken or not (is_overdue(heading) or _has_no_one_period(table, column)):
            continue
        if is_overdue(heading) and holds_numbers(table, column):
            cut.overdue.append(column)
        elif total := table.total(table.body, [column]):
            message = (
                f"{table.name(column)} holds {amount(total)} that has no one period. Head it with "
                f"one, or plan without it: {table.option('ignore', column)}."
            )
            table.refuse(table.header, column, message)


def _refuse_repeats(
    table: Table, item: int, rows: Sequence[int], name: str, taken: set[int]
) -> None:
    """An item's rows for several sites or customers add up. Others may be one row twice."""
    if len(rows) < 2 or table.options.layout == "orders" or table.options.level:
        return
    labels = [c for c in range(min(table.sheet.width, 300)) if c not in taken]
    parties = [c for c in labels if says(table.headings[c], headings.PARTY)]
    apart = {tuple(table.sheet.rows[row][column] for column in parties) for row in rows}
    if len(apart) == len(rows) and all(any(own) for own in apart):
        note = f"An item's rows for each {table.names(parties)} were added up."
        table.notes += [note] * (note not in table.notes)
        return
    first, second = (table.sheet.rows[row] for row in rows[:2])
    remedy = "Remove one of the rows"
    for column in [c for c in labels if first[c] != second[c] and not is_number(first[c])][:1]:
        remedy = (
            f"Choose by {table.name(column)}, as in {table.option('keep', column, first[column])}"
        )
    message = (
        f"{quoted(name)} is in row {table.sheet.numbers[rows[0]]} too. {remedy}, "
        "or add them up with --layout orders."
    )
    table.faults.add(table.sheet.place(rows[1], item), message)


def _without_groups(sieve: Sieve, item: int, rows: list[int], chosen: list[int]) -> list[int]:
    """Without subtotals, and rows such as "Closing stock" that are worked out from the items."""
    table, values, cells = sieve.table, sieve.values, sieve.table.sheet.rows
    named = item in named_columns(table, "keep")
    derived = [row for row in rows if not named and is_derived(cells[row][item])]
    lines = [r for r in table.skip(rows, derived, "no items") if not field_of(cells[r][item])]
    if table.is_pivot:
        empty = [row for row in lines if all(cells[row][column] == "" for column in values)]
        derived += empty
        lines = table.skip(lines, empty, "heads of groups")
    stated, wanted = stated_total(table, values), set(chosen)
    items = Lines(table, lines, values, item).items(
        stated[1] if stated else None, wanted.__contains__
    )
    others = wanted.intersection(lines).difference(items)
    gone = set(derived)
    return table.skip([row for row in chosen if row not in gone], others, "other levels of groups")


def _field(table: Table, name: str, item: str, rows: list[int], columns: list[int]) -> Strip:
    """Stock on hand is that of the first period. The later ones follow from the plan."""
    if name == "initial_inventory":
        columns = [c for c in columns if table.sheet.rows[rows[0]][c] != ""][:1] or columns
    return Strip(name, None if name in RESOURCE_FIELDS else item, rows, columns)


def _add_item(cut: Cut, sieve: Sieve, name: str, rows: ByRole, columns: ByRole) -> None:
    """Either the rows or the columns have roles. The others are all demand."""
    table, item = sieve.table, sieve.keys[0]
    own, periods = rows.get("demand", []), columns["demand"]
    rival = (own, columns[RIVAL]) if RIVAL in columns else (rows.get(RIVAL, []), periods)
    cut.add_demand(Strip("demand", name, own, periods), Strip("demand", name, *rival))
    for role, same in rows.items():
        if role != "demand" or not table.options.forecast:
            _refuse_repeats(table, item, same, name, sieve.taken)
        if role not in ("demand", RIVAL):
            cut.strips.append(_field(table, role, name, same, periods))
    for role in columns.keys() - {"demand", RIVAL} if own else ():
        cut.strips.append(_field(table, role, name, own, columns[role]))


def cut_by_item(cut: Cut) -> None:
    table, item = cut.layout.table, cut.layout.item or 0
    fields = field_columns(table, item)
    _beside_periods(cut, {item, *fields.values()})
    labels = period_columns(table, {item, *fields.values(), *cut.overdue})
    table.number_columns = [*cut.overdue, *labels, *fields.values()]
    roles = column_roles(table, [*cut.overdue, *labels])
    columns = by_role(roles, roles.__getitem__)
    cut.labels = {column: label for column, label in labels.items() if roles.get(column)}
    cut.values = columns["demand"]
    measure: int | None
    if is_record(table, item, list(labels)):
        measure, item = item, add_names(table, item, list(labels))
    else:
        measure = split_measures(table, item)
    values = [*cut.values, *columns.get(RIVAL, ())]
    sieve = Sieve(table, item, None, values, table.number_columns)
    rows = sieve.data()
    measure = measure_column(table, rows, sieve.taken) if measure is None else measure
    chosen = sieve.chosen(rows)
    rows = _without_groups(sieve, item, rows, chosen) if measure is None else chosen
    rows = sieve.demand(rows, measure)
    grouped = rows_by_item(cut, item, rows)
    for name in [name for name in grouped if field_of(name)]:
        cut.strips.append(Strip(str(field_of(name)), None, grouped.pop(name), [*cut.labels], name))
        table.notes.append(f"The row {quoted(name)} was read as every item's {field_of(name)}.")
        del cut.items[name]
    cut.rows, role_of = row_roles(table, rows, grouped, measure)
    demands = {}
    for name, own in grouped.items():
        sorted_rows = by_role(own, role_of)
        demands[name] = sorted_rows.get("demand", []) + sorted_rows.get(RIVAL, [])
        _add_item(cut, sieve, name, sorted_rows, columns)
    units = convert_units(table, demands, values, sieve.taken, sieve.blanks.fill)
    cut.read = {"the item": [item], "the field": [measure], "periods": list(cut.labels)}
    cut.read |= {"past due": cut.overdue, "the status": sieve.statuses, "the unit": units}
    add_fields(cut, fields, grouped)
