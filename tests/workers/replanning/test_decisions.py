"""Approving proposals, and withdrawing versions."""

import pytest

from lotwise_workers.store.errors import Conflict, NotFound
from tests.service import run_jobs
from tests.workers.replanning.plant import bakery, day, made, opening
from tests.workers.replanning.test_publishing import begin


def states(plant):
    return {each["version"]: each["state"] for each in plant.plans.versions(plant.name).items}


def announced(plant):
    return [(event.type, event.data["version"]) for event in plant.events()]


def test_a_replan_for_the_wrong_month_can_be_withdrawn(plant):
    plant.register(bakery(), freeze=2)
    plant.nights(1)
    wrong = plant.replan(31)
    with pytest.raises(Conflict, match="withdraw that version"):
        plant.ask(2)
    assert plant.plans.withdraw(plant.name, None)["version"] == 3
    assert plant.plans.version(plant.name)["version"] == 2
    assert plant.plans.version(plant.name, 3)["result"] == wrong["result"]
    version = plant.replan(2)
    assert (version["version"], version["replaces"], version["changes"]) == (4, 2, [])
    assert opening(version) == (0, [])
    assert states(plant) == {4: "published", 3: "withdrawn", 2: "published", 1: "published"}
    assert plant.events("plan.withdrawn")[0].data["version_in_force"] == 2


def test_a_withdrawn_version_counts_neither_for_stock_nor_for_the_freeze(plant):
    plant.register(bakery(), freeze=3)
    first = plant.replan(0)
    plant.post(("pin", "A", 1, 500))
    plant.nights(2, first=1)
    plant.post(("pin", "A", 1, None))
    with pytest.raises(Conflict, match="beginning with version 3"):
        plant.plans.withdraw(plant.name, 2)
    for number in (3, 2):
        plant.plans.withdraw(plant.name, number)
    version = plant.replan(2)
    assert opening(version) == (0, [])
    assert made(version, 3).items() <= made(first).items()


def test_withdrawing_the_only_version_leaves_none(plant):
    plant.register(bakery())
    plant.replan(3)
    plant.plans.withdraw(plant.name, 1)
    with pytest.raises(NotFound, match="no version in force"):
        plant.plans.version(plant.name)
    with pytest.raises(Conflict, match="withdrawn already"):
        plant.plans.withdraw(plant.name, 1)
    assert opening(plant.replan(1)) == (-100, [])


def test_the_version_before_outlives_keep_versions_for_one_withdrawal(plant):
    plant.register(bakery(), keep_versions=1)
    plant.nights(2)
    assert list(states(plant)) == [3]
    plant.plans.withdraw(plant.name, 3)
    assert plant.plans.version(plant.name)["as_of"] == day(1)
    with pytest.raises(Conflict, match="no longer kept"):
        plant.plans.withdraw(plant.name, 2)


def test_a_proposal_counts_only_once_it_is_approved(plant):
    plant.register(bakery(), approval=True)
    assert plant.replan(0)["published_at"] is None
    assert plant.plans.describe(plant.name)["latest"] is None
    assert opening(plant.replan(1)) == (-100, [])
    with pytest.raises(Conflict, match="Approve version 2 instead"):
        plant.plans.approve(plant.name, 1)
    assert plant.plans.approve(plant.name, 2)["published_at"]
    with pytest.raises(Conflict, match="published already"):
        plant.plans.approve(plant.name, 2)
    assert announced(plant) == [("plan.proposed", 1), ("plan.proposed", 2), ("plan.published", 2)]
    plant.replan(30)
    assert opening(plant.replan(3)) == (0, [])
    assert plant.plans.version(plant.name)["version"] == 2


def test_withdrawing_a_proposal_leaves_the_one_before_to_approve(plant):
    plant.register(bakery(), approval=True, keep_versions=2)
    plant.replan(0)
    plant.plans.approve(plant.name, 1)
    plant.nights(3, first=1)
    plant.plans.withdraw(plant.name, 4)
    assert states(plant) == {4: "withdrawn", 3: "proposed", 1: "published"}
    plant.plans.approve(plant.name, 3)
    assert opening(plant.replan(4)) == (0, [])


def test_a_proposal_lapses_with_the_version_that_it_was_to_replace(plant):
    plant.register(bakery())
    plant.nights(1)
    plant.amend(approval=True)
    plant.replan(2)
    plant.plans.withdraw(plant.name, 2)
    with pytest.raises(Conflict, match="out of date"):
        plant.plans.approve(plant.name, 3)


def test_warnings_wait_for_a_version_that_comes_into_force(plant):
    plant.register(bakery(), approval=True)
    warnings = plant.post(("demand", "Z", 1, 5), unknown="skip")["warnings"]
    assert [plant.replan(0)["warnings"] for _ in range(2)] == [warnings] * 2
    plant.plans.approve(plant.name, 2)
    assert plant.replan(1)["warnings"] == []


def test_a_replan_begins_again_if_its_footing_is_withdrawn_under_it(plant, store):
    plant.register(bakery())
    plant.replan(0)
    _, finish = begin(plant, 2)
    plant.plans.withdraw(plant.name, 1)
    assert finish() == "queued"
    run_jobs(store)
    assert opening(plant.plans.version(plant.name, 2)) == (-200, [])
