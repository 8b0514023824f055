"""Progress, stopping, repeatability and earlier plans."""

import pytest

from benchmarks.plants import drinks_plant, with_warehouse
from lotwise_solvers import InvalidProblem, check, solve
from tests.known import case
from tests.solvers.line_schedule.agreement import METHODS


def hard_plant():
    return with_warehouse(drinks_plant(3, 0.9, options=3, piping="daily", uneven=True), 0.9)


def test_each_better_plan_is_reported():
    reports = []
    result = solve(case("sized/drinks-plant-2"), time_limit=120, on_progress=reports.append)
    costs = [report.cost for report in reports if report.cost is not None]
    assert costs == sorted(costs, reverse=True)
    assert len(set(costs)) > 2
    assert costs[-1] == result.cost


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("plans_seen", [0, 1])
def test_a_cancelled_solve_keeps_its_best_plan(method, plans_seen):
    plant, costs = hard_plant(), set()
    result = solve(
        plant,
        method=method,
        time_limit=1e6,
        on_progress=lambda progress: costs.add(progress.cost),
        should_stop=lambda: len(costs - {None}) >= plans_seen,
    )
    assert result.status == "feasible"
    assert result.cost == min(costs - {None})
    assert check(plant, result.plan).feasible


@pytest.mark.parametrize("method", ["auto", "exact_dp", "priority_dp"])
def test_the_same_seed_and_iterations_give_the_same_plan(method):
    options = {
        "method": method,
        "seed": 7,
        "max_iterations": 2 if method == "priority_dp" else 2000,
    }
    first, second = (solve(hard_plant(), time_limit=limit, **options) for limit in (100, 1000))
    assert first.status == "feasible"
    assert (first.plan, first.lower_bound) == (second.plan, second.lower_bound)


def test_a_search_stops_at_the_gap_asked_for():
    result = solve(hard_plant(), gap=0.06, time_limit=1e6)
    assert 0 < result.gap <= 0.06


@pytest.mark.parametrize("method", METHODS)
def test_an_earlier_plan_is_never_made_worse(method):
    plant = case("fields/lines-1")
    best = solve(plant).plan
    assert solve(plant, method=method, initial_plan=best, max_iterations=1).plan == best


def test_an_earlier_plan_that_breaks_rules_still_helps():
    plant = case("sized/drinks-plant-1")
    earlier = solve(plant, time_limit=120).plan
    run = earlier["runs"][-1]
    for line in (line for option in plant["piping_options"] for line in option["lines"]):
        line["down"] = [run["period"]] * (line["id"] == run["line"])
    result = solve(plant, initial_plan=earlier, max_iterations=0)
    assert result.plan["runs"] == earlier["runs"][:-1]


@pytest.mark.parametrize(("seed", "load"), [(1, 0.8), (2, 1.2)])
def test_a_stale_or_poor_plan_ends_near_a_cold_start(seed, load):
    plant = drinks_plant(seed, load, products=15, lines=3, options=3, periods=25)
    options = {"max_iterations": 1500, "time_limit": 200}
    cold = solve(plant, **options)
    stale = cold.plan | {"runs": [run for run in cold.plan["runs"] if run["period"] <= 20]}
    others = [each for each in plant["piping_options"] if each["id"] != cold.plan["piping"][0]]
    poorly_piped = solve(plant | {"piping_options": others[:1]}, **options).plan
    for earlier in (stale, poorly_piped):
        assert solve(plant, initial_plan=earlier, **options).cost <= 1.01 * cold.cost


@pytest.mark.parametrize("load", [1.0, 1.25, 1.5])
@pytest.mark.parametrize("method", ["auto", "priority_dp", "mip"])
def test_an_overloaded_plant_has_a_plan_before_any_search(method, load):
    plant = drinks_plant(1, load, products=200, lines=12, options=2, periods=20)
    result = solve(plant, method=method, should_stop=lambda: True)
    idle = check(plant, {"runs": []})
    assert check(plant, result.plan).feasible
    assert result.cost < idle.cost / 2


def test_prices_reach_the_scale_of_an_overload_in_few_steps():
    plant = drinks_plant(1, 1.5, products=200, lines=12, options=1, periods=20)
    assert solve(plant, max_iterations=3000, time_limit=200).gap < 0.1


def test_runs_stay_on_their_lines_when_a_move_saves_nothing():
    plant = drinks_plant(4, products=6, lines=3, options=1, periods=5)
    for line in plant["piping_options"][0]["lines"]:
        line["capacity"] = {"250ml": 2400, "375ml": 1700, "1L": 1100}
    best = solve(plant, time_limit=120).plan
    turned = {"L1": "L2", "L2": "L3", "L3": "L1"}
    earlier = [run | {"line": turned[run["line"]]} for run in best["runs"] if run["period"] < 5]
    result = solve(plant, initial_plan={"runs": earlier}, time_limit=120)
    assert result.cost == check(plant, best).cost
    assert all(run in result.plan["runs"] for run in earlier)


def test_a_large_plant_is_planned_but_not_by_exact_dp():
    plant = drinks_plant(1, products=120, lines=10, options=2, periods=15)
    assert solve(plant, max_iterations=3000, time_limit=120).gap < 0.03
    with pytest.raises(InvalidProblem, match="exact_dp does not fit: it is for small plants"):
        solve(plant, method="exact_dp")


def test_a_long_horizon_starts_from_a_plan_made_in_windows():
    plant, said = drinks_plant(1, products=8, lines=2, options=2, periods=110), []
    result = solve(plant, max_iterations=2000, time_limit=200, on_progress=said.append)
    rough = next(each.cost for each in said if each.message == "Planning window by window")
    rolled = next(each.cost for each in said if each.message.startswith("Ranking"))
    assert result.lower_bound <= result.cost <= rolled < rough
    assert check(plant, result.plan).feasible
