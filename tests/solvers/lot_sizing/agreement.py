"""What every exact result must satisfy."""

import pytest

from lotwise_solvers import InvalidProblem, check, solve
from tests.solvers.lot_sizing.oracles import plan_cost


def assert_proven(problem, result, optimum):
    """The result proves the optimum, or for None that there is no plan."""
    if optimum is None:
        assert result.status == "infeasible"
        assert result.plan is None and result.cost is None
        conflicts = result.to_dict()["conflicts"]
        assert conflicts
        for conflict in conflicts:
            assert conflict["amount"] > 0 and conflict["period"] >= 1
            assert (conflict.get("item") or conflict["resource"]) in conflict["message"]
        return
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum, rel=2e-6, abs=1e-4)
    assert plan_cost(problem, result.plan) == pytest.approx(result.cost, rel=1e-9, abs=1e-6)


def assert_true(problem, result, feasible_cost):
    """The result claims nothing that a plan of this cost disproves, however small the cost is."""
    assert result.status != "infeasible"
    assert (result.lower_bound or 0) <= feasible_cost * (1 + 1e-6)
    if result.status == "optimal":
        assert result.cost <= feasible_cost * (1 + 2e-6)
    if result.plan is not None:
        assert check(problem, result.plan).feasible


def results_of(problem, methods, **options):
    """The result of each method that fits."""
    results = {}
    for method in methods:
        try:
            results[method] = solve(problem, method=method, time_limit=60, **options)
        except InvalidProblem as invalid:
            assert [error["pointer"] for error in invalid.errors] == ["/options/method"]
    return results
