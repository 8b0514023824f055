"""The form of a request that carries updates, and of one that lists them."""

import datetime
from typing import Any

from marshmallow import ValidationError, fields

from lotwise_solvers.errors import shown
from lotwise_solvers.fields import LARGEST, MESSAGES, Choice, Id, Number
from lotwise_solvers.records import Record, StrictSchema

KINDS = ("demand", "stock", "made", "receipt", "capacity", "down", "pin", "setup")
# A ref of these kinds is in one period only, and an export of them can be the whole truth.
ORDERED = ("demand", "receipt")
MOST_UPDATES = 100_000


def _about(text: str) -> dict[str, str]:
    return {"description": text}


class When(Id):
    """A date, loaded as its midnight, or a timestamp."""

    json_schema = {"type": "string", "examples": ["2027-04-19", "2027-04-19T20:00:00Z"]}  # noqa: RUF012

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            moment = datetime.datetime.fromisoformat(value.upper())
        except (AttributeError, ValueError):
            moment = datetime.datetime.min
        # At the ends of the calendar, an offset could move a moment off it.
        if not 1 < moment.year < 9999:
            raise ValidationError(
                f"Must be a date such as 2027-01-31, or a time such as 2027-01-31T20:00:00Z, "
                f"not {shown(value)}."
            )
        return moment


class UpdateSchema(StrictSchema):
    kind = Choice(*KINDS, required=True)
    id = Id(required=True)
    date = When(required=True)
    quantity = Number(
        minimum=-LARGEST, allow_none=True, metadata=_about("Null takes the report back.")
    )
    route = Id()
    ref = Id(metadata=_about("An order line, a delivery or a store. Different refs add up."))
    at = Choice("start", "end", metadata=_about("When in its period stock was counted."))
    product = Id(allow_none=True, metadata=_about("What a line is pinned to, or set up for."))
    item = Id(allow_none=True, metadata=_about("What a sequenced resource is set up for."))


ReplaceSchema = StrictSchema.from_dict(
    {"kind": Choice(*ORDERED, required=True), "from": When(required=True)}, name="ReplaceSchema"
)


# Beside `updates`. In a class, `unknown` would hide marshmallow's own attribute.
FEED_FIELDS: dict[str, Any] = {
    "unknown": Choice("refuse", "skip", metadata=_about("What to do with rows for unknown ids.")),
    "replace": Record(
        ReplaceSchema,
        allow_none=True,
        metadata=_about("The request is the whole truth for that kind from that date on."),
    ),
}
FeedSchema = StrictSchema.from_dict(
    {"updates": fields.Raw(required=True, error_messages={**MESSAGES}), **FEED_FIELDS}
)
