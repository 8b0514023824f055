"""Changes of working time. A calendar's go into the plan's calendar, and a list's are reported."""

import datetime
import math
from collections.abc import Iterator

import numpy as np

from lotwise_api.adoption.origin import Json
from lotwise_api.adoption.proposal import OVERTAKEN, PASSED, Proposal, State
from lotwise_api.calendars import Calendars, Days
from lotwise_api.report.timeline import Timeline
from lotwise_workers.replanning.definition import master_of

_MOST_PHRASES = 12


def is_one_figure(resource: Json) -> bool:
    """Such a capacity is a field like any other."""
    return "calendar" not in resource and not isinstance(resource.get("capacity"), list)


def _same(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and math.isclose(one, other)


def _edit(old: Days, new: Days, first: datetime.date, last: datetime.date) -> Days:
    """A date that is gone counts only between these two, since a list has no others to keep."""
    weekdays = {d: t for d, t in new.weekdays.items() if not _same(t, old.weekdays.get(d))}
    expected = old | Days(weekdays)
    dates = [*new.dates, *(date for date in old.dates if first <= date <= last)]
    return Days(weekdays, {d: new.on(d) for d in dates if not _same(new.on(d), expected.on(d))})


def _clashes(edit: Days, old: Days, theirs: Days) -> bool:
    """Whether the plan has something else than both the what-if and its replan had."""
    cells = [(theirs.weekdays.get(d), old.weekdays.get(d), t) for d, t in edit.weekdays.items()]
    cells += [(theirs.dates.get(d), old.on(d) if old else None, t) for d, t in edit.dates.items()]
    return any(own is not None and not (_same(own, a) or _same(own, b)) for own, a, b in cells)


class _Owner:
    """A resource or a line whose time the what-if changes."""

    def __init__(self, whole: "_WorkingTime", name: str, old: Json, new: Json) -> None:
        self._whole, self._proposal, self._name = whole, whole.proposal, name
        self._old, self._new = old, new
        self._was, self._now = whole.before.times(old), whole.after.times(new)
        differs = ~np.isclose(self._was, self._now, rtol=1e-9, atol=0)
        self._periods: list[int] = (np.flatnonzero(differs) + 1).tolist()

    def _note(self, phrases: list[str], state: State, reason: str | None = None) -> None:
        if len(phrases) > _MOST_PHRASES:
            more = f"changed at {len(phrases) - _MOST_PHRASES + 1:,} more times"
            phrases = [*phrases[: _MOST_PHRASES - 1], more]
        for phrase in phrases:
            self._proposal.note(f"{self._name} {phrase}", state, reason)

    def _phrases(self, periods: list[int]) -> list[str]:
        runs: list[list[int]] = []
        for period in periods:
            if (
                runs
                and runs[-1][-1] == period - 1
                and self._now[period - 2] == self._now[period - 1]
            ):
                runs[-1].append(period)
            else:
                runs.append([period])
        spoken, during = self._whole.after.spoken, self._whole.timeline.during
        return [f"{spoken(self._now[run[0] - 1])} {during(run[0], run[-1])}" for run in runs]

    def _report(self, period: int, present: float | None) -> State:
        """``present`` is the time that the plan has for the period, where that may be news."""
        present = self._whole.reports.get((self._name, period), present)
        if _same(present, time := float(self._now[period - 1])):
            return "adopted"
        if present is not None and not _same(present, self._was[period - 1]):
            return "left"
        of_line = self._whole.after.of_lines
        self._proposal.report(
            self._whole.kind, self._name, period, quantity=1 - time if of_line else time
        )
        return "open"

    def _by_period(self) -> None:
        proposal, own = self._proposal, self._whole.own_times(self._name)
        states = {t: self._report(t, own.get(t)) for t in self._periods if t >= proposal.first}
        self._note(self._phrases([t for t in self._periods if t not in states]), "left", PASSED)
        for state in dict.fromkeys(states.values()):
            periods = [period for period in states if states[period] == state]
            self._note(self._phrases(periods), state, OVERTAKEN if state == "left" else None)

    def _beside_the_calendar(self) -> bool:
        """Reports outrank it, and it may hold only later. Whether those call for any report."""
        proposal, reports = self._proposal, self._whole.reports
        states = {
            t: self._report(t, None)
            for t in self._periods
            if t >= proposal.first and ((self._name, t) in reports or t < proposal.first_held)
        }
        if overruled := [period for period in states if states[period] == "left"]:
            holds = np.isin(np.arange(1, self._now.size + 1), overruled)
            proposal.warnings.append(
                f"Something else has since been reported for {self._name} "
                f"{self._whole.timeline.when(holds)}. That report stands."
            )
        return "open" in states.values()

    def _by_calendar(self) -> None:
        whole, proposal, name = self._whole, self._proposal, self._name
        usual, after, own = whole.weeks.get(name), whole.after, whole.own
        old = whole.before.calendar(self._old, usual) or Days()
        last = after.days_of(after.periods)[-1]
        new = after.calendar(self._new, whole.tried.get(name)) or Days()
        edit = _edit(old, new, after.dates.start, last)
        opens = proposal.dates.date_of(proposal.first)
        past = Days(dates={date: time for date, time in edit.dates.items() if date < opens})
        self._note(list(after.phrases(past)), "left", PASSED)
        if not (edit := Days(edit.weekdays, {d: t for d, t in edit.dates.items() if d >= opens})):
            return None
        record, phrases = own.records[name][0], list(after.phrases(edit))
        theirs = own.calendar(record) or Days()
        is_whole = len((theirs | edit).weekdays) == 7
        if not is_whole or (proposal.origin.is_edited and _clashes(edit, old, theirs)):
            return self._note(phrases, "left", OVERTAKEN)
        is_new = not theirs or bool(_edit(theirs, theirs | edit, last, last))
        if is_new:
            if "calendar" not in record and ("capacity" in record or record.get("down")):
                week = "; ".join(after.phrases(Days((theirs | edit).weekdays)))
                proposal.warnings.append(
                    f"{name} had no calendar, and gets one that never runs out: {week}."
                )
            own.edit(name, edit)
        is_new |= self._beside_the_calendar()
        return self._note(phrases, "open" if is_new else "adopted")

    def add(self) -> None:
        what, proposal = f"The working time of {self._name}", self._proposal
        has_new_calendar = self._new.get("calendar") not in (None, self._old.get("calendar"))
        if self._name not in self._whole.own.records:
            proposal.note(what, "left", "The standing plan no longer has it.")
        elif np.isinf(self._now).any():
            proposal.note(what, "left", "A calendar or a list cannot say “no limit”.")
        elif self._name in self._whole.tried or has_new_calendar:
            self._by_calendar()
        else:
            self._by_period()


class _WorkingTime:
    def __init__(self, proposal: Proposal) -> None:
        self.proposal, origin = proposal, proposal.origin
        self.before, self.after = Calendars(origin.before), Calendars(origin.after)
        self.own, self.weeks = Calendars(proposal.problem), origin.weeks_shown()
        self.timeline, self.tried = Timeline.of(origin.after), origin.weeks_tried()
        self.kind = "down" if self.after.of_lines else "capacity"
        self.reports: dict[tuple[str, int], float] = {}
        for period, row in proposal.reported(self.kind):
            time = 1 - row["quantity"] if self.after.of_lines else row["quantity"]
            self.reports[row["id"], period] = time + self.reports.get((row["id"], period), 0)

    def own_times(self, name: str) -> dict[int, float]:
        """What the plan's problem now gives the what-if's periods, if it may have changed."""
        proposal = self.proposal
        if (
            not proposal.origin.is_edited
            or (count := self.after.periods + 1 - proposal.first_held) < 1
        ):
            return {}
        master = master_of(proposal.origin.plan["problem"])
        cut = Calendars(master.cut(master.calendar.period_of(proposal.effective), count, []))
        return dict(enumerate(cut.times(cut.records[name][0]).tolist(), proposal.first_held))

    def _agree(self, side: Calendars, name: str) -> bool:
        first, *others = map(side.times, side.records[name])
        return all(np.array_equal(first, other) for other in others)

    def owners(self) -> Iterator[_Owner]:
        keys = ("calendar", "down" if self.after.of_lines else "capacity")
        for name, records in self.after.records.items():
            pairs = zip(self.before.records.get(name, ()), records, strict=False)
            changed = [(a, b) for a, b in pairs if any(a.get(k) != b.get(k) for k in keys)]
            if not changed or (not self.after.of_lines and all(map(is_one_figure, changed[0]))):
                continue
            if self._agree(self.before, name) and not self._agree(self.after, name):
                reason = "It changes under some piping options only."
                self.proposal.note(f"The working time of {name}", "left", reason)
            else:
                yield _Owner(self, name, *changed[0])


def add_to(proposal: Proposal) -> None:
    for owner in _WorkingTime(proposal).owners():
        owner.add()
