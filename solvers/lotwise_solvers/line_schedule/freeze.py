"""What the frozen periods leave possible. Nothing else can make a line schedule infeasible."""

import numpy as np

from lotwise_solvers.line_schedule.costing import differs, piping_findings, run_violations
from lotwise_solvers.line_schedule.problem import FREE, IDLE, Plan, Problem
from lotwise_solvers.model import Finding


def frozen_plan(problem: Problem, piping: np.ndarray) -> Plan:
    """The frozen runs, and nothing else."""
    product = np.maximum(problem.frozen_product, IDLE)
    return Plan(piping=piping, product=product, quantity=problem.frozen_quantity)


def _faults(problem: Problem) -> np.ndarray:
    """By option and period, how many frozen slots cannot be kept. inf if another is frozen."""
    faults = np.zeros((len(problem.option_ids), problem.periods))
    frozen, quantity = problem.frozen_product, problem.frozen_quantity
    for option in range(len(faults)) if (frozen != FREE).any() else ():
        sizes = problem.run_sizes(np.full(problem.periods, option), frozen)
        broken = (frozen >= 0) & (problem.down[option] | (sizes == 0) | differs(quantity, sizes))
        if not problem.allow_idle:
            broken |= (frozen == IDLE) & problem.can_run[option]
        faults[option] = broken.sum(axis=1)
    others = np.arange(len(faults))[:, None] != problem.frozen_piping
    faults[others & (problem.frozen_piping != FREE)] = np.inf
    if not problem.daily_piping:
        faults[:] = faults.sum(axis=1, keepdims=True)
    return faults


def allowed_options(problem: Problem) -> np.ndarray:
    """By option and period: whether a plan can use it then."""
    return _faults(problem) == 0


def conflicts(problem: Problem) -> list[Finding]:
    """Why no plan keeps the frozen periods, under the options that come closest."""
    faults = _faults(problem)
    if not faults.min(axis=0).any():
        return []
    frozen = problem.frozen_piping
    piping = np.where(frozen == FREE, faults.argmin(axis=0), frozen)
    found = list(
        run_violations(problem, frozen_plan(problem, piping), problem.frozen_product != FREE)
    )
    if not problem.daily_piping:
        changes = (frozen != FREE) & (piping != piping[0])
        found += piping_findings(problem, piping, changes, "piping is fixed")
    return [_as_conflict(finding) for finding in found]


def _as_conflict(finding: Finding) -> Finding:
    """Conflicts of every model name an ``item`` or a ``resource``."""
    aliases = {"item": "product", "resource": "line"}
    names = {alias: finding[key] for alias, key in aliases.items() if key in finding}
    return finding | names | {"message": f"The frozen plan cannot be kept: {finding['message']}"}
