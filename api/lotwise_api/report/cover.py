"""Cover: how long an item's stock would last if nothing more arrived."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lotwise_api.report.stock import Flow
from lotwise_api.report.table import Cell, Table, bounded, period_heads, periods_that_fit
from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import NOTHING, quantity
from lotwise_solvers.statement import series

_TRACE = 1e-6
# The page has the table of stock as well, so a large plant gets only its first periods here.
_MOST_CELLS, _FEWEST_PERIODS = 10_000, 4


def unit(timeline: Timeline) -> str:
    return "day" if timeline.calendar else timeline.unit


def cover(
    stock: np.ndarray, outflow: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How long each stock lasts, and whether it outlasts the plan.

    Stock k is there at time ``ends[k]``, and outflow k runs evenly from then to ``ends[k + 1]``.
    """
    gone = np.append(0, np.cumsum(outflow))
    spent = gone[: len(stock)] + stock
    last = np.maximum(np.searchsorted(gone, spent - _TRACE) - 1, 0)
    outlasts, within = last >= len(outflow), np.minimum(last, len(outflow) - 1)
    share = np.clip((spent - gone[within]) / np.maximum(outflow[within], _TRACE), 0, 1)
    until = ends[within] + np.diff(ends)[within] * np.where(outlasts, 1, share)
    return (until - ends[: len(stock)]) * (stock > _TRACE), outlasts & (stock > _TRACE)


def table(
    flows: Sequence[Flow],
    entries: Sequence[Mapping[str, Any]],
    result: Mapping[str, Any],
    timeline: Timeline,
    noun: str,
) -> Table:
    """What parents take and what is scrapped drain stock just as demand does."""
    longest = max(flow.net.size for flow in flows)
    ends = (
        timeline.calendar.first_days(longest + 1) if timeline.calendar else np.arange(longest + 1)
    )
    shown = periods_that_fit(timeline.periods, len(flows))
    shown = min(shown, max(_MOST_CELLS // len(flows), _FEWEST_PERIODS))

    def row(flow: Flow, entry: Mapping[str, Any]) -> list[Cell]:
        drains = (result.get(kind, {}).get(flow.name, 0) for kind in ("dependent_demand", "waste"))
        outflow = flow.demand + sum(series(each, flow.net.size) for each in drains)
        stock = np.append(entry.get("initial_inventory", 0), flow.net[:shown])
        lasts, outlasts = cover(stock, outflow, ends)
        cells = [Cell(flow.name)]
        for held, time, more in zip(stock.tolist(), lasts.tolist(), outlasts.tolist(), strict=True):
            text = NOTHING if more and not time else quantity(round(time, 1)) + "+" * more
            cells.append(Cell("owed", "owed") if held < -_TRACE else Cell(text))
        cells[1] = cells[1]._replace(style=cells[1].style or "total")
        return cells

    head = [Cell(noun.capitalize()), Cell("Now"), *period_heads(timeline, range(1, shown + 1))]
    grid = bounded(head, map(row, flows, entries), len(flows), "grid")
    if shown == timeline.periods:
        return grid
    return replace(grid, note=f"{grid.note} The table ends with {timeline.name(shown)}.".strip())
