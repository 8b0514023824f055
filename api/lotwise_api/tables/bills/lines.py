"""The lines of a bill of materials: what a unit of each parent takes of each component."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

from lotwise_api.tables.bills.columns import PER_UNIT, VARIANT, columns_of
from lotwise_api.tables.cells.amounts import plain
from lotwise_api.tables.cells.headings import TOTAL, key
from lotwise_api.tables.cells.text import quoted, some, text_of
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.sheet import Cell
from lotwise_api.tables.workbook.exact import ExactAmounts, read_id, refuse_clock

_EXAMPLES = {"item": "Parent", "component": "Component", "amount": "Quantity"}
_PER = re.compile(r"(?:per|pro|/) ?(\d+(?:[ ,.]000)*)(?![.,]?\d)")


class Line(NamedTuple):
    item: str
    # Empty for all of the item's routes.
    route: str
    component: str
    amount: float
    row: int


class Bill:
    """``lines`` has one for each parent, route and component. Raises with the sheet's faults."""

    def __init__(self, table: Table) -> None:
        self.table, self._cells = table, table.sheet.rows
        self._columns = self._chosen(columns_of(table))
        table.number_columns = [self._columns[n] for n in ("amount", "base") if n in self._columns]
        table.amounts = ExactAmounts(
            table.options.decimal, table.amounts.evidence, usual=table.amounts.usual
        )
        self._filled = 0
        self._added: dict[str, None] = {}
        lines = list(self._rows())
        table.faults.raise_any()
        self._refuse_mixed(lines, lambda line: line.component, self._columns.get("unit"), "units")
        for column in (c for c, name in enumerate(table.keys) if VARIANT[0].fullmatch(name)):
            self._refuse_mixed(lines, lambda line: line[:2], column, "bills")
        self.lines = self._summed(self._without_repeats(lines))
        table.faults.raise_any()

    def place(self, line: Line, purpose: str) -> str:
        return self.table.sheet.place(line.row, self._columns[purpose])

    def _chosen(self, found: dict[str, list[int]]) -> dict[str, int]:
        table = self.table
        for name, example in _EXAMPLES.items():
            if name not in found:
                message = (
                    f"No column gives the {'parent' if name == 'item' else name}. A bill has a "
                    f"row for each parent, component and amount. Add the heading {example}."
                )
                table.refuse(table.header, None, message)
        for name in found.keys() & {*_EXAMPLES, "base", "route"}:
            table.only(found[name], f"the {name}")
        columns = {name: own[0] for name, own in found.items()}
        heading, base = text_of(table.headings[columns["amount"]]).lower(), columns.get("base")
        if "%" in heading or ("batch" in heading and base is None):
            message = "Give the amount for one unit, or add a column Base quantity for how many."
            table.refuse(table.header, columns["amount"], message)
        per = _PER.search(heading)
        self._usual_base = float(re.sub(r"\D", "", per[1])) if per else 1.0
        is_batch = base is not None and table.keys[base].startswith("batch")
        if is_batch and (per or PER_UNIT[0].fullmatch(table.keys[columns["amount"]])):
            del columns["base"]
        return columns

    def _cell(self, row: int, purpose: str) -> Cell:
        return self._cells[row][self._columns[purpose]] if purpose in self._columns else ""

    def _number(self, row: int, purpose: str) -> float | None:
        def checked(cell: Cell) -> float:
            refuse_clock(cell)
            if (number := self.table.amounts[cell]) is None:
                raise Unreadable("The amount is missing. Give it, or delete the row.")
            if purpose == "base" and number <= 0:
                raise Unreadable(f"A base quantity must be above 0, but is {plain(number)}.")
            if number < 0:
                raise Unreadable(
                    f"An amount must not be negative, but is {plain(number)}. By-products cannot "
                    "be planned, so delete the row of one."
                )
            return number

        return self.table.read(row, self._columns[purpose], checked)

    def _rows(self) -> Iterator[Line]:
        """A parent, its route and its base quantity hold for the rows below that lack them."""
        table, columns = self.table, self._columns
        parent, route, base = None, "", self._usual_base
        for row in table.body:
            own, part, size = (self._cell(row, name) for name in _EXAMPLES)
            first = next(cell for cell in self._cells[row] if cell != "")
            is_total = isinstance(first, str) and first[0] != '"' and TOTAL.fullmatch(key(first))
            is_heading = part == table.headings[columns["component"]] and isinstance(size, str)
            if (is_total and "" in (own, part)) or is_heading or own == part == size == "":
                table.skipped.setdefault("totals, headings or notes", []).append(row)
                continue
            if own != "":
                name = table.read(row, columns["item"], read_id) or ""
                parent, route, base = name, "", base if name == parent else self._usual_base
            elif parent is None:
                table.faults.add(table.sheet.place(row, columns["item"]), "The parent is missing.")
                continue
            if self._cell(row, "route") != "":
                route = table.read(row, columns["route"], read_id) or ""
            if self._cell(row, "base") != "":
                base = self._number(row, "base") or 1.0
            if part == "" and own != "" and size in ("", 1.0):
                continue
            self._filled += own == ""
            component = table.read(row, columns["component"], read_id)
            if (amount := self._number(row, "amount")) is not None and component is not None:
                a_unit = amount if base == 1 else float(f"{amount / base:.15g}")
                yield Line(parent, route, component, a_unit, row)

    def _refuse_mixed(
        self, lines: list[Line], whose: Callable[[Line], object], column: int | None, what: str
    ) -> None:
        firsts: dict[object, Line] = {}
        for line in lines if column is not None else ():
            if (cell := self._cells[line.row][column or 0]) == "":
                continue
            first = firsts.setdefault(whose(line), line)
            if (
                text_of(other := self._cells[first.row][column or 0]).lower()
                != text_of(cell).lower()
            ):
                name = line.component if what == "units" else line.item
                remedy = "Give it in the unit of its stock." if what == "units" else "Keep one."
                message = (
                    f"{quoted(name)} has several {what}: {quoted(cell)} here, and {quoted(other)} "
                    f"in row {self.table.sheet.numbers[first.row]}. {remedy}"
                )
                self.table.refuse(line.row, column, message)

    def _without_repeats(self, lines: list[Line]) -> list[Line]:
        """An export of several levels gives a whole bill again wherever its parent is used."""
        whole: dict[tuple[str, str], list[Line]] = defaultdict(list)
        repeated, uses = dict[str, None](), Counter(line.component for line in lines)
        for owner, run in groupby(lines, lambda line: (line.item, line.route)):
            block = list(run)
            known = set(map(self._content, whole[owner])) if uses[owner[0]] > 1 else set()
            if known.issuperset(map(self._content, block)):
                repeated[quoted(owner[0])] = None
            else:
                whole[owner] += block
        if repeated:
            self.table.notes.append(f"These bills come again, and count once: {some(repeated)}.")
        return [line for own in whole.values() for line in own]

    def _content(self, line: Line) -> tuple[object, ...]:
        return line.component, line.amount, self._cell(line.row, "position")

    def _summed(self, lines: list[Line]) -> list[Line]:
        """A component may stand in several positions. The same row twice may be a slip, or not."""
        same: dict[tuple[str, ...], list[Line]] = defaultdict(list)
        for line in lines:
            same[line[:3]].append(line)
        for first, *others in same.values():
            seen = {self._content(first): first}
            for line in others:
                twin = seen.setdefault(self._content(line), line)
                dated = self._cell(line.row, "validity") != self._cell(first.row, "validity")
                if dated or twin is not line:
                    remedy = "Keep the one that is valid." if dated else "Keep one, with the total."
                    number = self.table.sheet.numbers[(first if dated else twin).row]
                    message = (
                        f"{quoted(line.item)} has {quoted(line.component)} in row {number} too."
                    )
                    self.table.faults.add(self.place(line, "component"), f"{message} {remedy}")
                self._added[f"{quoted(line.component)} in {quoted(line.item)}"] = None
        totals = (
            (own[0], float(f"{sum(x.amount for x in own):.15g}") if own[1:] else own[0].amount)
            for own in same.values()
        )
        return [line._replace(amount=plain(total)) for line, total in totals]

    def notes(self) -> list[str]:
        table, columns = self.table, self._columns
        purposes = {
            "item": "the parent",
            "route": "its route",
            "component": "the component",
            "amount": "the amount" + (f" for {self._usual_base:g} units" * (self._usual_base != 1)),
            "base": "how many units the amount is for",
        }
        notes = table.describe({what: [columns.get(name)] for name, what in purposes.items()})
        notes[0] = f"{table.sheet.title} gives the components. {notes[0]}"
        if self._filled:
            notes.append("A row without a parent has that of the row above.")
        if self._added:
            notes.append(f"The amounts of several rows were added up for {some(self._added)}.")
        if "scrap" in columns:
            notes.append(f"{table.name(columns['scrap'])} was not applied. Add it to the amounts.")
        return notes + table.finish()
