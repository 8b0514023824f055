"""Decomposition through `solve`: proofs of small problems, and good plans for larger ones."""

import json

import pytest

from benchmarks.shared_plants import FIELDS, shared_plant
from lotwise_solvers import check, solve
from tests.known import listed, optima
from tests.solvers.lot_sizing.agreement import assert_proven
from tests.solvers.lot_sizing.generate import random_problem
from tests.solvers.lot_sizing.oracles import mip_optimum, plan_cost


def decompose(problem, iterations=None, **options):
    options = {"time_limit": 120, "max_iterations": iterations} | options
    return solve(problem, method="decomposition", **options)


def assert_sound(problem, result, gap):
    assert plan_cost(problem, result.plan) == pytest.approx(result.cost, rel=1e-9)
    assert result.lower_bound <= result.cost
    assert result.gap <= gap


@pytest.mark.parametrize(("problem", "optimum"), list(optima("fields/lots-1*")))
def test_proves_known_cases(problem, optimum):
    assert_proven(problem, decompose(problem), optimum)


@pytest.mark.parametrize("seed", range(12))
def test_proves_small_problems_and_stops(seed):
    problem = random_problem(seed, items=(7, 8), periods=(8, 9), chance=0.12)
    result = decompose(problem)
    assert_proven(problem, result, mip_optimum(problem))
    assert result.seconds < 60


@pytest.mark.parametrize("field", FIELDS)
def test_comes_near_its_bound_with_each_field(field):
    problem = shared_plant(20, 12, [field], load=0.85, seed=1)
    assert_sound(problem, decompose(problem, 10_000), 0.06)


def test_takes_all_fields_at_once():
    problem = shared_plant(30, 12, FIELDS, load=0.8)
    assert_sound(problem, decompose(problem, 20_000), 0.15)


@pytest.mark.parametrize(
    ("items", "periods", "fields"),
    [(400, 26, []), (200, 26, ["routes", "min_lot", "multiple"]), (8, 400, ["backlog"])],
)
def test_improves_large_plans_piece_by_piece(items, periods, fields):
    problem = shared_plant(items, periods, fields, load=0.9)
    first, later = decompose(problem, 1), decompose(problem, 30_000)
    assert_sound(problem, later, 0.1)
    assert later.cost < first.cost


def test_public_instance(shared):
    problem = json.loads((shared / "data" / "trigeiro" / "G53.json").read_text())
    optimum = listed(shared / "data")["trigeiro/G53.json"]
    result = decompose(problem, 20_000)
    assert 0.98 * optimum < result.lower_bound <= optimum <= result.cost < 1.002 * optimum


@pytest.mark.parametrize("fields", [[], ["routes", "coarse_multiple"]])
def test_seed_and_iterations_fix_the_plan(fields):
    problem = shared_plant(20, 16, fields, load=0.9)
    first, again = (decompose(problem, 5000, seed=3, time_limit=limit) for limit in (100, 200))
    assert (first.plan, first.lower_bound) == (again.plan, again.lower_bound)
    assert first.plan != decompose(problem, 5000, seed=4).plan


def test_reports_plans_and_bounds_as_they_improve():
    problem, seen = shared_plant(25, 20), []
    result = decompose(problem, 20_000, on_progress=seen.append)
    costs = [progress.cost for progress in seen if progress.cost is not None]
    bounds = [progress.lower_bound for progress in seen if progress.lower_bound is not None]
    assert costs == sorted(costs, reverse=True) and costs[0] > costs[-1] == result.cost
    assert bounds == sorted(bounds) and bounds[0] < bounds[-1] == result.lower_bound
    early = next(progress for progress in seen if progress.cost is not None).result()
    assert check(problem, early.plan).feasible


def test_stops_when_asked_and_keeps_its_plan():
    problem, costs = shared_plant(300, 26), []
    result = decompose(
        problem,
        time_limit=600,
        on_progress=lambda progress: costs.append(progress.cost),
        should_stop=lambda: any(costs),
    )
    assert result.status == "feasible" and result.seconds < 60


def test_stops_at_the_gap_asked_for():
    result = decompose(shared_plant(100, 26), gap=0.01, time_limit=600)
    assert result.gap <= 0.01 and result.seconds < 60


def test_starts_from_an_earlier_plan_that_no_longer_fits():
    problem = shared_plant(25, 20, load=0.97)
    earlier = decompose(problem, 30_000)
    for item in problem["items"]:
        item["demand"][-1] += 1
    assert not check(problem, earlier.plan).feasible
    assert decompose(problem, 1, initial_plan=earlier.plan).cost < decompose(problem, 1).cost


def test_prices_prove_that_setups_do_not_fit():
    """Stock limits force a lot every other period, which sums of demand do not show."""
    route = {"setup_cost": 5, "uses": {"line": {"setup_time": 10}}}
    item = {"demand": [10] * 30, "initial_inventory": 10, "max_inventory": 10, "routes": [route]}
    problem = {
        "model": "lot_sizing",
        "resources": [{"id": "line", "capacity": 200 * 14}],
        "items": [item | {"id": str(k)} for k in range(200)],
    }
    result = decompose(problem)
    assert_proven(problem, result, None)
    [conflict] = result.to_dict()["conflicts"]
    assert conflict["resource"] == "line"


def test_names_the_one_item_whose_rules_cannot_be_met():
    problem = shared_plant(100, 20, load=0.8)
    item = problem["items"][7]
    item["max_inventory"], item["routes"][0]["min_lot"] = 10, 1000
    result = decompose(problem)
    assert_proven(problem, result, None)
    assert {conflict["item"] for conflict in result.to_dict()["conflicts"]} == {item["id"]}
