import pytest

from lotwise_api.report import render, table
from lotwise_solvers import solve
from tests.api.report.markup import HOSTILE, Html, words
from tests.api.report.plants import batches, lines, lots, many_lots
from tests.known import optima


def report(problem, title=None, **options):
    return Html(render(problem, solve(problem, **options).to_dict(), title))


def test_lots_are_shown_with_their_stock_load_and_cost():
    page = report(lots())
    assert "The best possible plan" in page.text("verdict")
    assert page.facts() == {
        "Total cost": "64.00",
        "Demand met on time": "100%",
        "Lots to make": "2",
        "Capacity used": "29%",
    }
    assert page.rows("plan")[1] == ["A", "29", "12", "", "", "17", ""]
    (stock,) = page.chart("stock")["choices"]
    assert (stock["stock"], stock["made"]) == ([10, 6, 0, 8, 0], [12, 0, 0, 17, 0])
    assert page.chart("load")["choices"][0]["capacity"] == [20] * 5
    assert page.rows("cost")[1:3] == [
        ["Setups", "40.00", "", "62.5%"],
        ["Holding stock", "24.00", "", "37.5%"],
    ]


def test_a_schedule_has_a_row_a_line_and_a_colour_a_product():
    page = report(lines())
    assert page.rows("plan") == [
        ["Line", "Mon 3 May", "Tue 4 May"],
        ["L1", "soy 100", "tea 100"],
        ["L2", "down", "idle"],
    ]
    assert [cell.get("class") for cell in page.all("td", "plan")[:2]] == ["run c0", "run c1"]
    assert page.rows("load")[1] == ["All lines", "2", "3", "", "66.7%"]


def test_pins_a_calendar_and_the_cost_of_changes_are_shown():
    week = {"weekdays": [20, 20, 0, 20, 20, 0, 0], "dates": {"2027-05-07": 9}}
    pins = [{"item": "A", "period": t, "quantity": size} for t, size in ((2, 10), (5, 0))]
    steering = {"pins": pins, "previous": {"plan": {"lots": []}, "change_cost": 7}}
    problem = lots() | {"start": "2027-05-03", "resources": [{"id": "press", "calendar": week}]}
    page = report(problem | steering)
    assert page.rows("plan")[1] == ["A", "29", "2", "10 pinned", "", "17", "0 pinned"]
    assert page.chart("load")["choices"][0]["capacity"] == [20, 20, 0, 20, 9]
    assert ["Changes of plan", "21.00"] in [row[:2] for row in page.rows("cost")]


def test_a_schedule_shows_its_pins_and_closed_days():
    problem = lines()
    problem["piping_options"][0]["lines"][1]["calendar"] = {"weekdays": [1, 0, 1, 1, 1, 1, 1]}
    pins = [{"line": "L1", "period": t, "product": name} for t, name in ((1, "tea"), (2, None))]
    assert report(problem | {"pins": pins}).rows("plan")[1:] == [
        ["L1", "tea 100, pinned", "idle pinned"],
        ["L2", "down", "down"],
    ]


def test_an_impossible_pin_is_named_with_its_date():
    pin = {"item": HOSTILE, "period": 2, "quantity": 25}
    verdict = report(lots(HOSTILE) | {"start": "2027-05-03", "pins": [pin]}).text("verdict")
    assert f"The pin of {HOSTILE} on route 1 at 25" in verdict and "(4 May 2027)" in verdict


def test_a_full_warehouse_is_named():
    page = report(lines() | {"warehouse": {"capacity": 60, "overflow_cost": 0.1}})
    expected = "Warehouse space is over its capacity from 3 May 2027 to 4 May 2027, by up to 40."
    assert expected in page.text("warnings")


def test_batches_are_shown_with_what_more_time_would_save():
    page = report(batches(), explain=True)
    assert page.rows("plan")[1] == ["resin", "3", "200", "9", "30.00", "100.00"]
    assert {"x": 12, "y": 115} in page.chart("load")["choices"][0]["curve"]
    assert "The least cost at each capacity" in page.text("method")


def test_shortages_are_told_by_date():
    problem = lots(demand=[30, 0, 0, 0, 50], backlog_cost=1, unmet_cost=1, holding_cost=100)
    problem["items"][0]["routes"][0]["setup_cost"] = 0
    page = report(problem | {"start": "2027-01-04", "bucket": "week"})
    assert words(page.all("li", "shortages")[0]) == (
        "A is short for 2 weeks in all, first in the week of 4 Jan 2027, by up to 30. "
        "At the end, 30 is still owed."
    )
    assert page.facts()["Demand met on time"] == "50%"


def test_conflicts_stand_in_for_a_plan_that_cannot_exist():
    page = report(lots(demand=[2, 4, 60, 9, 8]) | {"start": "2027-01-04"})
    assert "No plan can meet every rule" in page.text("verdict")
    assert "6 short by period 3 (6 Jan 2027)" in page.text("verdict")
    assert "plan" not in page


def test_a_result_without_a_plan_says_what_to_try():
    result = solve(lots()).to_dict() | {"status": "unknown", "plan": None, "cost": None}
    assert "longer time limit" in Html(render(lots(), result)).text("verdict")


def test_a_gap_is_rounded_up_as_it_is_a_promise():
    result = solve(lots()).to_dict() | {"status": "feasible", "gap": 0.012301, "lower_bound": 63}
    assert "more than 1.24% cheaper" in Html(render(lots(), result)).text("verdict")


def test_a_rolling_plan_is_costed_by_cycle():
    page = report(lots(), window=3, explain=True)
    assert page.rows("cost", 1)[1:] == [
        ["1", "Periods 1 to 3", "20.00", "16.00", "36.00"],
        ["2", "Periods 4 to 5", "20.00", "8.00", "28.00"],
    ]
    assert "made in 2 cycles" in page.text("method")


def test_a_rolled_plan_states_its_bound():
    rolled = solve(lots(), window=3).to_dict() | {"status": "feasible"}
    page = Html(render(lots(), rolled | {"gap": 0.25, "lower_bound": 48}))
    assert "cycles. It keeps every rule, but the best could be up to 25%" in page.text("verdict")
    assert "No plan costs less than 48.00" in page.text()


@pytest.mark.parametrize(
    ("problem", "options", "caption"),
    [
        (lots(), {"method": "stock_dp"}, "The best lot for each opening stock"),
        (lots(), {"method": "stock_dp", "window": 3}, "Periods 4 to 5 The best lot for each"),
        (lots(), {"method": "state_reduction_dp"}, "The work in each period"),
        (lines(), {"method": "priority_dp"}, "The ways to fill the lines, ranked"),
        (lines(), {"method": "priority_dp", "window": 1}, "4 May The ways to fill the lines"),
    ],
)
def test_a_method_s_tables_are_shown(problem, options, caption):
    shown = report(problem, explain=True, **options).text("method")
    assert caption in shown
    assert "{" not in shown


@pytest.mark.parametrize("plant", [lots, lines, batches])
def test_text_stays_text_and_nothing_is_fetched(plant):
    page = report(plant(HOSTILE), HOSTILE + "\ud800", explain=True)
    assert words(page.all("h1")[0]) == HOSTILE + "?"
    assert HOSTILE in page.text("plan")
    assert not page.all("*[@src]")
    assert all(each.get("href").startswith(("#", "data:")) for each in page.all("*[@href]"))


def test_a_large_plan_keeps_every_item_and_says_where_it_stops(monkeypatch):
    monkeypatch.setattr(table, "MOST_CELLS", 600)
    page = report(many_lots(30, 40))
    assert len(page.rows("plan")) == 31
    assert "The table ends with period 18." in page.text("plan")


def test_one_item_over_a_long_horizon_has_a_row_a_lot():
    problem = many_lots(1, 500)
    page = report(problem)
    assert len(page.rows("plan")) - 1 == len(solve(problem).plan["lots"])


@pytest.mark.parametrize(
    ("problem", "optimum"), [*optima("everyday/*"), *optima("fields/l*-*0.json")]
)
def test_known_cases_show_their_optimum(problem, optimum):
    shown = report(problem, time_limit=60).facts().get("Total cost")
    assert (
        shown is None
        if optimum is None
        else float(shown.replace(",", "")) == pytest.approx(optimum, abs=0.006)
    )
