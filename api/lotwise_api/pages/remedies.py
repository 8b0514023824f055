"""The buttons that try a remedy as a what-if: for a reason, or for having no plan at all."""

from flask import Blueprint
from werkzeug.wrappers import Response

from lotwise_api.http import submissions, turns
from lotwise_api.http.errors import ApiError
from lotwise_api.http.remedies import remedy_of
from lotwise_api.pages import replies
from lotwise_api.report.view import ResultView
from lotwise_workers.replanning.relaxing import softened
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


@blueprint.post("/jobs/<job_id>/allow-shortages")
def allow_shortages(job_id: str) -> Response:
    turns.take()
    strict = submissions.problem_of(job_id)
    if not (patch := {k: value for k, value in softened(strict).items() if value != strict[k]}):
        raise ApiError(409, "Everything may run short already. Something else stands in the way.")
    note = "A shortage that had no price has one that outweighs all others. The cost includes it."
    job = submissions.what_if(job_id, patch, label="What if: shortages allowed", notes=[note]).job
    return replies.go(replies.url("jobs.show", job_id=job.id))
