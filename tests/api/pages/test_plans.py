from urllib.parse import quote

import pytest

from lotwise_workers.replanning.standing import StandingPlans
from tests.api.pages.visits import file, send, visit
from tests.api.report.markup import words
from tests.api.report.plants import lines, lots
from tests.service import run_jobs

NAME = "<b>Nord & Süd? #1"
PATH = f"/plans/{quote(NAME)}"


@pytest.fixture
def plans(store):
    return StandingPlans(store)


@pytest.fixture
def replan(plans, store):
    def replan(as_of):
        job = plans.replan(NAME, {"as_of": as_of})
        run_jobs(store)
        return job

    return replan


def register(plans, **terms):
    plans.register(NAME, {"problem": lots() | {"start": "2027-01-04"}, "window": 5} | terms)


def test_the_next_run_is_in_the_plan_s_own_time_and_can_be_paused(client, plans):
    assert "none yet" in visit(client, "/plans").text()
    register(plans, cron="30 2 * * *", timezone="Australia/Sydney")
    link = visit(client, "/plans").all("a", "plans")[0]
    assert words(link) == NAME
    shown = visit(client, link.get("href")).text("next-run")
    assert ", 02:30 At 02:30 every day, Australia/Sydney" in shown
    assert "Paused" in visit(client, send(client, f"{PATH}/pause", paused="yes")).text("next-run")
    send(client, f"{PATH}/pause", paused="no")
    assert plans.describe(NAME)["next_run"]


def test_updates_from_a_file_show_as_changes_in_the_next_version(client, plans, replan):
    register(plans)
    replan("2027-01-04")
    wrong = send(
        client, f"{PATH}/updates", file=file("kind,id,date,quantity\ndemand,B,2027-01-07,12")
    )
    assert "B2" in wrong.text()
    right = send(
        client, f"{PATH}/updates", file=file("kind,id,date,quantity\ndemand,A,2027-01-07,12")
    )
    assert "1 update taken" in right.text()
    job = replan("2027-01-04")
    page = visit(client, PATH)
    assert page.rows("changes")[1:] == [
        ["Thu 7 Jan 2027", "A", "17", "20", "Demand for A is 3 more, from 2027-01-07 on."]
    ]
    assert [row[0] for row in page.rows("versions")[1:]] == ["Version 2", "Version 1"]
    assert "Saved as version 2" in visit(client, f"/jobs/{job.id}").text()
    assert "Version 1 Replaced" in visit(client, f"{PATH}/versions/1").text()
    assert visit(client, f"{PATH}/versions/2").rows("plan")[1][-2] == "20"
    assert client.get(f"{PATH}/versions/2/files/result.json").json["cost"] == 64


def test_a_run_that_takes_another_s_place_is_one_change(client, plans, replan):
    plans.register(NAME, {"problem": lines(), "window": 2})
    replan("2027-05-03")
    demand = {"kind": "demand", "date": "2027-05-05"}
    updates = [demand | {"id": "soy", "quantity": 100}, demand | {"id": "tea", "quantity": 0}]
    plans.post_updates(NAME, {"updates": updates})
    replan("2027-05-03")
    assert visit(client, PATH).rows("changes")[1:] == [
        [
            "Tue 4 May 2027",
            "L1",
            "100 tea",
            "100 soy",
            "Demand for soy is 100 more, from 2027-05-05 on.",
        ]
    ]


def test_a_failed_replan_says_why_and_what_stays_in_force(client, plans, replan):
    register(plans)
    replan("2027-01-04")
    update = {"kind": "demand", "id": "A", "date": "2027-01-05", "quantity": 99}
    plans.post_updates(NAME, {"updates": [update]})
    replan("2027-01-04")
    shown = visit(client, PATH).text()
    assert "The last replan failed" in shown and "Version 1 stays in force" in shown
    assert visit(client, "/plans").rows("plans")[1][1] == "Replan failed"


def test_replan_now_leads_to_the_job(client, plans):
    plans.register(NAME, {"problem": lots() | {"start": "2020-01-01"}, "window": 5})
    assert f"Replan of {NAME}" in visit(client, send(client, f"{PATH}/replan")).text()
    assert "A replan is under way" in visit(client, PATH).text()


def test_a_proposal_is_approved_and_withdrawn(client, plans, replan):
    register(plans, approval=True)
    replan("2027-01-04")
    assert "Version 1 waits for approval" in visit(client, PATH).text()
    for step, badge in (("approve", "Proposed"), ("withdraw", "In force")):
        assert f"Version 1 {badge}" in visit(client, f"{PATH}/versions/1").text()
        send(client, f"{PATH}/versions/1/{step}")
    assert "Version 1 Withdrawn" in visit(client, PATH).text("versions")
