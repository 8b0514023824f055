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
from lotwise_solvers.fields import Choice, Flag, Id, IsoDate, Whole
from lotwise_solvers.records import Record, Records, StrictSchema
from lotwise_workers.replanning.definition import DefinitionSchema
from lotwise_workers.replanning.feeds.schema import FEED_FIELDS, KINDS, UpdateSchema
from lotwise_workers.replanning.news import CAUSES


class PlanDefinitionSchema(DefinitionSchema):
    problem = described("Problem", required=True)
    options = described("Options", allow_none=True)
    webhook = Record(WebhookSchema, allow_none=True)


class PlanAmendmentSchema(PlanDefinitionSchema):
    problem = described("Problem")
    window = Whole(minimum=1)


UpdatesSchema = StrictSchema.from_dict(
    {"updates": Records(UpdateSchema, required=True, empty=True), **FEED_FIELDS},
    name="UpdatesSchema",
)
UpdatesQuery = PageQuery.from_dict(
    {
        "kind": Choice(*KINDS),
        "id": Id(),
        "from": IsoDate(metadata=about("From the period that holds this date.")),
        "until": IsoDate(metadata=about("Up to the period that holds this date, and with it.")),
    },
    name="UpdatesQuery",
)
StockQuery = StrictSchema.from_dict(
    {
        "id": Id(required=True, metadata=about("An item or product.")),
        "as_of": IsoDate(metadata=about("By default the date of the newest version that counts.")),
        "from": IsoDate(metadata=about("Leaves out the periods before the one with this date.")),
    },
    name="StockQuery",
)


class ReportedUpdateSchema(Open):
    kind = fields.String(required=True, validate=OneOf(KINDS))
    id = fields.String(required=True)
    date = fields.Date(required=True)
    quantity = fields.Float()
    route = fields.String()
    ref = fields.String()
    at = fields.String()
    product = fields.String(allow_none=True)
    item = fields.String(allow_none=True)
    reported_at = nullable(fields.DateTime, description="Null if format 1 stored it.")
    by = nullable(fields.String, description="The key that reported it.")


class StockFigureSchema(Open):
    quantity = fields.Float(required=True)
    source = fields.String(required=True, validate=OneOf(["reported", "assumed"]))
    basis = fields.String(required=True, metadata=about("What it rests on, such as `forecast`."))


class StockOutputSchema(StockFigureSchema):
    parts = fields.List(fields.Dict(), required=True, metadata=about("One for each lot or run."))


class StockTakenSchema(StockFigureSchema):
    parts = fields.List(fields.Dict(), required=True, metadata=about("One for each parent's lot."))
    unexplained = fields.Float(
        required=True, metadata=about("What reported lots took besides, which was not in stock.")
    )


class StockPeriodSchema(Open):
    date = fields.Date(required=True)
    opening = fields.Nested(StockFigureSchema, required=True)
    made = fields.Nested(StockOutputSchema, required=True)
    arrived = fields.Float(required=True, metadata=about("Own output, made then or earlier."))
    receipt = fields.Nested(StockFigureSchema, required=True)
    demand = fields.Nested(StockFigureSchema, required=True)
    dependent_demand = fields.Nested(StockTakenSchema, required=True)
    waste = fields.Nested(StockFigureSchema, required=True)
    closing = fields.Nested(StockFigureSchema, required=True)


class StockSchema(Open):
    id = fields.String(required=True)
    as_of = fields.Date(required=True)
    opening = fields.Nested(StockFigureSchema, required=True)
    on_its_way = fields.List(fields.Dict(), required=True, metadata=about("Dates and quantities."))
    expiring = fields.List(fields.Dict(), required=True, metadata=about("Stock by its last date."))
    periods = fields.List(fields.Nested(StockPeriodSchema), required=True)


class VersionsQuery(PageQuery):
    brief = Flag(load_default=False, metadata=about("Only the date and summary of each."))


class VersionQuery(StrictSchema):
    format = Choice("json", "csv", "xlsx", "html", load_default="json")


class UpdateReceiptSchema(Open):
    accepted = fields.Integer(required=True, metadata=about("The rows that were taken."))
    changed = fields.Integer(required=True, metadata=about("The values that were new."))
    skipped = fields.List(fields.Dict(), metadata=about("Each one's `row`, `kind` and `id`."))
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
    resource = fields.String(metadata=about("The one whose lots are reordered."))
    kind = fields.String(
        required=True, validate=OneOf(["added", "removed", "resized", "reordered", "piping"])
    )
    before = fields.Raw(
        required=True, metadata=about("A quantity, items in order, or a piping option's id.")
    )
    after = fields.Raw(required=True)
    cause = fields.String(validate=OneOf(CAUSES))
    reason = fields.String(metadata=about("The cause, as a sentence."))
    saving = fields.Float(metadata=about("With the cause `saving`: how much."))


class RelaxedRuleSchema(Open):
    rule = fields.String(required=True)
    date = fields.Date(required=True)
    until = fields.Date(required=True)
    message = fields.String(required=True)


class ShortageSchema(_Row):
    quantity = fields.Float(required=True, metadata=about("Owed at the end of the period."))


class ReleaseSchema(_OrderRow):
    quantity = fields.Float(required=True)
    component = fields.String(metadata=about("The one that falls short, if that is why."))


class VersionSummarySchema(SummarySchema):
    periods = fields.Integer(required=True)
    changes = fields.Integer(required=True)
    shortages = fields.Integer(required=True)
    released = fields.Integer(required=True)
    relaxed = fields.Integer()


class BriefVersionSchema(Open):
    version = fields.Integer(required=True)
    as_of = fields.Date(required=True)
    state = fields.String(required=True, validate=OneOf(["proposed", "published", "withdrawn"]))
    replaces = nullable(fields.Integer, description="The version in force when it was made.")
    created_at = fields.DateTime(required=True)
    published_at = nullable(fields.DateTime, description="Null until a proposal is approved.")
    withdrawn_at = fields.DateTime()
    by = nullable(fields.String, description="The key that asked for its replan.")
    job_id = fields.String(required=True)
    summary = fields.Nested(VersionSummarySchema, required=True)


class VersionSchema(BriefVersionSchema):
    problem = described("Problem")
    result = described("Result")
    changes = fields.List(fields.Nested(PlanChangeSchema))
    shortages = fields.List(fields.Nested(ShortageSchema))
    released = fields.List(fields.Nested(ReleaseSchema))
    relaxed = fields.List(fields.Nested(RelaxedRuleSchema))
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
    change_cost = fields.Raw(required=True, metadata=about("A number, or `auto`."))
    when_short = fields.String(required=True)
    approval = fields.Boolean(required=True)
    effective = nullable(fields.Date, description="From when the problem holds, if that was given.")
    webhook = nullable(fields.Dict, description="Its id, URL and events, without the secret.")
    next_run = nullable(fields.DateTime, description="Null without a schedule, or while paused.")
    forecast_until = fields.Date(required=True, metadata=about("The last period to be planned."))
    latest = nullable(fields.Nested, BriefVersionSchema, description="The version in force.")
    proposal = nullable(fields.Nested, BriefVersionSchema, description="It waits for approval.")
    last_replan = nullable(fields.Nested, LastReplanSchema)
    created_at = fields.DateTime(required=True)
    updated_at = fields.DateTime(required=True)
    problem = described("Problem", metadata=about("Left out of lists."))
    warnings = fields.List(fields.String(), metadata=about("The next version will repeat them."))
