"""Where the lots that a replan must keep take more of a component than they leave it."""

from collections.abc import Iterator, Set

import numpy as np

from lotwise_solvers.lot_sizing.findings import NOISE, TOLERANCE
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.stock import backlog


def with_components(problem: Problem, items: Set[int]) -> set[int]:
    """Some items, and all that goes into them."""
    if problem.bill is None:
        return set(items)
    among = np.isin(np.arange(len(problem.item_ids)), list(items))
    for k in problem.bill.by_level():
        among[problem.bill.component[k][among[problem.bill.parent[k]]]] = True
    return set(np.flatnonzero(among).tolist())


def taken_by(problem: Problem, item: int, lots: Plan) -> np.ndarray:
    """By route and period, what each lot takes of one component."""
    assert problem.bill is not None
    own, amounts = problem.bill.component == item, np.zeros((len(lots), 1))
    amounts[problem.bill.route[own], 0] = problem.bill.amount[own]
    return amounts * lots


def shortfalls(
    problem: Problem, held: Plan, left_open: np.ndarray, frozen: int
) -> Iterator[tuple[int, int, float]]:
    """The item, the period and the amount, earliest first, where no free lot could come in time.

    A lot is free after the ``frozen`` periods, and in the places that are ``left_open``.
    """
    if problem.bill is None:
        return
    owed = backlog(np.column_stack([problem.initial_inventory, problem.net_stock(held)]))
    lacking = np.diff(owed, axis=1) - problem.demand
    free = (left_open | (np.arange(problem.periods) >= frozen)) & (problem.max_lot > 0)
    helped = np.cumsum(problem.arrivals(free.astype(float)), axis=1) > 0
    short = (lacking > TOLERANCE + NOISE * problem.turnover) & ~helped
    for period, item in np.argwhere(short.T).tolist():
        yield item, period, float(lacking[item, period])
