"""Keeping lots where items cannot be costed apart: with lines, materials or a warehouse.

The near totals of every item without news are held, and the rest is solved again.
"""

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.lot_sizing import parts
from lotwise_solvers.lot_sizing.costing import cost
from lotwise_solvers.lot_sizing.keeping.choices import DUST
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.search import Search


def keep_linked(
    search: Search[Problem, Plan], best: Plan, old: Plan, near: int, loss: float, worth: float
) -> Plan:
    """The plan may lose ``loss`` in all, or else ``worth`` for each change that it spares."""
    problem = search.problem
    cells = (np.arange(problem.periods) < near) & np.isnan(problem.fixed)
    changed, cheapest = (np.abs(best - old) > DUST) & cells, cost(problem, best).cost
    news = _with_news(problem, best, np.where(cells, old, best), near, loss)
    # More of a component may be had, or else its parents must give way.
    loose = [parts.with_components(problem, news)]
    if (
        wider := parts.with_components(problem, parts.with_parents(problem, news)) & ~loose[0]
    ).any():
        loose.append(loose[0] | wider)
    for tried, items in enumerate(loose):
        held = cells & ~items[problem.route_item, None]
        if not (spared := (changed & held).sum()):
            break
        share = 0.9 / (len(loose) - tried)
        rest = search.child(problem.fixing(np.where(held, old, problem.fixed)), share)
        rest.start_from(parts.mixed(problem, old, best, items[problem.route_item]))
        rest.run("auto")
        if rest.plan is not None and rest.cost <= cheapest + max(loss, worth * spared):
            calmer = ((np.abs(rest.plan - old) > DUST) & cells).sum() < changed.sum()
            if calmer and not (_owes(problem, rest.plan) & ~_owes(problem, best)).any():
                return rest.plan
    return best


def _owes(problem: Problem, plan: Plan) -> np.ndarray:
    return problem.net_stock(plan).min(axis=1) < -DUST


def _with_news(problem: Problem, best: Plan, kept: Plan, near: int, loss: float) -> np.ndarray:
    """By item: its old lots would leave it short, break a rule, not fit, or go to waste."""
    net, quickest = problem.net_stock(kept), problem.first_route[:-1]
    settled = near + np.minimum.reduceat(problem.lead_time, quickest)
    # A component's later stock depends on lots of its parents that are still to be chosen.
    settled = np.arange(problem.periods) < np.where(problem.is_component, near, settled)[:, None]
    floor = np.maximum(problem.min_net, np.where(_owes(problem, best), -np.inf, 0)[:, None])
    broken = (net < floor - DUST) | (net > problem.max_inventory + DUST)
    owed = stock.backlog(np.column_stack([problem.initial_inventory, net]))
    broken |= np.diff(owed, axis=1) > problem.demand + DUST

    def stock_costs(plan: Plan) -> np.ndarray:
        level = problem.net_stock(plan)
        paid = problem.holding_cost * stock.on_hand(level) + problem.owing_cost * stock.backlog(
            level
        )
        return ((paid + problem.waste_cost[:, None] * problem.waste(plan)) * settled).sum(axis=1)

    own_lots = ((kept != best) * (problem.fixed_charge * (best > 0))).sum(axis=1)
    saved = np.bincount(problem.route_item, own_lots, len(net))
    news = (broken & settled).any(axis=1) | (stock_costs(kept) - stock_costs(best) > loss + saved)
    over = problem.load(kept)[:, :near] > problem.capacity[:, :near] + DUST
    crowding = (kept > best + DUST)[problem.use_route, :near] & over[problem.use_resource]
    news[problem.route_item[problem.use_route[crowding.any(axis=1)]]] = True
    return news
