"""A line schedule: lines by days, coloured by product."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lotwise_api.report.load import Load
from lotwise_api.report.plan import Fact, PlanView
from lotwise_api.report.sequence import changes
from lotwise_api.report.stock import Flow
from lotwise_api.report.table import MOST_CELLS, Cell, Table, ending, period_heads
from lotwise_api.report.words import count_of, quantity
from lotwise_solvers.line_schedule.statement import LineStatement
from lotwise_solvers.statement import series

# The most periods in one block of the schedule: across the page, and beside another plan.
_ACROSS, _BESIDE = 12, 6

Runs = dict[tuple[str, int], tuple[str, float]]


def _runs(plan: Mapping[str, Any]) -> Runs:
    return {(run["line"], run["period"]): (run["product"], run["quantity"]) for run in plan["runs"]}


class LinesView(PlanView):
    title = "Schedule"
    load_hint = "Lines that run, against lines that could."

    @property
    def hint(self) -> str:  # type: ignore[override]
        edge = " A dark edge marks a changeover." if self._changes else ""
        return f"What each line fills, and how much.{edge}"

    @cached_property
    def _stated(self) -> LineStatement:
        return LineStatement(self.problem)

    @cached_property
    def _pins(self) -> Mapping[Any, Any]:
        return self._stated.table("pins")

    @cached_property
    def _able(self) -> dict[str, np.ndarray]:
        """By line and period, 1 where the line is in service."""
        able = self._stated.in_service(self.result["plan"]["piping"])
        return {line: periods.astype(float) for line, periods in able.items()}

    @cached_property
    def _changes(self) -> set[tuple[str, int]]:
        """The slots that begin with a changeover."""
        lines = self.sequences.items()
        return {(line, x["period"]) for line, work in lines for x in changes(work)}

    def scope(self) -> list[str]:
        products, lines = self.problem["products"], self._stated.line_ids
        return [count_of(len(products), "product"), count_of(len(lines), "line")]

    def facts(self) -> list[Fact]:
        plan = self.result["plan"]
        note = f"{quantity(sum(run['quantity'] for run in plan['runs']))} units"
        if len(self.problem["piping_options"]) > 1 and len(set(plan["piping"])) == 1:
            note += f", on piping {plan['piping'][0]}"
        return [Fact("Runs to make", f"{len(plan['runs']):,}", note)]

    def legend(self) -> list[str]:
        made = {run["product"] for run in self.result["plan"]["runs"]}
        return [product for product in self.colours if product in made]

    def tables(self, other: Mapping[str, Any] | None = None) -> list[Table]:
        runs = _runs(self.result["plan"])
        others = runs if other is None else _runs(other)
        periods = self.timeline.periods
        shown = min(periods, max(MOST_CELLS // 4 // len(self._able), 1))
        width = self._block_width(_ACROSS if other is None else _BESIDE)
        tables = [
            self._block(range(first, min(first + width, shown + 1)), width, runs, others)
            for first in range(1, shown + 1, width)
        ]
        if shown < periods:
            tables[-1] = ending(tables[-1], self.timeline.name(shown))
        return tables

    def _block_width(self, most: int) -> int:
        """Blocks follow the cycles where they can, or else the weeks."""
        cycles = self.result.get("cycles")
        whole = cycles[0]["last_period"] if cycles else self.timeline.periods
        if (
            not cycles
            and whole > _ACROSS
            and self.timeline.calendar
            and self.timeline.unit == "day"
        ):
            return 7
        if whole < most / 2:
            return min(most // whole * whole, self.timeline.periods)
        return math.ceil(whole / math.ceil(whole / most))

    def _block(self, periods: range, width: int, runs: Runs, others: Runs) -> Table:
        def cell(line: str, period: int) -> Cell:
            run = runs.get((line, period))
            mark = "" if run == others.get((line, period)) else " changed"
            pinned = (line, period) in self._pins
            mark += " pinned" * pinned
            if run is not None:
                mark += " after-changeover" * ((line, period) in self._changes)
                size = quantity(run[1]) + ", pinned" * pinned
                return Cell(run[0], f"run {self.colours[run[0]]}{mark}", size)
            state = "idle" if self._able[line][period - 1] else "down"
            return Cell(state, state + mark, "pinned" * pinned)

        rows = [[Cell(line), *(cell(line, period) for period in periods)] for line in self._able]
        piping = self.result["plan"]["piping"]
        if len(set(piping)) > 1:
            rows.insert(0, [Cell("Piping"), *(Cell(piping[period - 1]) for period in periods)])
        # Empty columns keep a short last block as wide as the others.
        spare = [Cell()] * (width - len(periods))
        head = [Cell("Line"), *period_heads(self.timeline, periods), *spare]
        return Table(head, [row + spare for row in rows], style="schedule")

    def flows(self) -> list[Flow]:
        stock = self.result["stock"]
        made = {product: np.zeros(len(net)) for product, net in stock.items()}
        for run in self.result["plan"]["runs"]:
            made[run["product"]][run["period"] - 1] += run["quantity"]
        return [
            Flow(
                name=(name := product["id"]),
                demand=series(product["demand"], len(stock[name])),
                made=made[name],
                net=np.asarray(stock[name], dtype=float),
                waste=self.by_period("waste", name),
            )
            for product in self.problem["products"]
        ]

    def loads(self) -> list[Load]:
        periods = self.timeline.periods
        loads = [
            Load(
                name=line,
                used=series(self.result["load"].get(line, 0), periods),
                capacity=able,
                changing=self.changing(line),
            )
            for line, able in self._able.items()
        ]
        if len(loads) > 1:
            running = np.sum([load.used for load in loads], axis=0)
            able = np.sum(list(self._able.values()), axis=0)
            loads.insert(
                0,
                Load(
                    name="All lines",
                    used=running,
                    capacity=able,
                    changing=self.changing(*self._able),
                ),
            )
        return loads + self.warehouse_loads()
