"""Wording what a plan breaks, or what stands in the way of any plan."""

from collections.abc import Iterator

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.arrays import number
from lotwise_solvers.errors import amount
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding

# A limit holds if it is missed by no more than TOLERANCE plus the float noise of its size.
TOLERANCE = 2e-7
NOISE = 1e-13
MOST_FINDINGS = 200
# Lots are rounded to ten places, which may leave this much.
_LEAST_STOCK = 1e-9


def stock_noise(problem: Problem, items: int | slice = slice(None)) -> np.ndarray:
    """By item, as a column, the stock that is only rounding error. A dear rate would magnify it.

    The costing and the exact methods must take the same amounts for none.
    """
    return stock.noise(problem.turnover[items] / 10, _LEAST_STOCK)


def denoised(problem: Problem, quantities: np.ndarray) -> np.ndarray:
    return stock.without_noise(quantities, problem.turnover / 10, _LEAST_STOCK)


def findings(
    problem: Problem,
    kind: str,
    excess: np.ndarray,
    text: str,
    size: np.ndarray | float = 0.0,
    *,
    rule: str = "",
    first_only: bool = False,
) -> Iterator[Finding]:
    """One finding for each cell whose ``excess`` is above the tolerance.

    ``kind`` says what the rows are: item, route or resource. ``text`` may use {name}, {amount}
    and {period}. ``rule`` names the field that is broken, for programs.
    """
    if excess.max(initial=0) <= TOLERANCE:
        return
    broken = excess > TOLERANCE + NOISE * size
    if first_only:
        broken &= np.cumsum(broken, axis=1) == 1
    for t, row in np.argwhere(broken.T)[:MOST_FINDINGS].tolist():
        if kind == "route":
            item = problem.item_ids[problem.route_item[row]]
            ids = {"item": item, "route": problem.route_ids[row]}
            name = f"{item} on route {problem.route_ids[row]}"
        else:
            name = (problem.item_ids if kind == "item" else problem.resource_ids)[row]
            ids = {kind: name}
        message = text.format(name=name, amount=amount(excess[row, t]), period=t + 1)
        ids |= {"rule": rule} if rule else {}
        yield {"message": message, **ids, "period": t + 1, "amount": number(excess[row, t])}


def lot_findings(
    problem: Problem, plan: Plan, rule: str, excess: np.ndarray, text: str
) -> Iterator[Finding]:
    text = "The lot of {name} in period {period} " + text
    return findings(problem, "route", excess, text, plan, rule=rule)
