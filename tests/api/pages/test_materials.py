"""Purchases, dependent demand and waste in results, and their levers in what-ifs."""

import copy
import csv
import datetime
import io
import json

import pytest

from lotwise_api.cli.display import show_result
from lotwise_api.cli.plans_display import show_stock
from lotwise_api.http.merging import Merge
from lotwise_api.pages.differences import differences
from lotwise_api.pages.levers import levers_of
from lotwise_api.report import render
from lotwise_api.report.view import ResultView
from lotwise_api.tables import result_csv, result_workbook
from lotwise_solvers import solve
from tests.api.http.calls import submit
from tests.api.pages.test_what_if import ask, changed, row
from tests.api.pages.visits import visit
from tests.api.report.markup import HOSTILE, Html
from tests.api.report.plants import filler
from tests.api.tables.files import opened
from tests.workers.replanning.plant import Plant, day

__all__ = ["ask", "changed"]

# The 30 old loaves leave 20 to scrap. Each later day's 10 take 5 of flour, ordered a day before.
BAKERY = {
    "model": "lot_sizing",
    "start": "2027-03-01",
    "resources": [{"id": "oven", "capacity": 20}],
    "families": [{"id": "rye", "setup_cost": 1, "uses": {"oven": {"setup_time": 2}}}],
    "items": [
        {
            "id": "loaf",
            "demand": [10, 10, 10],
            "holding_cost": 5,
            "backlog_cost": 50,
            "initial_inventory": 30,
            "shelf_life": 3,
            "expiring": [30],
            "waste_cost": 2,
            "routes": [
                {"family": "rye", "uses": {"oven": {}}, "components": {"flour": 0.5, "bag": 1}}
            ],
        },
        {"id": "flour", "holding_cost": 1, "routes": [{"id": "mill", "lead_time": 1}]},
        {"id": "bag", "initial_inventory": 50},
    ],
}


@pytest.fixture(scope="module")
def result():
    return solve(BAKERY, method="mip").to_dict()


def test_a_report_says_what_to_buy_what_parents_take_and_what_is_scrapped(result):
    page = Html(render(BAKERY, result, None))
    assert page.rows("purchases")[1:] == [
        ["Mon 1 Mar", "flour", "mill", "5", "Tue 2 Mar"],
        ["Tue 2 Mar", "flour", "mill", "5", "Wed 3 Mar"],
    ]
    assert page.rows("components")[1:] == [
        ["flour", "10", "", "5", "5"],
        ["bag", "20", "", "10", "10"],
    ]
    assert page.rows("waste")[1:] == [["loaf", "20", "20", "", ""]]
    assert page.rows("load")[1][:3] == ["oven", "24", "60"]
    assert [row[:2] for row in page.rows("cost")[1:3]] == [
        ["Waste", "40.00"],
        ["Family setups", "2.00"],
    ]
    facts = {"Demand met on time": "100%", "Lots to make": "2", "Units scrapped": "20"}
    assert page.facts().items() >= facts.items()
    _, loaf, flour, _ = ResultView(BAKERY, result).stock_chart()["choices"]
    assert (loaf["waste"], flour["taken"], flour["demand"]) == ([20, 0, 0], [0, 5, 5], [0, 0, 0])


def test_a_name_stays_text_in_them(result):
    problem, named = (
        json.loads(json.dumps(each).replace('"flour"', json.dumps(HOSTILE)))
        for each in (BAKERY, result)
    )
    page = Html(render(problem, named, None))
    assert page.rows("purchases")[1][1] == page.rows("components")[1][0] == HOSTILE


def test_a_line_schedule_shows_its_waste():
    problem = filler()
    problem["products"][0] |= {"initial_inventory": 5000, "shelf_life": 1}
    result = solve(problem, method="mip").to_dict()
    scrapped = result["waste"]["plain"][0]
    assert scrapped >= 4900
    assert Html(render(problem, result, None)).rows("waste")[1][1:3] == [f"{scrapped:,}"] * 2
    assert opened(result_workbook(problem, result))["Waste"]["B2"].value == scrapped


def test_the_downloads_have_them(result):
    book = opened(result_workbook(BAKERY, result))
    days = [datetime.datetime(2027, 3, day) for day in (1, 2)]
    assert list(book["Purchases"].values)[1] == (days[0], "flour", "mill", 5, days[1])
    assert list(book["Dependent demand"].values)[1:] == [("flour", 0, 5, 5), ("bag", 0, 10, 10)]
    assert list(book["Waste"].values)[1:] == [("loaf", 20, 0, 0)]
    rows = csv.DictReader(io.StringIO(result_csv(result).decode()))
    arrivals = [(row["item"], row["arrival_date"]) for row in rows]
    assert arrivals[:3] == [("flour", "2027-03-02"), ("loaf", ""), ("flour", "2027-03-03")]


def test_the_terminal_has_them(result, capsys, store):
    show_result(result)
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["2027-03-01", "flour", "mill", "5", "2027-03-02"] in lines
    assert ["bag", "20", "2", "2"] in lines and ["loaf", "20", "1", "1"] in lines
    (plant := Plant(store)).register(BAKERY | {"start": day(0)})
    plant.nights(2)
    for name, heading in (("loaf", "Scrapped"), ("bag", "Parents took")):
        show_stock(plant.plans.stock(plant.name, name), as_json=False)
        assert heading in capsys.readouterr().out


@pytest.mark.parametrize(
    ("change", "expiring"),
    [
        ({"shelf_life": 9}, [5, 0, 25]),
        ({"shelf_life": 2}, [5, 25]),
        ({"shelf_life": None}, None),
        ({"initial_inventory": 20}, [0, 0, 20]),
        ({"initial_inventory": -5, "shelf_life": 1}, [0]),
        ({"shelf_life": 1, "expiring": [0, 1]}, [0, 1]),
        ({"shelf_life": "short"}, [5, 0, 25]),
    ],
)
def test_a_what_if_moves_the_dates_of_stock_only_as_far_as_it_must(change, expiring):
    before = copy.deepcopy(BAKERY)
    before["items"][0]["expiring"] = [5, 0, 25]
    merge = Merge(before, {"items": [{"id": "loaf"} | change]})
    assert merge.problem["items"][0].get("expiring") == expiring
    assert bool(merge.notes) == (expiring not in ([5, 0, 25], [0, 1]))


def test_a_what_if_may_add_a_component_that_is_only_in_stock():
    loaf = {"id": "loaf", "routes": [{"components": {"seeds": 0.1}}]}
    merge = Merge(BAKERY, {"items": [loaf, seeds := {"id": "seeds", "initial_inventory": 9}]})
    assert merge.problem["items"][-1] == seeds


def test_a_changed_amount_is_named_with_its_parent_and_component():
    after = Merge(BAKERY, {"items": [{"id": "loaf", "routes": [{"components": {"bag": 2}}]}]})
    [difference] = differences(BAKERY, after.problem)
    assert difference == ("Components per unit", "loaf, bag", "", "1", "2")


def test_levers_for_all_items_spare_those_that_they_cannot_mean(changed, client):
    visit(client, f"/jobs/{submit(client, BAKERY)}/what-if")
    rows = [row("shelf_life", "lower", 40), row("waste_cost", "add", 1), row("demand", "add", 1)]
    rows += [row("backlog_cost", "raise", 10), row("initial_inventory", "set", 12, target=0)]
    rows += [row("components", "raise", 20, target=0), row("family_setup_cost", "set", 7)]
    problem = changed(BAKERY, *rows)
    loaf, *others = problem["items"]
    names = ("shelf_life", "waste_cost", "demand", "backlog_cost", "expiring")
    assert [loaf[name] for name in names] == [2, 3, [11] * 3, 55, [12]]
    assert loaf["routes"][0]["components"] == {"flour": 0.6, "bag": 1}
    assert (others, problem["families"][0]["setup_cost"]) == (BAKERY["items"][1:], 7)
    assert list(levers_of(BAKERY)["pin"].places) == ["loaf", "flour"]


def test_a_shelf_life_below_one_period_is_refused(ask, client):
    answer = ask(f"/jobs/{submit(client, BAKERY)}", row("shelf_life", "subtract", 3))
    assert "leaves loaf no shelf life" in answer.text()
