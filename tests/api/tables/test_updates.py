"""A standing plan's updates as a table."""

import datetime
from functools import partial

import pytest

from lotwise_api.tables import FeedOptions, read_updates
from lotwise_solvers import InvalidProblem
from tests.api.tables.files import read, refusal, saved, workbook


def updates(content, **options):
    found = read(content, read_updates, **options).problem["updates"]
    return [tuple(update.values()) for update in found]


def test_a_row_is_an_update():
    text = (
        "Night report||Kind;ID;Date;Quantity;Route|Demand;007;19.04.2027;1.200,5;"
        "|made;A;2027-04-19 8:00 PM;3;oven|stock;A;2027-04-19T20:00:00Z;0;"
        "|capacity;press;2027-W17;40;|made;A;2027-04-19T20:00+10:00;1;"
    )
    assert updates(text) == [
        ("demand", "007", "2027-04-19", 1200.5),
        ("made", "A", "2027-04-19T20:00:00", 3, "oven"),
        ("stock", "A", "2027-04-19T20:00:00+00:00", 0),
        ("capacity", "press", "2027-04-26", 40),
        ("made", "A", "2027-04-19T20:00:00+10:00", 1),
    ]


def test_a_workbook_may_name_products_and_lines_apart():
    day = datetime.date(2027, 4, 19)
    rows = [
        ["Type", "Product", "Line", "Date", "Qty"],
        ["made", 7, "L1", day, 5],
        ["down", None, "L1", day, 1],
    ]
    assert updates(saved(workbook(Night=rows))) == [
        ("made", "7", "2027-04-19", 5),
        ("down", "L1", "2027-04-19", 1),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Item,2027-04-19,2027-04-20|A,5,0|B,,2|Total,5,2",
        "Date,A,B|2027-04-19,5,|2027-04-20,0,2",
        "SKU,Due,Qty|A,2027-04-19,2|A,2027-04-19,3|A,2027-04-20,0|B,2027-04-20,2",
    ],
)
def test_a_forecast_may_come_in_any_layout(text):
    assert "--set kind=demand" in refusal(text, read_updates)
    assert updates(text, set={"kind": "demand"}) == [
        ("demand", "A", "2027-04-19", 5),
        ("demand", "A", "2027-04-20", 0),
        ("demand", "B", "2027-04-20", 2),
    ]
    weekly = updates(text, set={"kind": "demand"}, bucket="week")
    assert weekly == [("demand", "A", "2027-04-19", 5), ("demand", "B", "2027-04-19", 2)]


def test_a_stock_count_takes_its_date_from_set():
    given = {"kind": "stock", "date": "2027-04-19"}
    assert updates("Item,On hand|A,12", set=given) == [("stock", "A", "2027-04-19", 12)]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("stock,A,2027-04-19,", "Cell D3 (row 3): The quantity is missing"),
        ("stock,,2027-04-19,1", "Cell B3 (row 3): Is empty"),
        ("stock,A,,1", "Cell C3 (row 3): The date is missing"),
        ("stock,A,soon,many", "Cell C3 (row 3): 'soon' is not a date"),
        ("stock,A,04/05/2027,1", "--date-order"),
        ("stock,A,3,1", "'3' is not a date"),
    ],
)
def test_a_wrong_row_is_named(row, expected):
    assert expected in refusal(f"kind,id,date,quantity|made,A,2027-04-19,1|{row}", read_updates)


def test_the_service_s_errors_are_placed():
    reading = read("kind,id,date,quantity||stock,Z,2027-04-19,1", read_updates)
    (error,) = reading.locate([{"pointer": "/updates/0/id", "message": "No item is 'Z'."}])
    assert error["place"] == "Cell B3 (row 3)"


def rows(text, feed=None, **options):
    reader = partial(read_updates, feed=FeedOptions(**feed or {}))
    return read(text, reader, **options).problem["updates"]


def test_a_row_may_name_a_ref_count_at_the_end_or_take_a_report_back():
    text = "kind,id,date,quantity,ref,at|stock,A,2027-04-19,5,North,End|demand,A,2027-04-19,NULL,7,"
    assert [(row["quantity"], row["ref"], row.get("at")) for row in rows(text)] == [
        (5, "North", "end"),
        (None, "7", None),
    ]
    counts = rows("Item,Stock|A,5", set={"kind": "stock", "date": "2027-04-19", "at": "end"})
    assert counts[0]["at"] == "end"


def test_order_lines_keep_apart_and_returns_stay_negative():
    text = "Order,Line,Item,Due,Qty|7,1,A,2027-04-19,5|7,2,A,2027-04-19,-2|7,2,B,2027-04-20,1"
    found = rows(text, {"ref_column": "Order,Line"}, set={"kind": "demand"})
    assert [(row["ref"], row["quantity"]) for row in found] == [("7/1", 5), ("7/2", -2), ("7/2", 1)]


@pytest.mark.parametrize(
    ("column", "words"), [("Order", "a ref has one date"), ("Ordre", "No column is headed 'Ordre'")]
)
def test_a_ref_that_does_not_tell_rows_apart_is_refused(column, words):
    with pytest.raises(InvalidProblem, match=words):
        text = "Order,Item,Due,Qty|7,A,2027-04-19,5|7,A,2027-04-20,2"
        rows(text, {"ref_column": column}, set={"kind": "demand"})


@pytest.mark.parametrize(
    "text",
    [
        "kind,id,date,quantity,product|pin,L1,2027-04-19,,soy|pin,L2,2027-04-19,,",
        "Kind,Line,Date,Product|pin,L1,2027-04-19,soy|pin,L2,2027-04-19,",
    ],
)
def test_a_line_is_pinned_to_a_product_or_to_idle(text):
    assert rows(text) == [
        {"kind": "pin", "id": "L1", "date": "2027-04-19", "product": "soy"},
        {"kind": "pin", "id": "L2", "date": "2027-04-19", "product": None},
    ]


@pytest.mark.parametrize(
    "text",
    [
        "kind,id,date,item|setup,mixer,2027-04-19,almond",
        "Kind,Machine,Item,Date,Quantity|setup,mixer,almond,2027-04-19,",
    ],
)
def test_a_setup_names_its_item(text):
    assert rows(text) == [
        {"kind": "setup", "id": "mixer", "date": "2027-04-19", "product": "almond"}
    ]
