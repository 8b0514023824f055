"""How much more of a parent than is needed an optimal plan may make, to use components up.

A lot's excess can be taken out at no loss, together with the lots that feed it. What cannot go is
stock that is there anyway, and the remainder of each lot below its *quantum*: the least amount
that is whole multiples all the way down its bill. So the excess is at most what those would make.
"""

from fractions import Fraction

import numpy as np

from lotwise_solvers.lot_sizing.bill import Bill
from lotwise_solvers.lot_sizing.problem import Problem

# A quantum is cut off at so many of the coarsest multiple in it, or no MIP could work with it.
_MOST_STEPS = 1000


def from_here(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]


def _tempted(problem: Problem, bill: Bill) -> np.ndarray:
    """By route, whether an unneeded unit could cost less than keeping its components."""
    held, last = from_here(problem.holding_cost), problem.periods - 1
    arrival = np.minimum(np.arange(problem.periods) + problem.lead_time[:, None], last)
    keeps = ~problem.perishable[problem.route_item, None]
    gain = -problem.unit_cost - held[problem.route_item[:, None], arrival] * keeps
    np.add.at(gain, bill.route, bill.amount[:, None] * held[bill.component])
    tempted = ((gain > 0) & problem.arrives_in_time).any(axis=1)
    pressed = np.isfinite(problem.max_inventory).any(axis=1)
    pressed |= problem.perishable & (problem.waste_cost > 0)
    pressed |= (problem.space > 0) & problem.has_warehouse
    tempted[bill.route[pressed[bill.component]]] = True
    return tempted


class _Quantum:
    """The least common multiple of some steps. It is 0 while any amount will do."""

    def __init__(self) -> None:
        self.size, self.coarsest, self.cut_off = 0.0, 0.0, False

    def join(self, size: float, coarsest: float, cut_off: bool = False) -> None:
        small, large = sorted((self.size, size))
        self.coarsest = max(self.coarsest, coarsest)
        if small:
            ratio = Fraction(large / small).limit_denominator(_MOST_STEPS)
            exact = abs(ratio * small - large) <= 1e-11 * large
            large = large * ratio.denominator if exact else np.inf
        self.size = min(large, _MOST_STEPS * self.coarsest)
        self.cut_off |= cut_off or self.size < large


def _quanta(problem: Problem, bill: Bill) -> tuple[np.ndarray, np.ndarray]:
    """By route, its quantum and whether that was cut off."""
    if not problem.lot_multiple.any():
        return np.zeros(len(problem.route_ids)), np.zeros(len(problem.route_ids), bool)
    routes, items = [_Quantum() for _ in problem.route_ids], [_Quantum() for _ in problem.item_ids]
    first_entry = np.searchsorted(bill.route, np.arange(len(routes) + 1))
    for r in np.argsort(-bill.level[problem.route_item], kind="stable"):
        for step in set(problem.lot_multiple[r].tolist()):
            routes[r].join(step, step)
        for k in range(first_entry[r], first_entry[r + 1]):
            part, amount = items[bill.component[k]], float(bill.amount[k])
            routes[r].join(part.size / amount, part.coarsest / amount, part.cut_off)
        items[problem.route_item[r]].join(routes[r].size, routes[r].coarsest, routes[r].cut_off)
    return np.array([each.size for each in routes]), np.array([each.cut_off for each in routes])


def used_up(problem: Problem, bill: Bill, unasked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By route, the most excess that can pay, and whether that rests on a quantum cut off.

    ``unasked`` is by item what is there without being needed, before any is turned into parents.
    """
    tempted, extra = _tempted(problem, bill), np.zeros(len(problem.route_ids))
    if not tempted.any():
        return extra, tempted
    spare, (quantum, cut_off) = unasked.copy(), _quanta(problem, bill)
    # A route that is not tempted itself may pass components on to one that is.
    for k in reversed(bill.by_level()):
        routes = np.unique(bill.route[k])
        np.add.at(extra, bill.route[k], spare[bill.component[k]] / bill.amount[k])
        remainders = quantum[routes] * problem.periods
        np.add.at(spare, problem.route_item[routes], extra[routes] + remainders)
    return (extra + quantum) * tempted, cut_off & tempted
