"""What a line is set up for, from night to night."""

import pytest

from lotwise_solvers import InvalidProblem
from tests.workers.replanning.plant import day, item, lines, lots, opening, product, warned


def mixed(name, demand, **more):
    route = {"uses": {"mixer": {"unit_time": 0.1}}} | more.pop("route", {})
    return item(name, demand, route=route, backlog_cost=50, unmet_cost=50) | more


def mixer(*items, capacity=10, **more):
    resource = {"id": "mixer", "capacity": capacity, "sequenced": True, "initial_setup": "plain"}
    usual = [mixed("plain", (10,) * 20), mixed("nut", (10,) * 20)]
    rules = [{"time": 1, "cost": 5}, {"from": "nut", "time": 4, "cost": 8}]
    return lots(*items or usual, resources=[resource], changeovers=rules) | more


def set_for(version):
    return version["problem"]["resources"][0].get("initial_setup")


def order(version, period=1):
    lots = [lot for lot in version["result"]["plan"]["lots"] if lot["period"] == period]
    return [lot["item"] for lot in sorted(lots, key=lambda lot: lot["position"])]


def test_the_setup_and_the_frozen_order_carry_over(plant):
    plant.register(mixer(), freeze=2)
    before = plant.replan(0)
    for today in range(1, 4):
        version = plant.replan(today)
        assert set_for(version) == (order(before) or [set_for(before)])[-1]
        assert (order(version), order(version, 2)) == (order(before, 2), order(before, 3))
        assert version["released"] == []
        before = version


def test_a_setup_lasts_through_idle_days_and_outages(plant):
    plant.register(
        mixer(mixed("plain", (0,) * 20), mixed("nut", (10, 0, 0, 0, 0, 10, 0, 0, 0, 0) * 2))
    )
    plant.replan(0)
    version = plant.replan(4)
    assert (set_for(version), version["result"]["costs"]["changeover"]) == ("nut", 0)
    plant.post(("capacity", "mixer", 0, 0))
    assert set_for(plant.replan(4)) == "plain"


def test_a_lot_that_was_not_made_leaves_no_setup_and_an_unplanned_one_does(plant):
    plant.register(mixer(mixed("plain", (0,) * 20), mixed("nut", (10,) + (0,) * 19)))
    plant.replan(0)
    plant.post(("made", "nut", 0, 0))
    assert set_for(plant.replan(1)) == "plain"
    plant.post(("made", "nut", 0, 10), ("made", "nut", 1, 0), ("made", "plain", 1, 3))
    assert set_for(plant.replan(2)) == "plain"


def test_a_reported_setup_holds_until_it_is_taken_back(plant):
    plant.register(mixer(mixed("plain", (10,) * 20), mixed("nut", (0,) * 20)))
    plant.replan(0)
    plant.post(("setup", "mixer", 1, {"item": "nut"}))
    version = plant.replan(1)
    assert (set_for(version), version["result"]["costs"]["changeover"]) == ("nut", 8)
    assert plant.reported()[0]["item"] == "nut"
    plant.post(("setup", "mixer", 1, {"item": None}))
    assert set_for(plant.replan(1)) is None
    plant.post(("setup", "mixer", 1, None))
    assert set_for(plant.replan(1)) == "plain"


def test_a_frozen_lot_gives_way_to_a_changeover_that_was_not_planned(plant):
    plant.register(mixer(mixed("plain", (90,) * 20), mixed("nut", (0,) * 20)), freeze=1)
    plant.replan(0)
    plant.post(("setup", "mixer", 1, {"item": "nut"}))
    version = plant.replan(1)
    assert [row["quantity"] for row in version["released"]] == [90]
    first = version["changes"][0]
    assert (first["after"], first["cause"]) == (60, "setup")


def test_a_new_order_of_the_same_lots_is_a_change(plant):
    dear = {"holding_cost": 100}
    plant.register(
        mixer(mixed("plain", (10,) * 20, **dear), mixed("nut", (10,) * 20, **dear)), window=1
    )
    assert order(plant.replan(0)) == ["plain", "nut"]
    plant.post(("setup", "mixer", 0, {"item": "nut"}))
    plant.amend(change_cost=0)
    (change,) = plant.replan(0)["changes"]
    assert (change["kind"], change["after"], change["cause"]) == (
        "reordered",
        ["nut", "plain"],
        "setup",
    )


def test_a_later_start_that_repeats_the_initial_setup_gets_a_warning(plant):
    items = mixed("plain", (0,) * 20), mixed("nut", (10,) * 20)
    plant.register(mixer(*items))
    plant.replan(0)
    assert plant.register(mixer(*items), effective=day(1))["warnings"] == []
    assert set_for(plant.replan(1)) == "nut"
    assert warned(plant.register(mixer(*items, start=day(2))), "set up for 'plain' against 'nut'")


def test_a_setup_for_a_retired_item_is_named(plant):
    plant.register(mixer(mixed("plain", (0,) * 20), mixed("nut", (10,) * 20)))
    plant.replan(0)
    plant.register(mixer(mixed("plain", (5,) * 20), changeovers=[]), effective=day(1))
    assert warned(plant.replan(1), "'mixer' for 'nut'")


def test_a_full_warehouse_gives_way_only_to_what_was_counted(plant):
    plant.register(mixer(warehouse={"capacity": 50}), when_short="publish")
    plant.post(("stock", "nut", 0, 75))
    (row,) = plant.replan(0)["relaxed"]
    assert (row["rule"], row["quantity"], row["until"]) == ("warehouse", 15, day(1))


def test_a_frozen_run_keeps_its_slot_and_loses_an_unplanned_changeover(plant):
    products = product("soy", initial_inventory=200), product("tea", 0)
    rules = {"changeovers": [{"time": 0.25, "cost": 3}], "initial_setups": {"L1": "soy"}}
    plant.register(lines(*products, sizes=[100], **rules), freeze=2)
    plant.replan(0)
    plant.post(("setup", "L1", 1, {"product": "tea"}))
    version = plant.replan(1)
    assert (version["problem"]["initial_setups"], version["released"]) == ({"L1": "tea"}, [])
    assert [(c["after"], c["cause"]) for c in version["changes"]] == [(75, "setup")]
    version = plant.replan(2)
    assert (version["problem"]["initial_setups"], opening(version, "soy")[1]) == (
        {"L1": "soy"},
        [100, 75],
    )


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("setup", "mixer", 0, 1), "set up for an `item`"),
        (("setup", "mixer", 0), "Give the item"),
        (("setup", "mixer", 0, {"item": "nuts"}), "Did you mean 'nut'"),
        (("setup", "oven", 0, {"item": "nut"}), "No sequenced resource is 'oven'"),
    ],
)
def test_a_wrong_setup_is_refused(plant, row, words):
    plant.register(mixer())
    with pytest.raises(InvalidProblem, match=words):
        plant.post(row)
