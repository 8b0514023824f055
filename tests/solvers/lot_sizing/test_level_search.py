"""The search over several levels: its bound is true, its books are right, and it finds plans."""

import numpy as np
import pytest

from benchmarks.product_plants import product_plant
from lotwise_solvers import check, solve
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.level_search.lagrangian import Lagrangian
from lotwise_solvers.lot_sizing.model import MODEL
from tests.solvers.lot_sizing.oracles import plan_cost
from tests.solvers.lot_sizing.test_materials import any_problem


def built(raw):
    return MODEL.build(MODEL.load(raw))


def bound_of(problem, steps):
    bound = Lagrangian(problem, Annealer(problem, 0).worth)
    for size in np.geomspace(0.4, 0.01, steps):
        bound.step(size)
    return bound.best


@pytest.mark.parametrize("seed", range(100, 160))
def test_the_bound_is_true_and_the_annealer_keeps_its_books(seed):
    raw = any_problem(seed)
    problem, best = built(raw), solve(raw, method="mip", time_limit=60)
    if best.plan is not None:
        assert bound_of(problem, 60) <= best.cost * (1 + 1e-7) + 1e-7
    annealer = Annealer(problem, seed)
    annealer.plan_level_by_level()
    annealer.anneal(500, annealer.stake)
    plan, plant = annealer.plan(), annealer.plant
    assert plant.series[:, 0] == pytest.approx(problem.net_stock(plan), abs=1e-6)
    load = plant.slot["load"][: len(problem.resource_ids)]
    assert load == pytest.approx(problem.load(plan), abs=1e-6)


def test_all_levels_together_beat_level_by_level_and_come_near_the_bound():
    raw = product_plant(30, 12)
    problem = built(raw)
    annealer = Annealer(problem, 0)
    annealer.plan_level_by_level()
    baseline = MODEL.cost(problem, annealer.plan())
    assert not baseline.violations
    first, again = (solve(raw, max_iterations=20_000, time_limit=60) for _ in range(2))
    assert (first.method, first.plan) == ("level_search", again.plan)
    assert plan_cost(raw, first.plan) == pytest.approx(first.cost)
    assert first.cost < 0.9 * baseline.cost
    assert first.gap < 0.2


@pytest.mark.parametrize("seed", range(3))
def test_everything_at_once_gets_a_plan(seed):
    raw = product_plant(20, 10, seed, load=0.6)
    raw["families"] = [{"id": "F", "setup_cost": 5, "uses": {"R1-0": {"setup_time": 2}}}]
    raw["resources"][0]["sequenced"], raw["changeovers"] = True, [{"time": 3, "cost": 4}]
    for item in raw["items"]:
        item |= {"shelf_life": 4, "waste_cost": 1}
        if item["id"].startswith("L1"):
            item["routes"][0] |= {"family": "F", "lot_multiple": 10}
    raw["pins"] = [{"item": "L0-1", "route": "1", "period": 5, "quantity": 70}]
    result = solve(raw, max_iterations=10_000, time_limit=60)
    assert check(raw, result.plan).feasible
    assert plan_cost(raw, result.plan) == pytest.approx(result.cost)
    assert 0 < result.lower_bound <= result.cost
