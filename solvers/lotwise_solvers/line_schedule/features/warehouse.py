"""A price on the space that released and incubating stock take beyond a limit."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.arrays import table
from lotwise_solvers.crosschecks import series_names, wrong_lengths
from lotwise_solvers.errors import Error
from lotwise_solvers.line_schedule.features.base import Costs, LineFeature
from lotwise_solvers.line_schedule.problem import Plan, Problem
from lotwise_solvers.line_schedule.schema import WarehouseSchema

if TYPE_CHECKING:
    from lotwise_solvers.line_schedule.formulation import Formulation

_SERIES = series_names(WarehouseSchema)


class Warehouse(LineFeature):
    name = "warehouse"
    fields = ("warehouse", "product.space")

    def used(self, problem: Problem) -> bool:
        return bool(problem.overflow_cost.any())

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        return wrong_lengths(raw.get("warehouse"), _SERIES, ("warehouse",), periods, longer=True)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if warehouse := loaded.get("warehouse"):
            problem.warehouse_capacity[:] = table([warehouse], "capacity", problem.periods)[0]
            problem.overflow_cost[:] = table([warehouse], "overflow_cost", problem.periods)[0]

    def costs(self, problem: Problem, plan: Plan, releases: np.ndarray, net: np.ndarray) -> Costs:
        if not np.isfinite(problem.warehouse_capacity).any():
            return {}
        excess = problem.space_used(releases, net) - problem.warehouse_capacity
        excess = stock.without_noise(excess, problem.space @ problem.turnover)
        return {"overflow": problem.overflow_cost * np.maximum(excess, 0)}

    def formulate(self, model: "Formulation") -> None:
        """Space as `choices` counts it, where output is need plus stock less backlog."""
        choices, program, problem = model.choices, model.program, model.choices.problem
        space = problem.space[:, None]
        limits = program.rows(upper=(choices.room - problem.space @ choices.need) / model.unit)
        model.warehouse = limits
        overflow = program.columns(problem.overflow_cost * model.unit / model.cost_unit)
        program.put(limits, overflow, -1)
        program.put(limits, model.stock, space)
        # Without incubation the two terms of backlog cancel.
        delayed = space * (problem.incubation > 0)[:, None]
        release = np.minimum(
            np.arange(problem.periods) + problem.incubation[:, None], problem.periods
        )
        program.put(limits, model.backlog, -delayed)
        program.put(np.append(limits, -1)[release], model.backlog, delayed)
