"""Standing plans: when each runs next, its versions, and what changed in them."""

from collections.abc import Mapping
from typing import Any

from flask import Blueprint, request
from werkzeug.wrappers import Response

from lotwise_api import tables
from lotwise_api.http import turns
from lotwise_api.http.plans_access import CallersPlans
from lotwise_api.pages import controls, replies
from lotwise_api.pages.jobs import kept
from lotwise_api.pages.upload import chosen_file
from lotwise_api.report.view import ResultView
from lotwise_solvers.errors import InvalidProblem
from lotwise_workers.replanning.standing import StandingPlans

blueprint = Blueprint("plans", __name__, url_prefix="/plans")

_A_PAGE = 25


def _plans() -> StandingPlans:
    return CallersPlans()


def _view(version: Mapping[str, Any]) -> ResultView:
    return ResultView(version["problem"], version["result"] | {"warnings": version["warnings"]})


@blueprint.get("")
def index() -> Response:
    plans = _plans().list(cursor=request.args.get("cursor"), limit=_A_PAGE)
    return replies.page("plans.html", plans=plans)


@blueprint.get("/<name>")
def show(name: str) -> Response:
    plans = _plans()
    turns.take()
    plan = plans.describe(name)
    latest = plans.version(name, None) if plan["latest"] else None
    return replies.page(
        "plan.html",
        plan=plan,
        latest=latest,
        shortages=_view(latest).shortages if latest else [],
        versions=plans.versions(name, cursor=request.args.get("cursor"), limit=_A_PAGE, brief=True),
        controls=controls,
    )


@blueprint.get("/<name>/versions/<int:number>")
def version(name: str, number: int) -> Response:
    plans = _plans()
    turns.take()
    found = plans.version(name, number)
    return replies.page(
        "version.html",
        plan=plans.describe(name),
        version=found,
        newest=plans.versions(name, limit=1).items[0]["version"],
        view=_view(found),
        job_is_kept=kept(found["job_id"]) is not None,
    )


@blueprint.get("/<name>/versions/<int:number>/files/<file>")
def download(name: str, number: int, file: str) -> Response:
    turns.take()
    found = _plans().version(name, number)
    return replies.download(file, f"{name}, version {number}", found["problem"], found["result"])


@blueprint.post("/<name>/replan")
def replan(name: str) -> Response:
    job = _plans().replan(name, {"as_of": _plans().next_date(name).isoformat()})
    return replies.go(replies.url("jobs.show", job_id=job.id))


@blueprint.post("/<name>/versions/<int:number>/approve")
def approve(name: str, number: int) -> Response:
    turns.take()
    _plans().approve(name, number)
    return replies.go(replies.url("plans.show", name=name))


@blueprint.post("/<name>/versions/<int:number>/withdraw")
def withdraw(name: str, number: int) -> Response:
    turns.take()
    _plans().withdraw(name, number)
    return replies.go(replies.url("plans.show", name=name))


@blueprint.post("/<name>/pause")
def pause(name: str) -> Response:
    _plans().pause(name, request.form.get("paused") == "yes")
    return replies.go(replies.url("plans.show", name=name))


@blueprint.post("/<name>/updates")
def update(name: str) -> Response:
    turns.take()
    feed = tables.FeedOptions.of(request.form)
    reading = tables.read_updates(*chosen_file(), controls.read_options(request.form), feed)
    try:
        outcome = _plans().post_updates(name, reading.problem)
    except InvalidProblem as invalid:
        raise InvalidProblem(reading.locate(invalid.errors)) from None
    return replies.tell(
        "updated.html", headline="Updates taken", outcome=outcome, notes=reading.notes
    )
