"""What is known of a plan's periods, in forms that go to JSON and back."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

from lotwise_workers.store.encoding import to_json

Json = dict[str, Any]


class Subject(NamedTuple):
    """What an update is about. Only `made` and `pin` in a lot-sizing plan have a route."""

    kind: str
    id: str
    route: str | None = None
    ref: str | None = None
    # "end" for stock that was counted at the end of its period.
    at: str | None = None

    def stored(self) -> tuple[Any, ...]:
        """Without the fields that it does not use, and that format 1 did not have."""
        return self[: 5 if self.at else 4 if self.ref else 3]


# The figures of each period. The rows of all refs are added up in one that has no ref.
Figures = Mapping[int, Mapping[Subject, Any]]


class Output(NamedTuple):
    """A lot on a route, or a run on a line, that arrives ``lag`` periods after it is made."""

    id: str
    source: str | None
    lag: int
    quantity: float


class Routes:
    """Each way to make each item, with its lead time, and after that any components.

    A product's has no source, and nor has the one entry of an item that cannot be made.
    """

    def __init__(
        self, entries: Iterable[Sequence[Any]], line_of: Mapping[Any, str] | None = None
    ) -> None:
        self.stored = list(entries)
        self.entries = [Output(*entry[:4]) for entry in self.stored]
        self.bills: dict[tuple[str, str | None], dict[str, float]] = {
            (entry[0], entry[1]): entry[4] for entry in self.stored if entry[4:]
        }
        # By item and route, its sequenced resource. This is not stored.
        self.line_of = line_of or {}

    @cached_property
    def lags(self) -> dict[tuple[str, str | None], int]:
        return {(entry.id, entry.source): entry.lag for entry in self.entries}

    @cached_property
    def of(self) -> dict[str, list[str | None]]:
        sources = defaultdict(list)
        for entry in self.entries:
            sources[entry.id].append(entry.source)
        return dict(sources)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(to_json(self.stored).encode()).hexdigest()[:24]


# By resource, the time that each order takes, with its place in the period's orders.
Times = dict[str, list[tuple[int, float]]]
# For each line that stays set up, what it runs in turn: the item, its route or line, and how much.
Turns = dict[str, list[tuple[str, str | None, float]]]


def as_turns(runs: list[Output]) -> Turns:
    return {run.source or "": [(run.id, run.source, run.quantity)] for run in runs}


@dataclass(frozen=True, kw_only=True)
class Planned:
    """One period of a plan. Output reported later takes the lead times of its ``routes``."""

    routes: Routes
    orders: list[Output] = field(default_factory=list)
    piping: str | None = None
    # Format 1 did not keep these.
    times: Times | None = None
    turns: Turns = field(default_factory=dict)

    def to_json(self) -> Json:
        # The store's scripts look for the digest at the start.
        return vars(self) | {"routes": self.routes.digest}

    @classmethod
    def from_json(cls, stored: Json, routes: Mapping[str, Routes]) -> "Planned":
        if "output" in stored:
            # Format 1 listed each route in each period, with quantity 0 where it made nothing.
            own = Routes(stored["output"])
            orders = [entry for entry in own.entries if entry.quantity > 0]
            turns = as_turns(orders if stored["piping"] else [])
            return cls(routes=own, orders=orders, piping=stored["piping"], turns=turns)
        orders = [Output(*entry) for entry in stored["orders"]]
        read: Json = {"routes": routes[stored["routes"]], "orders": orders}
        return cls(**stored | read)


@dataclass(frozen=True, kw_only=True)
class Edition:
    """What one registered problem says of stock, from period ``first`` until a later problem's."""

    first: int
    # By id: `demand`, any `shelf_life`, and `initial_inventory`, `expiring` and `receipts` where
    # they count. Lists start at ``first``.
    items: Json
    # Its own frozen periods, from ``first`` on.
    frozen: list[Planned]
    routes: Routes
    # It took effect after its own start, so the plant's output that is on its way stays.
    midway: bool = False
    # It was given `effective`, so its components count even where a version had others.
    dated: bool = False
    # The items that were added to a running plan: the first and last period in which each may
    # have joined it. Until then an item has neither its forecast nor its initial inventory.
    joins: Mapping[str, list[Any]] = field(default_factory=dict)
    # What it says that lines are set up for at its start.
    setups: Mapping[str, str] = field(default_factory=dict)

    def planned(self, period: int) -> Planned:
        index = period - self.first
        return self.frozen[index] if index < len(self.frozen) else Planned(routes=self.routes)

    @cached_property
    def lives(self) -> dict[str, int]:
        return {
            n: int(item["shelf_life"]) for n, item in self.items.items() if "shelf_life" in item
        }

    def forecast(self, name: str, period: int) -> float | None:
        """None where the item's list has ended."""
        demand = self.items[name]["demand"] if name in self.items else 0
        if not isinstance(demand, list):
            return demand
        return demand[period - self.first] if period - self.first < len(demand) else None

    def to_json(self, stop: int) -> Json:
        """The edition without the periods from ``stop`` on, which a later one covers."""
        count = stop - self.first
        return {each.name: getattr(self, each.name) for each in fields(self)} | {
            "items": {
                name: item | {"demand": item["demand"][:count]}
                if isinstance(item["demand"], list)
                else item
                for name, item in self.items.items()
            },
            "frozen": [period.to_json() for period in self.frozen[:count]],
            "routes": self.routes.stored,
        }

    @classmethod
    def from_json(cls, stored: Json) -> "Edition":
        routes = Routes(stored["routes"] if "routes" in stored else stored["idle"]["output"])
        frozen = [Planned.from_json(each, {routes.digest: routes}) for each in stored["frozen"]]
        read: Json = {name: value for name, value in stored.items() if name != "idle"}
        read.update(routes=routes, frozen=frozen)
        return cls(**read)


@dataclass(frozen=True, kw_only=True)
class History:
    """All that a replan knows besides the registered problem."""

    figures: Figures = field(default_factory=dict)
    # When each was last reported, in milliseconds. Format 1 did not note that.
    stamps: Mapping[int, Mapping[Subject, int]] = field(default_factory=dict)
    # The period from which an export was the whole truth about a subject.
    cleared: Mapping[Subject, int] = field(default_factory=dict)
    # Each period as the last version to cover it had it: for a past one, the plan then in force.
    planned: Mapping[int, Planned] = field(default_factory=dict)
    # The problems that held before the registered one, oldest first.
    editions: list[Edition] = field(default_factory=list)
    # A balance that still holds. With one, nothing above need reach back before its period.
    checkpoint: Json | None = None
    # The last period whose demand an update has set.
    reach: int | None = None

    def reported(self, period: int, subject: Subject, default: Any = None) -> Any:
        if subject in (figures := self.figures.get(period, {})):
            return default if figures[subject] is None else figures[subject]
        return 0 if self.cleared and self.cleared.get(subject, period + 1) <= period else default
