"""A result as a planner's workbook: summary, plan, schedule, materials, stock, load and costs."""

import datetime
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from xlsxwriter.worksheet import Worksheet

from lotwise_api.sequences import CHANGEOVER, changeover_times, sequences
from lotwise_api.tables.book import BOLD, MONEY, MOST_COLUMNS, TEXT, Book, Style
from lotwise_api.tables.plan_rows import plan_table
from lotwise_solvers.line_schedule.statement import LineStatement
from lotwise_solvers.lot_sizing.statement import LotStatement
from lotwise_solvers.statement import dates_of, series

Json = Mapping[str, Any]

_STATUS = {
    "optimal": "Optimal: no plan costs less",
    "feasible": "Feasible: the best plan found in the time given",
    "infeasible": "Infeasible: no plan can keep all the rules",
    "unknown": "Unknown: no plan was found in the time given",
}
_EDITING = "Edit the Plan sheet, and cost it with lotwise check. The other sheets do not follow."
_PINS = "They are bold and framed on the Schedule sheet."
_OWED: Style = {"font_color": "#9C0006", "bg_color": "#FFC7CE"}
_FULL: Style = {"bg_color": "#FFE9B3"}
_MADE: Style = {"bg_color": "#DCEAF7"}
_PINNED: Style = {"bold": True, "border": 2, "border_color": "#24476B"}
_COLOURS = (
    *("#BBD9F2", "#FBD5A5", "#BFE5C3", "#F5BFC3", "#D9CBEE", "#E5D3BF"),
    *("#F7CFE8", "#DDDDDD", "#EDEDA8", "#B3E6E8", "#C9D1FA", "#D8EDB0"),
)


def _title(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _quantities(rows: Iterable[Sequence[Any]]) -> Style:
    """Decimals are shown only where some number has them."""
    fractional = any(isinstance(v, float) and not v.is_integer() for row in rows for v in row)
    return {"num_format": "#,##0.00" if fractional else "#,##0"}


class _Writer:
    def __init__(self, problem: Json, result: Json) -> None:
        self.problem, self.result, self.book = problem, result, Book()
        self.calendar, self.sequences = dates_of(problem), sequences(result, problem)

    def period(self, number: int) -> Any:
        try:
            return self.calendar.date_of(number) if self.calendar else number
        except (OverflowError, ValueError):
            return number

    def grid(self, name: str, keys: list[str], rows: list[list[Any]]) -> Worksheet | None:
        """A column a period. With too many for that it is a row a period, and None is returned."""
        periods = max(map(len, rows), default=len(keys)) - len(keys)
        headings = [*keys, *map(self.period, range(1, periods + 1))]
        numbers = _quantities(rows)
        if periods > MOST_COLUMNS:
            names = [" ".join(row[: len(keys)]) for row in rows]
            turned = list(zip_longest(headings, *rows))[len(keys) :]
            self.book.table(name, ["Period", *names], turned, styles=[{}, numbers])
            return None
        styles = [*[TEXT] * len(keys), numbers]
        return self.book.table(name, headings, rows, keys=len(keys), styles=styles)

    def mark(self, sheet: Worksheet | None, keys: int, rule: str, style: Style) -> None:
        """Colour the cells of a grid that meet a rule, which is written for its first cell."""
        if sheet and sheet.dim_rowmax and sheet.dim_colmax >= keys:
            look = {"type": "formula", "criteria": rule, "format": self.book.format(style)}
            sheet.conditional_format(1, keys, sheet.dim_rowmax, sheet.dim_colmax, look)

    def summary(self) -> None:
        result, sheet = self.result, self.book.workbook.add_worksheet("Summary")
        lines: list[tuple[str, Any, Style]] = [
            ("Status", _STATUS.get(result["status"], result["status"]), BOLD),
            ("Total cost", result.get("cost"), MONEY | BOLD),
            ("No plan costs less than", result.get("lower_bound"), MONEY),
            ("Gap", result.get("gap"), {"num_format": "0.00%"}),
            ("First period", self.calendar and self.calendar.start, {}),
            ("Each period is a", self.calendar and self.calendar.bucket, {}),
            ("Model", result["model"], {}),
            ("Method", result.get("method"), {}),
            ("Seconds", result.get("seconds"), {"num_format": "0.00"}),
            ("Pins", _PINS if result.get("plan") and self.problem.get("pins") else None, {}),
            ("To try your own plan", result.get("plan") and _EDITING, {}),
            *(("Conflict", found["message"], _OWED) for found in result.get("conflicts") or ()),
            *(("Warning", warning, _FULL) for warning in result.get("warnings") or ()),
        ]
        self.book.write(sheet, 0, 0, "Production plan", BOLD | {"font_size": 16})
        shown = (line for line in lines if line[1] is not None)
        for row, (name, value, style) in enumerate(shown, 2):
            self.book.write(sheet, row, 0, name, {"font_color": "#555555", "valign": "top"})
            self.book.write(sheet, row, 1, value, style | {"align": "left", "text_wrap": True})
        sheet.set_column(0, 0, 24)
        sheet.set_column(1, 1, 80)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)

    def plan(self) -> None:
        columns, rows = plan_table(self.result)
        for at in (k for k, column in enumerate(columns) if column.endswith("date")):
            for row in rows:
                row[at] = row[at] and datetime.date.fromisoformat(row[at])
        self.listing("Plan", columns, [[None if x == "" else x for x in row] for row in rows])

    def listing(self, name: str, columns: list[str], rows: list[list[Any]]) -> None:
        plain = ("period", "date", "count", "position")
        looks: dict[str, Style] = {column: {} for column in columns if column.endswith(plain)}
        looks |= dict.fromkeys(("changeover_time", "changeover_cost", "start", "end"), MONEY)
        sized = [k for k, column in enumerate(columns) if column in ("quantity", "size")]
        looks["quantity"] = looks["size"] = _quantities([row[k] for k in sized] for row in rows)
        styles = [looks.get(column, TEXT) for column in columns]
        sheet = self.book.table(name, list(map(_title, columns)), rows, keys=0, styles=styles)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)

    def sequence(self, line: str, names: tuple[str, ...]) -> None:
        """Each line's work in order, a row a lot or run."""
        when = "date" if self.calendar else "period"
        rows = [
            [name, self.period(entry["period"]), *map(entry.get, names)]
            for name, work in self.sequences.items()
            for entry in work
        ]
        if rows:
            self.listing("Sequence", [line, when, *names], rows)

    def purchases(self) -> None:
        when = "date" if self.calendar else "period"
        rows = [
            [
                *(self.period(order["order_period"]), order["item"], order["route"]),
                *(order["quantity"], self.period(order["arrival_period"])),
            ]
            for order in self.result.get("purchases", ())
        ]
        if rows:
            columns = [f"order_{when}", "item", "route", "quantity", f"arrival_{when}"]
            self.listing("Purchases", columns, rows)

    def stock(self, noun: str) -> None:
        """Before it come what parents take and what is scrapped, which it has lost."""
        for figure, style in (("dependent_demand", _MADE), ("waste", _FULL)):
            if rows := [[name, *row] for name, row in self.result.get(figure, {}).items()]:
                self.mark(self.grid(_title(figure), [noun], rows), 1, "=B2>0", style)
        rows = [[name, *levels] for name, levels in self.result["stock"].items()]
        sheet = self.grid("Stock", [noun], rows)
        self.mark(sheet, 1, "=B2<0", _OWED)

    def load(self, noun: str, uses: Iterable[tuple[str, list[Any], Any]]) -> None:
        """Each (name, load, capacity), with its spare capacity below, and then the warehouse."""
        rows, uses = [], list(uses)
        if "space" in self.result:
            room = self.problem.get("warehouse", {}).get("capacity")
            uses.append(("Warehouse", self.result["space"], room))
        for name, load, capacity in uses:
            rows.append([name, "Load", *load])
            if name in self.sequences and load is not self.result.get("space"):
                times = changeover_times(self.sequences[name], len(load))
                rows.append([name, "Of which changeovers", *times])
            if capacity is not None:
                limits = series(capacity, len(load)).tolist()
                spare = [round(limit - used, 6) for limit, used in zip(limits, load, strict=True)]
                rows += [[name, "Capacity", *limits], [name, "Spare", *spare]]
        sheet = self.grid("Load", [noun, "Figure"], rows)
        self.mark(sheet, 2, '=AND($B2="Spare",C2<0)', _OWED)
        self.mark(sheet, 2, '=AND($B2="Spare",C2=0)', _FULL)

    def schedule(self, noun: str, rows: list[list[Any]]) -> Worksheet | None:
        """Only the Plan sheet is read back, so this view of it is locked against vain edits."""
        if sheet := self.grid("Schedule", [noun], rows):
            sheet.protect("", {"format_cells": True, "format_columns": True, "format_rows": True})
        return sheet

    def lots(self) -> None:
        result, stated = self.result, LotStatement(self.problem)
        made = {name: [None] * len(levels) for name, levels in result["stock"].items()}
        for lot in result["plan"]["lots"]:
            row = made[lot["item"]]
            row[lot["period"] - 1] = (row[lot["period"] - 1] or 0) + lot["quantity"]
        sheet = self.schedule("Item", [[name, *row] for name, row in made.items()])
        self.mark(sheet, 1, "=B2>0", _MADE)
        items, style = {name: k for k, name in enumerate(made, 1)}, _quantities(made.values())
        for item, _, period in stated.table("pins") if sheet else ():
            size = made[item][int(period) - 1] or 0
            self.book.write(sheet, items[item], int(period), size, style | _PINNED)
        self.sequence("resource", ("item", "quantity", *CHANGEOVER, "start", "end"))
        self.purchases()
        self.stock("Item")
        limits = {r["id"]: stated.capacity(r) for r in self.problem.get("resources", ())}
        self.load("Resource", ((n, load, limits[n]) for n, load in result["load"].items()))

    def runs(self) -> None:
        result, plan, stated = self.result, self.result["plan"], LineStatement(self.problem)
        made = {line: [None] * len(plan["piping"]) for line in result["load"]}
        for run in plan["runs"]:
            made[run["line"]][run["period"] - 1] = run["product"]
        rows = [[line, *products] for line, products in made.items()]
        if len(self.problem["piping_options"]) > 1:
            rows.append(["Piping option", *plan["piping"]])
        if sheet := self.schedule("Line", rows):
            lines = {line: row for row, line in enumerate(made, 1)}
            colours = {name: _COLOURS[k % len(_COLOURS)] for k, name in enumerate(result["stock"])}
            for run in plan["runs"]:
                style = {"bg_color": colours[run["product"]], "border": 1, "border_color": "white"}
                self.book.write(sheet, lines[run["line"]], run["period"], run["product"], style)
            for line, period in stated.table("pins"):
                product = made[line][int(period) - 1]
                style = ({"bg_color": colours[product]} if product else {}) | _PINNED
                self.book.write(sheet, lines[line], int(period), product or "idle", style)
        self.sequence("line", ("product", "quantity", *CHANGEOVER))
        self.stock("Product")
        able = stated.in_service(plan["piping"])
        self.load("Line", ((line, load, able[line]) for line, load in result["load"].items()))

    def batches(self) -> None:
        products = {product["id"]: product for product in self.problem["products"]}
        stock, load = [], []
        for batch in self.result["plan"]["batches"]:
            name, each = batch["product"], products[batch["product"]]["batch_time"]
            stock.append([name, batch["size"], batch["size"] / 2])
            load.append([name, batch["count"], each, batch["count"] * each])
        used = math.fsum(row[3] for row in load)
        load += [["Total", None, None, used], ["Capacity", None, None, self.problem["capacity"]]]
        headings = ["Product", "Batch size", "Average stock"]
        self.book.table("Stock", headings, stock, styles=[TEXT, _quantities(stock)])
        headings = ["Product", "Batches", "Time a batch", "Time"]
        self.book.table("Load", headings, load, styles=[TEXT, {}, _quantities(load)])

    def reasons(self) -> None:
        """A row for each stretch in which something is owed."""
        if not (reasons := self.result.get("reasons")):
            return
        noun = "item" if "item" in reasons[0] else "product"
        rows = [
            [
                *(reason[noun], *map(self.period, (reason["first_period"], reason["last_period"]))),
                *(reason["quantity"], _title(reason["cause"])),
                *(reason.get("resource", reason.get("component")), reason["message"]),
                reason["remedy"],
            ]
            for reason in reasons
        ]
        headings = [_title(noun), "From", "Until", "Most owed", "Cause", "Where", "Why", "Remedy"]
        styles = [TEXT, {}, {}, _quantities([row[3]] for row in rows), TEXT]
        sheet = self.book.table("Reasons", headings, rows, styles=styles)
        sheet.autofilter(0, 0, len(rows), len(headings) - 1)
        sheet.set_column(6, 6, 110)

    def costs(self) -> None:
        result, cycles = self.result, self.result.get("cycles") or []
        cycles = cycles if len(cycles) <= MOST_COLUMNS else []
        spans = [f"Periods {c['first_period']}–{c['last_period']}" for c in cycles]
        total = result["cost"]
        rows = [
            [_title(kind), cost, cost / total if total else 0]
            + [cycle.get("costs", {}).get(kind) for cycle in cycles]
            for kind, cost in result["costs"].items()
        ]
        rows.append(["Total", total, 1 if total else 0, *(cycle["cost"] for cycle in cycles)])
        styles = [TEXT, MONEY, {"num_format": "0.0%"}, *[MONEY] * len(cycles)]
        sheet = self.book.table("Costs", ["Kind", "Cost", "Share", *spans], rows, styles=styles)
        for column, value in enumerate(rows[-1]):
            self.book.write(sheet, len(rows), column, value, styles[column] | BOLD | {"top": 1})


_SHEETS: dict[str, Callable[[_Writer], None]] = {
    "lot_sizing": _Writer.lots,
    "line_schedule": _Writer.runs,
    "batch_count": _Writer.batches,
}


def write_result(problem: Json, result: Json) -> bytes:
    writer = _Writer(problem, result)
    writer.summary()
    writer.plan()
    if result.get("plan") is not None:
        _SHEETS[result["model"]](writer)
        writer.reasons()
        writer.costs()
    return writer.book.close()
