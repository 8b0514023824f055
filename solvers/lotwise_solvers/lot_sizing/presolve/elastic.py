"""Conflicts that sums do not reveal, from the least help that would make a plan possible."""

from dataclasses import replace

import numpy as np

from lotwise_solvers import highs
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.costing import findings
from lotwise_solvers.lot_sizing.formulation import Formulation
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.presolve.conflicts import shortfalls
from lotwise_solvers.lot_sizing.problem import Problem
from lotwise_solvers.model import Finding

_COSTS = ("holding", "backlog", "unmet", "safety_stock", "setup", "unit", "quadratic", "opening")
_MOST_SECONDS = 3.0


def _least_help(model: Formulation, rows: np.ndarray, sign: int, budget: Budget) -> np.ndarray:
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
    """More of the resources if that would do, else supply from outside."""
    free = replace(problem, **{f"{k}_cost": 0 * getattr(problem, f"{k}_cost") for k in _COSTS})
    if problem.use_route.size:
        sizes = limits.useful_range(limits.without_resource_limits(free))
        model = Formulation(free, sizes=sizes)
        time, lots = _least_help(model, np.array([model.capacity, model.max_setups]), -1, budget)
        found = shortfalls(problem, "resource", np.cumsum(time, axis=1).round(5))
        text = "{name} must allow {amount} more lots in period {period}"
        if found := [*found, *findings(problem, "resource", lots.round(5), text)]:
            return found
    model = Formulation(free, cover=0)
    supply = np.cumsum(_least_help(model, model.balance, 1, budget), axis=1) * model.item_unit
    if found := shortfalls(problem, "item", supply.round(5)):
        return found
    item = int(problem.required[:, -1].argmax())
    name, need = problem.item_ids[item], float(problem.required[item, -1])
    message = f"No plan serves every item, and time ran out to find why. {name} needs the most"
    return [{"message": message, "item": name, "period": problem.periods, "amount": need}]
