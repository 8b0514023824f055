"""Wording what a plan breaks, or what stands in the way of any plan."""

from collections.abc import Iterator

import numpy as np

from lotwise_solvers.arrays import number
from lotwise_solvers.line_schedule.problem import Problem
from lotwise_solvers.model import Finding

MOST_FINDINGS = 200


def differs(quantity: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.abs(quantity - wanted) > 1e-9 * wanted


def places(broken: np.ndarray) -> list[list[int]]:
    return np.argwhere(broken)[:MOST_FINDINGS].tolist() if broken.any() else []


def slot_finding(
    problem: Problem, rule: str, t: int, line: int, product: int, size: float, text: str
) -> Finding:
    """``text`` follows the line's name. ``rule`` names the field that is broken, for programs."""
    name = problem.line_ids[line]
    ids = {"line": name} | ({"product": problem.product_ids[product]} if product >= 0 else {})
    where = {"rule": rule, "period": t + 1, "amount": number(size)}
    return {"message": f"{name} {text}", **ids, **where}


def piping_findings(
    problem: Problem, rule: str, piping: np.ndarray, broken: np.ndarray, why: str
) -> Iterator[Finding]:
    for (t,) in places(broken):
        option = problem.option_ids[piping[t]]
        message = f"Period {t + 1} has piping option {option}, but {why}"
        yield {"message": message, "piping": option, "rule": rule, "period": t + 1, "amount": 0}


def as_conflict(finding: Finding, lead: str) -> Finding:
    """Conflicts of every model name an ``item`` or a ``resource``."""
    aliases = {"item": "product", "resource": "line"}
    names = {alias: finding[key] for alias, key in aliases.items() if key in finding}
    return finding | names | {"message": f"{lead} cannot be kept: {finding['message']}"}
