"""The Python client, on a real service."""

import numpy as np
import pytest

from lotwise_api.client import Client, ServiceError
from tests.workloads import hard, slowly


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


def problem(demand=(10, 10, 10, 10)):
    item = {"id": "A", "demand": demand, "holding_cost": 1, "routes": [{"setup_cost": 25}]}
    return {"model": "lot_sizing", "start": "2027-01-04", "items": [item]}


def test_a_job_from_submit_to_delete(client):
    seen = []
    job = client.wait(client.submit(problem(np.full(4, 10)))["id"], on_progress=seen.append)
    result = client.result(job["id"])
    assert (job["state"], result["cost"], seen[-1]) == ("succeeded", 70, job)
    assert client.check(problem(), result["plan"])["cost"] == 70
    assert client.download(job["id"], "xlsx").startswith(b"PK")

    other = client.wait(
        client.what_if(job["id"], {"items": [{"id": "A", "holding_cost": 0}]})["id"]
    )
    assert client.result(other["id"])["comparison"]["cost"]["change"] == -45

    client.delete(job["id"])
    with pytest.raises(ServiceError) as caught:
        client.job(job["id"])
    assert caught.value.status == 404


def test_one_key_gives_one_job_and_lists_are_paged_through(client):
    keys = ["tag ü 1", "tag ü 2", "tag ü 1", "tag ü 3"]
    ids = [client.submit(problem(), label="paged", idempotency_key=key)["id"] for key in keys]
    listed = [job["id"] for job in client.items("/v1/jobs", label="paged", limit=2)]
    assert listed == [ids[3], ids[1], ids[0]] == [job["id"] for job in client.jobs(label="paged")]


def test_invalid_input_carries_its_errors(client):
    with pytest.raises(ServiceError, match="negative") as caught:
        client.submit(problem([1, -1]))
    assert caught.value.status == 422
    assert caught.value.errors[0]["pointer"].endswith("/items/0/demand/1")


def test_waiting_can_time_out(client):
    job = client.submit(hard(), slowly())
    with pytest.raises(TimeoutError):
        client.wait(job["id"], timeout=0.1)
    assert client.wait(client.cancel(job["id"])["id"])["state"] == "cancelled"


def test_a_standing_plan(client):
    name = "client's plan #1?"
    client.put_plan(name, {"problem": problem(), "window": 2})
    client.post_updates(name, [{"kind": "demand", "id": "A", "date": "2027-01-05", "quantity": 3}])
    assert client.wait(client.replan(name, "2027-01-04")["id"])["state"] == "succeeded"
    assert client.version(name) == client.version(name, 1)
    assert client.version(name)["result"]["cost"] == 28
