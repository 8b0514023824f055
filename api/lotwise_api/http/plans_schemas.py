"""What the routes of standing plans take and give."""

from marshmallow import fields
from marshmallow.validate import OneOf

from lotwise_api.http.schemas import (
    STATES,
    Open,
    PageQuery,
    SummarySchema,
    WebhookSchema,
    about,
    described,
    nullable,
)
from lotwise_solvers.fields import Choice, Flag, Whole
from lotwise_solvers.records import Record, Records, StrictSchema
from lotwise_workers.replanning.definition import DefinitionSchema
from lotwise_workers.replanning.updates import UpdateSchema


class PlanDefinitionSchema(DefinitionSchema):
    problem = described("Problem", required=True)
    options = described("Options", allow_none=True)
    webhook = Record(WebhookSchema, allow_none=True)


class PlanAmendmentSchema(PlanDefinitionSchema):
    problem = described("Problem")
    window = Whole(minimum=1)


class UpdatesSchema(StrictSchema):
    updates = Records(UpdateSchema, required=True, empty=True)


class VersionsQuery(PageQuery):
    brief = Flag(load_default=False, metadata=about("Only the date and summary of each."))


class VersionQuery(StrictSchema):
    format = Choice("json", "csv", "xlsx", "html", load_default="json")


class UpdateReceiptSchema(Open):
    accepted = fields.Integer(required=True, metadata=about("The rows that were sent."))
    changed = fields.Integer(required=True, metadata=about("The values that were new."))
    warnings = fields.List(fields.String(), required=True)
    notes = fields.List(fields.String(), required=True, metadata=about("How a file was read."))


class _Row(Open):
    date = fields.Date(required=True)
    period = fields.Integer(required=True)
    item = fields.String(metadata=about("For lot_sizing."))
    product = fields.String(metadata=about("For line_schedule."))


class _OrderRow(_Row):
    route = fields.String()
    line = fields.String()
    message = fields.String(required=True)


class PlanChangeSchema(_OrderRow):
    kind = fields.String(required=True, validate=OneOf(["added", "removed", "resized", "piping"]))
    before = fields.Raw(required=True, metadata=about("A quantity, or a piping option's id."))
    after = fields.Raw(required=True)


class ShortageSchema(_Row):
    quantity = fields.Float(required=True, metadata=about("Owed at the end of the period."))


class ReleaseSchema(_OrderRow):
    quantity = fields.Float(required=True)


class VersionSummarySchema(SummarySchema):
    periods = fields.Integer(required=True)
    changes = fields.Integer(required=True)
    shortages = fields.Integer(required=True)
    released = fields.Integer(required=True)


class BriefVersionSchema(Open):
    version = fields.Integer(required=True)
    as_of = fields.Date(required=True)
    published_at = fields.DateTime(required=True)
    job_id = fields.String(required=True)
    summary = fields.Nested(VersionSummarySchema, required=True)


class VersionSchema(BriefVersionSchema):
    problem = described("Problem")
    result = described("Result")
    changes = fields.List(fields.Nested(PlanChangeSchema))
    shortages = fields.List(fields.Nested(ShortageSchema))
    released = fields.List(fields.Nested(ReleaseSchema))
    warnings = fields.List(fields.String())


class LastReplanSchema(Open):
    job_id = fields.String(required=True)
    state = fields.String(required=True, validate=OneOf(STATES))
    error = nullable(fields.String, description="Why it published no version.")


class StandingPlanSchema(Open):
    name = fields.String(required=True)
    model = fields.String(required=True)
    start = fields.Date(required=True)
    bucket = fields.String(required=True)
    window = fields.Integer(required=True)
    freeze = fields.Integer(required=True)
    cron = nullable(fields.String)
    timezone = fields.String(required=True)
    paused = fields.Boolean(required=True)
    options = described("Options", required=True)
    keep_versions = nullable(fields.Integer)
    webhook = nullable(fields.Dict, description="Its id, URL and events, without the secret.")
    next_run = nullable(fields.DateTime, description="Null without a schedule, or while paused.")
    forecast_until = fields.Date(required=True, metadata=about("The last period to be planned."))
    latest = nullable(fields.Nested, BriefVersionSchema)
    last_replan = nullable(fields.Nested, LastReplanSchema)
    created_at = fields.DateTime(required=True)
    updated_at = fields.DateTime(required=True)
    problem = described("Problem", metadata=about("Left out of lists."))
