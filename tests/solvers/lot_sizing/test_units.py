"""The optimum does not depend on the units of quantity and time."""

import pytest

from lotwise_solvers import check, solve
from tests.solvers.lot_sizing.generate import random_problem, restated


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
