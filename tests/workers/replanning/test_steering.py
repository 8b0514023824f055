"""Standing plans whose problem has a calendar, pins or a previous plan."""

import random

import pytest

from tests.workers.replanning.plant import day, item, lines, lots, made, product

LATE = {"backlog_cost": 5, "unmet_cost": 50}
# Day 0 is a Monday.
WEEK = {"weekdays": [30, 30, 30, 30, 30, 0, 0]}
OPEN = {"weekdays": [1, 1, 1, 1, 1, 0, 0]}


def oven(*items, **resource):
    return lots(*items, resources=[{"id": "oven", **resource}])


def baked(name="A", **more):
    return item(name, route={"uses": {"oven": {}}}, **more)


def pin(number, quantity, name="A"):
    return {"item": name, "period": number + 1, "quantity": quantity}


def slot(number, line, name):
    return {"line": line, "period": number + 1, "product": name}


def causes(version):
    return [each["message"].partition("is released: ")[2] for each in version["released"]]


def test_a_resource_s_calendar_outlasts_every_list(plant):
    closed = WEEK | {"dates": {day(71): 0}}
    plant.register(oven(baked(demand=10, **LATE), calendar=closed) | {"periods": 5}, window=7)
    plant.post(("demand", "A", 76, 10), ("stock", "A", 70, 0))
    version = plant.replan(70)
    assert version["result"]["load"]["oven"] == [20, 0, 10, 10, 30, 0, 0]
    assert version["warnings"] == []


def test_reported_capacity_outranks_the_calendar_on_its_dates_only(plant):
    plant.register(oven(baked(**LATE), calendar=WEEK))
    plant.post(("capacity", "oven", 4, 0), ("capacity", "oven", 5, 12))
    assert plant.replan(2)["problem"]["resources"] == [
        {"id": "oven", "capacity": [30, 30, 0, 12, 0, 30]}
    ]
    assert plant.replan(6)["problem"]["resources"] == [{"id": "oven", "calendar": WEEK}]


def test_reports_close_and_open_a_line_that_has_a_calendar(plant):
    problem = lines(allow_idle=False)
    problem["piping_options"][0]["lines"][0] |= {"calendar": OPEN, "down": [4]}
    plant.register(problem)

    def days_run(version):
        return [date for date, line in made(version) if line == "L1"]

    assert days_run(plant.replan(2)) == [day(2), day(4), day(7)]
    plant.post(("down", "L1", 4, 1), ("down", "L1", 5, 0))
    assert days_run(plant.replan(2)) == [day(2), day(5), day(7)]
    assert days_run(plant.replan(9)) == [day(9), day(10), day(11), day(14)]


def test_a_pin_keeps_its_date_from_night_to_night(plant):
    plant.register(lots(pins=[pin(7, 33)]))
    assert plant.replan(0)["problem"]["pins"] == []
    for night in (2, 5, 7):
        assert made(plant.replan(night))[day(7), "A"] == 33
    assert plant.replan(8)["problem"]["pins"] == []


def test_a_pin_waits_until_its_lot_arrives_inside_the_window(plant):
    plant.register(lots(item(route={"lead_time": 2}, **LATE), pins=[pin(5, 33)]))
    assert f"'A' on {day(5)}" in plant.replan(0)["warnings"][0]
    version = plant.replan(2)
    assert (made(version)[day(5), "A"], version["warnings"]) == (33, [])


def test_a_pin_outranks_a_frozen_lot_and_frozen_idleness(plant):
    problem = lots(item(route={}, **LATE), item("B", demand=(0,) * 20))
    plant.register(problem, freeze=2)
    plant.replan(0)
    plant.register(problem | {"pins": [pin(1, 0), pin(1, 7, "B")]}, freeze=2)
    version = plant.replan(0)
    assert made(version, 2) == {(day(0), "A"): 10, (day(1), "B"): 7}
    assert causes(version) == ["it is pinned at 0."]
    assert plant.replan(0)["released"] == []


def test_frozen_lots_make_room_for_a_pin(plant):
    problem = oven(baked(**LATE), baked("B", **LATE), capacity=20)
    plant.register(problem, freeze=1)
    plant.replan(0)
    plant.register(problem | {"pins": [pin(0, 16)]}, freeze=1)
    version = plant.replan(0)
    assert made(version, 1) == {(day(0), "A"): 16, (day(0), "B"): 4}
    assert causes(version)[1] == "oven can take only a load of 20, and pinned lots come first."


def test_a_later_pin_opens_the_freeze_only_if_no_plan_exists_otherwise(plant):
    problem = lots(item(route={}), item("B", route={}, **LATE))
    plant.register(problem, freeze=1)
    plant.replan(0)
    plant.register(problem | {"pins": [pin(1, 0), pin(1, 10, "B")]}, freeze=1)
    version = plant.replan(0)
    assert made(version, 1) == {(day(0), "A"): 20, (day(0), "B"): 10}
    assert [each["item"] for each in version["released"]] == ["A"]


def test_a_pin_outranks_the_problem_s_own_freeze(plant):
    own = {"periods": 2, "plan": {"lots": [pin(0, 20)]}}
    plant.register(lots(frozen=own, pins=[pin(1, 5)]))
    assert made(plant.replan(0), 2) == {(day(0), "A"): 20, (day(1), "A"): 5}


def test_pins_outrank_frozen_runs_and_frozen_idleness(plant):
    problem = lines(product("soy", initial_inventory=200), product("tea", 0))
    plant.register(problem, freeze=2)
    before = made(plant.replan(0), 2)
    busy = next(line for date, line in before if date == day(0))
    spare = next(line for line in ("L1", "L2") if (day(1), line) not in before)
    plant.register(problem | {"pins": [slot(0, busy, None), slot(1, spare, "tea")]}, freeze=2)
    version = plant.replan(0)
    del before[day(0), busy]
    assert made(version, 2) == before | {(day(1), spare): "tea"}
    assert causes(version) == ["the line is pinned to idle."]
    assert made(plant.replan(1), 1)[day(1), spare] == "tea"


@pytest.mark.parametrize("piping", ["fixed", "daily"])
def test_a_pin_outranks_the_frozen_piping(plant, piping):
    problem = lines(piping=piping)
    plant.register(problem, freeze=2)
    plant.replan(0)
    other = {"id": "P2", "lines": [{"id": "L3", "capacity": {"1L": 50}}]}
    changes = {"piping_options": [*problem["piping_options"], other]}
    plant.register(problem | changes | {"pins": [slot(1, "L3", "tea")]}, freeze=2)
    assert made(plant.replan(0))[day(1), "L3"] == "tea"


@pytest.mark.parametrize(
    ("problem", "report"),
    [
        (oven(baked(**LATE), capacity=30) | {"pins": [pin(2, 25)]}, ("capacity", "oven", 2, 20)),
        (lines(pins=[slot(2, "L1", "soy")]), ("down", "L1", 2, 1)),
    ],
)
def test_a_pin_that_a_report_rules_out_is_named(plant, problem, report):
    plant.register(problem, freeze=2)
    plant.replan(0)
    plant.post(report)
    error = plant.attempt(1).error
    assert "The pin " in error and day(2) in error and "remove a pin" in error


def test_a_previous_plan_is_followed_on_its_dates_and_then_dropped(plant):
    old = [pin(number, 10) for number in range(5)]
    previous = {"plan": {"lots": [old[0], old[1], old[4]]}, "periods": 5, "change_cost": 1000}
    plant.register(lots(item(route={}), previous=previous), change_cost=0)
    version = plant.replan(1)
    assert version["problem"]["previous"]["periods"] == 4
    assert list(made(version, 4)) == [(day(1), "A"), (day(4), "A")]
    assert "previous" not in plant.replan(5)["problem"]


def test_a_previous_schedule_moves_with_its_piping(plant):
    plan = {"piping": ["P1"] * 3, "runs": [slot(0, "L1", "soy"), slot(4, "L2", "tea")]}
    plant.register(lines(previous={"plan": plan, "change_cost": 1e6}))
    version = plant.replan(4)
    assert version["problem"]["previous"]["plan"]["piping"] == ["P1"]
    assert made(version) == {(day(4), "L2"): "tea"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", ["lots", "lines"])
def test_pins_that_come_and_go_hold_every_night_whatever_is_frozen(plant, model, seed):
    dice = random.Random(seed)
    problem = oven(*(baked(name, **LATE) for name in "ABC"), capacity=32)
    problem, wanted = problem if model == "lots" else lines(), {}
    for night in range(8):
        if wanted and dice.random() < 0.3:
            del wanted[dice.choice(sorted(wanted))]
        number = night + dice.randrange(5)
        if model == "lots":
            name, size = dice.choice("AB"), dice.choice([0, 4, 16])
            wanted[day(number), name] = size, pin(number, size, name)
        else:
            line, name = dice.choice(["L1", "L2"]), dice.choice(["soy", "tea", None])
            wanted[day(number), line] = name, slot(number, line, name)
        plant.register(problem | {"pins": [row for _, row in wanted.values()]}, freeze=3)
        plan = made(plant.replan(night))
        due = {place: what or None for place, (what, _) in wanted.items() if place[0] >= day(night)}
        assert {place: plan.get(place) for place in due} == due
