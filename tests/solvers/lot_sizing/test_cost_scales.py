"""No false proof and no false bound, whatever the size of the costs."""

import math

import pytest

from lotwise_solvers import solve
from lotwise_solvers.lot_sizing.model import MODEL
from tests.known import case
from tests.solvers.lot_sizing.agreement import assert_true, results_of
from tests.solvers.lot_sizing.generate import (
    ALL_FIELDS,
    STEERING_FIELDS,
    STOCK_FIELDS,
    WHOLE_FIELDS,
    lopsided,
    random_problem,
    repriced,
    restated,
    with_wide_costs,
)
from tests.solvers.lot_sizing.oracles import brute_force, mip_optimum

EXACT = [method for method in ("auto", *MODEL.methods) if method != "decomposition"]


def every_result(problem):
    return results_of(problem, EXACT) | results_of(problem, ["decomposition"], max_iterations=5)


def assert_exact(problem, optimum):
    for method, result in every_result(problem).items():
        assert_true(problem, result, optimum)
        assert result.status == "optimal" or method not in EXACT
        assert result.cost is None or result.cost >= optimum * (1 - 2e-6)


def test_a_ruinous_backlog_beside_a_tiny_holding_cost():
    # Three setups of 971 and one of 6289, and 2.47143 of holding.
    assert_exact(case("hard/wide-costs"), 9204.47143)


def test_a_near_tie_beside_ruinous_costs():
    """The next best plan is 2e-6 dearer, which is less than a tolerance's worth of backlog."""
    first = {"demand": [8, 337, 0, 0], "holding_cost": 6.6e-6, "backlog_cost": 1e7}
    second = {"demand": [785, 8, 861, 470], "holding_cost": 1.6e-5, "backlog_cost": 11}
    uses = [
        {"m": {"unit_time": 0.014, "setup_time": 2}},
        {"m": {"unit_time": 0.065, "setup_time": 4}},
    ]
    first["routes"] = [{"setup_cost": 8800, "uses": uses[0]}]
    second["routes"] = [{"setup_cost": 0.051, "lot_multiple": 12, "uses": uses[1]}]
    items = [first | {"id": "A", "unmet_cost": 2.2e11}, second | {"id": "B", "unmet_cost": 29000}]
    problem = {"model": "lot_sizing", "resources": [{"id": "m", "capacity": 96}], "items": items}
    # One lot of A, and lots of 804 and 1320 of B.
    assert_exact(problem, 8800 + 337 * 6.6e-6 + 2 * 0.051 + (19 + 11 + 470) * 1.6e-5)


@pytest.mark.parametrize("power", range(-9, 10))
def test_a_common_factor_on_all_costs_changes_nothing(power):
    fields, seed, optimum = ALL_FIELDS | STEERING_FIELDS, 100 * (power + 9), None
    while not optimum:
        problem = random_problem(seed := seed + 1, items=(1, 3), periods=(4, 6), fields=fields)
        optimum = mip_optimum(problem)
    assert_exact(repriced(problem, lambda: 10.0**power), optimum * 10.0**power)


@pytest.mark.parametrize("quantity", [1e-3, 1, 1e6])
def test_mixed_costs_against_brute_force(quantity):
    fields, first, tried = WHOLE_FIELDS | {"pins", "previous"}, round(quantity % 7) * 100, 0
    for seed in range(first, first + 20):
        small = random_problem(seed, items=(1, 2), periods=(2, 3), size=3, fields=fields)
        small = with_wide_costs(small, seed)
        optimum = brute_force(small, 1000)
        # A square's cost in small units may pass the largest number that a problem takes.
        if optimum is not None and not math.isnan(optimum) and "quadratic" not in str(small):
            assert_exact(restated(small, quantity, 1), optimum)
            tried += 1
    assert tried >= 4


@pytest.mark.parametrize("quantity", [0.1, 0.7, 1e6 / 3])
def test_the_noise_of_fractions_costs_nothing_at_any_rate(quantity):
    """Whole quantities add up exactly, so they give the optimum that fractions must give too."""
    for seed in range(80):
        fields = STOCK_FIELDS - {"fractions"}
        whole = random_problem(seed, items=(1, 1), periods=(2, 6), size=4, fields=fields)
        whole = with_wide_costs(whole, seed)
        expected = solve(whole, time_limit=60)
        for result in results_of(restated(whole, quantity, 1), set(EXACT) - {"mip"}).values():
            assert result.status == expected.status
            assert (result.cost or 0) == pytest.approx(expected.cost or 0, rel=2e-6, abs=0)


@pytest.mark.parametrize("seed", range(10))
def test_no_method_disproves_another(seed):
    wide = with_wide_costs(random_problem(seed, items=(1, 2), periods=(4, 7), chance=0.2), seed)
    for problem in (wide, lopsided(seed)):
        results = every_result(problem)
        costs = [result.cost for result in results.values() if result.cost is not None]
        assert costs or results["mip"].status == "infeasible"
        for result in results.values() if costs else ():
            assert_true(problem, result, min(costs))


@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
def test_an_equally_cheap_initial_plan_is_kept_at_any_scale(factor):
    item = {"id": "A", "demand": [5, 5, 5, 9], "holding_cost": 2, "routes": [{"setup_cost": 10}]}
    problem = repriced({"model": "lot_sizing", "items": [item]}, lambda: factor)
    for periods in ([1, 2, 4], [1, 3, 4]):
        # The quantities are out of date, so only the setups can be kept.
        old = {"lots": [{"item": "A", "period": t, "quantity": 1} for t in periods]}
        assert [lot["period"] for lot in solve(problem, initial_plan=old).plan["lots"]] == periods
