"""The bill of materials exploded for presolve: the least and the most that lots must serve."""

from dataclasses import replace

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.lot_sizing.presolve.leftovers import from_here, used_up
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


def most_needed(
    problem: Problem, own: np.ndarray, forced: np.ndarray, allowed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By route and period, the most that a lot can put to use, with its parents and its date.

    ``own`` is that for an item that only its demand draws on. ``forced`` is how much of a lot its
    rules may force to be made unneeded, and ``allowed`` the largest lot. Also returns the routes
    for which the figure is only a guess: see `leftovers`.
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
        later = np.pad(from_here(values), ((0, 0), (0, 1)))
        return later[:, :-1] - np.take_along_axis(later, past, axis=1)

    # By period: the most that parents take in it, and in it and all later ones.
    taken, taken_later = np.zeros((2, *problem.demand.shape))
    extra, guessed, bill = np.zeros((len(item), 1)), np.zeros(len(item), bool), problem.bill
    if bill is not None:
        unasked = stock.on_hand(problem.initial_inventory) + problem.receipts.sum(axis=1)
        unasked += (target + renewed * problem.periods)[:, 0]
        np.add.at(unasked, problem.route_item, forced.sum(axis=1))
        extra[:, 0], guessed = used_up(problem, bill, unasked)
    for k in [*(bill.by_level() if bill else ()), None]:
        one = owed + target + in_life(problem.demand) + np.minimum(in_life(taken), taken_later)
        lot = np.where(problem.drained[item], one[item, arrival], own) + extra
        if bill is None or k is None:
            break
        rest = owed + target + from_here(problem.demand + renewed) + taken_later
        rest = rest[item, arrival] + extra + from_here(forced)
        each = np.minimum(lot + forced, allowed)
        rest = np.minimum(rest, from_here(each))
        np.add.at(taken, bill.component[k], bill.amount[k, None] * each[bill.route[k]])
        np.add.at(taken_later, bill.component[k], bill.amount[k, None] * rest[bill.route[k]])
    return lot, guessed
