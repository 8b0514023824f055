"""The routes of standing plans."""

import io

import pytest

from lotwise_workers.store.webhook import new_secret
from tests.api.http.calls import validator
from tests.service import run_jobs
from tests.workers.replanning.plant import day, item, lots

PLAN = "/v1/plans/Werk%20K%C3%B6ln%3F"
DEFINITION = {"problem": lots(item(initial_inventory=50)), "window": 4}


@pytest.fixture
def webhook():
    return {"url": "http://127.0.0.1/hook?token=hidden", "secret": new_secret()}


def replan(client, store, number):
    reply = client.post(f"{PLAN}/replans", json={"as_of": day(number)})
    assert reply.status_code == 202
    run_jobs(store)
    return client.get(reply.location).json


def test_a_plan_is_registered_shown_replaced_and_deleted(client, webhook):
    created = client.put(PLAN, json=DEFINITION | {"cron": "0 2 * * *", "webhook": webhook})
    assert (created.status_code, created.location) == (201, PLAN)
    shown = client.get(PLAN)
    assert shown.json == created.json
    assert shown.json.items() >= (DEFINITION | {"name": "Werk Köln?", "freeze": 0}).items()
    assert shown.json["next_run"].endswith("T02:00:00.000Z")
    assert webhook["secret"] not in shown.text and "hidden" not in shown.text
    (listed,) = client.get("/v1/plans").json["items"]
    assert listed | {"problem": DEFINITION["problem"]} == shown.json

    replaced = client.put(PLAN, json=DEFINITION)
    assert (replaced.status_code, replaced.json["next_run"]) == (200, None)
    assert replaced.json["webhook"] is None
    assert [client.delete(PLAN).status_code for _ in range(2)] == [204, 404]


def test_a_patch_leaves_the_other_fields_alone(client, webhook):
    before = client.put(PLAN, json=DEFINITION | {"cron": "0 2 * * *", "webhook": webhook}).json
    after = client.patch(PLAN, json={"problem": lots(), "paused": True}).json
    changed = {name for name in before if before[name] != after[name]} - {"updated_at"}
    assert changed == {"problem", "paused", "next_run"}
    after = client.patch(PLAN, json={"cron": None, "webhook": None}).json
    assert (after["cron"], after["webhook"], after["paused"]) == (None, None, True)


def test_all_faults_of_a_definition_come_together(client):
    body = {"problem": lots(item(demand=-1), periods=3), "cron": "x", "webhook": {"url": "ftp://a"}}
    reply = client.put(PLAN, json=body)
    assert reply.status_code == 422
    assert {error["pointer"] for error in reply.json["errors"]} == {
        *("/problem/items/0/demand", "/window", "/cron", "/webhook/url", "/webhook/secret")
    }


@pytest.mark.parametrize(
    ("method", "tail"),
    [
        *[("GET", ""), ("PATCH", ""), ("POST", "/updates"), ("POST", "/replans")],
        *[("GET", "/versions"), ("GET", "/versions/1"), ("GET", "/versions/latest")],
    ],
)
def test_an_unknown_plan_is_not_found(client, method, tail):
    reply = client.open(PLAN + tail, method=method)
    assert (reply.status_code, reply.mimetype) == (404, "application/problem+json")


def test_versions_are_listed_and_fetched(client, store):
    client.put(PLAN, json=DEFINITION)
    assert [replan(client, store, number)["summary"]["version"] for number in (1, 3)] == [1, 2]
    latest = client.get(f"{PLAN}/versions/latest").json
    assert latest.keys() >= {"version", "as_of", "problem", "result", "changes", "shortages"}
    assert client.get(f"{PLAN}/versions/2").json == latest
    assert client.get(f"/v1/jobs/{latest['job_id']}/result").json == latest["result"]
    assert client.get(f"{PLAN}/versions").json["items"][0] == latest
    assert (
        client.get(f"{PLAN}/versions?brief=true").json["items"][0]
        == client.get(PLAN).json["latest"]
    )
    assert day(5) in client.get(f"{PLAN}/versions/2?format=csv").text
    for missing in ("0", "3", "-1", "newest", "9" * 40):
        assert client.get(f"{PLAN}/versions/{missing}").status_code == 404
    assert client.post(f"{PLAN}/replans", json={"as_of": day(2)}).status_code == 409


def test_a_file_of_updates_counts_whole_or_names_its_wrong_row(client, store):
    client.put(PLAN, json=DEFINITION)
    good = f"kind,id,date,quantity\nstock,A,{day(1)},7.5\n"
    wrong = {"file": (io.BytesIO(f"{good}demand,Z,{day(1)},3\n".encode()), "night.csv")}
    (error,) = client.post(f"{PLAN}/updates", data=wrong).json["errors"]
    assert error["pointer"] == "/updates/1/id"
    assert "3" in error["place"]
    receipt = client.post(f"{PLAN}/updates", data=good, content_type="text/csv").json
    assert (receipt["accepted"], receipt["changed"]) == (1, 1)
    replan(client, store, 1)
    version = client.get(f"{PLAN}/versions/1").json
    assert version["problem"]["items"][0]["initial_inventory"] == 7.5


def test_reports_stock_and_decisions_are_as_the_document_says(client, store):
    document = client.get("/openapi.json").json
    client.put(PLAN, json=DEFINITION | {"approval": True})
    replan(client, store, 0)
    query = {"set": "kind=demand", "unknown": "skip", "replace": "demand", "from": day(0)}
    text = f"item,date,quantity,ref\nA,{day(0)},4,a\nA,{day(0)},5,b\nZ,{day(1)},1,c\n"
    sent = client.post(f"{PLAN}/updates", data=text, content_type="text/csv", query_string=query)
    assert sent.json["skipped"] == [{"row": 2, "kind": "demand", "id": "Z"}]
    approved = client.post(f"{PLAN}/versions/1/approve")
    assert client.post(f"{PLAN}/versions/1/approve").status_code == 409
    replan(client, store, 1)
    listed = client.get(f"{PLAN}/updates?kind=demand&id=A&from={day(0)}&until={day(0)}&limit=1")
    assert [row["ref"] for row in listed.json["items"]] == ["a"] and listed.json["next_cursor"]
    stock = client.get(f"{PLAN}/stock?id=A")
    assert stock.json["periods"][0]["demand"] == {
        "quantity": 9,
        "source": "reported",
        "basis": "report",
    }
    withdrawn = client.post(f"{PLAN}/versions/2/withdraw")
    assert (approved.json["state"], withdrawn.json["state"]) == ("published", "withdrawn")
    replies = {"BriefVersion": withdrawn, "Stock": stock, "ReportedUpdatePage": listed}
    replies |= {"Version": client.get(f"{PLAN}/versions/2"), "StandingPlan": client.get(PLAN)}
    for component, reply in replies.items():
        validator(document, component).validate(reply.json)
    assert client.get(f"{PLAN}/stock?id=Z").status_code == 404
    assert client.get(f"{PLAN}/updates?cursor=x").status_code in (400, 422)
