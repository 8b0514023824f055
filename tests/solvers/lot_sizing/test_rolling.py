"""Rolling gives one plan for the whole horizon, and short sight never loses a feasible one."""

import random

import pytest

from benchmarks.shared_plants import shared_plant
from lotwise_solvers import solve
from tests.known import case
from tests.solvers.lot_sizing.generate import crowded_line, random_problem
from tests.solvers.lot_sizing.oracles import mip_optimum, plan_cost


@pytest.mark.parametrize("seed", range(50))
def test_a_plan_exists_exactly_when_the_whole_problem_has_one(seed):
    rng = random.Random(seed)
    problem = random_problem(3000 + seed, items=(1, 2), periods=(3, 7))
    window = rng.randint(1, 4)
    result = solve(problem, window=window, step=rng.randint(1, window), time_limit=60)
    if (optimum := mip_optimum(problem)) is None:
        assert result.status == "infeasible"
        return
    assert plan_cost(problem, result.plan) == pytest.approx(result.cost)
    assert (result.lower_bound or 0) - 1e-4 <= optimum <= result.cost + 1e-4
    assert sum(cycle["cost"] for cycle in result.to_dict()["cycles"]) == pytest.approx(result.cost)


@pytest.mark.parametrize(
    "method", ["uncapacitated_dp", "stock_dp", "state_reduction_dp", "decomposition", "mip"]
)
def test_every_method_rolls(method):
    problem = case("papers/wagner-whitin-1958")
    [item] = problem["items"]
    if method != "uncapacitated_dp":
        problem["resources"] = [{"id": "line", "capacity": 1000}]
        item["routes"][0]["uses"] = {"line": {}}
    messages = []
    result = solve(
        problem, method=method, window=1, on_progress=lambda p: messages.append(p.message)
    )
    assert result.method == method
    assert [lot["quantity"] for lot in result.plan["lots"]] == item["demand"]
    assert [cycle["cost"] for cycle in result.to_dict()["cycles"]] == item["routes"][0][
        "setup_cost"
    ]
    assert any(message.startswith("Cycle 7 of 12") for message in messages)


def test_a_window_leaves_stock_for_a_peak_beyond_it():
    route = {"setup_cost": 1, "uses": {"line": {}}}
    item = {"id": "A", "demand": [0, 0, 0, 0, 0, 55], "holding_cost": 1, "routes": [route]}
    problem = {
        "model": "lot_sizing",
        "resources": [{"id": "line", "capacity": 10}],
        "items": [item],
    }
    result = solve(problem, window=2).to_dict()
    assert result["load"]["line"] == [5, 10, 10, 10, 10, 10]
    assert result["warnings"] == []


def test_stopping_in_the_second_cycle_still_gives_a_whole_plan():
    problem, messages = crowded_line(1, 12, 24, load=0.7), [""]
    result = solve(
        problem,
        window=6,
        gap=0.05,
        time_limit=200,
        on_progress=lambda progress: messages.append(progress.message),
        should_stop=lambda: messages[-1].startswith("Cycle 2"),
    )
    assert plan_cost(problem, result.plan) == pytest.approx(result.cost)


@pytest.mark.parametrize("fields", [[], ["max_setups"]])
def test_windows_stay_feasible_where_a_lot_in_every_period_would_not_fit(fields):
    problem = shared_plant(25, 48, fields, load=0.85 if fields else 0.98)
    result = solve(problem, window=12, step=6, max_iterations=500, time_limit=200).to_dict()
    assert plan_cost(problem, result["plan"]) == pytest.approx(result["cost"])
    assert result["warnings"] == []
