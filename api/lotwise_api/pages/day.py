"""One period of a standing plan, from the ledger that `GET /stock` and the replans read."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from lotwise_api.http import context
from lotwise_api.http.plans_access import CallersPlans
from lotwise_api.pages import wording
from lotwise_api.pages.day_ledger import DayLedger
from lotwise_solvers.errors import InvalidProblem, error
from lotwise_workers.replanning.books.entries import REPORTED, Entry, Figure, exact, plain
from lotwise_workers.replanning.books.history import Json, Output, Subject
from lotwise_workers.replanning.books.opening import history_of
from lotwise_workers.replanning.definition import Terms, registered
from lotwise_workers.replanning.feeds.reading import Feed
from lotwise_workers.store.plan import Books
from lotwise_workers.store.plans import no_such_plan
from lotwise_workers.store.plans_runs import Replans

_ALL = 10**9
_VERSIONS_SEARCHED = 200


class Held(NamedTuple):
    """What the ledger counts for a subject, and the reports behind that."""

    subject: Subject
    quantity: float
    basis: str
    reports: list[Json]

    @property
    def reported(self) -> bool:
        return self.basis in REPORTED


class Lot(NamedTuple):
    line: str
    id: str
    # Only where the item has several.
    route: str | None
    planned: float
    made: Held


class Flows(NamedTuple):
    id: str
    opening: Held
    receipt: Held
    demand: Held
    closing: Held


def subject_of(report: Json) -> Subject:
    """The figure that a report is, or with its ref is a part of."""
    return Subject(report["kind"], report["id"], report.get("route"), None, report.get("at"))


def _linked(books: Books) -> bool:
    """A route that is stored has its components after the fields of an `Output`."""
    earlier = (edition.get("routes", ()) for edition in books.editions)
    stored = (route for routes in (*books.routes.values(), *earlier) for route in routes)
    stated = (route for item in books.problem.get("items", ()) for route in item.get("routes", ()))
    return any(len(route) > len(Output._fields) for route in stored) or any(
        route.get("components") for route in stated
    )


class Day:
    """The period that holds a date. By default the last that is over in the plan's zone."""

    def __init__(self, name: str, date: datetime.date | None) -> None:
        store = context.store()
        if (books := Replans(store.database).books(name, whole=True)) is None:
            raise no_such_plan(name)
        self.name, self.terms = name, Terms(**books.record.terms)
        self.master = master = registered(books.record, books.problem)
        self._history, self.calendar = history_of(books, master), master.calendar
        self.today = self.terms.date_at(store.upkeep.now())
        self.now = self.calendar.period_of(self.today)
        self.first = min([master.since, *(each.first for each in self._history.editions)])
        self.last = max(master.outline().last_period(books.record.reach), self.first, self.now)
        self.period = self.calendar.period_of(date) if date else max(self.now - 1, self.first)
        if not self.first <= self.period <= self.last:
            first, last = (wording.day(self.date_of(t)) for t in (self.first, self.last))
            message = f"Is {date}, but this plan runs from {first} to {last}."
            raise InvalidProblem([error([], message) | {"place": "The date"}])
        self.date, self.bucket = self.date_of(self.period), self.calendar.bucket
        self._ledger = DayLedger(
            master.edition(), self._history, self.period, linked=_linked(books)
        )

    def date_of(self, period: int) -> str:
        return self.calendar.date_of(period).isoformat()

    def holds(self, date: str) -> bool:
        return self.date <= date < self.date_of(self.period + 1)

    def check(self, updates: list[Json]) -> None:
        """Raises as `POST /updates` would, but takes nothing."""
        Feed({"updates": updates}, self.master, self.terms, self.today)

    @cached_property
    def version(self) -> int | None:
        """The one that was in force, if it covered the period and is still kept."""
        for brief in CallersPlans().versions(self.name, limit=_VERSIONS_SEARCHED).items:
            first = self.calendar.period_of(datetime.date.fromisoformat(brief["as_of"]))
            if brief["state"] == "published" and first <= self.period:
                covers = self.period < first + brief["summary"]["periods"]
                return brief["version"] if covers else None
        return None

    @cached_property
    def reports(self) -> list[Json]:
        """The newest first, so that a slip is at the top."""
        date = self.calendar.date_of(self.period)
        rows = CallersPlans().updates(self.name, {"from": date, "until": date}, None, _ALL).items
        return sorted(rows, key=lambda row: row["reported_at"] or "", reverse=True)

    @cached_property
    def _by_subject(self) -> dict[Subject, list[Json]]:
        found = defaultdict(list)
        for report in self.reports:
            found[subject_of(report)].append(report)
        return dict(found)

    def parts(self, subject: Subject) -> list[Json]:
        """The reports with a ref. If there are any, one without counts for nothing."""
        return [report for report in self._by_subject.get(subject, ()) if "ref" in report]

    def behind(self, subject: Subject) -> list[Json]:
        return self.parts(subject) or self._by_subject.get(subject, [])

    def is_outranked(self, report: Json) -> bool:
        return "ref" not in report and any("ref" in r for r in self._by_subject[subject_of(report)])

    def _held(self, subject: Subject, figure: Figure) -> Held:
        return Held(subject, plain(figure.quantity), figure.basis, self.behind(subject))

    def flows(self, names: Sequence[str]) -> list[Flows]:
        entries = self._ledger.entries(names)
        return [
            Flows(
                name,
                self._held(Subject("stock", name), entry.opening),
                self._held(Subject("receipt", name), entry.receipt),
                self._held(Subject("demand", name), entry.demand),
                self._held(Subject("stock", name, at="end"), entry.closing),
            )
            for name in names
            for entry in [entries[name]]
        ]

    @property
    def names(self) -> list[str]:
        return list(self._ledger.output)

    @cached_property
    def lots(self) -> list[Lot]:
        """What was planned or reported as made, by line and in the order of running."""
        planned = self._history.planned.get(self.period)
        turns = [turn[0] for line in planned.turns.values() for turn in line] if planned else []
        order = {name: place for place, name in reversed(list(enumerate(turns)))}
        build = self._runs if self.master.source == "line" else self._lots
        lots = [lot for name, entry in self._ledger.output.items() for lot in build(name, entry)]
        return sorted(lots, key=lambda lot: (not lot.line, lot.line, order.get(lot.id, _ALL)))

    def _lots(self, name: str, entry: Entry) -> list[Lot]:
        several = len(self.master.all_routes.of.get(name, ())) > 1
        return [
            Lot(
                self._line(made.output),
                name,
                made.output.source if several else None,
                made.planned,
                self._held(
                    Subject("made", name, made.output.source),
                    Figure(exact(made.output.quantity), made.basis),
                ),
            )
            for made in entry.made
        ]

    def _line(self, lot: Output) -> str:
        line = self.master.all_routes.line_of.get((lot.id, lot.source))
        return line or ", ".join(self.master.resources_of(lot))

    def _runs(self, name: str, entry: Entry) -> list[Lot]:
        """A product's output is reported for all lines together, so its runs share a row."""
        if not entry.made:
            return []
        planned = self._history.planned.get(self.period)
        runs = planned.orders if planned else [made.output for made in entry.made]
        lines = " and ".join(sorted(run.source for run in runs if run.id == name and run.source))
        total = sum((exact(made.output.quantity) for made in entry.made), exact(0))
        bases = {made.basis for made in entry.made}
        figure = Figure(total, "outage" if "outage" in bases else bases.pop())
        held = self._held(Subject("made", name), figure)
        return [Lot(lines, name, None, sum(made.planned for made in entry.made), held)]

    def setups(self) -> list[dict[str, Any]]:
        """Each line whose setup matters, with what it starts the period on and what it can run."""
        master, routes = self.master, self.master.all_routes
        lines = master.setups()
        if not lines or (master.source == "line" and not master.problem.get("changeovers")):
            return []
        set_up = self._ledger.setups(master.items[0]["id"])
        on_line = defaultdict(list)
        for (name, _), line in routes.line_of.items():
            on_line[line].append(name)
        return [
            {
                "subject": Subject("setup", line),
                "item": set_up.get(line),
                "reports": self.behind(Subject("setup", line)),
                "choices": sorted(routes.of if master.source == "line" else on_line[line]),
            }
            for line in lines
        ]
