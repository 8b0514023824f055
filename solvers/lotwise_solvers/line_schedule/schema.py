"""The JSON form of a line problem and of its plan. Every field is declared here, once."""

from typing import Any

from marshmallow import ValidationError, fields

from lotwise_solvers.changeovers import changeovers_field, group_field
from lotwise_solvers.errors import shown
from lotwise_solvers.fields import (
    LARGEST,
    MESSAGES,
    Choice,
    Declared,
    Flag,
    Id,
    IsoDate,
    Number,
    Numbers,
    Series,
    Week,
    Whole,
)
from lotwise_solvers.periods import BUCKET, MOST_PERIODS, START
from lotwise_solvers.records import ByDate, ById, Record, Records, StrictSchema
from lotwise_solvers.units import MONEY, MONEY_A_UNIT, QUANTITY, Unit


class ProductSchema(StrictSchema):
    id = Id(required=True, help="The product's name.")
    package = Id(required=True, help="What it is filled into. That decides which lines can run it.")
    group = group_field()
    incubation = Whole(maximum=MOST_PERIODS, default=1, help="Periods from a run to its release.")
    demand = Series(
        required=True,
        unit=QUANTITY,
        help="What is wanted in each period, until the last run is released.",
    )
    holding_cost = Series(
        required=True,
        unit=MONEY_A_UNIT,
        help="The cost of a released unit in stock for one period.",
    )
    backlog_cost = Series(
        required=True, unit=MONEY_A_UNIT, help="The cost of a unit owed for one period."
    )
    initial_inventory = Number(
        minimum=-LARGEST,
        unit=QUANTITY,
        default=0,
        help="Released stock at the start. Negative means already owed.",
    )
    receipts = Numbers(unit=QUANTITY, help="What is incubating already, by period of release.")
    space = Number(unit=Unit(quantity=-1), default=1, help="The warehouse space that a unit takes.")


class OpenDaysSchema(StrictSchema):
    weekdays = Week(
        required=True,
        whole=True,
        maximum=1,
        help="1 for open and 0 for down on each day of a week, Monday first.",
    )
    dates = ByDate(
        Whole(maximum=1), column="open", help="1 or 0 on dates that differ from their weekday."
    )


class LineSchema(StrictSchema):
    id = Id(required=True, help="The line's name. The same name in two options is the same line.")
    capacity = ById(
        Number(unit=QUANTITY),
        required=True,
        row="package",
        help="For each package that the line can fill, the size of one run.",
    )
    down = Numbers(positive=True, whole=True, help="The periods in which the line cannot run.")
    calendar = Record(
        OpenDaysSchema,
        help="The days on which the line is open. It needs start, and periods that are days.",
    )


class PipingOptionSchema(StrictSchema):
    id = Id(required=True, help="The option's name.")
    lines = Records(
        LineSchema, required=True, row="line", help="The lines as an option connects them."
    )


class WarehouseSchema(StrictSchema):
    capacity = Series(required=True, help="The space for released and incubating stock.")
    overflow_cost = Series(
        required=True, unit=MONEY, help="The cost of each unit of space above that, for one period."
    )


class SlotSchema(StrictSchema):
    line = Id(required=True, help="The line's name.")
    period = Whole(required=True, minimum=1, help="The period of running, counted from 1.")


class SlotPinSchema(SlotSchema):
    product = Id(
        required=True, allow_none=True, help="The product that the line runs, or none for idle."
    )


class RunSchema(SlotSchema):
    product = Id(required=True, help="The product's name.")
    quantity = Number(unit=QUANTITY, help="The size of the run. Without it, all that it can be.")
    date = IsoDate(help="The first day of the period. It is not read.")


class OptionIds(Declared, fields.List):
    default_error_messages = MESSAGES | {"invalid": "Must be a list with an option's id a period."}


_SLOT = ("line", "period")


class RunPlanSchema(StrictSchema):
    piping = OptionIds(Id(), help="The piping option of each period. The last one stays in place.")
    runs = Records(
        RunSchema, required=True, empty=True, key=_SLOT, row="run", help="What runs where and when."
    )


class FrozenRunsSchema(StrictSchema):
    periods = Whole(
        required=True, help="How many periods at the start must make just the frozen runs."
    )
    plan = Record(
        RunPlanSchema, required=True, help="What is already decided for the frozen periods."
    )
    released = Records(
        SlotSchema,
        empty=True,
        key=_SLOT,
        row="slot",
        help="Lines in the frozen periods that may change all the same.",
    )


class PreviousRunsSchema(StrictSchema):
    periods = Whole(help="How many periods at the start a change costs in. Without it, all.")
    change_cost = Number(
        required=True,
        unit=MONEY,
        help="The cost of each run that the previous plan did not have on that line then.",
    )
    plan = Record(RunPlanSchema, required=True, help="The plan that the floor already knows.")


class ShareLost(Number):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.json_schema = {"type": "number", "minimum": 0, "exclusiveMaximum": 1}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        if (share := super()._deserialize(value)) >= 1:
            hint = "It is the share of the period that is lost, such as 0.25."
            raise ValidationError(f"Must be below 1, but is {shown(value)}. {hint}")
        return share


class LineScheduleSchema(StrictSchema):
    model = Choice("line_schedule", required=True, help="The kind of problem.")
    periods = Whole(
        required=True, minimum=1, maximum=MOST_PERIODS, help="How many periods the lines run in."
    )
    start = START
    bucket = BUCKET
    piping = Choice(
        "fixed",
        "daily",
        default="fixed",
        help="Whether one piping option holds throughout (fixed), or each period has one (daily).",
    )
    allow_idle = Flag(default=True, help="Whether a line that can run may stand idle.")
    warehouse = Record(WarehouseSchema, help="A limit on space. Without it, there is none.")
    products = Records(
        ProductSchema,
        required=True,
        row="product",
        help="What is demanded, with its stock and what holding or owing it costs.",
    )
    piping_options = Records(
        PipingOptionSchema,
        required=True,
        row="option",
        help="The ways to connect the lines. One is enough.",
    )
    changeovers = changeovers_field(
        "line",
        "product",
        ShareLost(default=0, help="The share of the period that the changeover takes, below 1."),
    )
    initial_setups = ById(
        Id(),
        row="line",
        column="product",
        help="The product that each line is set up for at first.",
    )
    frozen = Record(FrozenRunsSchema, help="The start of the plan, which may no longer change.")
    pins = Records(
        SlotPinSchema,
        empty=True,
        key=_SLOT,
        row="pin",
        help="Runs and idle periods that the planner has decided.",
    )
    previous = Record(PreviousRunsSchema, help="An earlier plan, and what leaving it costs.")


# The schema of each kind of row that a problem's arrays have.
AXES: dict[str, type[StrictSchema]] = {"product": ProductSchema}
# The fields that every method understands. Each of the others belongs to one feature.
CORE_FIELDS = (
    *("model", "periods", "start", "bucket", "products", "piping_options"),
    *("product.id", "product.package", "product.incubation", "product.demand"),
    *("product.holding_cost", "product.backlog_cost", "product.initial_inventory"),
    *("product.receipts", "option.id", "option.lines", "line.id", "line.capacity"),
)
