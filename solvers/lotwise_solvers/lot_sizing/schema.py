"""The JSON form of a lot-sizing problem and of its plan. Every field is declared here, once."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lotwise_solvers.changeovers import changeovers_field, group_field
from lotwise_solvers.crosschecks import OBJECT, Path, records, whole
from lotwise_solvers.fields import (
    LARGEST,
    Choice,
    Flag,
    Id,
    IsoDate,
    Number,
    Numbers,
    Series,
    Whole,
    is_list,
)
from lotwise_solvers.periods import BUCKET, MOST_PERIODS, START
from lotwise_solvers.records import ById, Record, Records, StrictSchema
from lotwise_solvers.shelf_life import expiring_field, shelf_life_field, waste_cost_field
from lotwise_solvers.units import (
    MONEY,
    MONEY_A_SQUARE,
    MONEY_A_UNIT,
    QUANTITY,
    TIME,
    TIME_A_UNIT,
    Unit,
)
from lotwise_solvers.working_time import WorkingTimeSchema


class UseSchema(StrictSchema):
    unit_time = Series(unit=TIME_A_UNIT, default=1, help="The time that a unit takes.")
    setup_time = Series(
        unit=TIME, default=0, help="The time that each lot takes, whatever its size."
    )


class RouteSchema(StrictSchema):
    id = Id(help="The route's name. Without one, routes are numbered from 1.")
    setup_cost = Series(unit=MONEY, default=0, help="The cost of each lot, whatever its size.")
    unit_cost = Series(unit=MONEY_A_UNIT, default=0, help="The cost of each unit made.")
    quadratic_cost = Series(
        unit=MONEY_A_SQUARE,
        default=0,
        help="A cost on the square of a lot's size. It needs lot_multiple.",
    )
    min_lot = Series(unit=QUANTITY, default=0, help="The smallest lot.")
    lot_multiple = Series(positive=True, unit=QUANTITY, help="A lot is a whole number of these.")
    max_lot = Series(unit=QUANTITY, default=math.inf, help="The largest lot.")
    lead_time = Whole(default=0, help="Periods from making a lot to its arrival.")
    uses = ById(
        Record(UseSchema), row="resource", help="The time that a route takes on a resource."
    )
    components = ById(
        Number(),
        row="component",
        column="amount",
        help="What each unit takes of other items, in the period of making.",
    )
    family = Id(help="The family whose setup the route shares.")


class FamilyUseSchema(StrictSchema):
    setup_time = Series(unit=TIME, default=0, help="The time that the family's setup takes.")


class FamilySchema(StrictSchema):
    id = Id(required=True, help="The family's name.")
    setup_cost = Series(
        unit=MONEY, default=0, help="The cost of each period in which any of its routes runs."
    )
    uses = ById(
        Record(FamilyUseSchema), row="resource", help="The time that a family takes on a resource."
    )


class ItemSchema(StrictSchema):
    id = Id(required=True, help="The item's name.")
    demand = Series(unit=QUANTITY, default=0, help="What is wanted in each period.")
    holding_cost = Series(
        unit=MONEY_A_UNIT, default=0, help="The cost of a unit in stock for one period."
    )
    initial_inventory = Number(
        minimum=-LARGEST,
        unit=QUANTITY,
        default=0,
        help="Stock at the start. Negative means already owed.",
    )
    receipts = Numbers(unit=QUANTITY, help="Supply that is on its way, by period of arrival.")
    backlog_cost = Series(
        unit=MONEY_A_UNIT,
        help="The cost of a unit owed for one period. Without it, nothing may be late.",
    )
    unmet_cost = Number(
        unit=MONEY_A_UNIT,
        help="The extra cost of a unit still owed at the end. Without it, none may be.",
    )
    max_inventory = Series(
        unit=QUANTITY,
        default=math.inf,
        help="The most that may be in stock at the end of a period.",
    )
    safety_stock = Series(
        unit=QUANTITY, default=0, help="The least that must be in stock at the end of a period."
    )
    safety_stock_cost = Series(
        unit=MONEY_A_UNIT,
        help="The cost of a unit below the safety stock. Without it, stock is never below.",
    )
    group = group_field()
    space = Number(unit=Unit(quantity=-1), default=1, help="The warehouse space that a unit takes.")
    shelf_life = shelf_life_field()
    waste_cost = waste_cost_field()
    expiring = expiring_field()
    routes = Records(
        RouteSchema,
        empty=True,
        row="route",
        help="The ways to make or buy an item. Without any, it has only its stock and receipts.",
    )


class ResourceSchema(StrictSchema):
    id = Id(required=True, help="The resource's name.")
    capacity = Series(unit=TIME, default=math.inf, help="The time available in a period.")
    max_setups = Series(
        whole=True, default=math.inf, help="The most lots that may use the resource in one period."
    )
    calendar = Record(
        WorkingTimeSchema,
        replaces="capacity",
        help="In place of capacity: a working week and special dates. It needs start.",
    )
    sequenced = Flag(
        default=False, help="Whether it runs its lots in order, and stays set up for the last."
    )
    initial_setup = Id(help="The item that a sequenced resource is set up for at the start.")


class LotWarehouseSchema(StrictSchema):
    capacity = Series(required=True, help="The space for the closing stock of all items.")
    overflow_cost = Series(
        unit=MONEY,
        help="The cost of a unit of space above that, for one period. Without it, there is none.",
    )


class LotPlaceSchema(StrictSchema):
    item = Id(required=True, help="The item's name.")
    route = Id(help="The route's name. An item's only route needs none.")
    period = Whole(required=True, minimum=1, help="The period of making, counted from 1.")


class PinSchema(LotPlaceSchema):
    quantity = Number(
        required=True, unit=QUANTITY, help="Exactly this is made. 0 forbids making any."
    )


class LotSchema(LotPlaceSchema):
    quantity = Number(required=True, unit=QUANTITY, help="The size of the lot.")
    date = IsoDate(help="The first day of the period. It is not read.")
    position = Whole(
        minimum=1, help="On a sequenced resource, the lot's turn in its period, counted from 1."
    )


_PLACE = ("item", "route", "period")


class LotPlanSchema(StrictSchema):
    lots = Records(
        LotSchema,
        required=True,
        empty=True,
        key=(*_PLACE, "position"),
        row="lot",
        help="What is made, and when.",
    )


class FrozenLotsSchema(StrictSchema):
    periods = Whole(
        required=True, help="How many periods at the start must make just the frozen lots."
    )
    plan = Record(
        LotPlanSchema, required=True, help="What is already decided for the frozen periods."
    )
    released = Records(
        LotPlaceSchema,
        empty=True,
        key=_PLACE,
        row="place",
        help="Places in the frozen periods that may change all the same.",
    )


class PreviousLotsSchema(StrictSchema):
    periods = Whole(help="How many periods at the start a change costs in. Without it, all.")
    change_cost = Number(
        required=True, unit=MONEY, help="The cost of each lot that the previous plan did not have."
    )
    plan = Record(LotPlanSchema, required=True, help="The plan that the floor already knows.")


class LotSizingSchema(StrictSchema):
    model = Choice("lot_sizing", required=True, help="The kind of problem.")
    periods = Whole(
        minimum=1,
        maximum=MOST_PERIODS,
        help="How many periods to plan. Without it, as many as the first demand list has.",
    )
    start = START
    bucket = BUCKET
    holding_on = Choice(
        "closing",
        "opening",
        default="closing",
        help="Whether closing or opening stock pays the holding cost.",
    )
    resources = Records(
        ResourceSchema,
        empty=True,
        row="resource",
        help="The lines or machines whose time is limited.",
    )
    items = Records(
        ItemSchema,
        required=True,
        row="item",
        help="What is demanded, with its stock and what holding or owing it costs.",
    )
    families = Records(
        FamilySchema, empty=True, row="family", help="Setups that several routes share."
    )
    frozen = Record(FrozenLotsSchema, help="The start of the plan, which may no longer change.")
    pins = Records(
        PinSchema, empty=True, key=_PLACE, row="pin", help="Lots that the planner has decided."
    )
    previous = Record(PreviousLotsSchema, help="An earlier plan, and what leaving it costs.")
    changeovers = changeovers_field(
        "sequenced resource",
        "item",
        Number(unit=TIME, default=0, help="The time that the changeover takes."),
    )
    warehouse = Record(LotWarehouseSchema, help="A limit on space. Without it, there is none.")


# The schema of each kind of row that a problem's arrays have.
AXES = {"item": ItemSchema, "route": RouteSchema, "use": UseSchema, "resource": ResourceSchema}
# The fields that every method understands. Each of the others belongs to one feature.
CORE_FIELDS = (
    *("model", "periods", "start", "bucket", "items", "resources", "resource.id"),
    *("item.id", "item.demand", "item.holding_cost", "item.initial_inventory", "item.receipts"),
    *("item.routes", "route.id", "route.setup_cost", "route.unit_cost"),
)


def horizon(raw: Mapping[str, Any]) -> int | None:
    if "periods" in raw:
        return whole(raw["periods"], 1)
    demands = (item.get("demand", 0) for _, item in records(raw, "items"))
    return next((len(demand) for demand in demands if is_list(demand)), None) or None


def sequenced_ids(raw: Mapping[str, Any]) -> dict[str, None]:
    resources = (resource for _, resource in records(raw, "resources"))
    return {str(r.get("id")): None for r in resources if r.get("sequenced", False) is not False}


def route_id(route: Mapping[str, Any], position: int) -> str:
    return route.get("id", str(position + 1))


def routes_with(raw: Mapping[str, Any], field: str) -> Iterator[tuple[Path, Any, Any]]:
    """The path, item and route wherever a field is given. Most problems have it nowhere."""
    items = raw.get("items")
    for i, item in enumerate(items if isinstance(items, (list, tuple)) else ()):
        if isinstance(item, OBJECT) and isinstance(routes := item.get("routes"), (list, tuple)):
            for r, route in enumerate(routes):
                if isinstance(route, OBJECT) and field in route:
                    yield ("items", i, "routes", r), item, route


def routes_or_none(item: Mapping[str, Any]) -> Sequence[Mapping[str, Any]]:
    """An item's routes. Without any it gets a closed one, which has no name to be called by."""
    return item.get("routes") or ({"id": "", "max_lot": 0},)


def lines_by_route(raw: Mapping[str, Any]) -> dict[tuple[str, str], str]:
    """The sequenced resource of each route that has one, by item id and route id."""
    lines = sequenced_ids(raw)
    return {
        (str(item.get("id")), str(route_id(route, int(at[-1])))): name
        for _, item in (records(raw, "items") if lines else ())
        for at, route in records(item, "routes")
        if isinstance(route.get("uses"), Mapping)
        for name in route["uses"]
        if name in lines
    }
