"""A hard floor on stock. It becomes `Problem.min_net`, which the costing and the MIP keep."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lotwise_solvers.lot_sizing.features.base import LotFeature, items_with
from lotwise_solvers.lot_sizing.problem import Problem


class SafetyStock(LotFeature):
    name = "safety_stock"
    fields = ("item.safety_stock",)

    def used(self, problem: Problem) -> bool:
        return bool(problem.min_net.max() > 0)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if problem.safety_stock.any():
            hard = ~items_with(loaded, "safety_stock_cost")
            problem.min_net[hard], problem.safety_stock[hard] = problem.safety_stock[hard], 0

    def relax(self, problem: Problem) -> Problem:
        return replace(problem, min_net=np.minimum(problem.min_net, 0))
