"""Stock that is scrapped at its date. That saves holding, so ignoring it is no relaxation."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers import shelf_life
from lotwise_solvers.arrays import tidy
from lotwise_solvers.crosschecks import records
from lotwise_solvers.errors import Error
from lotwise_solvers.lot_sizing.features.backlog import most_owed
from lotwise_solvers.lot_sizing.features.base import Costs, LotFeature
from lotwise_solvers.lot_sizing.findings import denoised
from lotwise_solvers.lot_sizing.problem import Plan, Problem

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation


class ShelfLife(LotFeature):
    name = "shelf_life"
    fields = tuple(f"item.{name}" for name in shelf_life.FIELDS)

    def used(self, problem: Problem) -> bool:
        return problem.shelf is not None and bool(problem.perishable.any())

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        return shelf_life.faults(records(raw, "items"))

    def costs(self, problem: Problem, plan: Plan, net: np.ndarray) -> Costs:
        if problem.shelf is None:
            return {}
        waste = denoised(problem, problem.waste(plan))
        return {"waste": np.einsum("i,it->t", problem.waste_cost, waste)}

    def formulate(self, model: "Formulation") -> None:
        problem, items = model.problem, np.flatnonzero(model.problem.perishable)
        assert problem.shelf is not None
        overdue = problem.shelf.overdue(problem.initial_inventory, problem.receipts, problem.demand)
        _, scraps, outflow = shelf_life.formulate(
            model.program,
            problem.shelf_life[items],
            balance=model.balance[items],
            net=(model.stock[items], model.backlog[items]),
            bare=problem.bare_net[items],
            overdue=overdue[items],
            most_arriving=model.most_arriving[items],
            most_owed=most_owed(problem)[items],
            waste_cost=problem.waste_cost[items],
        )
        model.switches.append((scraps, lambda plan: problem.waste(plan)[items] > 1e-7))
        rows = np.full(model.balance.shape, -1)
        rows[items] = outflow
        model.take_components(rows, 1)

    def carry(self, problem: Problem, earlier: Plan, first: int, window: Problem) -> Problem:
        assert problem.shelf is not None
        arrivals = (problem.arrivals(earlier) + problem.receipts)[:, :first]
        flows = problem.initial_inventory, arrivals, problem.outflow(earlier)[:, :first]
        return replace(window, expiring=tidy(problem.shelf.left(*flows, window.periods)))
