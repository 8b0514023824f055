"""Results as CSV and workbooks, and their plans read back."""

import csv
import datetime
import io
import json
from functools import partial

import pytest

from lotwise_api.tables import read_plan, result_csv, result_workbook, template
from lotwise_solvers import check
from lotwise_solvers.model import MODELS
from lotwise_solvers.validation import validate
from tests.api.tables.files import opened, read, refusal, saved
from tests.api.tables.problems import IDS

PLANS = {
    "lot_sizing": {
        "lots": [
            {"item": "Hinge", "period": 1, "quantity": 855},
            {"item": "Latch", "period": 2, "quantity": 290.125},
        ]
    },
    "line_schedule": {
        "piping": ["Usual"] * 5,
        "runs": [{"period": 2, "line": "Line 1", "product": "Oat 1 l", "quantity": 800}],
    },
    "batch_count": {
        "batches": [{"product": name, "count": 4} for name in ("Primer", "Gloss", "Varnish")]
    },
}


def result_of(problem, plan):
    """A result with this plan, which takes no solver."""
    given = validate(problem)
    tables = given.model.describe(given.problem, given.model.read_plan(given.problem, plan))
    return (
        {"model": problem["model"], "status": "feasible"} | check(problem, plan).to_dict() | tables
    )


def solved(model):
    problem = read(template(model)).problem
    problem |= {} if model == "batch_count" else {"start": "2027-01-04"}
    return problem, result_of(problem, PLANS[model])


def plan_reader(problem):
    return partial(read_plan, problem=problem)


def rows_of(sheet):
    return [list(row) for row in sheet.iter_rows(values_only=True)]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("knows_problem", [True, False])
def test_a_written_plan_reads_back(model, knows_problem):
    problem, result = solved(model)
    for data in (result_csv(result), result_workbook(problem, result), json.dumps(result).encode()):
        plan = read(data, plan_reader(problem if knows_problem else None))
        assert result_of(problem, plan) == result


def test_csv_has_a_row_a_lot():
    assert result_csv(solved("lot_sizing")[1]).decode().splitlines() == [
        "item,route,period,date,quantity",
        "Hinge,1,1,2027-01-04,855",
        "Latch,1,2,2027-01-11,290.125",
    ]


def test_the_workbook_shows_plan_stock_load_and_costs():
    problem, result = solved("lot_sizing")
    book = opened(result_workbook(problem, result))
    assert book.sheetnames == ["Summary", "Plan", "Schedule", "Stock", "Load", "Costs"]
    assert rows_of(book["Plan"])[1] == ["Hinge", "1", 1, datetime.datetime(2027, 1, 4), 855]
    assert rows_of(book["Stock"])[2] == ["Hinge", *result["stock"]["Hinge"]]
    assert [row[1:3] for row in rows_of(book["Load"])[1:]] == [
        ["Load", 900],
        ["Capacity", 900],
        ["Spare", 0],
    ]
    assert rows_of(book["Costs"])[-1] == ["Total", result["cost"], 1]
    assert book["Stock"].freeze_panes == "B2"


def test_without_a_plan_the_files_say_why():
    result = {"model": "lot_sizing", "status": "infeasible", "plan": None, "cost": None}
    result["conflicts"] = [{"message": "=line is 35 short"}]
    assert result_csv(result) == b"item,route,period,quantity\r\n"
    summary = opened(result_workbook(solved("lot_sizing")[0], result))["Summary"]
    assert ["Conflict", "=line is 35 short"] in rows_of(summary)


def test_users_text_is_never_a_formula_and_still_reads_back():
    alike = (" A", "A ", "\t", " ", "\0", "_x0041_x0042_")
    names = [name for name in IDS if name not in alike]
    items = [{"id": name, "demand": [1], "routes": [{"id": name}]} for name in names]
    problem = {"model": "lot_sizing", "items": items, "resources": [{"id": "=R"}]}
    result = result_of(problem, {"lots": [{"item": n, "period": 1, "quantity": 1} for n in names]})
    text, book = result_csv(result), result_workbook(problem, result)
    cells = [cell for row in csv.reader(io.StringIO(text.decode("utf-8-sig"))) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "+", "-", "@"))]
    cells = [cell for sheet in opened(book) for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    for data in (text, book):
        assert read(data, plan_reader(problem)) == {
            "lots": [{"item": n, "route": n, "period": 1, "quantity": 1} for n in names]
        }


def test_an_edited_workbook_is_read_as_edited():
    problem, result = solved("lot_sizing")
    book = opened(result_workbook(problem, result))
    book["Plan"]["E2"] = 0
    book["Plan"].append(["Bracket", None, None, datetime.date(2027, 1, 20), "12,5"])
    book["Plan"].append(["Total", None, 3, None, "=SUM(E2:E4)"])
    assert read(saved(book), plan_reader(problem))["lots"] == [
        {"item": "Latch", "route": "1", "period": 2, "quantity": 290.125},
        {"item": "Bracket", "period": 3, "quantity": 12.5},
    ]


def test_a_planner_s_own_grid_is_a_plan():
    problem = {"model": "lot_sizing", "items": [{"id": "007", "demand": [1, 2], "routes": [{}]}]}
    lots = [{"item": "007", "period": 2, "quantity": 3}]
    assert read("Item,1,2|7,0,3", plan_reader(problem)) == {"lots": lots}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("Hinje,1,1,,5", "Cell A2 (row 2): The problem has no item 'Hinje'. Did you mean 'Hinge'?"),
        ("Hinge,1,9,,5", "Cell C2 (row 2): '9' is outside the problem's periods, 1 to 6."),
        ("Hinge,1,2,2027-01-04,5", "Cell D2 (row 2): '2027-01-04' is in period 1, but the row"),
        ("Hinge,1,,,5", "Cell C2 (row 2): The period is missing"),
        ("Hinge,1,1,,-5", "Cell E2 (row 2): Must not be negative"),
    ],
)
def test_a_slip_in_a_plan_is_named_by_cell(row, expected):
    reader = plan_reader(solved("lot_sizing")[0])
    assert expected in refusal(f"item,route,period,date,quantity|{row}", reader)
