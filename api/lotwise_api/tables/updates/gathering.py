"""Gathers updates, with the cells that each comes from and an account of them all."""

import datetime
from collections.abc import Sequence
from typing import Any

from lotwise_api.tables.build.account import rows_account
from lotwise_api.tables.build.returns import carry, signed
from lotwise_api.tables.build.series import label_dates
from lotwise_api.tables.build.timeline import floor
from lotwise_api.tables.cells.amounts import denoised, plain
from lotwise_api.tables.cells.dates import first_day
from lotwise_api.tables.cells.labels import Form, time_of
from lotwise_api.tables.cells.text import counted, id_of, quoted, some
from lotwise_api.tables.cells.values import date_of
from lotwise_api.tables.faults import Unreadable, refuse
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.errors import amount, shown

# Two orders for one day are both demand. Two counts of one stock are not both stock.
ADDED = ("demand", "made", "receipt")
# In place of a quantity, this takes a report back. An empty cell is too easily a slip.
TAKE_BACK = "null"
NO_KIND = (
    "No column gives the kind of update. Head one 'kind', or give the kind of every row, "
    "as in --set kind=demand."
)


class Updates:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.updates: list[dict[str, Any]] = []
        # Each update's row, and the cells of its fields.
        self.spots: list[tuple[int, dict[str, int]]] = []
        self._sums: dict[tuple[Any, ...], dict[str, Any]] = {}
        self._dates: dict[tuple[str, str, str], str] = {}
        self._named: set[tuple[Any, ...]] = set()
        self.added = self.cancelled = 0

    def days(self, labels: dict[int, Cell], column: int | None) -> dict[Cell, str]:
        """Each label as an ISO date or timestamp."""
        table, given = self.table, self.table.options.set.get("start")
        start = datetime.date.fromisoformat(given_date("start", table.options)) if given else None
        dates = label_dates(table, labels, column, start)
        days = {}
        for cell, label in dates.settle(mixed=True).items():
            try:
                if label.form is Form.COUNT:
                    raise Unreadable(f"{quoted(cell)} is not a date. Write it as 2027-01-31.")
                day, bucket = first_day(label), table.options.bucket
                days[cell] = str(floor(day, bucket)) if bucket else f"{day}{time_of(cell)}"
            except Unreadable as fault:
                table.faults.add(dates.places[cell](), fault)
        table.faults.raise_any()
        table.notes += dates.notes
        return days

    def add(
        self, update: dict[str, Any], row: int, columns: dict[str, int], *, summed: bool
    ) -> None:
        if update["kind"] == "demand" and update.get("quantity"):
            update["quantity"] = plain(
                signed(float(update["quantity"]), self.table.options.returns)
            )
        if "ref" in update and update["kind"] in ("demand", "receipt"):
            self._check_one_date(update, row, columns.get("date"))
        if summed and update["kind"] in ADDED and update.get("quantity") is not None:
            name = (update["id"], update.get("route"), update.get("ref"), update["date"])
            if (first := self._sums.setdefault(name, update)) is not update:
                first["quantity"] = plain(denoised(float(first["quantity"] + update["quantity"])))
                self.added += 1
                return
        if update["kind"] == "demand":
            self._named.add((update["id"], update.get("route"), update.get("ref"), update["date"]))
        self.updates.append(update)
        self.spots.append((row, columns))

    def _check_one_date(self, update: dict[str, Any], row: int, column: int | None) -> None:
        """The later row would move the earlier one, where two deliveries are more likely meant."""
        kind, name, ref, date = (update[field] for field in ("kind", "id", "ref", "date"))
        if (first := self._dates.setdefault((kind, name, ref), date)) != date:
            message = (
                f"{shown(ref)} of {shown(name)} is also dated {first}, and a ref has one date. "
                "Name the columns that tell the rows apart, as in --ref-column Order,Line."
            )
            self.table.faults.add(self.table.sheet.place(row, column), message)

    def _place(self, rest: list[str]) -> str:
        sheet = self.table.sheet
        if not rest or not rest[0].isdecimal() or int(rest[0]) >= len(self.spots):
            return sheet.title
        row, columns = self.spots[int(rest[0])]
        return sheet.place(row, columns.get("".join(rest[1:2]), columns.get("")))

    def cancel(self, update: dict[str, Any], row: int, columns: dict[str, int]) -> None:
        """The plan may still have an order that has been cancelled since, so it is told 0."""
        name = (update["id"], update.get("route"), update.get("ref"), update["date"])
        moved = (update["kind"], update["id"], update.get("ref")) in self._dates
        if name not in self._named and not moved:
            self.add(update | {"quantity": 0}, row, columns, summed=True)
            self.cancelled += 1

    def _take_back_returns(self) -> list[str]:
        """Otherwise a return stays negative demand, which the plan takes for stock."""
        by_id: dict[str, list[dict[str, Any]]] = {}
        for update in sorted(self.updates, key=lambda update: update["date"]):
            if update["kind"] == "demand" and update.get("quantity"):
                by_id.setdefault(update["id"], []).append(update)
        unused = 0.0
        for own in by_id.values():
            own.sort(key=lambda update: (update["date"], update["quantity"] < 0))
            quantities = [float(update["quantity"]) for update in own]
            unused += carry(quantities, "cancel")
            for update, quantity in zip(own, quantities, strict=True):
                update["quantity"] = plain(quantity)
        return [f"Returns of {amount(unused)} found no demand to reduce."] if unused else []

    def _account(self, rows: int, values: Sequence[int]) -> list[str]:
        totals: dict[str, float] = {}
        for update in self.updates:
            totals[update["kind"]] = totals.get(update["kind"], 0) + (update.get("quantity") or 0)
        ids = counted(len({update["id"] for update in self.updates}), "id")
        days = sorted({update["date"][:10] for update in self.updates})
        span = f" on {counted(len(days), 'date')}, from {days[0]} to {days[-1]}" if days else ""
        sums = some([f"{amount(total)} of {shown(kind)}" for kind, total in totals.items()]) or "0"
        return [
            f"Read {counted(len(self.updates), 'update')} for {ids}{span}.",
            f"{rows_account(self.table, rows, values)} Total quantity: {sums}.",
        ]

    def reading(self, read: dict[str, Any], rows: int, values: Sequence[int]) -> Reading:
        more = self._take_back_returns() if self.table.options.returns == "cancel" else []
        notes = [*self._account(rows, values), *self.table.describe(read), *more]
        if self.added:
            notes.append(f"{counted(self.added, 'row')} added to another of the same id and date.")
        if self.cancelled:
            notes.append(
                f"Cancelled orders were sent as 0, in {counted(self.cancelled, 'update')}."
            )
        notes += self.table.finish()
        return Reading({"updates": self.updates}, notes, {"/updates": self._place})


def given_date(name: str, options: ReadOptions) -> str:
    try:
        return date_of(options.set[name], options, f"--set {name}")
    except Unreadable as fault:
        refuse(f"--set {name}", str(fault))


def ref_columns(table: Table, names: str) -> list[int]:
    found = [table.called(names)] if table.called(names) else map(table.called, names.split(","))
    if not all(columns := list(found)):
        listed = table.names(range(table.sheet.width))
        refuse("--ref-column", f"No column is headed {shown(names)}. The headings are {listed}.")
    return [each[0] for each in columns]


def ref_of(table: Table, row: int, columns: Sequence[int | None]) -> dict[str, str]:
    cells = table.sheet.rows[row]
    parts = [table.read(row, c, id_of) for c in columns if c is not None and cells[c] != ""]
    return {"ref": "/".join(part or "" for part in parts)} if parts else {}
