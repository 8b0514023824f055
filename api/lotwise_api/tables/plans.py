"""A plan from a table: one that Lotwise wrote and someone edited, or a planner's own."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from lotwise_api.tables.build.series import label_dates
from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.amounts import plain
from lotwise_api.tables.cells.dates import first_day
from lotwise_api.tables.cells.headings import key, tiers
from lotwise_api.tables.cells.labels import Form
from lotwise_api.tables.cells.text import id_of, quoted, text_of
from lotwise_api.tables.decode.sheets import candidates, open_sheets
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.find.body import data_rows
from lotwise_api.tables.find.header import find_header
from lotwise_api.tables.find.sheets import demand_header
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.plan_rows import ENTRIES, guarded
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.roles.cutting import cut_table
from lotwise_api.tables.roles.layouts import layout_of
from lotwise_api.tables.roles.listing import Listing, grid_entries
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.errors import InvalidProblem, suggestion
from lotwise_solvers.periods import MOST_PERIODS, Calendar
from lotwise_solvers.validation import Validated, validate

Json = Mapping[str, Any]

_ITEM = headings.ITEM + headings.VAGUE_ITEM
_WHEN = {"period": tiers("period(no|number)?"), "date": headings.DATE}
_QUANTITY = (*headings.QUANTITY, *tiers("lot(size)?|make|made|production|planned"))
_PURPOSES = {
    "lot_sizing": {
        "item": _ITEM,
        "route": tiers("route(id)?"),
        **_WHEN,
        "quantity": _QUANTITY,
        "position": tiers("position|sequence|seq"),
    },
    "line_schedule": {
        "line": tiers("line(id)?"),
        "piping": tiers("piping(option)?"),
        "product": _ITEM,
        **_WHEN,
        "quantity": _QUANTITY,
    },
    "batch_count": {"product": _ITEM, "count": tiers("count|batches|batchcount")},
}


class _Ids(dict[Cell, str]):
    """The problem's id for a cell, even where a spreadsheet has trimmed it or made 007 a 7."""

    def __init__(self, noun: str, known: Iterable[str] | None) -> None:
        self.noun, self.known = noun, None if known is None else dict.fromkeys(known)
        self.likenesses: list[dict[str, list[str]]] = [{}, {}, {}]
        for name in self.known or ():
            for likeness, form in zip(self.likenesses, self._forms(name), strict=True):
                for spelling in {form, guarded(form)}:
                    likeness.setdefault(spelling, []).append(name)

    @staticmethod
    def _forms(text: str) -> tuple[str, ...]:
        return text.strip(), text_of(text), text_of(text).casefold().lstrip("0").removesuffix(".0")

    def __missing__(self, cell: Cell) -> str:
        if self.known is None:
            return id_of(cell)
        texts = [cell if isinstance(cell, str) else text_of(cell)]
        with suppress(Unreadable):
            texts.append(id_of(cell))
        for level, likeness in enumerate(self.likenesses):
            for text in texts:
                if len(names := likeness.get(self._forms(text)[level], [])) > 1:
                    message = f"{quoted(cell)} could be {names[0]!r:.60} or {names[1]!r:.60}."
                    raise Unreadable(f"{message} Give the plan as JSON.")
                if names:
                    return self.setdefault(cell, names[0])
        hint = suggestion(id_of(cell), self.known)
        raise Unreadable(f"The problem has no {self.noun} {quoted(cell)}. {hint}")


class _Plan:
    def __init__(self, table: Table, model: str, given: Validated | None) -> None:
        self.table, self.model, self.given = table, model, given
        problem = given and given.problem
        self.calendar: Calendar | None = getattr(problem, "calendar", None)
        self.horizon: int = getattr(problem, "periods", MOST_PERIODS)
        names = ("item", "route", "product", "line")
        self.ids = {name: _Ids(name, getattr(problem, f"{name}_ids", None)) for name in names}
        self.ids["piping"] = _Ids("piping option", getattr(problem, "option_ids", None))
        self.entries: list[dict[str, Any]] = []
        self.places: dict[str, Any] = {}
        self.piping: dict[int, str] = {}

    def periods(self, labels: dict[int, Cell], column: int | None) -> dict[int, int]:
        """The period of each row or column that has a label."""
        table, calendar = self.table, self.calendar
        labels = {position: label for position, label in labels.items() if label != ""}
        dates = label_dates(table, labels, column, calendar.start if calendar else None)
        periods = {}
        for cell, label in dates.settle(mixed=True).items():
            if label.form is Form.COUNT and label.mark not in ("month name", "weekday"):
                periods[cell] = label.parts[0]
            elif label.form is Form.COUNT or calendar is None:
                remedy = "Give periods by number, or dates to both the plan and the problem."
                dates.refuse(cell, f"{quoted(cell)} is not one of the problem's periods. {remedy}")
            else:
                periods[cell] = calendar.period_of(first_day(label))
            if not 1 <= periods[cell] <= self.horizon:
                message = f"{quoted(cell)} is outside the problem's periods, 1 to {self.horizon}."
                table.faults.add(dates.places[cell](), message)
        table.faults.raise_any()
        return {position: periods[label] for position, label in labels.items()}

    def add(self, entry: dict[str, Any], row: int, columns: Mapping[str, int]) -> None:
        def place(rest: list[str]) -> str:
            return self.table.sheet.place(row, columns.get("".join(rest[:1]), columns.get("")))

        self.places[f"/plan/{ENTRIES[self.model]}/{len(self.entries)}"] = place
        self.entries.append(entry)

    def _piping(self, problem: Json | None) -> list[str]:
        """A period without runs keeps the option before it, unless the freeze says otherwise."""
        frozen = (problem or {}).get("frozen", {})
        held = frozen.get("plan", {}).get("piping", [])[: int(frozen.get("periods", 0))]
        chosen = dict(enumerate(held, 1)) | self.piping
        piping = [chosen[min(chosen)]] if chosen else []
        for period in range(2, (self.horizon if problem else max(chosen, default=0)) + 1):
            piping += [chosen.get(period, last) for last in piping[-1:]]
        return piping

    def finish(self, problem: Json | None) -> dict[str, Any]:
        self.table.finish()
        piping = self._piping(problem)
        plan = ({"piping": piping} if piping else {}) | {ENTRIES[self.model]: self.entries}
        if self.given:
            try:
                self.given.model.read_plan(self.given.problem, plan)
            except InvalidProblem as fault:
                places = self.places | {"/plan": self.table.sheet.title}
                raise InvalidProblem(Reading(plan, places=places).locate(fault.errors)) from None
        return plan


def _row_periods(plan: _Plan, columns: dict[str, int], rows: list[int]) -> dict[int, int]:
    """A row may give its period, its date or both. If both, an edit to one alone is a slip."""
    table, periods = plan.table, dict[int, int]()
    undated = "period" in columns and plan.calendar is None
    for name in ("period",) if undated else ("period", "date"):
        if (column := columns.get(name)) is None:
            continue
        labels = dict(zip(rows, table.cells(column, rows), strict=True))
        for row, period in plan.periods(labels, column).items():
            if periods.setdefault(row, period) != period:
                message = (
                    f"{quoted(labels[row])} is in period {period}, but the row says period "
                    f"{periods[row]}. Change both, or empty one of them."
                )
                table.faults.add(table.sheet.place(row, column), message)
    for row in rows:
        if row not in periods:
            place = table.sheet.place(row, columns.get("period", columns.get("date")))
            table.faults.add(place, "The period is missing. Give its number or its date.")
    table.faults.raise_any()
    return periods


def _from_rows(plan: _Plan, listing: Listing) -> None:
    table, columns, model = plan.table, listing.columns(), plan.model
    noun = "item" if model == "lot_sizing" else "product"
    amount = "count" if model == "batch_count" else "quantity"
    for purpose in (noun, "line" if model == "line_schedule" else amount):
        listing.require(purpose)
    if model != "batch_count" and "date" not in columns:
        listing.require("period")
    table.number_columns = [columns[amount]] if amount in columns else []
    rows = _entry_rows(plan, columns, noun) if table.body else []
    periods = {} if model == "batch_count" else _row_periods(plan, columns, rows)
    for row in rows:
        cells, entry = table.sheet.rows[row], dict[str, Any]()
        # A run whose product was deleted leaves its line idle.
        if model == "line_schedule" and cells[columns[noun]] == "":
            continue
        for name, column in columns.items():
            if name in plan.ids and (cells[column] != "" or name in (noun, "line")):
                entry[name] = table.read(row, column, plan.ids[name].__getitem__)
        if row in periods:
            entry["period"] = periods[row]
        if amount in columns and (model != "line_schedule" or cells[columns[amount]] != ""):
            entry[amount] = table.read(row, columns[amount], partial(table.amounts.given, amount))
        if "position" in columns and cells[columns["position"]] != "":
            position = partial(table.amounts.given, "position")
            entry["position"] = table.read(row, columns["position"], position)
        option = entry.pop("piping", None)
        if option and plan.piping.setdefault(entry["period"], option) != option:
            other = quoted(plan.piping[entry["period"]])
            message = f"An earlier row of this period has the piping {other}. Use one a period."
            table.faults.add(table.sheet.place(row, columns["piping"]), message)
        # A lot of 0 that has its turn sets a resource up.
        if entry.get("quantity") != 0 or "position" in entry:
            plan.add(entry, row, columns)


def _entry_rows(plan: _Plan, columns: dict[str, int], noun: str) -> list[int]:
    """A row with a known id is an entry, even if that id is "Total"."""
    table = plan.table
    when = [columns[name] for name in ("period", "date") if name in columns]
    known = plan.ids[noun].likenesses[1]

    def is_entry(cells: list[Cell]) -> bool:
        name = text_of(cells[columns[noun]])
        dated = any(text_of(cells[column])[:1].isdecimal() for column in when)
        return name in known or (dated and not headings.TOTAL.fullmatch(key(name)))

    values = list(table.number_columns) or when
    return data_rows(table, columns[noun], next(iter(when), None), values, sure=is_entry)


def read_plan_table(data: bytes, options: ReadOptions, problem: Json | None) -> dict[str, Any]:
    given = None if problem is None else validate(problem)
    sheets = open_sheets(data, options)
    tried = candidates(sheets, options)
    tried = [sheet for sheet in tried if key(sheet.name) == "plan"] or tried
    models = [given.model.name] if given else list(_PURPOSES)
    listings = [(m, Listing(sheet, options, _PURPOSES[m])) for sheet in tried for m in models]
    model, listing = max(listings, key=lambda pair: len(pair[1].found))
    if model != "lot_sizing" or {"item", "quantity"} <= listing.found.keys():
        plan = _Plan(listing.table, model, given)
        _from_rows(plan, listing)
        return plan.finish(problem)
    if not any(find_header(sheet, options) for sheet in tried):
        listing.require("item")
        listing.require("quantity")
    # Lots come in round sizes, so one row may well be the sum of the next two.
    cut = cut_table(layout_of(demand_header(tried, replace(options, level="all"))))
    plan = _Plan(cut.layout.table, model, given)
    periods = plan.periods(cut.labels, cut.layout.date)
    items = {
        name: plan.table.read(*at, plan.ids["item"].__getitem__) for name, at in cut.items.items()
    }
    for entry in grid_entries(cut):
        if entry.position not in periods:
            plan.table.faults.add(plan.table.sheet.place(entry.row, entry.column), "Has no period.")
        elif entry.quantity:
            lot = {"item": items[entry.item], "period": periods[entry.position]}
            plan.add(lot | {"quantity": plain(entry.quantity)}, entry.row, {"": entry.column})
    return plan.finish(problem)
