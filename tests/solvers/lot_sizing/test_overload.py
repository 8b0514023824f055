"""Plants with more orders than hours, short of time, or started from a poor plan."""

import json

import numpy as np
import pytest

from benchmarks.factories import VARIANTS, factory
from lotwise_solvers import check, solve
from lotwise_solvers.lot_sizing import costing
from tests.solvers.lot_sizing.generate import random_problem
from tests.solvers.lot_sizing.oracles import plan_cost
from tests.solvers.lot_sizing.steps import Steps

NOTHING = {"lots": []}


def planned(problem, iterations, **options):
    return solve(problem, time_limit=300, max_iterations=iterations, **options)


@pytest.mark.parametrize("variant", ["", *VARIANTS])
@pytest.mark.parametrize("load", [1.0, 1.5])
def test_the_first_plan_is_far_better_than_making_nothing(load, variant):
    problem = factory(40, 28, 2, load=load, fields=[variant])
    result = planned(problem, 1)
    assert plan_cost(problem, result.plan) == pytest.approx(result.cost, rel=1e-9)
    assert result.lower_bound <= result.cost < 0.4 * check(problem, NOTHING).cost


@pytest.mark.parametrize("load", [1.0, 1.15, 1.5])
def test_comes_near_its_bound_at_any_load(load):
    assert planned(factory(200, 35, 5, load=load, seed=1), 20_000).gap < 0.1


@pytest.mark.parametrize(
    ("name", "iterations", "gap"),
    [("overloaded-200", 25_000, 0.1), ("overloaded-30", 25_000, 0.3), ("large-2000", 1, 0.05)],
)
def test_public_factories(shared, name, iterations, gap):
    problem = json.loads((shared / "data" / "factories" / f"{name}.json").read_text())
    assert planned(problem, iterations).gap < gap


@pytest.mark.parametrize("apart", [False, True], ids=["one part", "a part a line"])
def test_a_limit_that_validation_uses_up_still_gives_a_sensible_plan(apart):
    problem = factory(300, 42, 10, load=1.1)
    for item in problem["items"] if apart else ():
        del item["routes"][1:]
    result = solve(problem, time_limit=0.001)
    assert result.lower_bound <= result.cost < 0.2 * check(problem, NOTHING).cost


@pytest.mark.parametrize("options", [{"method": "mip"}, {"window": 7}, {}], ids=str)
def test_is_never_unknown_where_making_nothing_is_allowed(options):
    problem = factory(20, 28, 2, load=1.3)
    result = solve(problem, should_stop=lambda: True, **options)
    assert result.status == "feasible" and check(problem, result.plan).feasible


@pytest.mark.parametrize("load", [0.8, 1.3])
def test_a_stale_or_empty_start_ends_as_well_as_none(load):
    problem = factory(200, 42, 5, load=load, seed=2)
    cold = planned(problem, 25_000)
    stale = {"lots": [lot for lot in cold.plan["lots"] if lot["period"] <= 37]}
    for start in (stale, NOTHING):
        assert planned(problem, 25_000, initial_plan=start).cost < 1.01 * cold.cost


@pytest.mark.parametrize("seed", range(40))
def test_repair_keeps_every_rule_from_any_start(seed):
    raw = random_problem(seed, items=(2, 6), periods=(3, 10))
    raw.pop("frozen", None), raw.pop("pins", None)
    for item in raw["items"]:
        item |= {"backlog_cost": 3, "unmet_cost": 9, "safety_stock_cost": 1}
        item.pop("max_inventory", None)
    steps = Steps(raw)
    heuristic, prices = steps.operators.heuristic, steps.dual.prices
    start = np.random.default_rng(seed).uniform(-20, 40, steps.problem.fixed.shape).clip(0)
    for lots in (
        heuristic.construct(start, prices),
        heuristic.descend(start, prices, 0.001),
        heuristic.negotiate(start, prices, 0.002),
    ):
        assert not list(costing.cost(steps.problem, lots).violations)
