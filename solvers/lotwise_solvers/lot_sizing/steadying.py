"""Among equally cheap plans, staying with the one that the floor already has."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lotwise_solvers import loading
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.costing import cost
from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.options import Options
from lotwise_solvers.search import TIE, Search

FEATURES = CLASSIC | STEERING


def _distance(plan: Plan, old: Plan) -> int:
    return int((np.abs(plan - old) > 1e-7).sum())


def _biased_optima(alone: Problem, old: Plan, optimum: float, budget: Budget) -> Iterator[Plan]:
    """One item's optima when its old setups are a shade cheaper than the others."""
    shade = 1e-7 * (min(alone.setup_cost.max(), optimum) or optimum / 100 or 1.0)
    biased = replace(
        alone, setup_cost=np.maximum(alone.setup_cost + shade * (1 - 2 * (old > 0)), 0)
    )
    model = loading.module("lotwise_solvers.lot_sizing.model").MODEL
    search = Search(model, biased, Options(), budget)
    if not search.misfit("uncapacitated_dp"):
        search.run("uncapacitated_dp")
    elif model.method("stock_dp").expected_seconds(biased) < 0.01:
        search.run("stock_dp")
    if search.plan is not None:
        yield search.plan


def _splices(alone: Problem, plan: Plan, other: Plan) -> Iterator[slice]:
    """The whole horizon, then each stretch in which two plans make the same total."""
    yield slice(None)
    level = np.abs(np.cumsum((plan - other).sum(axis=0))) < 1e-7
    for first, stop in pairwise([0, *(np.flatnonzero(level) + 1), alone.periods]):
        if _distance(plan[:, first:stop], other[:, first:stop]):
            yield slice(first, stop)


def steady(problem: Problem, best: Plan, old: Plan, budget: Budget) -> Plan:
    """Item by item, take over what costs nothing, in the capacity that the others leave."""
    if not problem.features <= FEATURES:
        return best
    plan = best.copy()
    changed = np.unique(problem.route_item[(np.abs(plan - old) > 1e-7).any(axis=1)])
    for item in changed:
        if budget.expired:
            break
        routes = problem.routes_of(np.array([item]))
        alone, lots = _left_for(problem, plan, item), plan[routes]
        limit = cost(alone, lots).cost * (1 + TIE / 2)
        for source in (*_biased_optima(alone, old[routes], limit, budget), old[routes]):
            for stretch in _splices(alone, lots, source):
                trial = lots.copy()
                trial[:, stretch] = source[:, stretch]
                nearer = _distance(trial, old[routes]) < _distance(lots, old[routes])
                if nearer and not budget.expired:
                    costing = cost(alone, trial)
                    if costing.cost <= limit and not costing.violations:
                        lots = trial
        plan[routes] = lots
    return plan


def _left_for(problem: Problem, plan: Plan, item: int) -> Problem:
    alone = problem.only(np.array([item]))
    mine = problem.route_item == item
    used = np.unique(problem.use_resource[mine[problem.use_route]])
    if not used.size:
        return alone
    others = plan * ~mine[:, None]
    return replace(
        alone,
        capacity=np.maximum(alone.capacity - problem.load(others)[used], 0),
        max_setups=alone.max_setups - problem.by_resource(others[problem.use_route] > 0)[used],
    )
