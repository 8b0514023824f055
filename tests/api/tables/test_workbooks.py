"""Whole problems as workbooks: there and back, and edited in between."""

import datetime
import json
from pathlib import Path

import pytest
from marshmallow import fields

from lotwise_api.tables import problem_workbook, template
from lotwise_solvers import InvalidProblem
from lotwise_solvers.model import MODELS, model_named
from lotwise_solvers.validation import validate
from tests.api.tables.files import opened, read, refusal, saved
from tests.api.tables.problems import IDS, random_problem

SEEDS = range(30)


def schema_paths(field, at=()):
    if isinstance(field, fields.List | fields.Dict):
        yield from schema_paths(getattr(field, "inner", None) or field.value_field, at)
    elif isinstance(field, fields.Nested):
        for name, inner in field.schema.fields.items():
            yield (*at, name)
            yield from schema_paths(inner, (*at, name))


def used_paths(value, at=()):
    if isinstance(value, list):
        for entry in value:
            yield from used_paths(entry, at)
    elif isinstance(value, dict):
        for name, inner in value.items():
            path = at if at[-1:] in (("uses",), ("components",)) and name in IDS else (*at, name)
            yield path
            yield from used_paths(inner, path)


@pytest.mark.parametrize("model", MODELS)
def test_any_problem_comes_back_unchanged(model):
    used = set()
    for seed in SEEDS:
        problem = random_problem(model, seed)
        model_named(model).load(problem)
        assert read(problem_workbook(problem)).problem == problem, seed
        used.update(used_paths(problem))
    assert set(schema_paths(fields.Nested(model_named(model).schema))) <= used


@pytest.mark.parametrize("model", MODELS)
def test_a_workbook_that_the_first_release_wrote_reads_as_it_did(model):
    path = Path(__file__).with_name("released") / model
    expected = json.loads(path.with_suffix(".json").read_text())
    assert read(path.with_suffix(".xlsx").read_bytes()).problem == expected


def test_every_awkward_id_comes_back_and_none_is_a_formula():
    items = [{"id": name, "demand": [1], "routes": [{"id": name}]} for name in IDS]
    problem = {"model": "lot_sizing", "items": items}
    data = problem_workbook(problem)
    book = opened(data)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert read(data).problem == problem


def test_a_horizon_longer_than_excel_is_wide_comes_back():
    problem = {
        "model": "lot_sizing",
        "items": [{"id": "A", "demand": [1, 2] * 8200, "routes": [{}]}],
    }
    assert read(problem_workbook(problem)).problem == problem


@pytest.mark.parametrize("model", MODELS)
def test_a_template_is_valid_also_when_saved_by_another_program(model):
    problem = read(template(model)).problem
    assert validate(problem).model.name == model
    assert read(saved(opened(template(model)))).problem == problem


def test_a_template_is_for_a_known_model():
    with pytest.raises(InvalidProblem, match="Did you mean 'lot_sizing'"):
        template("lotsizing")


def edited(**cells):
    book = opened(template("lot_sizing"))
    for name, value in cells.items():
        sheet, address = name.rsplit("_", 1)
        book[sheet.replace("_", " ")][address] = value
    return saved(book)


def test_a_planner_adds_an_item_dates_and_remarks():
    mondays = {
        f"Demand_{column}1": datetime.date(2027, 1, 4) + datetime.timedelta(7 * k)
        for k, column in enumerate("BCDEFG")
    }
    more = {"Demand_A5": "Knob", "Demand_C5": "12,5", "Demand_A7": "Total", "Demand_B7": 360}
    reading = read(edited(**mondays, **more, Items_M1="Owner"), set={"setup_cost": "70"})
    knob = {"id": "Knob", "demand": [0, 12.5, 0, 0, 0, 0], "routes": [{"setup_cost": 70}]}
    assert reading.problem["items"][3:] == [knob]
    assert (reading.problem["start"], reading.problem["bucket"]) == ("2027-01-04", "week")
    assert "Sheet Items, columns ignored: 'Owner'." in reading.notes


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"Routes_A2": "Brackt"}, "Sheet Routes, row 2: Sheet Items has no item 'Brackt'. Did you"),
        ({"Items_C1": "holding_cots"}, "Sheet Items, cell C1: Unknown field 'holding_cots'"),
        ({"Items_C3": "dear"}, "Sheet Items, cell C3: 'dear' is not a number"),
        ({"Items_B2": 5}, "Sheet Demand, row 2: Sheet Items gives this demand too"),
        ({"Items_C2": "by period"}, "Sheet Items, cell C2: Says 'by period', but"),
        ({"By_period_G2": None}, "Sheet By period, cell G2: The capacity of period 2 is missing"),
        ({"Problem_B2": "mrp"}, "Sheet Problem, cell B2: The model cannot be 'mrp'"),
        ({"Problem_A2": None}, "no sheet Problem with a row that gives the model"),
        ({"Problem_A3": "horizon", "Problem_B3": 4}, "cell A3: Unknown setting 'horizon'"),
    ],
)
def test_a_slip_is_named_by_sheet_and_cell(cells, expected):
    assert expected in refusal(edited(**cells))


def test_validation_errors_are_placed_in_the_workbook():
    reading = read(edited(Demand_D3=-4, Routes_C4=-1, Uses_C2="Oven", Problem_B6="never"))
    with pytest.raises(InvalidProblem) as raised:
        validate(reading.problem)
    assert {error["place"] for error in reading.locate(raised.value.errors)} == {
        "Sheet Demand, cell D3",
        "Sheet Routes, cell C4",
        "Sheet Uses, cell C2",
        "Sheet Problem, cell B6",
    }
