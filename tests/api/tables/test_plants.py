"""Synthetic workbooks as plants keep them, and cells that are not what they show."""

import datetime
import io

import pytest
import xlsxwriter
from openpyxl.styles import Font

from lotwise_solvers import solve
from lotwise_solvers.validation import validate
from tests.api.tables.files import advice, demand, notes, read, refusal, saved, typed, workbook

MON, TUE, WED = (datetime.date(2027, 1, day) for day in (4, 5, 6))
ORDERS = [["Item", "Due", "Qty"], ["Rye", MON, 900], ["Oil", TUE, 400]]
DEMAND = {"Rye": [900, 0], "Oil": [0, 400]}
MASTER = [
    ["Item", "Line", "Rate (units/h)", "Changeover (h)"],
    ["Rye", "Mill", 800, 0.5],
    ["Oil", "Press", 500, 1],
]
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
LINES = [["Line", *DAYS], ["Mill", 8, 8, 8, 8, 8, 0, 0], ["Press", 16, 16, 16, 16, 16, 0, 0]]
USES = {
    "Rye": [{"Mill": {"unit_time": 0.00125, "setup_time": 0.5}}],
    "Oil": [{"Press": {"unit_time": 0.002, "setup_time": 1}}],
}
RESOURCES = [
    {"id": "Mill", "calendar": {"weekdays": [8, 8, 8, 8, 8, 0, 0]}},
    {"id": "Press", "calendar": {"weekdays": [16, 16, 16, 16, 16, 0, 0]}},
]


def plant(**sheets):
    given = {"Orders": ORDERS, "Items": MASTER, "Lines": LINES} | sheets
    return saved(workbook(**{name: rows for name, rows in given.items() if rows}))


def problem(data, **options):
    found = read(data, **options).problem
    validate(found)
    return found


def uses(found):
    return {item["id"]: [r.get("uses") for r in item["routes"]] for item in found["items"]}


def master(headings, rye, oil):
    return [["Item", *headings], ["Rye", *rye], ["Oil", *oil]]


SAME = {
    "as it is": {},
    "any names": {
        "Orders": None,
        "Items": None,
        "Lines": None,
        "a": LINES,
        "b": MASTER,
        "c": ORDERS,
    },
    "titles": {"Items": [["Item master"], [], *MASTER], "Lines": [["Hours a day"], [], *LINES]},
    "capitals": {"Items": [[str(cell).upper() for cell in row] for row in MASTER]},
    "minutes": {
        "Items": master(
            ["Machine", "Units per hour", "Setup (min)"], ["Mill", 800, 30], ["Press", 500, 60]
        )
    },
    "cycle times": {
        "Items": master(
            ["Work centre", "Cycle time (s)", "Changeover mins"],
            ["Mill", 4.5, 30],
            ["Press", 7.2, 60],
        )
    },
    "hours a thousand": {
        "Items": master(
            ["Resource", "Hours per 1,000 units", "Setup time"],
            ["Mill", 1.25, "0:30"],
            ["Press", 2, datetime.time(1)],
        )
    },
    "German": {
        "Orders": None,
        "Items": None,
        "Lines": None,
        "Aufträge": [["Artikel", "Liefertermin", "Menge"], *ORDERS[1:]],
        "Artikelstamm": [
            ["Artikel", "Linie", "Leistung (Stk/h)", "Rüstzeit (min)"],
            ["Rye", "Mill", 800, 30],
            ["Oil", "Press", 500, 60],
        ],
        "Linien": [["Linie", "Mo", "Di", "Mi", "Do", "Fr", "Sa", "So"], *LINES[1:]],
    },
    "French": {
        "Items": [["Article", "Ligne", "Cadence (pcs/h)", "Temps de changement (h)"], *MASTER[1:]],
        "Lines": [
            ["Ligne", "Lundi", "Mardi", "Mercredi", "Jeudi", "Vendredi"],
            *(row[:6] for row in LINES[1:]),
        ],
    },
    "speeds of lines": {
        "Items": master(["Line"], ["Mill"], ["Press"]),
        "Lines": [
            [*LINES[0], "Speed (pcs/h)", "Changeover (h)"],
            [*LINES[1], 800, 0.5],
            [*LINES[2], 500, 1],
        ],
    },
    "rates apart": {
        "Items": master(["Line"], ["Mill"], ["Press"]),
        "Rates": master(["Units/h", "Changeover (h)"], [800, 0.5], [500, 1]),
    },
    "shifts": {
        "Lines": [
            ["Line", "Shifts per day", "Hours per shift", "Days per week"],
            ["Mill", 1, 8, 5],
            ["Press", 2, 8, 5],
        ]
    },
    "shifts by day": {
        "Lines": [
            ["Line", *DAYS[:5], "Shift length"],
            ["Mill", *[1] * 5, 8],
            ["Press", *[2] * 5, 8],
        ]
    },
    "hours a day": {
        "Lines": [["Name", "Hours/day", "Days/week"], ["Mill", 8, 5], ["Press", 16, 5]]
    },
    "opening times": {
        "Lines": [LINES[0], ["Mill", *["8:00"] * 5, "closed", "-"], ["Press", *["06:00-22:00"] * 5]]
    },
    "all on the orders": {
        "Items": None,
        "Orders": [
            [*ORDERS[0], *MASTER[0][1:]],
            [*ORDERS[1], *MASTER[1][1:]],
            [*ORDERS[2], *MASTER[2][1:]],
        ],
    },
    "other sheets": {
        "Notes": [["Ask about the mill"]],
        "Customers": [["Name", "Town"], ["Inn", "Leeds"]],
    },
}


@pytest.mark.parametrize("sheets", SAME.values(), ids=SAME)
def test_a_plant_s_workbook_is_a_whole_problem(sheets):
    found = problem(plant(**sheets))
    assert {item["id"]: item["demand"] for item in found["items"]} == DEMAND
    assert (uses(found), found["resources"]) == (USES, RESOURCES)


def test_the_lines_hours_bind_the_plan():
    orders = [ORDERS[0], ["Rye", MON, 0], ["Rye", TUE, 9000]]
    result = solve(problem(plant(Orders=orders), set={"holding_cost": "1"}), time_limit=5)
    assert [round(lot["quantity"]) for lot in result.plan["lots"]] == [3000, 6000]


def test_an_item_s_lines_are_choices_unless_they_are_steps():
    rows = [["Rye", "Mill", 800, 5], ["Rye", "Press", 500, 9], ["Oil", None, None, 2]]
    data = plant(Items=[["Item", "Line", "Units/h", "Setup cost"], *rows])
    mill, press = {"Mill": {"unit_time": 0.00125}}, {"Press": {"unit_time": 0.002}}
    rye, oil = problem(data)["items"]
    assert rye["routes"] == [
        {"id": "Mill", "setup_cost": 5, "uses": mill},
        {"id": "Press", "setup_cost": 9, "uses": press},
    ]
    assert oil["routes"] == [{"setup_cost": 2}]
    assert "no line, so nothing limits them: 'Oil'" in notes(data)
    steps = plant(Items=[["Item", "Line", "Units/h", "Operation"], *rows])
    assert uses(problem(steps))["Rye"] == [mill | press]


def test_stock_and_closures_have_sheets_of_their_own():
    stock = [["Item", "Store", "Qty"], ["Rye", "A", 5], ["Rye", "B", 7]]
    closed = [
        ["From", "To", "Line", "Why"],
        [TUE, WED, "Mill", "Repair"],
        [MON, None, None, "Feast"],
    ]
    found = problem(plant(Stock=stock, Shutdowns=closed))
    assert found["items"][0]["initial_inventory"] == 12
    assert [list(each["calendar"]["dates"]) for each in found["resources"]] == [
        ["2027-01-05", "2027-01-06", "2027-01-04"],
        ["2027-01-04"],
    ]


def test_hours_may_be_given_by_week_or_by_period():
    weekly = plant(Lines=[["Line", "Hours per week"], ["Mill", 40], ["Press", 80]])
    (flags,) = advice(refusal(weekly))
    assert [each["capacity"] for each in problem(weekly, **typed(flags))["resources"]] == [40, 80]
    dated = plant(Lines=[["Line", MON, TUE, WED], ["Mill", 8, 4, 1], ["Press", 0, 16, 1]])
    assert [each["capacity"] for each in problem(dated)["resources"]] == [[8, 4], [0, 16]]


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Lines": LINES[:2]}, "Sheet Items, cell B3: Sheet Lines has no line 'Press'"),
        ({"Items": [*MASTER[:2], ["Oil", "Press", None, 1]]}, "cell C3: 'Oil' has no rate"),
        ({"Items": [*MASTER[:2], ["Oil", "Press", 0, 1]]}, "cell C3: A rate must be above 0"),
        ({"Items": master(["Line", "Units/day"], ["Mill", 1], ["Press", 1])}, "is by the day"),
        ({"Lines": [*LINES[:2], ["Press", *[480] * 7]]}, "A day has 24 hours"),
        ({"Lines": [*LINES, LINES[1]]}, "'Mill' is in row 2 too"),
        ({"Orders": [["Item", "Due", "Qty (kg)"], *ORDERS[1:]]}, "counts in other units"),
    ],
)
def test_a_fault_in_a_plant_s_workbook_is_named(sheets, expected):
    assert expected in refusal(plant(**sheets))


def test_sheets_of_settings_are_no_demand_but_more_orders_are():
    settings = [["Name", "Value"], ["today", MON], ["alpha", 0.2], ["horizon", 12]]
    assert demand(saved(workbook(Sheet1=ORDERS, Sheet2=settings))) == DEMAND
    assert demand(saved(workbook(Data=ORDERS, **{"Purchase orders": ORDERS}))) == DEMAND
    for other in ("Export orders", "South"):
        assert f"'Orders', {other!r}" in refusal(saved(workbook(Orders=ORDERS, **{other: ORDERS})))


def written(*cells):
    """By a program that does not calculate. Each cell is a value, or a formula with its result."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for row, own in enumerate(cells):
            for column, cell in enumerate(own):
                if isinstance(cell, tuple):
                    sheet.write_formula(row, column, cell[0], None, cell[1])
                else:
                    sheet.write(row, column, cell)
    return file.getvalue()


def test_a_formula_that_was_never_calculated_is_refused_where_it_is_read():
    top = ["Item", "W1", "W2", "Total"]
    assert "cell C2: Holds a formula" in refusal(written(top, ["A", 1, "=B2*2"]))
    assert "cell D1: Holds a formula" in refusal(written([*top[:3], "=C1+7"], ["A", 1, 2, 3]))
    assert "cell C2: Holds a formula" in refusal(written(ORDERS[0], ["A", "2027-01-04", "=1+1"]))
    sums = written(top, ["A", 1, 2, "=B2+C2"], ["Total", "=B2", "=C2", "=D2"])
    assert demand(sums) == {"A": [1, 2]}
    assert demand(written(top, ["A", ("=1-1", 0), ("=1+1", 2)])) == {"A": [0, 2]}


def test_a_merged_cell_names_each_row_but_counts_once():
    def merged(rows, *areas):
        book = workbook(Data=rows)
        for area in areas:
            book.active.merge_cells(area)
        return saved(book)

    for quantity in (600, "600"):
        rows = [ORDERS[0], [1001, MON, quantity], [1001, TUE, None]]
        assert demand(merged(rows, "C2:C3", "A2:A3")) == {"1001": [600, 0]}
    assert demand(merged([["Item", "W1", "W2"], ["A", 5, None]], "B2:C2")) == {"A": [5, 0]}
    assert "cell C2: One quantity is merged over 'Rye' and 'Oil'" in refusal(
        merged(ORDERS, "C2:C3")
    )
    rows = [
        ["Item", MON.replace(day=1), None, "Feb 27", None],
        [None, *["W1", "W2"] * 2],
        ["A", 1, 2, 3, 4],
    ]
    assert demand(merged(rows, "A1:A2", "B1:C1", "D1:E1")) == {"A": [1, 2, 3, 4]}


def test_an_order_that_is_struck_through_is_asked_about():
    book = workbook(Orders=ORDERS)
    book.active["C3"].font = Font(strike=True)
    drop, plan = advice(refusal(saved(book)))
    assert demand(saved(book), **typed(drop)) == {"Rye": [900]}
    assert demand(saved(book), **typed(plan)) == DEMAND
