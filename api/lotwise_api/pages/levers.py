"""What a planner can change in a what-if, and where each thing stands in a problem."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from lotwise_api.report.lots import route_ids
from lotwise_api.report.words import field_name

Record = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Lever:
    key: str
    # What its targets are called: "item", "line". Empty for a figure of the whole problem.
    noun: str = ""
    # By target, the records that hold the figure, each with its name for it.
    places: dict[str, list[tuple[Record, str]]] = field(repr=False)
    # A series may change in some periods only. An outage has periods and no amount.
    kind: Literal["series", "number", "outage"] = "series"
    # What an absent figure counts as. None where absence means "no limit" or "not allowed".
    absent: float | None = 0

    @property
    def name(self) -> str:
        return field_name(self.key)

    def values(self, target: str) -> list[Any]:
        return [record.get(name, self.absent) for record, name in self.places[target]]


def _places(named: Iterable[tuple[str, Record]], key: str) -> dict[str, list[tuple[Record, str]]]:
    places = defaultdict(list)
    for name, record in named:
        places[name].append((record, key))
    return dict(places)


def _of(records: list[Record], key: str, noun: str, **more: Any) -> Lever:
    named = ((record["id"], record) for record in records)
    return Lever(key=key, noun=noun, places=_places(named, key), **more)


def _routes(items: list[Record]) -> Iterator[tuple[str, Record]]:
    for item in items:
        for name, route in zip(route_ids(item), item["routes"], strict=True):
            yield item["id"] if len(item["routes"]) == 1 else f"{item['id']}, route {name}", route


def _lot_levers(problem: Record) -> Iterator[Lever]:
    items = problem["items"]
    yield _of(items, "demand", "item")
    if resources := problem.get("resources"):
        yield _of(resources, "capacity", "resource", absent=None)
    else:
        yield Lever(
            key="capacity", places={"": [(problem, "capacity")]}, kind="number", absent=None
        )
    for key in ("setup_cost", "unit_cost"):
        yield Lever(key=key, noun="item", places=_places(_routes(items), key))
    yield _of(items, "holding_cost", "item")
    yield _of(items, "backlog_cost", "item", absent=None)
    yield _of(items, "safety_stock", "item")
    yield _of(items, "initial_inventory", "item", kind="number")
    yield Lever(key="min_lot", noun="item", places=_places(_routes(items), "min_lot"))


def _line_levers(problem: Record) -> Iterator[Lever]:
    products = problem["products"]
    lines = [line for option in problem["piping_options"] for line in option["lines"]]
    rates: dict[str, list[tuple[Record, str]]] = defaultdict(list)
    for line in lines:
        rates[line["id"]] += [(line["capacity"], package) for package in line["capacity"]]
    yield _of(products, "demand", "product")
    yield Lever(key="capacity", noun="line", places=rates, kind="number")
    yield _of(lines, "down", "line", kind="outage")
    yield _of(products, "holding_cost", "product")
    yield _of(products, "backlog_cost", "product")
    yield _of(products, "initial_inventory", "product", kind="number")
    if warehouse := problem.get("warehouse"):
        yield Lever(key="warehouse_capacity", places={"": [(warehouse, "capacity")]})
        yield Lever(key="overflow_cost", places={"": [(warehouse, "overflow_cost")]})


def _batch_levers(problem: Record) -> Iterator[Lever]:
    products = problem["products"]
    yield _of(products, "demand", "product", kind="number")
    yield Lever(key="capacity", places={"": [(problem, "capacity")]}, kind="number")
    for key in ("setup_cost", "holding_cost", "batch_time"):
        yield _of(products, key, "product", kind="number")


_LEVERS = {"lot_sizing": _lot_levers, "line_schedule": _line_levers, "batch_count": _batch_levers}


def levers_of(problem: Record) -> dict[str, Lever]:
    """They point into the problem itself, so pulling one changes it."""
    return {lever.key: lever for lever in _LEVERS[problem["model"]](problem)}


def share_capacity(problem: Record) -> None:
    """Turn the capacity given to lots that had no resource into one that they all use."""
    if problem["model"] == "lot_sizing" and "capacity" in problem:
        problem["resources"] = [{"id": "line", "capacity": problem.pop("capacity")}]
        for _, route in _routes(problem["items"]):
            route["uses"] = {"line": {"unit_time": 1}}
