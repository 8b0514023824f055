"""A new problem for a plan that has one: when it holds, and what it does to the past."""

import datetime
import math
from collections.abc import Callable
from dataclasses import replace

from lotwise_solvers.errors import InvalidProblem, amount, error, shown
from lotwise_workers.replanning.books.history import Edition, History, Json
from lotwise_workers.replanning.books.ledger import Ledger
from lotwise_workers.replanning.books.opening import history_of
from lotwise_workers.replanning.definition import master_of, registered
from lotwise_workers.replanning.master import Lineage, Master, Outline
from lotwise_workers.replanning.window import few
from lotwise_workers.store.encoding import unpack
from lotwise_workers.store.plan import Books, MasterData

# An earlier problem is kept whole for this long, in case versions are withdrawn back to its time.
_KEPT = datetime.timedelta(days=31)


def earlier_stages(books: Books) -> list[Master]:
    """The problems before the registered one that are kept whole, oldest first."""
    calendar = Outline(**books.record.outline).calendar
    kept = (unpack(books.problems[first]) for first in sorted(books.problems))
    return [master_of(each["problem"], calendar, each["lineage"]) for each in kept]


def first_problem(problem: Json) -> tuple[Master, MasterData]:
    master = master_of(problem)
    first = master.first
    return master, MasterData(problem=problem, first=first, touched=first, new_calendar=True)


def check_effective(problem: Json, effective: datetime.date | None) -> None:
    master = master_of(problem)
    last = master.calendar.date_of(master.outline().last + 1)
    if effective and effective < master.start:
        message = f"Is {effective}, before the problem starts on {master.start}."
        raise InvalidProblem([error(["effective"], message)])
    if effective and (effective - last).days > 3660:
        message = f"Is {effective}, over ten years past the forecast. Check the year."
        raise InvalidProblem([error(["effective"], message)])


def follows_on(problem: Json, old: Master) -> bool:
    """Whether a problem fits the calendar of a plan that has the old one."""
    own, calendar = master_of(problem), old.calendar
    alike = (old.problem["model"], calendar.bucket) == (problem["model"], own.calendar.bucket)
    return alike and calendar.date_of(calendar.period_of(own.start)) == own.start


class Succession:
    """``master`` is the new problem in its place, and ``data`` any change for the store."""

    def __init__(
        self,
        books: Books,
        whole_books: Callable[[], Books],
        problem: Json,
        effective: datetime.date | None,
        today: datetime.date,
    ) -> None:
        self._books, self._whole_books, self._today = books, whole_books, today
        self._old = self._before = registered(books.record, books.problem)
        self._calendar = calendar = self._old.calendar
        latest = books.record.latest
        self._as_of = latest and datetime.date.fromisoformat(latest["as_of"])
        since = calendar.period_of(effective) if effective else None
        stages = earlier_stages(books)
        self.master = self._old
        self.data: MasterData | None = None
        if problem == self._old.problem and since in (None, self._old.since):
            return
        if problem == self._old.problem and since is not None and since > self._old.since:
            # The same problem again moves its date only while that still lies ahead.
            now = calendar.period_of(max(today, self._as_of or today))
            if self._old.since <= now or not stages:
                return
            self._before = stages.pop()
        new = master_of(problem, calendar, {"since": since})
        lineage = self._lineage(new)
        if effective:
            opens = min(self._old.outline().opens, calendar.date_of(new.since).isoformat())
            lineage = replace(lineage, effective=effective.isoformat(), opens=opens)
        self.master = master_of(problem, calendar, vars(lineage))
        kept = self._before.since < new.since
        whole = {"problem": self._before.problem, "lineage": vars(self._before.lineage)}
        oldest = calendar.period_of(min(today, self._as_of or today) - _KEPT)
        self.data = MasterData(
            problem=problem,
            first=new.since,
            replaced=self._before.edition().to_json(new.since) if kept else None,
            replaced_whole=whole if kept and effective else None,
            needed_from=oldest if effective else None,
            touched=min(new.since, self._old.since) if self._before is not self._old else new.since,
            notices=self._disagreements() + self._overshadowed(),
        )

    def _lineage(self, new: Master) -> Lineage:
        old, ids = self._before, {item["id"] for item in new.items}
        added = ids - {item["id"] for item in old.items}
        joins = {name: when for name, when in old.lineage.joins.items() if name in ids}
        if new.lineage.since is not None:
            # An item that was to join later is new to the problem that holds now, too.
            added |= {name for name, when in joins.items() if when[0] > new.since}
            joins |= {name: [new.since, new.since] for name in added}
        elif self._as_of and (floor := self._calendar.period_of(self._as_of)) >= new.first:
            # A plan that is replanned for dates ahead is a simulation, and today says nothing.
            today = self._calendar.period_of(self._today) if self._today >= self._as_of else None
            joins |= {name: [floor, today] for name in added}
        known, gone = dict(new.ids().values()), {}
        for noun, names in dict(old.ids().values()).items():
            ended = old.lineage.former_ids.get(noun, {}) | dict.fromkeys(names, new.since)
            gone[noun] = {name: t for name, t in ended.items() if name not in known[noun]}
        had = {name: set(sources) for name, sources in old.all_routes.of.items()}
        for name, routes in old.lineage.former_routes.items():
            had[name] = had.get(name, set()) | set(routes)
        lost = {n: routes - {None, *new.all_routes.of.get(n, ())} for n, routes in had.items()}
        return Lineage(
            since=new.lineage.since,
            joins=joins,
            former_ids=gone,
            former_routes={name: sorted(map(str, lost[name])) for name in lost if lost[name]},
        )

    def _disagreements(self) -> list[str]:
        """A warning if the new problem gives an item other stock than the ledger has."""
        old, new, record = self._old, self.master, self._books.record
        period = max(new.since, self._calendar.period_of(self._as_of or new.start))
        before, after = old.edition(), new.edition()
        if not (record.latest or new.since > old.since) or _same_past(before, after, period):
            return []
        history = history_of(self._whole_books(), old)
        editions = [e for e in (*history.editions, before) if e.first < new.since]
        was, set_for = _state(before, history, period)
        now, setups = _state(after, replace(history, editions=editions), period)
        differing = [
            f"{shown(name)} {amount(now[name])} against {amount(was[name])}"
            for name in now
            if name in was and not math.isclose(now[name], was[name], abs_tol=1e-6)
        ]
        differing += [
            f"{shown(line)} set up for {shown(setups.get(line))} against {shown(item)}"
            for line, item in set_for.items()
            if setups.get(line) != item
        ]
        if not differing:
            return []
        advice = (
            "What it gives for its start counts as reported. Leave that out to carry it over."
            if period == new.first
            else "It also describes the time before. Give `effective` to leave that as it was."
        )
        date = self._calendar.date_of(period)
        return [f"The new problem disagrees with the ledger on {date}: {few(differing)}. {advice}"]

    def _overshadowed(self) -> list[str]:
        firsts = [t for subject, t in self._books.cleared.items() if subject[0] == "demand"]
        old, new = ({i["id"]: i.get("demand") for i in m.items} for m in (self._old, self.master))
        if not firsts or all(old.get(name, demand) == demand for name, demand in new.items()):
            return []
        return [
            f"The problem's demand does not count from {self._calendar.date_of(min(firsts))} on, "
            "since an update with `replace` is the whole truth from then. Post it as an update."
        ]


def _same_past(old: Edition, new: Edition, period: int) -> bool:
    """Whether it is evident that the items of both have the same stock as the period opens."""
    if old.first != new.first:
        restated = any("initial_inventory" in item for item in new.items.values())
        restated |= bool(new.setups) and not new.midway
        return new.first == period and not restated
    before, after = (edition.to_json(period) for edition in (old, new))
    shared = old.items.keys() & new.items.keys()
    same_items = all(before["items"][name] == after["items"][name] for name in shared)
    if (old.dated or new.dated) and (old.dated, old.routes.bills) != (new.dated, new.routes.bills):
        return False
    return same_items and all(before[name] == after[name] for name in ("frozen", "setups"))


def _state(current: Edition, history: History, period: int) -> tuple[Json, Json]:
    """Each item's stock, and each line's setup."""
    ledger = Ledger(current, history)
    ledger.open(period)
    return {name: ledger.stock(name) for name in current.items}, ledger.setups
