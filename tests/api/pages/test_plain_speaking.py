"""A poor gap and the first compile are said plainly, and a zero has no sign."""

import numpy as np
import pytest

from lotwise_api.cli import terminal
from lotwise_api.cli.display import show_result
from lotwise_api.report import chart, render, words
from lotwise_solvers import solve
from lotwise_solvers.errors import amount
from lotwise_workers import compiling
from tests.api.http.calls import submit
from tests.api.pages.visits import send, solved, visit
from tests.api.report.markup import Html
from tests.api.report.plants import lots
from tests.service import run_jobs, wait_for

ROUGH = {"status": "feasible", "gap": 0.25, "lower_bound": 48}


@pytest.mark.parametrize(
    ("gap", "text"),
    [
        (0.05, "close to the best possible. It is proven that none is more than 5% cheaper"),
        (0.25, "far from the best. It keeps every rule, but the best could be up to 25% cheaper"),
        (None, "far from the best. It keeps every rule, but how much cheaper"),
    ],
)
def test_the_headline_follows_the_gap(gap, text, capsys):
    result = solve(lots()).to_dict() | ROUGH | {"gap": gap, "lower_bound": gap and 48}
    assert text in Html(render(lots(), result)).text("verdict")
    show_result(result)
    assert ("far from the best" in capsys.readouterr().out) == (gap != 0.05)


def test_a_rough_plan_is_searched_longer_in_one_click(client, make_client, store):
    assert "longer" not in visit(client, solved(client, store, lots()))
    job_id = submit(client, lots(), options={"time_limit": 10, "max_iterations": 1, "seed": 3})
    store.runs.finish(store.runs.claim("tests"), solve(lots()).to_dict() | ROUGH)
    assert "Rough plan" in visit(client, "/jobs").text()
    assert "up to 20 s" in visit(make_client(max_time_limit=20), f"/jobs/{job_id}").text("longer")
    address = send(client, visit(client, f"/jobs/{job_id}").all("form", "longer")[0].get("action"))
    run_jobs(store)
    longer = store.jobs.get(address.rpartition("/")[2])
    assert (longer.parent_id, longer.options) == (job_id, {"time_limit": 60, "seed": 3})
    assert store.jobs.problem(longer.id) == lots()
    assert "longer" not in visit(client, address)


def test_a_job_says_that_it_waits_for_the_first_compile(client, store, monkeypatch):
    job_id, seen = submit(client, lots()), []

    def cold(on_compile, models, methods):
        on_compile("")
        wait_for(lambda: "compile" in store.jobs.get(job_id).progress["message"])
        seen.append(visit(client, f"/jobs/{job_id}").text("progress"))

    monkeypatch.setattr(compiling, "warm_up", cold)
    monkeypatch.setattr(compiling, "_SHARES", ())
    monkeypatch.setattr(compiling.threading, "enumerate", list)
    with compiling.reporting(store.upkeep.report_compiling) as on_cold:
        compiling.load_kernels(print, on_cold)
    assert "Waiting while the solvers compile" in seen[0]
    assert "Waiting for a worker" in visit(client, f"/jobs/{job_id}").text("progress")


@pytest.mark.parametrize("zero", [-0.0, -1e-12])
def test_a_zero_has_no_sign(zero):
    formats = (words.quantity, words.money, words.percent, words.gap, terminal.money, amount)
    texts = [spell(zero) for spell in formats] + [words.relative(100, 100 + zero)]
    assert texts == ["0", "0.00", "0%", "0%", "0.00", "0", "(0%)"]
    assert terminal.cell_text(-0.0) == "0"
    assert str(chart.points(np.array([zero, 0.5]))) == "[0.0, 0.5]"
