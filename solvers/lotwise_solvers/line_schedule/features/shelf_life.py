"""Released stock that is scrapped at its date. `Problem.net_stock` takes it off."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers import shelf_life, stock
from lotwise_solvers.crosschecks import records
from lotwise_solvers.errors import Error
from lotwise_solvers.line_schedule.features.base import Costs, LineFeature
from lotwise_solvers.line_schedule.problem import Plan, Problem

if TYPE_CHECKING:
    from lotwise_solvers.line_schedule.choices import Schedule
    from lotwise_solvers.line_schedule.formulation import Formulation


class ShelfLife(LineFeature):
    name = "shelf_life"
    fields = tuple(f"product.{name}" for name in shelf_life.FIELDS)

    def used(self, problem: Problem) -> bool:
        return problem.shelf is not None

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        return shelf_life.faults(records(raw, "products"))

    def costs(self, problem: Problem, plan: Plan, releases: np.ndarray, net: np.ndarray) -> Costs:
        if problem.shelf is None:
            return {}
        return {"waste": np.einsum("p,pt->t", problem.waste_cost, problem.waste(releases))}

    def formulate(self, model: "Formulation") -> None:
        """By period of running. What is scrapped before any run is released is in the need."""
        choices, problem, unit = model.choices, model.choices.problem, model.unit
        own = np.flatnonzero(problem.shelf_life)
        owed = np.cumsum(problem.demand, axis=1) + stock.backlog(problem.initial_inventory)[:, None]
        waste, scraps, _ = shelf_life.formulate(
            model.program,
            problem.shelf_life[own],
            balance=model.balance[own],
            net=(model.stock[own], model.backlog[own]),
            bare=-choices.need[own] / unit,
            overdue=choices.spoilage.overdue[own] / unit,
            most_arriving=choices.package_capacity[problem.package[own]] / unit,
            most_owed=problem.after_incubation(owed)[own] / unit,
            waste_cost=problem.waste_cost[own] * unit / model.cost_unit,
        )

        def scrapping(schedule: "Schedule") -> np.ndarray:
            scrapped = choices.spoilage.scrapped(choices.output(*schedule))[own]
            return np.diff(scrapped, axis=1, prepend=0) > 1e-7 * unit

        model.switches.append((scraps, scrapping))
        # The warehouse's rows take waste off at the period of running, an incubation too soon.
        for wait in range(min(problem.incubation[own].max(), problem.periods)):
            space = (problem.space * (problem.incubation > wait))[own, None]
            model.program.put(model.warehouse[wait:], waste[:, : problem.periods - wait], space)

    def carry(self, problem: Problem, earlier: Plan, first: int, window: Problem) -> Problem:
        assert problem.shelf is not None
        flows = problem.releases(earlier)[:, :first], problem.demand[:, :first]
        left = problem.shelf.left(problem.initial_inventory, *flows, window.expiring.shape[1])
        return replace(window, expiring=left)
