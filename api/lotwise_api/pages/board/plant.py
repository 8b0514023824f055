"""A plan by line and period. It is built once for a result, and then read a window at a time."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from lotwise_api.report.table import colour
from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import percent, quantity
from lotwise_solvers.line_schedule.schema import LineScheduleSchema
from lotwise_solvers.line_schedule.statement import LineStatement
from lotwise_solvers.lot_sizing.statement import LotStatement, route_ids
from lotwise_solvers.statement import Key, default_of

Json = Mapping[str, Any]

# The row of lots that take no resource's time. No id is empty.
NO_LINE = ""

_period = itemgetter("period")


class Way(NamedTuple):
    """One way to make something: a route, or in a line schedule a line."""

    id: str
    lines: tuple[str, ...]


def line_name(line: str) -> str:
    return line or "No line"


def _by_line(entries: Iterable[tuple[str, Json]]) -> dict[str, list[Json]]:
    lines = defaultdict(list)
    for line, entry in entries:
        lines[line].append(entry)
    return {line: sorted(work, key=_period) for line, work in lines.items()}


def _in_period(entries: Sequence[Json], period: int) -> Sequence[Json]:
    first, stop = (bisect_left(entries, t, key=_period) for t in (period, period + 1))
    return entries[first:stop]


class Plant:
    """Holds neither the problem nor the result, most of which a board has no use for."""

    noun: str
    lot: str
    # The field that names a `Way`, and those that tell one pin or lot from another.
    way: str
    key: tuple[str, ...]

    ways: dict[str, list[Way]]
    pins: dict[Key, Json]
    lines: list[str]
    _work: dict[str, list[Json]]
    _pins_on: dict[str, list[Json]]

    def __init__(self, problem: Json, result: Json) -> None:
        self.timeline = Timeline.of(problem)
        self.cost, self.costs = result["cost"], result["costs"]
        self._read(problem, result)
        self.colours = {name: colour(place) for place, name in enumerate(self.ways)}
        self.first_busy = min((_period(work[0]) for work in self._work.values() if work), default=1)
        self.size = sum(map(len, self._work.values())) + len(self.ways)

    def _read(self, problem: Json, result: Json) -> None:
        raise NotImplementedError

    def load(self, line: str, period: int) -> tuple[float, float | None]:
        """The time taken, and the time that there is, unless that has no limit."""
        raise NotImplementedError

    def time(self, value: float) -> str:
        return quantity(value)

    def key_of(self, entry: Json) -> Key:
        return tuple(entry.get(part) for part in self.key)

    def work(self, line: str, period: int) -> Sequence[Json]:
        """In order, as in a result's `schedule`. Only that gives a lot its times."""
        return _in_period(self._work.get(line, ()), period)

    def bans(self, line: str, period: int) -> list[Json]:
        """The pins that keep something from being made."""
        made = set(map(self.key_of, self.work(line, period)))
        pins = _in_period(self._pins_on.get(line, ()), period)
        return [pin for pin in pins if self.key_of(pin) not in made]


class LotPlant(Plant):
    noun, lot, way = "item", "lot", "route"
    key = ("item", "route", "period")

    def _read(self, problem: Json, result: Json) -> None:
        stated = LotStatement(problem)
        self.ways = {
            item["id"]: [
                Way(name, tuple(route.get("uses") or (NO_LINE,)))
                for name, route in zip(route_ids(item), item.get("routes", ()), strict=True)
            ]
            for item in problem["items"]
        }
        on = {(item, way.id): way.lines for item, ways in self.ways.items() for way in ways}

        def placed(entries: Iterable[Json]) -> dict[str, list[Json]]:
            return _by_line((line, x) for x in entries for line in on[x["item"], x["route"]])

        lots, resources = result["plan"]["lots"], problem.get("resources", ())
        # A result that an earlier release stored has no schedule.
        if schedule := result.get("schedule"):
            lots = (lot for lot in lots if on[lot["item"], lot["route"]] == (NO_LINE,))
        self._work = placed(lots) | (schedule or {})
        self.pins = {key: {**pin, "route": key[1]} for key, pin in stated.table("pins").items()}
        self._pins_on = placed(self.pins.values())
        self._used = result["load"]
        self._capacity = {resource["id"]: stated.capacity(resource) for resource in resources}
        self.lines = [*self._capacity, *[NO_LINE] * ((NO_LINE,) in on.values())]

    def load(self, line: str, period: int) -> tuple[float, float | None]:
        if line == NO_LINE:
            return 0, None
        used, capacity = self._used[line][period - 1], self._capacity[line]
        return used, None if capacity is None else float(capacity[period - 1])

    def made(self, item: str, way: Way, period: int) -> float:
        """On a sequenced resource this may be the sum of several lots."""
        work = self.work(way.lines[0], period)
        return sum(x["quantity"] for x in work if (x["item"], x["route"]) == (item, way.id))


class LinePlant(Plant):
    noun, lot, way = "product", "run", "line"
    key = ("line", "period")

    def _read(self, problem: Json, result: Json) -> None:
        stated = LineStatement(problem)
        self.lines = stated.line_ids
        fills = {
            (line["id"], package)
            for option in problem["piping_options"]
            for line in option["lines"]
            for package, size in line["capacity"].items()
            if np.any(size)
        }
        self.ways = {
            p["id"]: [Way(line, (line,)) for line in self.lines if (line, p["package"]) in fills]
            for p in problem["products"]
        }
        whole = {"setup_time": 0, "start": 0, "end": 1}
        self._work = _by_line((run["line"], whole | run) for run in result["plan"]["runs"]) | {
            line: [{**entry, "line": line} for entry in work]
            for line, work in result.get("schedule", {}).items()
        }
        self.pins = stated.table("pins")
        self._pins_on = _by_line((pin["line"], pin) for pin in self.pins.values())
        self._in_service = stated.in_service(result["plan"]["piping"])
        self.may_idle = problem.get("allow_idle", default_of(LineScheduleSchema, "allow_idle"))

    def load(self, line: str, period: int) -> tuple[float, float | None]:
        return len(self.work(line, period)), float(self._in_service[line][period - 1])

    def time(self, value: float) -> str:
        return percent(value)


PLANTS: dict[str, type[Plant]] = {"lot_sizing": LotPlant, "line_schedule": LinePlant}
