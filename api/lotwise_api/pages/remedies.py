"""The button beside a reason, which tries its remedy as a what-if."""

from flask import Blueprint
from werkzeug.wrappers import Response

from lotwise_api.http import submissions
from lotwise_api.http.remedies import remedy_of
from lotwise_api.pages import replies
from lotwise_api.report.view import ResultView
from lotwise_workers.store.job import Job

blueprint = Blueprint("remedies", __name__)


def offer(view: ResultView, job: Job | None) -> ResultView:
    """Give the view its buttons, if its job is still kept and the key may try a what-if."""
    if job is not None and job.state.ended and replies.may("remedies.run"):
        view.remedy_url = lambda number: replies.url("remedies.run", job_id=job.id, number=number)
    return view


@blueprint.post("/jobs/<job_id>/remedies/<int:number>")
def run(job_id: str, number: int) -> Response:
    job = submissions.what_if(job_id, **remedy_of(job_id, number)).job
    return replies.go(replies.url("jobs.show", job_id=job.id))
