from concurrent.futures import ThreadPoolExecutor

import pytest

from lotwise_solvers import check, solve
from lotwise_workers.execution import attempt
from lotwise_workers.execution.drain import Drain
from tests.service import run_jobs, wait_for
from tests.workloads import SMALL_COST, hard, slowly, small


@pytest.fixture
def solving(store):
    """A slow job that is under way and has saved a plan: its id, its drain and its future."""
    job, _ = store.jobs.submit(hard(), slowly())
    drain = Drain()
    with ThreadPoolExecutor() as pool:
        run = pool.submit(attempt.run_attempt, store, store.runs.claim("w"), drain)
        try:
            wait_for(lambda: store.jobs.result(job.id), 200)
            yield job.id, drain, run
        finally:
            drain.begin(0)


def test_a_cancelled_job_keeps_its_best_plan(store, solving):
    job_id, _, run = solving
    running = store.jobs.get(job_id)
    assert running.state == "running" and 0 < running.progress["fraction"] < 1
    store.jobs.cancel(job_id)
    run.result(60)
    best = store.jobs.result(job_id)
    assert store.jobs.get(job_id).state == "cancelled"
    assert check(hard(), best["plan"]).cost == best["cost"] <= running.progress["cost"]
    assert "job.progress" in [event.type for event in store.events.feed()]


def test_a_drain_queues_the_job_again_with_its_best_plan(store, solving):
    job_id, drain, run = solving
    drain.begin(30)
    run.result(60)
    assert store.jobs.get(job_id).state == "queued"
    assert store.runs.claim("w").best()["plan"]["lots"]


def test_a_retry_is_never_worse_than_the_saved_plan(store, monkeypatch):
    job, _ = store.jobs.submit(small())
    saved = solve(small()).to_dict()
    store.runs.give_back(store.runs.claim("w"), "crash", saved)
    monkeypatch.setattr(attempt, "solve", lambda *args, **options: solve(small(50)))
    run_jobs(store)
    assert store.jobs.get(job.id).state == "succeeded"
    assert store.jobs.result(job.id) == saved


def test_a_solver_that_raises_fails_its_job_after_three_attempts(store, monkeypatch):
    job, _ = store.jobs.submit(small())
    monkeypatch.setattr(attempt, "solve", lambda *args, **options: 1 / 0)
    run_jobs(store)
    job = store.jobs.get(job.id)
    assert (job.state, job.attempts) == ("failed", 3)
    assert "ZeroDivisionError" in job.error


def test_a_problem_that_this_release_cannot_read_fails_at_once(store):
    job, _ = store.jobs.submit(small() | {"colour": "red"})
    run_jobs(store)
    job = store.jobs.get(job.id)
    assert (job.state, job.attempts) == ("failed", 1)
    assert "/colour" in job.error


def test_a_what_if_is_compared_with_its_parent_even_once_that_is_deleted(store):
    parent, _ = store.jobs.submit(small())
    run_jobs(store)
    renamed = small(100)
    renamed["items"][0]["id"] = "B"
    jobs = [store.jobs.submit(each, parent_id=parent.id)[0] for each in (small(100), renamed)]
    store.jobs.delete(parent.id)
    run_jobs(store)
    dearer, other = (store.jobs.result(job.id)["comparison"] for job in jobs)
    assert dearer["cost"] == other["cost"] == {"before": SMALL_COST, "after": 116, "change": 102}
    assert [lot["period"] for lot in dearer["changes"]["removed"]] == [3]
    assert [each["after"]["quantity"] for each in dearer["changes"]["changed"]] == [12]
    assert [lot["item"] for lot in other["changes"]["added"]] == ["B"]
