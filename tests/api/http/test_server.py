"""What only a real server shows: crowds, slow clients, processes, outages and logs."""

import http.client
import json
import resource
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from lotwise_api.http import connections
from tests.api.http.calls import ITEM, PROBLEM, refusal
from tests.processes import RedisServer, send
from tests.service import wait_for

HOST = "Host: localhost\r\n"


@pytest.fixture
def dial():
    """Opens a connection to an API, and sends the start of a request."""

    def open_one(api, text):
        client = socket.create_connection(("127.0.0.1", api.settings.port), timeout=60)
        stack.enter_context(client).sendall(text.encode())
        return client

    with ExitStack() as stack:
        yield open_one


def reply_on(client):
    reply = http.client.HTTPResponse(client)
    reply.begin()
    return reply


def whole_reply_on(client):
    reply = reply_on(client)
    reply.data = reply.read()
    return reply


def processes_of(api):
    (command,) = api.commands
    return [each.pid for each in command.family() if each.parent == command.child("api")]


def samples(api):
    families = text_string_to_metric_families(api.request("GET", "/metrics").data.decode())
    return {
        (sample.name, *(sample.labels[name] for name in sorted(sample.labels))): sample.value
        for family in families
        for sample in family.samples
    }


def test_waiting_clients_block_nothing_and_a_drain_lets_them_go(start_api, dial):
    seats = min(400, resource.getrlimit(resource.RLIMIT_NOFILE)[0] // 2)
    api = start_api(max_waiting_clients=seats, drain_seconds=600)
    path, ended = (f"/v1/jobs/{api.submit(PROBLEM)['id']}" for _ in range(2))
    api.request("POST", f"{ended}/cancel")

    poll = dial(api, f"GET {path}?wait=600 HTTP/1.1\r\n{HOST}\r\n")
    clients = [dial(api, f"GET {path}/events HTTP/1.1\r\n{HOST}\r\n") for _ in range(seats - 1)]
    streams = list(map(reply_on, clients))
    stalled = [dial(api, start) for start in ("", "GET /v1/jo") * 10]
    assert {each.status for each in streams} == {200}

    wait_for(lambda: api.request("GET", f"{path}?wait=0.01").status == 503)
    assert "waiting" in refusal(api.request("GET", f"{path}/events"), 503)["detail"]
    assert api.request("GET", f"{ended}?wait=9").json()["state"] == "cancelled"
    assert api.request("GET", f"/v1/jobs/{api.submit(PROBLEM)['id']}").status == 200

    api.close()
    api.commands[0].process.terminate()
    assert json.loads(reply_on(poll).read())["state"] == "queued"
    assert all(each.read().startswith(b": connected") for each in streams)
    for client in (poll, *clients):
        client.close()
    assert api.commands[0].process.wait(60) == 0
    assert {each.recv(1) for each in stalled} == {b""}


def test_a_drain_answers_the_clients_that_had_connected_but_were_not_yet_accepted(start_api, dial):
    api = start_api(drain_seconds=600)
    path = f"/v1/jobs/{api.submit(PROBLEM)['id']}"
    api.close()
    (pid,) = processes_of(api)
    send(signal.SIGSTOP, pid)
    clients = [dial(api, f"GET {path} HTTP/1.1\r\n{HOST}\r\n") for _ in range(20)]
    send(signal.SIGTERM, pid)
    api.commands[0].process.terminate()
    send(signal.SIGCONT, pid)
    for client in clients:
        with client:
            assert json.loads(reply_on(client).read())["state"] == "queued"
    assert api.commands[0].process.wait(60) == 0


def test_a_client_that_has_left_is_noticed_and_a_slow_one_cut_off():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        assert connections.still_wanted(ours)
        connections.expect(ours, 600)
        connections.cut_off_late()
        assert connections.still_wanted(ours)
        connections.cut_off_late(early_by=601)
        assert ours.recv(1) == b""
    ours, theirs = socket.socketpair()
    with ours:
        theirs.close()
        assert not connections.still_wanted(ours)


def test_bad_http_gets_a_problem_document_and_no_secret_is_logged(start_api, dial, receiver):
    api = start_api(api_keys=("the-right-key",), log_level="DEBUG")
    post = f"POST /v1/jobs HTTP/1.1\r\n{HOST}Authorization: Bearer the-right-key\r\n"
    for status, text in [
        (400, "NONSENSE\r\n\r\n"),
        (400, f"GET / HTTP/1.1\r\n{HOST}Authorization Bearer the-right-key\r\n\r\n"),
        (400, f"{post}Transfer-Encoding: chunked\r\n\r\nzz\r\n"),
        (401, f"GET /v1/jobs?key=a-wrong-key HTTP/1.1\r\n{HOST}\r\n"),
        (401, f"GET /v1/jobs HTTP/1.1\r\n{HOST}Authorization: Bearer a-wrong-key\r\n\r\n"),
        (413, f"{post}Content-Length: {10**12}\r\n\r\n"),
        (414, f"GET /{'x' * 9000} HTTP/1.1\r\n{HOST}\r\n"),
        (431, f"{post}Cookie: {'x' * 9000}\r\n\r\n"),
    ]:
        with dial(api, text) as client:
            refusal(whole_reply_on(client), status)
    with dial(api, f"{post}Content-Length: 99\r\n\r\n{{}}") as client:
        client.shutdown(socket.SHUT_WR)
        refusal(whole_reply_on(client), 408)

    url = receiver.url.replace("//", "//erp:url-password@") + "?token=url-token"
    webhook = receiver.webhook | {"url": url}
    job_id = api.submit(PROBLEM, webhook=webhook)["id"]
    assert api.request("POST", "/v1/webhooks", json=webhook).status == 201
    api.request("POST", f"/v1/jobs/{job_id}/cancel")
    lists = ("/v1/jobs", "/v1/webhooks", f"/v1/webhooks/{job_id}", "/v1/deliveries", "/v1/events")
    shown = [api.request("GET", path).data.decode() for path in (*lists, "/metrics")]
    assert all(receiver.url in text for text in shown[:4])
    for secret in ("right-key", "wrong-key", "url-password", "url-token", receiver.secret[6:]):
        assert secret not in "".join(shown) + api.log()
    assert job_id in {line.get("job_id") for line in api.commands[0].lines()}


@pytest.mark.skipif(sys.platform != "linux", reason="reads and caps memory as Linux does")
def test_oversized_input_is_refused_under_a_cap_on_memory_and_time(start_api):
    api = start_api()
    api.submit(PROBLEM)
    (pid,) = processes_of(api)
    data_pages = int(Path(f"/proc/{pid}/statm").read_text().split()[5])
    room = data_pages * resource.getpagesize() + 400 * 2**20
    resource.prlimit(pid, resource.RLIMIT_DATA, (room, room))
    resource.prlimit(pid, resource.RLIMIT_CPU, (20, 20))
    item = json.dumps(ITEM | {"demand": 1})
    vast = '{"problem": {"model": "lot_sizing", "periods": 1000000, "items": [%s]}}'
    for status, body in [
        (413, b" " * 65 * 2**20),
        (413, (b" " * 2**20 for _ in range(65))),
        (413, b"[" + b"{}," * 20_000_000),
        (413, b"[" + b"1.5," * 16_000_000),
        (422, b"[" * 60_000_000),
        (422, vast % ",".join(item.replace("A", str(n)) for n in range(500))),
        (422, vast % ",".join([item] * 100_000)),
        (422, vast % json.dumps(ITEM | {"routes": [{}] * 900_000})),
    ]:
        refusal(api.request("POST", "/v1/jobs", body=body), status)
    assert api.submit(PROBLEM) and processes_of(api) == [pid]


def test_metrics_add_up_over_processes_and_outlive_them(start_api):
    api = start_api(api_processes=2)
    first, second = wait_for(lambda: len(found := processes_of(api)) == 2 and found)
    fresh = {"Connection": "close"}
    for paused in (first, second):
        send(signal.SIGSTOP, paused)
        with ThreadPoolExecutor(4) as pool:
            for _ in range(10):
                pool.submit(api.request, "POST", "/v1/jobs", fresh, json={"problem": PROBLEM})
        send(signal.SIGCONT, paused)
    send(signal.SIGKILL, first, second)
    wait_for(lambda: not {first, second} & set(processes_of(api)))
    seen = samples(api)
    assert seen["lotwise_http_requests_total", "POST", "/v1/jobs", "202"] == 20
    assert seen["lotwise_http_request_seconds_bucket", "+Inf", "POST", "/v1/jobs"] == 20
    assert seen["lotwise_jobs", "queued"] == seen["lotwise_jobs_submitted_total",] == 20
    assert (seen["lotwise_store_up",], seen["lotwise_workers",]) == (1, 0)


@pytest.mark.skipif(not RedisServer.installed, reason="needs redis-server")
def test_with_the_store_full_or_down_calls_get_503_and_then_recover(start_api, tmp_path):
    with closing(RedisServer(tmp_path)) as redis:
        api = start_api(redis_url=redis.url)
        path = f"/v1/jobs/{api.submit(PROBLEM)['id']}"

        def refused(words):
            reply = api.request("POST", "/v1/jobs", json={"problem": PROBLEM})
            assert words in refusal(reply, 503)["detail"] and reply.headers["Retry-After"]
            refusal(api.request("GET", "/readyz"), 503)
            assert api.request("GET", "/healthz").status == 200

        api.store.database.call("CONFIG", "SET", "maxmemory", "1")
        refused("full")
        assert (
            api.request("GET", path).status == api.request("GET", "/readyz?to=read").status == 200
        )

        redis.close()
        refused("does not answer")
        refusal(api.request("GET", f"{path}?wait=600"), 503)
        assert samples(api)["lotwise_store_up",] == 0

        redis.start()
        wait_for(lambda: api.request("GET", path).status == 200)
        assert api.submit(PROBLEM) and api.request("GET", "/readyz").status == 200
        assert redis.password not in api.log()
