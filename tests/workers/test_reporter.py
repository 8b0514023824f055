"""What a running job shows of its solver's reports."""

import time

import pytest

from lotwise_solvers import Progress
from lotwise_solvers.solving import COMPILING
from lotwise_workers.execution.reporter import Reporter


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
