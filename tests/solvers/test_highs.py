"""Whatever scale HiGHS works at, a run's figures are in the program's own money."""

import numpy as np
import pytest

from lotwise_solvers import highs
from lotwise_solvers.budget import Budget


def cover(costs, demand, *, whole=False, lower=0.0):
    """The cheapest columns, of at most 2 each, that add up to the demand."""
    program = highs.Program()
    columns = program.columns(np.array(costs, float), lower, 2, whole=whole)
    program.put(program.rows(demand), columns)
    return program


@pytest.mark.parametrize("factor", [1e-12, 1, 1e12])
def test_an_lp_has_its_own_objective_and_duals_each_time_it_runs(factor):
    program = cover(np.array([3, 1, 2]) * factor, 3)
    program.offset = 10 * factor
    solver = program.load()
    for _ in range(2):
        outcome = highs.run(solver, Budget(60))
        assert outcome.optimal and outcome.values.tolist() == [0, 2, 1]
        figures = np.array([outcome.objective, outcome.bound, *outcome.row_prices])
        assert figures / factor == pytest.approx([14, 14, 2])


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    ("costs", "lower", "values"),
    [
        ([2e-9, 1e-9, *[1e12] * 6], 0, [1, 2, *[0] * 6]),
        ([1e-9, 2e12, 1e12, 3e12], 0, [2, 0, 1, 0]),
        ([1e-6, 1e9, 1e3, 2e3], [0, 1, 0, 0], [2, 1, 0, 0]),
        ([0, 1e-9, 0, 1e9], 0, None),
    ],
    ids=["huge costs avoided", "huge costs paid", "a huge cost forced", "nothing to pay"],
)
def test_costs_far_apart(costs, lower, values, whole):
    outcome = highs.run(cover(costs, 3, whole=whole, lower=lower).load(), Budget(60))
    optimum = 0 if values is None else np.dot(costs, values)
    assert outcome.optimal and outcome.objective == pytest.approx(optimum, rel=1e-6, abs=0)
    assert outcome.bound <= optimum * (1 + 1e-9)
    assert values is None or outcome.bound >= optimum * (1 - 1e-6)


def test_a_start_leaves_no_whole_number_for_highs_to_search():
    program = cover([3, 1, 2, 5, 4], 3, whole=[True, True, True, True, False])
    start = program.start(np.array([9, np.nan, 0.9999, -1, 0.5]))
    np.testing.assert_array_equal(start, [2, 0, 1, 0, np.nan])
    outcome = highs.run(program.load(), Budget(60), start=start)
    assert (outcome.objective, outcome.bound) == pytest.approx((4, 4))
