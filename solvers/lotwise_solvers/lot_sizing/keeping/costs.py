"""Costs item by item. The costing itself gives them only by period."""

from typing import Any

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING
from lotwise_solvers.lot_sizing.problem import Plan, Problem

FEATURES = CLASSIC | STEERING


def making(problem: Problem, routes: Any, lots: Plan) -> np.ndarray:
    """What each lot on some routes costs, less any change cost."""
    rate = problem.unit_cost[routes] + problem.quadratic_cost[routes] * lots
    return problem.setup_cost[routes] * (lots > 0) + rate * lots


def keeping(problem: Problem, items: Any, net: np.ndarray) -> np.ndarray:
    """What the net stock of some items costs in each period, less `unmet_cost`."""
    held, owed = stock.on_hand(net), stock.backlog(net)
    missing = np.maximum(problem.safety_stock[items] - held, 0)
    paid = problem.holding_cost[items] * held + problem.safety_stock_cost[items] * missing
    return paid + problem.backlog_cost[items] * owed


def item_costs(problem: Problem, plan: Plan, periods: int) -> dict[str, float]:
    """What each item costs in the first periods."""
    if not problem.features <= FEATURES:
        return {}
    lots = making(problem, ..., plan)[:, :periods].sum(axis=1)
    totals = keeping(problem, ..., problem.net_stock(plan))[:, :periods].sum(axis=1)
    totals += np.bincount(problem.route_item, lots, len(totals))
    return dict(zip(problem.item_ids, totals.tolist(), strict=True))
