"""The routes of standing plans."""

import logging
from typing import Any
from urllib.parse import quote

from flask import Response, jsonify

from lotwise_api import tables
from lotwise_api.http import (
    bodies,
    context,
    documents,
    downloads,
    permissions,
    replies,
    submissions,
    turns,
    uploads,
)
from lotwise_api.http import plans_schemas as shapes
from lotwise_api.http.plans_access import CallersPlans
from lotwise_api.http.routing import Blueprint, header
from lotwise_api.http.schemas import JobSchema, PageQuery, WebhookSchema, page_schema
from lotwise_api.tables.decode.json_files import is_json
from lotwise_solvers.errors import InvalidProblem
from lotwise_workers.replanning.definition import read_terms
from lotwise_workers.replanning.standing import ReplanSchema, StandingPlans
from lotwise_workers.store.errors import NotFound
from lotwise_workers.store.webhook import Webhook

blueprint = Blueprint(
    "plans", __name__, url_prefix="/v1/plans", description="Replan from what really happened."
)

_log = logging.getLogger(__name__)
_WEBHOOK = WebhookSchema()
_BINARY = {"schema": {"type": "string", "format": "binary"}}
_FORM = {"type": "object", "properties": {"file": _BINARY["schema"]}, "required": ["file"]}
_FILES = {uploads.MULTIPART: {"schema": _FORM}} | dict.fromkeys(uploads.SUFFIXES, _BINARY)
_ITEM = {"id": "A", "demand": [2, 4, 6, 9, 8], "holding_cost": 1, "routes": [{"setup_cost": 20}]}
_PROBLEM = {"model": "lot_sizing", "start": "2027-01-04", "items": [_ITEM]}
_UPDATE = {"kind": "demand", "id": "A", "date": "2027-01-04", "quantity": 3}


def _plans() -> StandingPlans:
    return CallersPlans()


def _body() -> Any:
    body = bodies.json_body()
    # A short problem can stand for a vast one.
    turns.take()
    return body


def _take_webhook(body: Any) -> Webhook | None:
    """Remove the webhook from a definition, and load it."""
    raw = body.pop("webhook", None) if isinstance(body, dict) else None
    return None if raw is None else bodies.load(_WEBHOOK, raw, "webhook")


@blueprint.get("")
@blueprint.query(PageQuery)
@blueprint.reply(200, page_schema(shapes.StandingPlanSchema))
def list_plans(query: dict[str, Any]) -> dict[str, Any]:
    """List standing plans, newest first"""
    return replies.page(_plans().list(**query), dict)


@blueprint.put("/<name>")
@blueprint.body(shapes.PlanDefinitionSchema, example={"problem": _PROBLEM, "window": 3})
@blueprint.reply(200, shapes.StandingPlanSchema, "The definition is replaced.")
@blueprint.reply(201, shapes.StandingPlanSchema, "The plan is new.", headers=replies.LOCATION)
@blueprint.errors(409)
def put_plan(name: str) -> Response:
    """Register a standing plan, or replace its definition

    Its updates and versions stay. A field that is left out goes back to its default,
    but the webhook stays unless the key is an admin's.
    """
    body = _body()
    try:
        webhook = _take_webhook(body)
    except InvalidProblem as invalid:
        try:
            read_terms(body, context.settings())
        except InvalidProblem as others:
            raise InvalidProblem(others.errors + invalid.errors) from None
        raise
    plan, is_new = _plans().register(
        name, body, webhook if permissions.has_role("admin") else "keep"
    )
    _log.info("Plan registered", extra={"plan": name})
    return replies.located(201, f"/v1/plans/{quote(name)}", plan) if is_new else jsonify(plan)


@blueprint.patch("/<name>")
@blueprint.body(shapes.PlanAmendmentSchema, example={"paused": True})
@blueprint.reply(200, shapes.StandingPlanSchema)
@blueprint.errors(409)
def patch_plan(name: str) -> dict[str, Any]:
    """Replace some fields of the definition

    Null removes `cron`, `options`, `keep_versions` or `webhook`.
    """
    body = _body()
    if isinstance(body, dict) and "webhook" in body:
        permissions.require("admin", "Changing a webhook")
        webhook = _take_webhook(body)
        return _plans().amend(name, body, webhook)
    return _plans().amend(name, body)


@blueprint.get("/<name>")
@blueprint.reply(200, shapes.StandingPlanSchema)
def get_plan(name: str) -> dict[str, Any]:
    """Show a standing plan, with its next run"""
    return _plans().describe(name)


@blueprint.delete("/<name>")
@blueprint.reply(204)
def delete_plan(name: str) -> Response:
    """Delete a plan with its updates and versions, and cancel its replans"""
    _plans().delete(name)
    _log.info("Plan deleted", extra={"plan": name})
    return replies.nothing()


def _update_reading() -> tables.Reading:
    if not uploads.is_upload():
        return tables.Reading(bodies.json_body())
    upload = uploads.read_upload(uploads.FEED)
    if is_json(upload.data, upload.filename):
        documents.check_shape(upload.data, upload.read_options.encoding)
    turns.take()
    feed = tables.FeedOptions.of(upload.more)
    return tables.read_updates(upload.data, upload.filename, upload.read_options, feed)


@blueprint.post("/<name>/updates")
@blueprint.doc(requestBody={"content": _FILES})
@blueprint.body(shapes.UpdatesSchema, example={"updates": [_UPDATE]})
@blueprint.reply(200, shapes.UpdateReceiptSchema)
def post_updates(name: str) -> dict[str, Any]:
    """Report what happened, or a new forecast

    All rows count, or none. Send JSON, a form with a `file`, or a CSV or Excel file as the body.
    With a file, `unknown`, `replace`, `from` and `ref_column` are form fields or query parameters.
    """
    reading = _update_reading()
    try:
        return _plans().post_updates(name, reading.problem) | {"notes": reading.notes}
    except InvalidProblem as invalid:
        raise InvalidProblem(reading.locate(invalid.errors)) from None


@blueprint.get("/<name>/updates")
@blueprint.query(shapes.UpdatesQuery)
@blueprint.reply(200, page_schema(shapes.ReportedUpdateSchema))
def list_updates(query: dict[str, Any], name: str) -> dict[str, Any]:
    """List what was reported, earliest period first"""
    turns.take()
    return replies.page(_plans().updates(name, query, query.get("cursor"), query["limit"]), dict)


@blueprint.get("/<name>/stock")
@blueprint.query(shapes.StockQuery)
@blueprint.reply(200, shapes.StockSchema)
def get_stock(query: dict[str, Any], name: str) -> dict[str, Any]:
    """Show how an item's opening stock came about"""
    turns.take()
    return _plans().stock(name, query["id"], query.get("as_of"), query.get("from"))


@blueprint.post("/<name>/replans")
@blueprint.doc(parameters=[header("Idempotency-Key", "Sent again, it returns the same job.")])
@blueprint.body(ReplanSchema, required=False, example={"as_of": "2027-01-05"})
@blueprint.reply(202, JobSchema, "The replan is queued.", headers=replies.LOCATION)
@blueprint.errors(409)
def replan(name: str) -> Response:
    """Replan now"""
    job, is_new = _plans().replan_once(name, bodies.json_body(), submissions.idempotency_key())
    return replies.accepted(job, is_new)


@blueprint.get("/<name>/versions")
@blueprint.query(shapes.VersionsQuery)
@blueprint.reply(200, page_schema(shapes.VersionSchema))
def list_versions(query: dict[str, Any], name: str) -> dict[str, Any]:
    """List a plan's versions, newest first"""
    if not query["brief"]:
        turns.take()
    return replies.page(_plans().versions(name, **query), dict)


def _number(text: str) -> int | None:
    if text == "latest":
        return None
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    raise NotFound(f"{text[:40]!r} names no version. Give a number, or `latest`.")


@blueprint.get("/<name>/versions/<version>")
@blueprint.query(shapes.VersionQuery)
@blueprint.reply(
    200,
    shapes.VersionSchema,
    content=dict.fromkeys(("text/csv", replies.XLSX, "text/html"), _BINARY),
)
def get_version(query: dict[str, Any], name: str, version: str) -> Response:
    """Fetch a version by its number, or `latest`"""
    found = _plans().version(name, _number(version))
    if query["format"] == "json":
        return jsonify(found)
    number = found["version"]
    title, stem = f"{name}, version {number}", f"version-{number}-{found['as_of']}"
    return downloads.as_file(query["format"], found["problem"], found["result"], stem, title)


@blueprint.post("/<name>/versions/<version>/approve")
@blueprint.reply(200, shapes.BriefVersionSchema)
@blueprint.errors(409)
def approve_version(name: str, version: str) -> dict[str, Any]:
    """Put the newest proposal in force"""
    turns.take()
    return _plans().approve(name, _number(version))


@blueprint.post("/<name>/versions/<version>/withdraw")
@blueprint.reply(200, shapes.BriefVersionSchema)
@blueprint.errors(409)
def withdraw_version(name: str, version: str) -> dict[str, Any]:
    """Take back the version in force, or a proposal

    It stays readable, but counts for nothing. The version that it replaced is in force again.
    """
    turns.take()
    return _plans().withdraw(name, _number(version))
