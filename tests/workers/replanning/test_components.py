"""Making a parent uses up its components."""

import pytest

from lotwise_solvers import InvalidProblem
from tests.workers.replanning.plant import day, lots, made, opening, warned

LATE = {"backlog_cost": 9, "unmet_cost": 9}


def bread(bill=None, *, route=(), **more):
    routes = [{"components": bill or {"dough": 2}, **dict(route)}]
    return {"id": "bread", "demand": [10] * 30, "holding_cost": 1, "routes": routes} | LATE | more


def part(name="dough", *, stock=0, **route):
    return {"id": name, "holding_cost": 0.1, "initial_inventory": stock, "routes": [route]}


def stocked(name="dough", stock=500):
    return {"id": name, "initial_inventory": stock}


def account(plant, name):
    return plant.plans.stock(plant.name, name)["periods"]


def reasons(version, name):
    return {(c["cause"], c["reason"]) for c in version["changes"] if c["item"] == name}


def test_components_go_in_the_period_of_making_as_planned_or_as_reported(plant):
    plant.register(lots(bread(route={"lead_time": 2}, initial_inventory=20), stocked()))
    plant.nights(1)
    plant.post(("made", "bread", 1, 7))
    version = plant.replan(2)
    assert opening(version, "dough") == (500 - 20 - 14, [])
    assert opening(version, "bread") == (0, [10, 7])
    first, second = (row["dependent_demand"] for row in account(plant, "dough"))
    assert (first["quantity"], first["source"]) == (20, "assumed")
    part = {"item": "bread", "route": "1", "quantity": 14, "source": "reported", "basis": "report"}
    assert (second["source"], second["parts"]) == ("reported", [part])


def test_unreported_parents_count_as_made_as_far_as_their_components_last(plant):
    plant.register(
        lots(
            bread({"dough": 2, "bag": 1}),
            part(components={"flour": 0.5}),
            stocked("flour", 900),
            stocked("bag"),
        )
    )
    plant.replan(0)
    plant.post(("stock", "flour", 0, 4), ("receipt", "flour", 1, 900))
    version = plant.replan(1)
    stock = [opening(version, name)[0] for name in ("flour", "dough", "bread", "bag")]
    assert stock == [0, 0, -6, 496]
    assert warned(version, "'flour' ran out", "40% made")
    assert account(plant, "bread")[0]["made"]["basis"] == "shortage"
    assert not warned(plant.replan(2), "ran out")


def test_a_report_outranks_the_books_and_leaves_no_component_below_zero(plant):
    plant.register(lots(bread(), part()))
    plant.replan(0)
    plant.post(("made", "bread", 0, 13))
    version = plant.replan(1)
    assert [opening(version, name)[0] for name in ("bread", "dough")] == [3, 0]
    assert warned(version, "took 6 more of 'dough'")
    assert account(plant, "dough")[0]["dependent_demand"]["unexplained"] == 6
    plant.post(("made", "dough", 0, 30))
    assert opening(plant.replan(1), "dough")[0] == 4


def test_a_component_s_own_demand_may_be_owed_while_parents_take_its_stock(plant):
    plant.register(lots(bread(), part() | {"demand": 5} | LATE))
    plant.replan(0)
    plant.post(("made", "dough", 0, 22))
    assert [opening(plant.replan(1), name)[0] for name in ("bread", "dough")] == [0, -3]


def test_a_frozen_parent_is_released_when_its_component_falls_short(plant):
    plant.register(lots(bread(), part(stock=20, lead_time=1)), freeze=2)
    plant.replan(0)
    plant.post(("made", "dough", 0, 12), ("demand", "bread", 3, 11))
    version = plant.replan(1)
    [released] = version["released"]
    assert (released["item"], released["date"], released["component"]) == ("bread", day(1), "dough")
    assert "dough is 8 short" in released["message"]
    frozen = {(day(1), "bread"): 6, (day(2), "bread"): 10}
    assert made(version, 2) == frozen | {(day(1), "dough"): 20, (day(2), "dough"): 20}
    cause, reason = next((c["cause"], c["reason"]) for c in version["changes"])
    assert cause == "short_run" and reason.startswith("It takes dough. 8 less of dough")
    assert plant.replan(1)["changes"] == []


def test_a_frozen_component_grows_if_its_parent_may_not_be_late(plant):
    strict = {name: value for name, value in bread().items() if name not in LATE}
    plant.register(lots(strict, part(stock=30)), freeze=2)
    plant.replan(0)
    plant.post(("stock", "dough", 1, 0))
    assert made(plant.replan(1), 1) == {(day(1), "bread"): 10, (day(1), "dough"): 20}


def test_a_pin_in_the_freeze_gets_its_components(plant):
    plant.register(lots(bread(), part(components={"flour": 1}), part("flour")), freeze=3)
    plant.replan(0)
    plant.post(("pin", "bread", 1, 50))
    version = plant.replan(1)
    assert [made(version)[day(1), name] for name in ("bread", "dough", "flour")] == [50, 100, 100]


def test_when_a_component_runs_out_for_good_only_its_parent_is_short(plant):
    strict = {name: value for name, value in bread().items() if name not in LATE}
    dear = part(unit_cost=5000, components={"flour": 1})
    plant.register(lots(strict, dear, stocked("flour", 90)), when_short="publish")
    version = plant.replan(0)
    assert [(row["item"], row["quantity"]) for row in version["relaxed"]] == [("bread", 15)]
    assert ["backlog_cost" in item for item in version["problem"]["items"]] == [True, False, False]


def test_a_component_s_change_has_its_parent_s_cause(plant):
    plant.register(lots(bread(), part(components={"flour": 1}), part("flour")))
    plant.replan(0)
    plant.post(("demand", "bread", 3, 40))
    reason = f"It goes into bread. Demand for bread is 30 more, from {day(3)} on."
    assert reasons(plant.replan(1), "flour") == {("demand", reason)}


def test_a_new_bill_leaves_the_past_unless_it_is_dated_back(plant):
    plant.register(lots(bread(), stocked()))
    plant.nights(2)
    plant.register(lots(bread({"dough": 3}), stocked()))
    assert opening(plant.replan(3), "dough")[0] == 440
    plant.register(lots(bread({"dough": 4}), stocked()), effective=day(1))
    assert opening(plant.replan(3), "dough")[0] == 400


def test_a_bill_dated_ahead_counts_from_its_date_even_without_a_replan(plant):
    plant.register(lots(bread(), part(stock=100)))
    plant.register(lots(bread({"dough": 1}), part(stock=100)), effective=day(2))
    assert warned(plant.replan(0), "nothing is made or ordered for the new `components`")
    version = plant.replan(4)
    assert opening(version, "dough")[0] == 100 - 2 * 20 - 2 * 10


def test_a_changed_bill_is_the_cause_of_its_components_changes(plant):
    plant.register(lots(bread(), part()))
    plant.replan(0)
    plant.register(lots(bread({"dough": 3}), part()), effective=day(1))
    reason = "It goes into bread. The `components` of bread changed."
    assert reasons(plant.replan(1), "dough") == {("master_data", reason)}


def test_a_component_that_leaves_the_problem_holds_up_no_past_lot(plant):
    plant.register(lots(bread(), stocked()))
    plant.nights(2)
    plant.register(lots(bread(routes=[{}])))
    assert opening(plant.replan(3), "bread")[0] == 0


def test_an_item_without_demand_or_routes_takes_all_reports_but_of_making(plant):
    plant.register(lots(bread(), stocked()))
    plant.replan(0)
    plant.post(("demand", "dough", 0, 5), ("receipt", "dough", 2, 9), ("stock", "dough", 0, 400))
    assert opening(plant.replan(1), "dough") == (375, [0, 9])
    for kind in ("made", "pin"):
        with pytest.raises(InvalidProblem, match="'dough' has no routes"):
            plant.post((kind, "dough", 1, 5))
    assert plant.post(("made", "dough", 1, 5), unknown="skip")["accepted"] == 0


def test_lead_times_that_add_up_to_the_window_are_warned_of(plant):
    plant.register(lots(bread(route={"lead_time": 2}), part(lead_time=3)), freeze=1)
    assert warned(plant.replan(0), "'bread' enters the window too late", "plus 5")


def family_plant(**resource):
    family = {"id": "rye", "setup_cost": [*range(1, 31)], "uses": {"sink": {"setup_time": 2}}}
    items = bread(route={"family": "rye"}, holding_cost=50), stocked()
    return lots(*items, families=[family], resources=[{"id": "sink", **resource}])


def test_a_family_s_series_move_with_the_window_and_its_setup_counts_for_a_change(plant):
    plant.register(family_plant(capacity=8))
    problem = plant.nights(2)["problem"]
    assert problem["families"][0]["setup_cost"] == [3, 4, 5, 6, 7, 8]
    assert problem["previous"]["change_cost"] == pytest.approx(0.36 * 5)


def test_an_outage_of_what_only_the_family_uses_stops_its_lots(plant):
    plant.register(family_plant(), freeze=3)
    plant.replan(0)
    plant.post(("capacity", "sink", 0, 0), ("capacity", "sink", 2, 0))
    version = plant.replan(1)
    assert [opening(version, name)[0] for name in ("bread", "dough")] == [-10, 500]
    assert [row["date"] for row in version["released"]] == [day(2)]
