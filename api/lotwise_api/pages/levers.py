"""What a planner can change in a what-if, and where each thing stands in a problem."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotwise_api.http.expiring import fit_dates
from lotwise_api.pages.changes import Unusable
from lotwise_api.pages.lever import Lever, Record
from lotwise_api.pages.pinning import pin_levers
from lotwise_api.report.words import rule_name
from lotwise_solvers.lot_sizing.statement import LotStatement, lead_time, route_ids

# With more changeover rules than this, the form offers them only all together.
_MOST_RULES = 2500


@dataclass(frozen=True, kw_only=True)
class _Capacity(Lever):
    """A resource with a calendar starts from the time that it gives, and keeps the result."""

    stated: LotStatement

    def get(self, record: Record, name: str) -> Any:
        return self.stated.with_capacity(record).get(name)

    def set(self, record: Record, name: str, value: Any) -> None:
        if value != self.get(record, name):
            record.pop("calendar", None)
            record[name] = value


@dataclass(frozen=True, kw_only=True)
class _Outage(Lever):
    def act(self, target: str, periods: range, amount: float) -> None:
        for line, name in self.places[target]:
            line[name] = sorted({*line.get(name, ()), *periods})


@dataclass(frozen=True, kw_only=True)
class _Dated(Lever):
    """The opening stock or the shelf life, which the dates of that stock must fit."""

    def set(self, record: Record, name: str, value: Any) -> None:
        if name == "shelf_life" and (value := round(value)) < 1:
            raise Unusable(f"That leaves {record['id']} no shelf life. It must be 1 or more.")
        record[name] = value
        fit_dates(record)


def _places(named: Iterable[tuple[str, Record]], key: str) -> dict[str, list[tuple[Record, str]]]:
    places = defaultdict(list)
    for name, record in named:
        places[name].append((record, key))
    return dict(places)


def _of(records: list[Record], key: str, noun: str, cls: type[Lever] = Lever, **more: Any) -> Lever:
    named = ((record["id"], record) for record in records)
    return cls(key=key, noun=noun, places=_places(named, key), **more)


def _lot_places(items: list[Record]) -> Iterator[tuple[str, Record]]:
    """Each route's name on the form, and the fields that name it in a pin."""
    for item in items:
        if len(item.get("routes", ())) == 1:
            yield item["id"], {"item": item["id"]}
            continue
        for name in route_ids(item):
            yield f"{item['id']}, route {name}", {"item": item["id"], "route": name}


def _routes(items: list[Record]) -> Iterator[tuple[str, Record]]:
    routes = (route for item in items for route in item.get("routes", ()))
    return zip((name for name, _ in _lot_places(items)), routes, strict=True)


def _line_pins(lines: list[Record], products: list[Record]) -> Iterator[tuple[str, Record]]:
    for line in lines:
        name = line["id"]
        yield f"{name} idle", {"line": name, "product": None}
        for product in products:
            if line["capacity"].get(product["package"]):
                yield f"{product['id']} on {name}", {"line": name, "product": product["id"]}


def _plant_levers(problem: Record) -> Iterator[Lever]:
    if rules := problem.get("changeovers"):
        named = [(rule_name(rule) if len(rules) <= _MOST_RULES else "", rule) for rule in rules]
        for key in ("time", "cost"):
            places, noun = _places(named, key), "rule" * (len(rules) <= _MOST_RULES)
            yield Lever(key=f"changeover_{key}", noun=noun, places=places, kind="number")
    if warehouse := problem.get("warehouse"):
        yield Lever(key="warehouse_capacity", places={"": [(warehouse, "capacity")]})
        yield Lever(key="overflow_cost", places={"": [(warehouse, "overflow_cost")]}, absent=None)


def _stock_levers(records: list[Record], noun: str) -> Iterator[Lever]:
    keeping = frozenset(record["id"] for record in records if "shelf_life" not in record)
    yield _of(records, "initial_inventory", noun, _Dated, kind="number")
    yield _of(records, "shelf_life", noun, _Dated, kind="number", absent=None, spared=keeping)
    yield _of(records, "waste_cost", noun, kind="number", spared=keeping)


def _components(items: list[Record]) -> dict[str, list[tuple[Record, str]]]:
    """By component, the bills that have it."""
    places = defaultdict(list)
    for _, route in _routes(items):
        for name in route.get("components", ()):
            places[name].append((route["components"], name))
    return dict(places)


def _lot_levers(problem: Record) -> Iterator[Lever]:
    items, bills = problem["items"], _components(problem["items"])
    unsold = frozenset(
        i["id"] for i in items if i["id"] in bills and not np.any(i.get("demand", 0))
    )
    yield _of(items, "demand", "item", spared=unsold)
    if resources := problem.get("resources"):
        yield _of(
            resources, "capacity", "resource", _Capacity, absent=None, stated=LotStatement(problem)
        )
    else:
        yield Lever(
            key="capacity", places={"": [(problem, "capacity")]}, kind="number", absent=None
        )
    for key in ("setup_cost", "unit_cost"):
        yield Lever(key=key, noun="item", places=_places(_routes(items), key))
    yield _of(items, "holding_cost", "item")
    yield _of(items, "backlog_cost", "item", absent=None, spared=unsold)
    if patient := [item for item in items if "backlog_cost" in item]:
        yield _of(patient, "unmet_cost", "item", absent=None, kind="number")
    yield _of(items, "safety_stock", "item")
    yield from _stock_levers(items, "item")
    yield Lever(key="min_lot", noun="item", places=_places(_routes(items), "min_lot"))
    if bills:
        yield Lever(key="components", noun="component", places=bills, kind="number")
    if families := problem.get("families"):
        places = _places(((family["id"], family) for family in families), "setup_cost")
        yield Lever(key="family_setup_cost", noun="family", places=places)
    yield from _plant_levers(problem)
    yield from pin_levers(problem, "item", dict(_lot_places(items)), "quantity")


def _line_levers(problem: Record) -> Iterator[Lever]:
    products = problem["products"]
    lines = [line for option in problem["piping_options"] for line in option["lines"]]
    rates: dict[str, list[tuple[Record, str]]] = defaultdict(list)
    for line in lines:
        rates[line["id"]] += [(line["capacity"], package) for package in line["capacity"]]
    yield _of(products, "demand", "product")
    yield Lever(key="capacity", noun="line", places=rates, kind="number")
    yield _of(lines, "down", "line", _Outage, kind="switch", phrase="{target} out of service")
    yield _of(products, "holding_cost", "product")
    yield _of(products, "backlog_cost", "product")
    yield from _stock_levers(products, "product")
    yield from _plant_levers(problem)
    yield from pin_levers(problem, "line", dict(_line_pins(lines, products)), "")


def _batch_levers(problem: Record) -> Iterator[Lever]:
    products = problem["products"]
    yield _of(products, "demand", "product", kind="number")
    yield Lever(key="capacity", places={"": [(problem, "capacity")]}, kind="number")
    for key in ("setup_cost", "holding_cost", "batch_time"):
        yield _of(products, key, "product", kind="number")


_LEVERS = {"lot_sizing": _lot_levers, "line_schedule": _line_levers, "batch_count": _batch_levers}


def levers_of(problem: Record) -> dict[str, Lever]:
    """They point into the problem itself, so pulling one changes it."""
    levers = list(_LEVERS[problem["model"]](problem))
    if previous := problem.get("previous"):
        levers.append(
            Lever(key="change_cost", places={"": [(previous, "change_cost")]}, kind="number")
        )
    return {lever.key: lever for lever in levers}


def share_capacity(problem: Record) -> None:
    """Turn the capacity given to lots that had no resource into one that they all use.

    Components that are bought take none of it.
    """
    if problem["model"] == "lot_sizing" and "capacity" in problem:
        problem["resources"] = [{"id": "line", "capacity": problem.pop("capacity")}]
        parts = _components(problem["items"])
        for item in problem["items"]:
            for route in item.get("routes", ()):
                if not (item["id"] in parts and lead_time(route) and not route.get("components")):
                    route["uses"] = {"line": {"unit_time": 1}}
