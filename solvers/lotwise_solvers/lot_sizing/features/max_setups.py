"""A limit on the lots that may use a resource in a period."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lotwise_solvers.lot_sizing.features.base import Links, LotFeature
from lotwise_solvers.lot_sizing.features.capacity import users_of
from lotwise_solvers.lot_sizing.findings import findings
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation


class MaxSetups(LotFeature):
    name = "max_setups"
    fields = ("resource.max_setups",)

    def used(self, problem: Problem) -> bool:
        return bool(problem.use_route.size and problem.max_setups.min() < np.inf)

    def lot_violations(self, problem: Problem, plan: Plan) -> Iterator[Finding]:
        extra = problem.by_resource(problem.starts(plan)[problem.use_route]) - problem.max_setups
        text = "{name} has {amount} more lots than allowed in period {period}"
        return findings(problem, "resource", extra, text, rule=self.name)

    def formulate(self, model: "Formulation") -> None:
        problem = model.problem
        model.max_setups = model.rows(np.isfinite(problem.max_setups), -np.inf, problem.max_setups)
        model.program.put(model.max_setups[problem.use_resource], model.starts[problem.use_route])

    def links(self, problem: Problem, tight: np.ndarray) -> Links:
        return users_of(problem, tight)

    def relax(self, problem: Problem) -> Problem:
        return replace(problem, max_setups=np.full(problem.capacity.shape, np.inf))
