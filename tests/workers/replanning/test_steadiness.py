"""A plan that changes only for a reason, and says which."""

import random

import pytest

from lotwise_solvers import InvalidProblem, solve
from tests.workers.replanning.plant import bakery, daily, day, item, lines, lots, made, product


def factory(seed, count=30):
    rng = random.Random(seed)

    def one(k):
        use = {"oven": {"unit_time": 0.1, "setup_time": 3}}
        route = {"setup_cost": rng.randrange(100, 300), "lot_multiple": 6, "uses": use}
        mean = rng.randrange(5, 80)
        demand = [rng.randrange(2 * mean) for _ in range(40)]
        costs = {"holding_cost": 0.1, "backlog_cost": 2, "unmet_cost": 20}
        return item(f"sku{k}", demand, route=route, initial_inventory=3 * mean) | costs

    return bakery(*map(one, range(count)), capacity=8 * count)


def test_the_problem_has_the_previous_version_and_its_change_cost(plant):
    plant.register(lots())
    first = plant.replan(0)
    previous = plant.replan(1)["problem"]["previous"]
    assert "previous" not in first["problem"]
    assert 0 < previous["change_cost"] < 25
    kept = [lot for lot in first["result"]["plan"]["lots"] if lot["period"] > 1]
    assert [lot["period"] + 1 for lot in previous["plan"]["lots"]] == [
        lot["period"] for lot in kept
    ]
    plant.amend(change_cost=7.5)
    assert plant.replan(2)["problem"]["previous"]["change_cost"] == 7.5
    plant.amend(change_cost=0)
    assert "previous" not in plant.replan(3)["problem"]


@pytest.mark.parametrize("cost", ["Auto", -1, None, True])
def test_a_wrong_change_cost_is_refused(plant, cost):
    with pytest.raises(InvalidProblem, match="change_cost"):
        plant.register(lots(), change_cost=cost)


def test_with_no_news_few_lots_change_and_a_second_replan_changes_none(plant):
    changed = {}
    for cost in (0, "auto"):
        plant.name = str(cost)
        plant.register(
            factory(1), window=32, freeze=2, change_cost=cost, options={"max_iterations": 20}
        )
        versions = [plant.replan(number) for number in range(6)]
        changed[cost] = sum(change["period"] <= 16 for v in versions for change in v["changes"])
    assert changed["auto"] <= changed[0] / 2
    again = plant.replan(5)
    assert (again["changes"], made(again)) == ([], made(versions[-1]))
    cold = solve(again["problem"], max_iterations=20)
    assert again["result"]["lower_bound"] <= cold.cost
    assert again["result"]["cost"] <= 1.02 * cold.cost


@pytest.mark.parametrize(("less", "size"), [(1, 300), (60, 240)])
def test_a_lot_is_resized_only_for_a_saving_worth_having(plant, less, size):
    plant.register(lots(item(demand=(100,) * 20, route={"setup_cost": 500})), window=3)
    plant.replan(0)
    plant.post(("demand", "A", 2, 100 - less))
    version = plant.replan(0)
    assert made(version) == {(day(0), "A"): size}
    assert version["result"]["status"] == ("optimal" if size < 300 else "feasible")


def test_a_lot_grows_rather_than_leave_anything_owed(plant):
    cheap = daily(routes=[{"setup_cost": 5000}], backlog_cost=30, unmet_cost=30)
    plant.register(lots(cheap), window=3)
    plant.replan(0)
    plant.post(("demand", "A", 2, 101))
    assert plant.replan(0)["shortages"] == []


@pytest.mark.parametrize(
    ("rows", "cause", "words"),
    [
        ([("demand", "A", 4, 180)], "demand", f"80 more, from {day(4)}"),
        ([("demand", "A", 1, 130)], "demand", f"30 more, from {day(1)}"),
        ([("demand", "A", 0, 130)], "demand", "late report leaves 30 less"),
        (
            [("made", "A", 1, 60), ("demand", "A", 1, 101)],
            "short_run",
            f"40 less of A was made on {day(1)}",
        ),
        ([("made", "A", 0, 60)], "short_run", "late report leaves 40 less"),
        ([("made", "A", 1, 160)], "extra_output", "60 more of A was made"),
        ([("capacity", "oven", 1, 0)], "outage", "lack of capacity"),
        ([("capacity", "oven", 3, 0)], "outage", f"oven is out of service on {day(3)}"),
        ([("pin", "A", 3, 250)], "pin", f"A is pinned on {day(3)}"),
        ([("stock", "A", 2, 45)], "stock", "count leaves 45 more"),
        ([("receipt", "A", 4, 70)], "receipt", "receipt leaves 70 more"),
    ],
)
def test_each_change_names_its_cause(plant, rows, cause, words):
    plant.register(bakery())
    plant.nights(1)
    plant.post(*rows)
    changes = plant.replan(2)["changes"]
    assert {change["cause"] for change in changes} == {cause}
    assert words in changes[0]["reason"]


def test_an_item_without_news_names_the_one_that_it_gives_way_to(plant):
    plant.register(bakery(daily(holding_cost=2), daily("B"), capacity=250))
    plant.replan(0)
    plant.post(("demand", "A", 2, 190))
    reasons = {change["reason"] for change in plant.replan(0)["changes"] if change["item"] == "B"}
    assert reasons == {f"It gives way to A. Demand for A is 90 more, from {day(2)} on."}


def test_new_master_data_is_a_cause(plant):
    plant.register(bakery())
    plant.replan(0)
    plant.register(bakery(daily(safety_stock=20)))
    (change,) = plant.replan(0)["changes"]
    assert (change["cause"], change["reason"]) == (
        "master_data",
        "The `safety_stock` of A changed.",
    )


def test_a_change_without_news_says_what_it_saves(plant):
    lavish = [{"item": "A", "period": t, "quantity": 10} for t in range(1, 7)]
    plant.register(
        lots(
            item(route={"setup_cost": 100}), previous={"plan": {"lots": lavish}, "change_cost": 0}
        ),
        options={"max_iterations": 0, "method": "decomposition"},
    )
    before = plant.replan(0)["result"]["cost"]
    plant.amend(options=None)
    version = plant.replan(0)
    assert {(c["cause"], c["saving"]) for c in version["changes"]} == {("saving", before - 250)}


def test_the_runs_that_an_outage_moves_name_it(plant):
    plant.register(lines(product("soy", 150, initial_inventory=300)))
    line = next(line for date, line in made(plant.replan(0)) if date == day(2))
    plant.post(("down", line, 2, 1))
    changes = plant.replan(0)["changes"]
    assert {change["reason"] for change in changes} == {f"{line} is out of service on {day(2)}."}
