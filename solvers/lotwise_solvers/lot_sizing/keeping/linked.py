"""Keeping lots where items cannot be costed apart: with lines, materials or a warehouse.

The near totals of every item without news are held, and the rest is solved again. Items that
this leaves short or dear are let go, with their components, and the others are tried once more.
"""

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.lot_sizing import parts
from lotwise_solvers.lot_sizing.costing import cost
from lotwise_solvers.lot_sizing.keeping import costs
from lotwise_solvers.lot_sizing.keeping.choices import DUST
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.search import Search

# Of the time that is left, for each try.
_SHARES = (0.5, 0.6, 0.9)


def keep_linked(
    search: Search[Problem, Plan], best: Plan, old: Plan, near: int, loss: float, worth: float
) -> Plan:
    """The plan may lose ``loss`` in all, or else ``worth`` for each change that it spares."""
    problem = search.problem
    cells = (np.arange(problem.periods) < near) & np.isnan(problem.fixed)

    def changes(plan: Plan) -> np.ndarray:
        by_route = ((np.abs(plan - old) > DUST) & cells).sum(axis=1)
        return np.bincount(problem.route_item, by_route, len(problem.item_ids))

    cheapest, loose = (
        cost(problem, best).cost,
        _with_news(problem, best, np.where(cells, old, best), near),
    )
    for share in _SHARES:
        loose = parts.with_components(problem, loose)
        if not changes(best)[~loose].any():
            break
        routes = loose[problem.route_item]
        held = np.where(cells & ~routes[:, None], old, problem.fixed)
        rest = search.child(problem.fixing(held), share)
        rest.start_from(parts.mixed(problem, old, best, routes))
        rest.run("auto")
        blamed = np.zeros_like(loose)
        if rest.plan is not None:
            spared = changes(best) - changes(rest.plan)
            blamed = _owes(problem, rest.plan) & ~_owes(problem, best)
            if not blamed.any() and rest.cost <= cheapest + max(loss, worth * spared.sum()):
                return rest.plan if spared.sum() > 0 else best
            blamed |= (
                _own_costs(problem, rest.plan) - _own_costs(problem, best) > worth * spared + DUST
            )
        # A component that cannot follow its parents' old lots makes them give way.
        if (
            not (blamed & ~loose).any()
            and ((blamed := parts.with_parents(problem, loose)) == loose).all()
        ):
            break
        loose |= blamed
    return best


def _owes(problem: Problem, plan: Plan) -> np.ndarray:
    return problem.net_stock(plan).min(axis=1) < -DUST


def _own_costs(problem: Problem, plan: Plan) -> np.ndarray:
    """By item, all but the changeovers, the family setups and the space."""
    net, made = problem.net_stock(plan), np.asarray(plan)
    lots = costs.making(problem, ..., made) + problem.change_cost * (made > 0)
    lots += problem.setup_cost * (problem.starts(plan) - 1.0 * (made > 0))
    kept = costs.keeping(problem, ..., net) + problem.waste_cost[:, None] * problem.waste(plan)
    own = kept.sum(axis=1) + problem.unmet_cost * stock.backlog(net[:, -1])
    return own + np.bincount(problem.route_item, lots.sum(axis=1), len(own))


def _with_news(problem: Problem, best: Plan, kept: Plan, near: int) -> np.ndarray:
    """By item: its old lots would leave it short, break a stock rule, or not fit their resource."""
    net, lead = (
        problem.net_stock(kept),
        np.minimum.reduceat(problem.lead_time, problem.first_route[:-1]),
    )
    # A component's later stock depends on lots of its parents that are still to be chosen.
    settled = np.arange(problem.periods) < (near + lead * ~problem.is_component)[:, None]
    floor = np.maximum(problem.min_net, np.where(_owes(problem, best), -np.inf, 0)[:, None])
    broken = (net < floor - DUST) | (net > problem.max_inventory + DUST)
    owed = stock.backlog(np.column_stack([problem.initial_inventory, net]))
    broken |= np.diff(owed, axis=1) > problem.demand + DUST
    news = (broken & settled).any(axis=1)
    over = problem.load(kept)[:, :near] > problem.capacity[:, :near] + DUST
    crowding = (kept > best + DUST)[problem.use_route, :near] & over[problem.use_resource]
    news[problem.route_item[problem.use_route[crowding.any(axis=1)]]] = True
    return news
