"""A price on each unit of safety stock that is missing. Backlog counts as no stock."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.lot_sizing.features.backlog import most_owed
from lotwise_solvers.lot_sizing.features.base import Costs, LotFeature, paid
from lotwise_solvers.lot_sizing.findings import denoised
from lotwise_solvers.lot_sizing.problem import Plan, Problem

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation


class SoftSafetyStock(LotFeature):
    name = "soft_safety_stock"
    fields = ("item.safety_stock_cost",)

    def used(self, problem: Problem) -> bool:
        # A long dot product would wake BLAS's threads, which then spin on the other cores.
        return bool(paid(problem.safety_stock_cost, problem.safety_stock).any())

    def costs(self, problem: Problem, plan: Plan, net: np.ndarray) -> Costs:
        if not problem.safety_stock_cost.any():
            return {}
        missing = np.maximum(denoised(problem, problem.safety_stock - stock.on_hand(net)), 0)
        return {"safety_stock": paid(problem.safety_stock_cost, missing)}

    def formulate(self, model: "Formulation") -> None:
        problem, put = model.problem, model.program.put
        level, price = problem.safety_stock, problem.safety_stock_cost
        soft = level * price > 0
        missing = model.columns(soft, price, 0.0, level, whole=False)
        floor = model.rows(soft, level, np.inf)
        put(floor, missing)
        put(floor, model.stock)
        # Where it would pay to hold stock and owe at once, a switch forbids that.
        tempting = soft & (model.backlog >= 0) & (price > problem.holding_cost + problem.owing_cost)
        owing = model.columns(tempting, 0.0, 0.0, 1.0, whole=True)
        model.switches.append((owing, lambda plan: problem.net_stock(plan) < -1e-7))
        all_missing = model.rows(tempting, 0.0, np.inf)
        put(all_missing, missing)
        put(all_missing, owing, -level)
        may_owe = model.rows(tempting, -np.inf, 0.0)
        put(may_owe, model.backlog)
        put(may_owe, owing, -most_owed(problem))

    def relax(self, problem: Problem) -> Problem:
        return replace(problem, safety_stock_cost=np.zeros(problem.demand.shape))
