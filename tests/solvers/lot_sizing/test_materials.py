"""Components, families and shelf life: against brute force and an independent MIP, and by hand."""

import math
from decimal import Decimal

import numpy as np
import pytest

from lotwise_solvers import InvalidProblem, check, solve, stock
from lotwise_solvers.lot_sizing.bill import MOST_LEVELS
from tests.solvers.lot_sizing.agreement import assert_proven, assert_true
from tests.solvers.lot_sizing.generate import (
    ALL_FIELDS,
    STEERING_FIELDS,
    WHOLE_FIELDS,
    random_problem,
    sequenced_problem,
)
from tests.solvers.lot_sizing.oracles import brute_force, mip_optimum, plan_cost
from tests.solvers.lot_sizing.products import with_materials


def any_problem(seed):
    if seed % 4 == 0:
        return with_materials(sequenced_problem(seed, items=(2, 3), periods=(2, 3)), seed)
    fields = ALL_FIELDS - {"quadratic"} | STEERING_FIELDS
    return with_materials(
        random_problem(seed, items=(2, 3), periods=(2, 5), fields=fields, chance=0.2), seed
    )


def bakery(**flour):
    loaf = {"setup_cost": 10, "components": {"flour": 0.5}}
    bought = {"id": "mill", "lead_time": 1, "setup_cost": 100}
    return {
        "model": "lot_sizing",
        "start": "2027-03-01",
        "items": [
            {"id": "loaf", "demand": [0, 20, 40], "holding_cost": 1, "routes": [loaf]},
            {"id": "flour", "holding_cost": 0.1, "routes": [bought], **flour},
        ],
    }


def errors_of(problem):
    with pytest.raises(InvalidProblem) as invalid:
        solve(problem)
    return {error["pointer"]: error["message"] for error in invalid.value.errors}


def chain(length):
    items = [{"id": f"i{k}", "routes": [{"components": {f"i{k + 1}": 1}}]} for k in range(length)]
    items[0]["demand"], items[-1]["routes"] = [1, 1], [{"unit_cost": 1}]
    return {"model": "lot_sizing", "items": items}


@pytest.mark.parametrize("seed", range(60))
def test_the_mip_agrees_with_an_independent_one(seed):
    problem = any_problem(seed)
    assert_proven(problem, solve(problem, method="mip", time_limit=60), mip_optimum(problem))


@pytest.mark.parametrize("seed", range(25))
def test_both_mips_agree_with_brute_force(seed):
    fields = WHOLE_FIELDS - {"routes", "frozen", "capacity", "max_lot"}
    problem = random_problem(seed, items=(2, 2), periods=(2, 2), size=3, fields=fields)
    for item in problem["items"]:
        item["routes"][0]["max_lot"] = 6
    problem = with_materials(problem, seed, amounts=(1,))
    optimum = brute_force(problem)
    assert optimum is None or not math.isnan(optimum)
    assert mip_optimum(problem) == pytest.approx(optimum)
    assert_proven(problem, solve(problem, time_limit=60), optimum)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("lookahead", [None, 0])
def test_rolling_gives_a_plan_that_costs_what_it_says(seed, lookahead):
    problem = with_materials(
        random_problem(seed, items=(2, 3), periods=(5, 6), chance=0.15), seed, late=0.9
    )
    whole = solve(problem, time_limit=60)
    options = {} if lookahead is None else {"lookahead": lookahead}
    rolled = solve(problem, window=2, step=1, time_limit=60, **options)
    assert (rolled.plan is None) == (whole.plan is None)
    if whole.plan is not None:
        assert_true(problem, rolled, whole.cost)
        assert plan_cost(problem, rolled.plan) == pytest.approx(rolled.cost)


def test_a_result_says_what_parents_take_and_when_to_order_it():
    result = solve(bakery()).to_dict()
    assert result["cost"] == 122
    assert result["dependent_demand"] == {"flour": [0, 10, 20]}
    order = {"item": "flour", "route": "mill", "quantity": 30, "order_period": 1}
    dates = {"arrival_period": 2, "order_date": "2027-03-01", "arrival_date": "2027-03-02"}
    assert result["purchases"] == [order | dates]


def test_what_reaches_its_date_is_scrapped_before_holding_is_charged():
    problem = bakery(initial_inventory=50, shelf_life=3, expiring=[15], waste_cost=2)
    del problem["items"][1]["routes"]
    problem["items"][0]["holding_cost"] = 9
    result = solve(problem).to_dict()
    assert result["waste"] == {"flour": [15, 0, 5]}
    assert result["stock"]["flour"] == [35, 25, 0]
    assert result["costs"] == {"setup": 20, "holding": 6, "waste": 40}


def test_a_parent_is_made_unasked_where_that_uses_up_a_dear_component():
    problem = bakery(initial_inventory=100, holding_cost=50)
    assert solve(problem).plan["lots"][0]["quantity"] == 200


def test_only_an_items_own_demand_may_be_late():
    problem = bakery(demand=[3, 0, 0], backlog_cost=1, unmet_cost=1)
    lots = [{"item": "loaf", "period": 2, "quantity": 60}]
    [violation] = check(problem, {"lots": lots}).violations
    assert violation["message"] == "flour is 30 short of what its parents take in period 2"


def test_a_familys_setup_is_in_the_schedule_once():
    route = {"family": "rye", "uses": {"oven": {"unit_time": 1}}}
    result = solve(
        {
            "model": "lot_sizing",
            "resources": [{"id": "oven", "capacity": 20}],
            "families": [{"id": "rye", "setup_cost": 7, "uses": {"oven": {"setup_time": 3}}}],
            "items": [{"id": name, "demand": [4], "routes": [route]} for name in "ab"],
        }
    ).to_dict()
    assert (result["costs"]["family_setup"], result["load"]) == (7, {"oven": [11]})
    assert [(lot["start"], lot["end"]) for lot in result["schedule"]["oven"]] == [(0, 7), (7, 11)]


def test_stock_keeps_its_age_from_one_stretch_to_the_next_in_exact_decimals():
    def row(*values):
        return np.array([[Decimal(value) for value in values]], dtype=object)

    opening, life = row("5.1")[0], np.array([3])
    arrivals, demand = row(0, "4.2", 0, 1, 0), row("0.1", 1, 1, "0.3", 0)
    shelf = stock.Shelf(life, row("1.1"))
    assert shelf.waste(opening, arrivals, demand).tolist() == row(1, 0, 2, "3.9", 0).tolist()
    net = stock.net_stock(opening, arrivals, demand, shelf)
    later = stock.Shelf(life, shelf.left(opening, arrivals[:, :2], demand[:, :2], 2))
    assert later.expiring.tolist() == row(3, "4.2").tolist()
    assert (stock.net_stock(net[:, 1], arrivals[:, 2:], demand[:, 2:], later) == net[:, 2:]).all()


def test_a_cycle_is_named():
    problem = chain(3)
    problem["items"][2]["routes"] = [{"components": {"i0": 1}}]
    [(pointer, message)] = errors_of(problem).items()
    assert pointer == "/items/2/routes/0/components/i0"
    assert "'i0' needs 'i1' needs 'i2' needs 'i0'" in message


def test_depth_has_a_stated_limit():
    assert solve(chain(MOST_LEVELS), method="mip").cost == 2
    [message] = errors_of(chain(MOST_LEVELS + 1)).values()
    assert f"the limit is {MOST_LEVELS}" in message


@pytest.mark.parametrize(
    ("flour", "pointer", "words"),
    [
        ({"routes": [{"components": {"flour": 1}}]}, "routes/0/components/flour", "cycle"),
        ({"routes": [{"components": {"loag": 1}}]}, "routes/0/components/loag", "loaf"),
        ({"routes": [{"family": "rye"}]}, "routes/0/family", "No family"),
        ({"shelf_life": 0}, "shelf_life", "1"),
        ({"expiring": [1], "initial_inventory": 1}, "expiring", "shelf_life"),
        ({"expiring": [3, 3], "shelf_life": 2, "initial_inventory": 5}, "expiring", "up to 6"),
        (
            {"expiring": [0, 3], "shelf_life": 1, "initial_inventory": 5},
            "expiring/1",
            "past period 1",
        ),
    ],
)
def test_bad_input_is_refused_by_place_and_cause(flour, pointer, words):
    assert words in errors_of(bakery(**flour))[f"/items/1/{pointer}"]


def test_a_negative_amount_a_missing_horizon_and_a_pin_without_a_route_are_refused():
    problem = bakery()
    problem["items"][0] = {"id": "loaf", "routes": [{"components": {"flour": -1}}]}
    del problem["items"][1]["routes"]
    problem["pins"] = [{"item": "flour", "period": 1, "quantity": 1}]
    places = {"/items/0/routes/0/components/flour", "/periods", "/pins/0/item"}
    assert errors_of(problem).keys() == places


def three_levels(holding, multiples=(0, 0, 0), amount=1, **raw):
    problem = chain(3)
    for item, cost, step in zip(problem["items"], holding, multiples, strict=True):
        item["holding_cost"] = cost
        item["routes"][0] |= {"lot_multiple": step} if step else {}
    problem["items"][0]["demand"] = [1]
    problem["items"][1]["routes"][0]["components"]["i2"] = amount
    problem["items"][2] |= {"routes": [problem["items"][2]["routes"][0] | {"unit_cost": 0}], **raw}
    return problem


def test_a_dear_component_is_used_up_through_a_level_that_is_dearer_still():
    result = solve(three_levels((1, 90, 50), initial_inventory=100), method="mip")
    assert (result.status, result.cost) == ("optimal", 99)


def test_a_lot_grows_to_a_multiple_that_is_common_to_all_levels():
    result = solve(three_levels((0.001, 900, 900), multiples=(7, 11, 13)), method="mip")
    assert result.status == "optimal"
    assert result.plan["lots"][0]["quantity"] == 7 * 11 * 13


def test_nothing_is_proven_where_no_common_multiple_is_in_reach():
    problem = three_levels((1e-9, 900, 900), multiples=(1, 1, 1), amount=0.300007)
    result = solve(problem, method="mip", max_iterations=200)
    assert (result.status, result.lower_bound) == ("feasible", None)
