"""The periods of one replan, and what is known of them."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from lotwise_solvers.errors import shown
from lotwise_solvers.periods import Calendar
from lotwise_workers.replanning.books.entries import exact, plain
from lotwise_workers.replanning.books.history import History, Json, Subject
from lotwise_workers.replanning.books.ledger import Ledger

# `expiring` goes as far as the window does, or as so many periods. No later date bears on the plan.
_MOST_DATED = 400


def few(names: Sequence[str]) -> str:
    """The first names of a list, for a message."""
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return ", ".join(names[:3]) + more


@dataclass(kw_only=True)
class Window:
    calendar: Calendar
    first: int
    periods: int
    history: History
    ledger: Ledger
    # The ledger before anything dated in the first period was applied.
    checkpoint: Json
    # What the planner should know of how the problem was fitted to the window.
    notes: list[str] = field(default_factory=list)
    _unforecast: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))

    def date(self, period: int) -> str:
        """The first day of a period of the window, counted from 1."""
        return self.calendar.date_of(self.first + period - 1).isoformat()

    def reported(self, subject: Subject, tail: int = 0) -> list[Any]:
        """The update of each period, or None."""
        periods = range(self.first, self.first + self.periods + tail)
        return [self.history.reported(period, subject) for period in periods]

    def reports(self, kind: str) -> Iterator[tuple[int, Subject, Any]]:
        """Each update of a kind, with its period in the window."""
        for period in range(1, self.periods + 1):
            for subject, value in self.history.figures.get(self.first + period - 1, {}).items():
                if subject.kind == kind:
                    yield period, subject, value

    def item(self, item: Json, tail: int = 0) -> Json:
        """An item or product as it stands when the window opens. Returns are receipts to it."""
        name = item["id"]
        demand, receipts = self._demand(name, tail), self.ledger.receipts(name, self.periods + tail)
        if min(demand + receipts) < 0:
            pairs = list(zip_longest(demand, receipts, fillvalue=0))
            demand = [plain(exact(max(out, 0)) - exact(min(back, 0))) for out, back in pairs]
            receipts = [plain(exact(max(back, 0)) - exact(min(out, 0))) for out, back in pairs]
            while receipts and not receipts[-1]:
                receipts.pop()
        stock = self.ledger.stock(name)
        item = item | {"demand": demand, "initial_inventory": stock, "receipts": receipts}
        if "shelf_life" in item:
            item["expiring"] = self._expiring(name, int(item["shelf_life"]), self.periods + tail)
        return item

    def _expiring(self, name: str, life: int, span: int) -> list[float]:
        """Fresh stock needs no entry."""
        stop = min(life - 1, max(span, _MOST_DATED))
        dated = {t: size for t, size in self.ledger.expiring(name, life).items() if t < stop}
        return [dated.get(ahead, 0) for ahead in range(max(dated, default=-1) + 1)]

    def setups(self, lines: Iterable[str], items: Container[str]) -> dict[str, str]:
        """What some lines are set up for as the window opens, if it is one of the items."""
        found = {line: item for line in lines if (item := self.ledger.setups.get(line))}
        if gone := [
            f"{shown(k)} for {shown(item)}" for k, item in found.items() if item not in items
        ]:
            self.notes.append(
                f"Some lines are set up for what the problem no longer has, so no changeover from "
                f"it is planned: {few(gone)}. Report a `setup` for something like it."
            )
        return {line: item for line, item in found.items() if item in items}

    def demand_ahead(self, item: Json, count: int) -> list[float]:
        """The demand of up to so many periods after the window, which any lot in it could serve."""
        name, stop = item["id"], self.first + self.periods
        subject = Subject("demand", name)
        if "shelf_life" in item:
            count = min(count, int(item["shelf_life"]) - self.periods)
        return [
            self.history.reported(period, subject, self.ledger.forecast(name, period)) or 0
            for period in range(stop, stop + count)
        ]

    def _demand(self, name: str, tail: int) -> list[float]:
        demand = [
            self.ledger.forecast(name, period) if reported is None else reported
            for period, reported in enumerate(
                self.reported(Subject("demand", name), tail), self.first
            )
        ]
        if None in demand:
            self._unforecast[demand.index(None) + 1].append(shown(name))
        return [quantity or 0 for quantity in demand]

    def warnings(self) -> list[str]:
        warnings = []
        if self._unforecast:
            periods = sorted(self._unforecast)
            names = [name for period in periods for name in self._unforecast[period]]
            warnings.append(
                f"The forecast has gaps for {few(names)}, the first on {self.date(periods[0])}. "
                "They are planned as no demand."
            )
        if early := self._dated_ahead():
            warnings.append(
                f"Some reports are dated after this replan, and count only from then: "
                f"{few(early)}. If a date is wrong, take the report back."
            )
        return warnings + self.notes

    def _dated_ahead(self) -> list[str]:
        return [
            f"{subject.kind} of {shown(subject.id)} on {self.calendar.date_of(period)}"
            for period in sorted(self.history.figures)
            if period > self.first
            for subject in self.history.figures[period]
            if subject.kind in ("stock", "made", "setup")
        ]
