"""Fixtures that start a real store, the real service, and a webhook receiver."""

from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from lotwise_api.serving.valkey import embedded_store
from lotwise_workers.execution.attempt import run_attempt
from lotwise_workers.execution.drain import Drain
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store
from lotwise_workers.store.database import Database
from tests.processes import QUICK_RETRIES, RedisServer, clustered, serving
from tests.receiver import Receiver
from tests.waiting import wait_for

__all__ = ["run_jobs", "serving", "wait_for"]


def run_jobs(store):
    """Run every queued job in this process, just as a worker does."""
    while claim := store.runs.claim("tests"):
        run_attempt(store, claim, Drain())


@pytest.fixture(scope="session")
def bare_redis_url(tmp_path_factory):
    with embedded_store(tmp_path_factory.mktemp("store"), 0, print) as url:
        yield url


@pytest.fixture
def settings(bare_redis_url):
    """Settings for an empty store that no worker serves."""
    with closing(Database(bare_redis_url)) as database:
        database.call("FLUSHALL")
    # Over its memory cap a job ends its process, which here would be the test run.
    return Settings(
        redis_url=bare_redis_url,
        workers=2,
        webhook_retry_seconds=QUICK_RETRIES,
        job_memory_mb=10**6,
    )


@pytest.fixture
def make_store(settings):
    """Makes stores on the same data, with other settings."""
    with ExitStack() as stack:
        yield lambda **changes: stack.enter_context(closing(Store(replace(settings, **changes))))


@pytest.fixture
def store(make_store):
    return make_store()


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One `lotwise serve` for the whole run, so its lists hold other tests' records too."""
    with serving(tmp_path_factory.mktemp("service")) as service:
        yield service


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """Two APIs, two workers and a scheduler on the system's Redis, with a password."""
    if not RedisServer.installed:
        pytest.skip("needs redis-server")
    with clustered(tmp_path_factory.mktemp("cluster")) as service:
        yield service


@pytest.fixture(scope="session", params=["service", "cluster"])
def any_service(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def start_service(tmp_path_factory):
    """Starts services of the test's own. Their workers load only the kernels that jobs need."""

    def start(**changes):
        folder = tmp_path_factory.mktemp("service")
        return stack.enter_context(serving(folder, **{"precompile": False} | changes))

    with ExitStack() as stack:
        yield start


@pytest.fixture
def receiver():
    with closing(Receiver()) as receiver:
        yield receiver
