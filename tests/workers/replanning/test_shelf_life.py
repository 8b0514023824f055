"""Stock keeps its age from night to night."""

import pytest

from tests.workers.replanning.plant import day, item, lines, lots, opening, product


def milk(life=4, **more):
    """30 are at their last day on day 1, and 50 are fresh. Nothing can be made."""
    stock = {"initial_inventory": 80, "expiring": [0, 30], "routes": []}
    return item(shelf_life=life, backlog_cost=1, unmet_cost=1) | stock | more


def dated(version, name="A"):
    problem = version["problem"]
    found = next(e for e in problem.get("items", problem.get("products")) if e["id"] == name)
    return found["initial_inventory"], found["expiring"]


def test_stock_ages_and_is_scrapped_in_the_books(plant):
    plant.register(lots(milk()))
    ages = [dated(plant.replan(night)) for night in range(5)]
    assert ages == [(80, [0, 30]), (70, [20, 0, 50]), (50, [0, 50]), (40, [40]), (0, [])]
    periods = plant.plans.stock(plant.name, "A")["periods"]
    assert [row["waste"]["quantity"] for row in periods] == [0, 10, 0, 30]


def test_the_account_gives_the_dates_of_what_is_left(plant):
    plant.register(lots(milk()))
    plant.nights(1)
    expiring = plant.plans.stock(plant.name, "A")["expiring"]
    assert expiring == [{"date": day(1), "quantity": 20}, {"date": day(3), "quantity": 50}]


@pytest.mark.parametrize(
    ("count", "expiring"),
    [(55, [5, 0, 50]), (40, [0, 0, 40]), (75, [25, 0, 50]), (95, [30, 0, 50])],
)
@pytest.mark.parametrize("when", [(1, {}), (0, {"at": "end"})])
def test_a_count_is_taken_for_what_arrived_last(plant, when, count, expiring):
    plant.register(lots(milk()))
    plant.replan(0)
    plant.post(("stock", "A", when[0], count, when[1]))
    assert dated(plant.replan(1)) == (count, expiring)


def test_a_late_report_of_demand_changes_what_was_scrapped(plant):
    plant.register(lots(milk()))
    plant.nights(2)
    plant.post(("demand", "A", 0, 25))
    assert dated(plant.replan(2)) == (45, [0, 45])


@pytest.mark.parametrize(("life", "expiring"), [(6, [0, 0, 20, 0, 50]), (2, [70])])
def test_stock_keeps_its_age_under_another_shelf_life(plant, life, expiring):
    plant.register(lots(milk()))
    plant.replan(0)
    plant.register(lots(milk(life)), effective=day(1))
    assert dated(plant.replan(1)) == (70, expiring)


def test_stock_that_gets_a_shelf_life_starts_fresh(plant):
    plant.register(lots(item(initial_inventory=80)))
    plant.nights(1)
    plant.register(lots(item(initial_inventory=80, shelf_life=3)), effective=day(2))
    assert [dated(plant.replan(night)) for night in (2, 3)] == [(60, []), (50, [0, 50])]


@pytest.mark.parametrize(("given", "expiring"), [({}, [10, 0, 50]), ({"expiring": [7]}, [7])])
def test_a_later_problem_s_stock_keeps_its_ages_unless_it_gives_them(plant, given, expiring):
    plant.register(lots(milk()))
    plant.replan(0)
    again = {name: value for name, value in milk().items() if name != "expiring"}
    plant.register(lots(again | {"initial_inventory": 60} | given, start=day(1)))
    assert dated(plant.replan(1)) == (60, expiring)


def test_incubating_stock_ages_from_its_release(plant):
    soy = product("soy", 40, initial_inventory=80, shelf_life=3, backlog_cost=50)
    plant.register(lines(soy, sizes=(100,)), options={"time_limit": 5})
    assert opening(plant.nights(1), "soy") == (40, [0, 100])
    assert dated(plant.nights(3, 2), "soy") == (60, [0, 60])


def test_no_reserve_is_made_that_would_go_off(plant):
    slow = item(demand=(1,) * 60, route={"setup_cost": 500}, holding_cost=0.01, shelf_life=21)
    plant.register(lots(slow | {"initial_inventory": 6}), window=20)
    sizes = [plant.replan(night)["result"]["stock"]["A"][-1] for night in range(3)]
    assert max(sizes) <= 1
