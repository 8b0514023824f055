"""Shelf life on lines, against brute force."""

import random

import pytest

from tests.solvers.line_schedule.agreement import assert_proven, solved
from tests.solvers.line_schedule.generate import random_plant, sequenced_plant
from tests.solvers.line_schedule.oracles import brute_force
from tests.solvers.lot_sizing.products import with_dates


def dated(plant, seed):
    rng = random.Random(seed)
    for product in plant["products"]:
        with_dates(product, rng)
    return plant


@pytest.mark.parametrize("seed", range(30))
def test_the_mip_agrees_with_brute_force(seed):
    plant = dated(random_plant(seed, products=2), seed)
    assert_proven(plant, brute_force(plant), ["auto"])


@pytest.mark.parametrize("seed", range(10))
def test_rolling_with_changeovers_is_costed_with_the_waste(seed):
    plant = dated(sequenced_plant(seed, products=2), seed)
    if (optimum := brute_force(plant)) is not None:
        assert_proven(plant, optimum, ["mip"])
        assert solved(plant, window=2, step=1, lookahead=0).cost >= optimum - 1e-6
