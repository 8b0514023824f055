"""The commands that talk to a real service."""

import json
import socket

import pytest
import urllib3

from lotwise_api.cli.receiver import receiving
from lotwise_api.client import Client
from tests.command import lotwise, start
from tests.known import CASES
from tests.service import wait_for
from tests.workloads import hard

SMALL = CASES / "papers" / "wagner-whitin-1958.json"


@pytest.fixture
def remote(service):
    return lambda *args, **how: lotwise(*args, "--url", service.url, **how)


def test_submit_prints_the_plan_and_listen_verifies_the_webhook(remote, tmp_path):
    with start("listen", "--port=0", "--count=1") as listener:
        try:
            listener.stderr.readline()
            flags = listener.stderr.readline().split()[-4:]
            done = remote("submit", SMALL, *flags, "--label=[b]mine", "--out", tmp_path / "p.csv")
            event = json.loads(listener.communicate(timeout=60)[0])
        finally:
            listener.kill()
    assert "Cost 864.00" in done.stdout and (tmp_path / "p.csv").stat().st_size
    assert event["type"] == "job.succeeded"
    [row] = remote("jobs", "--label=[b]mine").stdout.splitlines()[2:]
    assert row.split()[0] == event["data"]["job_id"]
    assert row.split()[3:] == ["[b]mine", "succeeded", "864.00", "optimal"]


def test_a_cancelled_job_keeps_its_best_plan(remote, service):
    submitted = remote("submit", "-", "--time-limit=200", "--no-wait", input=json.dumps(hard()))
    job_id = submitted.stdout.strip()
    wait_for(lambda: service.request("GET", f"/v1/jobs/{job_id}/result").status == 200)
    assert "Its best plan costs" in remote("cancel", job_id).stdout
    assert json.loads(remote("jobs", job_id, "--json").stdout)["plan"]["lots"]


def test_the_services_errors_name_the_flag_and_the_cell(remote, tmp_path):
    assert "--method: " in remote("submit", SMALL, "--method=guess", status=2).stderr
    (table := tmp_path / "demand.csv").write_text("Item,1,2,setup_cost\nA,5,6,10\nB,1,2,-3\n")
    assert "D3" in remote("submit", table, "--set=holding_cost=1", status=2).stderr
    assert "no job" in remote("cancel", "job_absent", status=2).stderr


def test_a_service_that_is_not_running_is_named():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        message = lotwise("jobs", env={"LOTWISE_URL": url}, status=1).stderr
    assert url in message and "lotwise serve" in message


def test_the_receiver_refuses_an_unsigned_call():
    with receiving() as receiver:
        assert urllib3.request("POST", receiver.url, json={"type": "job.succeeded"}).status == 401
        assert receiver.events.empty()


def test_lookahead_reaches_the_job_from_a_flag_and_from_an_upload(remote, service):
    flagged = remote("submit", SMALL, "--window=4", "--lookahead=3", "--no-wait").stdout.strip()
    form = {"file": ("small.json", SMALL.read_bytes()), "window": "4", "lookahead": "3"}
    uploaded = urllib3.request("POST", f"{service.url}/v1/jobs", fields=form).json()["id"]
    for job in map(Client(service.url).wait, (flagged, uploaded)):
        assert (job["state"], job["options"]) == ("succeeded", {"window": 4, "lookahead": 3})
