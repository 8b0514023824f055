"""What a workbook says about itself."""

from collections.abc import Iterator

from lotwise_api.tables.workbook.shapes import BY_PERIOD, DEMAND, Shape, columns

MEANINGS = {
    "model": "The kind of problem. Leave it as it is.",
    "periods": "How many periods to plan. Lot sizing can take it from the demand.",
    "start": "The first day of period 1. With it, the plan has dates.",
    "bucket": "The length of a period: day, week or month. Empty means day.",
    "holding_on": "Whether closing or opening stock pays the holding cost. Empty means closing.",
    "frozen_periods": "How many periods at the start must make just what the frozen sheets say.",
    "piping": "fixed: one piping option throughout. daily: one each period. Empty means fixed.",
    "allow_idle": "FALSE makes every line run in every period.",
    "warehouse_capacity": "The space in the warehouse. Empty means no limit.",
    "warehouse_overflow_cost": "The cost of a unit of space above that, each period.",
    "capacity": "The time available, or what a line makes in a period.",
    "demand": "One number for all periods, or 'by period' for a row on the Demand sheet.",
    "holding_cost": "The cost of a unit in stock for one period.",
    "initial_inventory": "Stock at the start. Negative means already owed.",
    "receipts": "Supply that is already on its way. A number here arrives in period 1.",
    "backlog_cost": "The cost of a unit owed for one period.",
    "unmet_cost": "The extra cost of a unit still owed at the end. Empty means that none may be.",
    "max_inventory": "The most that may be in stock at the end of a period.",
    "safety_stock": "The least that must be in stock at the end of a period.",
    "safety_stock_cost": "The cost of a unit below the safety stock. Empty means never below.",
    "setup_cost": "The cost of each lot or batch, whatever its size.",
    "unit_cost": "The cost of each unit made.",
    "quadratic_cost": "A cost on the square of a lot's size. It needs lot_multiple.",
    "min_lot": "The smallest lot.",
    "lot_multiple": "A lot is a whole number of these.",
    "max_lot": "The largest lot.",
    "lead_time": "Periods from making a lot to its arrival.",
    "max_setups": "The most lots that may use the resource in one period.",
    "unit_time": "The time that a unit takes. Empty means 1.",
    "setup_time": "The time that each lot takes, whatever its size.",
    "package": "The package, which decides the lines that can fill it.",
    "incubation": "Periods from filling to release. Empty means 1.",
    "space": "The warehouse space of a unit. Empty means 1.",
    "batch_time": "The vessel's time for one batch.",
    "min_batches": "The fewest batches. Empty means 1.",
    "max_batches": "The most batches.",
}
# A batch count has no periods.
_WHOLE_HORIZON = {
    "demand": "The demand over the whole horizon.",
    "holding_cost": "The cost of a unit in stock for the whole horizon.",
}
_ALL = "An empty cell takes the default. Add and delete rows freely. This sheet is not read."
_DEMAND = "A row an id and a column a period, headed by numbers or dates. Empty means no demand."
_BY_PERIOD = "Any other value that changes over time, such as capacity: its field, and whose it is."


def rows(shapes: list[Shape], *, periods: bool) -> Iterator[list[str | None]]:
    meanings = MEANINGS if periods else MEANINGS | _WHOLE_HORIZON
    yield ["All", None, _ALL]
    for shape in shapes:
        yield [shape.name, None, shape.about]
        yield from ([None, name, meanings[name]] for name in columns(shape) if name in meanings)
    if periods:
        yield [DEMAND, None, _DEMAND]
        yield [BY_PERIOD, None, _BY_PERIOD]
