"""A job's life over HTTP, on one machine and on two APIs with two workers."""

import io
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.http.calls import OPTIMUM, PROBLEM, refusal, stream_events, validator
from tests.service import wait_for
from tests.workloads import hard, slowly


@pytest.fixture
def long_job(any_service):
    path = f"/v1/jobs/{any_service.submit(hard(), options=slowly())['id']}"
    yield path
    any_service.request("POST", f"{path}/cancel")


def follow(service, path, after=None):
    headers = {"Last-Event-ID": after} if after else {}
    reply = service.request("GET", f"{path}/events", headers, preload_content=False)
    with reply:
        for chunk in reply.read_chunked():
            yield from stream_events(io.StringIO(chunk.decode()))


def test_a_job_is_solved_and_announced_by_webhook_and_in_the_feed(any_service, receiver):
    webhook = receiver.webhook | {"events": ["job.started", "job.succeeded"]}
    job = any_service.submit(PROBLEM, label="Crème", webhook=webhook)
    assert any_service.finished(job["id"])["state"] == "succeeded"
    (told,) = receiver.wait("job.succeeded")
    assert (told["data"]["label"], told["data"]["summary"]["cost"]) == ("Crème", OPTIMUM)
    origin, _, path = told["data"]["links"]["result"].partition("/v1")
    assert origin in any_service.urls
    assert any_service.request("GET", f"/v1{path}").json()["cost"] == OPTIMUM

    document = any_service.request("GET", "/openapi.json").json()
    for payload in receiver.wait(count=2):
        validator(document, "Notification").validate(payload)
    started, *rest = follow(any_service, f"/v1/jobs/{job['id']}")
    feed = any_service.request("GET", f"/v1/events?after={started['id']}").json()["items"]
    assert [e["id"] for e in feed if e["data"]["job_id"] == job["id"]] == [e["id"] for e in rest]


def test_a_running_job_is_followed_and_stopped_with_its_best_plan(any_service, long_job):
    first = next(events := follow(any_service, long_job))
    events.close()
    assert first["type"] == "job.started"
    resumed = follow(any_service, long_job, first["id"])
    heard = next(e for e in resumed if e["data"]["progress"]["cost"] is not None)
    wait_for(lambda: any_service.request("GET", f"{long_job}/result").status == 200)
    so_far = any_service.request("GET", f"{long_job}/result")
    assert (so_far.headers["Job-State"], so_far.json()["status"]) == ("running", "feasible")
    refusal(any_service.request("DELETE", long_job), 409)

    with ThreadPoolExecutor() as pool:
        held = pool.submit(any_service.request, "GET", f"{long_job}/result?wait=600")
        assert any_service.request("POST", f"{long_job}/cancel").status in (200, 202)
        final = held.result()
    *_, last = resumed
    assert last["type"] == "job.cancelled" and final.headers["Job-State"] == "cancelled"
    result = final.json()
    assert result["cost"] <= min(so_far.json()["cost"], heard["data"]["progress"]["cost"]) + 1e-6
    body = {"problem": hard(), "plan": result["plan"]}
    report = any_service.request("POST", "/v1/check", json=body).json()
    assert report["feasible"] and report["cost"] == pytest.approx(result["cost"])


def test_concurrent_retries_make_one_job(any_service):
    label = uuid.uuid4().hex

    def send(body):
        return any_service.request("POST", "/v1/jobs", {"Idempotency-Key": label}, json=body)

    with ThreadPoolExecutor(16) as pool:
        replies = list(pool.map(send, [{"problem": PROBLEM, "label": label}] * 32))
    (job,) = any_service.request("GET", f"/v1/jobs?label={label}").json()["items"]
    assert {(reply.status, reply.json()["id"]) for reply in replies} == {(202, job["id"])}
    assert sum("Idempotent-Replayed" not in reply.headers for reply in replies) == 1
    refusal(send({"problem": PROBLEM}), 422)


def test_proving_infeasibility_is_success_and_a_what_if_mends_it(any_service):
    item = PROBLEM["items"][0] | {"routes": [{"setup_cost": 20, "uses": {"line": {}}}]}
    problem = PROBLEM | {"items": [item], "resources": [{"id": "line", "capacity": 5}]}
    job = any_service.finished(any_service.submit(problem)["id"])
    assert (job["state"], job["summary"]["status"]) == ("succeeded", "infeasible")
    result = any_service.request("GET", f"/v1/jobs/{job['id']}/result").json()
    assert result["plan"] is None and result["conflicts"][0]["resource"] == "line"

    body = {"changes": {"resources": [{"id": "line", "capacity": 15}]}}
    mended = any_service.request("POST", f"/v1/jobs/{job['id']}/what-if", json=body).json()
    any_service.finished(mended["id"])
    other = any_service.request("GET", f"/v1/jobs/{mended['id']}/result").json()
    assert other["comparison"]["status"] == {"before": "infeasible", "after": "optimal"}
    assert other["comparison"]["cost"] == {"before": None, "after": 70, "change": None}
    results = validator(any_service.request("GET", "/openapi.json").json(), "Result")
    results.validate(result)
    results.validate(other)


def test_a_subscription_is_retried_rotated_and_replayed(any_service, receiver):
    call = any_service.request
    made = call("POST", "/v1/webhooks", json={"url": receiver.url, "events": ["job.succeeded"]})
    path, receiver.secret = made.headers["Location"], made.json()["secret"]
    receiver.answers = [500]
    job_id = any_service.submit(PROBLEM)["id"]
    receiver.wait(job_id=job_id)

    def delivered():
        found = call("GET", f"{path}/deliveries?state=delivered").json()["items"]
        return next((each for each in found if each["job_id"] == job_id), None)

    def copies():
        return [each for each in receiver.requests if each.headers["webhook-id"] == delivery["id"]]

    delivery = wait_for(delivered)
    sent = len(copies())
    assert len(delivery["attempts"]) == sent and delivery["attempts"][-1]["status"] == 204
    secret = call("POST", f"{path}/rotate-secret").json()["secret"]
    assert call("POST", f"{path}/deliveries/{delivery['id']}/replay").status == 202
    (again,) = wait_for(lambda: copies()[sent:])
    assert again.verified(secret) == again.verified(receiver.secret)
    assert call("DELETE", path).status == 204
