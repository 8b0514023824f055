"""Short ways to use the pages without a browser."""

import io
import json

from tests.api.http.calls import submit
from tests.api.report.markup import Html
from tests.service import run_jobs


def visit(client, path, status=200):
    reply = client.get(path)
    assert reply.status_code == status, reply.text
    return Html(reply.text)


def send(client, path, **fields):
    """Post a form as the pages' script does. Returns where to go next, or else the notice."""
    headers = {"X-Requested-With": "fetch", "Sec-Fetch-Site": "same-origin"}
    reply = client.post(path, data=fields, headers=headers)
    assert reply.status_code == 200, reply.text
    return reply.json.get("next") or Html(reply.json["notice"])


def file(content, name="demand.csv"):
    text = content if isinstance(content, str) else json.dumps(content)
    return io.BytesIO(text.encode()), name


def solved(client, store, problem, **fields):
    """The path of the page of a job that has ended."""
    job_id = submit(client, problem, **fields)
    run_jobs(store)
    return f"/jobs/{job_id}"
