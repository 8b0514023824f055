"""One row of the what-if form: what it asks for, and what that does to a problem."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lotwise_api.pages.lever import Lever
from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import quantity
from lotwise_api.tables.cells.amounts import plain
from lotwise_solvers.errors import shown
from lotwise_solvers.statement import Statement


class Unusable(ValueError):
    """The row cannot be applied. The text says why, and what to do."""


class Way(NamedTuple):
    name: str
    phrase: str
    apply: Callable[[float, float], float]


WAYS = {
    "raise": Way("Raise by %", "up {}%", lambda old, amount: old * (1 + amount / 100)),
    "lower": Way("Lower by %", "down {}%", lambda old, amount: old * (1 - amount / 100)),
    "add": Way("Add", "up {}", lambda old, amount: old + amount),
    "subtract": Way("Take away", "down {}", lambda old, amount: old - amount),
    "set": Way("Set to", "at {}", lambda old, amount: amount),
}
_NUMBER = re.compile(r"-?(\d{1,15}\.?\d*|\.\d+)(e-?\d{1,2})?", re.ASCII | re.IGNORECASE)


def _period(text: str, timeline: Timeline) -> int | None:
    if not text:
        return None
    if not (re.fullmatch("[0-9]{1,9}", text) and 1 <= int(text) <= timeline.periods):
        raise Unusable(f"{shown(text)} is not a {timeline.unit} from 1 to {timeline.periods:,}.")
    return int(text)


@dataclass(frozen=True, kw_only=True)
class Change:
    lever: Lever
    # None stands for all of the lever's targets.
    target: str | None
    way: str
    amount: float
    first: int | None
    last: int | None
    timeline: Timeline

    @classmethod
    def read(
        cls, row: Mapping[str, str], levers: Mapping[str, Lever], timeline: Timeline
    ) -> "Change":
        """A target comes as its position, since a form does not keep every character of an id."""
        lever, way, amount = levers.get(row["what"]), row["how"] or "set", row["amount"]
        targets = {str(n): name for n, name in enumerate(lever.places)} if lever else {}
        if lever is None or way not in WAYS or row["target"] not in ("", *targets):
            raise Unusable("This plan has no such thing to change. Load the page again.")
        if lever.key == "pin" and not row["target"] and len(targets) > 1:
            raise Unusable("Choose what to pin.")
        if lever.kind == "pin" and (way != "set" or amount.startswith("-")):
            raise Unusable("A pin takes “Set to”, and a quantity of 0 or more.")
        if lever.kind != "switch" and not _NUMBER.fullmatch(amount):
            raise Unusable("Give the amount as a number, such as 10 or 2.5.")
        first = last = None
        if lever.kind != "number":
            first, last = _period(row["first"], timeline), _period(row["last"], timeline)
        if first and last and first > last:
            raise Unusable("It ends before it begins. Swap From and To.")
        return cls(
            lever=lever,
            target=targets.get(row["target"]),
            way=way,
            amount=0 if lever.kind == "switch" else float(amount),
            first=first,
            last=last,
            timeline=timeline,
        )

    def __str__(self) -> str:
        lever, timeline = self.lever, self.timeline
        when = ""
        if self.first or self.last:
            when = " " + timeline.during(self.first or 1, self.last or timeline.periods)
        if not lever.is_figure:
            target = self.target or f"every {lever.noun}"
            return lever.phrase.format(target=target, amount=quantity(self.amount)) + when
        whose = f" of {self.target}" if self.target and len(lever.places) > 1 else ""
        how = WAYS[self.way].phrase.format(quantity(self.amount))
        return f"{lever.name.lower()}{whose} {how}{when}"

    def apply(self, stated: Statement) -> None:
        lever, periods = self.lever, range(self.first or 1, (self.last or stated.periods) + 1)
        meant = [name for name in lever.places if name not in lever.spared] or lever.places
        for target in meant if self.target is None else (self.target,):
            if not lever.is_figure:
                lever.act(target, periods, plain(float(self.amount)))
                continue
            for record, name in lever.places[target]:
                new = self._changed(lever.get(record, name), stated.span(record), target)
                if name in record or lever.absent is None or np.any(new):
                    lever.set(record, name, new)

    def _changed(self, old: Any, length: int, target: str) -> Any:
        first, periods = self.first or 1, self.timeline.periods
        whole = first == 1 and self.last is None
        if old is None:
            if self.way != "set" or not (whole or (first, self.last) == (1, periods)):
                raise Unusable(
                    f"{target or 'This plan'} has no {self.lever.name.lower()} yet. "
                    "Choose “Set to”, from the start to the end."
                )
            return self._new(0)
        if not isinstance(old, list):
            if whole:
                return self._new(old)
            old = [old] * length
        span = range(first - 1, self.last or len(old))
        return [self._new(value) if t in span else value for t, value in enumerate(old)]

    def _new(self, old: float) -> float:
        new = float(f"{WAYS[self.way].apply(old, self.amount):.13g}")
        if new < 0 and self.lever.key != "initial_inventory":
            if self.way == "set":
                raise Unusable(f"{self.lever.name} cannot be negative.")
            return 0
        return plain(new)
