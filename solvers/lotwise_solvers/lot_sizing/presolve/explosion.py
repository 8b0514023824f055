"""The bill of materials exploded for presolve: the least and the most that lots must serve."""

from dataclasses import replace

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.arrays import common_step
from lotwise_solvers.lot_sizing.bill import Bill
from lotwise_solvers.lot_sizing.problem import Problem


def sure_needs(problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Parent, component, amount and lead time, at the least over all of the parent's routes."""
    if (bill := problem.bill) is None:
        none = np.zeros(0, np.int64)
        return none, none, np.zeros(0), none
    items = len(problem.item_ids)
    pairs, pair, count = np.unique(
        bill.parent * items + bill.component, return_inverse=True, return_counts=True
    )
    parent, component = np.divmod(pairs, items)
    amount = np.full(len(pairs), np.inf)
    np.minimum.at(amount, pair, bill.amount)
    lead = np.minimum.reduceat(problem.lead_time, problem.first_route[:-1])
    sure = np.flatnonzero(count == np.diff(problem.first_route)[parent])
    sure = sure[np.argsort(bill.level[parent[sure]], kind="stable")]
    return parent[sure], component[sure], amount[sure], lead[parent[sure]]


def single_level(problem: Problem) -> Problem:
    """A problem without components and shelf life that has a plan wherever this one has.

    A component's demand gains what its parents must take. Its costs mean nothing.
    """
    demand, periods = problem.demand.copy(), np.arange(problem.periods)
    if (bill := problem.bill) is not None:
        demand += bill.taken(problem.fixed_plan)
        supply = problem.receipts + problem.arrivals(problem.fixed_plan)
        for p, c, amount, lead in zip(*sure_needs(problem), strict=True):
            net = problem.initial_inventory[p] + np.cumsum(supply[p] - demand[p])
            required = np.maximum.accumulate(np.maximum(problem.min_net[p] - net, 0))
            due = required[np.minimum(periods + lead, periods[-1])]
            demand[c] += amount * np.diff(due, prepend=0)
    return replace(
        problem,
        demand=demand,
        bill=None,
        shelf_life=np.zeros_like(problem.shelf_life),
        max_inventory=np.where(problem.drained[:, None], np.inf, problem.max_inventory),
        space=problem.space * ~problem.drained,
    )


def _from_here(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]


def _tempted(problem: Problem, bill: Bill) -> np.ndarray:
    """By route, whether making more than is needed could pay, by using components up."""
    held, last = _from_here(problem.holding_cost), problem.periods - 1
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


def _used_up(problem: Problem, bill: Bill, unasked: np.ndarray) -> np.ndarray:
    """By route, the most that it could make of components that are there without being needed.

    ``unasked`` is that supply by item, before any is turned into parents.
    """
    tempted, extra = _tempted(problem, bill), np.zeros(len(problem.route_ids))
    spare, step = unasked.copy(), problem.lot_multiple.max(axis=1)
    item_step = np.maximum.reduceat(step, problem.first_route[:-1])
    for entries in reversed(bill.by_level()):
        k = entries[tempted[bill.route[entries]]]
        np.add.at(extra, bill.route[k], spare[bill.component[k]] / bill.amount[k])
        # Two multiples leave no remainder only at a common multiple.
        for e in k[(step[bill.route[k]] > 0) & (item_step[bill.component[k]] > 0)]:
            own, other = step[bill.route[e]], item_step[bill.component[e]]
            shared = common_step(np.array([own * bill.amount[e], other])) or other / 1000
            extra[bill.route[e]] += own * other / shared
        routes = np.unique(bill.route[k])
        np.add.at(spare, problem.route_item[routes], extra[routes])
    return extra


def most_needed(
    problem: Problem, own: np.ndarray, forced: np.ndarray, allowed: np.ndarray
) -> np.ndarray:
    """By route and period, the most that a lot can put to use, with its parents and its date.

    ``own`` is that for an item that only its demand draws on. ``forced`` is how much of a lot its
    rules may force to be made unneeded, and ``allowed`` the largest lot.
    """
    periods, item = np.arange(problem.periods), problem.route_item[:, None]
    arrival = np.minimum(periods + problem.lead_time[:, None], periods[-1])
    target = np.maximum(problem.min_net, problem.safety_stock).max(axis=1, keepdims=True)
    owed = stock.backlog(np.maximum(problem.lowest_net, problem.min_net))
    owed = np.column_stack([stock.backlog(problem.initial_inventory), owed[:, :-1]])
    # A safety stock that goes off is made again and again.
    renewed = target * problem.perishable[:, None]
    life = np.where(problem.perishable, problem.shelf_life, problem.periods)[:, None]
    past = np.minimum(periods + life, problem.periods)

    def in_life(values: np.ndarray) -> np.ndarray:
        later = np.pad(_from_here(values), ((0, 0), (0, 1)))
        return later[:, :-1] - np.take_along_axis(later, past, axis=1)

    # By period: the most that parents take in it, and in it and all later ones.
    taken, taken_later = np.zeros((2, *problem.demand.shape))
    extra, bill = np.zeros((len(item), 1)), problem.bill
    if bill is not None:
        unasked = stock.on_hand(problem.initial_inventory) + problem.receipts.sum(axis=1)
        unasked += (target + renewed * problem.periods)[:, 0]
        np.add.at(unasked, problem.route_item, forced.sum(axis=1))
        extra = _used_up(problem, bill, unasked)[:, None]
    for k in [*(bill.by_level() if bill else ()), None]:
        one = owed + target + in_life(problem.demand) + np.minimum(in_life(taken), taken_later)
        lot = np.where(problem.drained[item], one[item, arrival], own) + extra
        if bill is None or k is None:
            break
        rest = owed + target + _from_here(problem.demand + renewed) + taken_later
        rest = rest[item, arrival] + extra + _from_here(forced)
        each = np.minimum(lot + forced, allowed)
        rest = np.minimum(rest, _from_here(each))
        np.add.at(taken, bill.component[k], bill.amount[k, None] * each[bill.route[k]])
        np.add.at(taken_later, bill.component[k], bill.amount[k, None] * rest[bill.route[k]])
    return lot
