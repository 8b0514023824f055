"""The JSON form of a line-scheduling problem and of its plan."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from marshmallow import fields

from lotwise_solvers import crosschecks
from lotwise_solvers.crosschecks import Path, records, repeated_ids, whole, wrong_lengths
from lotwise_solvers.errors import Error, error, shown, suggestion
from lotwise_solvers.fields import (
    LARGEST,
    MESSAGES,
    ById,
    Choice,
    Flag,
    Id,
    IsoDate,
    Number,
    Numbers,
    Record,
    Records,
    Series,
    StrictSchema,
    Whole,
    is_list,
)
from lotwise_solvers.periods import BUCKETS, MOST_PERIODS


class ProductSchema(StrictSchema):
    id = Id(required=True)
    package = Id(required=True)
    incubation = Whole(maximum=MOST_PERIODS)
    demand = Series(required=True)
    holding_cost = Series(required=True)
    backlog_cost = Series(required=True)
    initial_inventory = Number(minimum=-LARGEST)
    receipts = Numbers()
    space = Number()


class LineSchema(StrictSchema):
    id = Id(required=True)
    capacity = ById(Number(), required=True)
    down = Numbers(positive=True, whole=True)


class PipingOptionSchema(StrictSchema):
    id = Id(required=True)
    lines = Records(LineSchema, required=True)


class WarehouseSchema(StrictSchema):
    capacity = Series(required=True)
    overflow_cost = Series(required=True)


class SlotSchema(StrictSchema):
    line = Id(required=True)
    period = Whole(required=True, minimum=1)


class RunSchema(SlotSchema):
    product = Id(required=True)
    quantity = Number()
    date = IsoDate()


class RunPlanSchema(StrictSchema):
    piping = fields.List(
        Id(), error_messages=MESSAGES | {"invalid": "Must be a list with an option's id a period."}
    )
    runs = Records(RunSchema, required=True, empty=True)


class FrozenRunsSchema(StrictSchema):
    periods = Whole(required=True)
    plan = Record(RunPlanSchema, required=True)
    released = Records(SlotSchema, empty=True)


class LineScheduleSchema(StrictSchema):
    model = Choice("line_schedule", required=True)
    periods = Whole(required=True, minimum=1, maximum=MOST_PERIODS)
    start = IsoDate()
    bucket = Choice(*BUCKETS)
    piping = Choice("fixed", "daily")
    allow_idle = Flag()
    warehouse = Record(WarehouseSchema)
    products = Records(ProductSchema, required=True)
    piping_options = Records(PipingOptionSchema, required=True)
    frozen = Record(FrozenRunsSchema)


_PROBLEM = LineScheduleSchema()
_PRODUCT_SERIES = crosschecks.series_names(ProductSchema)
_WAREHOUSE_SERIES = crosschecks.series_names(WarehouseSchema)


@dataclass(frozen=True, kw_only=True)
class Names:
    """The ids that a plan may use."""

    products: Collection[str]
    lines: Collection[str]
    options: Collection[str]


def _unknown(name: Any, kind: str, known: Collection[str], at: Path) -> Iterator[Error]:
    if isinstance(name, str) and name not in known:
        yield error(at, f"No {kind} is {shown(name)}. {suggestion(name, known)}")


def _slot_faults(
    slot: Mapping[str, Any], at: Path, names: Names, periods: int | None
) -> Iterator[Error]:
    yield from _unknown(slot.get("line"), "line", names.lines, (*at, "line"))
    if periods is not None and (period := whole(slot.get("period")) or 0) > periods:
        yield error((*at, "period"), f"Is {period}, but the horizon ends at {periods}.")


def plan_faults(plan: Any, at: Path, names: Names, periods: int | None) -> Iterator[Error]:
    """Places where a plan names no option, line, product or period of the problem."""
    piping = plan.get("piping") if isinstance(plan, Mapping) else None
    for position, name in enumerate(piping if isinstance(piping, list | tuple) else ()):
        yield from _unknown(name, "piping option", names.options, (*at, "piping", position))
    for path, run in records(plan, "runs", at):
        yield from _slot_faults(run, path, names, periods)
        yield from _unknown(run.get("product"), "product", names.products, (*path, "product"))


def _ids(entries: Iterator[tuple[Path, Mapping[str, Any]]]) -> dict[str, None]:
    return dict.fromkeys(entry["id"] for _, entry in entries if isinstance(entry.get("id"), str))


def _frozen_faults(raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
    frozen = raw.get("frozen")
    if not isinstance(frozen, Mapping):
        return
    count = whole(frozen.get("periods")) or 0
    if periods is not None and count > periods:
        yield error(["frozen", "periods"], f"Is {count}, but the horizon ends at {periods}.")
    options = [option for _, option in records(raw, "piping_options")]
    names = Names(
        products=_ids(records(raw, "products")),
        lines=_ids(line for option in options for line in records(option, "lines")),
        options=_ids(records(raw, "piping_options")),
    )
    # Runs after the frozen periods are ignored, so a longer plan may be given.
    plan, taken = frozen.get("plan"), set()
    yield from plan_faults(plan, ("frozen", "plan"), names, None)
    for at, run in records(plan, "runs", ("frozen", "plan")):
        line, period = run.get("line"), whole(run.get("period"), 1)
        if not isinstance(line, str) or period is None or period > count:
            continue
        if (line, period) in taken:
            yield error(at, f"{shown(line)} already has a run in period {period}. Remove one.")
        taken.add((line, period))
        if "quantity" not in run and len(options) > 1 and not frozen["plan"].get("piping"):
            yield error((*at, "quantity"), "Is required, unless the plan gives its `piping`.")
    for at, slot in records(frozen, "released", ("frozen",)):
        yield from _slot_faults(slot, at, names, periods)


def _short_series(product: Mapping[str, Any], at: Path, periods: int | None) -> Iterator[Error]:
    incubation = whole(product.get("incubation", 1))
    if periods is None or incubation is None:
        return
    for name in _PRODUCT_SERIES:
        values: Any = product.get(name)
        if is_list(values) and len(values) < periods + incubation:
            message = (
                f"Has {len(values)} values for {periods + incubation} periods: {periods} in which "
                f"lines run and {incubation} of incubation. "
                "Give one a period, or one number for all."
            )
            yield error((*at, name), message)


def _faults(raw: Mapping[str, Any]) -> Iterator[Error]:
    periods = whole(raw.get("periods"), 1)
    yield from repeated_ids(records(raw, "products"))
    yield from repeated_ids(records(raw, "piping_options"))
    for at, option in records(raw, "piping_options"):
        yield from repeated_ids(records(option, "lines", at))
    for at, product in records(raw, "products"):
        yield from _short_series(product, at, periods)
    warehouse = raw.get("warehouse")
    yield from wrong_lengths(warehouse, _WAREHOUSE_SERIES, ("warehouse",), periods, longer=True)
    yield from _frozen_faults(raw, periods)


def load(raw: Any) -> dict[str, Any]:
    return crosschecks.load(_PROBLEM, raw, _faults(raw))


def size(loaded: Mapping[str, Any]) -> int:
    products, options = loaded["products"], loaded["piping_options"]
    reach = loaded["periods"] + max(product.get("incubation", 1) for product in products)
    lines = {line["id"] for option in options for line in option["lines"]}
    packages = {product["package"] for product in products}
    return len(products) * (reach + len(lines)) + len(options) * len(lines) * (
        loaded["periods"] + len(packages)
    )
