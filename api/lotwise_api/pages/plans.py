"""Standing plans: what needs a decision, when each runs next, and its versions."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from flask import Blueprint, request
from werkzeug.wrappers import Response

from lotwise_api import tables
from lotwise_api.http import turns
from lotwise_api.http.plans_access import CallersPlans
from lotwise_api.pages import controls, day_words, remedies, replies, review
from lotwise_api.pages.jobs import kept
from lotwise_api.pages.upload import chosen_file
from lotwise_api.report.view import ResultView
from lotwise_solvers.errors import InvalidProblem
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store.errors import NotFound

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


def _reviewed(name: str, version: Mapping[str, Any]) -> dict[str, Any]:
    """What review.html needs. The version that this one replaces may no longer be kept."""
    earlier = None
    with suppress(NotFound):
        earlier = _plans().version(name, version["replaces"]) if version["replaces"] else None
    return {
        "version": version,
        "view": _view(version),
        "compared": earlier is not None,
        "shortages": review.shortages(version, earlier),
        "review": review,
    }


@blueprint.get("/<name>")
def show(name: str) -> Response:
    """It leads with the proposal that waits, or else with the version in force."""
    plans = _plans()
    turns.take()
    plan = plans.describe(name)
    leading = plan["proposal"] or plan["latest"]
    found = plans.version(name, leading["version"]) if leading else None
    return replies.page(
        "plan.html",
        plan=plan,
        newest=next(iter(plans.versions(name, limit=1).items), None),
        versions=plans.versions(name, cursor=request.args.get("cursor"), limit=_A_PAGE, brief=True),
        controls=controls,
        say=day_words,
        **_reviewed(name, found) if found else {"version": None},
    )


@blueprint.get("/<name>/versions/<int:number>")
def version(name: str, number: int) -> Response:
    plans = _plans()
    turns.take()
    found = plans.version(name, number)
    job, reviewed = kept(found["job_id"]), _reviewed(name, found)
    remedies.offer(reviewed["view"], job)
    return replies.page(
        "version.html",
        plan=plans.describe(name),
        newest=plans.versions(name, limit=1).items[0]["version"],
        job_is_kept=job is not None,
        **reviewed,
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
