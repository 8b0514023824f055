"""A bill of materials beside a sheet of demand, which lists only what is sold."""

from collections import defaultdict
from collections.abc import Iterable

from lotwise_api.tables.bills.lines import Bill, Line
from lotwise_api.tables.build.items import Items
from lotwise_api.tables.cells.text import quoted, some, text_of
from lotwise_api.tables.faults import Faults
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.plant.sheets import Found, Plant
from lotwise_solvers.errors import pointer, suggestion


def _listed(masters: Iterable[Found]) -> list[str]:
    cells = (each.table.distinct(each.items[0], each.table.body) for each in masters if each.items)
    return [text_of(cell) for column in cells for cell in column]


class Bills:
    """Adds each component of what is demanded as an item, so that other sheets give its fields."""

    def __init__(self, tables: Iterable[Table], built: Items, plant: Plant) -> None:
        self._bills, self._built = [Bill(table) for table in tables if table.body], built
        self._of: dict[str, list[tuple[Bill, Line]]] = defaultdict(list)
        for bill in self._bills:
            for line in bill.lines:
                self._of[line.item.casefold()].append((bill, line))
        # Another sheet may have its names in capitals.
        self._names = {name.casefold(): name for name in built.numbers}
        self._new: list[str] = []
        if self._bills:
            self._add_items(plant)

    def _name(self, given: str) -> str | None:
        return given if given in self._built.numbers else self._names.get(given.casefold())

    def _lists_all(self, master: Found, plant: Plant) -> bool:
        """A sheet that lists any component is taken to list all.

        One of stock may lack those that have none, and one of lines those that are bought.
        """
        parts = {line.component.casefold() for bill in self._bills for line in bill.lines}
        parts -= {*self._names, *(self._of if master is plant.routing else ())}
        return not master.is_stock and any(name.casefold() in parts for name in _listed([master]))

    def _add_items(self, plant: Plant) -> None:
        built, faults, listed = self._built, Faults(), _listed(plant.masters)
        known = {name.casefold() for name in listed}
        is_complete = any(self._lists_all(master, plant) for master in plant.masters)
        # The list grows as it is gone through, level by level.
        for item in built.items:
            for bill, line in self._of.get(item["id"].casefold(), ()):
                if self._name(name := line.component):
                    continue
                place = bill.place(line, "component")
                if is_complete and name.casefold() not in known and name.casefold() not in self._of:
                    hint = suggestion(name, listed)
                    faults.add(place, f"No sheet has the item {quoted(name)}. {hint}")
                self._names[name.casefold()], built.numbers[name] = name, len(built.items)
                built.places[pointer("items", len(built.items))] = place
                built.items.append({"id": name, "routes": [{}]})
                self._new.append(name)
        faults.raise_any()

    def add_components(self) -> list[str]:
        """Once the items have their routes. Returns the notes."""
        built, faults = self._built, Faults()
        for number, item in enumerate(built.items):
            ids = [route.get("id", str(k)) for k, route in enumerate(item["routes"], 1)]
            for bill, line in self._of.get(item["id"].casefold(), ()):
                if line.route not in ("", *ids):
                    message = f"{quoted(item['id'])} has no route {quoted(line.route)}."
                    faults.add(
                        bill.place(line, "route"), f"{message} {suggestion(line.route, ids)}"
                    )
                name, place = self._name(line.component) or "", bill.place(line, "component")
                for k in (k for k, own in enumerate(ids) if line.route in ("", own)):
                    if name in (parts := item["routes"][k].setdefault("components", {})):
                        faults.add(place, f"{quoted(item['id'])} has it in another row. Keep one.")
                    parts[name] = line.amount
                    built.places[pointer("items", number, "routes", k, "components", name)] = place
        faults.raise_any()
        notes = [note for bill in self._bills for note in bill.notes()]
        if bought := [quoted(name) for name in self._new if name.casefold() not in self._of]:
            notes.append(f"These components have no bill, so they count as bought: {some(bought)}.")
        if unused := [
            quoted(own[0][1].item) for n, own in self._of.items() if n not in self._names
        ]:
            notes.append(f"Nothing demanded takes these, so they were left out: {some(unused)}.")
        return notes
