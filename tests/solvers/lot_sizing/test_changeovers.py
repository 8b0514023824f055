"""Sequenced resources and the warehouse: what they mean, and that the exact methods agree."""

import copy

import pytest

from lotwise_solvers import InvalidProblem, check, solve
from lotwise_solvers.statement import statement_of
from tests.solvers.lot_sizing.agreement import assert_proven, assert_true
from tests.solvers.lot_sizing.generate import random_problem, sequenced_problem, with_warehouse
from tests.solvers.lot_sizing.oracles import brute_force_in_order, mip_optimum, plan_cost


def mixer(demands, rules, route=(), resource=(), **more):
    route = {"uses": {"mixer": {"unit_time": 0.5}}, **dict(route)}
    items = [
        {"id": name, "demand": demand, "holding_cost": 1, "routes": [route]}
        for name, demand in demands.items()
    ]
    resources = [{"id": "mixer", "sequenced": True, **dict(resource)}]
    problem = {"model": "lot_sizing", "resources": resources, "items": items, "changeovers": rules}
    return copy.deepcopy(problem | more)


def lots(*runs):
    """A plan from each period's items and quantities, in order."""
    return {
        "lots": [
            {"item": item, "route": "1", "period": t, "quantity": quantity, "position": position}
            for t, run in enumerate(runs, 1)
            for position, (item, quantity) in enumerate(run, 1)
        ]
    }


def rules_broken(problem, plan):
    return [violation.get("rule") for violation in check(problem, plan).violations]


@pytest.mark.parametrize("seed", [*range(13), *range(17, 30)])
def test_an_independent_mip_agrees(seed):
    problem = sequenced_problem(seed, items=(2, 3), periods=(2, 3), chance=0.25)
    optimum = mip_optimum(problem)
    for options in ({}, {"method": "mip"}):
        assert_proven(problem, solve(problem, time_limit=60, **options), optimum)
    if optimum is not None:
        for options in ({"step": 1, "window": 2, "method": "mip"}, {"window": 1, "lookahead": 0}):
            rolled = solve(problem, time_limit=60, **options)
            assert_true(problem, rolled, optimum)
            assert plan_cost(problem, rolled.plan) == pytest.approx(rolled.cost)


@pytest.mark.parametrize("seed", range(15))
def test_an_independent_mip_agrees_on_the_warehouse(seed):
    problem = with_warehouse(random_problem(seed, items=(2, 3), periods=(2, 5)), seed)
    assert_proven(problem, solve(problem, time_limit=60), mip_optimum(problem))


@pytest.mark.parametrize("seed", range(12))
def test_brute_force_agrees(seed):
    shape = (
        {"items": (3, 3), "periods": (1, 1)} if seed % 2 else {"items": (2, 2), "periods": (2, 2)}
    )
    problem = sequenced_problem(seed, size=1, fields={"min_lot", "previous"}, **shape)
    line = problem["resources"][0] | {"capacity": 4}
    for item in problem["items"]:
        item["routes"][0]["uses"] = {"s0": {"setup_time": seed % 3 // 2}}
    problem["resources"] = [line]
    optimum = brute_force_in_order(problem, 4 if seed % 2 else 3)
    assert_proven(problem, solve(problem, time_limit=60), optimum)


def test_an_item_that_cleans_the_line_is_run_as_often_as_it_pays():
    rules = [{"cost": 100}, {"to": "rinse", "cost": 1}, {"from": "rinse", "cost": 1}]
    problem = mixer({"a": [4], "b": [4], "c": [4], "rinse": [0]}, rules, {"min_lot": 2})
    result = solve(problem)
    assert (result.status, result.cost) == ("optimal", 4 + 4)
    assert [lot["item"] for lot in result.plan["lots"]][1::2] == ["rinse", "rinse"]


def test_a_line_stays_set_up_and_a_lot_of_nothing_sets_it_up():
    resource = {"capacity": [3, 0, 4, 4], "initial_setup": "a"}
    problem = mixer(
        {"a": [2, 0, 0, 0], "b": [0, 0, 8, 8]}, [{"time": 2, "cost": 7}], resource=resource
    )
    result = solve(problem).to_dict()
    assert result["plan"] == lots([("a", 2), ("b", 0)], [], [("b", 8)], [("b", 8)])
    assert result["costs"]["changeover"] == result["cost"] == 7
    work = result["schedule"]["mixer"]
    times = [(lot["period"], lot["setup_time"], lot["start"], lot["end"]) for lot in work]
    assert times == [(1, 0, 0, 1), (1, 2, 1, 3), (3, 0, 0, 4), (4, 0, 0, 4)]
    changeover = {"from": "a", "time": 2, "cost": 7}
    assert [lot.get("changeover") for lot in work] == [None, changeover, None, None]
    assert statement_of(problem).setups_after(result["plan"]["lots"][::-1]) == {"mixer": "b"}
    assert statement_of(problem).setups_after([]) == {"mixer": "a"}


@pytest.mark.parametrize("seed", range(10))
def test_every_resource_has_a_schedule_that_adds_up_to_its_load(seed):
    problem = sequenced_problem(seed, fields={"capacity", "setup_time", "unit_time", "routes"})
    for item in problem["items"]:
        item |= {"backlog_cost": 30, "unmet_cost": 30}
    result = solve(problem).to_dict()
    for name, load in result["load"].items():
        clock = [0] * len(load)
        for lot in result["schedule"][name]:
            assert lot["start"] == pytest.approx(clock[lot["period"] - 1])
            clock[lot["period"] - 1] = lot["end"]
        assert clock == pytest.approx(load)


def test_check_holds_starts_and_single_lots_to_their_own_rules():
    route = {"min_lot": 4, "lot_multiple": 2, "max_lot": 8}
    problem = mixer({"a": [0, 0], "b": [0, 0]}, [], route, {"max_setups": 3})
    assert rules_broken(problem, lots([("a", 4), ("b", 4), ("a", 4)], [("a", 2)])) == []
    assert rules_broken(problem, lots([("a", 4), ("b", 4), ("a", 2)])) == ["min_lot"]
    assert rules_broken(problem, lots([("a", 5), ("a", 3)])) == ["lot_multiple"]
    assert rules_broken(problem, lots([("a", 6), ("b", 4), ("a", 4)])) == ["max_lot"]
    assert rules_broken(problem, lots([("a", 4), ("b", 4)] * 2)) == ["max_setups"]
    tied = lots([("a", 4), ("b", 4)])
    tied["lots"][1]["position"] = 1
    assert rules_broken(problem, tied) == ["position"]


@pytest.mark.parametrize("method", ["mip", "campaign_search"])
def test_frozen_lots_keep_their_order_and_released_ones_come_between(method):
    rules = [{"cost": 50}, {"from": "a", "to": "b", "cost": 9}, {"to": "c", "cost": 1}]
    frozen = {"periods": 1, "plan": lots([("b", 3), ("a", 2)])}
    problem = mixer(
        {"a": [2], "b": [3], "c": [0]}, [*rules, {"from": "c", "cost": 1}], frozen=frozen
    )
    assert solve(problem, method=method).cost == 50
    assert rules_broken(problem, lots([("a", 2), ("b", 3)])) == ["frozen"]
    problem["frozen"]["released"] = [{"item": "c", "period": 1}]
    assert solve(problem, method=method).plan == lots([("b", 3), ("c", 0), ("a", 2)])
    del problem["frozen"]["released"]
    for lot in problem["frozen"]["plan"]["lots"]:
        del lot["position"]
    assert solve(problem, method=method).cost == 9


def test_a_frozen_order_that_cannot_run_is_named():
    frozen = {"periods": 1, "plan": lots([("b", 2), ("a", 2)])}
    problem = mixer({"a": [2], "b": [2]}, [{"time": 3}], resource={"capacity": 4}, frozen=frozen)
    [conflict] = solve(problem).to_dict()["conflicts"]
    assert conflict["message"] == "mixer is 1 over its capacity in period 1, as frozen"


def test_a_warehouse_that_is_too_small_is_named():
    problem = mixer({"a": [0, 10]}, [], resource={"capacity": 3}, warehouse={"capacity": 3})
    [conflict] = solve(problem).to_dict()["conflicts"]
    assert (conflict["rule"], conflict["period"], conflict["amount"]) == ("warehouse", 1, 1)
    problem["warehouse"]["overflow_cost"] = 20
    result = solve(problem).to_dict()
    assert (result["costs"]["overflow"], result["space"]) == (20, [4, 0])


def test_faults_name_their_place():
    frozen = {"periods": 1, "plan": lots([("a", 1), ("b", 1)])}
    frozen["plan"]["lots"][1]["position"] = 1
    problem = mixer({"a": [1], "b": [1], "c": [1]}, [{"on": "oven"}], frozen=frozen)
    problem["resources"][0]["initial_setup"] = "d"
    problem["resources"] += [{"id": "oven", "initial_setup": "a"}, {"id": "vat", "sequenced": True}]
    problem["items"][2]["routes"] = [{"uses": {"mixer": {}, "vat": {}}}, {"uses": {"mixer": {}}}]
    with pytest.raises(InvalidProblem) as refusal:
        solve(problem | {"warehouse": {"capacity": [1, 2]}})
    assert sorted(error["pointer"] for error in refusal.value.errors) == [
        "/changeovers/0/on",
        "/frozen/plan/lots/1/position",
        "/items/2/routes/0/uses/vat",
        "/items/2/routes/1/uses/mixer",
        "/resources/0/initial_setup",
        "/resources/1/initial_setup",
        "/warehouse/capacity",
    ]


def test_changeovers_without_a_sequenced_resource_are_warned_of():
    problem = mixer({"a": [1]}, [{"cost": 5}], resource={"sequenced": False})
    assert "no effect" in solve(problem).to_dict()["warnings"][0]
