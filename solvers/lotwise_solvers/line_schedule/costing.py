"""The one place that says what a line schedule costs and whether it is allowed."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from lotwise_solvers.arrays import number
from lotwise_solvers.errors import amount
from lotwise_solvers.line_schedule.problem import FREE, Plan, Problem
from lotwise_solvers.model import Costing, Finding

MOST_FINDINGS = 200


def differs(quantity: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.abs(quantity - wanted) > 1e-9 * wanted


def _finding(problem: Problem, t: int, line: int, product: int, size: float, text: str) -> Finding:
    name = problem.line_ids[line]
    ids = {"line": name} | ({"product": problem.product_ids[product]} if product >= 0 else {})
    return {"message": f"{name} {text}", **ids, "period": t + 1, "amount": number(size)}


def _slots(broken: np.ndarray) -> list[list[int]]:
    return np.argwhere(broken)[:MOST_FINDINGS].tolist() if broken.any() else []


def run_violations(problem: Problem, plan: Plan, among: np.ndarray) -> Iterator[Finding]:
    """What breaks the rules of the lines, in the slots marked in ``among``."""
    periods = np.arange(problem.periods)
    sizes, runs = problem.run_sizes(plan.piping, plan.product), plan.product >= 0
    down, can_run = problem.down[plan.piping, periods], problem.can_run[plan.piping, periods]
    broken = runs & (down | (sizes == 0) | differs(plan.quantity, sizes))
    if not problem.allow_idle:
        broken |= can_run & ~runs
    for t, line in _slots(broken & among):
        product, size = plan.product[t, line], plan.quantity[t, line]
        name, option = problem.product_ids[product], problem.option_ids[plan.piping[t]]
        if product < 0:
            text = f"is idle in period {t + 1}, but every line must run"
        elif down[t, line]:
            text = f"is down in period {t + 1}, so it cannot run {name}"
        elif sizes[t, line] == 0:
            package = problem.package_ids[problem.package[product]]
            text = f"cannot fill {package} under {option}, as {name} in period {t + 1} needs"
        else:
            text = (
                f"makes {amount(sizes[t, line])} of {name} a run under {option}, "
                f"not {amount(size)} as in period {t + 1}"
            )
            size = abs(size - sizes[t, line])
        yield _finding(problem, t, line, product, size, text)


def piping_findings(
    problem: Problem, piping: np.ndarray, broken: np.ndarray, why: str
) -> Iterator[Finding]:
    for (t,) in _slots(broken):
        option = problem.option_ids[piping[t]]
        message = f"Period {t + 1} has piping option {option}, but {why}"
        yield {"message": message, "piping": option, "period": t + 1, "amount": 0}


def _violations(problem: Problem, plan: Plan) -> Iterator[Finding]:
    piping = plan.piping
    if not problem.daily_piping:
        why = f"piping is fixed and period 1 has {problem.option_ids[piping[0]]}"
        yield from piping_findings(problem, piping, piping != piping[0], why)
    yield from run_violations(problem, plan, np.ones(plan.product.shape, dtype=bool))
    for t, line, product, size in plan.doubled:
        text = f"has a second run in period {t + 1}, of {problem.product_ids[product]}"
        yield _finding(problem, t, line, product, size, text)
    moved = (problem.frozen_piping != FREE) & (problem.frozen_piping != piping)
    yield from piping_findings(problem, piping, moved, "the frozen plan has another")
    frozen, quantity = problem.frozen_product, problem.frozen_quantity
    changed = (frozen != plan.product) | differs(plan.quantity, quantity)
    for t, line in _slots(changed & (frozen != FREE)):
        product, size = frozen[t, line], quantity[t, line]
        duty = f"make {amount(size)} of {problem.product_ids[product]}" if product >= 0 else "idle"
        text = f"must {duty} in period {t + 1}, as in the frozen plan"
        yield _finding(problem, t, line, product, size or plan.quantity[t, line], text)


def costs_by_period(problem: Problem, plan: Plan) -> dict[str, np.ndarray]:
    releases = problem.releases(plan)
    net = problem.net_stock(releases)
    stock = np.maximum(net, 0)
    by_period = {
        "holding": np.einsum("pt,pt->t", problem.holding_cost, stock),
        "backlog": np.einsum("pt,pt->t", problem.backlog_cost, stock - net),
    }
    if np.isfinite(problem.warehouse_capacity).any():
        excess = np.maximum(problem.space_used(releases, net) - problem.warehouse_capacity, 0)
        by_period["overflow"] = np.zeros(net.shape[1])
        by_period["overflow"][: problem.periods] = problem.overflow_cost * excess
    return by_period


def cost(problem: Problem, plan: Plan) -> Costing:
    violations = list(islice(_violations(problem, plan), MOST_FINDINGS))
    return Costing(by_period=costs_by_period(problem, plan), violations=violations)
