"""Changeovers on lines: what they cost, what they refuse, and the methods that take them."""

import json
import random

import pytest

from benchmarks.peers.lines import solve_plant
from benchmarks.plants import drinks_plant, with_changeovers
from lotwise_solvers import InvalidProblem, check, solve
from lotwise_solvers.line_schedule.choices import begin
from lotwise_solvers.line_schedule.methods.campaign_search.plant import Part, plant_of
from lotwise_solvers.line_schedule.methods.campaign_search.relaxation import Relaxation
from lotwise_solvers.search import Search
from lotwise_solvers.statement import statement_of
from lotwise_solvers.validation import validate
from tests.known import optima
from tests.solvers.line_schedule.agreement import assert_proven, solved
from tests.solvers.line_schedule.generate import sequenced_plant, with_costs_times
from tests.solvers.line_schedule.oracles import brute_force

SEQUENCING = ("campaign_search", "mip")


def plant(**fields):
    costs = {"package": "can", "incubation": 0, "holding_cost": 1, "backlog_cost": 10}
    return {
        "model": "line_schedule",
        "periods": 4,
        "products": [
            {"id": "plain", "demand": [100, 0, 0, 50], **costs},
            {"id": "almond", "group": "nuts", "demand": [0, 90, 0, 0], **costs},
        ],
        "piping_options": [
            {"id": "P", "lines": [{"id": "L", "capacity": {"can": 100}, "down": [3]}]}
        ],
        "changeovers": [{"time": 0.1, "cost": 4}, {"from": "nuts", "time": 0.5, "cost": 40}],
        **fields,
    }


def runs(*products, **sizes):
    slots = enumerate(products, 1)
    return {"runs": [{"line": "L", "period": t, "product": p, **sizes} for t, p in slots if p]}


def test_a_line_keeps_its_setup_while_it_is_down():
    result = solved(plant()).to_dict()
    assert result["costs"] == {"holding": 0, "backlog": 0, "changeover": 44}
    assert [(run["quantity"], run.get("changeover")) for run in result["schedule"]["L"]] == [
        (100, None),
        (90, {"from": "plain", "time": 0.1, "cost": 4}),
        (50, {"from": "almond", "time": 0.5, "cost": 40}),
    ]


@pytest.mark.parametrize(("setups", "paid"), [({}, 0), ({"L": "plain"}, 0), ({"L": "almond"}, 40)])
def test_the_first_run_changes_over_only_from_another_initial_setup(setups, paid):
    report = check(plant(initial_setups=setups), runs(None, "plain"))
    assert (report.violations, report.costs["changeover"]) == ([], paid)


def test_check_refuses_a_full_run_after_a_changeover():
    (broken,) = check(plant(), runs("plain", "almond", quantity=100)).violations
    assert (broken["period"], broken["amount"]) == (2, 10)
    assert "makes 90 of almond after its changeover" in broken["message"]


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"changeovers": [{"time": 1}]}, "/changeovers/0/time", "below 1"),
        ({"changeovers": [{"from": "nut"}]}, "/changeovers/0/from", "nuts"),
        ({"changeovers": [{"on": "M"}]}, "/changeovers/0/on", "No line"),
        ({"changeovers": [{"cost": 1}, {"cost": 2}]}, "/changeovers/1", "second rule"),
        ({"initial_setups": {"L": "nuts"}}, "/initial_setups/L", "No product"),
        ({"initial_setups": {"M": "plain"}}, "/initial_setups/M", "No line"),
        ({"initial_setups": ["plain"]}, "/initial_setups", "object"),
    ],
)
def test_bad_input_is_refused_by_place(fields, pointer, words):
    with pytest.raises(InvalidProblem) as refusal:
        solve(plant(**fields))
    (error,) = refusal.value.errors
    assert error["pointer"] == pointer
    assert words in error["message"]


@pytest.mark.parametrize("method", SEQUENCING)
def test_a_frozen_run_keeps_its_slot_when_the_line_was_left_otherwise(method):
    frozen = {"periods": 1, "plan": runs("plain", quantity=100)}
    result = solved(plant(frozen=frozen, initial_setups={"L": "almond"}), method)
    assert result.plan["runs"][0] == {"period": 1, "line": "L", "product": "plain", "quantity": 50}
    assert "may not make 100" in result.to_dict()["warnings"][0]
    assert solved(plant(frozen=frozen), method).to_dict()["warnings"] == []


def test_a_frozen_quantity_that_no_changeover_explains_is_a_conflict():
    result = solve(plant(frozen={"periods": 1, "plan": runs("plain", quantity=77)}))
    assert result.status == "infeasible"
    assert "not 77" in result.to_dict()["conflicts"][0]["message"]


def test_the_statement_knows_what_runs_leave_a_line_set_up_for():
    stated = statement_of(plant(initial_setups={"L": "almond"}))
    assert stated.setups_after([]) == {"L": "almond"}
    assert stated.setups_after(runs("almond", "plain")["runs"][::-1]) == {"L": "plain"}
    assert statement_of(plant()).setups_after([]) == {"L": None}


@pytest.mark.parametrize(("problem", "optimum"), list(optima("changeovers/lines-*")))
def test_known_case(problem, optimum):
    assert_proven(problem, optimum, ["auto", "mip"])


@pytest.mark.parametrize("seed", range(48))
def test_brute_force_agrees(seed):
    problem = sequenced_plant(seed, periods=2 + seed % 3, lines=1 + (seed % 3 == 0))
    assert_proven(problem, brute_force(problem), SEQUENCING)


@pytest.mark.parametrize("seed", range(100, 116))
def test_independent_mip_agrees_and_prices_stay_below_it(seed):
    problem = sequenced_plant(seed, periods=4, lines=2 + seed % 2, products=3)
    optimum = solve_plant(problem)[0]
    assert_proven(problem, optimum, ["auto"])
    given, bounds = validate(problem), []
    search = Search(given.model, given.problem, given.options, None)
    choices = begin(search)
    for piping in choices.pipings():
        relaxation = Relaxation(Part(piping, search, plant_of(choices)), 1e6)
        for _ in range(350):
            relaxation.improve()
        bounds.append(relaxation.bound)
    assert 0.5 * optimum <= min(bounds) <= optimum * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(300, 312))
def test_costs_of_very_different_sizes(seed):
    rng = random.Random(seed)
    problem = with_costs_times(sequenced_plant(seed, lines=1), lambda: 10.0 ** rng.randint(-3, 7))
    assert_proven(problem, brute_force(problem), SEQUENCING)


@pytest.mark.parametrize("seed", range(400, 410))
@pytest.mark.parametrize(
    "rolling", [{"window": 2}, {"window": 3, "step": 2, "lookahead": 0}], ids=str
)
def test_setups_carry_through_rolling(seed, rolling):
    problem = sequenced_plant(seed, periods=6, lines=1)
    result, optimum = solved(problem, **rolling), solved(problem).cost
    assert result.lower_bound - 1e-6 <= optimum <= result.cost + 1e-6


def test_a_window_sees_what_the_last_one_left_set_up():
    problem = plant(changeovers=[{"from": "plain", "cost": 5000}])
    result = solved(problem, window=1, lookahead=0)
    assert {run["product"] for run in result.plan["runs"]} == {"plain"}


def test_an_iteration_limit_repeats_the_plan_and_a_warm_start_keeps_it():
    problem = with_changeovers(drinks_plant(1, products=12, lines=3, options=2, periods=20), 1)
    first, again = (solved(problem, max_iterations=1500, explain=True) for _ in range(2))
    assert first.plan == again.plan
    assert len(first.to_dict()["explanation"]["piping_options"]) == 2
    assert solved(problem, max_iterations=1, initial_plan=first.plan).cost <= first.cost


@pytest.mark.parametrize(("name", "optimum"), [("pigment30b", 1320), ("PSP_150_3", 14457)])
def test_published_optimum(shared, name, optimum):
    assert_proven(
        json.loads((shared / "data" / "pigment" / f"{name}.json").read_text()), optimum, ["auto"]
    )
