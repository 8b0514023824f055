"""The routes for standing subscriptions and the delivery log."""

from typing import Any

from flask import Response
from marshmallow import fields
from marshmallow.validate import OneOf

from lotwise_api.http import bodies, context, replies
from lotwise_api.http.errors import ApiError
from lotwise_api.http.routing import Blueprint
from lotwise_api.http.schemas import (
    Destination,
    Open,
    PageQuery,
    about,
    nullable,
    page_schema,
    secret_field,
)
from lotwise_solvers.errors import shown
from lotwise_solvers.fields import Choice, Number
from lotwise_solvers.records import StrictSchema
from lotwise_workers.store.webhook import DELIVERY_STATES, EVENT_TYPES, Delivery, Subscription

blueprint = Blueprint(
    "webhooks",
    __name__,
    url_prefix="/v1",
    description="A job's own webhook has the job's id, and a plan's has `plan:NAME`.",
)

_DAY = 86400


class NewSubscriptionSchema(Destination):
    secret = secret_field(allow_none=True)


class RotationSchema(StrictSchema):
    secret = secret_field(allow_none=True)
    overlap_seconds = Number(
        maximum=30 * _DAY, load_default=_DAY, metadata=about("How long the old secret signs too.")
    )


class SubscriptionSchema(Open):
    id = fields.String(required=True)
    url = fields.String(required=True, metadata=about("Without its password and query."))
    events = fields.List(fields.String(validate=OneOf(EVENT_TYPES)), required=True)
    disabled = fields.Boolean(required=True, metadata=about("It answered 410 Gone."))
    created_at = fields.DateTime(required=True)


class SubscriptionWithSecretSchema(SubscriptionSchema):
    secret = fields.String(required=True, metadata=about("No later reply shows it."))


class AttemptSchema(Open):
    at = fields.DateTime(required=True)
    status = nullable(fields.Integer, description="The receiver's HTTP status.")
    seconds = fields.Float(required=True)
    error = nullable(fields.String)


class DeliverySchema(Open):
    id = fields.String(required=True, metadata=about("The `webhook-id` of every attempt."))
    webhook_id = fields.String(required=True)
    url = fields.String(required=True)
    event_id = fields.String(required=True)
    type = fields.String(required=True, validate=OneOf(EVENT_TYPES))
    job_id = nullable(fields.String)
    state = fields.String(required=True, validate=OneOf(DELIVERY_STATES))
    attempts = fields.List(fields.Nested(AttemptSchema), required=True)
    created_at = fields.DateTime(required=True)
    next_attempt_at = nullable(fields.DateTime)


class DeliveriesQuery(PageQuery):
    state = Choice(*DELIVERY_STATES)


_NEW, _ROTATION = NewSubscriptionSchema(), RotationSchema()


@blueprint.post("/webhooks")
@blueprint.body(NewSubscriptionSchema)
@blueprint.reply(201, SubscriptionWithSecretSchema, headers=replies.LOCATION)
@blueprint.errors(409)
def subscribe() -> Response:
    """Subscribe to the events of all jobs and plans

    Lotwise makes the secret unless you give one.
    """
    made, secret = context.store().subscriptions.create(**bodies.load(_NEW, bodies.json_body()))
    return replies.located(201, f"/v1/webhooks/{made.id}", made.to_dict() | {"secret": secret})


@blueprint.get("/webhooks")
@blueprint.query(PageQuery)
@blueprint.reply(200, page_schema(SubscriptionSchema))
def list_webhooks(query: dict[str, Any]) -> dict[str, Any]:
    """List subscriptions, newest first"""
    return replies.page(context.store().subscriptions.list(**query), Subscription.to_dict)


@blueprint.get("/webhooks/<webhook_id>")
@blueprint.reply(200, SubscriptionSchema)
def get_webhook(webhook_id: str) -> dict[str, Any]:
    """Fetch a webhook"""
    return context.store().subscriptions.get(webhook_id).to_dict()


@blueprint.delete("/webhooks/<webhook_id>")
@blueprint.reply(204)
def unsubscribe(webhook_id: str) -> Response:
    """Delete a subscription"""
    context.store().subscriptions.delete(webhook_id)
    return replies.nothing()


@blueprint.post("/webhooks/<webhook_id>/rotate-secret")
@blueprint.body(RotationSchema, required=False)
@blueprint.reply(200, SubscriptionWithSecretSchema)
def rotate_secret(webhook_id: str) -> dict[str, Any]:
    """Replace a webhook's secret"""
    given = bodies.load(_ROTATION, bodies.json_body())
    webhook, secret = context.store().subscriptions.rotate_secret(webhook_id, **given)
    return webhook.to_dict() | {"secret": secret}


@blueprint.get("/deliveries")
@blueprint.query(DeliveriesQuery)
@blueprint.reply(200, page_schema(DeliverySchema))
def list_all_deliveries(query: dict[str, Any]) -> dict[str, Any]:
    """List the deliveries of all webhooks, newest first"""
    return replies.page(context.store().deliveries.list(**query), Delivery.to_dict)


@blueprint.get("/webhooks/<webhook_id>/deliveries")
@blueprint.query(DeliveriesQuery)
@blueprint.reply(200, page_schema(DeliverySchema))
def list_deliveries(query: dict[str, Any], webhook_id: str) -> dict[str, Any]:
    """List a webhook's deliveries, newest first"""
    store = context.store()
    store.subscriptions.get(webhook_id)
    return replies.page(store.deliveries.list(webhook_id, **query), Delivery.to_dict)


def _delivery(webhook_id: str, delivery_id: str) -> Delivery:
    if (delivery := context.store().deliveries.get(delivery_id)).webhook_id != webhook_id:
        raise ApiError(404, f"This delivery belongs to the webhook {shown(delivery.webhook_id)}.")
    return delivery


@blueprint.get("/webhooks/<webhook_id>/deliveries/<delivery_id>")
@blueprint.reply(200, DeliverySchema)
def get_delivery(webhook_id: str, delivery_id: str) -> dict[str, Any]:
    """Fetch a delivery with its attempts"""
    return _delivery(webhook_id, delivery_id).to_dict()


@blueprint.post("/webhooks/<webhook_id>/deliveries/<delivery_id>/replay")
@blueprint.reply(202, DeliverySchema)
@blueprint.errors(409)
def replay_delivery(webhook_id: str, delivery_id: str) -> tuple[dict[str, Any], int]:
    """Send a delivery again, under the same id

    This also enables a webhook that had answered 410 Gone.
    """
    return context.store().deliveries.replay(_delivery(webhook_id, delivery_id).id).to_dict(), 202
