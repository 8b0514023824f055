"""What the tests ask of a result."""

import pytest

from lotwise_solvers import check, solve
from tests.solvers.line_schedule.oracles import plan_cost

PROVING = ("auto", "exact_dp", "priority_search", "mip")
METHODS = (*PROVING, "priority_dp")


def solved(plant, method="auto", **options):
    """The result, once its plan is seen to be allowed and to cost what it says."""
    result = solve(plant, method=method, time_limit=120, **options)
    report = check(plant, result.plan)
    assert report.violations == []
    assert report.cost == result.cost == pytest.approx(plan_cost(plant, result.plan["runs"]))
    return result


def assert_proven(plant, optimum, methods=PROVING):
    for method in methods:
        result = solved(plant, method)
        assert (method, result.status) == (method, "optimal")
        assert result.cost == pytest.approx(optimum)
        assert result.lower_bound <= optimum * (1 + 1e-7) + 1e-7
