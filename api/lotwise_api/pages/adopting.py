"""The page that puts a what-if's changes into its standing plan."""

from flask import Blueprint
from werkzeug.wrappers import Response

from lotwise_api.http import context, standing
from lotwise_api.pages import replies

blueprint = Blueprint("adopting", __name__, url_prefix="/jobs/<job_id>/adopt")


@blueprint.get("")
def review(job_id: str) -> Response:
    adoption = standing.proposal_of(job_id).to_json()
    return replies.page("adopt.html", job=context.store().jobs.get(job_id), **adoption)


@blueprint.post("")
def adopt(job_id: str) -> Response:
    standing.adopted(job_id)
    return replies.go(replies.url("adopting.review", job_id=job_id))
