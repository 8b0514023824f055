"""Slots, and the tick that fires them."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from lotwise_workers.replanning.scheduling import replan_job, tick
from lotwise_workers.replanning.slots import next_slot
from lotwise_workers.store.database import key
from lotwise_workers.store.plans_runs import Replans
from tests.service import run_jobs
from tests.workers.replanning.plant import item, lots, move_slot

# A schedule whose own slots do not get in a test's way.
RARELY = "0 2 29 2 *"


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("cron", "zone", "after", "expected"),
    [
        # Berlin skips 02:00 to 03:00 on 28 March, and repeats it on 31 October.
        ("30 2 * * *", "Europe/Berlin", "03-27T00", "03-27T01:30 03-28T01:00 03-29T00:30"),
        ("30 2 * * *", "Europe/Berlin", "10-30T00", "10-30T00:30 10-31T00:30 11-01T01:30"),
        ("*/30 2 * * *", "Europe/Berlin", "03-27T12", "03-28T01:00 03-29T00:00 03-29T00:30"),
        ("*/30 2 * * *", "Europe/Berlin", "10-30T12", "10-31T00:00 10-31T00:30 11-01T01:00"),
        ("15 * * * *", "Europe/Berlin", "03-28T00", "03-28T00:15 03-28T01:15 03-28T02:15"),
        ("15 * * * *", "Europe/Berlin", "10-31T00", "10-31T00:15 10-31T01:15 10-31T02:15"),
        ("30 2 * * *", "Australia/Sydney", "04-03T00", "04-03T15:30 04-04T16:30"),
        ("30 2 * * *", "Australia/Sydney", "10-02T00", "10-02T16:00 10-03T15:30"),
        # Santiago skips midnight itself.
        ("0 0 * * *", "America/Santiago", "09-04T12", "09-05T04:00 09-06T03:00"),
    ],
)
def test_each_slot_comes_once_when_the_clocks_change(cron, zone, after, expected):
    slots = [utc(f"2027-{text}") for text in expected.split()]
    moment = utc(f"2027-{after}")
    # From wherever a scheduler wakes, the repeated hour included.
    while moment < slots[-1]:
        assert next_slot(cron, zone, moment) == min(slot for slot in slots if slot > moment)
        moment += timedelta(minutes=5)


def register(plant, **terms):
    start = datetime.now(UTC).date() - timedelta(2)
    problem = lots(item(backlog_cost=1), start=start.isoformat())
    return plant.register(problem, **{"cron": RARELY} | terms)


def overdue(plant, **how_long):
    move_slot(plant.store, plant.name, plant.store.upkeep.now() - timedelta(**how_long))


def jobs(plant):
    return plant.store.jobs.list(plan=plant.name).items


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_a_replan_is_for_today_in_the_plans_zone(plant, store, zone):
    before = datetime.now(ZoneInfo(zone)).date().isoformat()
    next_run = register(plant, timezone=zone)["next_run"]
    assert f"{datetime.fromisoformat(next_run).astimezone(ZoneInfo(zone)):%H:%M}" == "02:00"
    overdue(plant, days=3)
    tick(store)
    plant.plans.replan(plant.name, {})
    run_jobs(store)
    after = datetime.now(ZoneInfo(zone)).date().isoformat()
    dates = [version["as_of"] for version in plant.plans.versions(plant.name).items]
    assert [date in (before, after) for date in dates] == [True, True]


def test_an_outage_is_caught_up_with_one_run(plant, store):
    hour = (datetime.now(UTC).hour + 12) % 24
    next_run = register(plant, cron=f"0 {hour} * * *")["next_run"]
    tick(store)
    assert jobs(plant) == []
    overdue(plant, days=9)
    for _ in range(3):
        tick(store)
    assert len(jobs(plant)) == 1
    assert plant.plans.describe(plant.name)["next_run"] == next_run


def test_racing_ticks_fire_each_slot_once(plant, store):
    register(plant)
    with ThreadPoolExecutor(6) as pool:
        for slot in range(1, 11):
            overdue(plant, seconds=100 - slot)
            list(pool.map(tick, [store] * 6))
            assert len(jobs(plant)) == slot


def test_a_slot_that_has_fired_does_not_fire_when_it_is_named_again(plant, store):
    register(plant)
    slot = store.upkeep.now()
    for _ in range(2):
        move_slot(store, plant.name, slot)
        tick(store)
    assert len(jobs(plant)) == 1


def test_new_master_data_keeps_a_slot_that_is_due(plant, store):
    register(plant)
    overdue(plant, seconds=1)
    register(plant, freeze=1)
    tick(store)
    assert len(jobs(plant)) == 1


def test_pausing_stops_a_slot_that_a_scheduler_has_seen(plant, store):
    next_run = register(plant)["next_run"]
    overdue(plant, seconds=1)
    replans = Replans(store.database)
    _, (seen,) = replans.due(10)
    assert plant.plans.pause(plant.name)["next_run"] is None
    assert not replans.fire(seen, replan_job(seen, {}), None)
    assert plant.plans.pause(plant.name, False)["next_run"] == next_run
    tick(store)
    assert jobs(plant) == []


def test_slots_do_not_pile_up_while_no_worker_runs(plant, store):
    register(plant)
    overdue(plant, days=1)
    tick(store)
    (waiting,) = jobs(plant)
    store.database.call("HINCRBY", key("job", waiting.id), "created", -86_400_000)
    overdue(plant, seconds=1)
    tick(store)
    assert len(jobs(plant)) == 1
    run_jobs(store)
    overdue(plant, seconds=0)
    tick(store)
    assert len(jobs(plant)) == 2
