"""The registered problem, and what replanning must know of its model."""

import datetime
import statistics
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lotwise_solvers.errors import shown
from lotwise_solvers.periods import Calendar
from lotwise_solvers.statement import statement_of
from lotwise_workers.replanning.books.history import (
    Edition,
    Json,
    Output,
    Planned,
    Routes,
    Subject,
    Times,
)
from lotwise_workers.replanning.cutting import Cut
from lotwise_workers.replanning.window import Window, few

# `auto` charges this share of a setup for a change. docs/benchmarks.md has its gain and its price.
SHARE_OF_A_SETUP = 0.36


@dataclass(frozen=True, kw_only=True)
class Lineage:
    """How a problem follows on from those that the plan had before."""

    # The period from which it holds, if it was given `effective`, and that date.
    since: int | None = None
    effective: str | None = None
    # The earliest date of a replan, where an earlier problem serves until then.
    opens: str | None = None
    # As in `Edition`.
    joins: dict[str, list[Any]] = field(default_factory=dict)
    # What reports may still name: by noun and id the period from which it is gone, and by item
    # every route that it has had, if that is not all that it has.
    former_ids: dict[str, dict[str, int]] = field(default_factory=dict)
    former_routes: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Outline:
    """What is needed of the registered problem where it is not at hand."""

    model: str
    # The first day of the plan's calendar, and of the problem.
    origin: str
    start: str
    bucket: str
    # The last period that the problem's own forecast lets a replan cover.
    last: int
    # How far the forecast must reach beyond a replan's last period.
    tail: int
    cells: int
    lineage: Json = field(default_factory=dict)

    @property
    def opens(self) -> str:
        """The earliest date of a replan."""
        return self.lineage.get("opens") or self.start

    @property
    def calendar(self) -> Calendar:
        return Calendar(datetime.date.fromisoformat(self.origin), self.bucket)

    def last_period(self, reach: int | None) -> int:
        """The last period that can be planned, when demand updates go as far as ``reach``."""
        return self.last if reach is None else max(self.last, reach - self.tail)


@dataclass(frozen=True, kw_only=True)
class Earlier:
    """What was planned so far for the first periods of a new problem, and how many must stay."""

    periods: list[Planned]
    frozen: int
    # The slots that the registered problem leaves open in its own frozen periods.
    free: list[Json]


class Release(NamedTuple):
    """A frozen order that cannot be kept."""

    period: int
    order: Output
    cause: str
    # The one that falls short, if that is why.
    component: str | None = None


@dataclass(frozen=True, kw_only=True)
class Carried:
    """An earlier plan, fitted to a new problem."""

    initial_plan: Json
    frozen: Json | None = None
    released: list[Release] = field(default_factory=list)
    # It takes a solve to tell what the frozen periods make now, or whether any plan keeps them.
    loosened: bool = False


class Master(ABC):
    """A valid problem with a start, placed on its plan's calendar."""

    # The model's words for a thing that is stocked, where it is made, and one making of it.
    noun: ClassVar[str]
    source: ClassVar[str]
    order: ClassVar[str]

    def __init__(
        self, problem: Json, calendar: Calendar | None = None, lineage: Lineage | None = None
    ) -> None:
        """Without a calendar, the problem's own is the plan's."""
        self.problem, self.stated = problem, statement_of(problem)
        assert self.stated.dates is not None
        self.start, self.calendar = self.stated.dates.start, calendar or self.stated.dates
        self.first = self.calendar.period_of(self.start)
        self.lineage = lineage or Lineage()
        # The first period for which it holds.
        self.since = self.first if self.lineage.since is None else self.lineage.since
        self.items: list[Json] = problem[self.noun + "s"]

    def like(self, problem: Json) -> "Master":
        """Another problem of the same plan."""
        return type(self)(problem, self.calendar)

    def outline(self, cells: int = 0) -> Outline:
        lists = (item for item in self.items if isinstance(item.get("demand"), list))
        spans = [len(item["demand"]) - self.stated.tail(item) for item in lists]
        return Outline(
            model=self.problem["model"],
            origin=self.calendar.start.isoformat(),
            start=self.start.isoformat(),
            bucket=self.calendar.bucket,
            last=self.first - 1 + (min(spans) if spans else self.stated.periods),
            tail=max(map(self.stated.tail, self.items)),
            cells=cells,
            lineage=vars(self.lineage),
        )

    @cached_property
    def all_routes(self) -> Routes:
        return Routes(self.idle())

    def frozen(self, first: int) -> list[Planned]:
        """Its own frozen periods, from one of the plan's periods on."""
        plan, count = self.problem.get("frozen", {}).get("plan"), self.stated.frozen_periods
        return self.planned(plan, count)[first - self.first :] if count else []

    def edition(self) -> Edition:
        past, known = self.since - self.first, {item["id"] for item in self.items}
        joins = {n: t for n, t in self.lineage.joins.items() if n in known and t[0] >= self.since}

        def stated(item: Json) -> Json:
            own = {n: item[n] for n in ("demand", "receipts", "shelf_life") if n in item}
            kept: Json = {name: v[past:] if isinstance(v, list) else v for name, v in own.items()}
            # It is the stock at the problem's start, so later it only serves an item that is new.
            if "initial_inventory" in item and (not past or item["id"] in joins):
                kept |= {n: item[n] for n in ("initial_inventory", "expiring") if n in item}
            return {"demand": 0} | kept

        return Edition(
            first=self.since,
            items={item["id"]: stated(item) for item in self.items},
            frozen=self.frozen(self.since),
            routes=self.all_routes,
            midway=past > 0,
            dated=self.lineage.since is not None,
            joins=joins,
            setups={line: item for line, item in self.setups().items() if item},
        )

    def place(self, period: int, order: Output) -> Json:
        """The fields that say which lot or run a row is about. ``period`` counts in the window."""
        return {"period": period, self.noun: order.id, self.source: order.source}

    def cut(self, first: int, periods: int, notes: list[str]) -> Json:
        """Some periods of the problem, with nothing frozen. Stock and demand are not yet theirs."""
        cut = Cut(self.stated, first - self.first, periods)
        if cut.held:
            notes.append(
                f"Some lists end inside the window, and are continued from their last values: "
                f"{few(list(cut.held))}. Register longer ones."
            )
        dated = {"start": self.calendar.date_of(first).isoformat(), "periods": periods}
        return self.moved(cut.problem | dated, first - self.first)

    def problem_in(self, window: Window, cut: Json) -> Json:
        """The problem of a window: its periods of the master data, with all that was reported."""
        name = self.noun + "s"
        problem = cut | {name: [window.item(item, self.stated.tail(item)) for item in cut[name]]}
        return problem | self.like(problem).updated(window)

    def pins_in(self, window: Window) -> list[Json]:
        """The pins of a window's problem, with those that were reported in place of its own."""
        pins, lost = self.stated.table("pins"), []
        key = self.stated.schema._declared_fields["pins"].key  # type: ignore[attr-defined]
        for period, subject, value in window.reports("pin"):
            if (pin := self.pin(period, subject, value)) is None:
                lost.append(f"{shown(subject.id)} on {window.date(period)}")
            else:
                pins[self.stated.key_of(pin, key)] = pin
        if lost:
            window.notes.append(
                f"Some pins are left out, as the problem no longer has what they name: {few(lost)}."
            )
        return list(map(dict, pins.values()))

    def usual_changeover(self) -> float:
        costs = [row["cost"] for row in self.problem.get("changeovers", ()) if row.get("cost")]
        return statistics.median(costs or [0])

    def routes(self, item: Json) -> list[str]:
        """The routes among which a report of output must choose."""
        return []

    def warnings(self, periods: int, freeze: int) -> list[str]:
        return []

    def moved(self, cut: Json, offset: int) -> Json:
        """A cut problem, with the lists of periods that only its model understands moved too."""
        return cut

    def times(self, orders: list[Output], offset: int) -> Times:
        """What the orders take of the resources, so many periods after the problem's first."""
        return {}

    def shared_setups(self, item: Json) -> list[Json]:
        """The families of an item's routes."""
        return []

    @abstractmethod
    def ids(self) -> dict[str, tuple[str, Mapping[str, Any]]]:
        """For each kind of update that fits the model: what its id names, and the known ids."""

    @abstractmethod
    def named(self, order: Output) -> str:
        """What is made, and where, for a message."""

    @abstractmethod
    def setups(self) -> dict[str, str | None]:
        """Each line that stays set up, with its initial setup."""

    @abstractmethod
    def idle(self) -> list[Output]:
        """No output of anything, with the lead times."""

    @abstractmethod
    def planned(self, plan: Json, periods: int) -> list[Planned]:
        """The first periods of a plan."""

    @abstractmethod
    def pin(self, period: int, subject: Subject, value: Any) -> Json | None:
        """A reported pin as the problem would state it, unless it names what the problem lacks."""

    @abstractmethod
    def updated(self, window: Window) -> Json:
        """The fields of this problem, which is a window's, that the reports still change."""

    @abstractmethod
    def absent(self, table: str, entry: Json, periods: int) -> Json:
        """An entry of a table such as `routes`, for periods in which the plant lacks it."""

    @abstractmethod
    def usual_change_cost(self, previous: list[Planned]) -> float:
        """What `auto` charges for a change to this problem, which is a window's."""

    @abstractmethod
    def resources_of(self, order: Output) -> Iterable[str]:
        """The resources or lines that an order takes."""

    @abstractmethod
    def capacities(self) -> dict[str, np.ndarray]:
        """By resource or line, a figure for each period that falls where it can do less."""

    @abstractmethod
    def carry(self, problem: Json, earlier: Earlier) -> Iterator[Carried]:
        """Ways to keep the frozen periods. Each gives up more, for when the last leaves no plan."""
