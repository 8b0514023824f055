"""A table with a row an order."""

from lotwise_api.tables.cells.headings import RESOURCE_FIELDS
from lotwise_api.tables.cells.words import is_overdue
from lotwise_api.tables.roles.measures import RIVAL, by_role, measure_column, row_roles
from lotwise_api.tables.roles.periods import row_labels
from lotwise_api.tables.roles.quantities import subtract, with_forecast
from lotwise_api.tables.roles.sifting import Sieve
from lotwise_api.tables.roles.strips import Cut, Strip, add_fields, field_columns, rows_by_item
from lotwise_api.tables.roles.units import convert_units


def label_rows(cut: Cut, date: int, rows: list[int]) -> list[int]:
    """Returns the columns that the labels come from."""
    table = cut.layout.table
    if late := set(filter(is_overdue, table.distinct(date, rows))):
        cut.overdue = [row for row in rows if table.sheet.rows[row][date] in late]
        if not (rows := [row for row in rows if table.sheet.rows[row][date] not in late]):
            table.refuse(cut.overdue[0], date, "All is past due, and no row has a date. Give one.")
    cut.labels, columns = row_labels(table, date, rows)
    return columns


def cut_by_order(cut: Cut) -> None:
    layout, table = cut.layout, cut.layout.table
    item, date, quantity = layout.item or 0, layout.date, layout.quantity or 0
    fields = field_columns(table, item, date, quantity)
    cut.values, *rivals = with_forecast(table, quantity, {item, date, *fields.values()})
    values = [column for columns in (cut.values, *rivals) for column in columns]
    table.number_columns = [*values, *fields.values()]
    sieve = Sieve(table, item, date, values, fields.values())
    for column in cut.refs:
        sieve.blanks.fill(column)
    rows = sieve.data()
    measure = measure_column(table, rows, sieve.taken, listed=True)
    rows = sieve.demand(sieve.chosen(rows), measure)
    grouped = rows_by_item(cut, item, rows)
    cut.rows, role_of = row_roles(table, rows, grouped, measure)
    dates = label_rows(cut, date, cut.rows) if date is not None else []
    less = subtract(table, cut.rows, values[-1], sieve.taken)
    demands = {}
    for name, own in grouped.items():
        roles = by_role(own, role_of) if measure is not None else {"demand": own}
        own, others = roles.pop("demand", []), roles.pop(RIVAL, [])
        rival = (own, rivals[0]) if rivals else (others, cut.values)
        cut.add_demand(Strip("demand", name, own, cut.values), Strip("demand", name, *rival))
        demands[name] = own + others
        for role, same in roles.items():
            same = same[:1] if role == "initial_inventory" else same
            cut.strips.append(Strip(role, None if role in RESOURCE_FIELDS else name, same, values))
    units = convert_units(table, demands, values, sieve.taken, sieve.blanks.fill)
    cut.read = {"the item": [item], "the date": dates, "the quantity": values}
    cut.read |= {"what is taken off": less, "the field": [measure]}
    cut.read |= {"the status": sieve.statuses, "the unit": units}
    add_fields(cut, fields, grouped if measure is None else demands)
