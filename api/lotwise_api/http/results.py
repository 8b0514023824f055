"""What results look like. These schemas only describe: the solvers write the JSON."""

from marshmallow import fields
from marshmallow.validate import OneOf

from lotwise_api.http.schemas import Open, SummarySchema, about, nullable
from lotwise_solvers.model import MODELS
from lotwise_solvers.reasons import CAUSES


def _series_by_id(description: str, name: str | None = None) -> fields.Dict:
    return fields.Dict(
        values=fields.List(fields.Float()), data_key=name, metadata=about(description)
    )


class FindingSchema(Open):
    message = fields.String(required=True)
    period = fields.Integer(allow_none=True)
    amount = fields.Float(allow_none=True)
    rule = fields.String(metadata=about("The field whose rule is broken, such as `min_lot`."))
    pin = fields.String(metadata=about("The pin that is at fault, as a pointer: /pins/0."))
    item = fields.String()
    route = fields.String()
    resource = fields.String()
    product = fields.String()
    line = fields.String()


class LotSchema(Open):
    item = fields.String(required=True)
    route = fields.String(required=True)
    period = fields.Integer(required=True)
    quantity = fields.Float(required=True)
    date = fields.Date()
    position = fields.Integer(metadata=about("Its turn in the period, on a sequenced resource."))


class PurchaseSchema(Open):
    item = fields.String(required=True)
    route = fields.String(required=True)
    quantity = fields.Float(required=True)
    order_period = fields.Integer(required=True)
    arrival_period = fields.Integer(required=True)
    order_date = fields.Date()
    arrival_date = fields.Date()


class RunSchema(Open):
    period = fields.Integer(required=True)
    line = fields.String(required=True)
    product = fields.String(required=True)
    quantity = fields.Float(required=True)
    date = fields.Date()


class BatchSchema(Open):
    product = fields.String(required=True)
    count = fields.Integer(required=True)
    size = fields.Float(required=True)


class SolvedPlanSchema(Open):
    lots = fields.List(fields.Nested(LotSchema), metadata=about("For lot_sizing."))
    piping = fields.List(fields.String(), metadata=about("For line_schedule."))
    runs = fields.List(fields.Nested(RunSchema), metadata=about("For line_schedule."))
    batches = fields.List(fields.Nested(BatchSchema), metadata=about("For batch_count."))


class ChangeoverSchema(Open):
    before = fields.String(required=True, data_key="from")
    time = fields.Float(required=True)
    cost = fields.Float(required=True)


class WorkSchema(Open):
    period = fields.Integer(required=True)
    item = fields.String(metadata=about("For lot_sizing."))
    route = fields.String(metadata=about("For lot_sizing."))
    product = fields.String(metadata=about("For line_schedule."))
    quantity = fields.Float(required=True)
    setup_time = fields.Float(required=True, metadata=about("It includes the changeover."))
    start = fields.Float(required=True, metadata=about("From the beginning of the period."))
    end = fields.Float(required=True)
    changeover = fields.Nested(ChangeoverSchema)


class CycleSchema(Open):
    cycle = fields.Integer(required=True)
    first_period = fields.Integer(required=True)
    last_period = fields.Integer(required=True)
    cost = fields.Float(required=True)
    costs = fields.Dict(values=fields.Float(), required=True)


class ReasonSchema(Open):
    item = fields.String(metadata=about("For lot_sizing."))
    product = fields.String(metadata=about("For line_schedule."))
    first_period = fields.Integer(required=True)
    last_period = fields.Integer(required=True)
    first_date = fields.Date()
    last_date = fields.Date()
    quantity = fields.Float(required=True, metadata=about("The most that is owed at once."))
    cause = fields.String(required=True, validate=OneOf(CAUSES))
    resource = fields.String(metadata=about("For `capacity`: the resource or the line."))
    component = fields.String(metadata=about("For `component`."))
    message = fields.String(required=True)
    remedy = fields.String(required=True, metadata=about("What would help, in a few words."))


class FiguresSchema(Open):
    before = nullable(fields.Float)
    after = nullable(fields.Float)
    change = nullable(fields.Float)


class PlanChangesSchema(Open):
    added = fields.List(fields.Dict(), required=True)
    removed = fields.List(fields.Dict(), required=True)
    changed = fields.List(fields.Dict(), required=True, metadata=about("Each is {before, after}."))


class ComparisonSchema(Open):
    parent_id = fields.String(required=True)
    status = fields.Dict(values=fields.String(allow_none=True), required=True)
    cost = fields.Nested(FiguresSchema, required=True)
    effect = fields.Float(
        allow_none=True,
        metadata=about("The change in cost that the changes cause, without what is only search."),
    )
    forgone = fields.Float(
        metadata=about("What a plan further from the parent's was found to save on this one.")
    )
    costs = fields.Dict(values=fields.Nested(FiguresSchema), required=True)
    changes = fields.Nested(PlanChangesSchema, required=True)


class ResultSchema(SummarySchema):
    model = fields.String(required=True, validate=OneOf(MODELS))
    costs = fields.Dict(values=fields.Float(), required=True, allow_none=True)
    plan = fields.Nested(SolvedPlanSchema, required=True, allow_none=True)
    stock = _series_by_id("Net stock at the end of each period. Negative is backlog.")
    # A schema has a method called load.
    use = _series_by_id("The use of each resource or line in each period.", "load")
    schedule = fields.Dict(
        values=fields.List(fields.Nested(WorkSchema)),
        metadata=about("The work of each resource, or each line with changeovers, in order."),
    )
    space = fields.List(fields.Float(), metadata=about("Warehouse space used."))
    dependent_demand = _series_by_id("What its parents take of each component in each period.")
    purchases = fields.List(fields.Nested(PurchaseSchema), metadata=about("What to buy, and when."))
    waste = _series_by_id("What is scrapped at the end of each period.")
    reasons = fields.List(
        fields.Nested(ReasonSchema), metadata=about("One for each stretch with something owed.")
    )
    time_used = fields.Float(metadata=about("The vessel's time, for batch_count."))
    cycles = fields.List(fields.Nested(CycleSchema))
    conflicts = fields.List(fields.Nested(FindingSchema))
    warnings = fields.List(fields.String(), required=True)
    explanation = fields.Dict(metadata=about("The method's own tables."))
    comparison = fields.Nested(ComparisonSchema, metadata=about("For a what-if."))


class CheckReportSchema(Open):
    feasible = fields.Boolean(required=True)
    cost = fields.Float(required=True)
    costs = fields.Dict(values=fields.Float(), required=True)
    violations = fields.List(fields.Nested(FindingSchema), required=True)
