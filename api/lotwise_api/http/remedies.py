"""The route that turns one of a result's reasons into the body of a what-if."""

from typing import Any

from marshmallow import fields
from marshmallow.validate import Range

from lotwise_api.http import context, submissions, turns
from lotwise_api.http.errors import ApiError
from lotwise_api.http.routing import Blueprint
from lotwise_api.http.schemas import LONGEST_LABEL, Open, about
from lotwise_api.report.words import count_of
from lotwise_solvers.records import StrictSchema
from lotwise_solvers.remedies import remedy

blueprint = Blueprint("remedies", __name__, url_prefix="/v1/jobs", description="Mend shortages.")


class RemedyQuery(StrictSchema):
    reason = fields.Integer(
        load_default=0, validate=Range(min=0), metadata=about("Its place, counted from 0.")
    )


class RemedySchema(Open):
    label = fields.String(required=True, metadata=about("What the changes do."))
    changes = fields.Dict(required=True)


def remedy_of(job_id: str, number: int) -> dict[str, Any]:
    jobs = context.store().jobs
    if not jobs.get(job_id).state.ended:
        raise ApiError(409, "The job has not ended, so its reasons may still change.")
    turns.take()
    result = jobs.result(job_id) or {}
    if number >= (count := len(result.get("reasons", ()))):
        raise ApiError(404, f"The result has {count_of(count, 'reason')}, counted from 0.")
    found = remedy(submissions.problem_of(job_id), result, number)
    if len(found["label"]) > LONGEST_LABEL:
        found["label"] = found["label"][: LONGEST_LABEL - 1] + "…"
    return found


@blueprint.get("/<job_id>/remedy")
@blueprint.query(RemedyQuery)
@blueprint.reply(200, RemedySchema)
@blueprint.errors(409)
def get_remedy(query: dict[str, Any], job_id: str) -> dict[str, Any]:
    """Fetch the remedy for one of the result's `reasons`

    The reply is a body for this job's `what-if`.
    """
    return remedy_of(job_id, query["reason"])
