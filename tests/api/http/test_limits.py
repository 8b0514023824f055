import io
import json
import random
import tracemalloc

import pytest

from lotwise_api.http import documents, turns
from lotwise_api.http.errors import ApiError
from lotwise_solvers import InvalidProblem
from tests.api.http.calls import ITEM, PROBLEM, faults, refusal, submit


def constant_demand(items, periods):
    rows = [ITEM | {"id": str(number), "demand": 1} for number in range(items)]
    return PROBLEM | {"periods": periods, "items": rows}


def test_a_body_may_reach_the_limit_but_not_pass_it(make_client):
    client = make_client(max_body_mb=1)
    body = json.dumps({"problem": PROBLEM}).ljust(2**20)
    assert client.post("/v1/jobs", data=body).status_code == 202
    detail = refusal(client.post("/v1/jobs", data=body + " "), 413)["detail"]
    assert "1,048,576" in detail and "LOTWISE_MAX_BODY_MB" in detail


def test_a_stranger_may_send_little(make_client):
    refusal(make_client(api_keys=("k",)).get("/healthz", data=b" " * 100_000), 413)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_deep_nesting_is_refused_wherever_json_is_read(client, encoding):
    text = '{"problem": ' + "[" * 100_000
    data = text.encode(encoding)
    assert "32 levels" in faults(client.post("/v1/jobs", data=data))[""]
    file = (io.BytesIO(data), "deep.json")
    assert "32 levels" in faults(client.post("/v1/jobs", data={"file": file}))[""]
    form = {"file": (io.BytesIO(b"x"), "a.csv"), "options": text}
    assert "32 levels" in faults(client.post("/v1/jobs", data=form))["/options"]


def test_nesting_is_measured_as_a_parser_would(make_client, monkeypatch):
    monkeypatch.setattr(documents, "_PIECE", 7)
    draw = random.Random(0)

    def nested(depth):
        text = "".join(draw.choices('[]{}"\\,é孛', k=6))
        if not depth:
            return text
        return draw.choice([lambda x: [text, x], lambda x: {text: x}])(nested(depth - 1))

    with make_client(max_nesting=10).application.app_context():
        for encoding in ("utf-8", "utf-16-le") * 30:
            fits, deep = (json.dumps(nested(n), ensure_ascii=False) for n in (10, 11))
            documents.check_shape(fits.encode(encoding))
            with pytest.raises(InvalidProblem):
                documents.check_shape(deep.encode(encoding))


@pytest.mark.parametrize(
    ("part", "most"),
    [(b"[],", documents.MOST_CONTAINERS), (b'"",', documents.MOST_TEXTS), (b"1,", 10**7)],
)
def test_json_of_too_many_parts_is_refused_unparsed(client, part, most):
    with client.application.app_context(), pytest.raises(ApiError, match=f"{most:,}"):
        documents.check_shape(b"[" + part * (most + 1))


def test_a_problem_is_sized_after_its_series_are_expanded(make_client):
    client = make_client(max_cells=400_000)
    parent = submit(client, constant_demand(2, 100_000))
    for problem in (constant_demand(3, 100_000), constant_demand(2000, 100_000)):
        assert "400,000" in faults(client.post("/v1/jobs", json={"problem": problem}))["/problem"]
    check = {"problem": constant_demand(3, 100_000), "plan": {"lots": []}}
    assert "400,000" in faults(client.post("/v1/check", json=check))["/problem"]
    longer = {"changes": {"periods": 100_001}}
    assert "400,000" in faults(client.post(f"/v1/jobs/{parent}/what-if", json=longer))["/changes"]


@pytest.mark.parametrize(("megabytes", "items"), [(4096, 95), (256, 6)])
def test_what_a_jobs_memory_cannot_hold_is_refused_unexpanded(make_client, megabytes, items):
    client = make_client(job_memory_mb=megabytes)
    parent, vast = submit(client, constant_demand(items, 10)), constant_demand(items, 100_000)
    calls = {
        "/v1/jobs": {"problem": vast},
        "/v1/check": {"problem": vast, "plan": {"lots": []}},
        f"/v1/jobs/{parent}/what-if": {"changes": {"periods": 100_000}},
    }
    tracemalloc.start()
    try:
        refusals = [faults(client.post(path, json=body)) for path, body in calls.items()]
        plan = {"problem": vast | {"start": "2030-01-07"}, "window": 10}
        refusals.append(faults(client.put("/v1/plans/plant", json=plan)))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    for (message,) in map(dict.values, refusals):
        assert f"{megabytes:,} MB" in message and "LOTWISE_JOB_MEMORY_MB" in message
    # Less than one series of each item.
    assert peak < items * 100_000 * 8


def test_a_what_if_needs_room_for_its_parents_result_too(make_client):
    client = make_client(job_memory_mb=256)
    parent = submit(client, constant_demand(3, 100_000))
    reply = client.post(f"/v1/jobs/{parent}/what-if", json={"changes": {"periods": 99_999}})
    assert "349,525" in faults(reply)["/changes"]


def test_the_default_limits_admit_a_large_plant(client):
    demand = [12.345] * 365
    items = [ITEM | {"id": str(number), "demand": demand} for number in range(1000)]
    assert submit(client, PROBLEM | {"items": items}, options={"time_limit": 3600})


def test_large_requests_take_turns_and_small_ones_pass(client, monkeypatch):
    monkeypatch.setattr(turns, "_PATIENCE_SECONDS", 0)
    large = {"problem": constant_demand(2, 100_000)}
    for _ in range(3):
        assert client.post("/v1/jobs", json=large).status_code == 202
    with turns._turns, turns._turns:
        refusal(client.post("/v1/jobs", json=large), 503)
        refusal(client.post("/v1/jobs", data=b" " * 300_000), 503)
        assert submit(client)


def test_the_time_limit_has_a_ceiling_that_also_lowers_the_default(make_client):
    client = make_client(max_time_limit=4)
    reply = client.post("/v1/jobs", json={"problem": PROBLEM, "options": {"time_limit": 4.5}})
    assert "LOTWISE_MAX_TIME_LIMIT" in faults(reply)["/options/time_limit"]
    assert client.get(f"/v1/jobs/{submit(client)}").json["options"] == {"time_limit": 4}


def test_a_full_queue_refuses_new_jobs_but_not_retries(make_client):
    client, key = make_client(max_queued_jobs=1), {"Idempotency-Key": "once"}
    job_id = submit(client, headers=key)
    reply = client.post("/v1/jobs", json={"problem": PROBLEM})
    assert "queued" in refusal(reply, 429)["detail"] and int(reply.headers["Retry-After"]) > 0
    assert submit(client, headers=key) == job_id
    client.post(f"/v1/jobs/{job_id}/cancel")
    assert submit(client)


def test_the_rate_is_counted_by_key_over_all_processes(make_client):
    one, other = (make_client(api_keys=("a", "b"), max_requests_per_minute=4) for _ in range(2))

    def call(client, key):
        return client.get("/v1/jobs", headers={"Authorization": f"Bearer {key}"})

    assert [call(one, "guess").status_code for _ in range(5)] == [401] * 4 + [429]
    assert [call(client, "a").status_code for client in (one, other) * 2] == [200] * 4
    reply = call(other, "a")
    assert refusal(reply, 429) and 0 < int(reply.headers["Retry-After"]) <= 60
    assert call(other, "b").status_code == one.get("/healthz").status_code == 200


@pytest.mark.parametrize(
    ("trusted", "forwarded", "counted_as"),
    [
        ((), "192.0.2.1", "127.0.0.1"),
        (("10.0.0.0/8",), "192.0.2.1", "127.0.0.1"),
        (("127.0.0.1/32",), "192.0.2.9, 192.0.2.1", "192.0.2.1"),
        (("127.0.0.1/32", "10.0.0.0/8"), "192.0.2.9, 192.0.2.1:4711, 10.0.0.5", "192.0.2.1"),
        (("127.0.0.1/32",), "[2001:db8::1]:4711", "2001:db8::1"),
        (("127.0.0.1/32",), "192.0.2.9, unknown", "127.0.0.1"),
    ],
)
def test_a_stranger_is_counted_by_an_address_that_it_cannot_choose(
    make_client, caplog, trusted, forwarded, counted_as
):
    client = make_client(api_keys=("a",), max_requests_per_minute=2, trusted_proxies=trusted)
    made_up = ({"X-Forwarded-For": f"198.51.100.{number}, {forwarded}"} for number in range(3))
    assert [client.get("/v1/jobs", headers=each).status_code for each in made_up] == [401, 401, 429]
    assert {record.client for record in caplog.records} == {counted_as}
    neighbour = client.get("/v1/jobs", headers={"X-Forwarded-For": "192.0.2.77"})
    assert neighbour.status_code == (401 if "127.0.0.1/32" in trusted else 429)
