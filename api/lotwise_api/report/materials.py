"""What to buy and when, what parents take of their components, and what will be scrapped."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from lotwise_api.report.plan import Fact, PlanView
from lotwise_api.report.table import Cell, Table, bounded, ending, period_heads, periods_that_fit
from lotwise_api.report.words import count_of, money, quantity

_TRACE = 1e-6


class Materials:
    def __init__(self, plan: PlanView) -> None:
        self._plan, self._timeline = plan, plan.timeline
        self.orders: Sequence[Mapping[str, Any]] = plan.result.get("purchases", ())
        self.taken: Mapping[str, list[float]] = plan.result.get("dependent_demand", {})

    @cached_property
    def waste(self) -> dict[str, list[float]]:
        """Of whatever has any, the most first."""
        rows = self._plan.result.get("waste", {}).items()
        wasted = ((name, row) for name, row in rows if max(row) > _TRACE)
        return dict(sorted(wasted, key=lambda each: -sum(each[1])))

    def facts(self) -> list[Fact]:
        if "waste" not in self._plan.result:
            return []
        cost = money(self._plan.result["costs"].get("waste", 0))
        note = f"Of {count_of(len(self.waste), self._plan.noun)}, costing {cost}"
        total = quantity(sum(map(sum, self.waste.values())))
        return [Fact("Units scrapped", total, note if self.waste else "Nothing goes off")]

    def order_table(self) -> Table:
        when = self._timeline.choice
        named = any(order["route"] != "1" for order in self.orders)
        head = [Cell("Order"), Cell("Item", "text"), *[Cell("Route", "text")] * named]
        rows = (
            [
                Cell(when(order["order_period"])),
                Cell(order["item"], f"text {self._plan.colours[order['item']]}"),
                *[Cell(order["route"], "text")] * named,
                Cell(quantity(order["quantity"])),
                Cell(when(order["arrival_period"])),
            ]
            for order in self.orders
        )
        return bounded([*head, Cell("Quantity"), Cell("Arrives")], rows, len(self.orders))

    def taken_table(self) -> Table:
        return self._grid(self.taken, "")

    def waste_table(self) -> Table:
        return self._grid(self.waste, "owed")

    def _grid(self, figures: Mapping[str, list[float]], style: str) -> Table:
        periods = max(map(len, figures.values()))
        shown = periods_that_fit(periods, len(figures))

        def row(name: str) -> list[Cell]:
            sizes = [*figures[name], *[0] * shown][:shown]
            cells = (Cell(quantity(size), style) if size > _TRACE else Cell() for size in sizes)
            return [Cell(name), Cell(quantity(sum(figures[name])), "total"), *cells]

        heads = period_heads(self._timeline, range(1, shown + 1))
        head = [Cell(self._plan.noun.capitalize()), Cell("Total"), *heads]
        grid = bounded(head, map(row, figures), len(figures), "grid")
        return grid if shown == periods else ending(grid, self._timeline.name(shown))
