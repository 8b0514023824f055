"""What every exact result must satisfy."""

import pytest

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
