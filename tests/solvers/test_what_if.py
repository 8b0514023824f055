"""A what-if is credited with what its changes cause, and moves only what they give cause to."""

import copy

import pytest

from lotwise_api.http.merging import Merge
from lotwise_solvers import check, solve
from lotwise_solvers.what_if import Parent, solve_changed
from tests.late import item, lines, lots, product
from tests.workloads import hard

DEMAND = (20, 10, 30, 10)
OPTIONS = {"time_limit": 60}


def lot_plant(kind):
    """A and B share the press. Z has an oven to itself, and nothing uses the spare."""
    press, oven = ({"setup_cost": 60, "uses": {name: {}}} for name in ("press", "oven"))
    items = [item(name, DEMAND, dict(press)) for name in "AB"] + [item("Z", DEMAND, oven)]
    items[0]["routes"].append({"id": "bought", "unit_cost": 900})
    problem = lots(*items, press={"capacity": 200})
    problem["resources"] += [{"id": "oven", "capacity": 200}, {"id": "spare", "capacity": 1}]
    if kind == "changeovers":
        problem["resources"][0]["sequenced"], problem["changeovers"] = True, [{"cost": 5}]
    if kind == "components":
        items[0]["routes"][0]["components"] = {"C": 2}
        problem["items"].append(item("C", (0,) * 4, {"setup_cost": 30}))
    if kind == "families":
        items[0]["routes"][0]["family"], problem["families"] = "F", [{"id": "F", "setup_cost": 9}]
    if kind == "shelf life":
        items[0]["shelf_life"] = items[1]["shelf_life"] = 3
    return problem


def line_plant(kind):
    demand = (0, 0, 30, 30)
    problem = lines(
        product("A", demand), product("B", (0, 0, 0, 30)), product("Z", demand, package="jar")
    )
    problem["piping_options"][0]["lines"] += [
        {"id": "L2", "capacity": {"jar": 30}},
        {"id": "spare", "capacity": {"keg": 30}},
    ]
    if kind == "line changeovers":
        problem["changeovers"] = [{"cost": 5}]
    if kind == "line shelf life":
        problem["products"][0]["shelf_life"] = 4
    return problem


KINDS = ["plain", "changeovers", "components", "families", "shelf life"]
KINDS += ["lines", "line changeovers", "line shelf life"]


def parent_of(problem, plan):
    cost = check(problem, plan).cost
    figures = {"status": "feasible", "method": "mip", "cost": cost, "lower_bound": 0}
    return Parent(problem, OPTIONS, figures | {"plan": plan})


@pytest.fixture(scope="module", params=KINDS)
def poor(request):
    """A parent whose plan is far from the best: it was made for other holding costs."""
    on_lines = request.param.startswith("line")
    problem = (line_plant if on_lines else lot_plant)(request.param)
    misled = copy.deepcopy(problem)
    for entry in misled["products" if on_lines else "items"]:
        entry |= {"demand": [30, 30, 0, 0]} if on_lines else {"holding_cost": 500}
        entry |= {"demand": [0, 0, 30, 0]} if on_lines and entry["id"] == "B" else {}
    parent = parent_of(problem, solve(misled).plan)
    assert parent.result["cost"] > solve(problem).cost + 50
    return parent


def what_if(parent, changes, options=OPTIONS):
    problem = Merge(parent.problem, changes).problem
    outcome = solve_changed(problem, parent, options)
    assert check(problem, outcome.result.plan).cost == pytest.approx(outcome.result.cost)
    return problem, outcome


def own(plan, name):
    entries = plan.get("lots") or plan["runs"]
    return [entry for entry in entries if name in (entry.get("item"), entry.get("product"))]


def idle_changes(parent):
    yield {}
    if "items" in parent.problem:
        lot = parent.result["plan"]["lots"][0]
        yield {"pins": [{name: lot[name] for name in ("item", "route", "period", "quantity")}]}
        yield {"resources": [{"id": "press", "capacity": [200, 200, 200, 200.01]}]}
        yield {"resources": [{"id": "spare", "capacity": 50}]}
        yield {"resources": [{"id": "oven", "capacity": 400}]}
        for price in (800, 1000):
            yield {"items": [{"id": "A", "routes": [{"id": "bought", "unit_cost": price}]}]}
    else:
        run = parent.result["plan"]["runs"][0]
        yield {"pins": [{name: run[name] for name in ("line", "period", "product")}]}
        yield {"piping_options": [{"id": "P", "lines": [{"id": "spare", "capacity": {"keg": 90}}]}]}
        for price in (40, 60):
            yield {"products": [{"id": "Z", "backlog_cost": price}]}


def test_a_change_that_cannot_matter_has_no_effect_and_moves_nothing(poor):
    for changes in idle_changes(poor):
        _, (result, effect, _) = what_if(poor, changes)
        assert (effect, result.plan) == (0, poor.result["plan"]), changes
        assert result.status == "feasible"
        assert result.lower_bound < result.cost - 50


def test_a_change_to_one_item_is_credited_in_full_and_leaves_unrelated_ones(poor):
    table = "items" if "items" in poor.problem else "products"
    problem, (result, effect, forgone) = what_if(
        poor, {table: [{"id": "A", "demand": [30, 30, 30, 0]}]}
    )
    best = solve(problem).cost
    assert effect == pytest.approx(best - solve(poor.problem).cost) != 0
    assert own(result.plan, "Z") == own(poor.result["plan"], "Z")
    assert own(result.plan, "A") != own(poor.result["plan"], "A")
    assert (result.lower_bound, result.cost - forgone) == pytest.approx((best, best))


def test_a_longer_search_alone_returns_the_better_plan_with_no_effect(poor):
    _, (result, effect, _) = what_if(poor, {}, {"time_limit": 90})
    assert (result.status, result.cost, effect) == ("optimal", solve(poor.problem).cost, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_beside_a_proven_parent_the_effect_is_the_whole_change(kind):
    problem = (line_plant if kind.startswith("line") else lot_plant)(kind)
    parent = Parent(problem, OPTIONS, solve(problem).to_dict())
    if "items" in problem:
        changes = {"resources": [{"id": "press", "capacity": [45, 45, 45, 45]}]}
    else:
        changes = {"piping_options": [{"id": "P", "lines": [{"id": "L1", "down": [4]}]}]}
    changed, (result, effect, forgone) = what_if(parent, changes)
    assert (result.status, result.cost, forgone) == (
        "optimal",
        pytest.approx(solve(changed).cost),
        0,
    )
    assert effect == pytest.approx(result.cost - parent.result["cost"]) != 0
    assert own(result.plan, "Z") == own(parent.result["plan"], "Z")


def test_a_neighbour_on_a_slack_resource_stays():
    problem = lot_plant("plain")
    daily = [
        {"item": name, "route": "1", "period": t, "quantity": size}
        for t, size in enumerate(DEMAND, 1)
        for name in "ABZ"
    ]
    moved = [
        {"item": "A", "route": "1", "period": t, "quantity": size} for t, size in ((2, 40), (3, 0))
    ]
    _, (result, _, _) = what_if(parent_of(problem, {"lots": daily}), {"pins": moved})
    assert own(result.plan, "B") == own({"lots": daily}, "B")


@pytest.mark.parametrize("rolling", [{}, {"window": 6}, {"method": "decomposition"}])
def test_in_an_unproven_overload_a_sliver_of_time_is_nothing_and_a_shift_is_much(rolling):
    problem, options = hard(12, 12), OPTIONS | {"max_iterations": 2} | rolling
    problem["resources"][0]["capacity"] = 1150
    parent = Parent(problem, options, solve(problem, **options).to_dict())
    assert parent.result["status"] == "feasible"

    def more(time, period):
        capacity = [1150 + time * (t == period) for t in range(1, 13)]
        changes = {"resources": [{"id": "line", "capacity": capacity}]}
        return what_if(parent, changes, options | {"max_iterations": 40})[1]

    sliver, shift = more(0.01, 12), more(600, 1)
    assert (sliver.effect, sliver.result.plan) == (0, parent.result["plan"])
    # A unit that is never made costs 100, and 20 for each period before.
    assert shift.effect < -600 * 100


def test_items_may_come_and_go(poor):
    table = "items" if "items" in poor.problem else "products"
    twin = poor.problem[table][1] | {"id": "new"}
    problem, (result, effect, _) = what_if(poor, {table: [{"id": "B", "remove": True}, twin]})
    assert effect == pytest.approx(solve(problem).cost - solve(poor.problem).cost)
    assert own(result.plan, "new") and own(result.plan, "Z") == own(poor.result["plan"], "Z")


def test_a_stopped_what_if_claims_no_effect_that_it_has_not_measured():
    problem = hard(12, 12)
    parent = Parent(problem, OPTIONS, solve(problem, max_iterations=1).to_dict())
    dearer = Merge(problem, {"resources": [{"id": "line", "capacity": 1000}]}).problem
    reports = []
    outcome = solve_changed(
        dearer,
        parent,
        OPTIONS,
        on_progress=reports.append,
        should_stop=lambda: any(report.cost for report in reports),
    )
    assert outcome.result.plan and outcome.effect is None
