import pytest

from lotwise_workers.store.database import key
from tests.service import wait_for
from tests.workloads import small

SHORT, LONG = {"time_limit": 1}, {"time_limit": 60}


def result(cost):
    return {"status": "feasible", "cost": cost, "lower_bound": 0, "plan": {"lots": []}}


def submit(store, options=LONG, cells=1000):
    return store.jobs.submit(small(), options, cells=cells)[0].id


def test_a_worker_that_wakes_after_its_lease_can_write_nothing(make_store):
    store = make_store(lease_seconds=0.05)
    job_id, stale = submit(store), store.runs.claim("paused")
    store.runs.beat(stale, best=result(9))
    assert wait_for(store.runs.recover) == {job_id: "queued"}
    fresh = make_store().runs.claim("other")
    assert fresh.best() == result(9)
    assert store.runs.beat(stale, {"fraction": 1}, result(1)) == "lost"
    assert store.runs.finish(stale, result(1)) is None
    assert store.runs.give_back(stale, "crash", result(1)) is None
    assert store.runs.finish(fresh, result(7)) == "succeeded"
    assert store.runs.finish(fresh, result(2)) is None
    assert store.jobs.result(job_id) == result(7)
    types = [event.type for event in store.events.feed()]
    assert types == ["job.started", "job.started", "job.succeeded"]


def test_the_third_lost_attempt_fails_the_job_and_a_drain_is_not_one(store):
    job_id = submit(store)
    for reason, state in [("boom", "queued"), ("", "queued"), ("boom", "queued")]:
        assert store.runs.give_back(store.runs.claim("w"), reason) == state
    store.runs.claim("w", "task 4")
    assert store.runs.take_back("task", "task 4", "Bang.") == {job_id: "failed"}
    assert store.jobs.get(job_id).error == "Gave up after 3 attempts. Bang."


def test_recovery_cancels_for_a_silent_worker_and_keeps_the_best_plan(make_store):
    store = make_store(lease_seconds=3600)
    job_id, claim = submit(store), store.runs.claim("w")
    store.runs.beat(claim, best=result(9))
    assert store.jobs.cancel(job_id).cancel_requested
    assert store.runs.beat(claim) == "cancelled"
    assert wait_for(store.runs.recover) == {job_id: "cancelled"}
    assert store.jobs.result(job_id) == result(9)


def test_lost_messages_are_replaced_without_flooding_the_queue(store):
    for _ in range(30):
        submit(store)
    for _ in range(3):
        store.runs.recover()
    assert store.database.call("LLEN", key("nudges")) == 30
    store.database.call("DEL", key("nudges"))
    for _ in range(3):
        store.runs.recover()
    assert store.database.call("LLEN", key("nudges")) == 2


@pytest.fixture
def busy(make_store):
    """A store whose one worker has a long job in its one slot, and that job's claim."""
    store = make_store(workers=1, short_job_seconds=30)
    submit(store)
    return store, store.runs.claim("w")


def test_the_spare_process_takes_the_lightest_job(busy):
    store, _ = busy
    submit(store)
    short = submit(store, SHORT)
    claim = store.runs.claim("w")
    assert (claim.job.id, claim.trial, claim.job.state) == (short, False, "running")


def test_a_trial_gives_way_to_a_lighter_job_and_leaves_no_trace(busy):
    store, _ = busy
    job_id, trial = submit(store), store.runs.claim("w")
    assert store.runs.beat(trial) == "trial"
    submit(store, LONG, cells=10)
    assert store.runs.beat(trial) == "displaced"
    store.runs.give_back(trial)
    assert (store.jobs.get(job_id).attempts, store.events.of_job(job_id)) == (0, ([], False))


def test_a_long_job_gets_one_trial_only(busy, make_store):
    store = make_store(workers=1, short_job_seconds=0.01)
    submit(store)
    trial = store.runs.claim("w")
    wait_for(lambda: store.runs.beat(trial) == "displaced")
    store.runs.give_back(trial)
    assert store.runs.claim("w") is None


def test_a_trial_goes_on_as_a_run_once_a_slot_is_free(busy):
    store, first = busy
    job_id, trial = submit(store), store.runs.claim("w")
    store.runs.finish(first, result(1))
    assert store.runs.beat(trial) == "held"
    assert store.jobs.get(job_id).state == "running"


def test_a_job_is_left_for_a_worker_with_a_free_slot_but_not_for_ever(busy):
    store, _ = busy
    store.upkeep.report_worker("idle")
    job_id = submit(store)
    claim = wait_for(lambda: store.runs.claim("w"))
    assert claim.job.id == job_id
    assert (store.upkeep.now() - claim.job.created_at).total_seconds() >= 1
