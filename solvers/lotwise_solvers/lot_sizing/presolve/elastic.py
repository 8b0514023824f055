"""Conflicts that sums do not reveal, from an elastic program: the least slack that gives a plan."""

import numpy as np

from lotwise_solvers import highs
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.features.warehouse import overflows
from lotwise_solvers.lot_sizing.findings import findings
from lotwise_solvers.lot_sizing.formulation import Formulation
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.presolve.conflicts import shortfalls, unexplained
from lotwise_solvers.lot_sizing.problem import Problem
from lotwise_solvers.lot_sizing.units import without_costs
from lotwise_solvers.model import Finding

_MOST_SECONDS = 3.0


def _least_slack(model: Formulation, rows: np.ndarray, sign: int, budget: Budget) -> np.ndarray:
    """The slack that each row needs, as late as can be. All zero if no slack is enough."""
    periods = rows.shape[-1]
    slack = model.program.columns(np.broadcast_to(2 - np.arange(periods) / periods, rows.shape))
    model.program.put(rows, slack, sign)
    short = Budget(
        min(max(budget.remaining / 2, 0.05), _MOST_SECONDS), None, lambda: budget.cancelled
    )
    values = highs.run(model.program.load(), short, options={"mip_rel_gap": 1e-4}).values
    return np.zeros(rows.shape) if values is None else values[slack] * (values[slack] > 5e-6)


def conflicts(problem: Problem, budget: Budget) -> list[Finding]:
    """More space or more of the resources if that would do, else supply from outside."""
    free = without_costs(problem)
    if "warehouse" in problem.features and not problem.may_overflow:
        model = Formulation(free)
        more = _least_slack(model, model.warehouse, -1, budget)[0].round(5)
        if found := list(overflows(problem, more, problem.demand, "cannot avoid being")):
            return found
    if problem.use_route.size:
        sizes = limits.useful_range(limits.without_resource_limits(free))
        model = Formulation(free, sizes=sizes)
        time, lots = _least_slack(model, np.array([model.capacity, model.max_setups]), -1, budget)
        found = shortfalls(problem, "resource", np.cumsum(time, axis=1).round(5))
        text = "{name} must allow {amount} more lots in period {period}"
        if found := [*found, *findings(problem, "resource", lots.round(5), text)]:
            return found
    model = Formulation(free, cover=0)
    supply = np.cumsum(_least_slack(model, model.balance, 1, budget), axis=1) * model.item_unit
    found = shortfalls(problem, "item", supply.round(5))
    return found or [unexplained(problem, "time ran out to find why")]
