"""A replan's steps, interleaved with everything else that can happen to its plan."""

import pytest

from lotwise_solvers import solve
from lotwise_workers.replanning import running
from lotwise_workers.store.errors import IdempotencyMismatch, NotFound
from tests.service import run_jobs
from tests.workers.replanning.plant import day, item, lots, opening


def begin(plant, number=None):
    """Take a replan as far as its solve. Returns its claim, and the function that finishes it."""
    if number is not None:
        plant.ask(number)
    claim = plant.store.runs.claim("worker")
    work = running.prepare(plant.store, claim)
    result = solve(work.problem, initial_plan=work.initial_plan).to_dict()
    return claim, lambda: running.finish(plant.store, claim, work, result)


def test_updates_during_a_replan_count_in_the_next(plant):
    plant.register(lots(item(initial_inventory=500)))
    _, finish = begin(plant, 3)
    plant.post(("demand", "A", 0, 110))
    finish()
    assert opening(plant.plans.version(plant.name)) == (470, [])
    assert opening(plant.replan(3)) == (370, [])


def test_master_data_during_a_replan_counts_in_the_next(plant):
    plant.register(lots(item(initial_inventory=500)))
    _, finish = begin(plant, 3)
    plant.register(lots(item(initial_inventory=400)))
    assert finish() == "succeeded"
    assert opening(plant.replan(3)) == (370, [])


def test_replans_of_one_plan_take_turns(plant, store):
    plant.register(lots(), freeze=1)
    jobs = [plant.ask(number).id for number in range(3)]
    for number, job in enumerate(jobs, 1):
        claim, finish = begin(plant)
        assert claim.job.id == job
        assert store.runs.claim("another worker") is None
        finish()
        assert plant.plans.version(plant.name, number)["job_id"] == job


def test_a_worker_that_lost_its_claim_publishes_nothing(plant, store):
    plant.register(lots())
    claim, finish_late = begin(plant, 0)
    store.runs.give_back(claim, "It was taken for dead.")
    _, finish = begin(plant)
    assert finish_late() is None
    assert plant.events() == []
    assert [finish(), finish(), finish_late()] == ["succeeded", None, None]
    assert [event.data["version"] for event in plant.events()] == [1]


def test_a_cancelled_replan_publishes_nothing(plant, store):
    plant.register(lots())
    claim, finish = begin(plant, 0)
    store.jobs.cancel(claim.job.id)
    assert finish() == "cancelled"
    assert plant.events() == []
    assert plant.replan(0)["version"] == 1


def test_nothing_of_a_deleted_plan_reaches_its_namesake(plant, store):
    plant.register(lots(), cron="0 2 * * *")
    plant.post(("stock", "A", 1, 77))
    plant.replan(0)
    _, finish = begin(plant, 1)
    waiting = plant.ask(2)
    plant.plans.delete(plant.name)
    assert store.database.call("KEYS", "lotwise:plan*") == []
    assert store.jobs.get(waiting.id).state == "cancelled"
    with pytest.raises(NotFound):
        plant.plans.describe(plant.name)
    plant.register(lots(item(initial_inventory=50)))
    assert finish() == "cancelled"
    version = plant.replan(1)
    assert (version["version"], opening(version)) == (1, (40, []))


def test_a_first_replan_is_dropped_when_the_calendar_changes_under_it(plant):
    plant.register(lots())
    _, finish = begin(plant, 0)
    plant.register(lots(bucket="week"))
    assert finish() == "failed"
    assert [event.type for event in plant.events()] == ["plan.failed"]


def test_an_idempotency_key_gives_one_replan(plant, store):
    plant.register(lots())
    job, is_new = plant.plans.replan_once(plant.name, {"as_of": day(0)}, "night 0")
    run_jobs(store)
    plant.replan(1)
    again, again_new = plant.plans.replan_once(plant.name, {"as_of": day(0)}, "night 0")
    assert (again.id, is_new, again_new) == (job.id, True, False)
    with pytest.raises(IdempotencyMismatch):
        plant.plans.replan_once(plant.name, {"as_of": day(1)}, "night 0")
