"""Bad input gets every error at once, each with its place."""

import copy
import json
import math
import random

import numpy as np
import pytest

from lotwise_solvers import InvalidProblem, check, solve
from tests.known import case


def problem(**item):
    fields = {"id": "A", "demand": [2, 4, 6], "holding_cost": 1, "routes": [{"setup_cost": 5}]}
    return {"model": "lot_sizing", "items": [fields | item]}


def errors(raw, **options):
    with pytest.raises(InvalidProblem) as caught:
        solve(raw, **options)
    return {error["pointer"]: error["message"] for error in caught.value.errors}


def test_every_error_comes_at_once():
    route = {"quadratic_cost": 1, "lead_time": 0.5, "uses": {"a/b~": {}}}
    raw = problem(demand=[1, -2, "x"], holdin_cost=1, backlog_cost=[1], routes=[route])
    raw["items"].append({"id": "A"})
    assert errors(raw, time_limit=0, windw=3).keys() == {
        "/items/0/demand/1",
        "/items/0/demand/2",
        "/items/0/holdin_cost",
        "/items/0/backlog_cost",
        "/items/0/routes/0/quadratic_cost",
        "/items/0/routes/0/lead_time",
        "/items/0/routes/0/uses/a~1b~0",
        "/items/1/id",
        "/options/time_limit",
        "/options/windw",
    }


def test_an_unknown_name_suggests_the_nearest():
    assert "'holding_cost'" in errors(problem(holdng_cost=1))["/items/0/holdng_cost"]
    assert "'lot_sizing'" in errors({"model": "lotsizing"})["/model"]
    assert "'stock_dp'" in errors(problem(), method="stockdp")["/options/method"]


@pytest.mark.parametrize("value", [math.nan, math.inf, -1, True, None, "3", [], {}, 10**400])
def test_only_finite_numbers_are_numbers(value):
    assert errors(problem(demand=[1, value, 1])).keys() == {"/items/0/demand/1"}


def test_a_longer_series_needs_periods():
    raw = problem(holding_cost=[1, 1, 1, 9])
    assert errors(raw).keys() == {"/items/0/holding_cost"}
    assert solve(raw | {"periods": 3}).cost == solve(problem()).cost


def test_a_method_that_does_not_fit_says_why():
    raw = problem(routes=[{"min_lot": 5}])
    assert "min_lot" in errors(raw, method="uncapacitated_dp")["/options/method"]


def test_a_huge_problem_is_refused_before_it_is_expanded():
    items = [{"id": str(k), "demand": 1, "routes": [{}]} for k in range(200)]
    assert "limit" in errors({"model": "lot_sizing", "periods": 10**6, "items": items})[""]


def test_numpy_input_is_taken_and_no_input_is_changed():
    raw = problem()
    before = copy.deepcopy(raw)
    from_arrays = solve(problem(demand=np.array([2, 4, 6]), holding_cost=np.float32(1)))
    assert from_arrays.plan == solve(raw).plan
    assert raw == before


@pytest.mark.parametrize("late", [4, 10**15, np.float32(4)])
def test_a_plan_that_names_unknown_things_is_invalid(late):
    lots = [{"item": "B", "period": 1, "quantity": 1}, {"item": "A", "period": late, "quantity": 1}]
    with pytest.raises(InvalidProblem) as caught:
        check(problem(), {"lots": lots})
    pointers = [error["pointer"] for error in caught.value.errors]
    assert pointers == ["/plan/lots/0/item", "/plan/lots/1/period"]


def _slots(node):
    for key, inner in list(node.items() if isinstance(node, dict) else enumerate(node)):
        yield node, key
        if isinstance(inner, dict | list):
            yield from _slots(inner)


@pytest.mark.parametrize(
    "name", ["fields/lots-10", "fields/lines-3", "papers/batches-three-products"]
)
def test_a_damaged_problem_is_refused_or_solved(name):
    rng, refused = random.Random(0), 0
    odd = [None, True, -1, 0, 0.5, 1e300, "", "\ud800", [], [[]], {}, {"id": []}, [None], "1"]
    for _ in range(120):
        raw = case(name)
        owner, key = rng.choice(list(_slots(raw)))
        owner[key] = rng.choice(odd)
        try:
            json.dumps(solve(raw, time_limit=0.02).to_dict(), allow_nan=False)
        except InvalidProblem as invalid:
            assert all(error["message"].encode() for error in invalid.errors)
            refused += 1
    assert refused > 60
