"""Holding charged on opening stock. It is restated as a rate on closing stock."""

from collections.abc import Mapping
from typing import Any

from lotwise_solvers import stock
from lotwise_solvers.lot_sizing.features.base import LotFeature
from lotwise_solvers.lot_sizing.problem import Problem


class HoldingOn(LotFeature):
    name = "holding_on"
    fields = ("holding_on",)

    def used(self, problem: Problem) -> bool:
        return False

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if problem.holding_on_opening:
            rate = problem.holding_cost
            problem.opening_cost[:] = rate[:, 0] * stock.on_hand(problem.initial_inventory)
            rate[:, :-1] = rate[:, 1:].copy()
            rate[:, -1] = 0
