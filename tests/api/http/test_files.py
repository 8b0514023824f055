import csv
import dataclasses
import inspect
import io
import json

import openpyxl
import pytest

from lotwise_api.cli.flags import table_flags
from lotwise_api.http.replies import XLSX
from lotwise_api.http.uploads import UploadQuery
from lotwise_api.pages import controls
from lotwise_api.tables import ReadOptions
from tests.api.http.calls import OPTIMUM, PROBLEM, faults, refusal, submit
from tests.service import run_jobs

TABLE = b"Item,1,2,3,4,5\nA,2,4,6,9,8\n"
COSTS = ["setup_cost=20", "holding_cost=1"]


def upload(client, data=TABLE, name="demand.csv", **fields):
    return client.post("/v1/jobs", data={"file": (io.BytesIO(data), name), **fields})


def cost_of(client, store, reply):
    assert reply.status_code == 202, reply.text
    run_jobs(store)
    return client.get(reply.json["links"]["result"]).json["cost"]


def test_a_form_takes_a_table_with_options_and_a_webhook(client, store, receiver):
    fields = {"time_limit": "2.5", "explain": "on", "options": '{"seed": 4}', "sheet": ""}
    reply = upload(client, set=COSTS, webhook=json.dumps(receiver.webhook), **fields)
    assert cost_of(client, store, reply) == OPTIMUM
    job = reply.json
    assert job["options"] == {"seed": 4, "time_limit": 2.5, "explain": True}
    assert (job["label"], job["webhook_url"]) == ("demand.csv", receiver.url)
    assert any("Item" in note for note in job["notes"])


def test_every_reading_option_is_a_flag_a_field_and_a_control():
    names = {field.name for field in dataclasses.fields(ReadOptions)}
    assert names <= {"set", *inspect.signature(table_flags).parameters}
    assert names <= UploadQuery().fields.keys()
    assert names <= {"set", "bucket", *(control.name for control in controls.READING)}


def test_rows_are_chosen_by_repeated_fields_and_the_job_gives_the_account(client):
    table = b"Item,Week,Qty,Site\nA,1,5,N\nA,2,-2,N\nA,2,7,S\nA,2,9,W\nA,3,4,N\n"
    fields = {"set": COSTS, "drop": ["Site=S", "Site=W"]}
    assert "--returns" in upload(client, table, **fields).text
    as_form = upload(client, table, returns="stock", **fields)
    query = fields | {"returns": "stock"}
    as_body = client.post("/v1/jobs", data=table, query_string=query, content_type="text/csv")
    for reply in (as_form, as_body):
        assert client.get(f"{reply.location}/problem").json["items"][0]["demand"] == [5, 0, 2]
        assert reply.json["notes"][1].startswith("3 rows read, 2 left out")


def test_a_table_may_be_the_whole_body(client, store):
    text = TABLE.decode().replace("A", "Crème").encode("cp850")
    query, kind = {"set": COSTS, "label": "raw"}, "text/csv; charset=cp850"
    reply = client.post("/v1/jobs", data=text, query_string=query, content_type=kind)
    assert cost_of(client, store, reply) == OPTIMUM
    assert client.get(f"{reply.location}/problem").json["items"][0]["id"] == "Crème"


def test_a_problem_comes_back_and_goes_in_again_as_json_or_a_workbook(client, store):
    path = f"/v1/jobs/{submit(client)}/problem"
    assert client.get(path).json == PROBLEM
    for kind in ("json", "xlsx"):
        reply = upload(client, client.get(f"{path}?format={kind}").data, "no suffix")
        assert cost_of(client, store, reply) == OPTIMUM


def test_a_fault_in_a_table_names_its_cell(client):
    for cell in (b"many", b"-6"):
        (fault,) = refusal(upload(client, TABLE.replace(b"6", cell), set=COSTS), 422)["errors"]
        assert "D2" in fault["place"]


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"set": "setup_cost"}, "/set/0"),
        ({"time_limit": "soon"}, "/time_limit"),
        ({"time_limit": "1e8"}, "/options/time_limit"),
        ({"setup_cost": "20"}, "/setup_cost"),
        ({"options": "{"}, "/options"),
        ({"options": '{"gap": 2}'}, "/options/gap"),
        ({"webhook": "{}"}, "/webhook/url"),
    ],
)
def test_a_bad_field_of_a_form_is_named(client, fields, pointer):
    assert pointer in faults(upload(client, **{"set": COSTS} | fields))


def test_a_form_needs_a_file(client):
    form = "multipart/form-data"
    assert "/file" in faults(upload(client, b"", ""))
    assert "/file" in faults(client.post("/v1/jobs", data=b"junk", content_type=form))
    reply = client.post("/v1/jobs", data={"file": "demand.csv"}, content_type=form)
    assert "@" in faults(reply)["/file"]
    assert "empty" in refusal(upload(client, b""), 422)["detail"]


def test_a_result_downloads_in_each_format(client, store):
    job_id = submit(client, label="<script>alert(1)</script>")
    run_jobs(store)
    table, book, page = (
        client.get(f"/v1/jobs/{job_id}/result?format={kind}") for kind in ("csv", "xlsx", "html")
    )
    assert [each.mimetype for each in (table, book, page)] == ["text/csv", XLSX, "text/html"]
    assert book.headers["Content-Disposition"] == f'attachment; filename="{job_id}.xlsx"'
    rows = csv.DictReader(io.StringIO(table.data.decode("utf-8-sig")))
    assert [float(row["quantity"]) for row in rows] == [12, 17]
    assert "Plan" in openpyxl.load_workbook(io.BytesIO(book.data)).sheetnames
    assert "&lt;script&gt;alert(1)" in page.text and "<script>alert" not in page.text
    assert "/format" in faults(client.get(f"/v1/jobs/{job_id}/result?format=pdf"))
