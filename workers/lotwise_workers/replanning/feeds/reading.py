"""A request's updates, checked and placed in their plan's periods."""

import datetime
from collections import Counter
from typing import Any

from marshmallow import ValidationError

from lotwise_solvers import crosschecks
from lotwise_solvers.errors import Error, InvalidProblem, error, flatten, shown
from lotwise_workers.replanning.books.history import Json, Subject
from lotwise_workers.replanning.definition import Terms
from lotwise_workers.replanning.feeds.rules import Rules, Unknown, Update
from lotwise_workers.replanning.feeds.schema import MOST_UPDATES, ORDERED, FeedSchema
from lotwise_workers.replanning.master import Master
from lotwise_workers.replanning.window import few
from lotwise_workers.store.plans_reports import Clearing, Row

_MOST_FAULTY_ROWS = 100
_MOST_NAMED = 20
_FEED = FeedSchema()


def _loaded(body: Any) -> Json:
    feed = crosschecks.load(_FEED, body)
    if not isinstance(rows := feed["updates"], list):
        message = f"Must be a list, not {shown(rows)}."
    elif len(rows) > MOST_UPDATES:
        message = f"Has {len(rows):,} rows. Send up to {MOST_UPDATES:,} at a time."
    else:
        return feed
    raise InvalidProblem(flatten(message, "updates"))


class Feed:
    """Raises `InvalidProblem` with the faults of each wrong row.

    ``notices`` are the warnings that the next version repeats.
    """

    def __init__(self, body: Any, master: Master, terms: Terms, today: datetime.date) -> None:
        self._calendar, self._rules = master.calendar, Rules(master, terms, today)
        self._rows: dict[tuple[int | None, Subject], Row] = {}
        self._overwritten: list[Update] = []
        self._late: list[Update] = []
        self._unknown = Counter[str]()
        # The position and id of each row that was left out.
        self.skipped: list[Json] = []
        feed = _loaded(body)
        self._read(feed["updates"], skipping=feed.get("unknown") == "skip")
        self.accepted = len(feed["updates"]) - len(self.skipped)
        self.rows, self.clearing = list(self._rows.values()), None
        if whole := feed.get("replace"):
            self._check_whole(whole)
            subjects = [Subject(whole["kind"], item["id"]).stored() for item in master.items]
            first = self._calendar.period_of(terms.date_at(whole["from"]))
            self.clearing = Clearing(whole["kind"], first, subjects)
        self.notices = self._left_out() + self._late_counts()
        self.warnings = self._doubled() + self.notices

    @property
    def reach(self) -> int | None:
        """The last period whose demand is set."""
        set_ = (row for row in self.rows if row.subject[0] == "demand" and row.value is not None)
        return max((row.period for row in set_), default=None)

    def counted_after(self, date: datetime.date) -> list[str]:
        """A warning of counts and output dated so far ahead that nobody can know them yet."""
        ahead = [
            f"{row.subject[0]} of {shown(row.subject[1])} on {row.date}"
            for row in self.rows
            if row.subject[0] in ("stock", "made") and row.value is not None
            if row.date > date.isoformat()
        ]
        text = f"Some reports are dated in the future, and count only from then: {few(ahead)}."
        return [text] if ahead else []

    def _read(self, rows: list[Any], *, skipping: bool) -> None:
        faults: list[list[Error]] = []
        for position, raw in enumerate(rows):
            try:
                self._add(self._rules.read(raw))
            except ValidationError as fault:
                if skipping and isinstance(fault, Unknown):
                    self._unknown[fault.what] += 1
                    self.skipped.append({"row": position, "kind": raw["kind"], "id": raw["id"]})
                    continue
                faults.append(list(flatten(fault.messages, "updates", position)))
                if len(faults) == _MOST_FAULTY_ROWS:
                    break
        if faults:
            raise InvalidProblem(each for row in faults for each in row)

    def _add(self, update: Update) -> None:
        subject, date = update.subject, update.moment.date()
        period, moves = (
            self._calendar.period_of(date),
            subject.kind in ORDERED and bool(subject.ref),
        )
        if (place := (None if moves else period, subject)) in self._rows:
            self._overwritten.append(update)
        self._rows[place] = Row(period, subject.stored(), update.value, date.isoformat(), moves)
        if update.vague and update.value is not None:
            begins, ends = map(self._calendar.date_of, (period, period + 1))
            gone = update.moment - datetime.datetime.combine(begins, datetime.time())
            if gone > (ends - begins) / 2:
                self._late.append(update)

    def _check_whole(self, whole: Json) -> None:
        if fault := self._rules.date_fault(whole["from"]):
            raise InvalidProblem([error(["replace", "from"], fault)])
        kind = whole["kind"]
        if any(row["kind"] == kind for row in self.skipped) and not any(
            row.subject[0] == kind for row in self.rows
        ):
            message = (
                f"The plan knows no id in any row of {kind}, so all of it would become 0. "
                "Check that this is the right export."
            )
            raise InvalidProblem([error(["replace"], message)])

    def _doubled(self) -> list[str]:
        if not self._overwritten:
            return []
        (subject, moment, *_), *others = self._overwritten
        more = f", as do {len(others):,} more" if others else ""
        same = f"ref {shown(subject.ref)}" if subject.ref else self._calendar.bucket
        return [
            f"The row for {subject.kind} of {shown(subject.id)} on {moment.date()} replaces an "
            f"earlier one for the same {same}{more}. Rows do not add up: send each period's "
            "total, or give each row its own `ref`."
        ]

    def _left_out(self) -> list[str]:
        if not (names := list(self._unknown)):
            return []
        more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
        count = len(self.skipped)
        rows = "1 row was" if count == 1 else f"{count:,} rows were"
        listed = ", ".join(names[:_MOST_NAMED]) + more
        return [f"{rows} left out of an update, since the plan does not know {listed}."]

    def _late_counts(self) -> list[str]:
        if not self._late:
            return []
        bucket = self._calendar.bucket
        counts = [f"{shown(u.subject.id)} at {u.moment:%Y-%m-%d %H:%M}" for u in self._late]
        return [
            f"Some counts were made late in their {bucket}, but stand for its start: "
            f'{few(counts)}. If they are of its end, send them again with `at: "end"`.'
        ]
