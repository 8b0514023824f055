"""Nights on end against a simulated plant. LOTWISE_TEST_SEEDS=N runs N of each, in full."""

import os

import pytest

from tests.workers.replanning.simulation import Bottlery, CleanedBottlery, Mixery, Workshop

NIGHTS = 120 if "LOTWISE_TEST_SEEDS" in os.environ else 30


@pytest.mark.parametrize("seed", range(int(os.environ.get("LOTWISE_TEST_SEEDS", 1))))
@pytest.mark.parametrize("kind", [Workshop, Bottlery, Mixery, CleanedBottlery])
def test_every_night_publishes_with_the_plant_s_own_stock(plant, kind, seed):
    floor = kind(plant, seed, NIGHTS)
    for _ in range(NIGHTS):
        version = floor.night()
        assert all(change["reason"] for change in version["changes"])
        floor.day()
    assert floor.compared > floor.skipped > 0
    assert plant.events("plan.failed") == []
