"""Overloaded plants of several levels: resizing agrees with HiGHS, and triage pays."""

import numpy as np
import pytest

from benchmarks.product_plants import product_plant
from lotwise_solvers import check, solve
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.methods.level_search import strategy
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.level_search.multipliers import smoothed
from lotwise_solvers.lot_sizing.methods.level_search.negotiation import Negotiation
from lotwise_solvers.lot_sizing.methods.level_search.polishing import Quantities
from lotwise_solvers.lot_sizing.methods.level_search.resizing import Resizing
from lotwise_solvers.lot_sizing.model import MODEL
from tests.solvers.lot_sizing.oracles import plan_cost
from tests.solvers.lot_sizing.test_level_search import built


def overloaded(rule, items, periods):
    raw = product_plant(items, periods, seed=1, load=1.25)
    for k, item in enumerate(each for each in raw["items"] if "demand" in each):
        flow, route = round(np.mean(item["demand"])), item["routes"][0]
        if rule == "safety":
            item |= {"safety_stock": flow, "safety_stock_cost": 3 * item["holding_cost"]}
        elif rule == "life":
            item |= {"shelf_life": 3, "waste_cost": 1, "initial_inventory": 0}
        elif rule == "largest":
            route["max_lot"] = 2 * flow
        elif rule == "multiple":
            route["lot_multiple"] = max(flow // 4, 1)
        elif rule == "deadline" and k % 4 == 0:
            del item["backlog_cost"], item["unmet_cost"]
            item["initial_inventory"] += 2 * flow
    if rule == "pin":
        raw["pins"] = [{"item": "L0-1", "route": "1", "period": 5, "quantity": 70}]
    if rule == "line":
        raw["resources"][0]["sequenced"], raw["changeovers"] = True, [{"time": 3, "cost": 4}]
    return raw


@pytest.mark.parametrize("rule", ["none", "safety", "life", "largest", "deadline", "pin"])
def test_resizing_finds_what_highs_finds_for_the_same_setups(rule):
    problem = built(overloaded(rule, 30, 12))
    annealer = Annealer(problem, 0)
    Negotiation(annealer).step(0)
    draft = annealer.plan()
    resizing = Resizing(annealer, np.zeros(problem.capacity.shape))
    resizing.margin[:] = 0
    sizes = draft
    for _ in range(10):
        resizing.load(np.where(draft > 0, np.maximum(sizes, 1e-5), 0))
        resizing.iterate(2000)
        sizes = resizing.lots()

    def cost_without_setups(plan):
        costing = MODEL.cost(problem, plan)
        return costing.cost - costing.costs()["setup"]

    best = Quantities(problem, draft).best(Budget(60))
    assert cost_without_setups(sizes) == pytest.approx(cost_without_setups(best), rel=0.005)
    assert (problem.load(sizes) <= 1.002 * problem.capacity).all()
    assert (problem.net_stock(sizes) > problem.min_net - 0.5).all()
    assert (sizes < problem.max_lot + 0.5).all()


@pytest.mark.parametrize("rule", ["none", "life", "multiple", "deadline", "pin", "line"])
def test_triage_beats_negotiation_and_annealing_alone(rule, monkeypatch):
    raw, limits = overloaded(rule, 80, 20), {"max_iterations": 40_000, "time_limit": 60}
    result = solve(raw, **limits)
    assert check(raw, result.plan).feasible
    assert plan_cost(raw, result.plan) == pytest.approx(result.cost)
    monkeypatch.setattr(strategy.Strategy, "_may_triage", False)
    assert result.lower_bound <= result.cost < 0.98 * solve(raw, **limits).cost


def test_smoothing_is_a_weighted_mean():
    rows, periods = np.random.default_rng(0).random((3, 9)), np.arange(9)
    weights = np.exp(-np.abs(periods[:, None] - periods) / 2.5)
    assert smoothed(rows, 2.5) == pytest.approx(rows @ weights / weights.sum(axis=0))
