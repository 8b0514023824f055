"""From JSON to arrays: the checks that span fields, the size, and the problem itself."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_solvers import crosschecks
from lotwise_solvers.columns import read_columns
from lotwise_solvers.crosschecks import (
    OBJECT,
    Path,
    records,
    repeated_ids,
    series_names,
    wrong_lengths,
)
from lotwise_solvers.errors import Error, error, shown, suggestion
from lotwise_solvers.lot_sizing.features import FEATURES
from lotwise_solvers.lot_sizing.features.changeovers import table_size
from lotwise_solvers.lot_sizing.plan import named_routes
from lotwise_solvers.lot_sizing.problem import COLUMNS, Problem
from lotwise_solvers.lot_sizing.schema import (
    AXES,
    LotSizingSchema,
    horizon,
    route_id,
    routes_or_none,
)
from lotwise_solvers.periods import calendar_of

_PROBLEM = LotSizingSchema()
_SERIES = {axis: series_names(schema) for axis, schema in AXES.items()}
_SERIES["item"] += ("receipts",)
_NEEDS = {name: needed for feature in FEATURES for name, needed in feature.needs.items()}


def _faults(raw: Mapping[str, Any]) -> Iterator[Error]:
    periods, longer = horizon(raw), "periods" in raw

    def entry_faults(axis: str, entry: Any, at: Path) -> Iterator[Error]:
        yield from wrong_lengths(entry, _SERIES[axis], at, periods, longer=longer)
        for name, needed in _NEEDS.items() if isinstance(entry, OBJECT) else ():
            if name in entry and needed not in entry:
                yield error((*at, name), f"Needs `{needed}` beside it.")

    if periods is None and not longer and any(records(raw, "items")):
        yield error(["periods"], "Is required, unless the first demand list gives the horizon.")
    yield from repeated_ids(records(raw, "resources"))
    yield from repeated_ids(records(raw, "items"))
    resources = dict.fromkeys(str(r["id"]) for _, r in records(raw, "resources") if "id" in r)
    for at, resource in records(raw, "resources"):
        yield from entry_faults("resource", resource, at)
    for item_at, item in records(raw, "items"):
        yield from entry_faults("item", item, item_at)
        if len(routes := list(records(item, "routes", item_at))) > 1:
            yield from repeated_ids(named_routes(item, item_at))
        for at, route in routes:
            yield from entry_faults("route", route, at)
            uses = route.get("uses")
            for name, use in uses.items() if isinstance(uses, OBJECT) else ():
                use_at = (*at, "uses", name)
                if name not in resources:
                    hint = suggestion(name, resources)
                    yield error(use_at, f"No resource is {shown(name)}. {hint}")
                yield from wrong_lengths(use, _SERIES["use"], use_at, periods, longer=longer)
    for feature in FEATURES:
        yield from feature.faults(raw, periods)


def load(raw: Any) -> dict[str, Any]:
    return crosschecks.load(_PROBLEM, raw, _faults(raw)) | {"periods": horizon(raw)}


def size(loaded: Mapping[str, Any]) -> int:
    routes = [route for item in loaded["items"] for route in routes_or_none(item)]
    uses = sum(len(route.get("uses", ())) + len(route.get("components", ())) for route in routes)
    uses += sum(1 + len(family.get("uses", ())) for family in loaded.get("families", ()))
    rows = len(loaded["items"]) + len(routes) + uses + len(loaded.get("resources", ()))
    return rows * loaded["periods"] + table_size(loaded)


def build(loaded: Mapping[str, Any]) -> Problem:
    periods, items, resources = loaded["periods"], loaded["items"], loaded.get("resources", [])
    routes = [route for item in items for route in routes_or_none(item)]
    resource_number = {resource["id"]: k for k, resource in enumerate(resources)}
    claims = [(r, name) for r, route in enumerate(routes) for name in route.get("uses", ())]
    uses = [routes[r]["uses"][name] for r, name in claims]
    entries = {"item": items, "route": routes, "use": uses, "resource": resources, "site": [{}]}
    problem = Problem(
        calendar=calendar_of(loaded, periods),
        holding_on_opening=loaded.get("holding_on") == "opening",
        may_overflow="overflow_cost" in loaded.get("warehouse", ()),
        item_ids=tuple(item["id"] for item in items),
        route_ids=tuple(
            route_id(r, k) for item in items for k, r in enumerate(routes_or_none(item))
        ),
        resource_ids=tuple(resource_number),
        route_item=np.repeat(np.arange(len(items)), [len(routes_or_none(item)) for item in items]),
        use_route=np.array([r for r, _ in claims], dtype=np.int64),
        use_resource=np.array([resource_number[name] for _, name in claims], dtype=np.int64),
        **read_columns(COLUMNS, entries, periods),
    )
    for feature in FEATURES:
        problem = feature.fill(problem, loaded) or problem
    return problem
