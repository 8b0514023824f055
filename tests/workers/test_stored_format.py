"""Every release must go on from data that format 1 holds. Never write the fixture anew."""

from pathlib import Path

import pytest

from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store import backup
from tests.service import run_jobs, wait_for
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
