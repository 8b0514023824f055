"""A batch-count problem as arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotwise_solvers.arrays import common_step

# A plan is each product's count of batches. Floats hold it, and are exact up to the largest count.
Plan = np.ndarray

# The share by which a time may be off for having been computed, as 5/3 of an hour is.
NOISE = 1e-13


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Time is counted in ticks. Where batch times have a common step, it is the tick."""

    product_ids: tuple[str, ...]
    demand: np.ndarray
    setup_cost: np.ndarray
    # The holding cost if all demand is made in one batch. With n batches it is an nth of this.
    one_batch_holding: np.ndarray
    min_batches: np.ndarray
    max_batches: np.ndarray
    capacity: float
    tick: float
    batch_ticks: np.ndarray
    capacity_ticks: float
    # How far rounding may carry a sum of ticks. It is 0 where ticks are whole.
    tolerance: float

    def costs(self, counts: Plan) -> np.ndarray:
        return self.setup_cost * counts + self.one_batch_holding / counts

    def ticks(self, counts: Plan) -> float:
        return float((self.batch_ticks * counts).sum())


def _whole_ticks(batch_time: np.ndarray, capacity: float) -> tuple[float, np.ndarray] | None:
    """The tick and each batch's ticks, if the times are decimals of an hour or of a likely unit."""
    longest = float(batch_time.max())
    # Minutes and seconds given as hours are no decimals, and equal times need not be either.
    for unit in (1.0, 1 / 3600, longest / 2520):
        step = common_step(batch_time / unit) if unit else None
        if step and (tick := step * unit) and capacity / tick < 2**50:
            ticks = np.rint(batch_time / tick)
            if (abs(ticks * tick - batch_time) <= NOISE * batch_time).all():
                return tick, ticks
    return None


def build(loaded: Mapping[str, Any]) -> Problem:
    products, capacity = loaded["products"], loaded["capacity"]
    if grid := _whole_ticks(products["batch_time"], capacity):
        tick, batch_ticks = grid
        tolerance = 0.0
        capacity_ticks = float(math.floor(capacity / tick + min(NOISE * capacity / tick, 0.5)))
    else:
        # A power of two near the capacity divides exactly, and keeps the price of a tick in range.
        tick = 2.0 ** max(math.frexp(capacity)[1], -800)
        batch_ticks = products["batch_time"] / tick
        tolerance = NOISE * capacity / tick
        capacity_ticks = capacity / tick + tolerance
    return Problem(
        product_ids=products["id"],
        demand=products["demand"],
        setup_cost=products["setup_cost"],
        one_batch_holding=products["demand"] * products["holding_cost"] / 2,
        min_batches=products["min_batches"],
        max_batches=products["max_batches"],
        capacity=capacity,
        tick=tick,
        batch_ticks=batch_ticks,
        capacity_ticks=capacity_ticks,
        tolerance=tolerance,
    )
