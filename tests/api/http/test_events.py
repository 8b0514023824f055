from lotwise_workers.store.errors import StoreUnavailable
from lotwise_workers.store.events import Events
from tests.api.http.calls import OPTIMUM, faults, stream_events, submit
from tests.service import run_jobs


def streamed(reply):
    assert reply.mimetype == "text/event-stream"
    return list(stream_events(reply.text.splitlines()))


def test_a_stream_resumes_after_the_last_event_id(client, store):
    path = f"/v1/jobs/{submit(client)}/events"
    run_jobs(store)
    events = streamed(client.get(path))
    assert (events[0]["type"], events[-1]["type"]) == ("job.started", "job.succeeded")
    assert events[-1]["data"]["summary"]["cost"] == OPTIMUM
    first, last = events[0]["id"], events[-1]["id"]
    assert streamed(client.get(f"{path}?after={first}")) == events[1:]
    assert streamed(client.get(f"{path}?after=0", headers={"Last-Event-ID": first})) == events[1:]
    # Any other reply would make a browser reconnect for ever.
    assert client.get(path, headers={"Last-Event-ID": last}).status_code == 204
    faults(client.get(path, headers={"Last-Event-ID": "yesterday"}))


def test_a_stream_outlasts_an_outage_and_repeats_nothing(client, store, monkeypatch):
    path = f"/v1/jobs/{submit(client)}/events"
    run_jobs(store)
    whole, follow = streamed(client.get(path)), Events.follow

    def break_off(*arguments):
        monkeypatch.setattr(Events, "follow", follow)
        yield next(follow(*arguments))
        raise StoreUnavailable

    monkeypatch.setattr(Events, "follow", break_off)
    reply = client.get(path)
    assert streamed(reply) == whole and "waiting for the store" in reply.text


def test_the_feed_gives_every_event_once_and_in_order(client):
    ids = [submit(client) for _ in range(5)]
    for job_id in ids:
        client.post(f"/v1/jobs/{job_id}/cancel")
    seen, cursor = [], ""
    while cursor is not None:
        page = client.get(f"/v1/events?limit=2&cursor={cursor}").json
        seen, cursor = seen + page["items"], page["next_cursor"]
    assert [event["data"]["job_id"] for event in seen] == ids
    assert client.get(f"/v1/events?after={seen[2]['id']}").json["items"] == seen[3:]
    caught_up = client.get(f"/v1/events?after={seen[-1]['id']}&wait=0.05")
    assert caught_up.json == {"items": [], "next_cursor": None}


def test_links_start_with_the_public_url(make_client):
    client = make_client(public_url="https://lotwise.example/planning")
    job = client.post(f"/v1/jobs/{submit(client)}/cancel").json
    assert job["links"]["job"] == f"https://lotwise.example/planning/v1/jobs/{job['id']}"
    assert client.get("/v1/events").json["items"][0]["data"]["links"] == job["links"]
