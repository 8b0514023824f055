"""The exact methods agree with known optima, brute force and an independent MIP."""

import json
import math

import pytest

from lotwise_solvers import solve
from tests.known import listed, optima
from tests.solvers.lot_sizing.agreement import assert_proven, results_of
from tests.solvers.lot_sizing.generate import STOCK_FIELDS, WHOLE_FIELDS, random_problem
from tests.solvers.lot_sizing.oracles import brute_force, mip_optimum


def assert_methods_agree(problem, optimum, methods=("auto", "uncapacitated_dp", "stock_dp", "mip")):
    """Returns the methods that fit."""
    results = results_of(problem, methods)
    for result in results.values():
        assert_proven(problem, result, optimum)
    return list(results)


@pytest.mark.parametrize(("problem", "optimum"), list(optima(model="lot_sizing")))
def test_known_case(problem, optimum):
    if len(problem["items"][0]["demand"]) > 100:
        # HiGHS takes ten seconds at this length.
        assert assert_methods_agree(problem, optimum, ["auto"])
    else:
        assert {"auto", "mip"} <= set(assert_methods_agree(problem, optimum))


def test_public_data(shared):
    for name, optimum in listed(shared / "data").items():
        if not name.startswith("trigeiro"):
            problem = json.loads((shared / "data" / name).read_text())
            assert_proven(problem, solve(problem, time_limit=60), optimum)


@pytest.mark.parametrize("batch", range(4))
def test_brute_force(batch):
    tried = 0
    for seed in range(40 * batch, 40 * batch + 40):
        problem = random_problem(seed, items=(1, 2), periods=(1, 3), size=3, fields=WHOLE_FIELDS)
        optimum = brute_force(problem, 3000)
        if optimum is None or not math.isnan(optimum):
            assert_methods_agree(problem, optimum)
            tried += 1
    assert tried >= 20


@pytest.mark.parametrize("seed", range(60))
def test_all_fields(seed):
    problem = random_problem(seed, periods=(1, 5))
    assert_methods_agree(problem, mip_optimum(problem))


@pytest.mark.parametrize("seed", range(80))
def test_one_item(seed):
    problem = random_problem(1000 + seed, items=(1, 1), periods=(2, 7), chance=0.4)
    assert_methods_agree(problem, mip_optimum(problem), ["auto", "stock_dp"])


@pytest.mark.parametrize("seed", range(80))
def test_no_limits_on_lots(seed):
    problem = random_problem(2000 + seed, items=(1, 1), periods=(2, 14), fields=STOCK_FIELDS)
    fitting = assert_methods_agree(problem, mip_optimum(problem), ["uncapacitated_dp", "stock_dp"])
    assert fitting == ["uncapacitated_dp", "stock_dp"]
