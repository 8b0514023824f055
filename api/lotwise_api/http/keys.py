"""The routes that make, list and delete keys."""

import logging
import re
from typing import Any

from flask import Response
from marshmallow import ValidationError, fields
from marshmallow.validate import Length, OneOf

from lotwise_api.http import access, bodies, context, replies
from lotwise_api.http.errors import ApiError
from lotwise_api.http.permissions import ROLES
from lotwise_api.http.routing import Blueprint
from lotwise_api.http.schemas import Open, PageQuery, about, nullable, page_schema
from lotwise_solvers.fields import MESSAGES, Choice, Id
from lotwise_solvers.records import StrictSchema
from lotwise_workers.replanning.definition import name_faults
from lotwise_workers.store.keys import Key

blueprint = Blueprint(
    "keys", __name__, url_prefix="/v1/keys", description="Give each person and system a key."
)

LONGEST_NAME = 100
_MOST_PLANS = 100
_log = logging.getLogger(__name__)


def _check_name(name: str) -> None:
    if len(name) > LONGEST_NAME or not name.isprintable() or name != name.strip():
        raise ValidationError(
            f"Use up to {LONGEST_NAME} printable characters, with no space at either end."
        )
    if re.fullmatch("key [0-9]+", name):
        raise ValidationError("That is what the keys in LOTWISE_API_KEYS are called. Use another.")


def _check_plan(name: str) -> None:
    for fault in name_faults(name):
        raise ValidationError(fault["message"])


class NewKeySchema(StrictSchema):
    name = Id(required=True, validate=_check_name, metadata=about("What records show as `by`."))
    role = Choice(*ROLES, required=True)
    plans = fields.List(
        Id(validate=_check_plan),
        allow_none=True,
        pre_load=lambda given: given[: _MOST_PLANS + 1] if isinstance(given, list) else given,
        validate=Length(
            1, _MOST_PLANS, error="Name {min} to {max} plans, or leave it out for all."
        ),
        error_messages={**MESSAGES, "invalid": "Must be a list of the names of standing plans."},
        metadata=about("The key reaches only these standing plans, and their jobs and events."),
    )


class KeySchema(Open):
    id = fields.String(required=True)
    name = fields.String(required=True)
    role = fields.String(required=True, validate=OneOf(ROLES))
    plans = nullable(fields.List, fields.String(), description="Null if it reaches everything.")
    by = nullable(fields.String, description="The key that made it.")
    created_at = fields.DateTime(required=True)


class KeyWithSecretSchema(KeySchema):
    key = fields.String(required=True, metadata=about("No later reply shows it."))


_NEW = NewKeySchema()


def make(body: Any) -> dict[str, Any]:
    given = bodies.load(_NEW, body)
    if not context.settings().api_keys:
        raise ApiError(
            409,
            "This service asks for no key, so a role would hold nobody back. "
            "Start it with an admin's key in LOTWISE_API_KEYS first.",
        )
    made, secret = context.store().keys.create(**given, by=access.caller())
    _log.info("Key made", extra={"key_id": made.id, "by": made.by})
    return made.to_dict() | {"key": secret}


def remove(key_id: str) -> None:
    context.store().keys.delete(key_id)
    _log.info("Key deleted", extra={"key_id": key_id, "by": access.caller()})


@blueprint.post("")
@blueprint.body(NewKeySchema, example={"name": "line 2 terminal", "role": "feeder"})
@blueprint.reply(201, KeyWithSecretSchema)
@blueprint.errors(409)
def create_key() -> tuple[dict[str, Any], int]:
    """Make a key

    Only its hash is stored, so keep the `key` of this reply.
    """
    return make(bodies.json_body()), 201


@blueprint.get("")
@blueprint.query(PageQuery)
@blueprint.reply(200, page_schema(KeySchema))
def list_keys(query: dict[str, Any]) -> dict[str, Any]:
    """List keys, newest first

    Those in LOTWISE_API_KEYS are not among them.
    """
    return replies.page(context.store().keys.list(**query), Key.to_dict)


@blueprint.delete("/<key_id>")
@blueprint.reply(204)
def delete_key(key_id: str) -> Response:
    """Delete a key, and end its sessions, streams and waiting calls"""
    remove(key_id)
    return replies.nothing()
