"""Shelf life on lines, against brute force."""

import random

import numpy as np
import pytest

from benchmarks.plants import drinks_plant, with_changeovers, with_shelf_life, with_warehouse
from lotwise_solvers.line_schedule import costing, spoilage
from lotwise_solvers.line_schedule.choices import begin
from lotwise_solvers.line_schedule.methods.campaign_search import annealing, trials
from lotwise_solvers.line_schedule.methods.campaign_search.plant import Part, plant_of
from lotwise_solvers.line_schedule.methods.campaign_search.relaxation import Relaxation
from lotwise_solvers.search import Search
from lotwise_solvers.validation import validate
from tests.known import optima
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


def parts_of(plant):
    given = validate(plant)
    search = Search(given.model, given.problem, given.options, None)
    choices = begin(search)
    return search, [Part(piping, search, plant_of(choices)) for piping in choices.pipings()]


def any_plant(seed):
    generate = sequenced_plant if seed % 2 else random_plant
    return dated(generate(seed, products=2, periods=3 + seed % 3, lines=1 + (seed % 3 == 0)), seed)


@pytest.mark.parametrize(
    ("plant", "optimum"), [*optima("shelf-life/lines-*"), *optima("together/lines-*")]
)
def test_known_case(plant, optimum):
    assert_proven(plant, optimum, ["auto"])


@pytest.mark.parametrize("seed", range(100, 130))
def test_annealing_finds_the_optimum_and_both_relaxations_stay_below_it(seed):
    plant = any_plant(seed)
    optimum = brute_force(plant)
    assert solved(plant, "campaign_search", max_iterations=600).cost == pytest.approx(optimum)
    search, parts = parts_of(plant)
    relaxations = [Relaxation(part, 1e6) for part in parts]
    for relaxation in relaxations * 350:
        relaxation.improve()
    assert 0.5 * optimum - 2 <= min(each.bound for each in relaxations) <= optimum * (1 + 1e-7)
    keeping, more = spoilage.without_dates(search.problem)
    for part in parts:
        plan = part.choices.plan(*part.schedule)
        assert costing.cost(keeping, plan).cost + more <= part.cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_annealer_reckons_its_moves_as_the_costing_does(seed):
    plant = drinks_plant(seed, products=6, lines=2, options=1, periods=20, uneven=True)
    plant = with_warehouse(with_changeovers(with_shelf_life(plant, 2 + seed, 9), seed), 0.5)
    search, [part] = parts_of(plant)
    state = annealing.Annealing(search, None)._state(part, part.schedule)
    saved = trials.anneal(part.plant, annealing._slots_of(part), state, np.inf, 5000, part.stake)
    assert saved < 0
    best = part.choices.cost(state.best_piping, state.best_product)
    assert best == pytest.approx(part.cost + saved)


def test_dates_that_never_bind_leave_the_proof_as_quick():
    plant = drinks_plant(1, products=12, lines=3, options=2)
    assert_proven(with_shelf_life(plant, 90, 30), solved(plant).cost, ["auto"])
