"""Pins, the previous plan and calendars."""

import math

import pytest

from benchmarks.peers.lines import solve_plant
from benchmarks.plants import drinks_plant
from lotwise_solvers import InvalidProblem, check, solve
from tests.solvers.line_schedule.agreement import METHODS, assert_proven, solved
from tests.solvers.line_schedule.generate import steered_plant
from tests.solvers.line_schedule.oracles import brute_force


def plant(line=(), **fields):
    """Soy runs under either option, oat only under P2, and rice under none."""
    costs = {"incubation": 0, "holding_cost": 1, "backlog_cost": 5}
    packages = {"soy": "1L", "oat": "2L", "rice": "5L", "nut": "can"}
    capacities = {"P1": {"1L": 10, "can": 10}, "P2": {"1L": 20, "2L": 10}}
    return {
        "model": "line_schedule",
        "periods": 3,
        "products": [
            {"id": name, "package": package, "demand": 10 * (name == "soy"), **costs}
            for name, package in packages.items()
        ],
        "piping_options": [
            {"id": name, "lines": [{"id": "L1", "capacity": capacity, **dict(line)}]}
            for name, capacity in capacities.items()
        ],
        **fields,
    }


def slot(period, product):
    return {"line": "L1", "period": period, "product": product}


def frozen(*runs, **plan):
    return {"periods": 1, "plan": {"runs": list(runs), **plan}}


@pytest.mark.parametrize("seed", range(60))
def test_brute_force_agrees(seed):
    problem = steered_plant(seed, wild=0.3, periods=2 + seed % 3, lines=1 + (seed % 3 < 2))
    if (optimum := brute_force(problem)) < math.inf:
        assert_proven(problem, optimum)
        assert solved(problem, "priority_dp").cost >= optimum - 1e-6
        return
    for method in METHODS:
        result = solve(problem, method=method).to_dict()
        assert result["status"] == "infeasible"
    named = {conflict["pin"] for conflict in result["conflicts"]}
    blamed = [pin for k, pin in enumerate(problem["pins"]) if f"/pins/{k}" in named]
    assert brute_force(problem | {"pins": blamed}) == math.inf


@pytest.mark.parametrize("seed", range(100, 115))
def test_independent_mip_agrees(seed):
    problem = steered_plant(seed, periods=5, products=4)
    optimum = solve_plant(problem)[0]
    assert_proven(problem, optimum, ["exact_dp", "priority_search"])
    for iterations in (1, 30):
        early = solved(problem, "priority_search", max_iterations=iterations)
        assert early.lower_bound <= optimum + 1e-6


def test_a_plant_of_the_papers_size_is_proven_when_steered():
    problem = drinks_plant(1, options=2)
    old = solve(drinks_plant(1, 0.7, options=2), max_iterations=300).plan
    pins = [{k: run[k] for k in ("line", "period", "product")} for run in old["runs"][::7]]
    problem |= {"pins": pins, "previous": {"plan": old, "periods": 6, "change_cost": 1500}}
    assert solved(problem).status == "optimal"


@pytest.mark.parametrize("method", METHODS)
def test_a_pin_decides_the_piping_and_the_size_of_its_run(method):
    result = solved(plant(pins=[slot(2, "oat"), slot(3, None)]), method)
    assert result.plan["piping"] == ["P2"] * 3
    made = [(run["period"], run["product"], run["quantity"]) for run in result.plan["runs"]]
    assert made == [(1, "soy", 20), (2, "oat", 10)]


@pytest.mark.parametrize("window", [None, 1])
@pytest.mark.parametrize(
    ("problem", "blamed", "cause"),
    [
        (plant({"down": [2]}, pins=[slot(1, "soy"), slot(2, "soy")]), [1], "is down in period 2"),
        (plant(pins=[slot(1, "rice")]), [0], "cannot fill 5L under any piping option"),
        (plant(pins=[slot(1, None)], allow_idle=False), [0], "every line must run"),
        (plant(pins=[slot(1, "soy")], frozen=frozen()), [0], "must idle as frozen"),
        (
            plant(pins=[slot(3, "oat")], frozen=frozen(slot(1, "soy") | {"quantity": 10})),
            [0],
            "any piping option that the frozen plan leaves",
        ),
        (
            plant(pins=[slot(1, "oat"), slot(2, "soy"), slot(3, "nut")]),
            [0, 2],
            "needs piping option P2, which the other pins named here rule out",
        ),
    ],
)
def test_an_impossible_pin_is_named(problem, blamed, cause, window):
    result = solve(problem, window=window).to_dict()
    assert result["status"] == "infeasible"
    assert [conflict["pin"] for conflict in result["conflicts"]] == [f"/pins/{k}" for k in blamed]
    assert result["conflicts"][0]["message"].startswith("The pin for L1 to ")
    assert cause in result["conflicts"][0]["message"]


def test_check_names_a_broken_pin():
    problem = plant(pins=[slot(1, None), slot(2, "soy"), slot(3, "soy")])
    report = check(problem, {"piping": ["P1"], "runs": [slot(1, "soy"), slot(2, "soy")]})
    assert [(found["rule"], found["pin"], found["message"]) for found in report.violations] == [
        ("pins", "/pins/0", "L1 must idle in period 1, as pinned"),
        ("pins", "/pins/2", "L1 must run soy in period 3, as pinned"),
    ]


@pytest.mark.parametrize(("periods", "change"), [({}, 6), ({"periods": 1}, 3), ({"periods": 9}, 6)])
def test_frozen_and_pinned_runs_pay_for_a_change_too(periods, change):
    previous = {"plan": {"runs": [slot(2, "soy"), slot(7, "oat")]}, "change_cost": 3, **periods}
    fixed = {"frozen": frozen(slot(1, "soy"), piping=["P1"]), "pins": [slot(3, "soy")]}
    result = solved(plant(previous=previous, **fixed))
    assert (result.status, result.cost, result.costs["change"]) == ("optimal", change, change)


@pytest.mark.parametrize("method", METHODS)
def test_the_previous_plan_is_the_start(method):
    problem = drinks_plant(2, products=8, lines=2, options=2, periods=6)
    best = solved(problem)
    previous = {"plan": best.plan, "change_cost": 0}
    assert solved(problem | {"previous": previous}, method, max_iterations=1).plan == best.plan


def test_a_calendar_joins_the_periods_that_are_down():
    calendar = {"weekdays": [1, 1, 1, 1, 1, 0, 0], "dates": {"2027-03-07": 1, "2027-03-09": 0}}
    problem = plant({"calendar": calendar, "down": [4]}, start="2027-03-05", allow_idle=False)
    result = solve(problem | {"periods": 6}).to_dict()
    assert result["load"] == {"L1": [1, 0, 1, 0, 0, 1]}


WEEK = {"weekdays": [1] * 7}
LINE = "/piping_options/0/lines/0/calendar"


@pytest.mark.parametrize(
    ("problem", "pointer", "message"),
    [
        (plant(pins=[slot(1, "soy"), slot(1, None)]), "/pins/1/product", "as /pins/0"),
        (plant(pins=[slot(4, "soy")]), "/pins/0/period", "the horizon ends at 3"),
        (plant(pins=[slot(1, "soya")]), "/pins/0/product", "Did you mean 'soy'?"),
        (plant(pins=[{"line": "L1", "period": 1}]), "/pins/0/product", "required"),
        (plant(previous={"plan": {"runs": []}}), "/previous/change_cost", "required"),
        (
            plant(previous={"plan": {"runs": [slot(1, "soy"), slot(1, "oat")]}, "change_cost": 1}),
            "/previous/plan/runs/1",
            "already has a run",
        ),
        (plant({"calendar": WEEK}), LINE, "needs the problem's `start`"),
        (plant({"calendar": WEEK}, start="2027-03-01", bucket="week"), LINE, "that are days"),
        (
            plant({"calendar": {"weekdays": [8] * 7}}, start="2027-03-01"),
            f"{LINE}/weekdays/0",
            "at most 1",
        ),
        (
            plant({"calendar": WEEK | {"dates": {"2027-03-02": 0.5}}}, start="2027-03-01"),
            f"{LINE}/dates/2027-03-02",
            "whole number",
        ),
    ],
)
def test_bad_input_names_the_place(problem, pointer, message):
    with pytest.raises(InvalidProblem) as raised:
        solve(problem)
    assert raised.value.errors[0]["pointer"] == pointer
    assert message in raised.value.errors[0]["message"]
