"""Reporting what happened in a standing plan's day, and taking a report back."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flask import Blueprint, abort, request
from werkzeug.wrappers import Response

from lotwise_api.http import documents, forms, permissions, turns
from lotwise_api.http.plans_access import CallersPlans
from lotwise_api.pages import controls, day_boxes, day_words, replies
from lotwise_api.pages.day import Day
from lotwise_solvers.fields import Id, IsoDate, Whole
from lotwise_solvers.records import StrictSchema

blueprint = Blueprint("reporting", __name__, url_prefix="/plans/<name>/report")

_A_PAGE = 100
_TABLES = ("lots", "items", "reports")
_QUERY = StrictSchema.from_dict(
    {"date": IsoDate(), "find": Id()} | {table: Whole(minimum=1) for table in _TABLES}
)()
_OF_A_REPORT = ("kind", "id", "route", "ref", "at", "date")


class Part(NamedTuple):
    """The rows of a long table that are on the page."""

    table: str
    rows: Sequence[Any]
    page: int
    before: int
    total: int


def _part(table: str, rows: Sequence[Any], query: dict[str, Any]) -> Part:
    before = min(query.get(table, 1) - 1, max(len(rows) - 1, 0) // _A_PAGE) * _A_PAGE
    return Part(table, rows[before : before + _A_PAGE], before // _A_PAGE + 1, before, len(rows))


def _opened(name: str) -> tuple[Day, dict[str, Any]]:
    query = forms.load(_QUERY, request.args, "The")
    turns.take()
    return Day(name, query.get("date")), query


def _json(field: str) -> Any:
    return documents.parse(request.form.get(field, "{}").encode(errors="replace"))


@blueprint.get("")
def show(name: str) -> Response:
    day, query = _opened(name)
    find = query.get("find", "").strip()

    def found(*texts: str) -> bool:
        return any(find.casefold() in text.casefold() for text in texts)

    # A name in full comes first, so that finding it always brings its boxes onto the page.
    lots = sorted((x for x in day.lots if found(x.id, x.line)), key=lambda x: x.id != find)
    names = sorted(filter(found, day.names), key=lambda each: each != find)
    items = _part("items", names, query)
    reports = [each for each in day.reports if found(each["id"], each.get("ref", ""))]
    return replies.page(
        "day.html",
        day=day,
        find=find,
        query=query | {"date": day.date},
        lots=_part("lots", lots, query),
        items=items._replace(rows=day.flows(items.rows)),
        reports=_part("reports", reports, query),
        may_pin=permissions.has_role("planner"),
        boxes=day_boxes,
        say=day_words,
        controls=controls,
    )


@blueprint.post("")
def save(name: str) -> Response:
    """All boxes count, or none. Each sets a value, so sending them twice does no harm."""
    day, _ = _opened(name)
    typed = day_boxes.Typed(day, _json("typed"))
    if typed.faults or not typed.updates:
        return replies.tell(
            "day_faults.html", 422, headline="Nothing was saved", day=day, faults=typed.faults
        )
    return replies.tell(
        "day_saved.html",
        headline="Saved",
        day=day,
        updates=typed.updates,
        outcome=CallersPlans().post_updates(name, {"updates": typed.updates}),
        boxes=day_boxes,
        say=day_words,
    )


@blueprint.post("/take-back")
def take_back(name: str) -> Response:
    if not isinstance(report := _json("report"), dict):
        abort(400, "The form was not sent as its page sends it. Load the page again.")
    turns.take()
    update = {field: report[field] for field in _OF_A_REPORT if field in report}
    outcome = CallersPlans().post_updates(name, {"updates": [update | {"quantity": None}]})
    return replies.tell(
        "day_taken_back.html",
        headline="Taken back",
        report=report,
        outcome=outcome,
        boxes=day_boxes,
        say=day_words,
    )
