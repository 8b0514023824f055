"""A day's report and an item's stock, without a browser."""

import json
from datetime import date

import pytest

from lotwise_api.pages import day_words, stock
from lotwise_api.pages.day_boxes import box
from lotwise_workers.replanning.standing import StandingPlans
from tests.api.pages.standing import bakery, days_ago, replanned, running
from tests.api.pages.visits import send, visit
from tests.api.report.markup import HOSTILE, words
from tests.api.report.plants import filler, lines, lots, many_lots

PATH = "/plans/plant/report"


def figure(kind, name, route=None, at=None):
    return box(kind, name, route, None, at)


def row(kind, number=1, **fields):
    return {box("row", kind, number, field): text for field, text in fields.items()}


def save(client, typed, query=""):
    return send(client, PATH + query, typed=json.dumps(typed))


def faults(notice):
    return {each[0].get("data-fault"): words(each[1]) for each in notice.all("li")}


def reported(store):
    rows = StandingPlans(store).updates("plant", {}, None, 1000).items
    return {(r["kind"], r["id"], r.get("ref") or r.get("at")): r.get("quantity") for r in rows}


@pytest.fixture
def plans(store):
    return running(store, bakery())


@pytest.fixture
def unplanned(store):
    problem = bakery(start=days_ago(1))
    StandingPlans(store).register("plant", {"problem": problem, "window": 4})


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_yesterday_is_that_of_the_plan_s_zone(client, store, zone):
    definition = {"problem": bakery(start=days_ago(4)), "window": 2, "timezone": zone}
    StandingPlans(store).register("plant", definition)
    page = visit(client, PATH)
    assert page.all("input[@name='date']")[0].get("value") == days_ago(1, zone)
    assert "not-over" not in page
    assert "not-over" in visit(client, f"{PATH}?date={days_ago(0, zone)}")
    assert "this plan runs from" in visit(client, f"{PATH}?date=1999-01-01", 422).text()


def test_lots_are_listed_by_line_and_a_report_is_taken_back(client, store, plans):
    assert visit(client, PATH).rows("lots")[1:] == [
        ["Mixer", "dough", "20", "", "20 assumed as planned"],
        ["Oven", "bread", "30", "", "30 assumed as planned"],
        ["Oven", "cake route fast", "10", "", "10 assumed as planned"],
    ]
    boxes = [each.get("data-box") for each in visit(client, PATH).all("input", "lots")]
    typed = dict(zip(boxes, ["0", " ", "7,5"], strict=False))
    typed |= row("made", id=" icing ", quantity="3")
    assert "3 figures saved" in save(client, typed).text()
    made = {("made", "dough", None): 0, ("made", "cake", None): 7.5, ("made", "icing", None): 3}
    assert reported(store) == made
    page = visit(client, PATH)
    assert [line[4].split(",")[0] for line in page.rows("lots")[1:]] == [
        *("0 reported", "3 reported", "30 assumed as planned", "7.5 reported")
    ]
    assert "nothing changed" in save(client, typed).text()
    assert reported(store) == made
    for field in page.all("input[@name='report']"):
        for said in ("Taken back.", "It had been taken back already."):
            assert said in send(client, f"{PATH}/take-back", report=field.get("value")).text()
    assert reported(store) == {}


def test_counts_orders_deliveries_and_setups_reach_the_stock(client, store, plans):
    typed = {
        figure("stock", "bread"): "5",
        figure("stock", "dough", at="end"): "-2",
        figure("setup", "Mixer"): ":icing",
        **row("demand", id="bread", ref="SO-1", quantity="11"),
        **row("demand", 2, id="bread", ref="SO-2", quantity="1 000,5", date=days_ago(-1)),
        **row("receipt", id="bread", ref="PO-1", quantity="4"),
        **row("receipt", 2, date=days_ago(0)),
    }
    for _ in range(2):
        assert "6 figures saved" in save(client, typed).text()
    assert reported(store)["demand", "bread", "SO-2"] == 1000.5
    assert visit(client, PATH).rows("setups")[1][2].startswith("icing reported")
    assert visit(client, "/plans/plant/stock?id=bread").rows("account")[1][1:] == [
        *("5 counted", "30 assumed as planned", "4 reported", "11 reported"),
        "28 assumed in part",
    ]
    assert "−2 counted" in visit(client, "/plans/plant/stock?id=dough").text("position")
    total = figure("demand", "bread")
    assert "would not count" in faults(save(client, {total: "9"}))[total]


@pytest.mark.parametrize(
    ("text", "read"),
    [
        *(("1,5", 1.5), ("0,125", 0.125), ("1.200,5", 1200.5), ("1,200.5", 1200.5)),
        *(("1 200", 1200), ("1,200", "Type 1200 or 1.2."), ("1.234", "Type 1234 or 1.2340.")),
        *(("1.2340", 1.234), ("-", "not a number"), ("1e999", "not a number")),
        *(("12\t130", "not a number"), ("nan", "not a number"), ("-1", "Must not be negative")),
    ],
)
def test_a_number_is_read_one_way_or_refused(client, store, unplanned, text, read):
    notice = save(client, {figure("receipt", "bread"): text})
    if isinstance(read, str):
        assert read in faults(notice)[figure("receipt", "bread")]
    assert list(reported(store).values()) == ([] if isinstance(read, str) else [read])


def test_each_fault_is_named_at_its_box_and_nothing_is_saved(client, store, plans):
    typed = {
        figure("stock", "bread"): "5",
        figure("demand", "dough"): "5",
        **row("made", id="bread", quantity="1"),
        **row("made", 2, id="cake", quantity="1"),
        **row("made", 3, id="icng", quantity=""),
        **row("demand", id="dough", ref="A", quantity="1"),
        **row("demand", 2, id="cake", quantity="1", date=""),
        **row("receipt", id="cake", ref="A", quantity="1", date="1999-01-01"),
        **row("receipt", 2, id="cake", ref="A", quantity="2"),
    }
    expected = row("made", id="box of its own") | row("made", 2, route="several routes")
    expected |= row("made", 3, id="icing", quantity="Type the quantity")
    expected |= row("demand", quantity="total") | row("demand", 2, ref="reference", date="date")
    expected |= row("receipt", date="before the plan") | row("receipt", 2, ref="twice")
    found = faults(save(client, typed))
    assert found.keys() == expected.keys()
    assert all(expected[name] in found[name] for name in found), found
    assert "All boxes are empty" in save(client, {}).text()
    for odd in ([], {"x": "1"}, {box("row", "pin", 1, "id"): "a"}, {figure("stock", "a"): 1}):
        assert "Load the page again" in save(client, odd).text()
    assert reported(store) == {}


def test_a_product_on_two_lines_has_one_box_and_an_outage_shows(client, store):
    problem = lines(HOSTILE) | {"start": days_ago(1)}
    del problem["piping_options"][0]["lines"][1]["down"]
    problem["products"][0]["demand"] = [0, 170, 0]
    plans = running(store, problem, window=2)
    plans.post_updates(
        "plant", {"updates": [{"kind": "down", "id": "L2", "date": days_ago(1), "quantity": 1}]}
    )
    page = visit(client, PATH)
    assert page.rows("lots")[1:] == [
        ["L1 and L2", HOSTILE, "170", "", "100 assumed, less lost time"]
    ]
    save(client, {page.all("input", "lots")[0].get("data-box"): "150"})
    assert visit(client, PATH).rows("lots")[1][:3] == ["L1 and L2", HOSTILE, "170"]
    account = visit(client, page.all("a", "items")[0].get("href"))
    assert account.rows("account")[1][2].startswith("150 reported 150 arrives")


def test_a_line_s_setup_and_outage_are_taken_back_but_a_feeder_cannot_unpin(make_client, store):
    plans = running(store, filler(), window=2)
    told = [{"kind": "down", "quantity": 1}, {"kind": "pin", "product": None}]
    rows = [each | {"id": "Filler", "date": days_ago(1)} for each in told]
    plans.post_updates("plant", {"updates": rows})
    client = make_client(api_keys=("listed",))
    send(client, "/sign-in", key=store.keys.create("erp", "feeder", None)[1])
    assert "Filler: Nothing" in save(client, {figure("setup", "Filler"): "nothing"}).text()
    page = visit(client, PATH)
    assert page.rows("setups")[1][2].startswith("Nothing reported by erp")
    for field in page.all("input[@name='report']"):
        assert "Taken back." in send(client, f"{PATH}/take-back", report=field.get("value")).text()
    assert reported(store) == {("pin", "Filler", None): None}


def test_a_day_before_new_master_data_keeps_the_items_that_it_had(client, store):
    problem = bakery(start=days_ago(2))
    plans = running(store, problem)
    fewer = problem | {"items": problem["items"][1:]}
    plans.amend("plant", {"problem": fewer, "effective": days_ago(0)})
    page = visit(client, PATH)
    assert page.rows("items")[1][0] == "bread"
    save(client, {page.all("input[@aria-label='Output: bread']")[0].get("data-box"): "4"})
    assert reported(store) == {("made", "bread", None): 4}
    assert "dough" in visit(client, f"{PATH}?date={days_ago(0)}").text("items")


def test_a_weekly_plan_reports_the_last_whole_week(client, store):
    running(store, lots() | {"start": days_ago(10), "bucket": "week"}, window=5)
    assert "Report last week" in visit(client, "/plans/plant").text()
    page = visit(client, PATH)
    assert page.all("input[@name='date']")[0].get("value") == days_ago(10)
    assert page.rows("lots")[1][:3] == ["press", "A", "12"]
    notice = save(client, {figure("stock", "A"): "3"}, f"?date={days_ago(4)}")
    assert notice.all("div")[0].get("class") == "notice good"
    assert visit(client, "/plans/plant/stock?id=A").rows("account")[1][-1] == "13 assumed in part"


def test_a_day_shows_the_version_that_was_in_force_then(client, store, plans):
    save(client, {figure("stock", "bread", at="end"): "30"})
    replanned(store, days_ago(0))
    assert "version 1" in visit(client, PATH).text("lots")
    today = f"{PATH}?date={days_ago(0)}"
    assert "bread" not in visit(client, today).text("lots")
    plans.withdraw("plant", 2)
    assert "bread" in visit(client, today).text("lots")


def test_the_day_of_one_item_agrees_with_its_account(client, store):
    """The page balances only the items that it shows, though lots share a resource's lost time."""
    problem = bakery(start=days_ago(4))
    problem["items"][0] |= {"receipts": [0, 3, 0, 7], "initial_inventory": 5}
    plans = running(store, problem)
    told = [
        ("capacity", "Oven", 4, 20),
        ("made", "bread", 3, 12),
        ("capacity", "Oven", 3, 16),
        ("made", "dough", 2, 0),
        ("demand", "cake", 2, 1),
        ("stock", "icing", 2, 6),
        ("capacity", "Mixer", 1, 5),
    ]
    updates = [{"kind": k, "id": i, "date": days_ago(d), "quantity": q} for k, i, d, q in told]
    plans.post_updates("plant", {"updates": updates})
    for name in ("bread", "cake", "dough", "icing"):
        period = plans.stock("plant", name, date.fromisoformat(days_ago(0)))["periods"][-1]
        page = visit(client, f"{PATH}?find={name}")
        shown = [cell.split()[0] for cell in page.rows("items")[1][1:]]
        shown += [line[4].split()[0] for line in page.rows("lots")[1:] if name != "icing"]
        fields = ["opening", "receipt", "demand", "closing"] + ["made"] * (name != "icing")
        assert shown == [day_words.figure(period[field]["quantity"]) for field in fields]


def test_many_items_come_a_page_at_a_time_and_can_be_found(client, store):
    problem = many_lots(250, 3) | {"start": days_ago(1)}
    StandingPlans(store).register("plant", {"problem": problem, "window": 2})
    assert len(visit(client, PATH).rows("items")) == 101
    assert "201 to 250 of 250" in visit(client, f"{PATH}?items=9").text("items")
    assert "No item has that" in visit(client, f"{PATH}?find=none").text("items")
    assert [r[0] for r in visit(client, f"{PATH}?find=u-0249").rows("items")[1:]] == ["SKU-0249"]


def test_further_figures_of_a_period_get_columns_unless_they_are_all_0():
    period = {"date": "x", "made": {"quantity": 1}, "arrived": {"quantity": 0}, "waste": 0}
    periods = [period | {"lent_out": {"quantity": 2}}, period | {"dependent_demand": 3}]
    assert list(stock.columns(periods).values())[5:] == [
        *("Lent out", "− Used in other items", "Stock at the end")
    ]
