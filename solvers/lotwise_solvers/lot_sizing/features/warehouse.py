"""A limit on the space that all closing stock takes. With a price it may be passed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.arrays import SNAP, number, table
from lotwise_solvers.crosschecks import series_names, wrong_lengths
from lotwise_solvers.errors import Error, amount
from lotwise_solvers.lot_sizing.features.base import Costs, Links, LotFeature
from lotwise_solvers.lot_sizing.findings import NOISE, TOLERANCE
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schema import LotWarehouseSchema
from lotwise_solvers.model import Finding

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation

_SERIES = series_names(LotWarehouseSchema)


class Warehouse(LotFeature):
    name = "warehouse"
    fields = ("warehouse", "item.space")

    def used(self, problem: Problem) -> bool:
        binding = problem.overflow_cost.any() or not problem.may_overflow
        return bool(problem.has_warehouse and binding and problem.space.any())

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        at, longer = ("warehouse",), "periods" in raw
        return wrong_lengths(raw.get("warehouse"), _SERIES, at, periods, longer=longer)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if warehouse := loaded.get("warehouse"):
            problem.warehouse_capacity[:] = table([warehouse], "capacity", problem.periods)
            problem.overflow_cost[:] = table([warehouse], "overflow_cost", problem.periods)

    def costs(self, problem: Problem, plan: Plan, net: np.ndarray) -> Costs:
        if not (problem.may_overflow and problem.has_warehouse):
            return {}
        return {"overflow": problem.overflow_cost[0] * _excess(problem, net)}

    def violations(self, problem: Problem, plan: Plan, net: np.ndarray) -> Iterator[Finding]:
        return overflows(problem, _excess(problem, net), net, "is")

    def conflicts(self, problem: Problem) -> Iterator[Finding]:
        least = problem.settled_net + problem.required
        return overflows(problem, _excess(problem, least), least, "cannot avoid being")

    def formulate(self, model: "Formulation") -> None:
        problem, capacity = model.problem, model.problem.warehouse_capacity
        model.warehouse = model.rows(np.isfinite(capacity), -np.inf, capacity)
        model.program.put(model.warehouse, model.stock, problem.space[:, None])
        if problem.may_overflow:
            over = model.columns(model.warehouse >= 0, problem.overflow_cost, whole=False)
            model.program.put(model.warehouse, over, -1)

    def links(self, problem: Problem, tight: np.ndarray) -> Links:
        stored = np.flatnonzero(problem.space)
        return stored, np.zeros_like(stored)

    def relax(self, problem: Problem) -> Problem:
        return replace(problem, warehouse_capacity=np.full((1, problem.periods), np.inf))


def _excess(problem: Problem, net: np.ndarray) -> np.ndarray:
    """By period, the space above the capacity, unless that is only the rounding of lots."""
    excess = problem.space_used(net) - problem.warehouse_capacity[0]
    noise = (problem.space * (SNAP + NOISE * problem.turnover[:, 0])).sum()
    return np.where(excess > noise, excess, 0.0)


def overflows(
    problem: Problem, excess: np.ndarray, sizes: np.ndarray, verb: str
) -> Iterator[Finding]:
    """Each names the item that takes most space at the given ``sizes``."""
    if problem.may_overflow:
        return
    for t in np.flatnonzero(excess > TOLERANCE).tolist():
        item = problem.item_ids[(problem.space * stock.on_hand(sizes[:, t])).argmax()]
        message = f"The warehouse {verb} {amount(excess[t])} over its capacity in period {t + 1}"
        yield {
            "message": f"{message}. The bulkiest item is {item}",
            "item": item,
            "rule": "warehouse",
            "period": t + 1,
            "amount": number(excess[t]),
        }
