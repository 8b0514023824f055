"""What a running job shows of its solver's reports."""

import time

import pytest

from lotwise_solvers import Progress, solve
from lotwise_solvers.solving import COMPILING
from lotwise_workers.execution.reporter import Reporter
from tests.workloads import small


@pytest.mark.parametrize(("first", "shown"), [("Starting", 0.8), (COMPILING, 0.1)])
def test_the_clock_moves_the_fraction_unless_it_went_on_compiling(first, shown, monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)
    reporter = Reporter(10, None, lambda result: result)
    for message in (first, "Searching"):
        figures = {"fraction": 0.1, "cost": None, "lower_bound": None}
        reporter.hear(Progress(message=message, _result=None, **figures))
    monkeypatch.setattr(time, "monotonic", lambda: 108.0)
    progress, best = reporter.news(urgent=True)
    assert (progress["fraction"], progress["message"], best) == (shown, "Searching", None)


@pytest.mark.parametrize(("bound", "saved"), [(None, True), (4, True), (5, False)])
def test_a_proven_plan_is_left_to_the_solve_that_is_about_to_return_it(bound, saved):
    reporter, result = Reporter(10, None, lambda result: result), solve(small())
    figures = {"fraction": 0.1, "cost": 5, "lower_bound": bound}
    reporter.hear(Progress(message="", _result=lambda: result, **figures))
    progress, best = reporter.news(urgent=False)
    assert (progress["cost"], best) == (5, result.to_dict() if saved else None)
