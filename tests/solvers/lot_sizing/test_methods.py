"""What is particular to each method, and how `auto` chooses among them."""

import pytest

from benchmarks.uncapacitated import centers_problem, recursion_cost
from lotwise_solvers import solve
from tests.known import case
from tests.solvers.lot_sizing.generate import LOT_FIELDS, STOCK_FIELDS, random_problem


@pytest.mark.parametrize("periods", [1, 2, 3, 17, 200, 4000])
def test_the_envelope_equals_the_papers_recursion(periods):
    for seed in range(1 if periods > 1000 else 15):
        problem = centers_problem(periods, 1 + seed % 6, seed)
        result = solve(problem)
        assert result.method == "uncapacitated_dp"
        assert result.cost == pytest.approx(recursion_cost(problem), rel=1e-12)


def test_each_row_of_the_policy_table_is_the_optimum_from_that_stock():
    problem = case("papers/miele-linear")
    [item] = problem["items"]
    policy = solve(problem, method="stock_dp", explain=True).to_dict()["explanation"]["policy"]
    assert {row["period"] for row in policy} == {1, 2, 3, 4}
    for row in policy:
        rest = {"demand": item["demand"][row["period"] - 1 :]}
        rest["initial_inventory"] = row["opening_stock"]
        from_there = solve(problem | {"items": [item | rest]}, method="mip")
        assert row["cost_to_go"] == pytest.approx(from_there.cost)


def test_auto_solves_independent_items_apart():
    free = case("papers/wagner-whitin-1958")["items"][0] | {"id": "free"}
    ruled = {"id": "ruled", "demand": 7, "holding_cost": 1, "routes": [{"lot_multiple": 10}]}
    result = solve({"model": "lot_sizing", "items": [free, ruled]}).to_dict()
    assert result["methods"] == {"uncapacitated_dp": ["free"], "stock_dp": ["ruled"]}
    assert result["status"] == "optimal"
    assert result["cost"] == 864 + sum(-7 * period % 10 for period in range(1, 13))


def test_a_capacity_that_cannot_bind_is_passed_over():
    problem = case("papers/capacitated-example-5")
    problem["resources"][0]["capacity"] = 1e9
    result = solve(problem)
    assert (result.method, result.cost) == ("uncapacitated_dp", 540)


def lots(item, *made):
    return [{"item": item, "route": "1", "period": t, "quantity": size} for t, size in made]


@pytest.mark.parametrize("old", [[(1, 20), (3, 20)], [(1, 10), (2, 10), (3, 20)]])
def test_among_equal_plans_the_initial_one_stays(old):
    """Holding for a period costs what a setup does. Item B's old plan is poor, and must change."""
    tied = {"id": "A", "demand": [10] * 4, "holding_cost": 1, "routes": [{"setup_cost": 10}]}
    problem = {"model": "lot_sizing", "items": [tied, tied | {"id": "B"}]}
    result = solve(problem, initial_plan={"lots": lots("A", *old) + lots("B", (1, 40))})
    assert result.cost == 80
    assert [lot for lot in result.plan["lots"] if lot["item"] == "A"] == lots("A", *old)


def test_a_released_lot_is_free_inside_the_frozen_periods():
    item = {"id": "A", "demand": [5, 5, 5], "holding_cost": 1, "routes": [{"setup_cost": 100}]}
    frozen = {"periods": 2, "plan": {"lots": lots("A", (1, 5), (2, 5))}}
    problem = {"model": "lot_sizing", "items": [item], "frozen": frozen}
    assert solve(problem).plan["lots"] == lots("A", (1, 5), (2, 5), (3, 5))
    frozen["released"] = [{"item": "A", "period": 2}]
    assert solve(problem).plan["lots"] == lots("A", (1, 5), (2, 10))


def independent_items(count):
    """Items with all kinds of rules, each with its optimum."""
    for seed in range(count):
        problem = random_problem(
            seed,
            items=(1, 1),
            periods=(6, 6),
            fields=(STOCK_FIELDS | LOT_FIELDS) - {"opening", "frozen"},
        )
        if (cost := solve(problem).cost) is not None:
            yield problem["items"][0] | {"id": str(seed)}, cost


def test_many_independent_items_add_up():
    items, costs = zip(*independent_items(70), strict=True)
    result = solve({"model": "lot_sizing", "items": list(items)}, time_limit=60)
    assert len(items) > 30 and result.status == "optimal"
    assert result.cost == pytest.approx(sum(costs))


def test_many_items_have_a_plan_before_each_has_had_its_turn():
    route = {"setup_cost": 40, "min_lot": 12, "max_lot": 22, "lot_multiple": 5}
    items = [
        {"id": str(k), "demand": [3, 0, 31, k % 17], "holding_cost": 1, "routes": [route]}
        for k in range(100)
    ]
    problem = {"model": "lot_sizing", "items": items}
    hurried = solve(problem, should_stop=lambda: True)
    assert hurried.status == "feasible"
    assert hurried.lower_bound <= solve(problem, time_limit=60).cost < hurried.cost
