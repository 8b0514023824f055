import pytest

from lotwise_workers.store.webhook import DEFAULT_EVENTS
from tests.api.http.calls import PROBLEM, faults, refusal, submit


def test_a_secret_is_shown_once(client, receiver):
    reply = client.post("/v1/webhooks", json={"url": receiver.url})
    made = reply.json
    assert (reply.status_code, made["events"]) == (201, list(DEFAULT_EVENTS))
    first = made.pop("secret")
    assert client.get(reply.location).json == made
    assert client.get("/v1/webhooks").json == {"items": [made], "next_cursor": None}
    second = client.post(f"{reply.location}/rotate-secret").json["secret"]
    assert first != second and first[:6] == second[:6] == "whsec_"

    assert client.delete(reply.location).status_code == 204
    for part in ("", "/deliveries"):
        refusal(client.get(reply.location + part), 404)
    refusal(client.post(f"{reply.location}/rotate-secret"), 404)
    refusal(client.delete(reply.location), 404)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"url": "no address"}, "/url"),
        ({"events": []}, "/events"),
        ({"events": "job.failed"}, "/events"),
        ({"events": ["job.failed", "job.done"]}, "/events/1"),
        ({"secret": "hunter2"}, "/secret"),
    ],
)
def test_a_bad_webhook_is_refused_without_repeating_its_secret(client, receiver, change, pointer):
    webhook = receiver.webhook | change
    reply = client.post("/v1/webhooks", json=webhook)
    assert faults(reply).keys() == {pointer} and webhook["secret"] not in reply.text
    reply = client.post("/v1/jobs", json={"problem": PROBLEM, "webhook": webhook})
    assert faults(reply).keys() == {"/webhook" + pointer}


def test_the_address_rules_apply_on_submitting(make_client, receiver):
    client = make_client(host="0.0.0.0", api_keys=("k",))
    reply = client.post(
        "/v1/webhooks", json=receiver.webhook, headers={"Authorization": "Bearer k"}
    )
    assert "loopback" in faults(reply)["/url"]


def test_deliveries_are_listed_by_webhook_and_in_all(client, receiver):
    subscription = client.post("/v1/webhooks", json={"url": receiver.url}).location
    job_id = submit(client, webhook=receiver.webhook)
    client.post(f"/v1/jobs/{job_id}/cancel")
    (standing,) = client.get(f"{subscription}/deliveries").json["items"]
    (own,) = client.get(f"/v1/webhooks/{job_id}/deliveries?state=pending").json["items"]
    assert client.get("/v1/deliveries").json["items"] == [standing, own]
    assert client.get("/v1/deliveries?state=failed").json["items"] == []
    assert client.get(f"{subscription}/deliveries/{standing['id']}").json == standing
    refusal(client.post(f"{subscription}/deliveries/{own['id']}/replay"), 404)
