"""A standing plan's updates as a table."""

import datetime

import pytest

from lotwise_api.tables import read_updates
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
