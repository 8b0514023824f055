"""What a plan's nights take in the store, and that nothing is lost by keeping it small."""

import random

import pytest

from lotwise_workers.store import backup
from lotwise_workers.store.plans_reports import Reports
from tests.service import run_jobs
from tests.workers.replanning.plant import Plant, day, item, lots


def names(store, pattern):
    return store.database.call("KEYS", f"lotwise:{pattern}")


@pytest.mark.parametrize("ending", ["kept", "restored", "pruned", "deleted"])
def test_a_job_reads_from_its_version_and_outlives_it(plant, store, ending):
    plant.register(lots(), keep_versions=1 if ending == "pruned" else None)
    first = plant.replan(0)
    job_id = first["job_id"]
    assert names(store, f"job:{job_id}:[pr]*") == []
    plant.nights(3, first=1)
    if ending == "deleted":
        plant.plans.delete(plant.name)
        assert names(store, "plans:*") == []
    elif ending == "restored":
        store.upkeep.require_known_format()
        lines = list(backup.dump(store.settings.redis_url, in_use=True))
        store.database.call("FLUSHALL")
        backup.load(store.settings.redis_url, lines)
    assert store.jobs.problem(job_id) == first["problem"]
    assert store.jobs.result(job_id) == first["result"]
    what_if, _ = store.jobs.submit(first["problem"], parent_id=job_id)
    store.jobs.delete(job_id)
    run_jobs(store)
    assert store.jobs.result(what_if.id)["comparison"]["cost"]["before"] == first["result"]["cost"]


def test_a_version_outlives_its_job(plant, store):
    plant.register(lots(), keep_versions=2)
    first = plant.replan(0)
    store.jobs.delete(first["job_id"])
    assert plant.plans.version(plant.name, 1) == first
    plant.nights(3, first=1)
    assert names(store, f"job:{first['job_id']}*") == []


@pytest.mark.parametrize("seed", range(3))
def test_sealing_past_periods_changes_no_answer(store, monkeypatch, seed):
    def history(name):
        plant, draw, seen = Plant(store), random.Random(seed), []
        plant.name = name
        plant.register(lots(item(demand=[10] * 12, backlog_cost=9, unmet_cost=9)), window=3)
        for night in range(8):
            for _ in range(4):
                kind, when = draw.choice(["demand", "receipt", "stock"]), draw.randint(0, night)
                ref = {"ref": draw.choice("xy")} if draw.random() < 0.5 else {}
                whole = kind != "stock" and draw.random() < 0.1
                beside = (
                    {"replace": {"kind": kind, "from": day(max(night - 2, 0))}} if whole else {}
                )
                seen.append(plant.post((kind, "A", when, draw.choice([None, 4, 7]), ref), **beside))
            seen.append(plant.replan(night)["problem"])
            seen.append(plant.plans.describe(name)["forecast_until"])
            seen.append([row | {"reported_at": None} for row in plant.reported()])
        return [*seen, plant.plans.stock(name, "A")]

    sealed = history("sealed")
    assert len(names(store, "plans:*:sealed")) == 1
    assert len(names(store, "plans:*:reports:*")) <= 1
    monkeypatch.setattr(Reports, "seal", lambda *_, **__: None)
    assert history("open") == sealed


def test_a_report_that_arrives_while_its_period_is_being_sealed_stays(plant, monkeypatch):
    run = Reports._run

    def interrupted(self, function, *given):
        if function == "seal":
            plant.post(("stock", "A", 0, 5))
        return run(self, function, *given)

    plant.register(lots())
    plant.post(("demand", "A", 0, 4))
    monkeypatch.setattr(Reports, "_run", interrupted)
    plant.replan(1)
    assert {row["kind"] for row in plant.reported()} == {"demand", "stock"}
