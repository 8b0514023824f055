"""`lotwise serve` on a disk of a few megabytes, which only these tests can see."""

import errno
import os
import random
import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from lotwise_api.serving.errors import CannotStart
from lotwise_api.serving.valkey import embedded_store
from lotwise_workers.outages import patiently
from lotwise_workers.store.database import Database
from lotwise_workers.store.errors import StoreUnavailable
from tests.processes import serving
from tests.waiting import wait_for
from tests.workloads import SMALL_COST, hard, slowly, small

MEGABYTE = 2**20


@pytest.fixture
def disk(tmp_path):
    if not shutil.which("unshare"):
        pytest.skip("needs unshare")
    (place := tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=8m none "$0" && echo mounted && read -r _'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, place]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("needs the right to mount in a namespace")
        yield Path(f"/proc/{holder.pid}/root{place}")


def fill(disk, leave=0):
    assert shutil.disk_usage(disk).total == 8 * MEGABYTE
    with (disk / "filler").open("ab", buffering=0) as filler:
        with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
            for _ in range(10):
                filler.write(bytes(MEGABYTE))
        filler.truncate(filler.tell() - leave)


def submit_until_refused(service, problem, **fields):
    accepted = []

    def refused():
        reply = service.request("POST", "/v1/jobs", json={"problem": problem, **fields})
        assert reply.status in (202, 503), reply.data
        accepted.extend([reply.json()["id"]] if reply.status == 202 else [])
        return b"disk is full" in reply.data

    wait_for(refused)
    return accepted


def wait_until_ready(service):
    wait_for(lambda: service.request("GET", "/readyz").status == 200)


def test_a_full_disk_is_named_and_nothing_is_lost_once_it_is_freed(tmp_path, disk, receiver):
    with serving(tmp_path, data=disk / "data", precompile=False, lease_seconds=2) as service:
        done = service.finished(service.submit(small())["id"])["id"]
        running = service.submit(hard(), options=slowly(), webhook=receiver.webhook)["id"]
        wait_for(lambda: service.job(running)["state"] == "running")
        fill(disk)
        accepted = submit_until_refused(service, small(), webhook=receiver.webhook)
        assert service.request("GET", f"/v1/jobs/{done}/result").json()["cost"] == SMALL_COST
        assert service.request("GET", "/readyz?to=read").status == 200
        assert "disk is full" in service.request("GET", "/readyz").json()["detail"]
        # By now the running job's lease has run out too.
        wait_for(lambda: service.request("GET", "/readyz?to=read").json()["workers"] == 0)
        (disk / "filler").unlink()
        wait_until_ready(service)
        accepted.append(service.submit(small(), webhook=receiver.webhook)["id"])
        assert {service.finished(each)["state"] for each in accepted} == {"succeeded"}
        service.request("POST", f"/v1/jobs/{running}/cancel")
        assert service.finished(running)["attempts"] == 1
        heard = receiver.wait("job.succeeded", len(accepted))
        assert sorted(each["data"]["job_id"] for each in heard) == sorted(accepted)
        log = service.log()
        assert f"The disk that holds {disk}/data/store is full" in log
        assert log.count("The store ended") == 1 and "Traceback" not in log
    with serving(tmp_path, data=disk / "data", precompile=False) as service:
        assert {service.job(each)["state"] for each in (done, *accepted)} == {"succeeded"}


def test_the_service_starts_on_a_full_disk_and_waits_for_room_for_a_large_write(tmp_path, disk):
    with serving(tmp_path, data=disk / "data", precompile=False) as service:
        job_id = service.submit(small())["id"]
    fill(disk)
    with serving(tmp_path, data=disk / "data", precompile=False) as service:
        assert service.job(job_id) and not submit_until_refused(service, small())
        assert "The store ended" not in service.log()
        fill(disk, leave=3 * MEGABYTE // 2)
        wait_until_ready(service)
        draw = random.Random(0).random
        item = small()["items"][0] | {"demand": [draw() for _ in range(100_000)]}
        large = small() | {"items": [item | {"id": name} for name in "ABC"]}
        assert not submit_until_refused(service, large)
        (disk / "filler").unlink()
        wait_until_ready(service)
        assert service.finished(job_id)["state"] == "succeeded"
        assert service.log().count("The store ended") == 1


def test_keys_that_expire_on_a_full_disk_do_not_end_the_store(disk, caplog):
    names = [f"{number:0200}" for number in range(100)]
    with embedded_store(disk / "data", 0, print) as url, closing(Database(url)) as database:
        database.call_all(("SET", name, 1, "PX", 1500) for name in names)
    fill(disk)
    with embedded_store(disk / "data", 0, print) as url, closing(Database(url)) as database:
        wait_for(lambda: database.call("INFO")["aof_last_write_status"] == "err")
        with pytest.raises(StoreUnavailable, match="disk is full"):
            database.call("SET", "name", 1)
        (disk / "filler").unlink()
        assert patiently(lambda: database.call("SET", "name", 1))
        assert database.setting("appendfsync") == "always" and "ended" not in caplog.text


def test_a_new_folder_on_a_full_disk_is_refused_with_the_cause(disk):
    fill(disk)
    with pytest.raises(CannotStart, match="is full"), embedded_store(disk / "data", 0, print):
        pass
