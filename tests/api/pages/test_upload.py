import io

import openpyxl
import pytest

from lotwise_api.examples import catalogue
from lotwise_api.pages.controls import pieces
from tests.api.pages.visits import file, send, visit
from tests.api.report.markup import words
from tests.api.report.plants import lots
from tests.service import run_jobs

DEMAND = "Item,Colour,2027-01-04,2027-01-05\nA,red,2,4\n"


def test_real_orders_cost_what_they_cost_on_the_command_line(client, store, shared):
    orders = file((shared / "data/fmcg-sales-orders.csv").read_text())
    path = send(client, "/jobs", file=orders, setup_cost="500", holding_cost="0.05")
    run_jobs(store)
    assert visit(client, path).facts()["Total cost"] == "825,600.95"


def test_the_form_fills_fields_and_options_and_the_job_says_what_was_read(client, store):
    fields = {"setup_cost": "20", "holding_cost": "0,5", "set": "min_lot=7; ", "time_limit": "2,5"}
    path = send(client, "/jobs", file=file(DEMAND), **fields)
    run_jobs(store)
    page = visit(client, path)
    assert page.rows("plan")[1] == ["A", "7", "7", ""]
    assert page.facts()["Total cost"] == "23.00"
    assert "Colour" in page.text("notes")
    (job,) = store.jobs.list().items
    assert (job.label, job.options["time_limit"]) == ("demand.csv", 2.5)


def test_a_fault_in_a_workbook_is_named_by_sheet_and_cell(client, store):
    book = openpyxl.Workbook()
    book.active.title = "March"
    for row in (["Item", 1, 2, 3], ["A", 2, "lots", 4], ["B", 1, 1, 5]):
        book.active.append(row)
    book.save(saved := io.BytesIO())
    upload = io.BytesIO(saved.getvalue()), "demand.xlsx"
    notice = send(client, "/jobs", file=upload, setup_cost="1", holding_cost="1")
    place = words(notice.all("b")[0])
    assert "March" in place and "C2" in place
    assert store.jobs.list().items == []


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({}, "Choose a file first."),
        ({"file": lots(holding_cost=-1)}, "/items/0/holding_cost:"),
        ({"file": lots(), "time_limit": "soon"}, "Time limit:"),
        ({"file": lots(), "set": "min_lot"}, "Other fields: Write a field and its value"),
    ],
)
def test_a_refusal_names_the_place(client, fields, said):
    if "file" in fields:
        fields = fields | {"file": file(fields["file"], "plant.json")}
    assert said in send(client, "/jobs", **fields).text()


def test_a_cost_that_a_table_lacks_is_asked_for_and_may_be_zero(client):
    notice = send(client, "/jobs", file=file(DEMAND), setup_cost="20")
    assert "One thing to settle. Holding cost: The file gives none." in notice.text()
    assert (
        send(client, "/jobs", file=file(DEMAND), setup_cost="20", holding_cost="0")[:6] == "/jobs/"
    )


def test_without_a_script_a_refusal_is_a_page(client):
    reply = client.post("/jobs", data={"file": file("{", "plant.json")})
    assert (reply.status_code, reply.mimetype) == (422, "text/html")


@pytest.mark.parametrize(
    ("message", "text", "control", "value"),
    [
        ("Use --date-order dmy.", "Use Order of dates: Day first.", "date_order", "dmy"),
        ("As in --encoding cp1252.", "As in Encoding: cp1252.", "encoding", "cp1252"),
        ("Give --set setup_cost=500.", "Give Setup cost: 500.", "setup_cost", ""),
        ("Or --set start=2027-01-04.", "Or Other fields: start=2027-01-04.", "set", ""),
        ("So --set capacity was not used.", "So Capacity was not used.", "capacity", ""),
        ("Use --keep 'Site=N,S'.", "Use Keep rows: Site=N,S.", "keep", "Site=N,S"),
        ("Use --level 2.", "Use Level of nested rows: 2.", "level", "2"),
        ("As in --unit 'PAL=12'.", "As in Units of measure: PAL=12.", "unit", ""),
        ("Name --item-column first.", "Name Item column first.", "item_column", ""),
    ],
)
def test_flags_become_controls(message, text, control, value):
    before, flag, after = pieces(message)
    assert (before.text + flag.text + after.text, flag.control, flag.value) == (
        text,
        control,
        value,
    )


@pytest.mark.parametrize("example", catalogue(), ids=lambda example: example.name)
def test_each_example_is_accepted_and_can_be_downloaded(client, example):
    assert example.title in visit(client, send(client, f"/examples/{example.name}")).text()
    assert client.get(f"/examples/{example.name}").data == example.read()


@pytest.mark.parametrize("model", ["lot_sizing", "line_schedule", "batch_count"])
def test_each_blank_workbook_can_be_uploaded(client, store, model):
    workbook = io.BytesIO(client.get(f"/templates/{model}.xlsx").data), "plant.xlsx"
    send(client, "/jobs", file=workbook)
    assert [job.model for job in store.jobs.list().items] == [model]


def test_the_preview_shows_a_long_run_of_periods_by_its_ends(client):
    weeks = range(1, 31)
    rows = [["Item", *(f"W{n}" for n in weeks)], ["A", *weeks], ["Total", *weeks]]
    page = send(client, "/preview", file=file("\n".join(",".join(map(str, r)) for r in rows)))
    assert [words(c) for c in page.all("tbody/tr")[0]] == [
        "2",
        "A",
        "1",
        "2",
        "3",
        "4",
        "5",
        "…",
        "30",
    ]
    assert page.facts() == {
        "Items": "1",
        "Periods": "30 weeks",
        "Total demand": "465",
        "Rows read": "1",
    }
    assert "1 row as totals: row 3" in page.text("left-out")
