import io
import json

import openpyxl
import pytest

from lotwise_api.tables import template
from tests.api.http.calls import PROBLEM, validator

ORDERS = """Open orders
Item,Date,Qty,Status,Customer
A,2027-01-04,5,open,Ode
A,2027-01-05,50,cancelled,Ode
B,2027-01-06,7,open,Elm
Total,,62,,
"""


def preview(client, content, name="demand.csv", **fields):
    data = content.encode() if isinstance(content, str) else content
    reply = client.post("/v1/preview", data={"file": (io.BytesIO(data), name), **fields})
    assert reply.status_code == 200, reply.text
    return reply.json


def roles(found):
    return [column["role"] for column in found["table"]["columns"]]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_the_roles_and_the_account_are_those_of_the_job(client, store):
    found = preview(client, ORDERS)
    validator(client.get("/openapi.json").json, "Preview").validate(found)
    assert roles(found) == ["item", "date", "quantity", "status", "ignored"]
    assert [found["account"][name] for name in ("items", "periods", "total")] == [2, 3, 12]
    table = found["table"]
    assert (table["header_row"], table["rows_read"]) == (2, 2)
    assert [gone["rows"] for gone in table["left_out"]] == [[4], [6]]
    assert "cancelled" in table["rows"][1]["left_out"]
    assert store.jobs.list().items == []
    job = client.post("/v1/jobs", data=ORDERS, content_type="text/csv").json
    assert job["notes"] == found["notes"]


def test_a_refused_file_shows_its_rows_and_the_one_at_fault(client):
    rows = [f"A,2027-01-{day:02},{'many' if day == 25 else 1}" for day in range(1, 29)]
    found = preview(client, "\n".join(["Item,Date,Qty", *rows]))
    assert found["account"] is None and "C26" in found["errors"][0]["place"]
    last = {"number": 26, "cells": ["A", "2027-01-25", "many"], "left_out": None, "at_fault": True}
    assert found["table"]["rows"][8:] == [last]


def test_columns_that_mean_nothing_to_the_reader_are_named_one_by_one(client):
    text = "x1,x2,x3,x4\n7,1,5,30\n7,2,6,30\n8,1,4,10\n"
    assert roles(found := preview(client, text)) == [None] * 4 and found["errors"]
    assert roles(preview(client, text, item_column="column A")) == ["item", None, None, None]
    named = {"item_column": "A", "date_column": "B", "quantity_column": "C"}
    found = preview(client, text, rename="column D=initial_inventory", **named)
    assert roles(found) == ["item", "date", "quantity", "initial_inventory"]
    assert found["table"]["columns"][3]["heading"] == "x4" and found["account"]["total"] == 15


def test_a_file_without_headings_loses_no_row(client):
    named = {"item_column": "A", "date_column": "B", "quantity_column": "C"}
    found = preview(client, "A,2027-01-04,5\nB,2027-01-05,7\n", header_row="0", **named)
    assert found["account"]["total"] == 12
    assert [row["number"] for row in found["table"]["rows"]] == [1, 2]
    for row in ("9", "x"):
        assert preview(client, ORDERS, header_row=row)["errors"][0]["place"] == "--header-row"


def test_a_column_named_for_one_role_is_not_guessed_for_another(client):
    found = preview(client, "Item,Week,Qty\n5,1,700\n6,2,700\n", item_column="Qty")
    assert roles(found) == ["quantity", "date", "item"] and found["account"]["total"] == 11


def test_an_ignored_column_keeps_its_cells_in_view(client):
    found = preview(client, "Item,W1,W2,W3\nA,1,2,4\n", ignore="column D")
    assert roles(found) == ["item", "period", "period", "ignored"]
    assert found["table"]["rows"][0]["cells"][3] == "4" and found["account"]["total"] == 3


def test_a_sheet_is_chosen_and_a_letter_means_a_column_of_that_one(client):
    north = [["Item", "W1", "W2", "W3"], ["A", 1, 2, 4]]
    data = workbook(North=north, South=[north[0], ["B", 10, 20, 40]])
    found = preview(client, data, "plan.xlsx")
    assert found["errors"] and found["table"]["sheets"] == ["North", "South"]
    found = preview(client, data, "plan.xlsx", sheet="South", ignore="column D")
    assert found["account"]["total"] == 30 and found["table"]["sheet"] == "South"
    assert preview(client, data, "plan.xlsx", sheet="West")["table"]["sheet"] == "North"


@pytest.mark.parametrize(
    ("content", "name"),
    [(json.dumps(PROBLEM), "a.json"), (template("line_schedule"), "a.xlsx")],
    ids=["json", "workbook"],
)
def test_a_whole_problem_gets_the_account_alone(client, content, name):
    found = preview(client, content, name)
    assert found["table"] is None and found["errors"] == [] and found["account"]["total"] > 0


@pytest.mark.parametrize(
    "content", [b"\n", b'{"model": ', b'{"model": "lot_sizing"}', b"PK\x03\x04"]
)
def test_a_file_that_cannot_be_opened_has_only_its_errors(client, content):
    found = preview(client, content)
    assert found["errors"] and found["table"] is found["account"] is None
