"""Putting old lots back wherever changing them saves next to nothing.

Resizing or dropping a lot has no price in the objective. Here each changed lot counts as costing
its ``worth``, and each item takes the mix of its old and new lots that is then cheapest.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING
from lotwise_solvers.lot_sizing.problem import Plan, Problem

FEATURES = CLASSIC | STEERING

_DUST = 1e-7
# An item tries the stretches between so many of its changed periods.
_MOST_CHANGES = 12


def _costs(
    problem: Problem, items: Any, routes: Any, lots: Plan, net: np.ndarray
) -> tuple[Any, Any]:
    """By period: what lots on some routes cost, and what the net stock of some items does."""
    rate = problem.unit_cost[routes] + problem.quadratic_cost[routes] * lots
    held, owed = stock.on_hand(net), stock.backlog(net)
    missing = np.maximum(problem.safety_stock[items] - held, 0)
    keeping = problem.holding_cost[items] * held + problem.safety_stock_cost[items] * missing
    making = problem.setup_cost[routes] * (lots > 0) + rate * lots
    return making, keeping + problem.backlog_cost[items] * owed


def item_costs(problem: Problem, plan: Plan, periods: int) -> dict[str, float]:
    """What each item costs in the first periods, less `unmet_cost` and change costs."""
    if not problem.features <= FEATURES:
        return {}
    making, keeping = _costs(problem, ..., ..., plan, problem.net_stock(plan))
    made = np.bincount(problem.route_item, making[:, :periods].sum(axis=1), len(keeping))
    return dict(
        zip(problem.item_ids, (made + keeping[:, :periods].sum(axis=1)).tolist(), strict=True)
    )


class _Item:
    """One item's candidates, the best first. The new lots are among them, so one always fits."""

    def __init__(
        self, problem: Problem, item: int, new: Plan, old: Plan, worth: np.ndarray
    ) -> None:
        self._problem, self._item = problem, item
        self.routes = slice(*problem.first_route[item : item + 2])
        new, old = new[self.routes], old[self.routes]
        trials = np.array([new, *_mixes(new, old, worth > 0)])
        score = self._cost(trials) + ((np.abs(trials - old) > _DUST) * worth).sum(axis=(1, 2))
        better = np.flatnonzero(score < score[0] - _DUST)
        self.candidates = [*trials[better[np.argsort(score[better], kind="stable")]], new]

    def _cost(self, trials: np.ndarray) -> np.ndarray:
        """Infinite for a trial that breaks a rule. Shared resources are not looked at."""
        problem, item, routes = self._problem, self._item, self.routes
        arrivals = np.zeros((len(trials), problem.periods))
        for k, lead in enumerate(problem.lead_time[routes].tolist()):
            arrivals[:, lead:] += trials[:, k, : max(problem.periods - lead, 0)]
        net = problem.bare_net[item] + np.cumsum(arrivals, axis=1)
        making, keeping = _costs(problem, item, routes, trials, net)
        making += problem.change_cost[routes] * (trials > 0)
        cost = making.sum(axis=(1, 2)) + keeping.sum(axis=1)
        cost += problem.unmet_cost[item] * stock.backlog(net[:, -1])
        multiple = problem.lot_multiple[routes]
        steps = trials / np.where(multiple > 0, multiple, 1)
        wrong = (trials < 0) | (trials > problem.max_lot[routes] + _DUST)
        wrong |= np.abs(trials - problem.fixed[routes]) > _DUST
        wrong |= (trials > 0) & (trials < problem.min_lot[routes] - _DUST)
        wrong |= (trials > 0) & ~problem.arrives_in_time[routes]
        wrong |= np.abs(steps - np.rint(steps)) * multiple > _DUST
        outside = (net < problem.min_net[item] - _DUST) | (
            net > problem.max_inventory[item] + _DUST
        )
        broken = wrong.any(axis=(1, 2)) | outside.any(axis=1)
        return np.where(broken & (np.arange(len(trials)) > 0), np.inf, cost)


def _mixes(new: Plan, old: Plan, counted: np.ndarray) -> Iterator[Plan]:
    """The old lots in a stretch and the new ones outside it, each way also with a later lot
    making up the difference."""
    changed = np.flatnonzero((np.abs(new - old) > _DUST).any(axis=0) & counted).tolist()
    changed = changed[: _MOST_CHANGES - 1] + changed[_MOST_CHANGES - 1 :][-1:]
    later = np.argwhere(new.T > 0).tolist()
    for k, last in enumerate(changed):
        following = [(route, t) for t, route in later if t > last][:2]
        for first in changed[: k + 1]:
            mix = new.copy()
            mix[:, first : last + 1] = old[:, first : last + 1]
            yield mix
            if abs(lacking := (new - mix).sum()) > _DUST:
                for place in following:
                    evened = mix.copy()
                    evened[place] = round(evened[place] + lacking, 9)
                    yield evened


class _Shared:
    """A plan, with the time and the setups that it leaves on each resource."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self.plan = problem, plan.copy()
        setups = problem.by_resource(plan[problem.use_route] > 0)
        left = [problem.capacity - problem.load(plan), problem.max_setups - setups]
        self.left = np.maximum(left, 0)

    def put(self, item: _Item, lots: Plan) -> np.ndarray:
        """Returns the cells of ``left`` that the item now takes more of, and that are overdrawn."""
        problem, first = self._problem, item.routes.start
        uses = slice(problem.first_use[first], problem.first_use[item.routes.stop])
        rows = problem.use_route[uses] - first
        before, after = self.plan[item.routes][rows], lots[rows]
        setups = (after > 0).astype(float) - (before > 0)
        time = (after - before) * problem.unit_time[uses] + setups * problem.setup_time[uses]
        resources, taken = problem.use_resource[uses], np.array([time, setups])
        np.subtract.at(self.left.swapaxes(0, 1), resources, taken.swapaxes(0, 1))
        self.plan[item.routes] = lots
        return (taken > 0) & (self.left[:, resources] < -_DUST)


def keep(
    problem: Problem, best: Plan, old: Plan, covered: int, worth: float, budget: Budget
) -> Plan:
    """A change counts for all its worth at the start, and for less the further off it is."""
    if not problem.features <= FEATURES:
        return best
    weights = worth * np.clip(2 - 2 * np.arange(problem.periods) / covered, 0, 1)
    differs = ((np.abs(best - old) > _DUST) & (weights > 0)).any(axis=1)
    items = []
    for item in np.unique(problem.route_item[differs]).tolist():
        if budget.expired:
            break
        if len((found := _Item(problem, item, best, old, weights)).candidates) > 1:
            items.append(found)
    shared = _Shared(problem, best)
    # All go back at once, since one item's old lots often need the room that another's give up.
    for each in items:
        shared.put(each, each.candidates[0])
    kept = items
    while (shared.left < -_DUST).any() and kept:
        before = len(kept)
        kept = [each for each in kept if _stays(shared, each)]
        if len(kept) == before:
            return best
    for each in sorted(set(items) - set(kept), key=lambda item: item.routes.start):
        for lots in each.candidates:
            if not shared.put(each, lots).any():
                break
            shared.put(each, each.candidates[-1])
    return shared.plan


def _stays(shared: _Shared, item: _Item) -> bool:
    """Whether an item's best candidate overdraws nothing. If it does, its new lots are put in."""
    shared.put(item, item.candidates[-1])
    if shared.put(item, item.candidates[0]).any():
        shared.put(item, item.candidates[-1])
        return False
    return True
