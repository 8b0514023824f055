import io
import json

import pytest

from tests.api.http.calls import submit
from tests.api.pages.visits import send, solved, visit
from tests.api.report.markup import HOSTILE, words
from tests.api.report.plants import lots


def test_the_list_is_filtered_and_paged(client, store):
    solved(client, store, lots(), label=HOSTILE)
    for number in range(25):
        submit(client, lots(), label=f"job {number}")
    first = visit(client, "/jobs")
    assert [row[:2] for row in first.rows("jobs")[1:3]] == [
        ["job 24", "Waiting"],
        ["job 23", "Waiting"],
    ]
    older = visit(client, first.all("nav/a", "jobs")[0].get("href"))
    for page in (older, visit(client, "/jobs?state=succeeded")):
        assert [row[:4] for row in page.rows("jobs")[1:]] == [
            [HOSTILE, "Best possible", "64.00", "0%"]
        ]


def test_a_job_that_is_stopped_while_it_waits_has_no_plan(client):
    path = f"/jobs/{submit(client, lots())}"
    assert "Waiting for a worker" in visit(client, path).text("progress")
    assert "There was no plan yet" in visit(client, send(client, f"{path}/stop")).text()
    assert "no result" in visit(client, f"{path}/files/plan.csv", 409).text()


def test_a_failed_job_gives_its_reason(client, store):
    job_id = submit(client, lots())
    store.runs.fail(store.runs.claim("tests"), "It ran out of memory.")
    assert "The job failed. It ran out of memory." in visit(client, f"/jobs/{job_id}").text()


def test_a_deleted_job_is_gone(client, store):
    path = solved(client, store, lots())
    assert send(client, f"{path}/delete") == "/jobs"
    assert "may have been deleted" in visit(client, path, 404).text()


@pytest.mark.parametrize(
    ("label", "stem"),
    [("May orders.xlsx", "May orders"), ('../a"\r\nb', "a b"), ("März", "M%C3%A4rz")],
)
def test_downloads_are_named_after_the_job(client, store, label, stem):
    reply = client.get(solved(client, store, lots(), label=label) + "/files/result.json")
    assert f"{stem} result.json" in reply.headers["Content-Disposition"].replace("%20", " ")
    assert json.loads(reply.data)["cost"] == 64


def test_every_download_works_and_the_input_can_be_sent_again(client, store):
    links = visit(client, solved(client, store, lots())).all("details/ul/li/a")
    files = {words(link): client.get(link.get("href")) for link in links}
    assert [reply.status_code for reply in files.values()] == [200] * 5
    workbook = io.BytesIO(files["The input A workbook to edit and upload again"].data)
    again = send(client, "/jobs", file=(workbook, "input.xlsx"))
    assert store.jobs.problem(again.rpartition("/")[2]) == lots()


def test_a_store_that_is_down_gives_a_page_that_says_so(make_client, tmp_path):
    client = make_client(redis_url=f"unix://{tmp_path}/absent")
    assert "not available just now" in visit(client, "/jobs", 503).text()
