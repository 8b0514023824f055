"""Pins, the previous plan and calendars: optima, `check`, and invalid input."""

import math

import pytest

from lotwise_solvers import InvalidProblem, check, solve
from lotwise_solvers.lot_sizing.model import MODEL
from lotwise_solvers.validation import validate
from tests.solvers.lot_sizing.agreement import assert_proven, assert_true, results_of
from tests.solvers.lot_sizing.generate import (
    ALL_FIELDS,
    STEERING_FIELDS,
    STOCK_FIELDS,
    WHOLE_FIELDS,
    random_problem,
)
from tests.solvers.lot_sizing.oracles import brute_force, mip_optimum

EXACT = [method for method in ("auto", *MODEL.methods) if method != "decomposition"]
WEEK = [16, 16, 16, 16, 12, 0, 0]


def assert_methods_agree(problem, optimum):
    for result in results_of(problem, EXACT).values():
        assert_proven(problem, result, optimum)
    if optimum is not None:
        for options in ({"method": "decomposition"}, {"window": 2, "step": 1}):
            result = solve(problem, time_limit=60, max_iterations=5, **options)
            assert_true(problem, result, optimum + 1e-6)


def test_brute_force():
    fields, tried = WHOLE_FIELDS | STEERING_FIELDS, 0
    for seed in range(30):
        problem = random_problem(seed, items=(1, 2), periods=(2, 3), size=3, fields=fields)
        optimum = brute_force(problem, 1000)
        if optimum is None or not math.isnan(optimum):
            assert_methods_agree(problem, optimum)
            tried += 1
    assert tried >= 12


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    ("items", "fields"),
    [((1, 3), ALL_FIELDS), ((1, 1), STOCK_FIELDS), ((1, 2), {"capacity", "setup_time", "initial"})],
    ids=["all fields", "no limits on lots", "one line"],
)
def test_an_independent_mip(seed, items, fields):
    problem = random_problem(seed, items=items, periods=(2, 6), fields=STEERING_FIELDS | fields)
    assert_methods_agree(problem, mip_optimum(problem))


def plant(resource=None, **more):
    routes = [{"id": name, "setup_cost": 10, "uses": {"line": {}}} for name in ("old", "new")]
    items = [
        {"id": "A", "demand": [2, 3, 4], "holding_cost": 1, "routes": routes[:1]},
        {"id": "B", "demand": 0, "routes": routes},
    ]
    resources = [{"id": "line", **(resource or {})}]
    return {"model": "lot_sizing", "resources": resources, "items": items, **more}


def lot(period, quantity, item="A", **more):
    return {"item": item, "period": period, "quantity": quantity, **more}


def test_check_names_each_broken_pin():
    problem = plant(pins=[lot(1, 9), lot(3, 2), lot(2, 0, "B", route="new")])
    report = check(problem, {"lots": [lot(1, 9), lot(2, 5, "B", route="new")]})
    found = [(v["pin"], v["item"], v["period"], v["amount"]) for v in report.violations]
    assert not report.feasible and found == [("/pins/2", "B", 2, 5), ("/pins/1", "A", 3, 2)]


@pytest.mark.parametrize(
    ("periods", "change"),
    [({}, 14), ({"periods": 9}, 14), ({"periods": 2}, 7), ({"periods": 0}, 0)],
)
def test_only_a_new_lot_in_the_first_periods_is_a_change(periods, change):
    """Another size, or a lot dropped, is none. A lot of 0 was no lot."""
    old = [lot(1, 9), lot(2, 0), lot(1, 4, "B", route="old"), lot(7, 1)]
    problem = plant(previous={"plan": {"lots": old}, "change_cost": 7, **periods})
    report = check(problem, {"lots": [lot(1, 2), lot(2, 3), lot(3, 4)]})
    assert report.feasible and (report.costs["change"], report.cost) == (change, 30 + change)


def test_a_pinned_lot_pays_for_its_change_too():
    previous = {"plan": {"lots": [lot(1, 9)]}, "change_cost": 7}
    result = solve(plant(previous=previous, pins=[lot(3, 4)]))
    assert result.status == "optimal"
    assert result.costs == {"setup": 20, "holding": 3, "change": 7}


@pytest.mark.parametrize(
    ("start", "bucket", "dates", "capacity"),
    [
        ("2027-12-23", "day", {"2027-12-24": 4, "2027-12-25": 2, "2020-01-01": 9}, [16, 4, 2]),
        ("2027-12-15", "week", {"2027-12-21": 0, "2027-12-22": 1}, [60, 61, 76]),
        # February 2028 has a fifth Tuesday. March adds a Wednesday to Friday, April a weekend.
        ("2028-02-01", "month", {"2028-03-31": 0}, [320, 336, 304]),
        # The periods begin on 31 January, 28 February, 31 March and 30 April.
        ("2027-01-31", "month", {}, [304, 336, 336]),
    ],
)
def test_a_period_has_the_sum_of_its_days(start, bucket, dates, capacity):
    problem = plant({"calendar": {"weekdays": WEEK, "dates": dates}}, start=start, bucket=bucket)
    over = check(problem, {"lots": [lot(t, 1000) for t in (1, 2, 3)]}).violations
    assert [1000 - found["amount"] for found in over] == capacity


def dated(**calendar):
    return plant({"calendar": {"weekdays": WEEK, **calendar}}, start="2027-12-20")


def earlier(*lots, **more):
    return plant(previous={"plan": {"lots": list(lots)}, "change_cost": 1, **more})


@pytest.mark.parametrize(
    ("problem", "pointer", "words"),
    [
        (plant(pins=[lot(1, 1, "C")]), "/pins/0/item", "No item"),
        (plant(pins=[lot(1, 1, route="new")]), "/pins/0/route", "no route"),
        (plant(pins=[lot(1, 1, "B")]), "/pins/0/route", "several routes"),
        (plant(pins=[lot(4, 1)]), "/pins/0/period", "ends at 3"),
        (plant(pins=[lot(0, 1)]), "/pins/0/period", "1"),
        (plant(pins=[lot(1, -1)]), "/pins/0/quantity", "-1"),
        (plant(pins=[{"item": "A", "period": 1}]), "/pins/0/quantity", "required"),
        (plant(pins=[lot(1, 2), lot(1, 3, route="old")]), "/pins/1/quantity", "/pins/0"),
        (plant(pins=lot(1, 2)), "/pins", "list"),
        (earlier(lot(1, 1, "C")), "/previous/plan/lots/0/item", "No item"),
        (earlier(lot(1, 1, route="new")), "/previous/plan/lots/0/route", "no route"),
        (earlier(change_cost=-1), "/previous/change_cost", "-1"),
        (earlier(periods=1.5), "/previous/periods", "whole"),
        (plant(previous={"change_cost": 1}), "/previous/plan", "required"),
        (plant({"calendar": {"weekdays": WEEK}}), "/resources/0/calendar", "`start`"),
        (
            plant({"calendar": {"weekdays": WEEK}, "capacity": 8}, start="2027-12-20"),
            "/resources/0/calendar",
            "`capacity`",
        ),
        (dated(weekdays=WEEK[:5]), "/resources/0/calendar/weekdays", "Give 7"),
        (dated(weekdays=[-1, *WEEK[1:]]), "/resources/0/calendar/weekdays/0", "-1"),
        (dated(dates={"2027-02-30": 4}), "/resources/0/calendar/dates/2027-02-30", "date"),
        (dated(dates={"24.12.2027": 4}), "/resources/0/calendar/dates/24.12.2027", "date"),
        (dated(dates={"2027-12-24": -4}), "/resources/0/calendar/dates/2027-12-24", "-4"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_invalid_steering_is_refused_with_its_place(problem, pointer, words):
    with pytest.raises(InvalidProblem) as raised:
        validate(problem)
    [error] = raised.value.errors
    assert error["pointer"] == pointer and words in error["message"]


def test_the_same_pin_twice_is_one_pin():
    lots = solve(plant(pins=[lot(1, 9), lot(1, 9)])).plan["lots"]
    assert lots == [lot(1, 9, route="old")]
