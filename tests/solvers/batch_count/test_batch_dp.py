import itertools
import json
import math
import random
from fractions import Fraction
from pathlib import Path

import pytest

from benchmarks.peers.batches import FORMULATIONS, solve_batches
from lotwise_solvers import check, solve
from lotwise_solvers.batch_count.methods import batch_dp
from lotwise_solvers.batch_count.methods.batch_dp import packing
from lotwise_solvers.validation import validate
from tests.known import case, optima


def vessel(capacity, *products):
    """Each product is (demand, holding cost, setup cost, batch time), then perhaps its limits."""
    names = ("demand", "holding_cost", "setup_cost", "batch_time", "min_batches", "max_batches")
    listed = [{"id": f"p{k}", **dict(zip(names, p, strict=False))} for k, p in enumerate(products)]
    return {"model": "batch_count", "capacity": capacity, "products": listed}


def counts(result):
    return [batch["count"] for batch in result.plan["batches"]]


def small(seed):
    rng = random.Random(seed)
    places, products = rng.choice([0, 1, 2, 11]), []
    for _ in range(rng.randint(1, 4)):
        least = rng.choice([1, 1, 2])
        product = (
            rng.choice([0, *[rng.randint(1, 900)] * 6]),
            rng.randint(1, 9),
            rng.choice([0, rng.randint(1, 30), rng.randint(1, 300)]),
            rng.choice([0, *[round(rng.uniform(0.5, 6), places)] * 6]),
            least,
            least + rng.randint(0, 6),
        )
        products.append(rng.choice(products) if products and rng.random() < 0.2 else product)
    time = sum(p[3] * rng.randint(p[4], p[5]) for p in products)
    return vessel(round(time * rng.choice([1, 1, 0.9]), 11), *products)


def plant(seed, size, places=2):
    rng = random.Random(seed)
    products = [
        (
            rng.randint(4000, 9000),
            rng.randint(5, 25),
            rng.randint(200, 5000),
            round(rng.uniform(1, 5), places),
        )
        for _ in range(size)
    ]
    return vessel(round(sum(p[3] for p in products) * rng.uniform(1.2, 4), 2), *products)


def brute_force(problem):
    options = [
        [
            (
                int(n * Fraction(str(p["batch_time"])) * 10**11),
                n * p["setup_cost"] + p["demand"] * p["holding_cost"] / (2 * n),
            )
            for n in range(p["min_batches"], p["max_batches"] + 1)
        ]
        for p in problem["products"]
    ]
    room = int(Fraction(str(problem["capacity"])) * 10**11)
    totals = (map(sum, zip(*plan, strict=True)) for plan in itertools.product(*options))
    return min((cost for time, cost in totals if time <= room), default=None)


def with_wide_costs(problem, seed):
    """All costs at one order of magnitude, or each at its own. Demand is small or large."""
    rng = random.Random(seed)
    powers = [seed % 19 - 9] if seed % 3 == 0 else range(-9 + seed % 7, 4 + seed % 7)
    for product in problem["products"]:
        product["demand"] *= 10.0 ** (3 * (seed % 4 - 1))
        product["holding_cost"] *= 10.0 ** (rng.choice(powers) - 3 * (seed % 4 - 1))
        product["setup_cost"] *= 10.0 ** rng.choice(powers)
    return problem


@pytest.mark.parametrize("method", ["auto", "batch_dp"])
def test_costs_over_twelve_orders_of_magnitude(method):
    for seed in range(300):
        problem = with_wide_costs(small(seed), seed)
        optimum, result = brute_force(problem), solve(problem, method=method, time_limit=60)
        assert result.status == ("infeasible" if optimum is None else "optimal")
        if optimum is not None:
            assert result.cost == pytest.approx(optimum, rel=1e-8, abs=0)
            assert result.lower_bound <= optimum * (1 + 1e-8)


@pytest.mark.parametrize(("problem", "optimum"), list(optima("*/batches-*")))
def test_known_optima(problem, optimum):
    result = solve(problem)
    assert (result.status, result.method) == ("optimal", "batch_dp")
    assert result.cost == pytest.approx(optimum, abs=1e-4)
    assert check(problem, result.plan).to_dict() == {
        "feasible": True,
        "cost": result.cost,
        "costs": result.costs,
        "violations": [],
    }


def test_the_papers_plan():
    result = solve(case("papers/batches-three-products"))
    assert counts(result) == [4, 7, 9]
    assert result.plan["batches"][0] == {"product": "1", "count": 4, "size": 750}
    assert result.to_dict()["time_used"] == 296


@pytest.mark.parametrize("cramped", [False, True])
def test_agrees_with_brute_force(cramped, monkeypatch):
    if cramped:
        monkeypatch.setattr(packing, "_MOST_STATES_A_STAGE", 0)
    for seed in range(250):
        problem = small(seed)
        result, optimum = solve(problem), brute_force(problem)
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        assert result.cost == (optimum and pytest.approx(optimum, rel=1e-9)), seed


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("places", [0, 2, 13])
def test_agrees_with_a_mip(places, formulation):
    for seed in range(2):
        problem = plant(seed, 25, places)
        assert solve(problem).cost == pytest.approx(solve_batches(problem, formulation)[0], 1e-8)


@pytest.mark.parametrize(
    ("capacity", "batch_time", "count"),
    [(7.3, 0.1, 73), (0.3, 0.1, 3), (0.299999999, 0.1, 2), (5, 5 / 3, 3), (0.9, 0.1 + 0.2, 3)],
)
def test_hours_are_meant_exactly(capacity, batch_time, count):
    assert counts(solve(vessel(capacity, (1000, 1, 0, batch_time)))) == [count]


def test_says_by_how_much_the_minimum_batches_overrun():
    result = solve(vessel(10, (5, 1, 1, 2.5, 3), (5, 1, 1, 4.1))).to_dict()
    assert (result["status"], result["plan"], result["cost"]) == ("infeasible", None, None)
    (conflict,) = result["conflicts"]
    assert conflict["amount"] == 1.6
    assert "1.6 short: the minimum batches take 11.6" in conflict["message"]


def test_zero_costs_times_and_demand():
    problem = vessel(
        6, (0, 1, 5, 1), (200, 1, 1, 0), (9, 0, 0, 0), (9, 1, 0, 0, 1, 7), (9, 1, 0, 1)
    )
    assert counts(solve(problem)) == [1, 10, 1, 7, 5]
    assert counts(solve(vessel(0, (200, 1, 1, 0)))) == [10]


def test_many_identical_products_share_the_time_evenly():
    result = solve(vessel(7 * 12_345 + 6, *[(1000, 2, 1, 7)] * 5000, (10, 1, 1, 3)))
    assert result.status == "optimal"
    assert sorted(counts(result)) == [2] * 2656 + [3] * 2345


@pytest.mark.parametrize("head_start", [0, 0.5, -0.5])
def test_savings_that_follow_the_batch_times_are_still_proven(head_start):
    rng = random.Random(1)
    hours = [rng.uniform(1, 5) for _ in range(200)]
    problem = vessel(1.3 * sum(hours), *[(4000 * (t + head_start), 1, 0, t) for t in hours])
    assert solve(problem, time_limit=30, gap=9e-7).status == "optimal"


@pytest.mark.parametrize("head_start", [0.5, -0.5])
def test_the_bound_on_the_total_count_is_true(head_start, monkeypatch):
    rng = random.Random(2)
    hours = [round(rng.uniform(1, 5), 1) for _ in range(12)]
    products = [(4000 * (t + head_start), 1, 0, t) for t in hours]
    problems = [vessel(round(sum(hours) + spare, 1), *products) for spare in range(1, 40, 3)]
    optima = [solve(problem).cost for problem in problems]
    monkeypatch.setattr(packing, "_MOST_STATES_A_STAGE", 0)
    monkeypatch.setattr(batch_dp, "_MOST_OPEN_COUNTS", 0)
    for problem, optimum in zip(problems, optima, strict=True):
        assert solve(problem).lower_bound <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("hours", [[50 / 60, 70 / 60, 7 / 60], [math.pi, math.pi, math.pi / 2]])
def test_minutes_and_equal_times_are_counted_in_whole_ticks(hours):
    problem = validate(vessel(100, *[(900, 1, 1, t) for t in hours])).problem
    assert problem.batch_ticks.tolist() in ([50, 70, 7], [2, 2, 1])


def test_huge_counts_follow_the_square_root_law():
    result = solve(vessel(6e9, (1e12, 1, 0, 1), (4e12, 1, 0, 1), (9e12, 1, 0, 1)))
    assert result.status == "optimal"
    assert counts(result) == pytest.approx([1e9, 2e9, 3e9], rel=1e-4)


def test_long_batches_beside_very_many_short_ones():
    result = solve(
        vessel(1000, (900, 2, 3, 130), (50, 2, 0, 1e-6), (200, 2, 0, 1e-6), (1e9, 9, 0, 1e-5))
    )
    short = sum(math.sqrt(w * t) for w, t in ((50, 1e-6), (200, 1e-6), (4.5e9, 1e-5))) ** 2
    optimum = min(3 * n + 900 / n + short / (1000 - 130 * n) for n in range(1, 8))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum, rel=1e-6)


def test_extreme_numbers_still_give_a_proven_plan():
    values = [0, 5e-324, 1e-200, 1e-12, 0.1, 1 / 3, 7, 1e9, 1e15]
    for seed in range(200):
        rng = random.Random(seed)
        products = [(*rng.choices(values, k=4), 1, rng.choice([9, 10**15])) for _ in range(3)]
        problem = vessel(rng.choice([1e-200, 20, 1e15]), *products)
        result = solve(problem, explain=seed % 20 == 0)
        assert result.status in ("optimal", "infeasible"), seed
        json.dumps(result.to_dict(), allow_nan=False)


def test_a_stop_at_any_point_leaves_a_plan_and_a_true_bound():
    problem = plant(3, 200)
    optimum, statuses = solve(problem).cost, set()
    for looks in range(0, 90, 3):
        calls = itertools.count()
        result = solve(problem, should_stop=lambda: next(calls) >= looks)  # noqa: B023
        assert result.lower_bound <= optimum <= result.cost
        statuses.add(result.status)
    assert "feasible" in statuses


def test_a_gap_is_kept_and_its_bound_is_true():
    problem = plant(5, 40)
    result = solve(problem, gap=0.01)
    assert result.gap <= 0.01 + 1e-12
    assert result.lower_bound <= solve(problem).cost <= result.cost


def test_stops_with_a_warning_rather_than_outgrow_its_memory(monkeypatch):
    problem = plant(5, 40)
    optimum = solve(problem).cost
    monkeypatch.setattr(packing, "_MOST_STATES_A_STAGE", 0)
    monkeypatch.setattr(batch_dp, "_MOST_OPEN_COUNTS", 100)
    result = solve(problem)
    assert result.lower_bound <= optimum <= result.cost
    assert "memory" in result.to_dict()["warnings"][0]


def test_explains_the_papers_stages():
    explanation = solve(case("papers/batches-three-products"), explain=True).to_dict()[
        "explanation"
    ]
    last = [row for row in explanation["stages"] if row["stage"] == 3]
    assert [row["time_left"] for row in last] == list(range(10, 111, 10))
    assert [row["cost_to_go"] for row in last[:4]] == [60500, 31000, 21500, 17000]
    first = [row for row in explanation["stages"] if row["stage"] == 1][-1]
    assert (first["time_left"], first["count"]) == (296, 4)


@pytest.mark.parametrize("size", [4, 3001])
def test_each_explained_capacity_has_its_least_cost(size):
    problem = plant(1, size)
    result = solve(problem, explain=True, time_limit=100).to_dict()
    curve = result["explanation"]["cost_by_capacity"]
    assert curve[0]["capacity"] < problem["capacity"] < curve[-1]["capacity"]
    assert bool(result["warnings"]) == ("stages" not in result["explanation"]) == (size > 4)
    for row in curve[:: len(curve) // 8]:
        cost = solve(problem | {"capacity": row["capacity"]}).cost
        assert cost == pytest.approx(row["cost"], rel=1e-10)


def test_a_long_explanation_keeps_the_rows_that_the_plan_uses():
    problem = case("sized/batches-50")
    result = solve(problem, explain=True)
    rows, left = result.to_dict()["explanation"]["stages"], problem["capacity"]
    assert len(rows) <= 3000
    assert "cut" in result.to_dict()["warnings"][0]
    for product, count in zip(problem["products"], counts(result), strict=True):
        row = [r for r in rows if r["product"] == product["id"] and r["time_left"] <= left][-1]
        assert row["count"] == count
        left -= count * product["batch_time"]


def test_the_example_is_limited_by_its_reactor():
    problem = json.loads((Path(__file__).parents[3] / "examples/reactor-batches.json").read_text())
    assert solve(problem).cost == pytest.approx(solve_batches(problem)[0])
    assert solve(problem | {"capacity": 1000}).cost < solve(problem).cost
