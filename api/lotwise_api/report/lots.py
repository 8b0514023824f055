"""A lot-sizing plan: the lot table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lotwise_api.report.load import Load
from lotwise_api.report.plan import Fact, PlanView
from lotwise_api.report.stock import Flow
from lotwise_api.report.table import (
    MOST_PERIODS,
    Cell,
    Table,
    bounded,
    colour,
    ending,
    period_heads,
    periods_that_fit,
)
from lotwise_api.report.words import count_of, quantity
from lotwise_solvers.lot_sizing.statement import LotStatement, route_ids
from lotwise_solvers.statement import series

Sizes = defaultdict[tuple[str, str], dict[int, float]]


def _sizes(plan: Mapping[str, Any]) -> Sizes:
    """Lot sizes by item and route, then by period."""
    sizes: Sizes = defaultdict(dict)
    for lot in plan["lots"]:
        own = sizes[lot["item"], lot["route"]]
        own[lot["period"]] = own.get(lot["period"], 0) + lot["quantity"]
    return sizes


class LotsView(PlanView):
    noun = "item"
    title = "Lots"
    load_hint = "The time taken on each resource, setups and changeovers included."

    @property
    def hint(self) -> str:  # type: ignore[override]
        verb = "make or order" if self.result.get("purchases") else "make"
        return f"How much of each item to {verb}, and when."

    @cached_property
    def _stated(self) -> LotStatement:
        return LotStatement(self.problem)

    @cached_property
    def _pins(self) -> Mapping[Any, Any]:
        return self._stated.table("pins")

    def scope(self) -> list[str]:
        resources = len(self.problem.get("resources", ()))
        shared = [count_of(resources, "resource")] if resources else []
        return [count_of(len(self.problem["items"]), "item"), *shared]

    def facts(self) -> list[Fact]:
        orders = self.result.get("purchases", ())
        bought = {(order["item"], order["route"]) for order in orders}
        lots = self.result["plan"]["lots"]
        lots = [
            lot for lot in lots if lot["quantity"] and (lot["item"], lot["route"]) not in bought
        ]
        made = sum(lot["quantity"] for lot in lots)
        note = f"{quantity(made)} units in all"
        note = f"And {count_of(len(orders), 'order')} to place" if orders else note
        return [Fact("Lots to make", f"{len(lots):,}", note)]

    def tables(self, other: Mapping[str, Any] | None = None) -> list[Table]:
        sizes = _sizes(self.result["plan"])
        others = sizes if other is None else _sizes(other)
        if self.timeline.periods > MOST_PERIODS and len(self.problem["items"]) == 1:
            return [self._list(others)]
        count = sum(len(item.get("routes", ())) for item in self.problem["items"])
        shown = periods_that_fit(self.timeline.periods, max(count, 1))
        periods = range(1, shown + 1)
        head = [Cell("Item"), Cell("Total"), *period_heads(self.timeline, periods)]
        grid = bounded(head, self._rows(sizes, others, periods), count, "grid")
        return [grid if shown == self.timeline.periods else ending(grid, self.timeline.name(shown))]

    def _rows(self, sizes: Sizes, others: Sizes, periods: range) -> Iterator[list[Cell]]:
        for place, item in enumerate(self.problem["items"]):
            for route in route_ids(item):
                own, other = sizes[item["id"], route], others[item["id"], route]
                name = Cell(item["id"], small=f"route {route}" if len(item["routes"]) > 1 else "")
                row = [name, Cell(quantity(sum(own.values())), "total")]
                for period in periods:
                    size = own.get(period, 0)
                    mark = " changed" if abs(size - other.get(period, 0)) > 1e-6 else ""
                    style = colour(place) + mark if size else mark
                    if (item["id"], route, period) in self._pins:
                        row.append(Cell(quantity(size), f"{style} pinned", "pinned"))
                    else:
                        row.append(Cell(quantity(size) if size else "", style))
                yield row

    def _list(self, others: Sizes) -> Table:
        """A lot a row, for one item on a horizon too long to spread over columns."""

        def row(lot: Mapping[str, Any]) -> list[Cell]:
            other = others[lot["item"], lot["route"]].get(lot["period"], 0)
            return [
                Cell(self.timeline.short(lot["period"])),
                Cell(lot["item"], "text"),
                Cell(lot["route"], "text"),
                Cell(
                    quantity(lot["quantity"]),
                    "changed" if abs(lot["quantity"] - other) > 1e-6 else "",
                    "pinned" if (lot["item"], lot["route"], lot["period"]) in self._pins else "",
                ),
            ]

        lots, when = self.result["plan"]["lots"], self.timeline.unit.capitalize()
        head = [Cell(when), Cell("Item", "text"), Cell("Route", "text"), Cell("Quantity")]
        return bounded(head, map(row, lots), len(lots))

    def flows(self) -> list[Flow]:
        periods = self.timeline.periods
        made = {item["id"]: np.zeros(periods) for item in self.problem["items"]}
        for lot in self.result["plan"]["lots"]:
            made[lot["item"]][lot["period"] - 1] += lot["quantity"]
        return [
            Flow(
                name=item["id"],
                demand=series(item.get("demand", 0), periods),
                made=made[item["id"]],
                net=series(self.result["stock"][item["id"]], periods),
                safety=self._stated.series(item, "safety_stock"),
                taken=self.by_period("dependent_demand", item["id"]),
                waste=self.by_period("waste", item["id"]),
            )
            for item in self.problem["items"]
        ]

    def loads(self) -> list[Load]:
        periods = self.timeline.periods
        return [
            Load(
                name=resource["id"],
                used=series(self.result["load"][resource["id"]], periods),
                capacity=self._stated.capacity(resource),
                changing=self.changing(resource["id"]),
            )
            for resource in self.problem.get("resources", ())
        ] + self.warehouse_loads()
