import json

import pytest

from tests.api.http.calls import ITEM, OPTIMUM, PROBLEM, faults, refusal, submit
from tests.service import run_jobs

JSON = "application/json"


def test_a_job_goes_from_queued_to_its_result(client, store):
    reply = client.post("/v1/jobs", json={"problem": PROBLEM, "label": "Week 3"})
    job = reply.json
    assert (reply.status_code, reply.location) == (202, f"/v1/jobs/{job['id']}")
    assert (job["state"], job["attempts"], job["label"]) == ("queued", 0, "Week 3")
    assert "no plan yet" in refusal(client.get(job["links"]["result"]), 409)["detail"]
    assert client.get(reply.location + "?wait=0.05").json == job

    run_jobs(store)

    job = client.get(reply.location + "?wait=60").json
    assert (job["state"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    assert (job["progress"]["fraction"], job["progress"]["cost"]) == (1, OPTIMUM)
    result = client.get(job["links"]["result"])
    assert (result.json["status"], result.json["cost"]) == ("optimal", OPTIMUM)
    assert result.headers["Job-State"] == "succeeded"


def test_every_fault_comes_at_once_with_its_pointer(client, store):
    problem = PROBLEM | {"items": [ITEM | {"demand": [1, -2], "holding_cots": 1}], "options": {}}
    body = {"problem": problem, "options": {"gap": "small"}, "label": 7, "webhook": {"url": "here"}}
    found = faults(client.post("/v1/jobs", json=body))
    assert found.keys() == {
        *("/problem/items/0/demand/1", "/problem/items/0/holding_cots", "/problem/options"),
        *("/options/gap", "/label", "/webhook/url", "/webhook/secret"),
    }
    assert "'holding_cost'" in found["/problem/items/0/holding_cots"]
    assert store.jobs.list().items == []


@pytest.mark.parametrize(
    ("body", "pointer", "words"),
    [
        (b"", "/problem", "required"),
        (b"[]", "", "object"),
        (b'{"problem": 3}', "/problem", "object"),
        (json.dumps(PROBLEM), "/problem", "Wrap the problem"),
        (b'{"problem": {},}', "", "not valid JSON"),
        (b'{"problem": {}, "problem": {}}', "", "twice"),
        (b'{"label": "\xe9"}', "", "charset=cp1252"),
        (b'{"label": "\\ud800"}', "/label", "not text"),
        (b'{"problem": {"model": "batch_count", "capacity": NaN}}', "/problem/capacity", "finite"),
        (json.dumps({"problem": PROBLEM, "options": {"method": "dp"}}), "/options/method", "mip"),
        (json.dumps({"problem": PROBLEM, "options": []}), "/options", "object"),
    ],
)
def test_a_bad_body_is_explained(client, body, pointer, words):
    assert words in faults(client.post("/v1/jobs", data=body, content_type=JSON))[pointer]


@pytest.mark.parametrize(
    ("encoding", "content_type"),
    [
        *((name, JSON) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("utf-16", f"{JSON}; charset=UTF-8"),
        ("cp1252", f"{JSON}; charset=windows-1252"),
        ("utf-8", None),
    ],
)
def test_json_comes_in_any_encoding(client, encoding, content_type):
    text = json.dumps({"problem": PROBLEM, "label": "Crème €"}, ensure_ascii=False)
    reply = client.post("/v1/jobs", data=text.encode(encoding), content_type=content_type)
    assert reply.json["label"] == "Crème €"


def test_what_is_not_understood_is_refused_and_not_ignored(client):
    refusal(client.post("/v1/jobs", data="{}", content_type="text/plain"), 415)
    refusal(client.post("/v1/jobs", json={}, headers={"Content-Encoding": "gzip"}), 415)
    assert "`options`" in faults(client.post("/v1/jobs?gap=1", json={"problem": PROBLEM}))[""]
    assert "'state'" in faults(client.get("/v1/jobs?status=queued"))["/status"]
    assert "more than once" in faults(client.get("/v1/jobs?state=queued&state=failed"))["/state"]
    assert faults(client.get("/v1/jobs/x?wait=nan")).keys() == {"/wait"}
    assert "no cursor" in faults(client.get("/v1/jobs?cursor=x"))[""]
    refusal(client.get("/v2/jobs"), 404)
    reply = client.put("/v1/jobs")
    assert refusal(reply, 405) and "POST" in reply.headers["Allow"]


@pytest.mark.parametrize("job_id", ["job_0", "a:result", "%ff%00"])
def test_an_unknown_job_is_not_found_on_any_route(client, job_id):
    path = f"/v1/jobs/{job_id}"
    for part in ("", "?wait=9", "/result", "/problem", "/events"):
        refusal(client.get(path + part), 404)
    refusal(client.post(f"{path}/cancel"), 404)
    refusal(client.post(f"{path}/what-if", json={"changes": {}}), 404)
    refusal(client.delete(path), 404)


def test_an_idempotency_key_gives_the_same_job_for_the_same_body_only(client):
    key = {"Idempotency-Key": "night run 1"}
    first = submit(client, headers=key)
    again = client.post("/v1/jobs", json={"problem": dict(reversed(PROBLEM.items()))}, headers=key)
    assert (again.json["id"], again.headers["Idempotent-Replayed"]) == (first, "true")
    other = client.post("/v1/jobs", json={"problem": PROBLEM, "label": "other"}, headers=key)
    assert first in faults(other)[""]
    assert submit(client, headers={"Idempotency-Key": "night run 2"}) != first
    for bad in ("", "k" * 256):
        faults(client.post("/v1/jobs", json={"problem": PROBLEM}, headers={"Idempotency-Key": bad}))


def test_lists_are_paged_and_filtered(client):
    ids = [submit(client, label=f"line {n % 2} & co") for n in range(5)]
    client.post(f"/v1/jobs/{ids[1]}/cancel")

    def listed(**query):
        page = client.get("/v1/jobs", query_string=query).json
        rest = listed(**query | {"cursor": page["next_cursor"]}) if page["next_cursor"] else []
        assert len(page["items"]) <= query.get("limit", 50)
        return [job["id"] for job in page["items"]] + rest

    assert listed(limit=2) == listed(limit=10**6, model="lot_sizing", cursor="") == ids[::-1]
    assert listed(state="cancelled") == [ids[1]]
    assert listed(state="queued", label="line 1 & co", limit=1) == [ids[3]]
    assert listed(model="batch_count") == []


def test_only_an_ended_job_can_be_deleted(client):
    path = f"/v1/jobs/{submit(client)}"
    assert "Cancel it first" in refusal(client.delete(path), 409)["detail"]
    for _ in range(2):
        reply = client.post(f"{path}/cancel")
        assert (reply.status_code, reply.json["state"]) == (200, "cancelled")
    assert "cancelled" in refusal(client.get(f"{path}/result"), 409)["detail"]
    assert client.delete(path).status_code == 204
    refusal(client.get(path), 404)


def test_a_failed_job_says_why_it_has_no_result(client, store):
    job_id = submit(client)
    store.runs.fail(store.runs.claim("tests"), "The disk is on fire.")
    assert "on fire" in refusal(client.get(f"/v1/jobs/{job_id}/result"), 409)["detail"]


def test_check_costs_a_plan_and_names_what_it_breaks(client):
    def check(*lots, **more):
        return client.post("/v1/check", json={"problem": PROBLEM, "plan": {"lots": lots}} | more)

    lot = {"item": "A", "period": 1, "quantity": 29}
    report = check(lot).json
    assert (report["feasible"], report["cost"], report["violations"]) == (True, 20 + 75, [])
    report = check(lot | {"quantity": 28}).json
    assert (report["feasible"], report["violations"][0]["period"]) == (False, 5)
    assert faults(check(lot | {"item": "B"})).keys() == {"/plan/lots/0/item"}
    assert faults(check(problem={}, plan=None)).keys() == {"/problem/model", "/plan"}


def test_an_unforeseen_fault_is_logged_and_not_shown(client, monkeypatch, caplog):
    monkeypatch.setattr("lotwise_workers.store.jobs.Jobs.list", lambda *_, **__: {}["innards"])
    assert "innards" not in str(refusal(client.get("/v1/jobs"), 500))
    assert "innards" in caplog.text
