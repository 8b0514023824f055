"""Frozen periods hold, and give way only where they must."""

from tests.workers.replanning.plant import day, item, lines, lots, made, product

LATE = {"backlog_cost": 5, "unmet_cost": 50}


def oven(*names, capacity=30, **more):
    items = [item(name, route={"uses": {"oven": {}}}, **more) for name in names]
    return lots(*items, resources=[{"id": "oven", "capacity": capacity}])


def on(plan, *days):
    return {place: what for place, what in plan.items() if place[0] in map(day, days)}


def test_frozen_periods_keep_their_lots_and_their_idleness(plant):
    plant.register(lots(item(**LATE)), freeze=2)
    first = plant.replan(0)
    plant.post(("demand", "A", 1, 90), ("demand", "A", 2, 90))
    second = plant.replan(1)
    assert "frozen" not in first["problem"]
    assert second["problem"]["frozen"]["periods"] == 2
    assert made(second, 2) == on(made(first), 1, 2)
    assert min(change["period"] for change in second["changes"]) == 3


def test_only_dates_that_the_last_version_covered_are_frozen(plant):
    plant.register(lots(), window=4, freeze=4)
    plant.replan(0)
    assert plant.replan(3)["problem"]["frozen"]["periods"] == 1


def test_the_problems_own_freeze_holds_for_its_dates(plant):
    own = {
        "periods": 3,
        "plan": {"lots": [{"item": "A", "period": t, "quantity": 17} for t in (1, 3)]},
    }
    plant.register(lots(item(**LATE), frozen=own))
    assert made(plant.replan(0), 3) == {(day(0), "A"): 17, (day(2), "A"): 17}
    assert made(plant.replan(1), 2) == {(day(2), "A"): 17}
    assert "frozen" not in plant.replan(3)["problem"]


def test_a_registered_freeze_may_leave_out_quantities_and_free_a_slot(plant):
    run = {"period": 2, "line": "L1", "product": "tea"}
    own = {"periods": 2, "plan": {"runs": [run]}, "released": [{"period": 2, "line": "L2"}]}
    plant.register(lines(frozen=own))
    version = plant.replan(1)
    assert version["problem"]["frozen"]["released"] == [{"period": 1, "line": "L2"}]
    assert made(version, 1)[day(1), "L1"] == "tea"
    assert (day(1), "L2") in made(version)


def test_a_run_on_a_line_that_is_down_is_released_alone(plant):
    plant.register(lines(sizes=(100, 100, 100)), freeze=3)
    kept = on(made(plant.replan(0)), 1, 2, 3)
    line = next(line for date, line in kept if date == day(2))
    plant.post(("down", line, 2, 1))
    version, lost = plant.replan(1), kept.pop((day(2), line))
    assert made(version, 3) == kept
    message = (
        f"The frozen run of 100 of {lost} on {line} on {day(2)} is released: the line is down."
    )
    place = {"date": day(2), "period": 2, "product": lost, "line": line}
    assert version["released"] == [place | {"quantity": 100, "message": message}]
    assert plant.events("plan.published")[-1].data["warnings"] == [message]
    assert version["changes"][0].items() >= (place | {"kind": "removed"}).items()


def test_a_line_that_must_run_starts_again_when_it_is_back(plant):
    plant.register(lines(allow_idle=False), freeze=3)
    plant.post(("down", "L2", 1, 1))
    before = made(plant.replan(0), 3)
    plant.post(("down", "L2", 1, 0))
    after = made(plant.replan(0), 3)
    assert after.pop((day(1), "L2"))
    assert after == before


def test_new_master_data_releases_only_the_runs_that_it_rules_out(plant):
    plant.register(lines(), freeze=2)
    before = made(plant.replan(0), 2)
    plant.register(lines(sizes=(100, 110)), freeze=2)
    version = plant.replan(0)
    assert made(version, 2) == before
    assert [each["line"] for each in version["released"]] == ["L2", "L2"]
    assert "the line now makes 110 a run" in version["warnings"][0]
    assert set(version["problem"]["frozen"]) == {"periods", "plan"}

    plant.register(lines(product("soy", initial_inventory=200), sizes=(100, 110)), freeze=2)
    assert {each["product"] for each in plant.replan(0)["released"]} == {"tea"}


def test_frozen_runs_outlive_their_piping_option(plant):
    problem = lines()
    plant.register(problem, freeze=2)
    before = made(plant.replan(0), 2)
    other = lines(sizes=(90, 90))["piping_options"][0] | {"id": "other"}
    renamed = problem["piping_options"][0] | {"id": "renamed"}
    plant.register(problem | {"piping_options": [other, renamed]}, freeze=2)
    version = plant.replan(0)
    assert (made(version, 2), version["released"]) == (before, [])
    assert {(c["kind"], c["before"], c["after"]) for c in version["changes"]} == {
        ("piping", "P1", "renamed")
    }


def test_less_capacity_releases_one_lot_and_lets_it_shrink(plant):
    plant.register(oven("A", "B", "C", **LATE), freeze=2)
    plant.replan(0)
    plant.post(("capacity", "oven", 1, 24))
    version = plant.replan(1)
    assert list(made(version, 2).values()) == [4, 10, 10, 10, 10, 10]
    (released,) = version["released"]
    assert "oven can take only a load of 24" in released["message"]
    assert set(version["problem"]["frozen"]) == {"periods", "plan"}


def test_a_released_lot_moves_within_the_freeze_only_if_no_plan_exists_otherwise(plant):
    plant.register(oven("A", demand=(0, 0, 10, 0, 0, 0, 0)), freeze=3)
    assert made(plant.replan(0)) == {(day(2), "A"): 10}
    plant.post(("capacity", "oven", 2, 0))
    assert made(plant.replan(0)) == {(day(1), "A"): 10}


def test_neighbours_give_way_only_if_the_released_lot_has_nowhere_to_go(plant):
    problem = oven("A", "B", capacity=20)
    problem["items"][1] |= LATE
    plant.register(problem, freeze=1)
    plant.replan(0)
    plant.post(("capacity", "oven", 1, 12))
    version = plant.replan(1)
    assert [each["item"] for each in version["released"]] == ["A", "B"]
    assert made(version, 1) == {(day(1), "A"): 10, (day(1), "B"): 2}


def test_a_lot_that_would_pass_a_stock_limit_is_released(plant):
    plant.register(lots(item(route={}, max_inventory=15)), freeze=2)
    plant.replan(0)
    plant.post(("stock", "A", 1, 22))
    version = plant.replan(1)
    assert made(version, 2) == {(day(2), "A"): 10}
    assert "above its limit" in version["released"][0]["message"]


def test_lots_of_a_route_or_an_item_that_is_gone_are_released(plant):
    plant.register(lots(item(route={"id": "old"}), item("B", route={})), freeze=1)
    plant.replan(0)
    plant.register(lots(item(route={"id": "new"})), freeze=1)
    version = plant.replan(1)
    assert [each["item"] for each in version["released"]] == ["A", "B"]
    assert made(version, 1) == {(day(1), "A"): 10}


def test_more_demand_does_not_break_the_freeze(plant):
    plant.register(lots(item(route={})), freeze=2)
    plant.replan(0)
    plant.post(("demand", "A", 1, 45))
    assert f"A is 35 short by period 1 ({day(1)})" in plant.attempt(1).error
