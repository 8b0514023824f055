import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from lotwise_workers.store import Store
from lotwise_workers.store.database import key
from lotwise_workers.store.errors import (
    Conflict,
    IdempotencyMismatch,
    InvalidCursor,
    NotFound,
    QueueFull,
    StoreUnavailable,
    UnknownFormat,
)
from lotwise_workers.store.webhook import Webhook
from tests.service import run_jobs, wait_for
from tests.workloads import SMALL_COST, small


def test_a_job_goes_from_queued_to_its_result(store):
    job, created = store.jobs.submit(small(), {"seed": 3}, label="Süd \ud83d", notes=["read A"])
    assert (created, job.state, store.jobs.result(job.id)) == (True, "queued", None)
    run_jobs(store)
    job = store.jobs.get(job.id)
    assert (job.state, job.attempts, job.progress["fraction"]) == ("succeeded", 1, 1)
    assert (job.label, job.notes, job.options) == ("Süd \ud83d", ["read A"], {"seed": 3})
    assert store.jobs.result(job.id)["cost"] == job.summary["cost"] == SMALL_COST
    types = [event.type for event in store.events.feed()]
    assert (types[0], types[-1]) == ("job.started", "job.succeeded")


def test_concurrent_retries_with_one_key_make_one_job(store):
    with ThreadPoolExecutor(16) as pool:
        replies = list(
            pool.map(lambda _: store.jobs.submit(small(), idempotency_key="k"), range(32))
        )
    assert len({job.id for job, _ in replies}) == 1
    assert sum(created for _, created in replies) == 1
    with pytest.raises(IdempotencyMismatch, match=replies[0][0].id):
        store.jobs.submit(small(6), idempotency_key="k")


def test_a_full_queue_refuses_new_jobs_but_not_a_retry(make_store):
    store = make_store(max_queued_jobs=1)
    job, _ = store.jobs.submit(small(), idempotency_key="k")
    with pytest.raises(QueueFull, match="LOTWISE_MAX_QUEUED_JOBS"):
        store.jobs.submit(small())
    assert store.jobs.submit(small(), idempotency_key="k")[0].id == job.id


@pytest.mark.parametrize("limit", [1, 2, 3, 7, 8])
def test_pages_hold_each_matching_job_once_newest_first(store, limit):
    jobs = [store.jobs.submit(small(), label="ab"[n % 2])[0] for n in range(21)]
    for job in jobs[::3]:
        store.jobs.cancel(job.id)
    listed, cursor = [], None
    while True:
        page = store.jobs.list(label="a", state="queued", cursor=cursor, limit=limit)
        listed += [job.id for job in page.items]
        if not (cursor := page.next_cursor):
            break
    assert listed == [job.id for n, job in enumerate(jobs) if n % 2 == 0 and n % 3][::-1]
    with pytest.raises(InvalidCursor):
        store.jobs.list(cursor="(1")


def test_only_an_ended_job_can_be_deleted(store):
    job, _ = store.jobs.submit(small())
    with pytest.raises(Conflict, match="Cancel it first"):
        store.jobs.delete(job.id)
    assert store.jobs.cancel(job.id).state == "cancelled"
    assert store.runs.claim("w") is None
    store.jobs.delete(job.id)
    for missing in (job.id, f"{job.id}:problem"):
        with pytest.raises(NotFound):
            store.jobs.get(missing)


def test_a_waiting_client_hears_of_the_end_and_a_stream_resumes(store):
    job, _ = store.jobs.submit(small())
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(store.jobs.wait, job.id, 60)
        following = pool.submit(lambda: list(filter(None, store.events.follow(job.id))))
        run_jobs(store)
    assert waiting.result().state == "succeeded"
    first, *rest = following.result()
    assert list(store.events.follow(job.id, after=first.id)) == rest != []


def test_expiry_removes_all_that_has_ended_and_nothing_else(make_store, receiver):
    store = make_store(retention_days=1e-6)
    ended, _ = store.jobs.submit(small(), webhook=Webhook(**receiver.webhook), idempotency_key="k")
    store.jobs.cancel(ended.id)
    queued, _ = store.jobs.submit(small(), label="kept")
    make_store().upkeep.expire()
    assert store.jobs.get(ended.id)
    time.sleep(0.1)
    store.upkeep.expire()
    assert (store.jobs.list().items, store.events.feed()) == ([queued], [])
    parcel = store.outbox.take(store.outbox.due_receivers()[0], 10)
    assert parcel.event.type == "job.cancelled", "a webhook that is owed outlives its job"
    store.outbox.settle(parcel, "delivered", {"status": 200})
    store.jobs.cancel(queued.id)
    time.sleep(0.1)
    store.upkeep.expire()
    lasting = {key(name) for name in ("counters", "sequence", "events", "nudges")}
    assert set(store.database.call("KEYS", "*")) <= lasting


def test_a_full_store_takes_no_job_but_ends_those_it_has(store):
    job, _ = store.jobs.submit(small())
    store.database.call("CONFIG SET", "maxmemory", 1)
    try:
        for refused in (lambda: store.jobs.submit(small()), store.upkeep.require_ready):
            with pytest.raises(StoreUnavailable, match="full"):
                refused()
        run_jobs(store)
        assert [each.state for each in store.jobs.list().items] == ["succeeded"]
        store.jobs.delete(job.id)
    finally:
        store.database.call("CONFIG SET", "maxmemory", 0)
    wait_for(lambda: store.jobs.submit(small()))


def test_a_store_of_a_later_format_is_refused(settings):
    store = Store(settings)
    store.upkeep.require_known_format()
    store.database.call("SET", key("format"), 3)
    with pytest.raises(UnknownFormat, match="format 3"):
        store.upkeep.require_known_format()
