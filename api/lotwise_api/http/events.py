"""The routes that tell what has happened: the feed, and each job's server-sent events."""

import json
import socket
from collections.abc import Callable, Iterator
from typing import Any

from flask import Response, request
from marshmallow import fields
from marshmallow.validate import OneOf

from lotwise_api.http import access, connections, context, permissions, replies, waiting
from lotwise_api.http.results import ReasonSchema
from lotwise_api.http.routing import Blueprint, header
from lotwise_api.http.schemas import (
    STATES,
    Open,
    PageQuery,
    ProgressSchema,
    SummarySchema,
    about,
    page_schema,
    wait_field,
)
from lotwise_solvers.fields import Id
from lotwise_solvers.records import StrictSchema
from lotwise_workers.store.errors import NotFound, StoreUnavailable
from lotwise_workers.store.events import Event
from lotwise_workers.store.webhook import EVENT_TYPES

blueprint = Blueprint("events", __name__, url_prefix="/v1", description="Follow what happens.")

_STREAM = "text/event-stream"
_MESSAGE = {
    "type": "object",
    "required": ["id", "event", "data"],
    "properties": {
        "id": {"type": "string"},
        "event": {"type": "string", "enum": list(EVENT_TYPES)},
        "data": {
            "type": "string",
            "contentMediaType": "application/json",
            "contentSchema": {"$ref": "#/components/schemas/Event"},
        },
    },
}
_AFTER = about("The id of the last event that you have.")


class EventDataSchema(Open):
    job_id = fields.String(required=True, allow_none=True)
    state = fields.String(validate=OneOf(STATES))
    attempts = fields.Integer()
    model = fields.String()
    label = fields.String(allow_none=True)
    progress = fields.Nested(ProgressSchema)
    summary = fields.Nested(SummarySchema, allow_none=True)
    reasons = fields.List(fields.Nested(ReasonSchema), metadata=about("The first 5 kB of them."))
    reason_count = fields.Integer()
    error = fields.String(allow_none=True)
    plan = fields.String(allow_none=True, metadata=about("The name of the standing plan."))
    version = fields.Integer()
    by = fields.String(allow_none=True, metadata=about("The key that caused it."))
    links = fields.Dict(values=fields.String(), required=True)


class NotificationSchema(Open):
    type = fields.String(required=True, validate=OneOf(EVENT_TYPES))
    timestamp = fields.DateTime(required=True)
    data = fields.Nested(EventDataSchema, required=True)


class EventSchema(NotificationSchema):
    id = fields.String(required=True)


class FeedQuery(PageQuery):
    after = Id(metadata=_AFTER)
    wait = wait_field("there is an event")


class StreamQuery(StrictSchema):
    after = Id(metadata=_AFTER)


@blueprint.get("/events")
@blueprint.query(FeedQuery)
@blueprint.reply(200, page_schema(EventSchema))
def list_events(query: dict[str, Any]) -> dict[str, Any]:
    """List every event, oldest first

    Keep the id of the last event that you have dealt with, and pass it as `after`.
    """
    events, limit = context.store().events, query["limit"]
    after, base_url = query["cursor"] or query.get("after"), context.base_url()

    def look(wait: float) -> list[Event]:
        nonlocal after
        if (plans := permissions.plans()) is None:
            return events.feed(after, limit + 1, wait)
        found, after = events.feed_of_plans(plans, after, limit + 1, wait)
        return found

    if not (found := look(0)) and query["wait"]:
        with waiting.seated(query["wait"]) as spells:
            for spell in spells:
                if found := look(spell):
                    break
    return {
        "items": [event.to_dict(base_url) for event in found[:limit]],
        "next_cursor": found[limit - 1].id if len(found) > limit else None,
    }


def _stream(
    follow: Callable[[str | None], Iterator[Event | None]],
    after: str | None,
    base_url: str,
    client: socket.socket | None,
    revoked: Callable[[], bool],
) -> Iterator[str]:
    yield ": connected\n\n"
    while connections.still_wanted(client):
        try:
            for event in follow(after):
                if revoked():
                    return
                if event is not None:
                    after, data = event.id, json.dumps(event.to_dict(base_url))
                    yield f"id: {event.id}\nevent: {event.type}\ndata: {data}\n\n"
                elif connections.still_wanted(client):
                    yield ": waiting\n\n"
                else:
                    break
            return
        except NotFound:
            return
        except StoreUnavailable:
            # A browser that reconnected now would get a 503, and give up for good.
            yield ": waiting for the store\n\n"
            connections.draining.wait(1)


@blueprint.get("/jobs/<job_id>/events")
@blueprint.query(StreamQuery, header("Last-Event-ID", "As `after`, and wins over it."))
@blueprint.reply(
    200,
    description="The stream ends when the job does. The schema is that of one message.",
    content={_STREAM: {"schema": _MESSAGE}},
)
@blueprint.reply(204, description="The job has ended, and you have all of its events.")
def stream_events(query: dict[str, Any], job_id: str) -> Response:
    """Follow a job as server-sent events"""
    events, after = (
        context.store().events,
        request.headers.get("Last-Event-ID") or query.get("after"),
    )
    missed, ended = events.of_job(job_id, after)
    if ended and not missed:
        return replies.nothing()
    seconds = waiting.look_seconds()

    def follow(position: str | None) -> Iterator[Event | None]:
        return events.follow(job_id, position, seconds)

    stream = _stream(follow, after, context.base_url(), connections.current(), access.revocation())
    # The header keeps nginx from holding events back.
    response = Response(stream, headers={"X-Accel-Buffering": "no"}, mimetype=_STREAM)
    if not ended:
        response.call_on_close(waiting.take_seat())
    return response
