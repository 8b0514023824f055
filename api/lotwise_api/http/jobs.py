"""The routes that make, find, stop and delete jobs."""

import logging
from typing import Any

from flask import Response, request
from marshmallow import Schema

from lotwise_api.http import (
    access,
    bodies,
    context,
    permissions,
    replies,
    submissions,
    uploads,
    waiting,
)
from lotwise_api.http.errors import outside_body
from lotwise_api.http.results import CheckReportSchema
from lotwise_api.http.routing import Blueprint, header
from lotwise_api.http.schemas import (
    STATES,
    Document,
    JobSchema,
    Label,
    PageQuery,
    WebhookSchema,
    about,
    described,
    page_schema,
    wait_field,
)
from lotwise_solvers import check
from lotwise_solvers.errors import InvalidProblem, error
from lotwise_solvers.fields import Choice, Id
from lotwise_solvers.model import MODELS
from lotwise_solvers.records import Record, StrictSchema

blueprint = Blueprint("jobs", __name__, url_prefix="/v1", description="Solve problems.")

_CANCEL_SECONDS = 2
_log = logging.getLogger(__name__)


class _Extras(StrictSchema):
    label = Label(allow_none=True, metadata=about("A name to find the job by."))
    webhook = Record(WebhookSchema, allow_none=True)


class SubmissionSchema(_Extras):
    problem = described("Problem", required=True)
    options = described("Options", allow_none=True)


class WhatIfSchema(_Extras):
    changes = Document(
        required=True,
        metadata=about(
            "A JSON merge patch on the problem, in which lists of objects merge by `id`. "
            'An entry with `"remove": true` is taken out.'
        ),
    )
    options = Document(allow_none=True, metadata=about("A merge patch on the job's options."))


class CheckSchema(StrictSchema):
    problem = described("Problem", required=True)
    plan = described("AnyPlan", required=True)


class JobsQuery(PageQuery):
    state = Choice(*STATES)
    model = Choice(*MODELS)
    label = Id(metadata=about("The whole label."))
    parent_id = Id(metadata=about("The what-ifs of this job."))
    plan = Id(metadata=about("The replans of this standing plan."))


class WaitQuery(StrictSchema):
    wait = wait_field("the job ends")


_SUBMISSION, _WHAT_IF, _CHECK = SubmissionSchema(), WhatIfSchema(), CheckSchema()
_IDEMPOTENCY = header(
    "Idempotency-Key",
    "Sent again with the same body, it returns the same job.",
    minLength=1,
    maxLength=submissions.LONGEST_KEY,
)
_FILES = {kind: {"schema": {"type": "string", "format": "binary"}} for kind in uploads.SUFFIXES}
_ITEM = {"id": "A", "demand": [2, 4, 6, 9, 8], "holding_cost": 1, "routes": [{"setup_cost": 20}]}
_PROBLEM = {"model": "lot_sizing", "items": [_ITEM]}


def _with_problem(schema: Schema) -> dict[str, Any]:
    """The loaded body. If it has faults, they are raised along with those of its problem."""
    raw = bodies.json_body()
    try:
        return bodies.load(schema, raw)
    except InvalidProblem as invalid:
        if isinstance(raw, dict) and "model" in raw and "problem" not in raw:
            message = 'This field is required. Wrap the problem: {"problem": {"model": …}}.'
            raise InvalidProblem([error(["problem"], message)]) from None
        if isinstance(raw, dict) and isinstance(raw.get("problem"), dict):
            options = raw["options"] if isinstance(raw.get("options"), dict) else None
            submissions.validated(raw["problem"], options, invalid.errors)
        raise


@blueprint.post("/jobs")
@blueprint.doc(
    parameters=[_IDEMPOTENCY, {"in": "query", "schema": uploads.UploadQuery}],
    requestBody={"content": {uploads.MULTIPART: {"schema": uploads.UploadFormSchema}} | _FILES},
)
@blueprint.body(SubmissionSchema, example={"problem": _PROBLEM, "options": {"time_limit": 2}})
@blueprint.reply(202, JobSchema, "The job is stored, and will end.", headers=replies.LOCATION)
def submit() -> Response:
    """Submit a job

    Send JSON, a form with a `file`, or a CSV or Excel file as the whole body.
    The query parameters go with a file, not with JSON.
    """
    if uploads.is_upload():
        return replies.accepted(*submissions.submit_upload(uploads.read_upload()))
    if request.query_string:
        message = "Goes with an uploaded file only. With JSON, put options under `options`."
        raise InvalidProblem([outside_body("The query string", message)])
    return replies.accepted(*submissions.submit(**_with_problem(_SUBMISSION)))


@blueprint.get("/jobs")
@blueprint.query(JobsQuery)
@blueprint.reply(200, page_schema(JobSchema))
def list_jobs(query: dict[str, Any]) -> dict[str, Any]:
    """List jobs, newest first"""
    return replies.page(context.store().jobs.list(**query, within=permissions.plans()), replies.job)


@blueprint.get("/jobs/<job_id>")
@blueprint.query(WaitQuery)
@blueprint.reply(200, JobSchema)
def get_job(query: dict[str, Any], job_id: str) -> dict[str, Any]:
    """Poll a job"""
    return replies.job(waiting.job_after(job_id, query["wait"]))


@blueprint.delete("/jobs/<job_id>")
@blueprint.reply(204)
@blueprint.errors(409)
def delete_job(job_id: str) -> Response:
    """Delete a job that has ended"""
    context.store().jobs.delete(job_id)
    _log.info("Job deleted", extra={"job_id": job_id})
    return replies.nothing()


@blueprint.post("/jobs/<job_id>/cancel")
@blueprint.reply(200, JobSchema, "The job has ended, now or earlier.")
@blueprint.reply(202, JobSchema, "The job is still stopping.")
def cancel_job(job_id: str) -> tuple[dict[str, Any], int]:
    """Stop a job and keep its best plan"""
    jobs = context.store().jobs
    if not (job := jobs.cancel(job_id, access.caller())).state.ended:
        job = jobs.wait(job_id, _CANCEL_SECONDS)
    _log.info("Job asked to stop", extra={"job_id": job.id})
    return replies.job(job), 200 if job.state.ended else 202


@blueprint.post("/jobs/<job_id>/what-if")
@blueprint.doc(parameters=[_IDEMPOTENCY])
@blueprint.body(WhatIfSchema, example={"changes": {"items": [{"id": "A", "holding_cost": 2}]}})
@blueprint.reply(202, JobSchema, "The new job.", headers=replies.LOCATION)
@blueprint.errors(409)
def what_if(job_id: str) -> Response:
    """Solve a job's problem again, with changes

    The new job's result has a `comparison` with this job's.
    """
    given = bodies.load(_WHAT_IF, bodies.json_body())
    return replies.accepted(*submissions.what_if(job_id, **given))


@blueprint.post("/check")
@blueprint.body(
    CheckSchema,
    example={"problem": _PROBLEM, "plan": {"lots": [{"item": "A", "period": 1, "quantity": 29}]}},
)
@blueprint.reply(200, CheckReportSchema)
def check_plan() -> dict[str, Any]:
    """Cost a plan of your own, and list the rules that it breaks"""
    given = _with_problem(_CHECK)
    submissions.validated(given["problem"])
    return check(given["problem"], given["plan"]).to_dict()
