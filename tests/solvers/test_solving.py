"""What `solve` does for every model: progress, stopping, and the form of the result."""

import json
import subprocess
import sys

import pytest

from lotwise_solvers import check, solve
from lotwise_solvers.budget import Budget
from tests.known import case
from tests.solvers.lot_sizing.generate import crowded_line

HARD = {"lot_sizing": crowded_line(0, 30, 20), "line_schedule": case("sized/drinks-plant-1")}


@pytest.mark.parametrize("problem", HARD.values(), ids=HARD)
def test_progress_improves_and_stopping_keeps_the_best(problem):
    reports = []

    def seen_enough():
        return len({report.cost for report in reports} - {None}) >= 2

    result = solve(problem, time_limit=200, on_progress=reports.append, should_stop=seen_enough)
    costs = [report.cost for report in reports if report.cost is not None]
    assert costs == sorted(costs, reverse=True)
    assert result.status == "feasible" and result.cost == costs[-1]
    assert all((report.lower_bound or 0) <= result.cost for report in reports)
    first = next(report for report in reports if report.cost is not None).result()
    assert check(problem, first.plan).cost == first.cost == costs[0]


@pytest.mark.parametrize("problem", HARD.values(), ids=HARD)
def test_a_wide_gap_ends_the_search(problem):
    result = solve(problem, gap=0.3, time_limit=200)
    assert result.status == "feasible"
    assert result.gap == pytest.approx(1 - result.lower_bound / result.cost) and result.gap <= 0.3


def test_the_result_has_the_documented_form():
    problem = case("papers/capacitated-example-2") | {"start": "2027-01-31", "bucket": "month"}
    result = json.loads(json.dumps(solve(problem).to_dict()))
    assert [(lot["period"], lot["date"], lot["quantity"]) for lot in result["plan"]["lots"]] == [
        (1, "2027-01-31", 14),
        (4, "2027-04-30", 15),
    ]
    assert (result["cost"], result["lower_bound"], result["gap"]) == (70, 70, 0)
    assert result["costs"] == {"setup": 40, "holding": 30}
    assert list(result["stock"].values()) == [[12, 8, 2, 8, 0]]
    assert list(result["load"].values()) == [[14, 0, 0, 15, 0]]


def test_a_share_of_a_budget_hears_the_caller_stop():
    wishes = []
    share = Budget(100, should_stop=lambda: bool(wishes)).share(0.5)
    assert not share.expired and share.seconds <= 50
    wishes.append("stop")
    assert share.expired


def test_solvers_import_no_server_code():
    script = (
        "import sys; from lotwise_solvers.warmup import warm_up; warm_up();"
        "print([m for m in ('flask', 'celery', 'redis', 'lotwise_workers') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
