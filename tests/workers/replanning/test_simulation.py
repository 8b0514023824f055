"""Nights on end against a simulated plant. LOTWISE_TEST_SEEDS=N runs N of each, in full."""

import os

import pytest

from tests.workers.replanning.perishing import Creamery, FreshBottlery, SlackCreamery
from tests.workers.replanning.simulation import Bottlery, CleanedBottlery, Mixery, Workshop

IN_FULL = "LOTWISE_TEST_SEEDS" in os.environ
NIGHTS = 120 if IN_FULL else 30
SEEDS = range(int(os.environ.get("LOTWISE_TEST_SEEDS", 1)))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [Workshop, Bottlery, Mixery, CleanedBottlery])
def test_every_night_publishes_with_the_plant_s_own_stock(plant, kind, seed):
    floor = kind(plant, seed, NIGHTS)
    for _ in range(NIGHTS):
        version = floor.night()
        assert all(change["reason"] for change in version["changes"])
        floor.day()
    assert floor.compared > floor.skipped > 0
    assert plant.events("plan.failed") == []


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [Creamery, SlackCreamery, FreshBottlery])
def test_stock_its_ages_and_waste_agree_with_the_plant_s_own(plant, kind, seed):
    floor = kind(plant, seed, NIGHTS)
    for _ in range(NIGHTS if IN_FULL else NIGHTS // 2):
        version = floor.night()
        assert all(change["reason"] for change in version["changes"])
        floor.day()
    assert floor.skipped == 0 if kind is Creamery else floor.compared > floor.skipped > 0
    assert any(floor.scrapped.values())
    assert plant.events("plan.failed") == []
