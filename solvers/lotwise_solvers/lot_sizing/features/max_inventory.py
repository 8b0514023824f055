"""A limit on an item's closing stock. In the MIP it is a bound on the stock's column."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotwise_solvers.lot_sizing.features.base import LotFeature
from lotwise_solvers.lot_sizing.findings import findings
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding


class MaxInventory(LotFeature):
    name = "max_inventory"
    fields = ("item.max_inventory",)

    def used(self, problem: Problem) -> bool:
        return bool(problem.max_inventory.min() < np.inf)

    def violations(self, problem: Problem, plan: Plan, net: np.ndarray) -> Iterator[Finding]:
        text = "{name} is {amount} above its stock limit in period {period}"
        return findings(
            problem, "item", net - problem.max_inventory, text, problem.turnover, rule=self.name
        )

    def conflicts(self, problem: Problem) -> Iterator[Finding]:
        excess = problem.settled_net + problem.required - problem.max_inventory
        text = "{name} cannot avoid being {amount} above its stock limit in period {period}"
        return findings(problem, "item", excess, text, problem.turnover, first_only=True)

    def relax(self, problem: Problem) -> Problem:
        return replace(problem, max_inventory=np.full(problem.demand.shape, np.inf))
