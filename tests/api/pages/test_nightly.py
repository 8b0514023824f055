import json

import pytest

from lotwise_api.examples import catalogue
from lotwise_workers.replanning import seeding
from lotwise_workers.replanning.scheduling import replan_job
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store.plans import Plans
from lotwise_workers.store.plans_runs import Replans
from tests.api.http.calls import PROBLEM, faults, refusal, submit
from tests.api.pages.plants import bottling, day, form_of, press_shop, submit_form
from tests.api.pages.visits import send, solved, visit
from tests.api.report.plants import mixer
from tests.service import run_jobs


@pytest.fixture
def plans(store):
    return StandingPlans(store)


def nightly(client, path, **typed):
    return submit_form(client, f"{path}/nightly", "nightly", {"name": "north"} | typed)


@pytest.mark.parametrize(
    "problem",
    [
        press_shop() | {"pins": [{"item": "A", "period": 3, "quantity": 2}]},
        bottling() | {"pins": [{"line": "L1", "period": 3, "product": None}]},
        mixer(start=day(0)),
    ],
    ids=["lots", "lines", "sequenced"],
)
def test_the_first_version_is_the_job_s_plan_with_its_pins(client, store, plans, problem):
    path = solved(client, store, problem, options={"time_limit": 3, "explain": True})
    assert "Make it nightly" in visit(client, path).text()
    replan = nightly(client, path, time="03:30", timezone="Europe/Rome")
    run_jobs(store)
    assert "Saved as version 1" in visit(client, replan).text()
    assert "Make it nightly" not in visit(client, replan).text()
    plan, version = plans.describe("north"), plans.version("north")
    terms = [plan[name] for name in ("cron", "timezone", "when_short", "options")]
    assert terms == ["30 3 * * *", "Europe/Rome", "publish", {"time_limit": 3}]
    assert store.jobs.get(version["job_id"]).options == {"time_limit": 3}
    seen = store.jobs.result(path.rpartition("/")[2])
    assert all(version["result"][name] == seen[name] for name in ("plan", "cost", "status"))
    assert len(version["problem"].get("pins", ())) == len(problem.get("pins", ()))


@pytest.mark.parametrize("window", [5, 3])
def test_a_plan_that_a_search_would_leave_is_kept_and_not_called_optimal(
    client, store, plans, window
):
    lots = [{"item": "A", "period": 1, "quantity": 29}]
    steady = {"previous": {"plan": {"lots": lots}, "change_cost": 1000}}
    path = solved(client, store, PROBLEM | steady)
    nightly(client, path, start=day(0), bucket="week", window=str(window))
    run_jobs(store)
    version = plans.version("north")
    assert version["result"]["plan"]["lots"] == [lots[0] | {"route": "1", "date": day(0)}]
    assert version["result"]["status"] == "feasible" and "previous" not in version["problem"]


def test_the_job_s_proof_holds_for_the_first_version(client, store, plans, monkeypatch):
    (example,) = (each for each in catalogue() if each.name == "one-line")
    path = solved(client, store, json.loads(example.read()) | {"start": day(0)})
    monkeypatch.setattr(seeding, "_SECONDS_FOR_A_BOUND", 0.001)
    nightly(client, path)
    run_jobs(store)
    assert plans.version("north")["result"]["status"] == "optimal"


def test_a_plan_that_starts_later_is_replanned_for_its_first_day(client, store, plans):
    nightly(client, solved(client, store, press_shop()), approval="on")
    send(client, "/plans/north/replan")
    record = Plans(store.database, store.settings).get("north")
    assert Replans(store.database).fire(record, replan_job(record, {}), None)
    run_jobs(store)
    made = [(each["as_of"], each["state"]) for each in plans.versions("north").items]
    assert made == [(day(0), "proposed")] * 3


def test_a_taken_name_is_refused_and_its_plan_stays(client, store, plans):
    plans.register("north", {"problem": bottling(), "window": 3})
    assert "called 'north' already" in nightly(client, solved(client, store, press_shop())).text()
    assert plans.describe("north")["problem"] == bottling()


def test_slips_are_named_by_their_controls(client, store, plans):
    path = solved(client, store, PROBLEM)
    assert "no dates yet" in visit(client, f"{path}/nightly").text()
    for typed, words in (
        ({"start": ""}, "First day: The job has no dates"),
        ({"start": day(-60)}, "First day: The demand ends on"),
        ({"start": day(-28), "bucket": "week", "window": "1"}, "Horizon: The first version"),
        ({"freeze": "9"}, "Frozen: Is 9"),
        ({"time": "25:00"}, "Time: Give the time of day"),
        ({"name": "a/b"}, "no slash"),
    ):
        assert words in nightly(client, path, **{"start": day(0)} | typed).text()
    assert plans.list().items == []


def test_a_program_does_the_same(client, make_client, store, plans):
    job_id = submit(client, press_shop())
    path = f"/v1/jobs/{job_id}/standing-plan"
    assert "not ended" in refusal(client.post(path, json={"name": "north"}), 409)["detail"]
    run_jobs(store)
    assert "/bucket" in faults(client.post(path, json={"name": "north", "bucket": "week"}))
    submit(client)
    refusal(make_client(max_queued_jobs=1).post(path, json={"name": "north"}), 429)
    reply = client.post(path, json={"name": "north", "cron": None})
    assert (reply.status_code, reply.location) == (201, "/v1/plans/north")
    assert [reply.json[name] for name in ("window", "freeze", "cron")] == [21, 1, None]


def test_settings_change_only_what_was_typed(client, plans):
    plans.register("north", {"problem": press_shop(), "window": 7, "cron": "5 */6 * * *"})
    assert "Settings" in visit(client, "/plans/north").text()
    path = "/plans/north/settings"
    opened = form_of(client, path, "nightly")
    plans.amend("north", {"freeze": 2})
    assert send(client, path, **opened | {"window": "14", "approval": "on"}) == "/plans/north"
    plan = plans.describe("north")
    terms = [plan[name] for name in ("window", "freeze", "approval", "cron", "when_short")]
    assert terms == [14, 2, True, "5 */6 * * *", "fail"]
    submit_form(client, path, "nightly", {"days": "1-5", "time": "04:15", "approval": None})
    assert [plans.describe("north")[name] for name in ("cron", "approval")] == [
        "15 4 * * 1-5",
        False,
    ]
    submit_form(client, path, "nightly", {"days": "never", "time": None})
    assert plans.describe("north")["next_run"] is None
