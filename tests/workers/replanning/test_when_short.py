"""Publishing the least short plan, where none keeps every rule."""

import pytest

from tests.workers.replanning.plant import bakery, day, item, lines, made, warned

OVEN = {"setup_cost": 500, "uses": {"oven": {}}}


def strict(name="A", demand=100, **more):
    return item(name, (demand,) * 40, route=OVEN, **more)


def test_a_plant_that_sells_more_than_it_can_make_publishes_every_night(plant):
    plant.register(bakery(strict(), strict("B", 0), capacity=100), freeze=2, when_short="publish")
    assert plant.replan(0)["relaxed"] == []
    for today in range(1, 13):
        plant.post(("demand", "A", today - 1, 103))
        version = plant.replan(today)
        assert [row["quantity"] for row in version["shortages"]] == [3 * today] * 6
        (row,) = version["relaxed"]
        assert (row["rule"], row["item"], row["date"]) == ("backlog", "A", day(today))
        assert warned(version, f"A is up to {3 * today} short", "`backlog_cost` and `unmet_cost`")
        a, b = version["problem"]["items"]
        assert "backlog_cost" in a and "backlog_cost" not in b
        assert plant.store.jobs.problem(version["job_id"]) == version["problem"]
    assert len(plant.events("plan.shortage")) == 12


def test_by_default_the_replan_fails_and_names_the_remedy(plant):
    plant.register(bakery(strict(), capacity=99))
    assert "when_short: publish" in plant.attempt(0).error


def test_one_unit_short_is_worse_than_any_setup(plant):
    plant.register(bakery(strict(demand=1), capacity=[0] + [99] * 39), when_short="publish")
    version = plant.replan(0)
    assert [(row["date"], row["quantity"]) for row in version["shortages"]] == [(day(0), 1)]
    assert "unmet_cost" not in version["problem"]["items"][0]


def test_safety_stock_gives_way_before_demand(plant):
    problem = bakery(strict(demand=50, safety_stock=30), strict("B", 50), capacity=110)
    plant.register(problem, when_short="publish")
    version = plant.replan(0)
    (row,) = version["relaxed"]
    assert (row["rule"], row["quantity"], row["until"]) == ("safety_stock", 20, day(1))
    assert version["shortages"] == []


def test_a_count_above_the_stock_limit_raises_it(plant):
    plant.register(bakery(strict(max_inventory=150)), when_short="publish")
    plant.post(("stock", "A", 0, 400))
    version = plant.replan(0)
    assert [(row["rule"], row["quantity"]) for row in version["relaxed"]] == [
        ("max_inventory", 150)
    ]
    assert version["problem"]["items"][0]["max_inventory"] == [300, 200, 150, 150, 150, 150]


@pytest.mark.parametrize(
    ("problem", "rows"),
    [
        (bakery(strict()), [("pin", "A", 1, 5000), ("pin", "A", 2, 70)]),
        (
            lines(),
            [("down", "L1", 1, 1), *(("pin", "L1", t, {"product": "soy"}) for t in (1, 2))],
        ),
    ],
)
def test_only_the_pin_that_cannot_be_kept_is_left_out(plant, problem, rows):
    plant.register(problem, when_short="publish")
    plant.post(*rows)
    version = plant.replan(0)
    assert [(row["rule"], row["date"]) for row in version["relaxed"]] == [("pin", day(1))]
    assert {what for (date, _), what in made(version).items() if date == day(2)} & {70, "soy"}
