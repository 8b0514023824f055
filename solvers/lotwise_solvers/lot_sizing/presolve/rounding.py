"""A first plan for very many items at once, which stands for those that time does not reach."""

from dataclasses import dataclass, replace

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.costing import TOLERANCE, cost
from lotwise_solvers.lot_sizing.methods import uncapacitated_dp
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem


@dataclass(frozen=True, kw_only=True)
class Outline:
    plan: Plan
    # Whether each item's lots are sure to keep every rule.
    sound: np.ndarray
    bound: float


def outline(problem: Problem, tight: np.ndarray, budget: Budget) -> Outline | None:
    """The optimum of the plainest relaxation, with its lots brought to allowed sizes."""
    relaxed = replace(
        problem,
        max_inventory=np.full(problem.demand.shape, np.inf),
        safety_stock_cost=np.zeros(problem.demand.shape),
        quadratic_cost=np.zeros(problem.frozen.shape),
    )
    if uncapacitated_dp.too_long(relaxed).any():
        return None
    if (ideal := uncapacitated_dp.relaxed_plan(relaxed, budget)) is None:
        return None
    plan = _resized(problem, ideal)
    net = problem.net_stock(plan)
    excess = np.maximum(problem.min_net - net, net - problem.max_inventory)
    sound = excess.max(axis=1) <= TOLERANCE
    sound[problem.route_item[problem.use_route[tight[problem.use_resource]]]] = False
    return Outline(plan=plan, sound=sound, bound=cost(relaxed, ideal).cost)


def _resized(problem: Problem, ideal: Plan) -> Plan:
    """Each route keeps up with the ideal plan, and starts sooner where a lot would be too large."""
    allowed = limits.lot_range(problem)
    most = np.where(allowed.forced, 0, allowed.most)
    due = np.cumsum(ideal - problem.frozen_plan, axis=1)
    for t in reversed(range(problem.periods - 1)):
        due[:, t] = np.maximum(due[:, t], due[:, t + 1] - most[:, t + 1])
    plan, made = problem.blank_plan(), np.zeros(len(due))
    for t in range(problem.periods):
        lack = due[:, t] - made
        lots = np.maximum(limits.round_up(problem, lack, t), allowed.least[:, t])
        plan[:, t] = np.minimum(lots, most[:, t]) * (lack > 1e-9)
        made += plan[:, t]
    return tidy(plan) + problem.frozen_plan
