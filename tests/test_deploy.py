"""The files in deploy/ agree with the program."""

import re
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
import yaml

from lotwise_api.serving import ROLES
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store
from tests.processes import RedisServer, answers, free_port
from tests.service import wait_for

DEPLOY = Path(__file__).parents[1] / "deploy"


def manifests(kind):
    files = DEPLOY.glob("kubernetes/*.yaml")
    everything = (each for file in files for each in yaml.safe_load_all(file.read_text()))
    return [each for each in everything if each["kind"] == kind]


def test_every_setting_that_is_named_exists():
    text = "".join(file.read_text() for file in DEPLOY.rglob("*") if file.is_file())
    named = set(re.findall(r"LOTWISE_[A-Z_]+", text))
    assert "LOTWISE_REDIS_URL" in named and named <= Settings().to_env().keys()


def test_each_role_runs_apart_and_has_time_to_drain():
    needed = Settings().drain_seconds + 15
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    pods = [each["spec"]["template"]["spec"] for each in manifests("Deployment")]
    pods = {pod["containers"][0]["args"][0]: pod for pod in pods}
    for role in ROLES:
        assert services[role]["command"] == [role]
        assert int(services[role]["stop_grace_period"].removesuffix("s")) >= needed
        assert pods[role]["terminationGracePeriodSeconds"] >= needed
        assert f"lotwise@{role}.service" in (DEPLOY / "systemd/lotwise.target").read_text()
    unit = (DEPLOY / "systemd/lotwise@.service").read_text()
    assert int(re.search(r"TimeoutStopSec=(\d+)", unit)[1]) >= needed


def test_a_worker_pod_has_room_for_its_jobs():
    (values,) = manifests("ConfigMap")
    settings = Settings.from_env(values["data"])
    (worker,) = (each for each in manifests("Deployment") if "worker" in each["metadata"]["name"])
    limit = worker["spec"]["template"]["spec"]["containers"][0]["resources"]["limits"]["memory"]
    assert int(limit.removesuffix("Gi")) * 1024 > (settings.workers + 1) * settings.job_memory_mb


@pytest.mark.skipif(not RedisServer.installed, reason="needs redis-server")
def test_the_redis_settings_are_durable(tmp_path):
    port = free_port()
    url = f"redis://127.0.0.1:{port}"
    command = ["redis-server", DEPLOY / "redis.conf", "--bind", "127.0.0.1", "--port", str(port)]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as server:
        try:
            wait_for(lambda: answers(url))
            with closing(Store(Settings(redis_url=url))) as store:
                assert store.upkeep.durability_warnings() == []
        finally:
            server.kill()
