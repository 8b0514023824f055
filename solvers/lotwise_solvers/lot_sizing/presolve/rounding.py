"""A first plan for very many items at once, by rounding the optimum of a relaxation.

It stands for the items that time does not reach.
"""

from dataclasses import dataclass

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING, relaxed
from lotwise_solvers.lot_sizing.findings import TOLERANCE
from lotwise_solvers.lot_sizing.methods import uncapacitated_dp
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem

FEATURES = CLASSIC | STEERING
# What the quick recursion takes.
_KEPT = uncapacitated_dp.EXACT - {"max_inventory", "soft_safety_stock"}


@dataclass(frozen=True, kw_only=True)
class Rounded:
    plan: Plan
    # Whether each item's lots are sure to keep every rule.
    sound: np.ndarray
    bound: float


def rounded_relaxation(problem: Problem, tight: np.ndarray, budget: Budget) -> Rounded | None:
    """The optimum of the plainest relaxation, with its lots brought to allowed sizes."""
    easier = relaxed(problem, _KEPT) if problem.features <= FEATURES else None
    if easier is None or uncapacitated_dp.too_long(easier).any():
        return None
    if (ideal := uncapacitated_dp.optimum(easier, budget)) is None:
        return None
    plan = _resized(problem, ideal.plan)
    net = problem.net_stock(plan)
    excess = np.maximum(problem.min_net - net, net - problem.max_inventory)
    sound = excess.max(axis=1) <= TOLERANCE
    sound[problem.route_item[problem.use_route[tight[problem.use_resource]]]] = False
    return Rounded(plan=plan, sound=sound, bound=ideal.bound)


def _resized(problem: Problem, ideal: Plan) -> Plan:
    """Each route keeps up with the ideal plan, and starts sooner where a lot would be too large."""
    allowed = limits.lot_range(problem)
    most = np.where(allowed.forced, 0, allowed.most)
    due = np.cumsum(ideal - problem.fixed_plan, axis=1)
    for t in reversed(range(problem.periods - 1)):
        due[:, t] = np.maximum(due[:, t], due[:, t + 1] - most[:, t + 1])
    plan, made = problem.blank_plan(), np.zeros(len(due))
    for t in range(problem.periods):
        lack = due[:, t] - made
        lots = np.maximum(limits.round_up(problem, lack, t), allowed.least[:, t])
        plan[:, t] = np.minimum(lots, most[:, t]) * (lack > 1e-9)
        made += plan[:, t]
    return tidy(plan) + problem.fixed_plan
