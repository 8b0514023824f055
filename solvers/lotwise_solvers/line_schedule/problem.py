"""A line-scheduling problem as arrays. Periods count from 0 here, and from 1 in JSON.

A slot is one line in one period. Arrays by slot have a row a period and a column a line.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwise_solvers.periods import Calendar

# In place of a product: the line makes nothing.
IDLE = -1
# In place of a frozen product or piping option: the solver chooses.
FREE = -2


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """The piping option of each period, and the product and quantity of each slot."""

    piping: np.ndarray
    product: np.ndarray
    quantity: np.ndarray
    # (period, line, product, quantity) of runs in a slot already taken. Only people plan these.
    doubled: tuple[tuple[int, int, int, float], ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    calendar: Calendar | None
    # Periods of the whole horizon that come before this problem, if it is a rolling window.
    periods_before: int = 0
    daily_piping: bool
    allow_idle: bool

    product_ids: tuple[str, ...]
    package: np.ndarray
    incubation: np.ndarray
    initial_inventory: np.ndarray
    space: np.ndarray
    # A row a product, as long as the periods plus the longest incubation. 0 past a product's own.
    demand: np.ndarray
    receipts: np.ndarray
    holding_cost: np.ndarray
    backlog_cost: np.ndarray

    package_ids: tuple[str, ...]
    option_ids: tuple[str, ...]
    # The lines of all options. An option gives no capacity to a line that it lacks.
    line_ids: tuple[str, ...]
    # By option, line and package.
    capacity: np.ndarray
    # By option, period and line.
    down: np.ndarray

    # By period. Without a warehouse limit they are inf and 0.
    warehouse_capacity: np.ndarray
    overflow_cost: np.ndarray

    # FREE where nothing is frozen.
    frozen_piping: np.ndarray
    frozen_product: np.ndarray
    frozen_quantity: np.ndarray

    @property
    def periods(self) -> int:
        return self.down.shape[1]

    @cached_property
    def can_run(self) -> np.ndarray:
        """By option, period and line: it is in service, and some product fits it."""
        return ~self.down & self.capacity[:, None].any(axis=3)

    def run_sizes(self, piping: np.ndarray, product: np.ndarray) -> np.ndarray:
        """What each slot yields of its product: 0 if it is idle or cannot fill the package."""
        lines = np.arange(len(self.line_ids))
        sizes = self.capacity[piping[:, None], lines, self.package[np.maximum(product, 0)]]
        return sizes * (product >= 0)

    def plan_of(self, piping: np.ndarray, product: np.ndarray) -> Plan:
        return Plan(piping=piping, product=product, quantity=self.run_sizes(piping, product))

    def blank_plan(self, option: int = 0) -> Plan:
        piping = np.full(self.periods, option, dtype=np.int64)
        return self.plan_of(piping, np.full(self.frozen_product.shape, IDLE))

    def releases(self, plan: Plan) -> np.ndarray:
        """Receipts and finished runs, by product and period of release."""
        released = self.receipts.copy()
        period, line = np.nonzero(plan.product >= 0)
        product = plan.product[period, line]
        when = period + self.incubation[product]
        np.add.at(released, (product, when), plan.quantity[period, line])
        for t, _, extra, quantity in plan.doubled:
            released[extra, t + self.incubation[extra]] += quantity
        return released

    def net_stock(self, releases: np.ndarray) -> np.ndarray:
        net = self.initial_inventory[:, None] + np.cumsum(releases - self.demand, axis=1)
        turnover = np.abs(self.initial_inventory) + self.demand.sum(axis=1)
        net[np.abs(net) < 1e-14 * turnover[:, None]] = 0
        return net

    def after_incubation(self, series: np.ndarray) -> np.ndarray:
        """For each product and period of running, the value in the period of release."""
        release = np.arange(self.periods) + self.incubation[:, None]
        return np.take_along_axis(series, release, axis=1)

    def incubating(self, releases: np.ndarray) -> np.ndarray:
        """What waits for release at the end of each period."""
        released = np.cumsum(releases, axis=1)
        return self.after_incubation(released) - released[:, : self.periods]

    def space_used(self, releases: np.ndarray, net: np.ndarray) -> np.ndarray:
        stored = np.maximum(net[:, : self.periods], 0) + self.incubating(releases)
        return np.einsum("p,pt->t", self.space, stored)
