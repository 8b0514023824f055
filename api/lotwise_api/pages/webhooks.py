"""The log of webhook deliveries."""

from flask import Blueprint, request
from werkzeug.wrappers import Response

from lotwise_api.http import context
from lotwise_api.pages import replies, wording
from lotwise_workers.store.subscriptions import MOST_SUBSCRIPTIONS

blueprint = Blueprint("webhooks", __name__, url_prefix="/webhooks")

_A_PAGE = 25


@blueprint.get("")
def index() -> Response:
    store, given = context.store(), request.args
    state = given.get("state") if given.get("state") in wording.DELIVERIES else None
    webhook = given.get("webhook") or None
    return replies.page(
        "webhooks.html",
        subscriptions=store.subscriptions.list(limit=MOST_SUBSCRIPTIONS).items,
        deliveries=store.deliveries.list(
            webhook, state=state, cursor=given.get("cursor"), limit=_A_PAGE
        ),
        state=state,
        webhook=webhook,
    )


@blueprint.post("/deliveries/<delivery_id>/replay")
def replay(delivery_id: str) -> Response:
    delivery = context.store().deliveries.replay(delivery_id)
    return replies.tell("replayed.html", headline="On its way again", delivery=delivery)
