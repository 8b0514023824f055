"""The one place that says what a lot-sizing plan costs and whether it is allowed."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.lot_sizing.features import FEATURES, lot_violations, used_by
from lotwise_solvers.lot_sizing.features.base import paid
from lotwise_solvers.lot_sizing.findings import MOST_FINDINGS, denoised, findings
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Costing, Finding, Violations


def _violations(problem: Problem, plan: Plan, net: np.ndarray) -> Iterator[Finding]:
    text = "{name} is {amount} short in period {period}"
    yield from findings(problem, "item", problem.min_net - net, text, problem.turnover)
    yield from lot_violations(problem, plan)
    for feature in used_by(problem):
        yield from feature.violations(problem, plan, net)


def cost(problem: Problem, plan: Plan) -> Costing:
    plan = problem.ordered(plan)
    net = denoised(problem, problem.net_stock(plan))
    holding = paid(problem.holding_cost, stock.on_hand(net))
    holding[0] += problem.opening_cost.sum()
    by_period = {"setup": paid(problem.setup_cost, problem.starts(plan)), "holding": holding}
    if problem.unit_cost.any():
        by_period["unit"] = paid(problem.unit_cost, plan)
    for feature in FEATURES:
        by_period |= feature.costs(problem, plan, net)
    violations = Violations(islice(_violations(problem, plan, net), MOST_FINDINGS))
    return Costing(by_period=by_period, violations=violations)
