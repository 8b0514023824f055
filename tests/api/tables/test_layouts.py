"""The three layouts, their headings, and what else stands in a planner's table."""

from pathlib import Path

import pytest

from lotwise_solvers import InvalidProblem, solve
from lotwise_solvers.validation import validate
from tests.api.tables.files import demand, notes, read, refusal

CLEAN = {"A": [10, 0, 30], "B": [0, 5, 7]}
DAYS = "2027-01-04,2027-01-05,2027-01-06"
ORDERS = "A,2027-01-04,10|B,2027-01-05,5|A,2027-01-06,30|B,2027-01-06,7"
BY_DATE = "2027-01-04,10,0|2027-01-05,0,5|2027-01-06,30,7"
EXAMPLES = Path(__file__).resolve().parents[3] / "examples"

SAME = {
    "items": f"Item,{DAYS}|A,10,0,30|B,0,5,7",
    "dates": f"Date,A,B|{BY_DATE}",
    "orders": f"Item,Date,Quantity|{ORDERS}",
    "usual headings": f"ITEM CODE,delivery date,Demand Qty|{ORDERS}",
    "more usual headings": f" sku ,Due,QTY (pcs)|{ORDERS}",
    "unknown headings": f"Товар,Срок,Штук|{ORDERS}",
    "orders summed": "Qty,Product,Due|4,A,2027-01-04 08:00|6,A,2027-01-04 14:30|7,B,2027-01-06"
    "|5,B,2027-01-05|35,A,2027-01-06|-5,A,2027-01-06",
    "erp export": "Order,Item,Material,Description,Order Date,Delivery Date,Order Qty,Price"
    "|1,10,A,Nut,2026-12-01,2027-01-04,10,2|1,20,B,Bolt,2026-12-01,2027-01-05,5,3"
    "|2,10,A,Nut,2026-12-09,2027-01-06,30,2|2,20,B,Bolt,2026-12-09,2027-01-06,7,3",
    "year, month and day": "Year,Month,Day,SKU,Qty|2027,1,4,A,10|2027,1,5,B,5|2027,1,6,A,30"
    "|2027,1,6,B,7",
    "empty corner": f",{DAYS}|A,10,,30|B,-,5,7",
    "empty corner over dates": f",A,B|{BY_DATE}",
    "data frame index": f",Item,{DAYS}|0,A,10,0,30|1,B,0,5,7",
    "unknown first heading": f"No.,Widget,{DAYS}|1,A,10,0,30|2,B,0,5,7",
    "columns reversed": "2027-01-06,2027-01-05,2027-01-04,Item|30,0,10,A|7,5,0,B",
    "newest first": "Date,A,B|2027-01-06,30,7|2027-01-05,0,5|2027-01-04,10,0",
    "titles": f"Demand, north plant||Product:,All|Date,2027-01-01||Item,{DAYS}|A,10,0,30|B,0,5,7",
    "details above dates": f"Date,2026-12-30|Plant,North|Date,A,B|{BY_DATE}",
    "weekdays above": f"Item,Mon,Tue,Wed|,{DAYS}|A,10,0,30|B,0,5,7",
    "totals": f"Item,{DAYS},Total|A,10,0,30,40|B,0,5,7,12||Total,10,5,37,52",
    "stale total": f"Item,{DAYS}|A,10,0,30|B,0,5,7|TOTAL:,1,2,3|Average,5,2.5,18.5",
    "total first": f"Item,{DAYS}|Total,10,5,37|A,10,0,30|B,0,5,7",
    "unnamed total": f"Item,{DAYS}|A,10,0,30|B,0,5,7|,10,5,37",
    "family total": f"Item,{DAYS}|A,10,0,30|B,0,5,7|Hardware total,10,5,37|Grand Total,10,5,37",
    "subtotals": "Item,Date,Qty|A,2027-01-04,10|A,2027-01-06,30|A Total,,40|B,2027-01-05,5"
    "|B,2027-01-06,7|,Subtotal,12|,,52",
    "total column": "Date,Weekday,A,B,Total,Comment|2027-01-04,Mon,10,0,10,|2027-01-05,Tue,0,5,5,"
    "2 late|2027-01-06,Wed,30,7,37,|Sum,,40,12,52,",
    "units and footer": f"Item,{DAYS}|,pcs,pcs,pcs|A,10,0,30|B,0,5,7||Printed by J. Doe, page 1",
    "query output": f"Item,Date,Qty|----,----,---|{ORDERS}||(4 rows affected)",
    "rows in quotes": '"Item,Date,Qty"|"' + ORDERS.replace("|", '"|"') + '"',
    "pages": f"Item,{DAYS}|A,10,0,30|Item,{DAYS}|B,0,5,7",
    "key figures": f"Item,Key figure,{DAYS}|A,Demand,10,0,30|A,Stock,1,1,1|B,Forecast,0,5,7",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_shape_of_one_table_gives_one_problem(text):
    items = [{"id": name, "demand": values, "routes": [{}]} for name, values in CLEAN.items()]
    expected = {"model": "lot_sizing", "start": "2027-01-04", "bucket": "day", "items": items}
    assert read(text).problem == expected


def test_real_orders_cost_their_optimum(shared):
    data = (shared / "data" / "fmcg-sales-orders.csv").read_bytes()
    problem = read(data, set={"setup_cost": "500", "holding_cost": "0.05"}).problem
    assert problem["items"][2]["demand"][0] == 1949
    assert f"{solve(problem).cost:,.2f}" == "825,600.95"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.csv")), ids=lambda path: path.name)
def test_examples_are_valid(path):
    assert validate(read(path.read_bytes()).problem).problem.periods >= 8


def test_notes_say_what_was_read_and_ignored():
    said = notes(SAME["erp export"])
    assert (
        "'Material' as the item; 'Delivery Date' as the date; 'Order Qty' as the quantity" in said
    )
    assert "Columns ignored: 'Order', 'Item', 'Description', 'Order Date', 'Price'." in said
    assert "No setup_cost is given for 2 items" in said
    assert "Rows skipped as totals: 5 ('Total')" in notes(SAME["totals"])
    assert "2 empty cells counted as no demand, beginning with C2" in notes(SAME["empty corner"])
    assert "If it is setup_cost" in notes("Item,setup_cots,1,2|A,5,1,2")
    assert "'a' and 'A'" in notes("Item,1,2|a,1,2|A,3,4")


def test_an_item_may_be_named_like_a_total():
    text = "Item,1,2|Total Care,3,4|SUM,1,1|B,5,6|Care,1,9|Soap Total,2,2"
    assert list(demand(text)) == ["Total Care", "SUM", "B", "Care", "Soap Total"]
    assert list(demand("Date,Total Care,B,C|2027-01-04,1,2,4")) == ["Total Care", "B", "C"]


def test_an_item_without_demand_is_kept():
    assert demand("Item,1,2|A,,|B,1,2|C,,") == {"A": [0, 0], "B": [1, 2], "C": [0, 0]}


def test_numbers_may_be_ids():
    assert demand("Date,1001,007|2027-01-04,1,2") == {"1001": [1], "007": [2]}
    assert demand('Item,1,2|007,1,2|7,3,4|="0042",5,6').keys() == {"007", "7", "0042"}
    assert demand("Date,202701,12345678|2027-01-04,1,2") == {"202701": [1], "12345678": [2]}
    assert demand(",2027-W01,2027-W02|20270104,1,2") == {"20270104": [1, 2]}
    assert demand("Period,P1,P2|1,5,6|2,7,8") == {"P1": [5, 7], "P2": [6, 8]}
    assert demand("Week,1,2|Nut,5,6|Bolt,7,8") == {"Nut": [5, 6], "Bolt": [7, 8]}


@pytest.mark.parametrize(
    ("text", "expected", "options"),
    [
        (f"Item,Date,Qty,Forecast|{ORDERS}", "--quantity-column", {"quantity_column": "qty"}),
        (
            "Item,Due,Qty,Delivery Date|" + ORDERS.replace("|", ",2027-02-01|"),
            "--date-column",
            {"date_column": "B"},
        ),
        (f"Thing,Date,Qty,Site|{ORDERS}", "--item-column 'Thing'", {"item_column": "Thing"}),
        (f"Item,Date,Crates,Net|{ORDERS}", "'Crates'", {"quantity_column": "Crates"}),
        ("Item,Early,Mid,Late|A,10,0,30|B,0,5,7", "--layout items", {"layout": "items"}),
        ("Item,1,2,3|A,4,0,30|B,0,5,7|A,6,0,0", "Cell A4", {"layout": "orders"}),
    ],
)
def test_a_flag_settles_what_the_headings_do_not(text, expected, options):
    assert expected in refusal(text)
    assert demand(text, **options) == CLEAN


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Item,1,2|A,1,x|B,#REF!,2", "Cell C2 (row 2): 'x' is not a number"),
        ("Item,1,2|A,1,x|B,#REF!,2", "Cell B3 (row 3): Shows the spreadsheet error #REF!"),
        ("Item,1,2|A,1,-3", "Cell C2 (row 2): The demand of this period is negative"),
        ("Item,1.1E+01,12,13|A,1,2,3", "Cell B1 (row 1)"),
        ("Item,1,2|A,1,200,3", "more cells than the 3 headings"),
        ("Item,Jan,Febuary,Mar|A,1,2,3", "Cell C1 (row 1): 'Febuary' is not a date"),
        ("Item,2027-01-04,2027-01-04|A,1,2", "Cell C1 (row 1)"),
        ("Item,1,2|A,1,2||Item,3,4|A,5,6", "Row 4: A second table"),
        ("Item,Date,Qty|A,2027-01-04,1|,2027-01-05,2", "Cell A3 (row 3): Is empty"),
        ("Item,Date,Qty|A,2027-01-04,1|A,,2", "Cell B3 (row 3): The date is missing"),
        ("Item,Date,Qty|A,2027-01-04,1|A,ASAP,2", "Cell B3 (row 3): 'ASAP' is not a date"),
        ("Item,Date,Qty|4.00638E+12,2027-01-04,1", "has rounded"),
        ("Item,Date,Qty,UoM|A,2027-01-04,1,CS|A,2027-01-05,1,EA", "both 'CS' and 'EA'"),
        ("Date,A,A|2027-01-04,1,2", "'A' is in B1 too"),
        ("Date,A,B|2027-01-04,1,2|2027-01-04,1,2", "--layout orders"),
        ("Period,1,2|1,5,6|2,7,8", "--layout items"),
        ("Item,Qty|A,5", "--set periods=12"),
        ("Item,Date,Qty", "no rows of data"),
        (ORDERS, "headings"),
        ("A,10,11|B,4,5", "headings"),
        ("A,10,20,30|B,4,5,6", "No table of demand"),
    ],
)
def test_a_fault_is_named_by_its_cell(text, expected):
    assert expected in refusal(text)


def test_a_named_column_must_exist():
    assert "No column is called 'Sku'" in refusal(SAME["orders"], item_column="Sku")


def test_fields_come_from_columns_and_set_fills_the_rest():
    text = "SKU,Setup cost (€),MOQ,On hand,unit_time,1,2|A,50,5,-3,2,1,2|B,,,,,3,4"
    problem = read(text, set={"setup_cost": "9", "Holding cost": "0,5", "capacity": "40"}).problem
    assert problem["resources"] == [{"id": "line", "capacity": 40}]
    assert problem["items"] == [
        {"id": "A", "demand": [1, 2], "holding_cost": 0.5, "initial_inventory": -3}
        | {"routes": [{"setup_cost": 50, "min_lot": 5, "uses": {"line": {"unit_time": 2}}}]},
        {"id": "B", "demand": [3, 4], "holding_cost": 0.5}
        | {"routes": [{"setup_cost": 9, "uses": {"line": {}}}]},
    ]


def test_fields_may_change_by_period():
    problem = read("period,demand,setup_cost,capacity|1,69,85,100|2,29,102,90").problem
    assert problem["resources"][0]["capacity"] == [100, 90]
    assert problem["items"][0]["routes"][0]["setup_cost"] == [85, 102]
    (item,) = read("Period,1,2|Demand,69,29|Setup cost,85,102").problem["items"]
    assert item["routes"] == [{"setup_cost": [85, 102]}]
    by_row = read("Item,1,2|A,1,2|Capacity,9,8").problem
    assert (len(by_row["items"]), by_row["resources"][0]["capacity"]) == (1, [9, 8])


def test_fields_may_be_rows_under_the_items():
    items = read("Date,A,B|holding_cost,1,2|2027-01-04,5,6").problem["items"]
    assert [(item["holding_cost"], item["demand"]) for item in items] == [(1, [5]), (2, [6])]


def test_an_order_list_gives_a_field_once_or_always_alike():
    rows = "Item,Date,Qty,setup_cost|A,2027-01-04,1,50|A,2027-01-05,1,|A,2027-01-08,1,"
    assert read(rows + "50").problem["items"][0]["routes"] == [{"setup_cost": 50}]
    assert "Cell D4 (row 4): The setup_cost of 'A' is 60 here, but 50 in D2" in refusal(rows + "60")


def test_a_field_in_other_units_is_refused():
    assert "counts in days" in refusal("Item,Lead time (days),2027-W01,2027-W02|A,14,1,2")
    assert "percentage" in refusal("Item,Holding cost %,1,2|A,14,1,2")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"setup_cots": "1"}, "--set setup_cots: lot_sizing has no field 'setup_cots'. Did you"),
        ({"setup_cost": "-1"}, "--set setup_cost: Must not be negative"),
        ({"setup_cost": "1,500"}, "--decimal"),
        ({"setup_cost": "nan"}, "not a number"),
        ({"setup_cost": ""}, "Needs a value"),
        ({"start": "soon"}, "not a date"),
    ],
)
def test_set_is_checked(given, expected):
    assert expected in refusal(SAME["items"], set=given)


def test_set_completes_json_and_never_overrides():
    text = '{"model": "lot_sizing", "items": [{"id": "A", "demand": [1], "routes": [{}]}]}'
    reading = read(text, set={"setup_cost": "5", "demand": "9"})
    assert reading.problem["items"] == [{"id": "A", "demand": [1], "routes": [{"setup_cost": 5}]}]
    assert reading.notes == ["--set demand was not used: the file has its own values."]


def test_validation_errors_are_placed_in_the_table():
    reading = read("Item,holding_cost,1,2|A,1,1,2|B,-1,1,1e16")
    with pytest.raises(InvalidProblem) as raised:
        validate(reading.problem)
    places = {error["place"] for error in reading.locate(raised.value.errors)}
    assert places == {"Cell B3 (row 3)", "Cell D3 (row 3)"}


def test_a_table_with_batch_times_is_a_batch_count():
    text = "Product,Demand,Holding cost,Setup cost,Batch time|A,100,2,30,4"
    product = {"id": "A", "demand": 100, "holding_cost": 2, "setup_cost": 30, "batch_time": 4}
    expected = {"model": "batch_count", "capacity": 20, "products": [product]}
    assert read(text, set={"capacity": "20"}).problem == expected
