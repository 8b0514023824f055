"""The application in this process, on a real store. `run_jobs(store)` stands in for a worker."""

from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache

import pytest

from lotwise_api.http import context
from lotwise_api.http.app import create_app
from tests.processes import Command, Service

# Its state is all in the store, which each test finds empty.
_usual_app = cache(create_app)


@pytest.fixture
def make_client(settings):
    def make(**changes):
        app = create_app(replace(settings, **changes))
        stack.callback(context.store(app).close)
        return app.test_client()

    with ExitStack() as stack:
        yield make


@pytest.fixture
def client(settings):
    return _usual_app(settings).test_client()


@pytest.fixture
def start_api(settings, tmp_path):
    """Starts `lotwise api` with no worker, so that jobs stay queued."""

    def start(**changes):
        chosen = replace(settings, **{"port": 0, "api_processes": 1} | changes)
        command = stack.enter_context(closing(Command("api", chosen, tmp_path)))
        return stack.enter_context(closing(Service(chosen, [command], [command.url])))

    with ExitStack() as stack:
        yield start
