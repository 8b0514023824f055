"""What a line schedule costs, what it may not do, and what is said about bad input."""

import pytest

from lotwise_solvers import InvalidProblem, check, solve
from tests.solvers.line_schedule.agreement import METHODS


def plant(product=(), line=(), **fields):
    soy = {"id": "soy", "package": "1L", "demand": [90, 80, 70], "initial_inventory": 100}
    filler = {"id": "L1", "capacity": {"1L": 120}, **dict(line)}
    return {
        "model": "line_schedule",
        "periods": 2,
        "products": [{**soy, "holding_cost": 1, "backlog_cost": 5, **dict(product)}],
        "piping_options": [
            {"id": "P1", "lines": [filler]},
            {"id": "P2", "lines": [filler | {"capacity": {"1L": 500}}]},
        ],
        **fields,
    }


def run(period=1, **fields):
    return {"period": period, "line": "L1", "product": "soy", "quantity": 120, **fields}


def plan(*runs, piping=("P1", "P1")):
    return {"piping": list(piping), "runs": list(runs)}


def test_result():
    warehouse = {"capacity": 125, "overflow_cost": 2}
    result = solve(plant(start="2027-02-28", warehouse=warehouse)).to_dict()
    assert result["plan"] == plan(run(date="2027-02-28"))
    assert result["stock"] == {"soy": [10, 50, -20]}
    assert result["costs"] == {"holding": 60, "backlog": 100, "overflow": 10}
    assert result["load"] == {"L1": [1, 0]}
    assert result["space"] == [130, 50]
    assert result["warnings"] == []


@pytest.mark.parametrize(
    ("problem", "given", "message"),
    [
        (plant(), plan(run(quantity=100)), "L1 makes 120 of soy a run under P1, not 100"),
        (plant(), plan(run(), run()), "L1 has a second run in period 1"),
        (plant(), plan(piping=("P1", "P2")), "Period 2 has piping option P2, but piping is fixed"),
        (plant(line={"down": [1]}), plan(run()), "L1 is down in period 1"),
        (plant(line={"capacity": {"2L": 9}}), plan(run()), "L1 cannot fill 1L under P1"),
        (plant(allow_idle=False), plan(run()), "L1 is idle in period 2"),
        (plant(frozen={"periods": 1, "plan": plan(run())}), plan(), "L1 must make 120 of soy"),
        (plant(frozen={"periods": 1, "plan": plan()}), plan(run()), "L1 must idle in period 1"),
    ],
)
def test_check_names_the_broken_rule(problem, given, message):
    report = check(problem, given)
    assert not report.feasible
    (violation,) = report.violations
    assert violation["message"].startswith(message)


@pytest.mark.parametrize("method", METHODS)
def test_an_overloaded_plant_gets_a_plan_with_backlog(method):
    result = solve(plant({"demand": 1000}), method=method)
    assert result.plan == plan(run(quantity=500), run(2, quantity=500), piping=("P2", "P2"))
    assert result.costs == {"holding": 0, "backlog": 5 * (900 + 1400 + 1900)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (plant({"package": "2L"}, allow_idle=False), "none has a capacity for its package '2L'"),
        (plant(line={"down": [1, 2]}, piping="daily"), "every line for '1L' is down throughout"),
    ],
)
def test_a_product_that_no_line_can_fill_is_named(problem, cause, method):
    result = solve(problem, method=method, explain=True).to_dict()
    assert result["plan"]["runs"] == []
    assert result["warnings"] == [
        f"No line can fill soy: {cause}. What its stock lacks stays owed."
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("window", [None, 1])
def test_a_frozen_run_on_a_line_that_is_down_must_be_released(method, window):
    frozen = {"periods": 2, "plan": plan(run(), run(2))}
    result = solve(plant(line={"down": [2]}, frozen=frozen), method=method, window=window).to_dict()
    assert (result["status"], result["plan"]) == ("infeasible", None)
    (conflict,) = result["conflicts"]
    assert (conflict["resource"], conflict["period"], conflict["amount"]) == ("L1", 2, 120)
    frozen["released"] = [{"line": "L1", "period": 2}]
    result = solve(plant(line={"down": [2]}, frozen=frozen), method=method, window=window)
    assert result.plan == plan(run())


@pytest.mark.parametrize("window", [None, 1])
def test_frozen_quantities_imply_the_piping(window):
    frozen = {"periods": 2, "plan": {"runs": [run(2, quantity=500)]}}
    assert solve(plant(frozen=frozen), window=window).plan["piping"] == ["P2", "P2"]


@pytest.mark.parametrize(
    ("problem", "pointer", "message"),
    [
        (
            plant({"demand": [1, 2]}),
            "/products/0/demand",
            "2 in which lines run and 1 of incubation",
        ),
        (plant({"incubaton": 1}), "/products/0/incubaton", "Did you mean 'incubation'?"),
        (plant(line={"down": [0]}), "/piping_options/0/lines/0/down/0", "Must be above 0"),
        (plant(piping="dialy"), "/piping", "Did you mean 'daily'?"),
        (plant(warehouse={"capacity": 5}), "/warehouse/overflow_cost", "required"),
        (plant(frozen={"periods": 3, "plan": plan()}), "/frozen/periods", "the horizon ends at 2"),
        (
            plant(frozen={"periods": 1, "plan": plan(run(product="soya"))}),
            "/frozen/plan/runs/0/product",
            "Did you mean 'soy'?",
        ),
    ],
)
def test_bad_input_names_the_place(problem, pointer, message):
    with pytest.raises(InvalidProblem) as raised:
        solve(problem)
    assert raised.value.errors[0]["pointer"] == pointer
    assert message in raised.value.errors[0]["message"]


def test_a_plan_must_name_its_piping_if_there_is_a_choice():
    with pytest.raises(InvalidProblem, match="/plan/piping: Is required"):
        check(plant(), {"runs": [run()]})
