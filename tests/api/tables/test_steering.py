"""Pins, calendars and the previous plan in workbooks, as a planner types them."""

import datetime

import pytest

from lotwise_api.tables import problem_workbook, result_workbook, template
from lotwise_solvers import InvalidProblem
from lotwise_solvers.validation import validate
from tests.api.report.plants import lines, lots
from tests.api.tables.files import opened, read, refusal, saved
from tests.api.tables.test_results import result_of

WEEK = [16, 16, 16, 16, 12, 0, 0]
# A Monday.
START = datetime.date(2027, 5, 3)
PLANT = lots() | {"start": str(START), "resources": [{"id": "press"}]}


def filled(problem, **sheets):
    """The problem's workbook with rows added. A new sheet's first row is its headings."""
    book = opened(problem_workbook(problem))
    for name, rows in sheets.items():
        title = name.replace("_", " ")
        sheet = book[title] if title in book else book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)


def faults(data):
    """Whatever reading or validation refuses, with its place."""
    try:
        reading = read(data)
    except InvalidProblem:
        return refusal(data)
    with pytest.raises(InvalidProblem) as raised:
        validate(reading.problem)
    return "\n".join(f"{e['place']}: {e['message']}" for e in reading.locate(raised.value.errors))


@pytest.mark.parametrize("model", ["lot_sizing", "line_schedule"])
def test_a_template_has_sheets_for_steering_and_says_how_to_add_the_others(model):
    book = opened(template(model))
    assert {"Pins", "Calendar", "Calendar dates"} <= set(book.sheetnames)
    about = {row[0]: row[2] for row in book["Guide"].values}
    assert "add this sheet" in about["Previous lots" if model == "lot_sizing" else "Previous runs"]


def test_lots_are_pinned_by_period_or_date_under_a_calendar():
    data = filled(
        PLANT,
        Pins=[["A", None, 1, "12,5"], ["A", None, START + datetime.timedelta(3), 0]],
        Calendar=[["press", *WEEK]],
        Calendar_dates=[["press", "04.05.2027", 4], ["press", "24.12.2027", 0]],
    )
    problem = read(data).problem
    assert [(pin["period"], pin["quantity"]) for pin in problem["pins"]] == [(1, 12.5), (4, 0)]
    calendar = {"weekdays": WEEK, "dates": {"2027-05-04": 4, "2027-12-24": 0}}
    assert problem["resources"] == [{"id": "press", "calendar": calendar}]


def test_a_line_s_calendar_holds_under_every_option_and_none_keeps_it_idle():
    plant = lines()
    plant["piping_options"].append(plant["piping_options"][0] | {"id": "P2"})
    days = [1, 1, 1, 1, 1, 0, 0]
    problem = read(filled(plant, Calendar=[[None, "L1", *days]], Pins=[["L1", 2, "None"]])).problem
    assert [each["lines"][0]["calendar"] for each in problem["piping_options"]] == 2 * [
        {"weekdays": days}
    ]
    assert problem["pins"] == [{"line": "L1", "period": 2, "product": None}]


def test_a_product_called_none_is_not_idleness():
    pins = [{"line": "L1", "period": t, "product": name} for t, name in ((1, "none"), (2, None))]
    problem = lines("none") | {"pins": pins}
    assert read(problem_workbook(problem)).problem == problem


def test_an_earlier_result_s_plan_sheet_serves_as_the_previous_plan():
    result = result_of(PLANT, {"lots": [{"item": "A", "period": 1, "quantity": 29}]})
    rows = opened(result_workbook(PLANT, result))["Plan"].values
    book = opened(filled(PLANT, Previous_lots=rows))
    assert "cell B9: This field is required" in faults(saved(book))
    book["Problem"]["B9"] = 50
    assert read(saved(book)).problem["previous"] == {"change_cost": 50, "plan": result["plan"]}


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Pins": [["a", None, 1, 5]]}, "Sheet Pins, cell A2: No item is 'a'"),
        ({"Pins": [["A", "own", 1, 5]]}, "Sheet Pins, cell B2: 'A' has no route 'own'"),
        ({"Pins": [["A", None, 9, 5]]}, "Sheet Pins, cell C2: Is 9, but the horizon ends at 5"),
        ({"Pins": [["A", None, "2027-05-02", 5]]}, "cell C2: '2027-05-02' is before the start"),
        ({"Pins": [["A", None, "2027-W18", 5]]}, "cell C2: '2027-W18' is a whole week"),
        ({"Pins": [["A", None, "05/06/2027", 5]]}, "cell C2: 05/06/2027 is ambiguous"),
        ({"Pins": [["A", None, 1]]}, "Sheet Pins, cell D2: The quantity is missing"),
        ({"Pins": [["A", None, 1, "lots"]]}, "Sheet Pins, cell D2: 'lots' is not a number"),
        ({"Pins": [["A", None, 1, 5], ["A", 1, 1, 6]]}, "Sheet Pins, cell D3: Pins the same lot"),
        ({"Calendar": [["pres", *WEEK]]}, "Sheet Calendar, row 2: Sheet Resources has no resource"),
        ({"Calendar": [["press", *WEEK[:6]]]}, "Sheet Calendar, cell H2: The sunday is missing"),
        ({"Calendar": [["press", -1, *WEEK[1:]]]}, "Sheet Calendar, cell B2: Must not be negative"),
        ({"Calendar": [["press", datetime.time(7, 30), *WEEK[1:]]]}, "B2: Is a time, which counts"),
        ({"Calendar": 2 * [["press", *WEEK]]}, "Sheet Calendar, row 3: 'press' has a week"),
        ({"Calendar_dates": [["press", START, 4]]}, "cell C2: Sheet Calendar has no usual week"),
        ({"Calendar_dates": [["press", None, 4]]}, "dates, cell B2: The date is missing"),
        ({"Calendar_dates": [["press", "Dec 2027", 0]]}, "cell B2: 'Dec 2027' is a whole month"),
        ({"Calendar_dates": [["press", "24.12.2027 - 31.12.2027", 0]]}, "is a whole range"),
        ({"Calendar_dates": [["press", "w/c 3 May 2027", 0]]}, "is a whole week"),
        ({"Calendar_dates": [["press", "24 Dec", 0]]}, "cell B2: '24 Dec' has no year"),
        ({"Calendar_dates": 2 * [["press", START, 4]]}, "row 3: The date '2027-05-03' is given"),
        ({"Previous_lots": [["item", "period"], ["A", 1]]}, "The column quantity is missing"),
    ],
)
def test_a_slip_is_named_by_sheet_and_cell(sheets, expected):
    assert expected in faults(filled(PLANT, **sheets))


def test_slips_that_depend_on_the_problem_are_placed_too():
    undated = faults(filled(lots(), Calendar=[["press", *WEEK]]))
    assert "Sheet Calendar, row 2: The calendar of 'press' needs the problem's `start`" in undated
    assert "Sheet Calendar, row 2: Takes the place of `capacity`" in undated
    assert "the problem has no start" in faults(filled(lots(), Pins=[["A", None, START, 5]]))
    assert "C2: The product is missing. Give it, or write none" in faults(
        filled(lines(), Pins=[["L1", 1]])
    )


def test_a_user_s_own_sheet_called_calendar_is_left_alone():
    book = opened(problem_workbook(PLANT))
    del book["Calendar"]
    book.create_sheet("Calendar").append(["Holiday", "Who is in"])
    reading = read(saved(book))
    assert reading.problem == PLANT and "Sheets ignored: 'Calendar'." in reading.notes


def test_a_set_capacity_leaves_a_calendar_alone():
    resources = [{"id": "press", "calendar": {"weekdays": WEEK}}, {"id": "saw"}]
    data = problem_workbook(PLANT | {"resources": resources})
    filled_in = read(data, set={"capacity": "9"}).problem["resources"]
    assert filled_in == [resources[0], {"id": "saw", "capacity": 9}]


def test_a_result_has_the_calendar_s_capacity_and_marks_its_pins():
    pins = [{"item": "A", "period": t, "quantity": size} for t, size in ((1, 14), (2, 0))]
    problem = PLANT | {"resources": [{"id": "press", "calendar": {"weekdays": WEEK}}], "pins": pins}
    plan = {"lots": [pins[0], {"item": "A", "period": 4, "quantity": 15}]}
    book = opened(result_workbook(problem, result_of(problem, plan)))
    assert list(book["Load"].values)[2] == ("press", "Capacity", *WEEK[:5])
    assert [cell.value for cell in book["Schedule"][2] if cell.font.b] == [14, 0]


def test_a_schedule_marks_its_pins_and_has_no_capacity_on_a_day_out_of_service():
    pins = [{"line": "L1", "period": t, "product": name} for t, name in ((1, "soy"), (2, None))]
    problem = lines() | {"pins": pins}
    book = opened(result_workbook(problem, result_of(problem, {"runs": pins[:1]})))
    assert [cell.value for cell in book["Schedule"][2] if cell.font.b] == ["soy", "idle"]
    assert ("L2", "Capacity", 0, 1) in book["Load"].values
