"""Schemathesis on a real service. FUZZ_EXAMPLES=200 runs it long, with all of its phases."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.api.http.calls import PROBLEM
from tests.service import wait_for

CHECKS = (
    *("not_a_server_error", "status_code_conformance", "content_type_conformance"),
    *("response_headers_conformance", "response_schema_conformance"),
)
QUICK = ("--max-examples=4", "--phases=examples,fuzzing", "--generation-deterministic")


def records(service, receiver, name):
    """The ids of one record of each kind, for generated requests to hit."""
    webhook_id = service.request("POST", "/v1/webhooks", json=receiver.webhook).json()["id"]
    plan = {"problem": PROBLEM | {"start": "2027-01-04"}, "window": 3}
    service.request("PUT", f"/v1/plans/{name}", json=plan)
    replan = service.request("POST", f"/v1/plans/{name}/replans", json={"as_of": "2027-01-04"})
    ids = {"job_id": service.finished(replan.json()["id"])["id"], "webhook_id": webhook_id}
    found = wait_for(lambda: service.store.deliveries.list(webhook_id).items)
    ids["key_id"] = service.store.keys.create(name, "viewer")[0].id
    return ids | {"delivery_id": found[0].id, "name": name, "version": "latest"}


@pytest.mark.timeout(3600 if "FUZZ_EXAMPLES" in os.environ else 300)
def test_no_reply_is_a_500_or_contradicts_the_document(start_service, receiver, tmp_path):
    limits = {"max_time_limit": 2, "max_cells": 5000, "webhook_allow_public": False}
    service = start_service(api_keys=("k",), workers=1, **limits)
    plant = {name: records(service, receiver, name) for name in ("kept", "spare")}
    examples = os.environ.get("FUZZ_EXAMPLES")
    run = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"),
            *("--header=Authorization: Bearer k", f"--checks={','.join(CHECKS)}"),
            *("--suppress-health-check=all", "--no-shrink", "--request-timeout=120"),
            *([f"--max-examples={examples}"] if examples else QUICK),
        ],
        env=os.environ
        | {
            "SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("fuzz_hooks.py")),
            "FUZZ_PLANT": json.dumps(plant | {"webhook": receiver.webhook}),
        },
        cwd=tmp_path,
        check=False,
    )
    assert run.returncode == 0, re.findall(r'.*"level": "error".*', service.log())

    statuses = set(re.findall(r'status="(\d+)"', service.request("GET", "/metrics").data.decode()))
    assert statuses >= {"200", "201", "202", "204", "404", "422"} and "500" not in statuses
    assert {each.url for each in service.store.deliveries.list(limit=1000).items} == {receiver.url}
    assert [
        job.error for job in service.store.jobs.list(state="failed").items if not job.plan
    ] == []
