"""One item's problem in whole steps of a grid.

The state is the total that has arrived so far, which fixes the stock. A stage is one route's lot
in one period of arrival, so several routes cost no more states than one.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lotwise_solvers.arrays import common_step
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Problem

_SLACK = 1e-6
_FAR = 2.0**52


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Stage k leads from a total in low[k]..high[k] to one in low[k + 1]..high[k + 1]."""

    step: float
    low: np.ndarray
    high: np.ndarray
    # Of each stage's lot: the least and most steps, and the steps of its multiple.
    sizes: np.ndarray
    # Of each stage's lot: the setup cost, and the cost a step and a squared step.
    prices: np.ndarray

    @property
    def widths(self) -> np.ndarray:
        return np.maximum(self.high - self.low + 1, 0)

    @property
    def work(self) -> float:
        """Roughly the inner steps that solving takes."""
        span = np.maximum(self.widths[:-1], self.widths[1:]).astype(float)
        return float(span @ np.where(self.prices[:, 2] > 0, np.log2(span + 2) / 2, 1))


def _step(problem: Problem, least: np.ndarray, most: np.ndarray) -> float | None:
    """The greatest step on which some optimal plan lies."""
    usable = most > 0
    multiple = problem.lot_multiple[usable]
    steps = [common_step(multiple)] if multiple.all() else []
    need = np.maximum(problem.min_net, problem.safety_stock) - problem.settled_net
    stocks = (0, problem.min_net, problem.safety_stock, problem.max_inventory)
    totals = np.concatenate([stock - problem.settled_net for stock in stocks])
    data = [
        totals[totals > 0],
        most[usable & (most < need.max())],
        least[usable & (least > problem.lot_multiple)],
    ]
    # Capacity over a unit time of 3 is no decimal, but three times it is.
    times = np.unique(problem.unit_time[problem.unit_time > 0])
    divisors = math.lcm(*(Fraction(f"{time:.12g}").numerator for time in times[:3]))
    for scale in {1.0, float(divisors)}:
        if coarse := common_step(*(scale * values for values in data)):
            coarse /= scale
            whole = coarse / multiple[multiple > 0]
            # With linear costs, multiples that divide all the data bind nothing.
            if not problem.quadratic_cost.any() and np.allclose(whole, np.rint(whole), 1e-12, 0):
                steps.append(coarse)
            elif fine := common_step(np.array(coarse * scale), multiple * scale):
                steps.append(fine / scale)
    return max((step for step in steps if step), default=None)


def lay_grid(problem: Problem) -> Grid | None:
    """None if the quantities have no common step."""
    allowed = limits.lot_range(problem)
    most = np.where(allowed.forced, 0.0, allowed.most)
    step = _step(problem, allowed.least, most)
    if step is None:
        return None

    def up(values: np.ndarray) -> np.ndarray:
        return np.clip(np.ceil(values / step - _SLACK), -1, _FAR)

    def down(values: np.ndarray) -> np.ndarray:
        return np.clip(np.floor(values / step + _SLACK), -1, _FAR)

    def by_stage(by_route: np.ndarray) -> np.ndarray:
        return problem.by_arrival(by_route).T.ravel()

    # The last lot of an optimal plan overshoots the need by less than its smallest size.
    need = np.maximum(problem.min_net, problem.safety_stock) - problem.settled_net
    ceiling = up(max(need.max(), 0) + allowed.least[most > 0].max(initial=0))
    stride = np.maximum(np.rint(by_stage(problem.lot_multiple) / step), 1)
    smallest = np.maximum(up(by_stage(allowed.least)), stride)
    largest = np.minimum(down(by_stage(most)), ceiling)

    routes = len(problem.route_ids)
    low, high = np.zeros(len(stride) + 1), np.full(len(stride) + 1, ceiling)
    high[0] = 0
    low[routes::routes] = up(problem.required[0])
    high[routes::routes] = np.minimum(down(problem.max_inventory - problem.settled_net)[0], ceiling)
    reach = np.concatenate([[0], np.cumsum(largest)])
    high = np.minimum.accumulate(high[::-1])[::-1]
    high = np.minimum.accumulate(high - reach) + reach
    low = np.maximum.accumulate(np.maximum.accumulate(low)[::-1] - reach[::-1])[::-1] + reach
    costs = (problem.fixed_charge, problem.unit_cost * step, problem.quadratic_cost * step**2)
    return Grid(
        step=step,
        low=low.astype(np.int64),
        high=high.astype(np.int64),
        sizes=np.column_stack([smallest, largest, stride]).astype(np.int64),
        prices=np.column_stack([by_stage(cost) for cost in costs]),
    )
