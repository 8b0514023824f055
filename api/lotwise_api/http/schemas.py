"""The schemas that several routes share."""

from collections.abc import Callable
from functools import cache
from typing import Any

from marshmallow import INCLUDE, Schema, ValidationError, fields, post_load, pre_load
from marshmallow.validate import Length, OneOf

from lotwise_api.http import context, permissions
from lotwise_solvers.errors import shown
from lotwise_solvers.fields import MESSAGES, Choice, Id, Number, Whole
from lotwise_solvers.model import MODELS
from lotwise_solvers.records import StrictSchema
from lotwise_workers.store.job import State
from lotwise_workers.store.webhook import DEFAULT_EVENTS, EVENT_TYPES, Webhook
from lotwise_workers.webhooks import rules

LONGEST_LABEL = 200
LARGEST_PAGE = 1000
_MESSAGES: dict[str, Any] = dict(MESSAGES)
STATES = tuple(state.value for state in State)
STATUSES = ("optimal", "feasible", "infeasible", "unknown")


def about(description: str) -> dict[str, Any]:
    return {"description": description}


class Document(fields.Raw):
    """An object that is validated elsewhere."""

    default_error_messages = _MESSAGES
    json_schema: dict[str, Any] = {"type": "object"}  # noqa: RUF012

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise ValidationError(f"Must be an object, not {shown(value)}.")
        return value


def described(component: str, **kwargs: Any) -> Document:
    """An object that one of the OpenAPI document's components describes."""
    field = Document(**kwargs)
    field.json_schema = {"$ref": f"#/components/schemas/{component}"}
    return field


class Label(Id):
    json_schema = {"type": "string", "maxLength": LONGEST_LABEL}  # noqa: RUF012

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        if isinstance(value, str) and len(value) > LONGEST_LABEL:
            raise ValidationError(f"Has {len(value):,} characters. Use {LONGEST_LABEL} at most.")
        return None if value == "" else super()._deserialize(value)


def wait_field(until: str) -> Number:
    return Number(load_default=0, metadata=about(f"Hold the call so many seconds, until {until}."))


class PageQuery(StrictSchema):
    cursor = Id(load_default=None, metadata=about("The `next_cursor` of the page before."))
    limit = Whole(
        minimum=1, load_default=50, metadata=about(f"Over {LARGEST_PAGE} counts as that many.")
    )

    @post_load
    def _cap_limit(self, query: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
        return query | {"limit": min(query["limit"], LARGEST_PAGE)}


def _obeys(rule: Callable[[str], object]) -> Callable[[str], None]:
    def validate(text: str) -> None:
        try:
            rule(text)
        except rules.Refused as refusal:
            raise ValidationError(str(refusal)) from None

    return validate


def secret_field(**kwargs: Any) -> Id:
    described = about("whsec_ and then 16 to 256 random bytes in base64.")
    return Id(validate=_obeys(rules.check_secret), metadata=described, **kwargs)


class Destination(StrictSchema):
    url = Id(required=True, validate=_obeys(lambda url: rules.check_url(url, context.settings())))
    events = fields.List(
        Choice(*EVENT_TYPES),
        load_default=list(DEFAULT_EVENTS),
        pre_load=lambda given: given[:100] if isinstance(given, list) else given,
        validate=Length(min=1, error="Name at least one type of event, or leave the field out."),
        post_load=lambda given: list(dict.fromkeys(given)),
        error_messages=_MESSAGES | {"invalid": "Must be a list of event types."},
    )

    @pre_load
    def _from_an_admin(self, given: Any, **kwargs: Any) -> Any:
        """Every webhook's address is loaded here, whatever it belongs to and however it came."""
        permissions.require("admin", "Giving a webhook")
        return given


class WebhookSchema(Destination):
    secret = secret_field(required=True)

    @post_load
    def _webhook(self, given: dict[str, Any], **kwargs: Any) -> Webhook:
        return Webhook(url=given["url"], secret=given["secret"], events=tuple(given["events"]))


class Open(Schema):
    """A reply, to which later versions may add fields."""

    class Meta:
        unknown = INCLUDE


def nullable(kind: type[fields.Field], *args: Any, description: str = "") -> Any:
    """A field of a reply that is always there, and may be null."""
    metadata = about(description) if description else {}
    return kind(*args, required=True, allow_none=True, metadata=metadata)


@cache
def page_schema(item: type[Schema]) -> type[Schema]:
    parts = {
        "items": fields.List(fields.Nested(item), required=True),
        "next_cursor": nullable(fields.String, description="Null on the last page."),
    }
    return Open.from_dict(parts, name=item.__name__.removesuffix("Schema") + "Page")


class FaultSchema(Open):
    pointer = fields.String(required=True, metadata=about("An RFC 6901 pointer into the request."))
    message = fields.String(required=True)
    place = fields.String(metadata=about("A cell, a header or a parameter, in words."))


class ErrorSchema(Open):
    type = fields.String(required=True)
    title = fields.String(required=True)
    status = fields.Integer(required=True)
    detail = fields.String(required=True)
    errors = fields.List(fields.Nested(FaultSchema), metadata=about("With 422: every fault."))


class ProgressSchema(Open):
    fraction = fields.Float(required=True)
    message = fields.String(required=True)
    cost = nullable(fields.Float)
    lower_bound = nullable(fields.Float)


class SummarySchema(Open):
    status = fields.String(required=True, validate=OneOf(STATUSES))
    method = fields.String(required=True)
    cost = nullable(fields.Float)
    lower_bound = nullable(fields.Float, description="No plan costs less.")
    gap = nullable(fields.Float, description="(cost − lower_bound) / cost.")
    seconds = fields.Float(required=True)


class JobSummarySchema(SummarySchema):
    version = fields.Integer(allow_none=True, metadata=about("What a replan published."))


class JobSchema(Open):
    id = fields.String(required=True)
    state = fields.String(required=True, validate=OneOf(STATES))
    model = fields.String(required=True, validate=OneOf(MODELS))
    label = nullable(fields.String)
    options = described("Options", required=True)
    attempts = fields.Integer(required=True)
    progress = fields.Nested(ProgressSchema, required=True)
    summary = nullable(fields.Nested, JobSummarySchema, description="Of the best plan so far.")
    error = nullable(fields.String, description="Why it failed, or why a replan published nothing.")
    cancel_requested = fields.Boolean(required=True)
    parent_id = nullable(fields.String, description="The job that a what-if changes.")
    plan = nullable(fields.String, description="The standing plan that a replan belongs to.")
    request = nullable(fields.Dict, description="What a replan was asked, or a what-if assumed.")
    by = nullable(fields.String, description="The key that asked for it.")
    webhook_url = nullable(fields.String, description="Without its password and query.")
    created_at = fields.DateTime(required=True)
    started_at = nullable(fields.DateTime)
    finished_at = nullable(fields.DateTime)
    links = fields.Dict(values=fields.String(), required=True)
    notes = fields.List(
        fields.String(), required=True, metadata=about("How a file or the changes were read.")
    )
