"""Sheets follow from declarations, also from ones that no model has yet."""

from copy import deepcopy

import pytest
from marshmallow import fields

from lotwise_api.http.merging import Merge
from lotwise_api.tables import problem_workbook
from lotwise_api.tables.workbook import shapes
from lotwise_solvers import InvalidProblem
from lotwise_solvers.fields import Flag, Id, Number, Numbers, Series
from lotwise_solvers.lot_sizing import schema
from lotwise_solvers.lot_sizing.statement import LotStatement
from lotwise_solvers.records import ById, Record, Records
from lotwise_solvers.records import StrictSchema as Schema
from lotwise_solvers.statement import statement_of
from lotwise_workers.replanning.cutting import Cut
from tests.api.tables.files import opened, read


class Route(schema.RouteSchema):
    parts = ById(Number(), row="part", column="amount")


class Item(schema.ItemSchema):
    ageing = Numbers()
    routes = Records(Route, required=True, row="route")


class Crew(Schema):
    id = Id(required=True)
    night = Flag()
    setup_cost = Series()
    uses = ById(Record(schema.UseSchema), row="resource")


class Extended(schema.LotSizingSchema):
    crews = Records(Crew, row="crew")
    items = Records(Item, required=True, row="item")
    washes = Records(
        Schema.from_dict({"from": Id(), "to": Id(), "time": Number()}), key=("from", "to")
    )
    yard = Record(Schema.from_dict({"capacity": Series(required=True)}))
    drivers = ById(Id(), row="van", column="driver")


ROUTE = {"setup_cost": [1, 2], "parts": {"B": 0.5}, "uses": {"oven": {"setup_time": [3, 4]}}}
PROBLEM = {
    "model": "lot_sizing",
    "items": [{"id": "A", "demand": [5, 6], "ageing": [7], "routes": [ROUTE]}],
    "crews": [{"id": "C", "night": True, "setup_cost": [8, 9], "uses": deepcopy(ROUTE["uses"])}],
    "washes": [{"time": 1}, {"from": "A", "time": 2}],
    "yard": {"capacity": [10, 11]},
    "drivers": {"V1": "Ada"},
}


@pytest.fixture
def extended(monkeypatch):
    monkeypatch.setattr(LotStatement, "schema", Extended)
    monkeypatch.setitem(shapes.SHAPES, "lot_sizing", shapes.shapes_of(Extended))
    shapes.series_columns.cache_clear()
    yield
    shapes.series_columns.cache_clear()


@pytest.mark.usefixtures("extended")
def test_new_fields_and_tables_get_sheets_and_leave_the_old_names_alone():
    data = problem_workbook(PROBLEM)
    assert read(data).problem == PROBLEM
    book = opened(data)
    assert {"Uses", "Parts", "Crews", "Crew uses", "Washes", "Drivers"} <= set(book.sheetnames)
    series = {row[0]: row[-2:] for row in book["By period"].values}
    assert (series["setup_cost"], series["crew_setup_cost"]) == ((1, 2), (8, 9))


@pytest.mark.usefixtures("extended")
def test_new_tables_merge_by_key_and_new_series_move_with_a_window():
    washes = Merge(PROBLEM, {"washes": [{"from": "A", "time": 3}]}).problem["washes"]
    assert washes == [{"time": 1}, {"from": "A", "time": 3}]
    moved = Cut(statement_of(PROBLEM), 1, 1).problem
    assert moved["yard"] == {"capacity": [11]}
    assert moved["crews"][0]["uses"] == {"oven": {"setup_time": [4]}}


@pytest.mark.parametrize(
    "field", [fields.Raw(), Records(Schema.from_dict({"cost": Series()}), key=())]
)
def test_a_declaration_that_fits_no_sheet_is_an_error(field):
    with pytest.raises(TypeError, match=r"(?i)oddity"):
        shapes.shapes_of(Schema.from_dict({"oddity": field}))


def test_a_table_that_is_not_declared_is_refused_and_not_dropped():
    problem = {"model": "lot_sizing", "items": [{"id": "A", "demand": [1], "routes": [{}]}]}
    with pytest.raises(InvalidProblem, match="No sheet holds the field 'oddity'"):
        problem_workbook(problem | {"oddity": [{"time": 1}]})
