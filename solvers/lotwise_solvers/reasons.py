"""Why something is owed, as far as the models agree: the stretches, their test, and the wording.

A stretch is judged with every other item's lots left as they are. If the room that they leave
would have met it in full, its cause is `cost`. Otherwise the cause is what stands in the way in
the first period that the room cannot meet.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.arrays import tidy
from lotwise_solvers.periods import Calendar

CAUSES = ("capacity", "component", "lead_time", "frozen", "lot_rule", "cost")
# Less than this is a solver's rounding.
DUST = 1e-6
# In place of a period: the room meets them all.
NEVER = -1


def owing(net: np.ndarray) -> np.ndarray:
    return np.where(net < -DUST, -net, 0.0)


class Stretches(NamedTuple):
    """Each run of periods in which an item is owed, by its first period and then its item."""

    item: np.ndarray
    first: np.ndarray
    last: np.ndarray

    @classmethod
    def of(cls, owed: np.ndarray) -> "Stretches":
        edges = np.diff((owed > 0).astype(np.int8), axis=1, prepend=0, append=0)
        (item, first), (_, stop) = np.nonzero(edges > 0), np.nonzero(edges < 0)
        order = np.lexsort((item, first))
        return cls(item[order], first[order], stop[order] - 1)

    def reduced(self, how: np.ufunc, table: np.ndarray) -> np.ndarray:
        """One value of a table by item and period for each stretch, such as its greatest."""
        lengths = self.last - self.first + 1
        starts = np.cumsum(lengths) - lengths
        periods = np.repeat(self.first - starts, lengths) + np.arange(lengths.sum())
        return how.reduceat(table[np.repeat(self.item, lengths), periods], starts)

    def first_unmet(self, owed: np.ndarray, within_reach: np.ndarray) -> np.ndarray:
        periods = owed.shape[1]
        unmet = owed > within_reach + DUST / 2 + 1e-12 * owed
        found = self.reduced(np.minimum, np.where(unmet, np.arange(periods), periods))
        return np.where(found < periods, found, NEVER)


def reach(
    extra: np.ndarray, headroom: np.ndarray | float, stale: np.ndarray | float = 0
) -> np.ndarray:
    """How far net stock could be raised in each period, if up to ``extra`` more arrived in each.

    ``headroom`` is how much more may be kept, and ``stale`` is as `gone_off` has it.
    """
    total = np.cumsum(extra, axis=1)
    lost = np.maximum(np.maximum(total - headroom, stale), 0)
    return total - np.maximum.accumulate(lost, axis=1)


def gone_off(
    extra: np.ndarray, life: np.ndarray, arrivals: np.ndarray, net: np.ndarray
) -> np.ndarray | float:
    """How much of the extra would have been scrapped before each period.

    Until its date it serves what is owed, or takes the place of younger stock, which then lasts.
    """
    if not life.any():
        return 0
    life, before = np.where(life > 0, life, net.shape[1]), np.ones_like(life)
    arrived = np.cumsum(arrivals, axis=1)
    young = stock.delayed(arrived, before) - stock.delayed(arrived, life)
    used = np.maximum(young - stock.delayed(net, before), 0)
    return stock.delayed(np.cumsum(extra, axis=1), life) - used


class Obstacle(NamedTuple):
    cause: str
    # A sentence on what stands in the way, and the few words of a button that would remove it.
    why: str
    remedy: str
    # The id of the resource or the component that the cause names.
    name: str | None = None


def figure(value: float) -> str:
    """Rounded for a sentence: 1,250.5."""
    return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 0.1 else f"{value:.2g}"


class Phrases:
    """Periods, counted from 0, as a planner says them."""

    def __init__(self, calendar: Calendar | None) -> None:
        self.calendar = calendar
        self._names: dict[int, str] = {}

    def name(self, t: int) -> str:
        if self.calendar is None:
            return f"period {t + 1}"
        if t not in self._names:
            date, bucket = self.calendar.date_of(t + 1), self.calendar.bucket
            lead = {"day": f"{date.day} ", "week": f"the week of {date.day} ", "month": ""}[bucket]
            self._names[t] = f"{lead}{date:%b} {date.year}"
        return self._names[t]

    def during(self, first: int, last: int | None = None) -> str:
        if last is not None and last > first:
            return f"from {self.name(first)} to {self.name(last)}"
        daily = self.calendar is not None and self.calendar.bucket == "day"
        return f"{'on' if daily else 'in'} {self.name(first)}"


def cheaper(lateness: float, proven: bool) -> Obstacle:
    """Only a proof shows that being on time costs more."""
    verdict = "lateness is cheaper" if proven else "the search chose lateness"
    why = f"It could be on time, but {verdict}, at a cost of {figure(lateness)}."
    return Obstacle("cost", why, "Make lateness dearer")


def worded(
    noun: str,
    ids: Sequence[str],
    phrases: Phrases,
    stretches: Stretches,
    owed: np.ndarray,
    obstacles: Iterable[Obstacle],
) -> list[dict[str, Any]]:
    """The `reasons` of a result."""
    most, found, dates = tidy(stretches.reduced(np.maximum, owed)).tolist(), [], {}
    if calendar := phrases.calendar:
        periods = np.union1d(stretches.first, stretches.last).tolist()
        dates = {t: calendar.date_of(t + 1).isoformat() for t in periods}
    rows = zip(*(column.tolist() for column in stretches), most, obstacles, strict=True)
    for item, first, last, size, (cause, why, remedy, name) in rows:
        reason = {noun: ids[item], "first_period": first + 1, "last_period": last + 1}
        if dates:
            reason["first_date"], reason["last_date"] = dates[first], dates[last]
        reason["quantity"], reason["cause"] = int(size) if size.is_integer() else size, cause
        if name is not None:
            reason["component" if cause == "component" else "resource"] = name
        short = f"{'up to ' * (last > first)}{figure(size)} short {phrases.during(first, last)}"
        reason["message"], reason["remedy"] = f"{ids[item]} is {short}. {why}", remedy
        found.append(reason)
    return found
