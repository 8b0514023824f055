"""A problem without a plan says what is short, by when and by how much."""

import pytest

from lotwise_solvers import solve


def conflicts(item, route=(), capacity=None, method="auto"):
    problem = {"model": "lot_sizing", "items": [{"id": "A", **item, "routes": [dict(route)]}]}
    if capacity is not None:
        problem["resources"] = [{"id": "line", "capacity": capacity}]
        problem["items"][0]["routes"][0].setdefault("uses", {"line": {}})
    result = solve(problem, method=method).to_dict()
    assert result["status"] == "infeasible" and result["lower_bound"] is None
    return result["conflicts"]


@pytest.mark.parametrize("method", ["auto", "stock_dp", "decomposition", "mip"])
def test_a_short_resource(method):
    assert conflicts({"demand": [5, 5, 5, 60, 0]}, capacity=10, method=method) == [
        {"message": "line is 35 short by period 4", "resource": "line", "period": 4, "amount": 35}
    ]


def test_demand_inside_the_lead_time():
    [found] = conflicts({"demand": [3, 4, 5], "initial_inventory": 5}, {"lead_time": 2})
    assert (found["item"], found["period"], found["amount"]) == ("A", 2, 2)


def test_stock_that_is_above_its_limit_already():
    [found] = conflicts({"demand": [1, 1], "initial_inventory": 10, "max_inventory": 5})
    assert (found["item"], found["period"], found["amount"]) == ("A", 1, 4)


def test_setup_times_that_no_sum_reveals():
    route = {"uses": {"line": {"setup_time": 3}}}
    items = [{"id": name, "demand": [2, 3], "routes": [route]} for name in "AB"]
    resources = [{"id": "line", "capacity": 10}]
    result = solve({"model": "lot_sizing", "resources": resources, "items": items})
    found = result.to_dict()["conflicts"]
    assert [(each["resource"], each["period"], each["amount"]) for each in found] == [
        ("line", 2, 2)
    ]


def test_a_smallest_lot_that_the_store_cannot_hold():
    [found] = conflicts({"demand": [0, 3], "max_inventory": 2}, {"min_lot": 10})
    assert (found["item"], found["period"], found["amount"]) == ("A", 2, 3)
