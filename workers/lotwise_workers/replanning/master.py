"""The registered problem, and what replanning must know of its model."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from lotwise_solvers.periods import Calendar
from lotwise_solvers.statement import statement_of
from lotwise_workers.replanning.cutting import Cut
from lotwise_workers.replanning.history import Edition, Json, Output, Planned
from lotwise_workers.replanning.window import Window, few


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

    def __init__(self, problem: Json, calendar: Calendar | None = None) -> None:
        """Without a calendar, the problem's own is the plan's."""
        self.problem, self.stated = problem, statement_of(problem)
        assert self.stated.dates is not None
        self.start, self.calendar = self.stated.dates.start, calendar or self.stated.dates
        self.first = self.calendar.period_of(self.start)
        self.items: list[Json] = problem[self.noun + "s"]

    def outline(self, cells: int = 0) -> Outline:
        lists = (item for item in self.items if isinstance(item["demand"], list))
        spans = [len(item["demand"]) - self.stated.tail(item) for item in lists]
        return Outline(
            model=self.problem["model"],
            origin=self.calendar.start.isoformat(),
            start=self.start.isoformat(),
            bucket=self.calendar.bucket,
            last=self.first - 1 + (min(spans) if spans else self.stated.periods),
            tail=max(map(self.stated.tail, self.items)),
            cells=cells,
        )

    def edition(self) -> Edition:
        stated = ("demand", "initial_inventory", "receipts")
        plan, count = self.problem.get("frozen", {}).get("plan"), self.stated.frozen_periods
        return Edition(
            first=self.first,
            items={i["id"]: {name: i[name] for name in stated if name in i} for i in self.items},
            frozen=self.planned(plan, count) if count else [],
            idle=Planned(output=self.idle()),
        )

    def place(self, period: int, order: Output) -> Json:
        """The fields that say which lot or run a row is about. ``period`` counts in the window."""
        return {"period": period, self.noun: order.id, self.source: order.source}

    def problem_in(self, window: Window) -> Json:
        """The problem of a window, with nothing frozen."""
        cut = Cut(self.stated, window.offset, window.periods)
        if cut.held:
            window.notes.append(
                f"Some lists end inside the window, and keep their last value: "
                f"{few(list(cut.held))}. Register longer ones."
            )
        problem, name = cut.problem | window.frame(), self.noun + "s"
        problem[name] = [window.item(item, self.stated.tail(item)) for item in problem[name]]
        return problem | self.updated(problem, window)

    def routes(self, item: Json) -> list[str]:
        """The routes among which a report of output must choose."""
        return []

    def warnings(self, periods: int, freeze: int) -> list[str]:
        return []

    @abstractmethod
    def ids(self) -> dict[str, tuple[str, Mapping[str, Any]]]:
        """For each kind of update that fits the model: what its id names, and the known ids."""

    @abstractmethod
    def named(self, order: Output) -> str:
        """What is made, and where, for a message."""

    @abstractmethod
    def idle(self) -> list[Output]:
        """No output of anything, with the lead times."""

    @abstractmethod
    def planned(self, plan: Json, periods: int) -> list[Planned]:
        """The first periods of a plan."""

    @abstractmethod
    def updated(self, problem: Json, window: Window) -> Json:
        """The fields of a window's problem that its model and the reports still change."""

    @abstractmethod
    def carry(self, problem: Json, earlier: Earlier) -> Iterator[Carried]:
        """Ways to keep the frozen periods. Each gives up more, for when the last leaves no plan."""
