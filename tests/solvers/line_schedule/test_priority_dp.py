"""The paper's method: its LP, its ranking and its explanation."""

from itertools import product as combinations
from statistics import stdev

import numpy as np
import pytest

from benchmarks.plants import drinks_plant
from lotwise_solvers import highs, solve
from lotwise_solvers.budget import Budget
from lotwise_solvers.line_schedule.choices import choices_of
from lotwise_solvers.line_schedule.methods.priority_dp import aggregate
from lotwise_solvers.line_schedule.methods.priority_dp.days import Ranker
from lotwise_solvers.validation import validate
from tests.known import case
from tests.solvers.line_schedule.generate import random_plant
from tests.solvers.line_schedule.oracles import brute_force


def lp_optimum(lacking, holding, backlog, package, capacity):
    program = highs.Program()
    made, days = program.columns(np.zeros(lacking.shape)), lacking.shape[1]
    balance = program.rows(lacking, lacking)
    program.put(balance[:, :, None], made[:, None, :], np.tri(days))
    program.put(balance, program.columns(holding), -1)
    program.put(balance, program.columns(backlog))
    program.put(program.rows(upper=capacity)[package], made)
    return highs.run(program.load(), Budget(60)).objective


def overloaded_lp(seed):
    random = np.random.default_rng(seed)
    shape = products, days = random.integers(1, 9), random.integers(1, 10)
    lacking = np.cumsum(random.uniform(0, 10, shape) * (random.random(shape) < 0.7), axis=1)
    lacking += random.uniform(-20, 10, (products, 1))
    costs = random.integers(0, 6, (2, *shape)) if seed % 2 else np.ones((2, *shape))
    package, capacity = random.integers(0, 2, products), random.uniform(0, 3 * products, (2, days))
    return lacking, costs[0] * 1.0, costs[1] * 3.0, package, capacity


def assert_within_capacity(output, package, capacity):
    made = np.diff(output, axis=1, prepend=0)
    assert made.min() > -1e-9
    assert all((made[package == k].sum(axis=0) <= capacity[k] + 1e-6).all() for k in (0, 1))


@pytest.mark.parametrize("seed", range(40))
def test_aggregate_plan_is_the_optimum_of_the_lp(seed):
    lacking, holding, backlog, package, capacity = lp = overloaded_lp(seed)
    output = aggregate.least_production(*lp)
    assert_within_capacity(output, package, capacity)
    cost = np.maximum(holding * (output - lacking), backlog * (lacking - output)).sum()
    assert cost == pytest.approx(lp_optimum(*lp), abs=1e-5)


def test_aggregate_plan_fits_capacity_when_work_runs_out(monkeypatch):
    monkeypatch.setattr(aggregate, "_MOST_WORK", 1)
    for seed in range(5):
        lp = overloaded_lp(seed)
        assert_within_capacity(aggregate.least_production(*lp), *lp[3:])


def full_listing(ranker, day):
    """SZ, SD and SR of every distinct production, best first."""
    choices, problem, listing = ranker.choices, ranker.choices.problem, {}
    for option in np.flatnonzero(choices.allowed[:, day.period]):
        by_line = [
            [(p, size) for p, size in enumerate(sizes) if size] + [(0, 0)] * problem.allow_idle
            for sizes in problem.capacity[option, choices.open[option, day.period]][
                :, problem.package
            ]
        ]
        for runs in combinations(*by_line):
            made = [sum(size for q, size in runs if q == p) for p in range(len(day.stock))]
            margins = [
                sum(due <= day.stock[p] + made[p] + 1e-9 for due in day.planned[p].tolist())
                for p in ranker.ranked
            ]
            uncovered = [p for p, margin in zip(ranker.ranked, margins, strict=True) if not margin]
            spread = round(stdev(map(int, margins)), 9) if len(margins) > 1 else 0
            listing[tuple(np.round(made, 6))] = (
                len(uncovered),
                spread,
                day.share[uncovered].sum() / 1e9,
            )
    return sorted(listing.values())


@pytest.mark.parametrize("seed", range(40))
def test_fast_ranking_equals_the_full_listing(seed):
    plant = random_plant(seed, periods=6, lines=2 + seed % 3, products=6 - seed % 3)
    if seed % 4 == 0:
        # Lines of one size reach the same production in many ways.
        for line in (line for option in plant["piping_options"] for line in option["lines"]):
            line["capacity"] = dict.fromkeys(line["capacity"], 20)
        plant.pop("frozen", None)
    ranker = Ranker(choices_of(validate(plant).problem).pipings()[0])
    output = np.zeros(len(plant["products"]))
    for t in (0, 2, 5):
        day = ranker.day(t, output)
        listing = full_listing(ranker, day)
        for wanted in (1, 3, 100):
            best = ranker.best(day, wanted, lambda: False)
            measures = [ranker.measures(day, assignment.made) for assignment in best]
            assert np.array(measures) == pytest.approx(np.array(listing[:wanted]), abs=1e-8)
        output = output + best[0].made


def test_the_papers_two_products():
    """Stock covers 3 and 1 days. A run lifts the first to 6, or the second to 4."""
    shared = {"package": "1L", "incubation": 0, "holding_cost": 1, "backlog_cost": 5}
    # The LP makes nothing on the days that stock serves, so each day of stock counts twice.
    plant = {
        "model": "line_schedule",
        "periods": 8,
        "allow_idle": False,
        "products": [
            {"id": "low", "demand": 10, "initial_inventory": 15, **shared},
            {"id": "high", "demand": 10, "initial_inventory": 5, **shared},
        ],
        "piping_options": [{"id": "P", "lines": [{"id": "L", "capacity": {"1L": 30}}]}],
    }
    day = solve(plant, method="priority_dp", explain=True).to_dict()["explanation"]["days"][0]
    assert day["margins"] == {"low": 3, "high": 1}
    first, second = day["alternatives"]
    assert first["runs"] == [{"line": "L", "product": "high", "quantity": 30, "margin": 4}]
    assert (first["sz"], round(first["sd"], 1)) == (0, 0.7)
    assert (second["runs"][0]["margin"], round(second["sd"], 1)) == (6, 3.5)


@pytest.mark.parametrize("seed", range(10))
def test_the_whole_tree_holds_the_optimum(seed):
    plant = random_plant(seed, periods=3, lines=1)
    result = solve(plant, method="priority_dp", alternatives=100, time_limit=120)
    assert result.cost == pytest.approx(brute_force(plant))


@pytest.mark.parametrize("alternatives", [1, 3])
@pytest.mark.parametrize("name", ["lines-1", "lines-3", "lines-6"])
def test_each_day_takes_one_of_the_first_alternatives(name, alternatives):
    options = {"method": "priority_dp", "alternatives": alternatives, "time_limit": 120}
    result = solve(case(f"fields/{name}"), explain=True, **options).to_dict()
    days = result["explanation"]["days"]
    assert [day["period"] for day in days] == [1, 2, 3, 4, 5]
    for day in days:
        listed = day["alternatives"]
        assert [entry["rank"] for entry in listed] == [*range(1, len(listed) + 1)]
        assert len(listed) <= alternatives
        measures = [(entry["sz"], entry["sd"], entry["sr"]) for entry in listed]
        assert measures == sorted(measures)
        (chosen,) = (entry for entry in listed if entry["chosen"])
        runs = [run for run in result["plan"]["runs"] if run["period"] == day["period"]]
        assert [(r["line"], r["product"]) for r in chosen["runs"]] == [
            (r["line"], r["product"]) for r in runs
        ]


def test_many_lines_are_ranked_in_groups():
    plant = drinks_plant(1, products=20, lines=11, options=1, periods=2, allow_idle=False)
    result = solve(plant, method="priority_dp", explain=True, time_limit=120).to_dict()
    assert len(result["plan"]["runs"]) == 22
    for day in result["explanation"]["days"]:
        assert [entry["rank"] for entry in day["alternatives"]] == [1, 2, 3]


def test_a_search_explains_its_plan_and_each_option():
    result = solve(case("sized/drinks-plant-1"), explain=True, time_limit=120).to_dict()
    options = result["explanation"]["piping_options"]
    assert [option["id"] for option in options] == [f"P{n}" for n in range(1, 10)]
    assert min(option["lower_bound"] for option in options) == pytest.approx(result["cost"])
    for day in result["explanation"]["days"]:
        assert sum(entry["chosen"] for entry in day["alternatives"]) == 1
