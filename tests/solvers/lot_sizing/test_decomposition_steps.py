"""Each step of decomposition alone, where no hand-over to the MIP can hide a fault."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.shared_plants import shared_plant
from lotwise_solvers import highs
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing import costing
from lotwise_solvers.lot_sizing.formulation import Formulation
from lotwise_solvers.lot_sizing.methods import mip
from lotwise_solvers.lot_sizing.methods.decomposition.improving import Improver, Run
from lotwise_solvers.lot_sizing.methods.decomposition.neighbourhoods import WorkingPlan
from lotwise_solvers.lot_sizing.presolve.conflicts import evident_conflicts
from lotwise_solvers.validation import validate
from tests.solvers.lot_sizing.generate import STOCK_FIELDS, WHOLE_FIELDS, random_problem
from tests.solvers.lot_sizing.oracles import brute_force, mip_optimum
from tests.solvers.lot_sizing.steps import Steps


def feasible_cases(seeds, oracle=mip_optimum, **shape):
    for seed in seeds:
        raw = random_problem(seed, **shape)
        optimum = None if evident_conflicts(validate(raw).problem) else oracle(raw)
        if optimum is not None and not math.isnan(optimum):
            yield raw, optimum


def test_without_resources_the_bound_is_the_optimum():
    cases = list(feasible_cases(range(60), items=(1, 1), periods=(2, 12), fields=STOCK_FIELDS))
    assert len(cases) > 30
    for raw, optimum in cases:
        assert Steps(raw).search.bound == pytest.approx(optimum, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("floor", [-7.0, 0.0, 9.0])
def test_bound_and_plans_keep_any_floor_at_the_end(floor):
    def with_floor(problem):
        min_net = problem.min_net.copy()
        min_net[:, -1] = floor
        return replace(problem, min_net=min_net)

    item = {"id": "A", "demand": [5, 8, 3, 9, 6], "holding_cost": 2, "backlog_cost": 0.5}
    raw = {"model": "lot_sizing", "items": [item | {"routes": [{"setup_cost": 9, "unit_cost": 4}]}]}
    steps, exact = Steps(raw, with_floor), Steps(raw, with_floor)
    exact.search.bound = 0
    mip.run(exact.problem, exact.search)
    assert steps.search.bound == pytest.approx(exact.search.cost)
    for over_setups in (False, True):
        costed = costing.cost(steps.problem, steps.anneal(over_setups))
        assert not costed.violations and costed.cost == pytest.approx(exact.search.cost)


@pytest.mark.parametrize(
    ("oracle", "shape"),
    [
        (mip_optimum, {"items": (2, 3), "periods": (3, 6)}),
        (
            lambda raw: brute_force(raw, 1000),
            {"items": (1, 2), "periods": (2, 3), "size": 3, "fields": WHOLE_FIELDS},
        ),
    ],
    ids=["mip", "brute force"],
)
def test_bounds_are_true_and_annealers_mostly_reach_the_optimum(oracle, shape):
    cases, reached = list(feasible_cases(range(70), oracle, **shape)), np.zeros(2)
    for raw, optimum in cases:
        steps = Steps(raw)
        steps.dual.price_exactly(0.05)
        assert steps.search.conflicts is None
        assert steps.search.bound <= optimum * (1 + 1e-6) + 1e-5
        for over_setups in (False, True):
            costed = costing.cost(steps.problem, steps.anneal(over_setups))
            reached[int(over_setups)] += (
                not costed.violations and costed.cost < 1.001 * optimum + 1e-5
            )
    assert len(cases) >= 15
    assert (reached >= 0.8 * len(cases)).all()


@pytest.mark.parametrize(
    "fields",
    [
        "",
        "backlog stock",
        "routes flow_line",
        "safety max_inventory lead_time frozen",
        "soft_safety varying overtime",
        "min_lot max_lot max_setups",
    ],
)
def test_the_simplex_sizes_lots_as_an_lp_solver_does(fields):
    steps = Steps(shared_plant(15, 12, fields.split(), load=0.85, seed=2))
    plan = steps.anneal(True, 0.05)
    program = Formulation(steps.problem, setups=(plan > 0) * 1.0, cover=0).program
    best = highs.run(program.load(relaxed=True), Budget(60))
    costed = costing.cost(steps.problem, plan)
    assert not costed.violations
    assert costed.cost == pytest.approx(best.objective, rel=1e-7)


def test_a_neighbourhood_gains_what_the_whole_plan_gains():
    steps = Steps(shared_plant(40, 30, ["routes", "lead_time", "backlog", "max_setups"], load=0.8))
    problem, working = steps.problem, WorkingPlan(steps.problem, steps.anneal(False, 0.05))
    for _ in range(5):
        before = costing.cost(problem, working.plan).cost
        part = working.choose(steps.control.rng, 300, 60)
        prices = np.zeros((2 * len(part.resources), part.problem.periods))
        run = Run(seconds=0.02, heat=0.02, over_setups=True)
        plan = Improver(part.problem, steps.control).anneal(part.plan, prices, run)
        working.put_back(part, plan)
        old, new = (costing.cost(part.problem, lots).cost for lots in (part.plan, plan))
        after = costing.cost(problem, working.plan)
        assert not after.violations
        assert before - after.cost == pytest.approx(max(old - new, 0), abs=1e-6)
