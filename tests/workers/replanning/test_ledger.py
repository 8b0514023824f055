"""Opening stock and receipts, worked out by hand."""

import random

import pytest

from lotwise_workers.store.plans_runs import Replans
from tests.workers.replanning.plant import Plant, day, item, lines, lots, made, opening, product


def test_without_reports_the_plan_and_the_forecast_stand_in(plant):
    plant.register(lots(item(initial_inventory=3)))
    first = plant.replan(0)
    second = plant.replan(2)
    assert opening(second) == (first["result"]["stock"]["A"][1], [])
    assert (second["problem"]["start"], second["problem"]["periods"]) == (day(2), 6)


def test_nothing_is_made_before_the_first_version(plant):
    plant.register(lots(item(initial_inventory=25, receipts=[0, 4, 0, 0, 7], backlog_cost=2)))
    assert opening(plant.replan(3)) == (-1, [0, 7])


def test_nothing_is_made_on_days_that_no_version_covered(plant):
    plant.register(lots(item(backlog_cost=9)), window=2, freeze=2)
    plant.replan(0)
    late = plant.replan(5)
    assert opening(late) == (-30, [])
    assert "frozen" not in late["problem"]


def test_the_latest_count_is_the_base(plant):
    plant.register(lots(item(initial_inventory=500)))
    plant.post(("stock", "A", 1, 80), ("stock", "A", 3, 200), ("stock", "A", 9, 1))
    plant.post(("demand", "A", 2, 999), ("demand", "A", 3, 4), ("receipt", "A", 3, 1))
    assert opening(plant.replan(3)) == (200, [1])
    assert opening(plant.replan(5)) == (200 + 1 - 4 - 10, [])


def test_decimals_are_exact(plant):
    plant.register(lots(item(demand=[0.1] * 20, initial_inventory=7.3)))
    assert opening(plant.replan(3)) == (7, [])


def test_a_receipt_replaces_the_registered_one_and_joins_own_output(plant):
    plant.register(lots(item(route={"lead_time": 3}, initial_inventory=500, receipts=[0, 0, 0, 9])))
    plant.post(("made", "A", 0, 30), ("receipt", "A", 3, 5))
    assert opening(plant.replan(1)) == (490, [0, 0, 35])


def test_output_is_reported_by_route(plant):
    routes = [{"id": "own", "max_lot": 4}, {"id": "bought", "unit_cost": 0.5, "lead_time": 2}]
    plant.register(lots(item(routes=routes, initial_inventory=12)))
    first = plant.replan(0)["result"]["plan"]["lots"]
    assert [(lot["route"], lot["quantity"]) for lot in first[:2]] == [("own", 4), ("bought", 6)]
    plant.post(("made", "A", 0, 9, "own"))
    assert opening(plant.replan(1)) == (12 + 9 - 10, [0, 6])


def test_a_late_correction_reaches_back_over_earlier_versions(plant):
    plant.register(lots(item(initial_inventory=500)))
    for number in range(4):
        plant.replan(number)
    plant.post(("demand", "A", 0, 60))
    assert opening(plant.replan(4)) == (410, [])
    assert opening(plant.plans.version(plant.name, 4)) == (470, [])


def test_sending_updates_again_changes_nothing(plant):
    plant.register(lots(item(initial_inventory=500)))
    rows = [("demand", "A", 0, 60), ("made", "A", 0, 5), ("receipt", "A", 0, 1.5)]
    assert [plant.post(*rows)["changed"] for _ in range(2)] == [3, 0]
    assert opening(plant.replan(1)) == (446.5, [])


def test_incubating_runs_become_receipts(plant):
    plant.register(lines(product("soy", initial_inventory=200), sizes=[100]))
    plant.replan(0)
    plant.post(("made", "soy", 1, 70))
    assert opening(plant.replan(2), "soy") == (0, [100, 70])
    assert opening(plant.replan(3), "soy") == (0, [70, 100])


def test_a_line_that_was_down_made_nothing_unless_reported(plant):
    plant.register(lines(product("soy", initial_inventory=200), sizes=[100]))
    plant.replan(0)
    plant.post(("down", "L1", 0, 1), ("down", "L1", 1, 1), ("made", "soy", 1, 40))
    assert opening(plant.replan(2), "soy") == (0, [0, 40])


@pytest.mark.parametrize(
    ("bucket", "as_of", "start", "stock"), [("week", 16, day(14), 480), ("month", 60, day(30), 490)]
)
def test_period_one_holds_the_date(plant, bucket, as_of, start, stock):
    plant.register(lots(item(initial_inventory=500), bucket=bucket))
    version = plant.replan(as_of)
    assert (version["as_of"], version["problem"]["start"]) == (day(as_of), start)
    assert opening(version) == (stock, [])


def test_every_series_moves_with_the_window(plant):
    rising = list(range(100, 120))
    route = {"setup_cost": rising, "uses": {"oven": {"setup_time": [t / 100 for t in rising]}}}
    resources = [{"id": "oven", "capacity": rising}]
    plant.register(lots(item(route=route, initial_inventory=50), resources=resources), window=3)
    plant.post(("capacity", "oven", 5, 7), ("demand", "A", 6, 2))
    problem = plant.replan(4)["problem"]
    assert problem["resources"] == [{"id": "oven", "capacity": [104, 7, 106]}]
    assert problem["items"][0]["demand"] == [10, 10, 2]
    assert problem["items"][0]["routes"] == [
        {"setup_cost": [104, 105, 106], "uses": {"oven": {"setup_time": [1.04, 1.05, 1.06]}}}
    ]


def test_capacity_can_be_set_on_a_resource_that_had_no_limit(plant):
    plant.register(lots(item(route={"uses": {"oven": {}}}), resources=[{"id": "oven"}]))
    plant.post(("capacity", "oven", 1, 0))
    assert made(plant.replan(0), 2) == {(day(0), "A"): 20}


def test_outages_move_with_the_window_and_can_be_taken_back(plant):
    problem = lines()
    problem["piping_options"][0]["lines"][0]["down"] = [2, 5, 6]
    plant.register(problem)
    plant.post(("down", "L1", 5, 0), ("down", "L1", 7, 1))
    assert plant.replan(3)["problem"]["piping_options"][0]["lines"][0]["down"] == [2, 5]


class TestTheEndOfTheForecast:
    def test_shortens_the_window_with_a_warning(self, plant):
        plant.register(lines())
        version = plant.replan(17)
        assert version["problem"]["periods"] == 3
        assert "shortened from 6 periods to 3" in version["warnings"][0]

    def test_moves_with_demand_updates(self, plant):
        plant.register(
            lots(item(demand=(10, 10), holding_cost=[1, 2]), item("B", (1, 1))), window=4
        )
        plant.post(("demand", "A", 2, 7), ("demand", "A", 3, 8), ("demand", "B", 2, 5))
        version = plant.replan(0)
        a, b = version["problem"]["items"]
        assert (a["demand"], a["holding_cost"]) == ([10, 10, 7, 8], [1, 2, 2, 2])
        assert b["demand"] == [1, 1, 5, 0]
        gaps, held = version["warnings"]
        assert f"gaps for 'B', the first on {day(3)}" in gaps
        assert "`holding_cost` of 'A'" in held
        assert plant.plans.describe(plant.name)["forecast_until"] == day(3)

    def test_fails_a_replan_beyond_it(self, plant):
        plant.register(lots())
        job = plant.attempt(20)
        assert job.state == "failed"
        assert f"reach {day(19)} at most" in job.error


class TestNewMasterData:
    def test_keeps_updates_and_versions(self, plant):
        plant.register(lots(item(initial_inventory=500)))
        plant.post(("demand", "A", 0, 60))
        plant.replan(1)
        plant.register(lots(item(initial_inventory=500, holding_cost=3), item("B", backlog_cost=1)))
        version = plant.replan(2)
        assert version["version"] == 2
        assert (opening(version), opening(version, "B")) == ((430, []), (0, []))

    def test_may_rename_a_route_before_its_output_is_reported(self, plant):
        plant.register(lots(item(initial_inventory=20, route={"id": "old", "lead_time": 2})))
        assert made(plant.replan(0), 1) == {(day(0), "A"): 10}
        plant.register(lots(item(initial_inventory=20, route={"id": "new"})))
        plant.post(("made", "A", 0, 7))
        assert opening(plant.replan(1)) == (10, [0, 7])

    def test_with_a_later_start_carries_the_stock_over(self, plant):
        plant.register(lots(item(initial_inventory=500, route={"lead_time": 4})))
        plant.post(("made", "A", 1, 33))
        plant.register(lots(item(demand=(1,) * 20, route={"lead_time": 1}), start=day(3)))
        assert opening(plant.replan(4)) == (500 - 30 - 1, [0, 33])

    def test_with_a_later_start_may_state_the_stock_anew(self, plant):
        plant.register(lots(item(initial_inventory=500, route={"lead_time": 4})))
        plant.post(("made", "A", 1, 33), ("stock", "A", 2, 7))
        plant.register(lots(item(initial_inventory=90, receipts=[0, 0, 30]), start=day(3)))
        assert opening(plant.replan(4)) == (80, [0, 30])

    def test_with_an_earlier_start_counts_from_there(self, plant):
        plant.register(lots(item(initial_inventory=500)))
        plant.replan(1)
        plant.register(lots(item(initial_inventory=500), start=day(-3)))
        plant.post(("demand", "A", -2, 0))
        assert opening(plant.replan(2)) == (460, [])


def test_a_checkpoint_gives_what_the_whole_history_gives(store):
    """Two plans hear the same, but one has its first day touched before each replan."""
    rng, quick, thorough = random.Random(6), Plant(store), Plant(store)
    thorough.name, used = "thorough", 0

    def problem(start):
        route = {"setup_cost": 30, "lead_time": rng.randrange(3)}
        demand = [rng.randrange(20) for _ in range(40)]
        a = item("A", demand, route=route, backlog_cost=4, unmet_cost=9)
        return lots(a, item("B", 0), start=day(start))

    for today in range(25):
        master = problem(rng.randint(max(today - 2, 0), today)) if today % 4 == 0 else None
        kinds = rng.choices(["demand", "made", "receipt", "stock"], [5, 3, 2, 1], k=2)
        rows = [
            (kind, "A", max(today + rng.randint(-2, 3), 0), rng.randrange(30)) for kind in kinds
        ]
        for plant in (quick, thorough):
            if master:
                plant.register(master, freeze=1)
            plant.post(*rows)
        thorough.post(("demand", "B", 0, 1), ("receipt", "B", 0, 1))
        thorough.post(("demand", "B", 0, 0), ("receipt", "B", 0, 0))
        assert today < 2 or Replans(store.database).books(thorough.name).checkpoint is None
        used += Replans(store.database).books(quick.name).checkpoint is not None
        assert quick.replan(today)["problem"] == thorough.replan(today)["problem"]
    assert used > 10
