"""Adds what a workbook's other sheets say to the items of its demand."""

from collections.abc import Collection, Sequence

from lotwise_api.tables.build.items import Items
from lotwise_api.tables.build.series import Series
from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import denoised, plain
from lotwise_api.tables.cells.headings import RESOURCE_FIELDS, USE_FIELDS
from lotwise_api.tables.cells.text import quoted, some
from lotwise_api.tables.find.blanks import Blanks
from lotwise_api.tables.find.body import data_rows
from lotwise_api.tables.plant.lines import Lines
from lotwise_api.tables.plant.routes import STEP, Routes
from lotwise_api.tables.plant.sheets import STOCK, Found, Plant
from lotwise_api.tables.roles.layouts import Layout
from lotwise_api.tables.roles.strips import Cut, add_fields, field_columns, rows_by_item

# With lines, these are in hours and belong to a line. They are not those of one shared resource.
OF_LINES = (*USE_FIELDS, *RESOURCE_FIELDS)


class _Master:
    """A sheet with a row an item, or a row for each of its lines or stores."""

    def __init__(self, found: Found, built: Items, *, routed: bool) -> None:
        self.found, self.table, self.built = found, found.table, built
        table = found.table
        self.item = item = table.only(found.items, "the item", "item_column") or 0
        self.fields = field_columns(table, item)
        self.cut = Cut(layout=Layout(kind="flat", table=table, item=item))
        self.cut.read = {"the item": [item]}
        values = list(self.fields.values())
        if routed:
            self.cut.read |= _timing(found)
            self.fields = {name: c for name, c in self.fields.items() if name not in OF_LINES}
            stock = found.column(STOCK + headings.QUANTITY * found.is_stock)
            self.fields |= {} if stock is None else {"initial_inventory": stock} | self.fields
            times = (found.rate, found.unit_time, found.setup_time)
            values = [*self.fields.values(), *(column for column in times if column is not None)]
        table.number_columns = values
        lined = routed and found.line is not None
        Blanks(table, [item], values)
        rows = data_rows(
            table,
            item,
            None,
            values,
            sure=lambda cells: lined and "" not in (cells[item], cells[found.line or 0]),
        )
        grouped = rows_by_item(self.cut, item, rows)
        # Another sheet may have its names in capitals.
        names = {name.casefold(): name for name in built.numbers}
        known = {
            name: name if name in built.numbers else names.get(name.casefold()) for name in grouped
        }
        self.unused = [quoted(name) for name in grouped if not known[name]]
        self.rows = {
            own: grouped.get(own, rows) for n, rows in grouped.items() if (own := known[n])
        }

    def join(self, apart: Collection[str] = ()) -> None:
        """Fields that are ``apart`` differ by route."""
        fields = {name: column for name, column in self.fields.items() if name not in apart}
        self.cut.read |= {name: [self.fields[name]] for name in apart}
        if self.found.is_stock and "initial_inventory" in fields:
            self._add_up(fields["initial_inventory"])
        add_fields(self.cut, fields, self.rows)
        series = Series(self.cut, {})
        for strip in self.cut.strips:
            self.built.add(series, strip)

    def _add_up(self, column: int) -> None:
        """An item's stock in several stores."""
        table = self.table
        for rows in self.rows.values():
            if (
                rows[1:]
                and (dated := table.matching(headings.DATE))
                and table.distinct(dated[0], rows)[1:]
            ):
                table.refuse(
                    rows[1], dated[0], "The item's stock is given for several dates. Keep one."
                )
            total = plain(denoised(sum((table.number(row, column) or 0.0 for row in rows), 0.0)))
            for row in rows if rows[1:] else ():
                table.put(row, column, float(total))

    def notes(self) -> list[str]:
        table, title = self.table, self.table.sheet.title
        notes = [
            f"{title} gives the items' fields.",
            *table.describe(self.cut.read),
            *table.finish(),
        ]
        if self.unused:
            notes.append(
                f"{title} has items without demand, which were left out: {some(self.unused)}."
            )
        return notes


def _timing(found: Found) -> dict[str, Sequence[int | None]]:
    return {
        "the line": [found.line],
        "the step": [found.column(STEP)],
        "the rate": [found.rate],
        "unit_time": [found.unit_time],
        "setup_time": [found.setup_time],
    }


def _add_lines(plant: Plant, built: Items, series: Series, masters: list[_Master]) -> list[str]:
    cut, routing = series.cut, plant.routing
    assert routing is not None
    lines = Lines(plant.lines, series.timeline, built.bucket)
    own = next((master for master in masters if master.found is routing), None)
    rows = own.rows if own else rows_by_item(cut, routing.items[0], list(cut.rows))
    others = [(master.found, master.rows) for master in masters if master is not own]
    quantity = "" if cut.layout.quantity is None else cut.layout.table.headings[cut.layout.quantity]
    routes = Routes((routing, rows), others, lines, quantity)
    for master in masters:
        master.join(routes.own_fields() if master is own else ())
    routes.add(built.items)
    cut.read |= {} if own else _timing(routing)
    notes = [note for found in plant.dates for note in lines.add_dates(found)]
    if found := plant.lines:
        table = found.table
        read = _timing(found) | lines.read
        notes = [
            f"{table.sheet.title} gives the lines.",
            *table.describe(read),
            *table.finish(),
            *notes,
        ]
        built.places["/resources"] = table.sheet.title
    if lines.resources:
        built.problem["resources"] = list(lines.resources.values())
    if free := [quoted(r["id"]) for r in lines.resources.values() if len(r) == 1]:
        notes.append(
            f"No hours are given for {some(free)}. --set capacity gives each its hours in a period."
        )
    return [*notes, *routes.notes]


def add_plant(plant: Plant, built: Items, series: Series) -> list[str]:
    masters, notes = [], list(plant.notes)
    for found in plant.masters:
        if found.items and (found.fields or plant.routing):
            masters.append(_Master(found, built, routed=plant.routing is not None))
        else:
            title = found.table.sheet.title
            notes.append(f"{title} was ignored: it has no column of items with fields beside it.")
    if plant.routing:
        notes += _add_lines(plant, built, series, masters)
    else:
        for master in masters:
            master.join()
    return [note for master in masters for note in master.notes()] + notes
