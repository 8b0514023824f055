"""The JSON form of a lot-sizing problem and of its plan."""

from collections.abc import Iterator, Mapping
from typing import Any

from lotwise_solvers import crosschecks
from lotwise_solvers.crosschecks import Path, records, repeated_ids, whole, wrong_lengths
from lotwise_solvers.errors import Error, error, shown, suggestion
from lotwise_solvers.fields import (
    LARGEST,
    ById,
    Choice,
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


class UseSchema(StrictSchema):
    unit_time = Series()
    setup_time = Series()


class RouteSchema(StrictSchema):
    id = Id()
    setup_cost = Series()
    unit_cost = Series()
    quadratic_cost = Series()
    min_lot = Series()
    lot_multiple = Series(positive=True)
    max_lot = Series()
    lead_time = Whole()
    uses = ById(Record(UseSchema))


class ItemSchema(StrictSchema):
    id = Id(required=True)
    demand = Series(required=True)
    holding_cost = Series()
    initial_inventory = Number(minimum=-LARGEST)
    receipts = Numbers()
    backlog_cost = Series()
    unmet_cost = Number()
    max_inventory = Series()
    safety_stock = Series()
    safety_stock_cost = Series()
    routes = Records(RouteSchema, required=True)


class ResourceSchema(StrictSchema):
    id = Id(required=True)
    capacity = Series()
    max_setups = Series(whole=True)


class LotPlaceSchema(StrictSchema):
    item = Id(required=True)
    route = Id()
    period = Whole(required=True, minimum=1)


class LotSchema(LotPlaceSchema):
    quantity = Number(required=True)
    date = IsoDate()


class LotPlanSchema(StrictSchema):
    lots = Records(LotSchema, required=True, empty=True)


class FrozenLotsSchema(StrictSchema):
    periods = Whole(required=True)
    plan = Record(LotPlanSchema, required=True)
    released = Records(LotPlaceSchema, empty=True)


class LotSizingSchema(StrictSchema):
    model = Choice("lot_sizing", required=True)
    periods = Whole(minimum=1, maximum=MOST_PERIODS)
    start = IsoDate()
    bucket = Choice(*BUCKETS)
    holding_on = Choice("closing", "opening")
    resources = Records(ResourceSchema, empty=True)
    items = Records(ItemSchema, required=True)
    frozen = Record(FrozenLotsSchema)


_PROBLEM = LotSizingSchema()
_ITEM_SERIES = (*crosschecks.series_names(ItemSchema), "receipts")
_ROUTE_SERIES = crosschecks.series_names(RouteSchema)
_USE_SERIES = crosschecks.series_names(UseSchema)
_RESOURCE_SERIES = crosschecks.series_names(ResourceSchema)
_NEEDS = {
    "unmet_cost": "backlog_cost",
    "quadratic_cost": "lot_multiple",
}


def horizon(raw: Mapping[str, Any]) -> int | None:
    if "periods" in raw:
        return whole(raw["periods"], 1)
    demands = (item.get("demand", 0) for _, item in records(raw, "items"))
    return next((len(demand) for demand in demands if is_list(demand)), None) or None


def route_id(route: Mapping[str, Any], position: int) -> str:
    return route.get("id", str(position + 1))


def _unmet_needs(owner: Mapping[str, Any], at: Path) -> Iterator[Error]:
    for name, needed in _NEEDS.items():
        if name in owner and needed not in owner:
            yield error((*at, name), f"Needs `{needed}` beside it.")


def _named_routes(item: Mapping[str, Any], at: Path) -> list[tuple[Path, Mapping[str, Any]]]:
    routes = records(item, "routes", at)
    return [(path, {"id": route_id(route, int(path[-1]))}) for path, route in routes]


def lot_faults(
    owner: Any, name: str, at: Path, routes: Mapping[str, list[str]], periods: int | None
) -> Iterator[Error]:
    """Lots that name no item, route or period of the problem."""
    for path, lot in records(owner, name, at):
        item, route = lot.get("item"), lot.get("route")
        if not isinstance(item, str):
            pass
        elif item not in routes:
            yield error((*path, "item"), f"No item is {shown(item)}. {suggestion(item, routes)}")
        elif route is None and len(routes[item]) > 1:
            yield error((*path, "route"), f"Is required, as {shown(item)} has several routes.")
        elif isinstance(route, str) and route not in routes[item]:
            hint = suggestion(route, routes[item])
            yield error((*path, "route"), f"{shown(item)} has no route {shown(route)}. {hint}")
        if periods is not None and (period := whole(lot.get("period")) or 0) > periods:
            yield error((*path, "period"), f"Is {period}, but the horizon ends at {periods}.")


def _frozen_faults(raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
    frozen = raw.get("frozen")
    if not isinstance(frozen, Mapping):
        return
    if periods is not None and (count := whole(frozen.get("periods")) or 0) > periods:
        yield error(["frozen", "periods"], f"Is {count}, but the horizon ends at {periods}.")
    routes = {
        item["id"]: [str(route["id"]) for _, route in _named_routes(item, at)]
        for at, item in records(raw, "items")
        if isinstance(item.get("id"), str)
    }
    # Lots after the frozen periods are ignored, so a longer plan may be given.
    yield from lot_faults(frozen.get("plan"), "lots", ("frozen", "plan"), routes, None)
    yield from lot_faults(frozen, "released", ("frozen",), routes, periods)


def _faults(raw: Mapping[str, Any]) -> Iterator[Error]:
    periods, longer = horizon(raw), "periods" in raw
    if periods is None and not longer and any("demand" in i for _, i in records(raw, "items")):
        yield error(["periods"], "Is required, unless the first demand list gives the horizon.")
    yield from repeated_ids(records(raw, "resources"))
    yield from repeated_ids(records(raw, "items"))
    resources = dict.fromkeys(str(r["id"]) for _, r in records(raw, "resources") if "id" in r)
    for at, resource in records(raw, "resources"):
        yield from wrong_lengths(resource, _RESOURCE_SERIES, at, periods, longer=longer)
    for item_at, item in records(raw, "items"):
        yield from wrong_lengths(item, _ITEM_SERIES, item_at, periods, longer=longer)
        yield from _unmet_needs(item, item_at)
        yield from repeated_ids(_named_routes(item, item_at))
        for at, route in records(item, "routes", item_at):
            yield from wrong_lengths(route, _ROUTE_SERIES, at, periods, longer=longer)
            yield from _unmet_needs(route, at)
            uses = route.get("uses")
            for name, use in uses.items() if isinstance(uses, Mapping) else ():
                use_at = (*at, "uses", name)
                if name not in resources:
                    hint = suggestion(name, resources)
                    yield error(use_at, f"No resource is {shown(name)}. {hint}")
                yield from wrong_lengths(use, _USE_SERIES, use_at, periods, longer=longer)
    yield from _frozen_faults(raw, periods)


def load(raw: Any) -> dict[str, Any]:
    return crosschecks.load(_PROBLEM, raw, _faults(raw)) | {"periods": horizon(raw)}


def size(loaded: Mapping[str, Any]) -> int:
    routes = [route for item in loaded["items"] for route in item["routes"]]
    uses = sum(len(route.get("uses", ())) for route in routes)
    rows = len(loaded["items"]) + len(routes) + uses + len(loaded.get("resources", ()))
    return rows * loaded["periods"]
