"""The parts that make the bound, where whole solves cannot reach them."""

import numpy as np
import pytest

from lotwise_solvers import solve
from lotwise_solvers.line_schedule.choices import choices_of
from lotwise_solvers.line_schedule.pricing import levels
from lotwise_solvers.line_schedule.pricing.ascent import Ascent
from lotwise_solvers.line_schedule.pricing.relaxation import Relaxation
from lotwise_solvers.line_schedule.pricing.stages import Stages
from lotwise_solvers.validation import validate
from tests.solvers.line_schedule.generate import random_plant


def test_levels_are_the_totals_below_the_need():
    sizes = np.array([[0.1], [0.2], [0.1], [0.0]])
    found = levels.levels_of(sizes, np.array([0, 0]), np.array([0.35, -4]), 100)
    assert found.exact
    assert found.output == pytest.approx([0, 0.1, 0.2, 0.3, 0.35, 0])
    assert found.after_run[found.size_number[1, 0]].tolist() == [2, 3, 4, 4, 4, 5]


def test_coarse_levels_round_up():
    sizes = np.random.default_rng(0).uniform(10, 20, (40, 1))
    found = levels.levels_of(sizes, np.array([0]), np.array([150.0]), 400)
    assert not found.exact
    assert len(found.output) <= 402
    reached = found.output[found.after_run[found.size_number[:, 0]]]
    assert (reached >= np.minimum(found.output + sizes, 150) - 1e-9).all()


@pytest.mark.parametrize("seed", range(300, 315))
def test_coarse_levels_and_narrow_passes_give_true_bounds(seed, monkeypatch):
    plant = random_plant(seed, periods=5, lines=3, products=3)
    optimum = solve(plant, method="exact_dp", time_limit=120).cost
    monkeypatch.setattr(levels, "_RESOLUTIONS", [2])
    bounds = []
    for part in choices_of(validate(plant).problem).pipings():
        relaxation = Relaxation(part, 1)
        for _ in range(60):
            relaxation.improve()
        found = Stages(relaxation, 3, np.inf, lambda states: True).run()
        assert relaxation.bound <= found.bound + 1e-6
        assert found.bound <= part.cost(*found.schedule) + 1e-6
        bounds.append(found.bound)
    assert min(bounds) <= optimum + 1e-6


def test_ascent_finds_the_top_of_a_narrow_ridge():
    top, steepness = np.array([500.0, -3.0, 40.0]), np.array([1.0, 1000.0, 30.0])
    ascent, point, best = Ascent(3, 1.0), np.zeros(3), np.inf
    for _ in range(400):
        point = point + ascent.move(-steepness * np.sign(point - top))
        best = min(best, steepness @ np.abs(point - top))
    assert best < 1e-3
