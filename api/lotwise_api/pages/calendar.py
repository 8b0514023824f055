"""The calendar as a what-if: another shift, or an outage."""

import copy
from contextlib import suppress
from typing import Any

from flask import Blueprint, request
from werkzeug.wrappers import Response

from lotwise_api.adoption.origin import Origin
from lotwise_api.calendars import WEEKDAYS, Calendars, Days, stretches, when
from lotwise_api.http import context, submissions, turns
from lotwise_api.http.errors import ApiError, outside_body
from lotwise_api.http.schemas import LONGEST_LABEL
from lotwise_api.pages import controls, replies, what_if
from lotwise_api.pages.calendar_form import MOST_RANGES, Edits, date_in, shown_time
from lotwise_api.pages.changes import Unusable
from lotwise_api.pages.releasing import release_frozen
from lotwise_api.report.timeline import Timeline
from lotwise_solvers.errors import InvalidProblem
from lotwise_solvers.periods import BUCKETS
from lotwise_workers.store.errors import Conflict, NotFound

blueprint = Blueprint("calendar", __name__, url_prefix="/jobs/<job_id>/what-if/calendar")

Json = dict[str, Any]


def _dates_given(problem: Json) -> Json:
    """For a problem that has none, they come in the address."""
    if "start" in problem or not (text := request.args.get("start")):
        return {}
    try:
        start = date_in(text)
    except Unusable as fault:
        raise InvalidProblem([outside_body("First day", str(fault))]) from None
    bucket = problem.get("bucket") or request.args.get("bucket")
    return {"start": start.isoformat(), "bucket": bucket if bucket in BUCKETS else "day"}


def _obstacle(problem: Json) -> str | None:
    """Why there is no calendar to edit, by the template's name for it."""
    if problem["model"] == "batch_count":
        return "no periods"
    if problem["model"] == "lot_sizing" and not problem.get("resources"):
        return "no resources"
    if problem["model"] == "line_schedule" and problem.get("bucket", "day") != "day":
        return "no days"
    return None if "start" in problem else "no dates"


def _calendars(job_id: str, calendars: Calendars) -> dict[str, Days | None]:
    usual = {}
    if any("calendar" not in records[0] for records in calendars.records.values()):
        with suppress(Conflict, NotFound):
            usual = Origin(context.store(), job_id).usual_weeks()
    return {n: calendars.calendar(own[0], usual.get(n)) for n, own in calendars.records.items()}


def _exceptions(calendars: Calendars, days: Days | None) -> list[str]:
    first = calendars.dates.start
    dates = {date: time for date, time in (days or Days()).dates.items() if date >= first}
    return [f"{calendars.spoken(dates[own[0]])} {when(own)}" for own in stretches(dates)]


@blueprint.get("")
def form(job_id: str) -> Response:
    job = context.store().jobs.get(job_id)
    turns.take()
    problem = submissions.problem_of(job_id)
    problem |= (dates := _dates_given(problem))
    page: Json = {"job": job, "timeline": Timeline.of(problem)}
    if obstacle := _obstacle(problem):
        today = context.store().upkeep.now().date()
        return replies.page("calendar.html", obstacle=obstacle, today=today, **page)
    calendars = Calendars(problem)
    found = _calendars(job_id, calendars)
    return replies.page(
        "calendar.html",
        obstacle=None,
        dates=dates,
        calendars=calendars,
        found=found,
        exceptions={name: _exceptions(calendars, days) for name, days in found.items()},
        last=calendars.days_of(calendars.periods)[-1],
        weekdays=WEEKDAYS,
        shown_time=shown_time,
        most_ranges=MOST_RANGES,
        time_limit=controls.TIME_LIMIT,
        longest_label=LONGEST_LABEL,
        **page,
    )


def _patch(problem: Json, names: set[str]) -> Json:
    def rows(records: list[Json], replaced: str) -> list[Json]:
        own = (record for record in records if record["id"] in names)
        return [{"id": each["id"], "calendar": each["calendar"], replaced: None} for each in own]

    if problem["model"] == "lot_sizing":
        return {"resources": rows(problem["resources"], "capacity")}
    options = problem["piping_options"]
    return {"piping_options": [{"id": o["id"], "lines": rows(o["lines"], "down")} for o in options]}


@blueprint.post("")
def run(job_id: str) -> Response:
    turns.take()
    before = submissions.problem_of(job_id)
    before |= (dates := _dates_given(before))
    if _obstacle(before):
        raise ApiError(409, "This plan has no calendar to edit. Load the page again.")
    old, new = Calendars(before), Calendars(after := copy.deepcopy(before))
    found = _calendars(job_id, old)
    edits = Edits(request.form, old, found).read()
    # Adopting must tell what the planner changed from what was only read into a plain capacity.
    weeks = {
        name: days.week
        for name in edits
        if (days := found[name]) and "calendar" not in old.records[name][0]
    }
    for name, edit in edits.items():
        new.edit(name, edit, weeks.get(name))
    phrases = (f"{name} {phrase}" for name, edit in edits.items() for phrase in new.phrases(edit))
    patch, freeze = dates | _patch(after, set(edits)), release_frozen(before, after)
    tried = {name: new.records[name][0]["calendar"]["weekdays"] for name in edits}
    return what_if.start(job_id, patch, phrases, freeze, usual_weeks=weeks, new_weeks=tried)
