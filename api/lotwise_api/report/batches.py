"""A batch-count plan: how many batches of each product."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_api.report.load import Load
from lotwise_api.report.plan import Fact, PlanView
from lotwise_api.report.table import Cell, Table, bounded
from lotwise_api.report.words import count_of, money, percent, quantity

_HEAD = ("Product", "Batches", "Batch size", "Vessel time", "Setup cost", "Holding cost")


class BatchesView(PlanView):
    title = "Batches"
    hint = "How many batches of each product to make, and how large."
    load_hint = "The time that the batches take in the vessel."

    def scope(self) -> list[str]:
        return [count_of(len(self.problem["products"]), "product"), "one vessel"]

    def facts(self) -> list[Fact]:
        count = sum(batch["count"] for batch in self.result["plan"]["batches"])
        used, capacity = self.result["time_used"], self.problem["capacity"]
        share = percent(used / capacity if capacity else None)
        return [
            Fact("Batches to make", f"{count:,}"),
            Fact("Vessel time used", share, f"{quantity(used)} of {quantity(capacity)}"),
        ]

    def tables(self, other: Mapping[str, Any] | None = None) -> list[Table]:
        plan = self.result["plan"]
        rows = self._rows({b["product"]: b["count"] for b in (other or plan)["batches"]})
        return [bounded([Cell(name) for name in _HEAD], rows, len(plan["batches"]))]

    def _rows(self, others: Mapping[str, int]) -> Iterator[list[Cell]]:
        products = {product["id"]: product for product in self.problem["products"]}
        for batch in self.result["plan"]["batches"]:
            product, count = products[batch["product"]], batch["count"]
            yield [
                Cell(batch["product"]),
                Cell(f"{count:,}", "" if others.get(batch["product"]) == count else "changed"),
                Cell(quantity(batch["size"])),
                Cell(quantity(count * product["batch_time"])),
                Cell(money(count * product["setup_cost"])),
                Cell(money(batch["size"] * product["holding_cost"] / 2)),
            ]

    def loads(self) -> list[Load]:
        used, capacity = self.result["time_used"], self.problem["capacity"]
        return [Load(name="Vessel time", used=np.array([used]), capacity=np.array([capacity]))]
