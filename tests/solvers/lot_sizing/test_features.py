"""Every feature against every method: the true optimum, a true bound, or a refusal by name."""

import copy
import math
from functools import cache

import numpy as np
import pytest

from lotwise_solvers import InvalidProblem, solve
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing import formulation
from lotwise_solvers.lot_sizing.features import FEATURES, relaxed
from lotwise_solvers.lot_sizing.features.base import LotFeature
from lotwise_solvers.lot_sizing.methods import mip
from lotwise_solvers.lot_sizing.model import MODEL
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.presolve.conflicts import evident_conflicts
from lotwise_solvers.lot_sizing.presolve.rounding import rounded_relaxation
from lotwise_solvers.lot_sizing.presolve.splitting import linked_items
from lotwise_solvers.lot_sizing.schema import AXES, CORE_FIELDS, LotSizingSchema
from lotwise_solvers.lot_sizing.steadying import steady
from lotwise_solvers.options import Options
from lotwise_solvers.search import Search
from tests.solvers.lot_sizing.agreement import assert_proven, assert_true
from tests.solvers.lot_sizing.oracles import mip_optimum

METHODS = ("auto", *MODEL.methods)
WAYS = {method: {"method": method} for method in METHODS}
WAYS |= {"rolling": {"window": 3, "step": 2}, "rolling_mip": {"window": 2, "method": "mip"}}


def plant(count, item=(), route=(), resource=None, **more):
    """The first item takes the fields that are given. All share the resource, if there is one."""
    demands = ([4, 6, 2, 7, 3], [0, 3, 5, 1, 6])[:count]
    items = [
        {"id": name, "demand": demand, "holding_cost": 1, "routes": [{"setup_cost": 14}]}
        for name, demand in zip("AB", demands, strict=False)
    ]
    items[0] |= {"initial_inventory": 5, **dict(item)}
    items[0]["routes"][0].update(route)
    if resource is not None:
        more["resources"] = [{"id": "line", **resource}]
        for each in items:
            each["routes"][0]["uses"] = {"line": {"unit_time": 0.5, "setup_time": 1}}
    return copy.deepcopy({"model": "lot_sizing", "items": items, **more})


def lot(period, quantity):
    return {"item": "A", "route": "1", "period": period, "quantity": quantity}


def built(raw):
    return MODEL.build(MODEL.load(raw))


CASES = {
    "holding_on": {"holding_on": "opening"},
    "lot_rules": {"route": {"min_lot": 6, "max_lot": 12, "lot_multiple": 3}},
    "quadratic_cost": {"route": {"quadratic_cost": 0.25, "lot_multiple": 1}},
    "lead_time": {"route": {"lead_time": 1, "setup_cost": [30, 14, 14, 14, 14]}},
    "safety_stock": {"item": {"safety_stock": 2}},
    "backlog": {"item": {"backlog_cost": 0.5, "unmet_cost": 3}},
    "soft_safety_stock": {"item": {"safety_stock": 3, "safety_stock_cost": 2}},
    "max_inventory": {"item": {"max_inventory": 2}},
    "calendar": {
        "start": "2027-03-01",
        "resource": {"calendar": {"weekdays": [9, 9, 9, 9, 9, 0, 0], "dates": {"2027-03-02": 0}}},
    },
    "capacity": {"resource": {"capacity": [7, 4, 7, 4, 7]}},
    "max_setups": {"resource": {"max_setups": [2, 0, 1, 1, 1]}},
    "changeovers": {"resource": {"sequenced": True}, "changeovers": [{"from": "A", "cost": 5}]},
    "warehouse": {"warehouse": {"capacity": 2}},
    "frozen": {"frozen": {"periods": 1, "plan": {"lots": [lot(1, 6)]}}},
    "pins": {"pins": [lot(2, 0), lot(4, 5)]},
    "previous": {"previous": {"plan": {"lots": [lot(1, 5), lot(3, 9)]}, "change_cost": 9}},
}
# What a refusal may say in place of the feature's own name.
RESTATED = {"calendar": "capacity"}


@cache
def optimum_of(name, count):
    return mip_optimum(plant(count, **CASES.get(name, {})))


def test_every_field_belongs_to_the_core_or_to_one_feature():
    declared = [*LotSizingSchema().fields]
    declared += [f"{axis}.{name}" for axis, schema in AXES.items() for name in schema().fields]
    owned = [*CORE_FIELDS, *(field for feature in FEATURES for field in feature.fields)]
    assert sorted(owned) == sorted(declared)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("feature", FEATURES, ids=lambda feature: feature.name)
def test_a_feature_is_solved_bounded_or_refused(feature, way):
    # The second count is for the methods that take several items.
    for count in (1,) if way == "stock_dp" else (1, 2):
        problem, optimum = plant(count, **CASES[feature.name]), optimum_of(feature.name, count)
        assert optimum != pytest.approx(optimum_of(None, count)), "ignoring the feature must show"
        if way == "campaign_search":
            # It takes only problems that the other searches do not.
            problem.setdefault("warehouse", {"capacity": 1000})
        try:
            result = solve(problem, time_limit=60, max_iterations=20, **WAYS[way])
        except InvalidProblem as invalid:
            [error] = invalid.errors
            names = [RESTATED.get(feature.name, feature.name)]
            names += [field.rpartition(".")[2] for field in feature.fields]
            assert error["pointer"] == "/options/method"
            assert any(name in error["message"] for name in names)
            assert way not in ("auto", "mip", "rolling")
            continue
        assert result.plan is not None
        assert_true(problem, result, optimum)
        if way not in ("decomposition", "rolling", "rolling_mip"):
            assert_proven(problem, result, optimum)


@pytest.mark.parametrize("feature", FEATURES, ids=lambda feature: feature.name)
def test_a_relaxation_drops_its_feature_and_costs_no_more(feature):
    raw = plant(2, **CASES[feature.name])
    problem = built(raw)
    assert RESTATED.get(feature.name, feature.name) in problem.features | {"holding_on"}
    if (easier := feature.relax(problem)) is not None:
        assert feature.name not in easier.features
        costing = MODEL.cost(easier, MODEL.read_plan(problem, solve(raw).plan))
        assert not costing.violations and costing.cost <= optimum_of(feature.name, 2) + 1e-6


class Rebate(LotFeature):
    """A toy that only the costing knows: a setup in the period after another is free."""

    name, fields = "rebate", ()

    def used(self, problem):
        return True

    def costs(self, problem, plan, net):
        again = (plan > 0) & (np.pad(plan, ((0, 0), (1, 0)))[:, :-1] > 0)
        return {"rebate": -(problem.setup_cost * again).sum(axis=0)}


class OneLotAPeriod(LotFeature):
    """A toy that links the items without any resource, and has its rows in the MIP."""

    name, fields = "one_lot", ()

    def used(self, problem):
        return True

    def violations(self, problem, plan, net):
        return ({"period": t + 1} for t in np.flatnonzero((plan > 0).sum(axis=0) > 1))

    def formulate(self, model):
        model.program.put(model.program.rows(upper=np.ones(model.problem.periods)), model.setup)


@pytest.fixture
def add_feature():
    known = len(FEATURES)
    yield FEATURES.append
    del FEATURES[known:]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("case", [{}, CASES["capacity"], {"route": {"max_lot": 1}}])
def test_no_method_takes_a_feature_that_only_the_costing_knows(add_feature, way, case):
    """Each would call a plan with few setups optimal, or the last problem infeasible."""
    add_feature(Rebate())
    every_period = {"lots": [lot(t, size) for t, size in enumerate([6, 2, 7, 3], 2)]}
    problem = built(plant(1, **case))
    assert MODEL.cost(problem, MODEL.read_plan(problem, every_period)).costs()["rebate"] == -42
    for start in (None, every_period):
        with pytest.raises(InvalidProblem, match="rebate"):
            solve(plant(1, **case), initial_plan=start, **WAYS[way])
    # A step that hands a part to a method meets the same refusal.
    with pytest.raises(InvalidProblem, match="rebate"):
        Search(MODEL, problem, Options(), Budget(60)).run(WAYS[way].get("method", "auto"))


def test_no_presolve_step_or_bound_takes_a_feature_that_only_the_costing_knows(add_feature):
    def claims():
        problem = built(plant(2, {"holding_cost": 0}))
        best, old = problem.blank_plan(), problem.blank_plan()
        best[:, 0], old[:, 0], old[0, :2] = 17, 17, (0, 17)
        no_resources = np.zeros(0, bool)
        return {
            "conflicts": bool(evident_conflicts(built(plant(2, route={"max_lot": 1})))),
            "splitting": len(linked_items(problem, no_resources)) > 1,
            "rounding": rounded_relaxation(problem, no_resources, Budget(math.inf)) is not None,
            "relaxation": relaxed(problem, frozenset()) is not None,
            "steadying": (steady(problem, best, old, Budget(math.inf)) != best).any(),
            "a method": any(MODEL.misfit(method, problem) is None for method in METHODS),
        }

    assert all(claims().values())
    add_feature(Rebate())
    assert [step for step, claim in claims().items() if claim] == []
    problem = built(plant(2))
    for step in (limits.lot_range, limits.needed, limits.useful_range, formulation.Formulation):
        with pytest.raises(InvalidProblem, match="rebate"):
            step(problem)


def test_a_feature_that_only_the_mip_declares_is_solved_by_auto(add_feature, monkeypatch):
    optimum = mip_optimum(plant(2, resource={"max_setups": 1}))
    assert optimum > optimum_of(None, 2)
    add_feature(OneLotAPeriod())
    for step in (mip, formulation, limits):
        monkeypatch.setattr(step, "FEATURES", step.FEATURES | {"one_lot"})
    result = solve(plant(2), time_limit=60)
    assert (result.status, result.method) == ("optimal", "mip")
    assert result.cost == pytest.approx(optimum)
