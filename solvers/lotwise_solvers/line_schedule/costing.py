"""The one place that says what a line schedule costs and whether it is allowed."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.line_schedule.features import FEATURES, slot_violations, used_by
from lotwise_solvers.line_schedule.findings import MOST_FINDINGS, piping_findings, slot_finding
from lotwise_solvers.line_schedule.problem import Plan, Problem
from lotwise_solvers.model import Costing, Finding


def _violations(problem: Problem, plan: Plan) -> Iterator[Finding]:
    piping = plan.piping
    if not problem.daily_piping:
        why = f"piping is fixed and period 1 has {problem.option_ids[piping[0]]}"
        yield from piping_findings(problem, "piping", piping, piping != piping[0], why)
    yield from slot_violations(problem, plan, np.ones(plan.product.shape, dtype=bool))
    for t, line, product, size in plan.doubled:
        text = f"has a second run in period {t + 1}, of {problem.product_ids[product]}"
        yield slot_finding(problem, "runs", t, line, product, size, text)
    for feature in used_by(problem):
        yield from feature.violations(problem, plan)


def cost(problem: Problem, plan: Plan) -> Costing:
    releases = problem.releases(plan)
    net = problem.net_stock(releases)
    by_period = {
        "holding": np.einsum("pt,pt->t", problem.holding_cost, stock.on_hand(net)),
        "backlog": np.einsum("pt,pt->t", problem.backlog_cost, stock.backlog(net)),
    }
    for feature in FEATURES:
        for kind, paid in feature.costs(problem, plan, releases, net).items():
            by_period[kind] = np.append(paid, np.zeros(net.shape[1] - len(paid)))
    violations = list(islice(_violations(problem, plan), MOST_FINDINGS))
    return Costing(by_period=by_period, violations=violations)
