"""The search for sequenced lines: its plans keep every rule, and its bounds are true."""

import json

import numpy as np
import pytest

from benchmarks.sequenced_plants import sequenced_plant
from lotwise_solvers import check, solve
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.methods.campaign_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.campaign_search.drafts import Dispatcher
from lotwise_solvers.lot_sizing.methods.campaign_search.lagrangian import SequenceDual
from lotwise_solvers.lot_sizing.methods.campaign_search.totals_bound import TotalsDual
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.model import MODEL
from lotwise_solvers.options import Options
from lotwise_solvers.search import Search
from lotwise_solvers.validation import validate
from tests.solvers.lot_sizing.generate import sequenced_problem
from tests.solvers.lot_sizing.oracles import plan_cost

REPEATABLE = {"time_limit": 100, "max_iterations": 8000}


def begun(raw):
    search = Search(MODEL, validate(raw).problem, Options(), Budget(100, 10**6))
    control = SearchControl(search)
    return search, control, Annealer(search.problem, control)


def test_without_the_mip_plans_are_near_the_optimum_and_bounds_below_it():
    costs, bounds = [], []
    for seed in range(100, 170):
        raw = sequenced_problem(seed, items=(2, 4), periods=(2, 4), chance=0.25)
        optimum = solve(raw, method="mip", time_limit=60).cost
        if not optimum or validate(raw).problem.lines is None:
            continue
        search, control, annealer = begun(raw)
        annealer.load(Dispatcher(search.problem, annealer).best(control, 0))
        if annealer.run(0.02, 0.6):
            assert search.offer(annealer.plan())
            assert plan_cost(raw, search.result().plan) == pytest.approx(search.cost)
            costs.append(search.cost / optimum)
        TotalsDual(search, annealer.plan(), control).ascend(30, 1.0, 0.03, 1.0)
        SequenceDual(search.problem, annealer.plan(), annealer).ascend(search, control, 0.02)
        bounds.append(search.bound / optimum)
    assert len(costs) >= 0.95 * len(bounds) > 25
    assert min(costs) > 1 - 1e-6 and np.mean(costs) < 1.02
    assert max(bounds) < 1 + 1e-6 and np.mean(bounds) > 0.8


@pytest.mark.parametrize("seed", range(10))
def test_the_annealer_keeps_its_books(seed):
    search, _, annealer = begun(sequenced_problem(seed, items=(6, 9), periods=(6, 9)))
    problem, layout = search.problem, annealer.layout
    annealer.load(problem.ordered(problem.fixed_plan))
    annealer.run(0.01, 0.6)
    plan = annealer.plan()
    assert layout.stock["net"] == pytest.approx(problem.net_stock(plan).ravel(), abs=1e-6)
    # Handing a plan out drops its idle starts.
    assert (layout.rows["load"][: problem.capacity.size] > problem.load(plan).ravel() - 1e-6).all()


@pytest.mark.parametrize(
    "fields",
    ["matrix", "on_time any_size", "packer warehouse", "unsequenced warehouse on_time"],
)
def test_plants_of_many_shapes(fields):
    plant = sequenced_plant(16, 14, 2, load=0.7, fields=fields.split())
    if "on_time" in fields and "warehouse" in fields:
        # Its opening stock alone would not fit.
        plant["warehouse"]["capacity"][:7] = [plant["warehouse"]["capacity"][0] * 2] * 7
    result = solve(plant, **REPEATABLE)
    assert result.method == "campaign_search"
    assert plan_cost(plant, result.plan) == pytest.approx(result.cost)
    assert 0 <= result.gap < 0.7
    assert solve(plant, **REPEATABLE).plan == result.plan


@pytest.mark.parametrize("fields", ["packer warehouse", "unsequenced warehouse"])
def test_there_is_a_plan_at_once_where_every_item_may_be_late(fields):
    plant = sequenced_plant(60, 21, 3, load=1.4, fields=fields.split())
    result = solve(plant, time_limit=0.001)
    assert check(plant, result.plan).feasible
    assert result.cost < check(plant, {"lots": []}).cost / 2


def test_steering_holds_and_an_earlier_plan_is_never_made_worse():
    plant = sequenced_plant(16, 14, 2, load=0.9, fields=["packer"])
    first = solve(plant, **REPEATABLE)
    assert (
        solve(plant, initial_plan=first.plan, time_limit=100, max_iterations=200).cost <= first.cost
    )
    lot = next(lot for lot in first.plan["lots"] if lot["period"] > 7 and lot["quantity"])
    plant["frozen"] = {"periods": 3, "plan": first.plan}
    plant["pins"] = [{name: lot[name] for name in ("item", "route", "period")} | {"quantity": 0}]
    plant["previous"] = {"plan": first.plan, "change_cost": 500}
    for options in ({}, {"window": 5}, {"window": 5, "lookahead": 2}):
        steered = solve(plant, **REPEATABLE | {"max_iterations": 600}, **options)
        assert plan_cost(plant, steered.plan) == pytest.approx(steered.cost)
        assert steered.costs["change"] <= 5 * 500 or options


def test_items_apart_from_the_lines_go_to_their_own_methods():
    plant = sequenced_plant(8, 10, 2, load=0.8)
    plant["items"].append({"id": "bought", "demand": 5, "routes": [{"setup_cost": 9}]})
    result = solve(plant, **REPEATABLE).to_dict()
    assert result["methods"]["uncapacitated_dp"] == ["bought"]
    assert plan_cost(plant, result["plan"]) == pytest.approx(result["cost"])


def test_a_real_plant(shared):
    plant = json.loads((shared / "data" / "care-plants" / "P5.json").read_text())
    result = solve(plant, time_limit=100, max_iterations=30_000)
    assert plan_cost(plant, result.plan) == pytest.approx(result.cost)
    assert 0 < result.lower_bound < result.cost < 18_343
