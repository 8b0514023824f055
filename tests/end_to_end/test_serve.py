"""`lotwise serve` as an operator meets it."""

import signal
import socket
from contextlib import closing
from dataclasses import replace

import pytest

from tests.processes import (
    PATIENCE,
    Command,
    RedisServer,
    alive,
    descendants,
    lotwise,
    send,
    serving,
    settings_for_tests,
)
from tests.waiting import wait_for
from tests.workloads import SMALL_COST, greedy, hard, slowly, small


def solves_a_job(service):
    job = service.finished(service.submit(small())["id"])
    return job["state"] == "succeeded" and job["progress"]["cost"] == SMALL_COST


def start_slow_job(service, **fields):
    job_id = service.submit(hard(), options=slowly(), **fields)["id"]
    wait_for(lambda: service.store.jobs.get(job_id).state == "running", PATIENCE)
    return job_id


def saved_cost(service, job_id):
    return wait_for(lambda: service.store.jobs.get(job_id).summary, PATIENCE)["cost"]


def solver_of(service, job_id, attempt):
    """The process that logged the start of this attempt."""

    def starts():
        lines = service.commands[0].lines()
        own = [each for each in lines if each.get("job_id") == job_id]
        return [each["pid"] for each in own if each["message"] == "Job started"][attempt - 1 :]

    return wait_for(starts)[0]


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    """A service to mistreat, in a folder whose path no socket could have."""
    folder = tmp_path_factory.mktemp("serve")
    data = folder / "plant Süd; 100% #1" / ("long" * 30)
    # Only the quick ways of recovery can beat a lease this long.
    changes = {"workers": 1, "job_memory_mb": 300, "lease_seconds": 3600, "api_keys": ("k3y-k3y",)}
    with serving(folder, data=data, precompile=False, short_job_seconds=200, **changes) as service:
        yield service


def test_a_short_job_does_not_wait_behind_long_ones(rough):
    running = start_slow_job(rough)
    queued = [rough.submit(hard(), options=slowly())["id"] for _ in range(3)]
    assert solves_a_job(rough) and saved_cost(rough, running)
    assert [rough.job(each)["state"] for each in (running, *queued)] == ["running"] + ["queued"] * 3
    for job_id in (*queued, running):
        rough.request("POST", f"/v1/jobs/{job_id}/cancel")
        assert rough.finished(job_id)["state"] == "cancelled"
    assert rough.request("GET", f"/v1/jobs/{running}/result").json()["plan"]["lots"]


def test_a_job_that_keeps_crashing_fails_with_the_reason(rough, receiver):
    job_id = start_slow_job(rough, webhook=receiver.webhook)
    for attempt in (1, 2, 3):
        send(signal.SIGKILL, solver_of(rough, job_id, attempt))
    job = rough.finished(job_id)
    assert (job["state"], job["attempts"]) == ("failed", 3)
    assert "SIGKILL" in job["error"]
    assert receiver.wait("job.failed")[0]["data"]["error"] == job["error"]
    assert solves_a_job(rough)
    assert not any(secret in rough.log() for secret in (receiver.secret[6:], rough.key))


def test_a_job_that_exhausts_its_memory_fails_and_harms_no_other(rough):
    neighbour = start_slow_job(rough)
    # Straight into the store, since the API would refuse it.
    job = rough.finished(rough.store.jobs.submit(greedy(), {"time_limit": 3})[0].id)
    assert (job["state"], job["attempts"]) == ("failed", 3)
    assert "memory" in job["error"] and "300 MB" in job["error"]
    other = rough.store.jobs.cancel(neighbour)
    assert (other.state, other.attempts) == ("running", 1)
    rough.finished(neighbour)


def test_every_child_that_dies_is_restarted_and_the_job_goes_on(rough):
    (command,) = rough.commands
    job_id = start_slow_job(rough)
    names = ("store", "api", "worker", "upkeep", "scheduler")
    before = {name: command.child(name) for name in names}
    forks = descendants(before["worker"]) + descendants(before["api"])
    send(signal.SIGKILL, *before.values())
    wait_for(lambda: all(command.child(name) != pid for name, pid in before.items()))
    wait_for(lambda: not alive(forks))
    assert solver_of(rough, job_id, 2)
    assert solves_a_job(rough)
    rough.store.jobs.cancel(job_id)
    rough.finished(job_id)


def test_a_data_folder_in_use_is_refused(rough):
    refusal = lotwise("serve", "--port", 0, "--data", rough.settings.data)
    assert refusal.returncode == 2
    assert f"already in use by another Lotwise (process {rough.commands[0].process.pid})" in (
        refusal.stderr
    )
    assert solves_a_job(rough)


def test_a_port_in_use_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refusal = lotwise("serve", "--port", taken.getsockname()[1], "--data", tmp_path)
    assert (refusal.returncode, "--port" in refusal.stderr) == (2, True)
    assert not (tmp_path / "store" / "socket").exists()


def test_bad_settings_are_refused_with_their_remedy(tmp_path):
    for arguments, remedy in [
        (("serve", "--host", "0.0.0.0", "--data", tmp_path), "LOTWISE_API_KEYS"),
        (("worker",), "LOTWISE_REDIS_URL"),
    ]:
        refusal = lotwise(*arguments)
        assert (refusal.returncode, remedy in refusal.stderr) == (2, True)


@pytest.mark.skipif(not RedisServer.installed, reason="needs redis-server")
def test_a_role_refuses_a_wrong_password_but_rides_out_outages(tmp_path, make_store):
    with closing(RedisServer(tmp_path)) as redis:
        settings = settings_for_tests(tmp_path, redis_url=redis.url, precompile=False)
        wrong = replace(settings, redis_url=redis.url.replace("p%40ss", "wrong"))
        refusal = lotwise("scheduler", settings=wrong)
        assert (refusal.returncode, "refused the password" in refusal.stderr) == (2, True)
        jobs = make_store(redis_url=redis.url).jobs
        job, _ = jobs.submit(hard(), slowly(1))
        redis.close()
        with closing(Command("worker", replace(settings, lease_seconds=600), tmp_path)) as worker:
            worker.said("Waiting for the store")
            redis.start()
            worker.said("Job started")
            redis.close()
            worker.said("Connection to broker lost")
            redis.start()
            job = jobs.wait(job.id, PATIENCE)
            assert (job.state, job.attempts) == ("succeeded", 1)
            assert jobs.wait(jobs.submit(small())[0].id, PATIENCE).state == "succeeded"
        assert redis.password[5:-2] not in worker.log() + refusal.stderr


def test_no_way_of_stopping_loses_a_job_or_leaves_a_process(tmp_path):
    changes = {"precompile": False, "lease_seconds": 3600}
    job_id, costs = None, []
    for attempt, number in enumerate((signal.SIGTERM, signal.SIGKILL, signal.SIGINT), 1):
        with serving(tmp_path, **changes) as service:
            (command,) = service.commands
            job_id = job_id or start_slow_job(service)
            solver_of(service, job_id, 1)
            assert service.job(job_id)["attempts"] == attempt
            costs.append(saved_cost(service, job_id))
            family = command.family()
            command.process.send_signal(number)
            assert command.process.wait(60) == (-number if number == signal.SIGKILL else 0)
            wait_for(lambda family=family: not alive(family))
            assert {line["level"] for line in command.lines()} <= {"info", "warning"}
    assert costs == sorted(costs, reverse=True)


def test_a_drain_finishes_a_job_that_fits_and_sends_its_webhook(start_service, receiver):
    service = start_service(drain_seconds=60)
    job = service.submit(hard(), options=slowly(2), webhook=receiver.webhook)
    solver_of(service, job["id"], 1)
    service.commands[0].close()
    assert [each["data"]["attempts"] for each in receiver.accepted("job.succeeded")] == [1]
