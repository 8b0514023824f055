"""`check` costs anyone's plan, and agrees with an independent costing."""

import random

import pytest

from lotwise_solvers import check, solve
from tests.known import case
from tests.solvers.lot_sizing.generate import random_problem
from tests.solvers.lot_sizing.oracles import plan_cost


def test_violations_name_their_place():
    problem = case("papers/capacitated-example-2")
    [item], [resource] = problem["items"], problem["resources"]
    report = check(problem, {"lots": [{"item": item["id"], "period": 1, "quantity": 21}]})
    assert not report.feasible
    found = {(v.get("item") or v["resource"], v["period"], v["amount"]) for v in report.violations}
    assert found == {(resource["id"], 1, 6), (item["id"], 5, 8)}


def test_disturbed_plans_are_judged_as_the_oracle_judges_them():
    verdicts = set()
    for seed in range(60):
        problem, rng = random_problem(seed, items=(1, 2), periods=(2, 4)), random.Random(seed)
        lots = (solve(problem).plan or {}).get("lots")
        for _ in range(5 if lots else 0):
            lot = rng.choice(lots)
            lot["quantity"] = max(lot["quantity"] + rng.choice([-1, 0.5, 1, 6]), 0.25)
            report, expected = check(problem, {"lots": lots}), plan_cost(problem, {"lots": lots})
            assert report.feasible == (expected is not None)
            assert not report.feasible or report.cost == pytest.approx(expected)
            verdicts.add(report.feasible)
    assert verdicts == {True, False}


@pytest.mark.parametrize("method", ["auto", "stock_dp", "state_reduction_dp", "mip"])
def test_a_full_period_passes_with_very_long_unit_times(method):
    route = {"setup_cost": 1, "uses": {"line": {"unit_time": 300_000}}}
    item = {"id": "A", "demand": [0, 0, 1], "holding_cost": 1, "routes": [route]}
    resources = [{"id": "line", "capacity": 200_000}]
    problem = {"model": "lot_sizing", "resources": resources, "items": [item]}
    result = solve(problem, method=method)
    assert result.status == "optimal" and check(problem, result.plan).feasible
