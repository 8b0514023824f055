"""The keys of people and systems."""

from flask import Blueprint, request
from werkzeug.wrappers import Response

from lotwise_api.http import context, keys, permissions
from lotwise_api.pages import replies
from lotwise_workers.store.keys import MOST_KEYS

blueprint = Blueprint("keys", __name__, url_prefix="/keys")


@blueprint.get("")
def index() -> Response:
    return replies.page(
        "keys.html",
        keys=context.store().keys.list(limit=MOST_KEYS).items,
        roles=permissions.ROLES,
        guarded=bool(context.settings().api_keys),
        longest_name=keys.LONGEST_NAME,
    )


@blueprint.post("")
def create() -> Response:
    form = request.form
    plans = [line.strip() for line in form.get("plans", "").splitlines() if line.strip()]
    given = {"name": form.get("name", "").strip(), "role": form.get("role"), "plans": plans or None}
    return replies.tell("key_made.html", headline="The key is made", made=keys.make(given))


@blueprint.post("/<key_id>/delete")
def delete(key_id: str) -> Response:
    keys.remove(key_id)
    return replies.go(replies.url("keys.index"))
