"""New master data for a plan that is running."""

import datetime

import pytest

from lotwise_solvers import InvalidProblem
from tests.workers.replanning.plant import (
    bakery,
    daily,
    day,
    lines,
    made,
    opening,
    product,
    warned,
)

NEW = daily("B", 50, initial_inventory=200)


def demand(version, position=0):
    problem = version["problem"]
    return problem.get("items", problem.get("products"))[position]["demand"]


class TestAnAddedItem:
    @pytest.mark.parametrize("last", [0, 18, 19])
    def test_joins_with_its_stock_when_it_is_first_planned(self, plant, last):
        plant.register(bakery(), window=21)
        plant.replan(0)
        plant.replan(last)
        assert plant.register(bakery(daily(), NEW), window=21)["warnings"] == []
        assert [opening(plant.replan(n), "B")[0] for n in (19, 19, 20)] == [200, 200, 150]
        plant.register(bakery(daily(holding_cost=2), NEW), window=21)
        plant.post(("demand", "A", 0, 99))
        assert opening(plant.replan(21), "B") == (100, [])

    def test_joins_when_it_is_first_reported(self, plant):
        plant.register(bakery())
        plant.nights(3)
        plant.register(bakery(daily(), NEW))
        plant.post(("demand", "B", 1, 999), ("demand", "B", 4, 30))
        assert opening(plant.replan(6), "B") == (120, [])

    def test_of_a_live_plan_joins_on_the_day_that_it_came(self, plant):
        today = datetime.datetime.now(datetime.UTC).date()
        start, yesterday, later = (str(today + datetime.timedelta(n)) for n in (-9, -1, 2))
        plant.register(bakery(start=start))
        plant.replan(yesterday)
        plant.register(bakery(daily(), NEW, start=start))
        assert opening(plant.replan(later), "B") == (100, [])

    def test_keeps_its_stock_when_another_problem_follows_before_a_replan(self, plant):
        plant.register(bakery())
        plant.nights(3)
        plant.register(bakery(daily(), NEW))
        plant.register(bakery(daily(demand=90), NEW), effective=day(4))
        assert opening(plant.replan(4), "B") == (200, [])


class TestADisagreementWithTheLedger:
    def test_about_the_past_is_named(self, plant):
        plant.register(bakery(), window=21)
        plant.replan(0)
        plant.replan(20)
        assert warned(plant.register(bakery(daily(demand=130))), "-600 against 0", "`effective`")
        assert opening(version := plant.replan(20)) == (-600, [])
        assert warned(version, "disagrees with the ledger")
        assert plant.replan(21)["warnings"] == []

    def test_about_a_later_start_is_named(self, plant):
        plant.register(bakery(daily(initial_inventory=800)))
        plant.nights(4)
        again = bakery(daily(initial_inventory=800), start=day(5))
        assert warned(plant.register(again), "'A' 800 against 300", day(5))
        assert opening(version := plant.replan(5)) == (800, [])
        assert warned(version, "'A' 800 against 300")

    def test_is_none_if_the_stock_is_right(self, plant):
        plant.register(bakery(daily(initial_inventory=800)))
        plant.nights(4)
        right = bakery(daily(initial_inventory=300), start=day(5))
        assert plant.register(right)["warnings"] == []


class TestEffective:
    @pytest.mark.parametrize("start", [0, 10, 20])
    def test_leaves_the_time_before_as_it_was(self, plant, start):
        plant.register(bakery(), window=21)
        plant.replan(0)
        shown = plant.amend(problem=bakery(daily(demand=130), start=day(start)), effective=day(20))
        assert (shown["effective"], shown["warnings"]) == (day(20), [])
        version = plant.replan(20)
        assert (opening(version), demand(version)[0]) == ((0, []), 130)
        plant.post(("demand", "A", 3, 110))
        assert opening(plant.replan(21)) == (-10, [])

    def test_does_not_repeat_the_initial_inventory(self, plant):
        plant.register(bakery(daily(initial_inventory=800)))
        plant.nights(2)
        plant.register(bakery(daily(demand=10, initial_inventory=800), NEW), effective=day(3))
        version = plant.replan(4)
        assert (opening(version), opening(version, "B")) == ((490, []), (150, []))

    def test_ahead_shows_in_the_window_from_its_date(self, plant):
        plant.register(bakery(daily(), daily("old", safety_stock=5)), freeze=1)
        plant.replan(0)
        route = {"id": "2", "setup_cost": 1, "uses": {"oven": {"unit_time": 2}}}
        later = bakery(daily(demand=130, routes=[route]), NEW, capacity=900)
        plant.register(later, effective=day(4), freeze=1)
        plant.post(("demand", "old", 1, 70))
        version = plant.replan(1)
        assert [demand(version, k) for k in range(3)] == [
            [100, 100, 100, 130, 130, 130],
            [70, 100, 100, 0, 0, 0],
            [0, 0, 0, 50, 50, 50],
        ]
        assert version["problem"]["resources"][0]["capacity"] == [1000] * 3 + [900] * 3
        assert opening(version, "B") == (0, [0, 0, 0, 200])
        lots = version["result"]["plan"]["lots"]
        assert [lot["route"] for lot in lots if lot["item"] == "A"] == [*"111222"]
        version = plant.nights(5, first=2)
        assert (opening(version), opening(version, "B")) == ((0, []), (150, []))
        with pytest.raises(InvalidProblem, match="No item is 'old'"):
            plant.post(("demand", "old", 4, 1))

    def test_ahead_names_what_a_window_cannot_split(self, plant):
        plant.register(bakery())
        plant.register(bakery(daily(routes=[{"lead_time": 1}])), effective=day(3))
        assert warned(plant.replan(0), "`lead_time` of 'A'", day(3))
        assert plant.replan(3)["problem"]["items"][0]["routes"] == [{"lead_time": 1}]

    def test_ahead_opens_and_shuts_lines(self, plant):
        plant.register(lines(sizes=[100]))
        later = lines(product("soy", 50), sizes=[100, 100])
        del later["piping_options"][0]["lines"][0]
        plant.register(later, effective=day(3))
        version = plant.replan(1)
        assert {
            line["id"]: line["down"] for line in version["problem"]["piping_options"][0]["lines"]
        } == {
            "L1": [3, 4, 5, 6],
            "L2": [1, 2],
        }
        assert (demand(version), demand(version, 1)) == ([100] * 2 + [50] * 6, [100] * 2 + [0] * 6)
        assert (day(1), "L1") in made(version)

    def test_may_be_given_several_times_and_put_off(self, plant):
        plant.register(bakery())
        plant.register(bakery(daily(demand=20)), effective=day(2))
        plant.register(bakery(daily(demand=30)), effective=day(4))
        assert demand(plant.replan(0)) == [100, 100, 20, 20, 30, 30]
        plant.amend(effective=day(5))
        plant.amend(window=7)
        assert demand(plant.replan(0)) == [100, 100, 20, 20, 20, 30, 30]

    def test_each_night_with_the_same_problem_changes_nothing(self, plant):
        plant.register(bakery())
        plant.nights(2)
        for today in range(3, 7):
            plant.register(bakery(daily(demand=130)), effective=day(today))
            assert opening(plant.replan(today)) == (0, [])

    def test_before_the_start_is_refused(self, plant):
        with pytest.raises(InvalidProblem, match=f"before the problem starts on {day(0)}"):
            plant.register(bakery(), effective=day(-1))
