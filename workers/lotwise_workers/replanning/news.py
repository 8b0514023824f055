"""What has moved an item's stock from where the version in force expected it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotwise_solvers.errors import amount
from lotwise_workers.replanning.books.history import Json
from lotwise_workers.replanning.drafting import InForce
from lotwise_workers.replanning.master import Master
from lotwise_workers.replanning.window import Window

CAUSES = (
    *("demand", "short_run", "extra_output", "outage", "capacity", "pin", "stock", "receipt"),
    *("setup", "master_data", "saving"),
)
DUST = 1e-6
# The cause that a report of each kind gives, when it corrects a period of an older version.
_CORRECTIONS = {"made": "short_run", "down": "outage", "capacity": "outage", "moved": "receipt"}


class News(NamedTuple):
    # By how much it moves the item's stock. The largest is taken as the cause.
    size: float
    cause: str
    reason: str


def _more(difference: float) -> str:
    return f"{amount(abs(difference))} {'more' if difference > 0 else 'less'}"


def _padded(values: list[float], count: int) -> np.ndarray:
    return np.array([*values, *[0] * count][:count], float)


class StockNews:
    """``old`` has the problem of the version in force, and ``new`` that of the window."""

    def __init__(self, window: Window, in_force: InForce, old: Master, new: Master) -> None:
        self._window, self._in_force, self._old, self._new = window, in_force, old, new
        self._past = new.first - old.first

    def of(self, old: Json, new: Json) -> Iterator[News]:
        """What the version in force expected of an item, against what is known now."""
        name, ledger, past = new["id"], self._window.ledger, self._past
        count = min(len(old["demand"]) - past, len(new["demand"]))
        trail = ledger.trail.get(name, [])
        sold = [float(entry.demand.quantity) for entry in trail]
        demand = np.array([*[0] * (past - len(sold)), *sold, *new["demand"][:count]])
        demand = demand - old["demand"][: past + count]
        if (changed := np.flatnonzero(np.abs(demand) > DUST)).size:
            date = self._window.date(int(changed[0]) - past + 1)
            how = f"is {_more(demand.sum())}" if abs(demand.sum()) > DUST else "has moved"
            reason = f"Demand for {name} {how}, from {date} on."
            yield News(np.abs(np.cumsum(demand)).max(), "demand", reason)
        extra = 0.0
        for entry in trail:
            for output, basis, planned in entry.made:
                extra += (difference := output.quantity - planned)
                date = self._window.calendar.date_of(entry.period).isoformat()
                cause = "extra_output" if difference > 0 else "short_run"
                reason = f"{_more(difference)} of {name} was made on {date} than planned"
                if basis == "outage":
                    cause, reason = "outage", f"{reason}, for lack of capacity"
                elif basis == "shortage":
                    reason = f"{reason}, for lack of components"
                yield News(abs(difference), cause, reason + ".")
        # These follow from other news: that of the parents, or that of the item's own stock.
        extra -= float(sum(entry.taken.quantity + entry.waste for entry in trail))
        extra += sum(sum(drain.get(name, [])[:past]) for drain in self._in_force.drains)
        yield from self._position_news(old, new, extra - demand[:past].sum(), count)

    def _position_news(self, old: Json, new: Json, explained: float, count: int) -> Iterator[News]:
        """The differences in stock and arrivals that neither demand nor output explains."""
        name, past = new["id"], self._past
        expected = _padded(old["receipts"], past + count)[past:]
        for ahead, quantity in self._on_its_way.get(name, ()):
            expected[ahead : ahead + 1] += quantity
        stock = self._in_force.stock[name][past - 1] if past else old["initial_inventory"]
        arrivals = np.cumsum(_padded(new["receipts"], count) - expected)
        surprise = new["initial_inventory"] - stock + arrivals[-1] - explained
        ledger = self._window.ledger
        counted = name in ledger.overruled or any(
            "count" in (entry.opening.basis, entry.closing.basis) for entry in ledger.trail[name]
        )
        cause = self._corrected.get(name) or ("stock" if counted else "receipt")
        if cause == "short_run" and surprise > 0:
            cause = "extra_output"
        what = {"stock": "A count", "receipt": "A receipt"}.get(cause, "A late report")
        yield News(
            abs(surprise), cause, f"{what} leaves {_more(surprise)} of {name} than expected."
        )
        if abs(surprise) + abs(explained) < DUST:
            yield News(np.abs(arrivals).max(), "receipt", f"A receipt of {name} has moved.")

    @cached_property
    def _on_its_way(self) -> dict[str, list[tuple[int, float]]]:
        """By item, what the version in force has made by now that arrives so many periods on."""
        found, planned = defaultdict(list), self._window.history.planned
        for period in range(self._old.first, self._new.first):
            for order in planned[period].orders:
                if (ahead := period + order.lag - self._new.first) >= 0:
                    found[order.id].append((ahead, order.quantity))
        return found

    @cached_property
    def _corrected(self) -> dict[str, str]:
        """By item, what came since the version in force was read, for periods before its own."""
        history, found = self._window.history, dict[str, str]()
        for period in (t for t in sorted(history.stamps) if t < self._old.first):
            for subject, stamp in history.stamps[period].items():
                if stamp < self._in_force.read_at:
                    continue
                cause, planned = _CORRECTIONS.get(subject.kind, subject.kind), history.planned
                if cause == "outage" and period in planned:
                    hit = planned[period].orders
                    found |= {o.id: cause for o in hit if subject.id in self._old.resources_of(o)}
                elif cause in CAUSES:
                    found[subject.id] = cause
        return found
