"""Every feature against every method: the true optimum, a true bound, or a refusal by name."""

from dataclasses import replace

import pytest

from lotwise_solvers import InvalidProblem, solve
from lotwise_solvers.line_schedule import features, schema
from lotwise_solvers.line_schedule.features.base import LineFeature
from lotwise_solvers.line_schedule.model import MODEL
from lotwise_solvers.line_schedule.windows import WINDOWS
from lotwise_solvers.validation import validate
from tests.solvers.line_schedule.agreement import METHODS, solved
from tests.solvers.line_schedule.oracles import brute_force


def plant(line=(), soup=(), **fields):
    costs = {"holding_cost": 1, "backlog_cost": 4, "incubation": 0}
    capacities = {"P1": {"can": 20, "jar": 6}, "P2": {"can": 9, "jar": 14}}
    return {
        "model": "line_schedule",
        "periods": 4,
        "start": "2027-03-01",
        "products": [
            {"id": "soup", "package": "can", "demand": [12, 8, 0, 0], **costs, **dict(soup)},
            {"id": "jam", "package": "jar", "demand": [0, 0, 13, 0], **costs},
        ],
        "piping_options": [
            {"id": name, "lines": [{"id": "L", "capacity": capacity, **dict(line)}]}
            for name, capacity in capacities.items()
        ],
        **fields,
    }


JAM = {"line": "L", "period": 1, "product": "jam"}
ONLY_JAM = {"piping": ["P1"], "runs": [JAM | {"quantity": 6}]}
# Each feature has a plant that uses it, and whose optimum it moves.
CASES = {
    "daily_piping": plant(piping="daily"),
    "down": plant({"down": [1]}),
    "calendar": plant({"calendar": {"weekdays": [1, 1, 0, 1, 1, 1, 1]}}),
    "no_idling": plant(allow_idle=False),
    "warehouse": plant(warehouse={"capacity": 2, "overflow_cost": 3}),
    "frozen": plant(frozen={"periods": 1, "plan": ONLY_JAM, "released": []}),
    "pins": plant(pins=[JAM]),
    "previous": plant(previous={"plan": ONLY_JAM, "change_cost": 9}),
    "shelf_life": plant(soup={"shelf_life": 1, "waste_cost": 2}),
    "changeovers": plant(changeovers=[{"time": 0.25, "cost": 7}], initial_setups={"L": "jam"}),
}
# The schemas whose fields features may own, by the prefix that they go under.
ROWS = {
    "": schema.LineScheduleSchema,
    "product.": schema.ProductSchema,
    "option.": schema.PipingOptionSchema,
    "line.": schema.LineSchema,
}


def test_every_field_belongs_to_the_core_or_to_one_feature():
    declared = [prefix + name for prefix, row in ROWS.items() for name in row._declared_fields]
    owned = [*schema.CORE_FIELDS, *(name for each in MODEL.features for name in each.fields)]
    assert sorted(owned) == sorted(declared)


@pytest.mark.parametrize("name", [feature.name for feature in MODEL.features])
@pytest.mark.parametrize("method", ["auto", *MODEL.methods])
@pytest.mark.parametrize("rolling", [{}, {"window": 2}, {"window": 2, "lookahead": 0}], ids=str)
def test_a_method_honours_a_feature_or_refuses_it_by_name(name, method, rolling):
    optimum = brute_force(CASES[name])
    assert optimum != brute_force(plant())
    # Without its beam search, this method has only a Lagrangian bound.
    unproven = (name, method) == ("shelf_life", "campaign_search")
    try:
        limit = {"max_iterations": 300} if unproven else {}
        result = solved(CASES[name], method, **rolling, **limit)
    except InvalidProblem as refusal:
        assert f"`{name}`" in str(refusal)
        return
    assert (result.lower_bound or 0) - 1e-6 <= optimum <= result.cost + 1e-6
    if method != "priority_dp" and "lookahead" not in rolling and not unproven:
        assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))


class Novelty(LineFeature):
    name, fields = "novelty", ()

    def used(self, problem):
        return True


@pytest.fixture
def novelty(monkeypatch):
    monkeypatch.setattr(features, "FEATURES", [*features.FEATURES, Novelty()])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("window", [None, 2])
def test_a_feature_that_nothing_declares_is_refused(novelty, method, window):
    with pytest.raises(InvalidProblem, match="does not support `novelty`"):
        solve(plant(), method=method, window=window)


def test_windows_and_steadying_leave_an_undeclared_feature_alone(request):
    problem = validate(plant()).problem
    best, old = problem.blank_plan(0), problem.blank_plan(1)
    request.getfixturevalue("novelty")
    problem = replace(problem)
    assert MODEL.steady(problem, best, old, None) is best
    for cutting in (WINDOWS.cut, WINDOWS.hold):
        with pytest.raises(InvalidProblem, match="does not support `novelty`"):
            cutting(problem, best, 0, 2)
