"""Schemathesis on a real service. FUZZ_EXAMPLES=200 makes it long, and adds boundary values."""

import itertools
import os
from collections import Counter
from contextlib import closing

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, settings

from tests.api.http.calls import PROBLEM
from tests.receiver import Receiver
from tests.service import serving, wait_for

LONG = "FUZZ_EXAMPLES" in os.environ
CHECKS = (
    *("not_a_server_error", "status_code_conformance", "content_type_conformance"),
    *("response_headers_conformance", "response_schema_conformance"),
)
PLAN = {"problem": PROBLEM | {"start": "2027-01-04"}, "window": 3}


class Plant:
    """A service with one record of each kind, for generated requests to hit."""

    def __init__(self, service, receiver):
        self.service, self.receiver, self.statuses = service, receiver, Counter()
        self._real = itertools.cycle([True, True, False])
        self.restock()

    def restock(self):
        call = self.service.request
        webhook_id = call("POST", "/v1/webhooks", json=self.receiver.webhook).json()["id"]
        job_id = self.service.finished(self.service.submit(PROBLEM)["id"])["id"]
        call("PUT", "/v1/plans/weekly", json=PLAN)
        replan = call("POST", "/v1/plans/weekly/replans", json={"as_of": "2027-01-04"}).json()
        self.service.finished(replan["id"])
        found = wait_for(lambda: self.service.store.deliveries.list(webhook_id).items)
        self.ids = {"job_id": job_id, "webhook_id": webhook_id, "delivery_id": found[0].id}
        self.ids |= {"name": "weekly", "version": "latest"}

    def pinned(self, value):
        """Whatever was generated, a webhook leads to this test's receiver and nowhere else."""
        if isinstance(value, list):
            return list(map(self.pinned, value))
        if not isinstance(value, dict):
            return value
        kept = {name: self.pinned(inner) for name, inner in value.items()}
        if isinstance(kept.get("webhook"), str | bytes):
            del kept["webhook"]
        return kept | (self.receiver.webhook if "url" in kept else {})

    def adapt(self, case):
        case.body = self.pinned(case.body)
        if case.path_parameters and next(self._real):
            case.path_parameters = {name: self.ids[name] for name in case.path_parameters}
        if "wait" in (case.query or {}):
            case.query["wait"] = 0.01
        if case.media_type == "application/json":
            # A query is refused beside JSON, and the body would go unread.
            case.query = {}


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    limits = {"max_time_limit": 0.2, "max_cells": 5000, "webhook_allow_public": False}
    folder = tmp_path_factory.mktemp("fuzzed")
    with (
        closing(Receiver()) as receiver,
        serving(folder, api_keys=("k",), precompile=False, workers=1, **limits) as service,
    ):
        yield (plant := Plant(service, receiver))
        store = service.store
        assert {job.webhook_url for job in store.jobs.list(limit=1000).items} <= {
            None,
            receiver.url,
        }
        assert {each.url for each in store.deliveries.list(limit=1000).items} == {receiver.url}
        assert all(plant.statuses[status] for status in (200, 201, 202, 204, 404, 422))


@pytest.fixture(scope="module")
def document(plant):
    chosen = {
        "checks": {"enabled": False} | {name: {"enabled": True} for name in CHECKS},
        "phases": {"coverage": {"enabled": LONG}},
        "generation": {"deterministic": not LONG, "database": "none"},
    }
    url = f"{plant.service.url}/openapi.json"
    return schemathesis.openapi.from_url(url, config=schemathesis.Config.from_dict(chosen))


@schemathesis.pytest.from_fixture("document").parametrize()
@settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 6)),
    deadline=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],
)
def test_no_reply_is_a_500_or_contradicts_the_document(case, plant):
    plant.adapt(case)
    reply = case.call_and_validate(headers={"Authorization": "Bearer k"}, timeout=120)
    plant.statuses[reply.status_code] += 1
    if case.method == "DELETE" and reply.status_code == 204:
        plant.restock()
