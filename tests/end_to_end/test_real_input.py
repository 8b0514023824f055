"""Real daily orders for 41 products over 221 days, through the running service."""

import io
import json

import openpyxl
import pytest
from standardwebhooks import Webhook

OPTIMUM = pytest.approx(825_600.9454, abs=1e-4)


def test_real_orders_are_solved_and_the_webhook_verifies(any_service, receiver, shared):
    problem = json.loads((shared / "data" / "fmcg-no-limit.json").read_text())
    job = any_service.finished(any_service.submit(problem, webhook=receiver.webhook)["id"])
    result = any_service.request("GET", f"/v1/jobs/{job['id']}/result").json()
    assert (result["status"], result["method"]) == ("optimal", "uncapacitated_dp")
    assert result["cost"] == OPTIMUM

    receiver.wait()
    (request,) = receiver.requests
    told = Webhook(receiver.secret).verify(request.body, request.headers)
    assert (told["type"], told["data"]["job_id"]) == ("job.succeeded", job["id"])
    assert told["data"]["summary"]["cost"] == OPTIMUM and len(request.body) < 20_000


def test_the_untouched_order_list_is_solved_by_upload(any_service, shared):
    file = shared / "data" / "fmcg-sales-orders.csv"
    form = [("set", "setup_cost=500"), ("set", "holding_cost=0.05")]
    form.append(("file", (file.name, file.read_bytes())))
    reply = any_service.request("POST", "/v1/jobs", fields=form)
    assert reply.status == 202, reply.data
    job = any_service.finished(reply.json()["id"])
    assert job["notes"] and round(job["summary"]["cost"], 2) == 825_600.95

    path = f"/v1/jobs/{job['id']}/result"
    lots = any_service.request("GET", path).json()["plan"]["lots"]
    assert len(any_service.request("GET", f"{path}?format=csv").data.splitlines()) == len(lots) + 1
    book = io.BytesIO(any_service.request("GET", f"{path}?format=xlsx").data)
    assert openpyxl.load_workbook(book, read_only=True)["Plan"].max_row > len(lots)
