"""Every release must go on from data that format 1 holds. Never write the fixture anew."""

from pathlib import Path

import pytest

from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store import backup
from lotwise_workers.store.database import FORMAT, key
from lotwise_workers.store.webhook import DEFAULT_EVENTS
from tests.service import run_jobs, wait_for
from tests.workers.replanning.plant import Plant, opening
from tests.workloads import SMALL_COST, small

FIXTURE = Path(__file__).parent / "stored" / "format-1.jsonl"


@pytest.fixture
def jobs(store):
    """The stored jobs by label, once the fixture is in the store."""
    backup.load(store.settings.redis_url, FIXTURE.read_text().splitlines())
    store.upkeep.require_known_format()
    return {job.label: job for job in store.jobs.list().items}


def test_jobs_and_events_read_as_they_were_written(store, jobs):
    for state in ("queued", "running", "succeeded", "failed", "cancelled"):
        assert jobs[state].state == state
        assert jobs[state] in store.jobs.list(state=state).items
    first = jobs["succeeded"]
    assert (first.notes, store.jobs.problem(first.id)) == (["Read 3 rows."], small())
    assert store.jobs.result(jobs["compressed"].id)["cost"] == 15 * SMALL_COST
    assert jobs["failed"].error == "It could not run."
    assert store.events.of_job(first.id)[0][-1].data["summary"]["cost"] == SMALL_COST


def test_unfinished_jobs_end(store, jobs):
    assert wait_for(store.runs.recover) == {jobs["running"].id: "queued"}
    run_jobs(store)
    assert store.jobs.get(jobs["running"].id).state == "succeeded"
    assert store.jobs.result(jobs["queued"].id)["comparison"]["cost"]["before"] == SMALL_COST


def test_owed_webhooks_can_be_sent(store, jobs):
    parcels = [store.outbox.take(receiver, 10) for receiver in store.outbox.due_receivers()]
    owed = {(each.event.type, each.url, each.failures) for each in parcels}
    assert owed == {
        ("job.failed", "http://localhost:9/all", 1),
        ("plan.published", "http://localhost:9/hook", 0),
    }
    assert store.deliveries.list(jobs["succeeded"].id).items[0].attempts[0]["status"] == 204


def test_a_standing_plan_goes_on_from_its_history(store, jobs):
    plans = StandingPlans(store)
    assert plans.describe("plant")["cron"] == "0 2 * * *"
    assert plans.version("plant", 1)["as_of"] == "2026-03-02"
    plans.replan("plant", {"as_of": "2026-03-03"})
    run_jobs(store)
    assert plans.version("plant", 2)["problem"]["items"][0]["initial_inventory"] == 5


def test_a_webhook_with_the_default_events_hears_of_a_withdrawal(store, jobs):
    default = ",".join(DEFAULT_EVENTS[:6])
    store.database.call("HSET", key("endpoint", "plan:plant"), "events", default)
    StandingPlans(store).withdraw("plant", 1)
    assert store.deliveries.list("plan:plant").items[0].type == "plan.withdrawn"


@pytest.fixture
def plant(store):
    """The plans `lots` and `lines`, with several versions, problems and kinds of report each."""
    lines = FIXTURE.with_name("format-1-plans.jsonl").read_text().splitlines()
    backup.load(store.settings.redis_url, lines)
    store.database.call("SET", key("format"), 1)
    store.upkeep.require_known_format()
    assert store.database.call("GET", key("format")) == b"%d" % FORMAT
    plant = Plant(store)
    plant.name = "lots"
    return plant


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("lots", {"A": (9, [10, 0, 7]), "B": (4, []), "C": (26, [0, 3])}),
        ("lines", {"soy": (-41, [100, 200]), "tea": (0, [100])}),
    ],
)
def test_plans_have_the_stock_that_their_release_gave_them(plant, name, expected):
    plant.name = name
    # A report for the first day has the whole history balanced again.
    plant.post(("demand", next(iter(expected)), 0, 11))
    version = plant.replan(4)
    assert {item: opening(version, item) for item in expected} == expected
    assert plant.plans.describe(name)["change_cost"] == 0
    assert "previous" not in version["problem"]


def test_a_stored_plan_can_do_all_that_a_new_one_can(plant):
    assert [(row["kind"], row["reported_at"]) for row in plant.reported(id="C")] == [
        ("receipt", None)
    ]
    assert plant.plans.version("lots")["state"] == "published"
    plant.plans.withdraw("lots", 4)
    plant.post(("stock", "B", 3, None))
    assert plant.plans.stock("lots", "B")["as_of"] == plant.plans.version("lots", 3)["as_of"]
    usual = opening(plant.replan(4), "A")
    plant.post(*(("capacity", "oven", number, 0) for number in (2, 3)))
    version = plant.replan(4)
    assert version["version"] == 6
    assert sum(opening(version, "A")[1]) == sum(usual[1]) - 10
