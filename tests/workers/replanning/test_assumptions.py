"""Opening stock where the plant's reports leave something to be understood."""

import datetime

import pytest

from lotwise_solvers import InvalidProblem
from lotwise_workers.store.errors import NotFound
from tests.workers.replanning.plant import bakery, daily, day, item, lots, opening, warned

TWO_LINES = [{"id": "L1", "setup_cost": 1}, {"id": "L2", "setup_cost": 2}]


class TestAnOutageInThePast:
    def test_made_nothing(self, plant):
        plant.register(bakery())
        plant.replan(0)
        plant.post(*(("capacity", "oven", number, 0) for number in range(3)))
        assert opening(plant.replan(3)) == (-300, [])

    def test_gives_way_to_reported_output(self, plant):
        plant.register(bakery())
        plant.replan(0)
        plant.post(("capacity", "oven", 0, 0), ("made", "A", 0, 70))
        assert opening(plant.replan(1)) == (-30, [])

    def test_of_part_of_a_day_shares_the_time_that_reported_lots_leave(self, plant):
        plant.register(bakery(daily(), daily("B"), daily("C")))
        plant.replan(0)
        plant.post(("capacity", "oven", 0, 150), ("made", "C", 0, 50))
        version = plant.replan(1)
        assert [opening(version, name)[0] for name in "ABC"] == [-50, -50, -50]
        assert warned(version, "'oven'", day(0), "50% made")
        assert not warned(plant.replan(2), "50% made")

    def test_that_left_time_enough_changes_nothing(self, plant):
        plant.register(bakery())
        plant.replan(0)
        plant.post(("capacity", "oven", 0, 100))
        assert (opening(version := plant.replan(1)), version["warnings"]) == ((0, []), [])


class TestOutputOnAnotherRoute:
    @pytest.mark.parametrize(
        ("size", "stock", "words"), [(100, 0, "as that lot"), (40, 40, "Both")]
    )
    def test_is_the_planned_lot_only_if_it_has_its_size(self, plant, size, stock, words):
        plant.register(lots(daily(routes=TWO_LINES)))
        plant.replan(0)
        plant.post(("made", "A", 0, size, "L2"))
        version = plant.replan(1)
        assert opening(version) == (stock, [])
        assert warned(version, "'L2'", "'L1'", words)

    def test_is_settled_by_reporting_both(self, plant):
        plant.register(lots(daily(routes=TWO_LINES)))
        plant.replan(0)
        plant.post(("made", "A", 0, 100, "L2"), ("made", "A", 0, 100, "L1"))
        assert (opening(version := plant.replan(1)), version["warnings"]) == ((100, []), [])

    def test_warns_when_it_is_reported_late(self, plant):
        plant.register(lots(daily(routes=TWO_LINES)))
        plant.nights(3)
        plant.post(("made", "A", 0, 40, "L2"))
        assert warned(plant.replan(4), "Both count", day(0))

    @pytest.mark.parametrize("route", ["North", "L1"])
    def test_of_routes_that_were_renamed_counts_once_under_either_name(self, plant, route):
        plant.register(lots(daily(routes=TWO_LINES)))
        plant.replan(0)
        plant.register(lots(daily(routes=[{"id": "North"}, {"id": "South", "setup_cost": 2}])))
        plant.post(("made", "A", 0, 80, route))
        assert opening(plant.replan(1)) == (-20, [])


class TestCounts:
    LATE = f"{day(0)}T23:30"

    def test_at_the_end_open_the_next_period(self, plant):
        plant.register(bakery(daily(initial_inventory=1000)))
        plant.replan(0)
        assert plant.post(("stock", "A", self.LATE, 900, {"at": "end"}))["warnings"] == []
        assert opening(plant.replan(0)) == (1000, [])
        assert opening(plant.replan(1)) == (900, [])
        plant.post(("stock", "A", 1, 850))
        assert opening(plant.replan(1)) == (850, [])

    def test_late_in_the_day_get_a_warning_unless_they_say_what_they_are(self, plant):
        plant.register(bakery(daily(initial_inventory=1000)))
        assert warned(plant.post(("stock", "A", self.LATE, 900)), "23:30", 'at: "end"')
        assert warned(plant.replan(1), "23:30")
        assert plant.post(("stock", "A", self.LATE, 900, {"at": "start"}))["warnings"] == []
        assert plant.post(("stock", "A", f"{day(1)}T06:00", 900))["warnings"] == []

    def test_are_late_by_the_plant_s_clock_and_its_bucket(self, plant):
        plant.register(bakery(bucket="week"), timezone="Australia/Sydney")
        assert plant.post(("stock", "A", f"{day(6)}T20:00Z", 9))["warnings"] == []
        assert warned(plant.post(("stock", "A", 4, 9)), "late in their week")

    def test_of_several_stores_add_up(self, plant):
        plant.register(bakery())
        plant.post(*(("stock", "A", 1, size, {"ref": ref}) for ref, size in [("N", 5), ("S", 7)]))
        assert opening(plant.replan(1)) == (12, [])

    def test_dated_after_a_replan_are_named_in_it(self, plant):
        plant.register(bakery())
        plant.post(("stock", "A", 30, 5000))
        version = plant.replan(0)
        assert opening(version) == (0, [])
        assert warned(version, f"stock of 'A' on {day(30)}")

    def test_dated_in_the_future_of_a_live_plan_are_named_at_once(self, plant):
        today = datetime.datetime.now(datetime.UTC).date()
        plant.register(bakery(start=str(today - datetime.timedelta(1))))
        plant.replan(str(today - datetime.timedelta(1)))
        assert warned(plant.post(("stock", "A", str(today + datetime.timedelta(9)), 5)), "future")
        assert plant.post(("stock", "A", str(today), 5))["warnings"] == []


@pytest.mark.parametrize(
    ("bucket", "capacity", "expected"),
    [
        ("day", [8, 8, 8, 8, 6, 0, 0], [6, 0, 0, 8, 8, 8]),
        ("day", [8, 8, 8, 8, 0], [0, 8, 8, 8, 8, 8]),
        ("week", [8, 8, 8, 9, 0], [0, 9, 9, 9, 9, 9]),
        ("week", [8, 8, 0, 0, 0], [0] * 6),
    ],
)
def test_a_capacity_that_ends_on_a_day_off_does_not_shut_the_plant(
    plant, bucket, capacity, expected
):
    plant.register(bakery(capacity=capacity, periods=len(capacity), bucket=bucket))
    version = plant.replan(4 * (7 if bucket == "week" else 1))
    assert version["problem"]["resources"][0]["capacity"] == expected
    assert warned(version, "`capacity` of 'oven'")


class TestTheAccountOfAnItem:
    def test_marks_each_figure(self, plant):
        plant.register(bakery(daily(initial_inventory=50, receipts=[0, 5])))
        plant.replan(0)
        plant.post(("demand", "A", 0, 90), ("made", "A", 0, 45), ("capacity", "oven", 2, 0))
        version = plant.replan(3)
        account = plant.plans.stock(plant.name, "A")
        assert (account["as_of"], account["opening"]["quantity"]) == (day(3), opening(version)[0])
        names = ("opening", "made", "receipt", "demand", "closing")
        assert [
            [(p[n]["quantity"], p[n]["source"][0]) for n in names] for p in account["periods"]
        ] == [
            [(50, "r"), (45, "r"), (0, "a"), (90, "r"), (5, "r")],
            [(5, "r"), (95, "a"), (5, "a"), (100, "a"), (5, "a")],
            [(5, "a"), (0, "a"), (0, "a"), (100, "a"), (-95, "a")],
        ]
        assert [p["made"]["basis"] for p in account["periods"]] == ["report", "plan", "outage"]

    def test_shows_what_is_on_its_way_and_may_leave_out_early_periods(self, plant):
        plant.register(lots(item(initial_inventory=500, route={"lead_time": 3})))
        plant.post(("made", "A", 1, 33))
        dates = (datetime.date.fromisoformat(day(number)) for number in (2, 1))
        account = plant.plans.stock(plant.name, "A", *dates)
        assert account["on_its_way"] == [{"date": day(4), "quantity": 33}]
        assert [period["date"] for period in account["periods"]] == [day(1)]

    def test_refuses_an_unknown_item_or_date(self, plant):
        plant.register(lots(item("panel")))
        with pytest.raises(NotFound, match="Did you mean 'panel'"):
            plant.plans.stock(plant.name, "panle")
        with pytest.raises(InvalidProblem, match=f"known from {day(0)}"):
            plant.plans.stock(plant.name, "panel", datetime.date.max)
