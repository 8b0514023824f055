"""Reasons, remedies, cover and a what-if's effect, wherever they are shown."""

import io
import json

import numpy as np
import openpyxl
import pytest

from lotwise_api import tables
from lotwise_api.cli.display import show_result
from lotwise_api.report import render
from lotwise_api.report.cover import cover
from lotwise_solvers import solve
from tests.api.http.calls import submit
from tests.api.pages.visits import send, solved, visit
from tests.api.report.markup import HOSTILE, Html, words
from tests.late import CASES, MONDAY, item, lots
from tests.service import run_jobs
from tests.workers.replanning.plant import Plant, bakery, daily
from tests.workloads import hard

FULL = CASES["a full line"][0]


def remedies(page):
    return [form.get("action") for form in page.all("form", "reasons")]


def test_a_program_applies_a_remedy(client, store):
    job = f"/v1/jobs/{submit(client, FULL)}"
    assert client.get(f"{job}/remedy?reason=0").status_code == 409
    run_jobs(store)
    assert "has 1 reason" in client.get(f"{job}/remedy?reason=1").json["detail"]
    assert client.get(f"{job}/remedy?reason=first").status_code == 422
    tried = client.post(f"{job}/what-if", json=client.get(f"{job}/remedy?reason=0").json).json
    run_jobs(store)
    result = client.get(tried["links"]["result"]).json
    assert (tried["label"], result["reasons"]) == ("6 more time on press in period 3", [])
    assert result["comparison"]["effect"] == result["comparison"]["cost"]["change"] < 0


def test_one_click_tries_the_remedy(client, store):
    page = visit(client, solved(client, store, lots(item(HOSTILE), press={"capacity": 8})))
    (reason,) = map(words, page.all("li", "reasons"))
    assert reason.startswith(f"No capacity {HOSTILE} is 6 short in period 3. press is full")
    assert reason.endswith("Add time on press")
    path = send(client, *remedies(page))
    run_jobs(store)
    assert "costs 305.00 less" in visit(client, path).text("verdict")
    assert "reasons" not in visit(client, path)


def test_a_version_has_its_reasons_in_events_and_on_its_page(client, store):
    plant = Plant(store)
    plant.register(bakery(daily(), capacity=90))
    (reason,) = plant.replan(0)["result"]["reasons"]
    told = {event.type: event.data.get("reasons") for event in store.events.feed()}
    assert [told[kind] for kind in ("plan.published", "plan.shortage", "job.succeeded")] == [
        [reason]
    ] * 3
    path = send(client, *remedies(visit(client, "/plans/plant/versions/1")))
    run_jobs(store)
    assert client.get(f"/v1{path}/result").json["reasons"] == []


def test_an_event_has_the_first_reasons_and_their_count(client, store):
    late = [item(f"{'long ' * 15}{k}", route={"lead_time": 3}) for k in range(150)]
    submit(client, lots(*late))
    run_jobs(store)
    body = store.events.feed()[-1].payload("http://localhost")
    assert 0 < len(body["data"]["reasons"]) < body["data"]["reason_count"] == 150
    assert len(json.dumps(body)) < 7000


def test_the_report_the_workbook_and_the_terminal_have_them(capsys):
    result = solve(FULL).to_dict()
    message, page = result["reasons"][0]["message"], Html(render(FULL, result))
    assert message in page.text("reasons") and not page.all("button", "reasons")
    sheet = openpyxl.load_workbook(io.BytesIO(tables.result_workbook(FULL, result)))["Reasons"]
    assert list(sheet.values)[1] == (
        "A",
        3,
        3,
        6,
        "Capacity",
        "press",
        message,
        "Add time on press",
    )
    show_result(result)
    assert message in capsys.readouterr().out


def test_cover_runs_until_the_stock_is_gone():
    lasts, outlasts = cover(np.array([15, 5, 0, 50]), np.array([10, 0, 10, 10]), np.arange(5))
    assert (lasts.tolist(), outlasts.tolist()) == ([2.5, 1.5, 0, 1], [False] * 3 + [True])


@pytest.mark.parametrize(
    ("more", "stock", "title", "row"),
    [
        ({}, {}, "Periods", ["2.5", "1.5", "0.5", "owed", "owed"]),
        ({"start": MONDAY, "bucket": "week"}, {}, "Days", ["17.5", "10.5", "3.5", "owed", "owed"]),
        ({}, {"shelf_life": 2}, "Periods", ["2", "1", "0", "owed", "owed"]),
        ({}, {"initial_inventory": 50}, "Periods", ["4+", "3+", "2+", "1+", "–"]),
    ],
)
def test_cover_is_in_days_where_there_are_dates(more, stock, title, row):
    problem = lots(item(demand=(10,) * 4, route=None, initial_inventory=25) | stock, **more)
    page = Html(render(problem, solve(problem).to_dict()))
    assert page.text("cover").startswith(f"{title} of cover")
    assert page.rows("cover")[1] == ["A", *row]


@pytest.fixture
def rough(client, store):
    """The path of a job whose plan a longer search would improve."""
    return solved(client, store, hard(12, 12), options={"max_iterations": 0, "time_limit": 60})


def asked(client, store, path, changes):
    body = {"changes": changes, "options": {"max_iterations": 40}}
    job = client.post(f"/v1{path}/what-if", json=body).json
    run_jobs(store)
    comparison = client.get(job["links"]["result"]).json["comparison"]
    return comparison, visit(client, f"/jobs/{job['id']}").text("verdict")


def test_the_comparison_tells_the_changes_from_the_search(client, store, rough):
    def capacity(values):
        return {"resources": [{"id": "line", "capacity": values}]}

    comparison, verdict = asked(client, store, rough, capacity([1296] * 11 + [1296.01]))
    assert (comparison["effect"], comparison["cost"]["change"]) == (0, 0)
    assert not any(comparison["changes"].values())
    assert "stays the same" in verdict and f"would save {comparison['forgone']:,.2f}" in verdict

    comparison, verdict = asked(client, store, rough, capacity(2000))
    assert comparison["cost"]["change"] < comparison["effect"] < 0
    assert (
        f"costs {-comparison['effect']:,.2f} less" in verdict and "only a longer search" in verdict
    )

    comparison, verdict = asked(client, store, rough, {})
    assert comparison["cost"]["change"] < comparison["effect"] == 0
    assert "This search found a plan that costs" in verdict


def test_results_without_reasons_or_effect_still_open(client, store):
    parent = solved(client, store, FULL)
    changes = {"resources": [{"id": "press", "capacity": 9}]}
    job = client.post(f"/v1{parent}/what-if", json={"changes": changes}).json
    result = solve(lots(press={"capacity": 9})).to_dict()
    del result["reasons"]
    store.runs.finish(store.runs.claim("w"), result | {"comparison": {"cost": {"change": -150}}})
    assert "With these changes, the plan costs" in visit(client, f"/jobs/{job['id']}").text(
        "verdict"
    )
    page = visit(client, f"/jobs/{job['id']}?view=plan")
    assert "shortages" in page and "reasons" not in page


def test_a_job_without_a_plan_offers_the_one_that_is_least_short(client, store):
    item = {"id": "A", "demand": [8, 8], "routes": [{"uses": {"press": {"unit_time": 1}}}]}
    resources = [{"id": "press", "capacity": 5}]
    path = solved(client, store, {"model": "lot_sizing", "resources": resources, "items": [item]})
    assert "Plan with shortages" in visit(client, path).text("verdict")
    short = send(client, f"{path}/allow-shortages")
    run_jobs(store)
    assert client.get(f"/v1{short}/result").json["stock"] == {"A": [-3, -6]}
    assert "Plan with shortages" not in visit(client, short).text("verdict")
    assert "may run short already" in send(client, f"{short}/allow-shortages").text()
