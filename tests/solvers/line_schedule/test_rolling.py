"""Rolling gives one plan for the horizon, and a true bound."""

import json
from pathlib import Path

import pytest

from benchmarks.plants import drinks_plant
from lotwise_solvers import check, solve
from lotwise_solvers.line_schedule.windows import WINDOWS
from lotwise_solvers.validation import validate
from tests.solvers.line_schedule.agreement import METHODS, solved
from tests.solvers.line_schedule.generate import random_plant, steered_plant

SEASON = json.loads((Path(__file__).parents[3] / "examples" / "drinks-season.json").read_text())


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("generate", [random_plant, steered_plant])
def test_rolling_gives_one_plan_for_the_horizon(generate, seed):
    plant = generate(seed, periods=6)
    optimum = solved(plant).cost
    for method in METHODS:
        lookahead = (None, 0, 1)[(seed + len(method)) % 3]
        options = {"window": 3, "step": 2 + seed % 2, "lookahead": lookahead, "explain": True}
        result = solved(plant, method, **options).to_dict()
        assert result["cost"] == pytest.approx(sum(cycle["cost"] for cycle in result["cycles"]))
        assert result["lower_bound"] - 1e-6 <= optimum <= result["cost"] + 1e-6
        if lookahead is None and method != "priority_dp":
            assert result["cost"] == pytest.approx(optimum)
        assert len(result["explanation"]["cycles"]) == len(result["cycles"])
        for cycle in result["explanation"]["cycles"]:
            explained = [day["period"] for day in cycle["days"]]
            assert explained == list(range(cycle["first_period"], cycle["last_period"] + 1))
            assert explained[-1] == min(explained[0] + 2 + (lookahead or 0), 6)


@pytest.mark.parametrize("seed", range(20, 30))
def test_the_last_cycle_is_optimal_after_the_others(seed):
    plant = steered_plant(seed, periods=6)
    plant.pop("frozen", None)
    rolled = solved(plant, window=3, lookahead=0)
    rest = solved(plant | {"frozen": {"periods": 3, "plan": rolled.plan}})
    assert rolled.cost == pytest.approx(rest.cost)


@pytest.mark.parametrize("seed", range(40, 55))
def test_a_held_window_costs_what_the_horizon_does_from_there(seed):
    plant = steered_plant(seed, periods=7)
    given = validate(plant)
    guide = given.model.read_plan(given.problem, solved(plant, "priority_dp", alternatives=1).plan)
    held = given.model.cost(*WINDOWS.hold(given.problem, guide, 2, 4))
    assert held.violations == []
    assert held.costs() == pytest.approx(given.model.cost(given.problem, guide).costs(2))


def test_the_season_ends_near_the_whole_horizon():
    options, said = {"max_iterations": 2000, "time_limit": 200}, []
    rolled = solve(SEASON, window=12, on_progress=said.append, **options)
    assert rolled.lower_bound <= rolled.cost <= 1.02 * solve(SEASON, **options).cost
    planned = [each.message[:12] for each in said if " planned: " in each.message]
    assert planned == [f"Cycle {number} of 5" for number in range(1, 6)]
    assert rolled.cost == min(each.cost for each in said if each.cost)


def test_the_papers_method_sees_nothing_beyond_its_window_unless_told():
    plant = drinks_plant(1, products=8, lines=2, options=1, periods=12)
    rolled = solved(plant, "priority_dp", window=4)
    assert rolled.plan == solved(plant, "priority_dp", window=4, lookahead=0).plan
    assert rolled.plan != solved(plant, "priority_dp", window=4, lookahead=4).plan
    first = solved(plant | {"periods": 4}, "priority_dp").plan["runs"]
    assert [run for run in rolled.plan["runs"] if run["period"] <= 4] == first
    assert 0 < rolled.lower_bound <= solved(plant).cost < rolled.cost


@pytest.mark.parametrize("lookahead", [None, 0])
@pytest.mark.parametrize("stage", ["", "Cycle 2"])
def test_a_stopped_solve_still_has_a_whole_plan(stage, lookahead):
    said = [""]
    result = solve(
        SEASON,
        window=12,
        lookahead=lookahead,
        max_iterations=500,
        time_limit=200,
        on_progress=lambda progress: said.append(progress.message),
        should_stop=lambda: said[-1].startswith(stage),
    )
    assert check(SEASON, result.plan).feasible
    assert not any(message.startswith("Cycle 4 of 5:") for message in said)


@pytest.mark.parametrize("lookahead", [None, 0])
def test_fixed_piping_is_chosen_for_the_horizon_and_not_for_the_first_cycle(lookahead):
    costs = {"incubation": 0, "holding_cost": 1, "backlog_cost": 5}
    plant = {
        "model": "line_schedule",
        "periods": 4,
        "products": [
            {"id": "early", "package": "can", "demand": [1, 0, 0, 0]} | costs,
            {"id": "late", "package": "jar", "demand": [0, 0, 90, 90]} | costs,
        ],
        "piping_options": [
            {"id": package, "lines": [{"id": "L", "capacity": {package: size}}]}
            for package, size in (("can", 1), ("jar", 90))
        ],
    }
    result = solve(plant, window=2, lookahead=lookahead)
    assert (result.plan["piping"], result.cost) == (["jar"] * 4, 20)
    assert result.lower_bound == pytest.approx(20, rel=0.01)
