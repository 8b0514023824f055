"""A bill of materials as ERPs export it, in a whole workbook and beside a sheet of demand."""

import json

import pytest

from lotwise_api.examples import FOLDER
from lotwise_api.tables import problem_workbook
from lotwise_solvers import InvalidProblem
from lotwise_solvers.validation import validate
from tests.api.tables.files import opened, read, saved, workbook

HEADINGS = "Parent,Component,Qty per"
BILL = {"loaf": {"dough": 0.8, "bag": 1}, "dough": {"flour": 0.6}}
DEMAND = "Item,2027-03-01,2027-03-02|loaf,5,6"


def rows(text):
    def cell(given):
        try:
            return float(given)
        except ValueError:
            return given or None

    return [list(map(cell, row.split(","))) for row in text.split("|")]


def book(**sheets):
    return saved(workbook(**{name: rows(text) for name, text in sheets.items()}))


def whole(bill, sheet="BOM"):
    sheets = {"Problem": "model,lot_sizing|periods,2", "Components": "item,route,component,amount"}
    return book(**sheets | {"Items": "item,demand|loaf,5|dough|bag|flour", sheet: bill})


def beside(bill, sheet="BOM"):
    items = "Item,Holding cost,Lead time|loaf,1|dough,2|bag,3,2|flour,4,1"
    return book(**{sheet: bill, "Sheet1": DEMAND, "Items": items})


def bills(problem):
    routes = ((item["id"], item["routes"][0]) for item in problem["items"])
    return {name: route["components"] for name, route in routes if "components" in route}


@pytest.mark.parametrize("made", [whole, beside])
@pytest.mark.parametrize(
    ("sheet", "headings"),
    [
        ("Components", "item,component,amount"),
        ("BOM", HEADINGS),
        ("Bill of materials", "Parent item,Item,Quantity"),
        ("BOM", "Material,Component number,Component quantity"),
        ("Export", "Assembly,Child,Amount"),
        ("Recipes", "Product,Ingredient,Qty (kg)"),
        ("Stückliste", "Material,Komponente,Menge"),
    ],
)
def test_a_row_is_a_parent_a_component_and_an_amount(made, sheet, headings):
    bill = f"{headings}|loaf,dough,0.8|dough,flour,0.6|loaf,bag,1"
    assert bills(read(made(bill, sheet)).problem) == BILL


@pytest.mark.parametrize("made", [whole, beside])
@pytest.mark.parametrize(
    "bill",
    [
        f"Bills of plant 1||{HEADINGS}|loaf,dough,0.8|,bag,1|dough,flour,0.6|Total,,2.4",
        f"{HEADINGS}|loaf|,dough,0.8|,bag,1|{HEADINGS}|dough,,1|,flour,0.6",
        "Material,Plant,Base quantity,Item number,Component,Description,Quantity,Unit,Valid from"
        "|loaf,1,100,10,dough,Rye,50,KG,2026-01-01|loaf,1,100,20,bag,,100,PC,2026-01-02"
        "|loaf,1,100,30,dough,Rye,30,kg,2026-01-01|dough,1,10,10,flour,,6,KG,2026-01-03",
        "Parent,Pos,Component,Qty|loaf,1,dough,0.4|loaf,2,dough,0.4|loaf,3,bag,1|dough,1,flour,0.6",
        "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity"
        "|loaf,10,dough,8|,,bag,10|dough,1,flour,0.6",
        "Parent,Child,Qty (per 1 000)|loaf,dough,800|loaf,bag,1000|dough,flour,600",
        "Recipe,Batch size,Ingredient,Qty|loaf,50,dough,40|loaf,,bag,50|dough,5,flour,3",
        "Parent,Batch size,Child,Qty per,Quantity"
        "|loaf,50,dough,0.8,40|,,bag,1,50|dough,5,flour,0.6,3",
        f"{HEADINGS}|loaf,dough,0.5|dough,flour,0.6|loaf,bag,1|loaf,dough,0.3|dough,flour,0.6",
    ],
)
def test_exports_of_many_shapes_give_the_same_bill(made, bill):
    assert bills(read(made(bill)).problem) == BILL


@pytest.mark.parametrize("made", [whole, beside])
@pytest.mark.parametrize(
    ("bill", "cell", "cause"),
    [
        (f"{HEADINGS}|loaf,dough,0.8|dough,loaf,1", "B3", "'loaf' needs 'dough' needs 'loaf'"),
        (f"{HEADINGS}|loaf,dough,0.8|dough,flower,1", "B3", "Did you mean 'flour'?"),
        (f"{HEADINGS}|loaf,dough,2|loaf,dough,-1", "C3", "must not be negative, but is -1"),
        (f"{HEADINGS}|loaf,dough,|loaf,bag,1", "C2", "amount is missing"),
        (f"{HEADINGS}|,dough,1", "A2", "parent is missing"),
        (f"{HEADINGS}|loaf,,100|,dough,80", "B2", "Is empty"),
        (f"{HEADINGS}|loaf,dough,1|loaf,dough,1", "B3", "in row 2 too"),
        (f"{HEADINGS},Base qty|loaf,dough,1,0", "D2", "must be above 0"),
        (f"{HEADINGS},Version|loaf,dough,1,A|loaf,bag,1,B", "D3", "several bills"),
        (f"{HEADINGS},Unit|loaf,flour,1,g|dough,flour,1,kg", "D3", "several units"),
        (f"{HEADINGS},Valid from|loaf,bag,1,2026-01-01|loaf,bag,2,2027-01-01", "B3", "is valid"),
        ("Parent,Component,Qty per batch|loaf,dough,80", "C1", "Base quantity"),
        ("Level,Item,Qty|0,loaf,1|1,dough,0.8", "row 1", "No column gives the parent"),
    ],
)
def test_a_bad_bill_is_refused_by_sheet_cell_and_cause(made, bill, cell, cause):
    reading = None
    with pytest.raises(InvalidProblem) as invalid:
        validate((reading := read(made(bill))).problem)
    [error] = reading.locate(invalid.value.errors) if reading else invalid.value.errors
    assert cause in error["message"]
    assert error["place"].startswith("Sheet BOM") and error["place"].endswith(cell)


def test_beside_demand_the_components_become_items_with_the_fields_of_other_sheets():
    reading = read(beside(f"{HEADINGS}|LOAF,dough,0.8|dough,flour,0.6|cake,sugar,1"))
    assert reading.problem["items"][2] == {
        "id": "flour",
        "demand": 0,
        "holding_cost": 4,
        "routes": [{"lead_time": 1}],
    }
    assert "Nothing demanded takes these, so they were left out: 'cake'." in reading.notes


def test_without_master_data_a_component_is_bought_and_takes_no_shared_capacity():
    bill = f"{HEADINGS}|loaf,dough,0.8|dough,flour,0.6"
    reading = read(book(Demand=DEMAND, BOM=bill), set={"capacity": "20"})
    assert ["uses" in item["routes"][0] for item in reading.problem["items"]] == [True, True, False]
    assert "These components have no bill, so they count as bought: 'flour'." in reading.notes


def test_a_bill_holds_for_each_line_of_its_parent():
    lines = "Item,Line,Rate per hour|loaf,Oven 1,10|loaf,Oven 2,20|dough,Mixer,50"
    problem = read(book(Demand=DEMAND, Routing=lines, BOM=f"{HEADINGS}|loaf,dough,0.8")).problem
    loaf, dough = problem["items"]
    assert [route["components"] for route in loaf["routes"]] == [{"dough": 0.8}] * 2
    assert dough["routes"] == [{"uses": {"Mixer": {"unit_time": 0.02}}}]


def test_the_dairy_comes_back_unchanged_and_an_item_without_routes_gets_none():
    dairy = json.loads((FOLDER / "dairy.json").read_text())
    assert read(problem_workbook(dairy)).problem == dairy
    del dairy["items"][-1]["routes"]
    assert read(problem_workbook(dairy)).problem["items"][-1]["routes"] == []


def test_a_row_on_two_sheets_is_refused():
    dairy = opened(problem_workbook(json.loads((FOLDER / "dairy.json").read_text())))
    sheet = dairy.create_sheet("BOM")
    for row in rows(f"{HEADINGS}|quark,cup,1"):
        sheet.append(row)
    with pytest.raises(InvalidProblem, match="'cup' is given twice"):
        read(saved(dairy))
