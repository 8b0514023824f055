"""The button beside a reason, which tries its remedy as a what-if."""

from flask import Blueprint
from werkzeug.wrappers import Response

from lotwise_api.http import submissions
from lotwise_api.http.remedies import remedy_of
from lotwise_api.pages import replies

blueprint = Blueprint("remedies", __name__)


@blueprint.post("/jobs/<job_id>/remedies/<int:number>")
def run(job_id: str, number: int) -> Response:
    job = submissions.what_if(job_id, **remedy_of(job_id, number)).job
    return replies.go(replies.url("jobs.show", job_id=job.id))
