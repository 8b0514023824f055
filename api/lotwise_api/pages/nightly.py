"""The form that makes a standing plan of a job, and later changes its settings."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from flask import Blueprint, request
from werkzeug.wrappers import Response

from lotwise_api.http import context, standing, turns
from lotwise_api.http.errors import outside_body
from lotwise_api.http.plans_access import CallersPlans
from lotwise_api.pages import replies, wording
from lotwise_api.report.timeline import Timeline
from lotwise_solvers.errors import InvalidProblem
from lotwise_workers.replanning.definition import LONGEST_NAME

blueprint = Blueprint("nightly", __name__)

Json = dict[str, Any]

# By the last field of a cron line.
_DAYS = {"*": "Every day", "1-5": "Monday to Friday", "1": "Every Monday"}
_DAILY = re.compile(r"(\d{1,2}) (\d{1,2}) \* \* (\*|1-5|1)", re.ASCII)
_LABELS = {
    "name": "Name",
    "start": "First day",
    "bucket": "Each period is a",
    "window": "Horizon",
    "freeze": "Frozen",
    "timezone": "Time zone",
    "cron": "Time",
}


@cache
def _zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def _shown(terms: Mapping[str, Any]) -> dict[str, str]:
    """The form's values. A schedule that the form cannot express is one of its choices."""
    daily = _DAILY.fullmatch(terms["cron"] or "")
    return {
        "days": daily[3] if daily else "other" if terms["cron"] else "never",
        "time": f"{int(daily[2]):02}:{int(daily[1]):02}" if daily else "02:00",
        "timezone": terms.get("timezone", "UTC"),
        "window": str(terms["window"]),
        "freeze": str(terms["freeze"]),
        "approval": "on" * terms.get("approval", False),
        "publish": "on" * (terms["when_short"] == "publish"),
    }


def _terms(form: Mapping[str, str]) -> Json:
    """Text that is no number stays text, for validation to name."""
    terms: Json = {
        "timezone": form.get("timezone") or "UTC",
        "approval": bool(form.get("approval")),
        "when_short": "publish" if form.get("publish") else "fail",
    }
    for name in ("window", "freeze"):
        text = form.get(name, "").strip() or "0"
        terms[name] = int(text) if re.fullmatch("[0-9]{1,9}", text) else text
    if (days := form.get("days")) in _DAYS:
        if not (time := re.fullmatch("([01]?[0-9]|2[0-3]):([0-5][0-9])", form.get("time", ""))):
            raise InvalidProblem([outside_body("Time", "Give the time of day, such as 02:30.")])
        terms["cron"] = f"{int(time[2])} {int(time[1])} * * {days}"
    elif days == "never":
        terms["cron"] = None
    return terms


@contextmanager
def _by_label() -> Iterator[None]:
    """Name each fault by its control."""
    try:
        yield
    except InvalidProblem as invalid:
        named = (
            (fault, _LABELS.get(fault["pointer"].removeprefix("/problem").removeprefix("/")))
            for fault in invalid.errors
        )
        raise InvalidProblem(f | {"place": label} if label else f for f, label in named) from None


def _page(terms: Mapping[str, Any], **values: Any) -> Response:
    return replies.page("nightly.html", shown=_shown(terms), days=_DAYS, zones=_zones(), **values)


@blueprint.get("/jobs/<job_id>/nightly")
def form(job_id: str) -> Response:
    job, problem = context.store().jobs.get(job_id), standing.problem_to_keep(job_id)
    timeline, today = Timeline.of(problem), context.store().upkeep.now().date()
    dates = timeline.calendar
    title = re.sub(r"\.\w{3,4}$|/", "", wording.title(job))
    return _page(
        standing.usual_terms(timeline.periods),
        job=job,
        plan=None,
        name="" if job.parent_id else title[:LONGEST_NAME].strip(),
        longest_name=LONGEST_NAME,
        unit=timeline.unit,
        timeline=timeline,
        today=today,
        has_ended=dates is not None and dates.period_of(today) > timeline.periods,
    )


@blueprint.post("/jobs/<job_id>/nightly")
def create(job_id: str) -> Response:
    given = {name: request.form.get(name, "").strip() for name in ("name", "start", "bucket")}
    with _by_label():
        body = _terms(request.form) | {name: text for name, text in given.items() if text}
        plan = standing.make_standing(job_id, body)
    return replies.go(replies.url("jobs.show", job_id=plan["last_replan"]["job_id"]))


@blueprint.get("/plans/<name>/settings")
def settings(name: str) -> Response:
    turns.take()
    plan = CallersPlans().describe(name)
    return _page(plan, job=None, plan=plan, unit=plan["bucket"])


@blueprint.post("/plans/<name>/settings")
def save(name: str) -> Response:
    """Only what the planner changed is sent, so that what others changed meanwhile stays."""
    turns.take()
    was = {key.removeprefix("was-"): text for key, text in request.form.items() if "was-" in key}
    with _by_label():
        old, new = _terms(was) if was else {}, _terms(request.form)
        if changes := {k: value for k, value in new.items() if k not in old or old[k] != value}:
            CallersPlans().amend(name, changes)
    return replies.go(replies.url("plans.show", name=name))
