"""Stock, backlog and shortages by product."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lotwise_api.report.chart import MOST_POINTS, points
from lotwise_api.report.table import Cell, Table, bounded, ending, period_heads, periods_that_fit
from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import quantity

_TRACE = 1e-6
_MOST_CHARTED = 600_000


@dataclass(frozen=True, kw_only=True)
class Flow:
    """One product by period. ``net`` is closing stock, and negative in backlog."""

    name: str
    demand: np.ndarray
    made: np.ndarray
    net: np.ndarray
    safety: np.ndarray | None = None
    # What parents take, which is never late and so no part of ``demand``, and what is scrapped.
    taken: np.ndarray | None = None
    waste: np.ndarray | None = None

    @cached_property
    def backlog(self) -> np.ndarray:
        return np.where(self.net < -_TRACE, -self.net, 0.0)

    @property
    def late(self) -> float:
        """Demand not met in its own period. The oldest orders are served first."""
        return float(np.minimum(self.demand, self.backlog).sum())


class Shortage(NamedTuple):
    product: str
    text: str


def on_time(flows: Sequence[Flow]) -> float | None:
    demand = sum(float(flow.demand.sum()) for flow in flows)
    return 1 - sum(flow.late for flow in flows) / demand if demand else None


def shortages(flows: Sequence[Flow], timeline: Timeline) -> Iterator[Shortage]:
    """What is owed, the worst first, and then what only dips below its safety stock."""
    for flow in sorted(flows, key=lambda flow: -flow.backlog.sum()):
        if flow.backlog.any():
            when, most = timeline.when(flow.backlog > 0), quantity(flow.backlog.max())
            left = flow.backlog[-1]
            end = f" At the end, {quantity(left)} is still owed." if left else ""
            yield Shortage(flow.name, f"is short {when}, by up to {most}.{end}")
        elif flow.safety is not None and (lack := flow.safety - flow.net).max() > _TRACE:
            when, most = timeline.when(lack > _TRACE), quantity(lack.max())
            yield Shortage(flow.name, f"is below its safety stock {when}, by up to {most}.")


def table(flows: Sequence[Flow], timeline: Timeline, noun: str) -> Table:
    periods = max(flow.net.size for flow in flows)
    shown = periods_that_fit(periods, len(flows))

    def row(flow: Flow) -> list[Cell]:
        net = flow.net[:shown].tolist()
        cells = [Cell(quantity(stock), "owed" if stock < -_TRACE else "") for stock in net]
        return [Cell(flow.name), *cells, *[Cell()] * (shown - len(net))]

    head = [Cell(noun.capitalize()), *period_heads(timeline, range(1, shown + 1))]
    stock = bounded(head, map(row, flows), len(flows), "grid")
    return stock if shown == periods else ending(stock, timeline.name(shown))


def _choice(name: str, flows: Sequence[Flow]) -> dict[str, Any]:
    # With unequal incubation, a sum is only whole up to the shortest horizon.
    periods = min(flow.net.size for flow in flows)
    backlog = np.sum([flow.backlog[:periods] for flow in flows], axis=0)

    def summed(rows: Iterable[np.ndarray | None]) -> list[float] | None:
        given = [row[:periods] for row in rows if row is not None]
        return points(np.sum(given, axis=0)) if given else None

    drains = {"taken": summed(f.taken for f in flows), "waste": summed(f.waste for f in flows)}
    return {name: row for name, row in drains.items() if row} | {
        "name": name,
        "demand": points(np.sum([flow.demand[:periods] for flow in flows], axis=0)),
        "made": points(np.sum([flow.made[:periods] for flow in flows], axis=0)),
        "stock": points(np.sum([flow.net[:periods] for flow in flows], axis=0) + backlog),
        "backlog": points(backlog) if backlog.any() else None,
        "safety": points(flows[0].safety) if len(flows) == 1 else None,
    }


def chart(flows: Sequence[Flow], timeline: Timeline, noun: str) -> dict[str, Any]:
    """A choice a product, after their sum. If not all fit, those that run short come first."""
    periods = max(flow.net.size for flow in flows)
    fit = _MOST_CHARTED // min(periods, MOST_POINTS)
    shown = flows if len(flows) <= fit else sorted(flows, key=lambda f: not f.backlog.any())[:fit]
    choices = [_choice(f"All {noun}s", flows)] if len(flows) > 1 else []
    choices += [_choice(flow.name, [flow]) for flow in shown]
    notes = []
    if len(shown) < len(flows):
        notes.append(f"The list has {len(shown):,} of {len(flows):,} {noun}s.")
    if periods > MOST_POINTS:
        notes.append(f"The charts end with {timeline.name(MOST_POINTS)}.")
    return timeline.axis(min(periods, MOST_POINTS)) | {"choices": choices, "note": " ".join(notes)}
