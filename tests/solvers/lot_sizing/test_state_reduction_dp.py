import itertools
import json
import math
import random
from collections import Counter

import pytest

from lotwise_solvers import InvalidProblem, check, solve
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.methods import state_reduction_dp
from lotwise_solvers.lot_sizing.methods.state_reduction_dp import explaining, sweeps
from lotwise_solvers.search import Search
from lotwise_solvers.validation import validate
from tests.known import case, optima
from tests.solvers.lot_sizing.agreement import assert_proven
from tests.solvers.lot_sizing.generate import ALL_FIELDS, random_problem
from tests.solvers.lot_sizing.one_line import fixed_setups, one_line, scaled
from tests.solvers.lot_sizing.oracles import at, brute_force, mip_optimum

METHOD = "state_reduction_dp"


def solved(problem, **options):
    return solve(problem, **{"method": METHOD, "time_limit": 100} | options)


def explained(problem):
    return solved(problem, explain=True).to_dict()["explanation"]


def refusal(problem):
    with pytest.raises(InvalidProblem) as raised:
        solved(problem)
    (error,) = raised.value.errors
    assert error["pointer"] == "/options/method"
    return error["message"]


def plant(capacity, *items):
    """Each item is (demand, holding cost, setup cost), then perhaps its use of the line."""
    listed = [
        {
            "id": name,
            "demand": demand,
            "holding_cost": holding,
            "routes": [{"setup_cost": setup, "uses": {"line": use[0] if use else {}}}],
        }
        for name, (demand, holding, setup, *use) in zip("ABCDEFGH", items, strict=False)
    ]
    resources = [{"id": "line", "capacity": capacity}]
    return {"model": "lot_sizing", "resources": resources, "items": listed}


@pytest.mark.parametrize(("problem", "optimum"), [*optima("*/capacitated-*"), *optima("*linear*")])
def test_known_optima(problem, optimum):
    result = solved(problem)
    assert result.method == METHOD
    assert_proven(problem, result, optimum)


@pytest.mark.parametrize("setup_times", [False, True])
def test_agrees_with_a_mip(setup_times):
    # The benchmark `state_reduction` makes the same comparison on 500 problems.
    for seed in range(80):
        items, places = 1 + seed % 3, (0, 0, 2, 13)[seed % 4]
        periods = 2 + seed % (7 if items == 1 else 4 if seed % 5 == 0 else 2)
        problem = one_line(seed, items, periods, setup_times=setup_times, places=places)
        assert_proven(problem, solved(problem), mip_optimum(problem))


def test_agrees_with_brute_force_on_setup_times():
    tried = 0
    for seed in range(40):
        rng = random.Random(seed)
        items = [
            (
                [rng.randint(0, 1), rng.randint(0, 1), rng.randint(1, 2)],
                rng.randint(0, 3),
                [rng.randint(0, 9) for _ in range(3)],
                {"setup_time": rng.randint(0, 2)},
            )
            for _ in range(2)
        ]
        problem = plant([rng.randint(4, 6), rng.randint(2, 5), rng.randint(1, 4)], *items)
        if (optimum := brute_force(problem, 1800)) is None or not math.isnan(optimum):
            assert_proven(problem, solved(problem), optimum)
            tried += 1
    assert tried >= 15


def test_a_full_period_pushes_the_item_that_is_cheap_to_hold():
    # Period 3 lacks 7. A's share is what period 1 has room for, which no backward step can see.
    problem = plant([8, 30, 13], ([5, 0, 10], 1, [0, 900, 0]), ([0, 2, 10], 9, [900, 0, 0]))
    lots = [(lot["item"], lot["period"], lot["quantity"]) for lot in solved(problem).plan["lots"]]
    assert sorted(lots) == [("A", 1, 8), ("A", 3, 7), ("B", 2, 6), ("B", 3, 6)]


def test_agrees_with_a_mip_where_stock_is_pushed_through_several_periods():
    for seed in range(40):
        problem = fixed_setups(seed, 2 + seed % 3, 10 - seed % 3 * 2)
        assert_proven(problem, solved(problem), mip_optimum(problem))


def test_whatever_fields_it_takes_it_is_right_about():
    taken = Counter()
    for seed in range(400):
        fields = ALL_FIELDS - ({"backlog", "routes", "min_lot"} if seed % 4 else set())
        problem = random_problem(seed, items=(1, 2), periods=(1, 5), fields=fields, chance=0.35)
        for item in problem["items"] if seed % 8 else ():
            item["routes"][0]["unit_cost"] = 2
        try:
            result = solved(problem, explain=seed % 10 == 0)
        except InvalidProblem:
            continue
        assert_proven(problem, result, mip_optimum(problem))
        if result.plan:
            taken.update(set(json.dumps(problem).split('"')))
    for field in (
        *("initial_inventory", "receipts", "safety_stock", "max_inventory", "holding_on"),
        *("lead_time", "max_lot", "lot_multiple", "frozen", "max_setups", "setup_time"),
    ):
        assert taken[field], field


def test_items_may_slow_down_together_or_take_no_time():
    problem = plant(
        [40, 30, 25, 50],
        ([4, 6, 5, 8], 1, 30, {"unit_time": [1, 2, 1.5, 3], "setup_time": 2}),
        ([3, 2, 7, 6], 2, 20, {"unit_time": [2, 4, 3, 6]}),
        ([5, 5, 5, 5], 1, 4, {"unit_time": 0, "setup_time": 6}),
    )
    assert_proven(problem, solved(problem), mip_optimum(problem))


@pytest.mark.parametrize("unit_time", [0.1, 1 / 3, 2 / 3, math.pi, 1e-7, 3600])
@pytest.mark.parametrize("items", [1, 2])
def test_a_line_that_is_exactly_full_has_a_plan(unit_time, items):
    item = ([1.1, 7.3, 9.9], 1, 5, {"unit_time": unit_time})
    problem = plant(6.1 * items * unit_time, *[item] * items)
    result = solved(problem)
    assert result.status == "optimal"
    assert result.to_dict()["load"]["line"] == pytest.approx([6.1 * items * unit_time] * 3, 1e-4)
    assert check(problem, result.plan).feasible


@pytest.mark.parametrize(
    ("item", "route", "words"),
    [
        ({"max_inventory": 30}, {}, "max_inventory"),
        ({"routes": [{}, {}]}, {}, "several routes"),
        ({}, {"min_lot": 25}, "min_lot"),
        ({}, {"max_lot": 60}, "max_lot"),
        ({}, {"lot_multiple": 7}, "lot_multiple"),
        ({}, {"unit_cost": [1, 1, 3, 1]}, "cheaper to make in period 2 and hold"),
        ({}, {"uses": {"line": {"unit_time": [1, 1, 0.5, 1]}}}, "unit_time"),
    ],
)
def test_refuses_what_the_theorems_do_not_cover(item, route, words):
    problem = case("papers/capacitated-example-5")
    problem["items"][1]["routes"][0] |= route
    problem["items"][1] |= item
    assert "item 'B'" in refusal(problem) and words in refusal(problem)


@pytest.mark.parametrize(
    ("item", "route", "feature"),
    [
        ({"backlog_cost": 1}, {}, "backlog"),
        ({"safety_stock": 1, "safety_stock_cost": 1}, {}, "soft_safety_stock"),
        ({}, {"lot_multiple": 1, "quadratic_cost": 1}, "quadratic_cost"),
    ],
)
def test_refuses_a_feature_by_its_name(item, route, feature):
    problem = case("papers/capacitated-example-5")
    problem["items"][1]["routes"][0] |= route
    problem["items"][1] |= item
    assert f"`{feature}`" in refusal(problem)


def test_refuses_two_resources_that_bind():
    problem = case("papers/capacitated-example-5")
    problem["resources"].append({"id": "oven", "capacity": 60})
    problem["items"][1]["routes"][0]["uses"]["oven"] = {}
    assert "'line' and 'oven'" in refusal(problem)


@pytest.mark.parametrize(("items", "periods"), [(1, 200), (3, 24), (6, 15), (30, 4)])
def test_refuses_what_it_cannot_hold_before_it_starts(items, periods):
    problem = one_line(3, items, periods, size=200, places=3, load=0.6)
    with pytest.raises(InvalidProblem, match="memory"):
        validate(problem, {"method": METHOD})


@pytest.mark.parametrize("items", [1, 3])
def test_refuses_when_the_memory_runs_out_later(items, monkeypatch):
    monkeypatch.setattr(state_reduction_dp, "_TRIES_TO_SEE", 0)
    monkeypatch.setattr(state_reduction_dp, "_FEW_TRIES", 0)
    monkeypatch.setattr(sweeps, "MOST_BYTES", 20_000)
    assert "memory" in refusal(one_line(1, items, 24 // items, places=3, load=0.5))


@pytest.mark.parametrize(("items", "periods"), [(1, 24), (3, 4), (2, 10), (3, 6)])
def test_sizes_beyond_plain_dp(items, periods):
    problem = one_line(1, items, periods, setup_times=True, size=900, places=5, load=0.6)
    assert_proven(problem, solved(problem), mip_optimum(problem))


def test_the_count_of_evaluations_does_not_depend_on_the_unit():
    problems = [case(f"papers/capacitated-example-{k}") for k in range(1, 6)]
    problems += [one_line(s, 1 + s % 3, 4, setup_times=s % 2, load=0.5) for s in range(12)]
    for problem in problems:
        small, large = explained(problem), explained(scaled(problem, 1000))
        assert small["evaluations"] == large["evaluations"] < small["plain_dp_evaluations"]
        assert large["plain_dp_evaluations"] > 1000 * small["plain_dp_evaluations"]


def test_needs_no_more_evaluations_than_the_dissertation():
    assert explained(case("papers/capacitated-example-3"))["evaluations"] <= 28
    assert explained(case("papers/capacitated-example-5"))["evaluations"] <= 63


def plain_dp_evaluations(problem):
    """Every pair of a stock that can be reached and lots that fit, listed one by one."""
    due = [list(itertools.accumulate(item["demand"])) for item in problem["items"]]
    states, count = {(0,) * len(due)}, 0
    for t in range(len(due[0])):
        closings = list(itertools.product(*(range(d[t], d[-1] + 1) for d in due)))
        pairs = [
            after
            for before, after in itertools.product(states, closings)
            if all(b <= a for b, a in zip(before, after, strict=True))
            and sum(after) - sum(before) <= at(problem["resources"][0], "capacity", t)
        ]
        states, count = set(pairs), count + len(pairs)
    return count


@pytest.mark.parametrize("example", [1, 2, 3, 4])
def test_plain_dp_is_counted_right(example):
    problem = case(f"papers/capacitated-example-{example}")
    explanation = explained(problem)
    assert explanation["plain_dp_count"] == "exact"
    assert explanation["plain_dp_evaluations"] == plain_dp_evaluations(problem)


def test_the_estimate_of_plain_dp_is_near_the_count(monkeypatch):
    problem = scaled(case("papers/capacitated-example-5"), 3)
    estimate = explained(problem)
    monkeypatch.setattr(explaining, "_CELLS", 400)
    count = explained(problem)
    assert (estimate["plain_dp_count"], count["plain_dp_count"]) == ("estimate", "exact")
    assert estimate["plain_dp_evaluations"] == pytest.approx(count["plain_dp_evaluations"], 0.1)


def test_the_policy_leads_with_the_plan():
    policy = explained(case("papers/capacitated-example-3"))["policy"]
    own = [(r["made_ahead"], r["lot"], r["cost_to_go"]) for r in policy if r["state"] == 1]
    assert own == [(0, 10, 445), (0, 25, 345), (5, 50, 180), (40, 0, 40), (20, 0, 0)]


@pytest.mark.parametrize(("items", "periods"), [(1, 30), (3, 8)])
def test_a_stop_during_the_proof_leaves_a_plan_and_no_claim(items, periods):
    problem, plans = one_line(2, items, periods, size=200, places=3, load=0.7), []
    result = solved(
        problem,
        on_progress=lambda progress: plans.append(progress.cost),
        should_stop=lambda: any(plans),
    )
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert check(problem, result.plan).feasible


def test_running_out_of_time_is_not_infeasibility():
    problem = one_line(2, 1, 300, load=0.5)
    assert solved(problem, time_limit=1e-6).status == "unknown"


def test_rolls():
    problem = one_line(1, 2, 12, setup_times=True, load=0.5)
    result = solved(problem, window=5, step=3)
    assert result.method == METHOD
    assert check(problem, result.plan).cost == result.cost >= solved(problem).cost


@pytest.mark.parametrize(("periods", "settled"), [(4, True), (11, False)])
def test_an_attempt_settles_only_what_is_quick(periods, settled):
    given = validate(one_line(1, 3, periods, places=2, load=0.6))
    search = Search(given.model, given.problem, given.options, Budget(1000))
    state_reduction_dp.attempt(given.problem, search)
    assert (search.settled, search.method) == (settled, METHOD if settled else "auto")
