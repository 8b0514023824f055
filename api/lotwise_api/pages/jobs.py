"""The list of jobs, and a job's own page: its progress, and then its result."""

from contextlib import suppress
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import Any

from flask import Blueprint, request
from werkzeug.wrappers import Response

from lotwise_api.http import access, context, permissions, submissions, turns
from lotwise_api.http.errors import ApiError
from lotwise_api.http.schemas import LONGEST_LABEL
from lotwise_api.pages import longer, remedies, replies, wording
from lotwise_api.pages.comparison import Comparison
from lotwise_api.report.view import ResultView
from lotwise_workers.store.errors import NotFound
from lotwise_workers.store.job import Job

blueprint = Blueprint("jobs", __name__, url_prefix="/jobs")

_A_PAGE = 25


@blueprint.get("")
def index() -> Response:
    state, cursor = request.args.get("state"), request.args.get("cursor")
    state = state if state in wording.STATES else None
    jobs = context.store().jobs.list(
        state=state, within=permissions.plans(), cursor=cursor, limit=_A_PAGE
    )
    return replies.page("jobs.html", jobs=jobs, state=state)


def _search(job: Job, result: dict[str, Any]) -> list[dict[str, Any]]:
    """Cost and bound each time that either moved in the last attempt, and at its end."""
    if not (job.started_at and job.finished_at):
        return []
    began = job.started_at
    reports: list[tuple[datetime, dict[str, Any]]] = []
    for event in context.store().events.of_job(job.id)[0]:
        if event.type == "job.started":
            began, reports = event.timestamp, []
        elif event.type == "job.progress":
            reports.append((event.timestamp, event.data["progress"]))
    points = [
        {"seconds": (at - began).total_seconds(), "cost": of["cost"], "bound": of["lower_bound"]}
        for at, of in (*reports, (job.finished_at, result))
        if of["cost"] is not None or of["lower_bound"]
    ]
    moves = [next(same) for _, same in groupby(points, itemgetter("cost", "bound"))]
    return [*moves, points[-1]] if len(moves) > 2 else []


def kept(job_id: str | None) -> Job | None:
    """The job, unless it has been deleted or has expired."""
    with suppress(NotFound):
        return context.store().jobs.get(job_id) if job_id else None
    return None


def _comparison(job: Job, parent: Job | None, view: ResultView) -> Comparison | None:
    jobs = context.store().jobs
    if not job.parent_id or (before := jobs.baseline(job)) is None:
        return None
    return Comparison(before, jobs.problem(parent.id) if parent else None, view)


@blueprint.get("/<job_id>")
def show(job_id: str) -> Response:
    jobs = context.store().jobs
    job = jobs.get(job_id)
    parent, view, comparison, search = kept(job.parent_id), None, None, []
    alone = request.args.get("view") == "plan"
    if job.summary and (job.state.ended or alone):
        turns.take()
        if (result := jobs.result(job_id)) and (problem := jobs.problem(job_id)):
            view = remedies.offer(ResultView(problem, result), job)
            if job.state.ended:
                comparison, search = _comparison(job, parent, view), _search(job, result)
    return replies.page(
        "job.html",
        job=job,
        parent=parent,
        view=view,
        comparison=comparison,
        alone=alone or comparison is None,
        search=search,
        what_ifs=jobs.list(parent_id=job.id, limit=_A_PAGE).items,
    )


@blueprint.get("/<job_id>/files/<name>")
def download(job_id: str, name: str) -> Response:
    jobs = context.store().jobs
    title = wording.title(jobs.get(job_id))
    turns.take()
    return replies.download(name, title, submissions.problem_of(job_id), jobs.result(job_id))


@blueprint.post("/<job_id>/stop")
def stop(job_id: str) -> Response:
    jobs = context.store().jobs
    jobs.cancel(job_id, access.caller())
    jobs.wait(job_id, 2)
    return replies.go(replies.url("jobs.show", job_id=job_id))


@blueprint.post("/<job_id>/search-longer")
def search_longer(job_id: str) -> Response:
    job = context.store().jobs.get(job_id)
    if (options := longer.options(job_id)) is None:
        raise ApiError(409, "This job needs no longer search, or has had the longest allowed.")
    label = f"Longer search: {wording.title(job).removeprefix('Longer search: ')}"
    started = submissions.what_if(job_id, {}, options, label=label[:LONGEST_LABEL]).job
    return replies.go(replies.url("jobs.show", job_id=started.id))


@blueprint.post("/<job_id>/delete")
def delete(job_id: str) -> Response:
    context.store().jobs.delete(job_id)
    return replies.go(replies.url("jobs.index"))
