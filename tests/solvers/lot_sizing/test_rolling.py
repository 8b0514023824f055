"""Rolling gives one plan for the whole horizon, and short sight never loses a feasible one."""

import random

import pytest

from benchmarks.shared_plants import shared_plant
from lotwise_solvers import check, solve
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.windows import WINDOWS
from lotwise_solvers.search import Search
from lotwise_solvers.validation import validate
from tests.known import case, optima
from tests.solvers.lot_sizing.generate import crowded_line, random_problem
from tests.solvers.lot_sizing.oracles import mip_optimum, plan_cost


@pytest.mark.parametrize("seed", range(50))
def test_a_plan_exists_exactly_when_the_whole_problem_has_one(seed):
    rng = random.Random(seed)
    problem = random_problem(3000 + seed, items=(1, 2), periods=(3, 7))
    window = rng.randint(1, 4)
    options = {"window": window, "step": rng.randint(1, window), "time_limit": 60}
    optimum = mip_optimum(problem)
    for lookahead in (None, 0, 1):
        result = solve(problem, lookahead=lookahead, **options)
        if optimum is None:
            assert result.status == "infeasible"
            continue
        assert plan_cost(problem, result.plan) == pytest.approx(result.cost)
        assert result.lower_bound - 1e-4 <= optimum <= result.cost + 1e-4
        assert lookahead is not None or result.cost == pytest.approx(optimum)
        assert sum(each["cost"] for each in result.to_dict()["cycles"]) == pytest.approx(
            result.cost
        )


@pytest.mark.parametrize(
    ("problem", "optimum"), [each for each in optima("steering/lots-*") if each.values[1]]
)
def test_steering_holds_across_windows(problem, optimum):
    options = {"window": 2, "time_limit": 120}
    assert solve(problem, **options).cost == pytest.approx(optimum)
    myopic = solve(problem, lookahead=0, **options)
    assert check(problem, myopic.plan).feasible
    assert myopic.lower_bound - 1e-4 <= optimum <= myopic.cost + 1e-4
    assert solve(problem, lookahead=99, **options).cost == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(40))
def test_a_held_window_prices_a_change_as_the_horizon_does(seed):
    raw = random_problem(3100 + seed, items=(1, 2), periods=(5, 8))
    dear = [item | {"holding_cost": 50} for item in raw["items"]]
    given = validate(raw)
    model, problem, found = given.model, given.problem, solve(raw | {"items": dear}, time_limit=60)
    if found.plan is None:
        assert mip_optimum(raw) is None
        return
    guide = model.read_plan(problem, found.plan)
    window, as_guided = WINDOWS.hold(problem, guide, 1, 4)
    part = Search(model, window, given.options, Budget(60))
    assert part.offer(as_guided)
    before = part.cost
    part.run("auto")
    after = model.cost(problem, WINDOWS.splice(problem, guide, part.plan, 1, 4))
    assert not after.violations
    assert model.cost(problem, guide).cost - after.cost >= before - part.cost - 1e-4


def test_each_period_of_lookahead_shows_a_cycle_more():
    route = {"setup_cost": 100}
    item = {"id": "A", "demand": [10] * 4, "holding_cost": 1, "routes": [route]}
    problem = {"model": "lot_sizing", "items": [item]}
    results = [solve(problem, window=1, lookahead=ahead) for ahead in (0, 1, 3, None)]
    assert [result.cost for result in results] == [400, 220, 160, 160]
    assert {result.lower_bound for result in results} == {160}


def test_rolling_ends_near_the_whole_horizon():
    problem, options = shared_plant(15, 36), {"max_iterations": 300, "time_limit": 200}
    rolled, whole = solve(problem, window=6, **options), solve(problem, **options)
    assert rolled.lower_bound <= rolled.cost <= 1.02 * whole.cost


@pytest.mark.parametrize(
    "method", ["uncapacitated_dp", "stock_dp", "state_reduction_dp", "decomposition", "mip"]
)
@pytest.mark.parametrize("lookahead", [None, 0])
def test_every_method_rolls(method, lookahead):
    problem = case("papers/wagner-whitin-1958")
    [item] = problem["items"]
    if method != "uncapacitated_dp":
        problem["resources"] = [{"id": "line", "capacity": 1000}]
        item["routes"][0]["uses"] = {"line": {}}
    messages = []
    options = {"method": method, "window": 1, "lookahead": lookahead}
    result = solve(problem, on_progress=lambda p: messages.append(p.message), **options)
    assert result.method == method
    assert any(message.startswith("Cycle 7 of 12") for message in messages)
    assert result.lower_bound <= 864
    if lookahead is None:
        assert result.cost == 864
        return
    assert [lot["quantity"] for lot in result.plan["lots"]] == item["demand"]
    setup_costs = item["routes"][0]["setup_cost"]
    assert [cycle["cost"] for cycle in result.to_dict()["cycles"]] == setup_costs


@pytest.mark.parametrize("method", ["auto", "uncapacitated_dp", "stock_dp", "state_reduction_dp"])
def test_guided_cycles_have_the_tables_of_myopic_ones(method):
    problem = case("papers/wagner-whitin-1958")
    if method not in ("auto", "uncapacitated_dp"):
        problem["resources"] = [{"id": "line", "capacity": 1000}]
        problem["items"][0]["routes"][0]["uses"] = {"line": {}}

    def tables(lookahead):
        result = solve(problem, method=method, window=6, lookahead=lookahead, explain=True)
        cycles = result.to_dict()["explanation"]["cycles"]
        return [(each["first_period"], each["last_period"], set(each)) for each in cycles]

    assert tables(None) == tables(0)
    assert all(len(names) > 2 for _, _, names in tables(None))


def test_a_window_leaves_stock_for_a_peak_beyond_it():
    route = {"setup_cost": 1, "uses": {"line": {}}}
    item = {"id": "A", "demand": [0, 0, 0, 0, 0, 55], "holding_cost": 1, "routes": [route]}
    problem = {
        "model": "lot_sizing",
        "resources": [{"id": "line", "capacity": 10}],
        "items": [item],
    }
    result = solve(problem, window=2, lookahead=0).to_dict()
    assert result["load"]["line"] == [5, 10, 10, 10, 10, 10]
    assert result["warnings"] == []


@pytest.mark.parametrize("lookahead", [None, 0])
def test_stopping_in_the_second_cycle_still_gives_a_whole_plan(lookahead):
    problem, messages = crowded_line(1, 12, 24, load=0.7), [""]
    result = solve(
        problem,
        window=6,
        lookahead=lookahead,
        gap=0.05,
        time_limit=200,
        on_progress=lambda progress: messages.append(progress.message),
        should_stop=lambda: messages[-1].startswith("Cycle 2"),
    )
    assert plan_cost(problem, result.plan) == pytest.approx(result.cost)


@pytest.mark.parametrize("fields", [[], ["max_setups"]])
def test_windows_stay_feasible_where_a_lot_in_every_period_would_not_fit(fields):
    problem = shared_plant(25, 48, fields, load=0.85 if fields else 0.98)
    options = {"window": 12, "step": 6, "lookahead": 0, "max_iterations": 500, "time_limit": 200}
    result = solve(problem, **options).to_dict()
    assert plan_cost(problem, result["plan"]) == pytest.approx(result["cost"])
    assert result["warnings"] == []
