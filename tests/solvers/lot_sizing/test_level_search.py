"""The search over several levels: its bound is true, its books are right, and it finds plans."""

import numpy as np
import pytest

from benchmarks.product_plants import product_plant
from lotwise_solvers import check, highs, solve
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.level_search.bounding import Bound
from lotwise_solvers.lot_sizing.methods.level_search.negotiation import (
    Negotiation,
    plan_level_by_level,
)
from lotwise_solvers.lot_sizing.methods.level_search.polishing import Quantities
from lotwise_solvers.lot_sizing.methods.level_search.regrouping import Regrouping
from lotwise_solvers.lot_sizing.methods.level_search.simplex import Simplex
from lotwise_solvers.lot_sizing.model import MODEL
from tests.solvers.lot_sizing.oracles import plan_cost
from tests.solvers.lot_sizing.test_materials import any_problem


def built(raw):
    return MODEL.build(MODEL.load(raw))


def bounds_of(raw, steps):
    """Before and after pegging."""
    annealer = Annealer(built(raw), 0)
    bound, values = Bound(annealer.problem, annealer.worth), []
    for first_step in (0.3, 0.12):
        for size in np.geomspace(first_step, 0.01, steps):
            bound.step(size)
        values.append(bound.value)
        if not bound.peg(annealer.stake):
            break
    return values[0], values[-1]


def shared_parts(seed):
    """Three levels of two items, where both parents take both components, with stock and dates."""
    rng, periods, items = np.random.default_rng(seed), 5, []

    def some(chance, **fields):
        return fields if rng.random() < chance else {}

    for level in range(3):
        for k in range(2):
            route = {"setup_cost": int(rng.integers(80)), "uses": {"m": {"setup_time": 4}}}
            route |= some(0.3, lead_time=1) | some(0.3, unit_cost=int(rng.integers(5)))
            route |= some(level < 2, components={f"{level + 1}{j}": 1 + j * k for j in range(2)})
            item = {"id": f"{level}{k}", "holding_cost": rng.uniform(0.2, 1.5) * 3 ** (1 - level)}
            item |= some(level == 0, demand=rng.integers(0, 9, periods).tolist())
            item |= some(level == 0, backlog_cost=int(rng.integers(2, 40)), unmet_cost=60)
            item |= some(0.6, initial_inventory=int(rng.integers(8 * 2**level)))
            item |= some(0.2, receipts=(rng.integers(0, 4, periods) * [1, 1, 0, 0, k]).tolist())
            item |= some(0.25, shelf_life=int(rng.integers(1, 4)), waste_cost=int(rng.integers(3)))
            items.append(item | {"routes": [route]})
    resources = [{"id": "m", "capacity": int(rng.integers(60, 200))}]
    return {"model": "lot_sizing", "periods": periods, "resources": resources, "items": items}


def frozen(raw, periods):
    plan = solve(raw, max_iterations=1, time_limit=60, method="level_search").plan
    return raw if plan is None else raw | {"frozen": {"plan": plan, "periods": periods}}


@pytest.mark.parametrize("seed", range(100, 160))
def test_the_bound_is_true_and_the_annealer_keeps_its_books(seed):
    raw = any_problem(seed) if seed % 3 else frozen(any_problem(seed), 1)
    problem, best = built(raw), solve(raw, method="mip", time_limit=60)
    if best.plan is not None:
        assert max(bounds_of(raw, 60)) <= best.cost * (1 + 1e-7) + 1e-7
    annealer = Annealer(problem, seed)
    plan_level_by_level(annealer)
    annealer.anneal(500, annealer.stake)
    plan, plant = annealer.plan(), annealer.plant
    assert plant.series[:, 0] == pytest.approx(problem.net_stock(plan), abs=1e-6)
    load = plant.slot["load"][: len(problem.resource_ids)]
    assert load == pytest.approx(problem.load(plan), abs=1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_the_bound_is_true_with_shared_components_and_stock_that_goes_off(seed):
    raw = shared_parts(seed)
    best = solve(raw, method="mip", time_limit=60)
    assert max(bounds_of(raw, 150)) <= best.cost * (1 + 1e-7)


def test_pegging_raises_the_bound():
    whole, pegged = bounds_of(product_plant(40, 26), 150)
    assert pegged > 1.01 * whole


def test_the_bound_rises_quickly_under_overload():
    raw = product_plant(60, 26, load=1.2)
    assert bounds_of(raw, 120)[0] > 0.9 * bounds_of(raw, 1200)[0]


def test_frozen_periods_count_at_what_they_cost():
    raw = product_plant(10, 8)
    lot = {"item": "L3-0", "period": 1, "quantity": 100_000}
    raw["items"][-1]["routes"][0]["unit_cost"] = 1
    raw["frozen"] = {"plan": {"lots": [lot]}, "periods": 2}
    assert max(bounds_of(raw, 200)) > 0.9 * solve(raw, max_iterations=5000, time_limit=60).cost


def test_stock_that_could_go_off_hardly_weakens_the_bound():
    loaf = {"demand": [10] * 12, "holding_cost": 1, "routes": [{"components": {"flour": 1}}]}
    flour = {"holding_cost": 0.9, "initial_inventory": 10, "shelf_life": 6}
    items = [loaf | {"id": "loaf"}, flour | {"id": "flour", "routes": [{"setup_cost": 60}]}]
    raw = {"model": "lot_sizing", "items": items}
    assert bounds_of(raw, 200)[0] > 0.95 * solve(raw, time_limit=60).cost


@pytest.mark.parametrize("seed", range(10))
def test_the_simplex_agrees_with_highs_and_takes_back_what_it_refuses(seed):
    rng, program = np.random.default_rng(seed), highs.Program()
    columns = program.columns(rng.uniform(0, 5, 60), 0.0, 4.0)
    lower = rng.uniform(0, 6, 25)
    rows = program.rows(lower, np.where(rng.random(25) < 0.3, lower, np.inf))
    program.put(rows[:, None], columns, rng.uniform(-1, 3, (25, 60)) * (rng.random((25, 60)) < 0.2))
    solver = program.load()
    cost = highs.run(solver, Budget(60)).objective
    simplex, most = Simplex(solver, rng), np.full(60, 4.0)
    for _ in range(60):
        changed, trial = rng.choice(60, 4, replace=False), most.copy()
        trial[changed] = rng.choice([0.0, 1.0, 4.0], 4)
        solver.changeColsBounds(60, columns.astype(np.int32), 0 * trial, trial)
        expected = highs.run(solver, Budget(60)).objective - cost
        rise = simplex.attempt(changed, np.array([np.zeros(4), trial[changed]]), 1.0)
        assert rise == (pytest.approx(expected, abs=1e-3) if expected <= 1 else None)
        if rise is not None:
            most, cost = trial, cost + expected


def test_regrouping_improves_a_plan_by_what_it_reckons():
    raw = product_plant(20, 8, load=0.6)
    raw["families"] = [
        {"id": f"{level}{k}", "setup_cost": 150, "uses": {f"R{level}-0": {"setup_time": 40}}}
        for level in range(3)
        for k in range(2)
    ]
    for k, item in enumerate(raw["items"]):
        route = item["routes"][0] | {"setup_cost": 0}
        for use in route.get("uses", {}).values():
            use["setup_time"], route["family"] = 0, f"{item['id'][1]}{k % 2}"
        item["routes"] = [route]
    problem = built(raw)
    plan_level_by_level(annealer := Annealer(problem, 0))
    program = Quantities(problem, annealer.plan())
    # The program pays for all the draft's setups, whether it uses them or not.
    costs = MODEL.cost(problem, program.best(Budget(60))).costs()
    costs["family_setup"] = MODEL.cost(problem, annealer.plan()).costs()["family_setup"]
    first = sum(costs.values())
    state = Regrouping(problem, annealer.plan(), program, 0)
    costing = MODEL.cost(problem, state.anneal(1000, 0.0))
    assert not costing.violations
    assert costing.cost == pytest.approx(first + state.cost, rel=1e-4)
    assert costing.cost < 0.95 * first


def test_all_levels_together_beat_level_by_level_and_come_near_the_bound():
    raw = product_plant(30, 12)
    problem = built(raw)
    plan_level_by_level(annealer := Annealer(problem, 0))
    baseline = MODEL.cost(problem, annealer.plan())
    assert not baseline.violations
    first, again = (solve(raw, max_iterations=20_000, time_limit=60) for _ in range(2))
    assert (first.method, first.plan) == ("level_search", again.plan)
    assert plan_cost(raw, first.plan) == pytest.approx(first.cost)
    assert first.cost < 0.9 * baseline.cost
    assert first.gap < 0.15


@pytest.mark.parametrize("seed", range(3))
def test_everything_at_once_gets_a_plan(seed):
    raw = product_plant(20, 10, seed, load=0.6)
    raw["families"] = [{"id": "F", "setup_cost": 5, "uses": {"R1-0": {"setup_time": 2}}}]
    raw["resources"][0]["sequenced"], raw["changeovers"] = True, [{"time": 3, "cost": 4}]
    for item in raw["items"]:
        item |= {"shelf_life": 4, "waste_cost": 1}
        if item["id"].startswith("L1"):
            item["routes"][0] |= {"family": "F", "lot_multiple": 10}
    raw["pins"] = [{"item": "L0-1", "route": "1", "period": 5, "quantity": 70}]
    result = solve(raw, max_iterations=10_000, time_limit=60)
    assert check(raw, result.plan).feasible
    assert plan_cost(raw, result.plan) == pytest.approx(result.cost)
    assert 0 < result.lower_bound <= result.cost


@pytest.mark.parametrize("rule", ["pins", "warehouse"])
def test_an_overloaded_plant_has_a_plan_before_any_search(rule):
    raw = product_plant(60, 16, load=1.3)
    if rule == "pins":
        pins = ({"item": f"L0-{k}", "period": 5 + k, "quantity": 90} for k in range(10))
        raw["pins"] = list(pins)
    else:
        raw["warehouse"] = {"capacity": sum(i.get("initial_inventory", 0) for i in raw["items"])}
    messages = []

    def listen(progress):
        if progress.cost is None:
            messages.append(progress.message)

    result = solve(raw, max_iterations=1, time_limit=60, on_progress=listen)
    assert check(raw, result.plan).feasible
    assert set(messages) <= {"Starting", "Planning level by level"}


@pytest.mark.parametrize("seed", range(3))
def test_list_scheduling_keeps_an_overloaded_plant_busier_than_mending_does(seed):
    problem = built(product_plant(40, 20, seed, load=1.2))
    annealer = Annealer(problem, 0)
    Negotiation(annealer).step(0)
    draft = annealer.plan()
    annealer.load(draft)
    annealer.mend()
    mended = MODEL.cost(problem, annealer.plan())
    annealer.dispatch(draft)
    dispatched = MODEL.cost(problem, annealer.plan())
    assert not dispatched.violations
    assert dispatched.cost < mended.cost
