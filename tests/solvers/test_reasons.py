"""Why things are late, and that each remedy helps."""

import random
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from lotwise_api.http.merging import Merge
from lotwise_solvers import solve
from lotwise_solvers.budget import Budget
from lotwise_solvers.options import Options
from lotwise_solvers.remedies import remedy
from lotwise_solvers.search import Search
from lotwise_solvers.validation import validate
from tests.late import CASES, item, lots
from tests.solvers.lot_sizing.generate import random_problem, sequenced_problem
from tests.solvers.lot_sizing.products import with_materials
from tests.workloads import hard


def owed(result, reason):
    levels = result["stock"]["A"][reason["first_period"] - 1 : reason["last_period"]]
    return sum(max(-level, 0) for level in levels)


def stretches(result):
    found = set()
    for name, levels in result["stock"].items():
        for late, run in groupby(enumerate(levels, 1), lambda entry: entry[1] < -1e-6):
            periods = [period for period, _ in run]
            found |= {(name, periods[0], periods[-1])} if late else set()
    return found


def places(result):
    return [(r["item"], r["first_period"], r["last_period"]) for r in result["reasons"]]


@pytest.mark.parametrize("name", CASES)
def test_each_cause_is_named_and_its_remedy_reduces_the_shortage(name):
    problem, cause, named, words = CASES[name]
    result = solve(problem, method="mip").to_dict()
    (reason,) = result["reasons"]
    assert reason["item" if "items" in problem else "product"] == "A"
    assert (reason["cause"], reason.get("resource") or reason.get("component")) == (cause, named)
    assert ("resource" in reason, "component" in reason) == (
        cause == "capacity",
        cause == "component",
    )
    assert words in reason["message"]
    mended = solve(Merge(problem, remedy(problem, result, 0)["changes"]).problem, method="mip")
    assert owed(mended.to_dict(), reason) < owed(result, reason)


def test_a_reason_and_its_remedy_in_full():
    problem = CASES["closed by its calendar"][0]
    result = solve(problem).to_dict()
    assert result["reasons"] == [
        {
            "item": "A",
            "first_period": 3,
            "last_period": 3,
            "first_date": "2027-01-06",
            "last_date": "2027-01-06",
            "quantity": 30,
            "cause": "capacity",
            "resource": "press",
            "message": "A is 30 short on 6 Jan 2027. press does not work on 6 Jan 2027, "
            "with too little room before.",
            "remedy": "Add time on press",
        }
    ]
    assert remedy(problem, result, 0) == {
        "label": "30 more time on press on 6 Jan 2027",
        "changes": {"resources": [{"id": "press", "calendar": {"dates": {"2027-01-06": 30}}}]},
    }


def test_nothing_late_has_no_reasons():
    assert solve(lots()).to_dict()["reasons"] == []


def test_each_stretch_of_an_item_has_its_own_cause():
    slow = item(demand=(5, 0, 0, 40, 0), route={"lead_time": 1, "max_lot": 10})
    found = solve(lots(slow)).to_dict()["reasons"]
    assert [(r["first_period"], r["cause"]) for r in found] == [(1, "lead_time"), (4, "lot_rule")]


@pytest.mark.parametrize("rolling", [{}, {"window": 4, "lookahead": 0}])
def test_every_stretch_has_one_reason_also_while_the_search_runs(rolling):
    problem, reports = hard(8, 12), []
    problem["resources"][0]["capacity"] = 700
    result = solve(problem, max_iterations=3, on_progress=reports.append, **rolling).to_dict()
    first = next(report for report in reports if report.cost).result().to_dict()
    for each in (result, first):
        assert sorted(places(each)) == sorted(stretches(each)) != []
    assert "is cheaper" not in str(first["reasons"])


def overloaded(seed):
    rng = random.Random(seed)
    problem = (sequenced_problem if seed % 2 else random_problem)(seed, periods=(2, 4))
    problem = with_materials(problem, seed) if seed % 3 else problem
    for entry in problem["items"]:
        entry |= {"safety_stock": 0, "backlog_cost": rng.choice([1, 8, 60]), "unmet_cost": 40}
    for resource in problem.get("resources", ()):
        if isinstance(resource.get("capacity"), int):
            resource["capacity"] //= 2
    return problem


def test_the_cause_is_cost_just_where_a_mip_can_be_on_time():
    """For the other causes, the lots of other end items stay as they are."""
    seen = set()
    for seed in range(45):
        result = solve(raw := overloaded(seed), method="mip").to_dict()
        given = validate(raw)
        for reason in result.get("reasons", ())[:2]:
            problem, plan = given.problem, given.model.read_plan(given.problem, result["plan"])
            own, floor = problem.item_ids.index(reason["item"]), problem.min_net.copy()
            if reason["cause"] != "cost":
                floor = np.maximum(floor, np.minimum(problem.net_stock(plan) - 1e-7, 0))
                free = (problem.route_item == own) | problem.is_component[problem.route_item]
                problem = problem.fixing(np.where(free[:, None], problem.fixed, plan))
            floor[own, reason["first_period"] - 1 : reason["last_period"]] = 0
            search = Search(
                given.model, replace(problem, min_net=floor), Options(gap=1), Budget(60)
            )
            search.run("mip")
            assert (search.plan is not None) == (reason["cause"] == "cost"), (seed, reason)
            seen.add(reason["cause"])
    assert seen >= {"cost", "capacity", "frozen", "lead_time"}
