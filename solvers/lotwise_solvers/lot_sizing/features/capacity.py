"""The time that lots and their setups take on resources, against what those have."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lotwise_solvers.arrays import SNAP
from lotwise_solvers.lot_sizing.features.base import Links, LotFeature
from lotwise_solvers.lot_sizing.findings import NOISE, TOLERANCE, findings
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation


class Capacity(LotFeature):
    name = "capacity"
    fields = ("resource.capacity", "route.uses", "use.unit_time", "use.setup_time")

    def used(self, problem: Problem) -> bool:
        return bool(problem.use_route.size and problem.capacity.min() < np.inf)

    def lot_violations(self, problem: Problem, plan: Plan) -> Iterator[Finding]:
        load = problem.load(plan)
        size = 100 * load
        if (load > problem.capacity + TOLERANCE).any():
            # Lots are rounded, and a long unit time magnifies that.
            magnified = (plan[problem.use_route] > 0) * np.maximum(problem.unit_time - 1, 0)
            size += problem.by_resource(magnified) * (SNAP / NOISE)
        text = "{name} is {amount} over its capacity in period {period}"
        return findings(problem, "resource", load - problem.capacity, text, size, rule=self.name)

    def formulate(self, model: "Formulation") -> None:
        problem, routes = model.problem, model.problem.use_route
        model.capacity = model.rows(np.isfinite(problem.capacity), -np.inf, problem.capacity)
        rows = model.capacity[problem.use_resource]
        model.program.put(rows, model.lot[routes], problem.unit_time * model.unit[routes])
        model.program.put(rows, model.starts[routes], problem.setup_time)

    def links(self, problem: Problem, tight: np.ndarray) -> Links:
        return users_of(problem, tight)

    def relax(self, problem: Problem) -> Problem:
        return replace(problem, capacity=np.full(problem.capacity.shape, np.inf))


def users_of(problem: Problem, resources: np.ndarray) -> Links:
    uses = resources[problem.use_resource]
    return problem.route_item[problem.use_route[uses]], problem.use_resource[uses]
