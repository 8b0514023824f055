"""Every method against known optima, brute force and an independent MIP."""

import pytest

from benchmarks.peers.lines import solve_plant
from benchmarks.plants import drinks_plant, with_warehouse
from tests.known import optima
from tests.solvers.line_schedule.agreement import assert_proven, solved
from tests.solvers.line_schedule.generate import random_plant
from tests.solvers.line_schedule.oracles import brute_force


@pytest.mark.parametrize(
    ("plant", "optimum"), [*optima("fields/lines-*"), *optima("steering/lines-*")]
)
def test_small_known_case(plant, optimum):
    assert_proven(plant, optimum)


@pytest.mark.parametrize(("plant", "optimum"), list(optima("sized/drinks-plant-*")))
def test_plant_of_the_papers_size(plant, optimum):
    assert_proven(plant, optimum, ["auto"])


@pytest.mark.parametrize("seed", range(40))
def test_brute_force_agrees(seed):
    plant = random_plant(seed, periods=2 + seed % 3, lines=1 + (seed % 3 == 0))
    optimum = brute_force(plant)
    assert_proven(plant, optimum)
    assert solved(plant, "priority_dp").cost >= optimum - 1e-6


@pytest.mark.parametrize("seed", range(100, 115))
def test_independent_mip_agrees(seed):
    plant = random_plant(seed, periods=5, products=4)
    assert_proven(plant, solve_plant(plant)[0], ["exact_dp", "priority_search"])


@pytest.mark.parametrize("seed", range(200, 212))
def test_bounds_are_true_along_the_way(seed):
    plant = random_plant(seed, periods=6, lines=3, products=5)
    bounds = []
    result = solved(plant, "exact_dp", on_progress=lambda p: bounds.append(p.lower_bound or 0))
    for iterations in (1, 30, 300):
        early = solved(plant, "priority_search", max_iterations=iterations)
        assert early.lower_bound <= result.cost + 1e-6
        assert early.cost >= result.lower_bound - 1e-6
    assert bounds == sorted(bounds)


@pytest.mark.parametrize("quantity", [1e-3, 1e6])
@pytest.mark.parametrize("money", [1e-4, 1e5])
def test_units_do_not_matter(quantity, money):
    plant = with_warehouse(drinks_plant(1, products=6, lines=2, options=2, periods=5), 0.9)
    optimum = solve_plant(plant)[0]
    for product in plant["products"]:
        product["demand"] = [quantity * demand for demand in product["demand"]]
        product["initial_inventory"] *= quantity
        product["holding_cost"] *= money
        product["backlog_cost"] *= money
    for line in (line for option in plant["piping_options"] for line in option["lines"]):
        line["capacity"] = {package: quantity * size for package, size in line["capacity"].items()}
    plant["warehouse"]["capacity"] *= quantity
    plant["warehouse"]["overflow_cost"] *= money
    assert_proven(plant, optimum * quantity * money)


@pytest.mark.parametrize("costs", [(0, 0), (0, 5), (1, 0), (1, 1e6)])
def test_extreme_costs(costs):
    plant = drinks_plant(2, products=5, lines=2, options=2, periods=4, allow_idle=costs != (1, 0))
    for product in plant["products"]:
        product["holding_cost"], product["backlog_cost"] = costs
    assert_proven(plant, solve_plant(plant)[0])
