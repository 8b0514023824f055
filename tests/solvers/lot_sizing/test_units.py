"""The optimum does not depend on the units of quantity and time."""

import copy

import pytest

from lotwise_solvers import check, solve
from tests.solvers.lot_sizing.generate import random_problem

QUANTITIES = (
    *("demand", "initial_inventory", "receipts", "safety_stock", "max_inventory"),
    *("min_lot", "max_lot", "lot_multiple", "quantity"),
)
RATES = ("holding_cost", "backlog_cost", "unmet_cost", "safety_stock_cost", "unit_cost")


def restated(problem, quantity, time):
    factors = dict.fromkeys(QUANTITIES, quantity) | dict.fromkeys(RATES, 1 / quantity)
    factors |= {"quadratic_cost": quantity**-2, "unit_time": time / quantity}
    factors |= {"capacity": time, "setup_time": time}

    def scaled(node, factor=None):
        if isinstance(node, list):
            return [scaled(inner, factor) for inner in node]
        if not isinstance(node, dict):
            return node if factor is None else node * factor
        for use in node.get("uses", {}).values():
            use.setdefault("unit_time", 1)
        return {name: scaled(inner, factors.get(name)) for name, inner in node.items()}

    return scaled(copy.deepcopy(problem))


@pytest.mark.parametrize(("quantity", "time"), [(1e6, 1), (1e5, 0.01), (0.01, 3600), (1, 1e5 / 7)])
def test_other_units_give_the_same_optimum(quantity, time):
    for seed in range(190, 212):
        problem = random_problem(seed, items=(1, 2), periods=(2, 6))
        other, expected = restated(problem, quantity, time), solve(problem, time_limit=60)
        for method in ("auto", "mip"):
            result = solve(other, method=method, time_limit=60)
            assert result.status == expected.status
            if result.plan is not None:
                assert result.cost == pytest.approx(expected.cost, rel=3e-6)
                assert check(other, result.plan).feasible
