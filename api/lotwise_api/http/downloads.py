"""The routes that hand out a job's result and its problem."""

import json
from typing import Any

from flask import Response, jsonify

from lotwise_api import report, tables
from lotwise_api.http import context, replies, submissions, turns, waiting
from lotwise_api.http.errors import ApiError
from lotwise_api.http.replies import XLSX
from lotwise_api.http.routing import Blueprint
from lotwise_api.http.schemas import STATES, wait_field
from lotwise_solvers.fields import Choice
from lotwise_solvers.records import StrictSchema
from lotwise_workers.store.job import Job, State

blueprint = Blueprint("results", __name__, url_prefix="/v1/jobs", description="Fetch plans.")

_BINARY = {"schema": {"type": "string", "format": "binary"}}
_TEXT = {"schema": {"type": "string"}}
_JOB_STATE = {
    "description": "Unless the job has ended, this is only the best plan so far.",
    "required": True,
    "schema": {"type": "string", "enum": list(STATES)},
}


class ResultQuery(StrictSchema):
    format = Choice("json", "csv", "xlsx", "html", load_default="json")
    wait = wait_field("the job ends")


class ProblemQuery(StrictSchema):
    format = Choice("json", "xlsx", load_default="json")


def _no_result(job: Job) -> ApiError:
    if job.state is State.FAILED:
        return ApiError(409, f"The job failed before it had a plan. {job.error}")
    if job.state is State.CANCELLED:
        return ApiError(409, "The job was cancelled before it had a plan.")
    detail = (
        f"The job is {job.state} and has no plan yet. Add `wait` to hold the call until it ends."
    )
    return ApiError(409, detail, {"Retry-After": "1"})


def as_file(
    kind: str, problem: dict[str, Any], result: dict[str, Any], stem: str, title: str | None
) -> Response:
    """A result as csv, xlsx or html."""
    turns.take()
    if kind == "csv":
        data, media_type = tables.result_csv(result), "text/csv"
    elif kind == "xlsx":
        data, media_type = tables.result_workbook(problem, result), XLSX
    else:
        data, media_type = report.render(problem, result, title).encode(), "text/html"
    return replies.download(data, media_type, f"{stem}.{kind}")


@blueprint.get("/<job_id>/result")
@blueprint.query(ResultQuery)
@blueprint.reply(
    200,
    "Result",
    content={"text/csv": _TEXT, XLSX: _BINARY, "text/html": _TEXT},
    headers={"Job-State": _JOB_STATE},
)
@blueprint.errors(409)
def get_result(query: dict[str, Any], job_id: str) -> Response:
    """Fetch the result, or the best plan so far"""
    # The state is read first, so a reply that says the job has ended holds its final result.
    job = waiting.job_after(job_id, query["wait"])
    if (stored := context.store().jobs.result_json(job_id)) is None:
        raise _no_result(job)
    if query["format"] == "json":
        response = Response(stored + b"\n", mimetype="application/json")
    else:
        turns.take()
        problem, result = submissions.problem_of(job_id), json.loads(stored)
        response = as_file(query["format"], problem, result, job.id, job.label)
    response.headers["Job-State"] = job.state.value
    return response


@blueprint.get("/<job_id>/problem")
@blueprint.query(ProblemQuery)
@blueprint.reply(200, "Problem", content={XLSX: _BINARY})
@blueprint.errors(409)
def get_problem(query: dict[str, Any], job_id: str) -> Response:
    """Fetch the problem that the job solves"""
    turns.take()
    problem = submissions.problem_of(job_id)
    if query["format"] == "json":
        return jsonify(problem)
    return replies.download(tables.problem_workbook(problem), XLSX, f"{job_id}-problem.xlsx")
