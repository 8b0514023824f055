"""Demand that is served late, or never. Forbidding that is no relaxation."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.lot_sizing.features.base import Costs, LotFeature, items_with, paid
from lotwise_solvers.lot_sizing.problem import Plan, Problem

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation


class Backlog(LotFeature):
    name = "backlog"
    fields = ("item.backlog_cost", "item.unmet_cost")
    needs: ClassVar = {"unmet_cost": "backlog_cost"}

    def used(self, problem: Problem) -> bool:
        return bool(problem.min_net.min() < 0)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if (late := items_with(loaded, "backlog_cost")).any():
            may_owe = late[:, None] & (problem.min_net == 0)
            may_owe[:, -1] &= items_with(loaded, "unmet_cost")
            problem.min_net[may_owe] = -np.inf

    def costs(self, problem: Problem, plan: Plan, net: np.ndarray) -> Costs:
        costs = {}
        if problem.backlog_cost.any():
            costs["backlog"] = paid(problem.backlog_cost, stock.backlog(net))
        if problem.unmet_cost.any():
            costs["unmet"] = np.zeros(problem.periods)
            costs["unmet"][-1] = problem.unmet_cost @ stock.backlog(net[:, -1])
        return costs

    def formulate(self, model: "Formulation") -> None:
        most = most_owed(model.problem)
        model.backlog = model.columns(most > 0, model.problem.owing_cost, 0.0, most, whole=False)
        model.program.put(model.balance, model.backlog)
        model.program.put(model.balance[:, 1:], model.backlog[:, :-1], -1)


def most_owed(problem: Problem) -> np.ndarray:
    return stock.backlog(np.maximum(problem.lowest_net, problem.min_net))
