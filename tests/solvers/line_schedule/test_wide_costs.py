"""Costs of any size, and of very different sizes, give no false bound and no false proof."""

import random

import pytest

from lotwise_solvers import solve
from tests.solvers.line_schedule.generate import random_plant, steered_plant, with_costs_times
from tests.solvers.line_schedule.oracles import brute_force


def small_plant(seed):
    generate = steered_plant if seed % 2 else random_plant
    return generate(seed, periods=2 + seed % 3, lines=1 + (seed % 3 == 0))


def assert_true_proofs(plant, optimum):
    for method in ("exact_dp", "priority_search", "mip"):
        result = solve(plant, method=method, time_limit=120, max_iterations=2000)
        assert (method, result.status) == (method, "optimal")
        assert result.lower_bound <= optimum * (1 + 1e-7)
        assert result.cost == pytest.approx(optimum, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_all_costs_times_one_factor(seed):
    optimum = brute_force(plant := small_plant(seed))
    for factor in (1e-9, 1e-4, 1e5, 1e9):
        assert_true_proofs(with_costs_times(plant, lambda factor=factor: factor), factor * optimum)


@pytest.mark.parametrize("seed", range(30, 60))
@pytest.mark.parametrize("powers", [range(-6, 7), (-6, 6)], ids=["spread", "extremes"])
def test_costs_over_twelve_orders_of_magnitude(powers, seed):
    rng = random.Random(seed)
    plant = with_costs_times(small_plant(seed), lambda: 10.0 ** rng.choice(powers))
    assert_true_proofs(plant, brute_force(plant))


@pytest.mark.parametrize("dear", ["holding_cost", "backlog_cost"])
def test_a_huge_rate_that_the_best_plan_avoids(dear):
    """Three runs of 0.1 are not exactly 0.3 in floats."""
    cheap = {"incubation": 0, "holding_cost": 1e-6, "backlog_cost": 1e-6}
    lines = [{"id": name, "capacity": {"can": 0.1}} for name in "ABC"]
    plant = {
        "model": "line_schedule",
        "periods": 3,
        "products": [
            {"id": "a", "package": "can", "demand": [0.3, 0.2, 0.3], **cheap, dear: 1e6},
            {"id": "b", "package": "can", "demand": 0.07, **cheap, "backlog_cost": 1e-7},
        ],
        "piping_options": [{"id": "P", "lines": lines}],
    }
    assert_true_proofs(plant, 1e-7 * (0.07 + 0.04 + 0.11))
