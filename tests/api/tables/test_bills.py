"""A bill of materials in a workbook, as ERPs export it."""

import json

import pytest

from lotwise_api.examples import FOLDER
from lotwise_api.tables import problem_workbook
from lotwise_solvers import InvalidProblem
from lotwise_solvers.validation import validate
from tests.api.tables.files import read, saved, workbook

HEADINGS = ("Parent", "Component", "Qty per")


def with_bill(*rows, sheet="BOM"):
    items = [("item", "demand", "routes"), ("loaf", 5), ("dough",), ("flour", None, "none")]
    settings = [("model", "lot_sizing"), ("periods", 2)]
    return read(saved(workbook(Problem=settings, Items=items, **{sheet: rows})))


@pytest.mark.parametrize(
    ("sheet", "headings"),
    [
        ("Components", ("item", "component", "amount")),
        ("BOM", HEADINGS),
        ("Bill of materials", ("Parent item", "Item", "Quantity")),
        ("BOM", ("Material", "Component number", "Component quantity")),
    ],
)
def test_a_row_is_a_parent_a_component_and_an_amount(sheet, headings):
    rows = ("loaf", "dough", 0.8), ("dough", "flour", 0.6)
    items = with_bill(headings, *rows, sheet=sheet).problem["items"]
    routes = [[{"components": {"dough": 0.8}}], [{"components": {"flour": 0.6}}], []]
    assert [item["routes"] for item in items] == routes


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("dough", "loaf", 1), "cycle"),
        (("dough", "flower", 1), "flour"),
        (("dough", "flour", -1), "-1"),
    ],
)
def test_a_bad_row_is_refused_by_place_and_cause(row, cause):
    reading = with_bill(HEADINGS, ("loaf", "dough", 0.8), row)
    with pytest.raises(InvalidProblem) as invalid:
        validate(reading.problem)
    [error] = reading.locate(invalid.value.errors)
    assert cause in error["message"]
    assert "BOM" in error["place"] and "3" in error["place"]


def test_the_dairy_comes_back_unchanged_and_an_item_without_routes_gets_none():
    dairy = json.loads((FOLDER / "dairy.json").read_text())
    assert read(problem_workbook(dairy)).problem == dairy
    del dairy["items"][-1]["routes"]
    assert read(problem_workbook(dairy)).problem["items"][-1]["routes"] == []
