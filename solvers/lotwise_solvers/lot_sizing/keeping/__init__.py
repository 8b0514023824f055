"""Keeping a standing plan's lots at their sizes from night to night.

Resizing or dropping a lot has no price in the objective. Here each change counts as costing its
*worth*, and each item takes the mix of its old and new lots that is then cheapest. The worth is
raised for as long as the whole plan loses next to nothing.

The last lot of a slow item covers the rest of the window, so it would grow each night that the
window does. When it must change, it takes some of that growth at once: its *reserve*.
"""

import math
from itertools import takewhile

import numpy as np

from lotwise_solvers.lot_sizing.costing import cost
from lotwise_solvers.lot_sizing.keeping.choices import DUST, Choices
from lotwise_solvers.lot_sizing.keeping.costs import FEATURES
from lotwise_solvers.lot_sizing.keeping.fitting import Fitting
from lotwise_solvers.lot_sizing.keeping.linked import keep_linked
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Keeping
from lotwise_solvers.search import Search

# Next to nothing, as a share of the plan's cost.
_SMALL_LOSS = 0.006
# The least and the most that a change is worth, as multiples of the change cost.
_LEAST_WORTH, _MOST_WORTH = 0.3, 8.0
# A change counts in full in the first half of the horizon, and for this much in the second.
_FAR_WEIGHT = 0.02
_MOST_FITTINGS = 4


def keep(search: Search[Problem, Plan], best: Plan, terms: Keeping[Plan]) -> Plan:
    """The near lots come first. If they leave the later ones no room, those are solved anew."""
    problem = search.problem
    near = math.ceil(problem.periods / 2)
    if not problem.features <= FEATURES:
        loss, worth = _SMALL_LOSS * cost(problem, best).cost, _LEAST_WORTH * terms.change_cost
        return keep_linked(search, best, terms.old, min(near, terms.covered), loss, worth)
    weights = np.where(np.arange(problem.periods) < near, 1.0, _FAR_WEIGHT)
    changed = np.unique(problem.route_item[(np.abs(best - terms.old) > DUST).any(axis=1)])
    in_time = takewhile(lambda _: not search.budget.expired, changed.tolist())
    items = [Choices(problem, item, best, terms, weights) for item in in_time]
    cheapest, least = cost(problem, best).cost, _LEAST_WORTH * terms.change_cost
    allowed = max(_SMALL_LOSS * cheapest, sum(item.loss(least) for item in items))
    worth = _worth(items, least, _MOST_WORTH * terms.change_cost, allowed)
    for limited in (near, problem.periods):
        for _ in range(_MOST_FITTINGS):
            plan = Fitting(problem, best, items, worth, limited).plan
            loss = cost(problem, plan).cost - cheapest
            if loss <= allowed + DUST or worth <= least:
                break
            # Giving way to other items has cost more than was reckoned.
            worth = max(worth * min(allowed / loss, 0.9), least)
        whole = _completed(search, plan, near)
        if whole is not None and cost(problem, whole).cost <= cheapest + 2 * allowed:
            return whole
    return best


def _worth(items: list[Choices], low: float, high: float, allowed: float) -> float:
    """The highest that loses no more than is allowed, by bisection."""
    for _ in range(6):
        middle = math.sqrt(low * high)
        if sum(item.loss(middle) for item in items) <= allowed:
            low = middle
        else:
            high = middle
    return low


def _completed(search: Search[Problem, Plan], plan: Plan, near: int) -> Plan | None:
    problem = search.problem
    if not cost(problem, plan).violations:
        return plan
    fixed = np.where(np.arange(problem.periods) < near, plan, problem.fixed)
    rest = search.child(problem.fixing(fixed), 0.9)
    rest.start_from(plan)
    rest.run("auto")
    return rest.plan
