"""Puts a table's strips together as a problem."""

from typing import NoReturn

from lotwise_api.tables.bills.beside import Bills
from lotwise_api.tables.bills.columns import bill_tables
from lotwise_api.tables.build.account import against_stated_total, rows_account, total_demand
from lotwise_api.tables.build.items import Items
from lotwise_api.tables.build.series import Series
from lotwise_api.tables.build.settings import given_values, share_resource
from lotwise_api.tables.cells.headings import field_of
from lotwise_api.tables.cells.labels import folded, label_of
from lotwise_api.tables.cells.text import counted, quoted, some
from lotwise_api.tables.plant.reader import OF_LINES, add_plant
from lotwise_api.tables.plant.sheets import find_plant
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.roles.cutting import cut_table
from lotwise_api.tables.roles.layouts import Layout
from lotwise_api.tables.sheet import Sheet
from lotwise_api.tables.trail import Trail
from lotwise_solvers.errors import amount

_ROWS = {
    "items": "a row an item",
    "dates": "a row a date",
    "orders": "a row an order",
    "flat": "a row an item, with the same demand in every period",
}


def _lookalikes(names: list[str]) -> list[str]:
    first: dict[str, str] = {}
    pairs = [
        f"{quoted(other)} and {quoted(name)}"
        for name in names
        if (other := first.setdefault(folded(name).replace(" ", "").lstrip("0").rstrip("."), name))
        != name
    ]
    return [f"These look alike, but were read as different items: {some(pairs)}."] if pairs else []


def _ask_for_periods(layout: Layout) -> NoReturn:
    """A column of plain numbers may count the periods. If an item comes twice, one must."""
    table = layout.table
    spare = (
        c for c in range(min(table.sheet.width, 50)) if c not in (layout.item, layout.quantity)
    )
    cells = {
        c: table.distinct(c, table.body[:50]) for c in spare if not field_of(table.headings[c])
    }
    dated = [column for column, own in cells.items() if own and all(map(label_of, own))]
    named = " or ".join(table.option("date_column", column) for column in dated[:3])
    message = f"No column gives the date. {f'Name it: {named}' if dated else 'Add one'}."
    items = table.cells(layout.item or 0, table.body)
    if len(set(items)) == len(items):
        message += (
            " Or, if each item has the same demand in every period, say how many there are, as "
            "in --set periods=12."
        )
    table.refuse(table.header, None, message)


def read_demand(layout: Layout, sheets: list[Sheet], trail: Trail) -> tuple[Reading, list[Sheet]]:
    """The problem, and the sheets that it comes from."""
    table, options = layout.table, layout.table.options
    settings = given_values("lot_sizing", options)
    if layout.kind == "flat" and "periods" not in settings:
        _ask_for_periods(layout)
    cut = trail.cut = cut_table(layout)
    series = Series(cut, settings)
    line = series.timeline
    built = Items(cut, line.bucket if line else options.bucket)
    if line and line.start:
        built.problem["start"] = line.start.isoformat()
    if built.bucket:
        built.problem["bucket"] = built.bucket
    recipes = bill_tables([sheet for sheet in sheets if sheet is not table.sheet], options)
    used = [table.sheet, *(each.sheet for each in recipes)]
    plant = find_plant(layout, [s for s in sheets if all(s is not other for other in used[1:])])
    for strip in cut.strips:
        if not (plant.routing and plant.routing.table is table and strip.field in OF_LINES):
            built.add(series, strip)
    table.faults.raise_any()
    if not any("demand" in item for item in built.items):
        table.refuse(table.header, None, "No row below these headings gives an item's demand.")
    if "resources" in built.problem and plant.routing:
        message = "Gives times or a capacity, but so do the sheets of lines. Keep one of them."
        table.refuse(table.header, None, message)
    bills = Bills(recipes, built, plant)
    others = add_plant(plant, built, series) + bills.add_components()
    # Routes come last, as in a problem written by hand.
    built.problem["items"] = [
        {"id": item["id"], "demand": 0, **{k: item[k] for k in item if k != "routes"}}
        | {"routes": item["routes"]}
        for item in built.items
    ]
    if "resources" in built.problem and not plant.routing:
        share_resource(built.problem)
    total = total_demand(built.problem, settings.get("periods", 1))
    source = f" from sheet {table.sheet.name}" if table.sheet.name else ""
    summary = f"Read {counted(len(cut.items), 'item')}{f' over {line}' if line else ''}{source}"
    notes = [
        f"{summary}, {_ROWS[layout.kind]}.",
        f"{rows_account(table, len(cut.rows), cut.values)} Total quantity: {amount(total)}.",
        *against_stated_total(cut),
        *table.describe(cut.read),
        *table.finish(),
        *series.notes(),
        *_lookalikes(list(cut.items)),
        *others,
    ]
    return Reading(built.problem, notes, built.places), [*used, *plant.sheets]
