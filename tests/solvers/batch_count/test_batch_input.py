from decimal import Decimal

import numpy as np
import pytest

from lotwise_solvers import InvalidProblem, check, solve
from tests.known import case


def three_products(**changes):
    problem = case("papers/batches-three-products")
    problem["products"][2] |= changes
    return problem


def errors(call, *args, **options):
    with pytest.raises(InvalidProblem) as raised:
        call(*args, **options)
    return {error["pointer"]: error["message"] for error in raised.value.errors}


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"demand": -1}, "demand", "negative"),
        ({"demand": True}, "demand", "a number"),
        ({"demand": "7"}, "demand", "a number"),
        ({"demand": None}, "demand", "null"),
        ({"demand": float("nan")}, "demand", "finite"),
        ({"demand": 10**400}, "demand", "at most"),
        ({"batch_time": 1e16}, "batch_time", "at most"),
        ({"id": ""}, "id", "empty"),
        ({"id": 3}, "id", "text"),
        ({"id": "1"}, "id", "twice"),
        ({"id": "\ud800"}, "id", "UTF-16"),
        ({"batch_tim": 1}, "batch_tim", "batch_time"),
        ({"min_batches": 0}, "min_batches", "at least 1"),
        ({"min_batches": 1.5}, "min_batches", "whole"),
        ({"max_batches": 2.5}, "max_batches", "whole"),
        ({"max_batches": None}, "max_batches", "null"),
        ({"min_batches": 3, "max_batches": 2}, "max_batches", "below `min_batches`"),
        ({"setup_cost": 0, "batch_time": 0}, "max_batches", "always be cheaper"),
    ],
)
def test_a_faulty_product_is_named(changes, field, words):
    found = errors(solve, three_products(**changes))
    assert list(found) == [f"/products/2/{field}"]
    assert words in found[f"/products/2/{field}"]


def test_every_fault_comes_at_once():
    problem = three_products(id="1") | {"capacity": -1}
    del problem["products"][1]["demand"]
    found = errors(solve, problem, window=2)
    assert set(found) == {"/capacity", "/products/1/demand", "/products/2/id", "/options/window"}


@pytest.mark.parametrize("products", [[], None, {}, [3], "many"])
def test_products_must_be_a_list_of_objects(products):
    (pointer,) = errors(solve, three_products() | {"products": products})
    assert pointer.startswith("/products")


def test_other_kinds_of_number_give_the_same_plan():
    problem = three_products(demand=np.int64(8000), batch_time=Decimal("10.0"))
    assert solve(problem).plan == solve(three_products()).plan


def test_check_costs_the_heuristic_plan_that_the_paper_beats():
    batches = [{"product": p, "count": n} for p, n in (("1", 4), ("2", 7), ("3", 8))]
    report = check(three_products(), {"batches": batches})
    assert report.feasible
    assert report.cost == pytest.approx(36414.29, abs=0.01)


def test_check_lists_each_broken_rule():
    batches = [{"product": "1", "count": 14}, {"product": "3", "count": 5}]
    report = check(three_products(max_batches=3), {"batches": batches})
    found = [(v.get("product", v.get("resource")), v["amount"]) for v in report.violations]
    assert found == [("vessel", 30), ("2", 1), ("3", 2)]


def test_a_plan_may_name_only_known_products_and_whole_counts():
    plan = {"batches": [{"product": "9", "count": 1}, {"product": "1", "count": 1.5}]}
    found = errors(check, three_products(), plan)
    assert set(found) == {"/plan/batches/0/product", "/plan/batches/1/count"}
