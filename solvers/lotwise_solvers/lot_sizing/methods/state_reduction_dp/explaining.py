"""The tables of `explain`: the count of evaluations beside plain DP's, and the best decisions."""

import math
from typing import Any

import numpy as np

from lotwise_solvers.arrays import number
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.methods.state_reduction_dp.line import Line
from lotwise_solvers.lot_sizing.methods.state_reduction_dp.sweeps import Stage, best_path

_MOST_ROWS = 3000
# Plain DP is counted exactly up to this many stocks and lots, and beyond it on a coarser grid.
_CELLS = 128


def _plain_lone(line: Line, period: int, scale: float) -> float:
    """For one item: the opening positions, each times the closing ones that it can reach."""
    (low, floor), (high, top) = (a[period : period + 2, 0] * scale for a in (line.due, line.reach))
    most = max(line.room[period, 1], 0) * scale
    # The count is linear in the opening position between these corners.
    corners = np.unique(np.clip([low, floor - most, floor, top - most, top + 1], low, high + 1))
    starts, stops = corners, np.append(corners[1:], high + 1) - 1
    first, last = (
        np.maximum(np.minimum(at + most, top) - np.maximum(at, floor) + 1, 0)
        for at in (starts, stops)
    )
    return float((first + last) @ (stops - starts + 1) / 2)


def _plain_shared(line: Line, period: int, scale: float) -> tuple[float, bool]:
    """For several: each item's pairs by stock and load, convolved. Also whether it is exact."""
    spare = (line.joint_reach[period] - line.timed @ line.due[period]) * scale
    capacity = line.capacity[period] * scale
    strides = [max(extent / _CELLS, 1) for extent in (spare, capacity)]
    stock, load = (
        np.arange(round(extent / stride) + 1) * stride
        for extent, stride in zip((spare, capacity), strides, strict=True)
    )
    # On a coarse grid a point stands for the cell that ends at it, and 0 for itself.
    stock_weight, load_weight = np.where(stock, strides[0], 1), np.where(load, strides[1], 1)
    stock, load = stock - (stock_weight - 1) / 2, load - (load_weight - 1) / 2
    size, joint = (2 * len(stock), 2 * len(load)), None
    for item in np.flatnonzero(line.timed):
        low, floor = line.due[period : period + 2, item] * scale
        high, top = line.reach[period : period + 2, item] * scale
        lot = np.where(load, load - line.setup_time[period, item] * scale, 0)
        possible = (load == 0) | ((lot > 0) & (line.largest_lot[period, item] > 0))
        opening = low + stock[:, None]
        pairs = possible & (opening <= high) & (opening + lot >= floor) & (opening + lot <= top)
        pairs = pairs * np.outer(stock_weight, load_weight)
        if joint is not None:
            product = np.fft.rfft2(joint, size) * np.fft.rfft2(pairs, size)
            pairs = np.fft.irfft2(product, size)[: len(stock), : len(load)]
        joint = pairs
    count = 1.0 if joint is None else max(float(joint.sum()), 1.0)
    for item in np.flatnonzero(~line.timed):
        openings, closings = (line.reach - line.due)[period : period + 2, item] * scale + 1
        count *= openings * max(closings / 2, 1)
    return count, max(strides) == 1 and bool(line.timed.all()) and count < 1e12


def _plain_counts(line: Line, budget: Budget) -> tuple[list[float], bool] | None:
    """The pairs of opening stocks and lots in each period, if all are whole units of time."""
    scale, counts, exact = round(line.clock.tick / line.clock.unit), [], line.clock.exact
    for period in range(line.periods):
        if period > 30 and budget.expired:
            return None
        if line.items == 1:
            counts.append(_plain_lone(line, period, float(scale)))
        else:
            count, counted = _plain_shared(line, period, float(scale))
            counts.append(count)
            exact &= counted
    return [round(count) for count in counts], bool(exact)


def _policy(line: Line, stages: list[Stage], item_ids: tuple[str, ...]) -> list[dict[str, Any]]:
    """A row for each item of each state. The plan's own state comes first in its period."""
    rows, states_a_period = [], max(_MOST_ROWS // (line.periods * line.items), 1)
    for period, chosen in enumerate(best_path(stages)[: min(line.periods, _MOST_ROWS)]):
        stage, following = stages[period : period + 2]
        states = {tuple(stage.positions[chosen].tolist()): chosen}
        # Shapes may repeat a position, and the cheapest stands for it.
        for state in stage.to_go[: 20 * states_a_period].argsort(kind="stable").tolist():
            if len(states) < states_a_period:
                states.setdefault(tuple(stage.positions[state].tolist()), state)
        ordered = [chosen, *(state for _, state in sorted(states.items()) if state != chosen)]
        for rank, state in enumerate(ordered, 1):
            opening = stage.positions[state]
            ahead = (opening - line.due[period]) * line.tick_quantity
            lots = (following.positions[stage.successor[state]] - opening) * line.tick_quantity
            rows += [
                {
                    "period": period + 1,
                    "state": rank,
                    "item": name,
                    "made_ahead": number(ahead[item]),
                    "lot": number(lots[item]),
                    "cost_to_go": number(stage.to_go[state]),
                }
                for item, name in enumerate(item_ids)
            ]
    return rows


def explain(
    line: Line, stages: list[Stage], item_ids: tuple[str, ...], budget: Budget
) -> dict[str, Any]:
    table: list[dict[str, Any]] = [
        {"period": period + 1, "states": len(stage.states), "evaluations": stage.evaluations}
        for period, stage in enumerate(stages[:-1])
    ]
    explanation: dict[str, Any] = {"evaluations": sum(stage.evaluations for stage in stages)}
    if plain := _plain_counts(line, budget):
        counts, exact = plain
        digits = 15 if exact else 2
        for row, count in zip(table, counts, strict=True):
            row["plain_dp_evaluations"] = number(float(f"{count:.{digits}g}"))
        explanation["plain_dp_evaluations"] = number(float(f"{math.fsum(counts):.{digits}g}"))
        explanation["plain_dp_count"] = "exact" if exact else "estimate"
    return explanation | {
        "by_period": table[:_MOST_ROWS],
        "policy": _policy(line, stages, item_ids),
    }
