"""A line-scheduling problem as arrays. Periods count from 0 here, and from 1 in JSON.

A slot is one line in one period. Arrays by slot have a row a period and a column a line.
"""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from lotwise_solvers import loading, stock
from lotwise_solvers.changeovers import Changeovers
from lotwise_solvers.columns import columns_of
from lotwise_solvers.line_schedule.schema import AXES
from lotwise_solvers.periods import Calendar

# In place of a product: the line makes nothing.
IDLE = -1
# In place of a product or a piping option: none is given.
FREE = -2


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """The piping option of each period, and the product and quantity of each slot."""

    piping: np.ndarray
    product: np.ndarray
    quantity: np.ndarray
    # (period, line, product, quantity) of runs in a slot already taken. Only people plan these.
    doubled: tuple[tuple[int, int, int, float], ...] = ()


def filled(*axes: str, default: Any) -> Any:
    """Declares an array with a period axis that a feature fills in."""
    return field(metadata={"axes": axes, "default": default})


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """A product's arrays hold the fields of their names in ``schema.py``."""

    calendar: Calendar | None
    # Periods of the whole horizon that come before this problem, if it is a rolling window.
    periods_before: int = 0
    # Periods at the end of a rolling window that only show it what a guide plan does later.
    periods_held: int = 0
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
    down: np.ndarray = filled("option", "period", "line", default=False)

    changeovers: Changeovers | None
    # By line: a product, or `NOTHING`.
    initial_setup: np.ndarray

    warehouse_capacity: np.ndarray = filled("period", default=np.inf)
    overflow_cost: np.ndarray = filled("period", default=0.0)

    frozen_piping: np.ndarray = filled("period", default=FREE)
    frozen_product: np.ndarray = filled("period", "line", default=FREE)
    frozen_quantity: np.ndarray = filled("period", "line", default=0.0)

    # A pin's place in the list of pins, counted from 1, and its product.
    pin: np.ndarray = filled("period", "line", default=0)
    pinned: np.ndarray = filled("period", "line", default=FREE)

    # The previous plan, and what a run costs for not being in it.
    previous_piping: np.ndarray = filled("period", default=FREE)
    previous_product: np.ndarray = filled("period", "line", default=FREE)
    change_cost: np.ndarray = filled("period", default=0.0)

    @property
    def periods(self) -> int:
        return self.down.shape[1]

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of the features that it uses."""
        known = loading.module("lotwise_solvers.line_schedule.features").FEATURES
        return frozenset(feature.name for feature in known if feature.used(self))

    @cached_property
    def can_run(self) -> np.ndarray:
        """By option, period and line: it is in service, and some product fits it."""
        return ~self.down & self.capacity[:, None].any(axis=3)

    def run_sizes(self, piping: np.ndarray, product: np.ndarray) -> np.ndarray:
        """A full run of each slot's product: 0 if it is idle or cannot fill the package."""
        lines = np.arange(len(self.line_ids))
        sizes = self.capacity[piping[..., None], lines, self.package[np.maximum(product, 0)]]
        return sizes * (product >= 0)

    def sizes_by_option(self, product: np.ndarray) -> np.ndarray:
        """As `run_sizes`, under each option in turn."""
        return self.run_sizes(np.arange(len(self.option_ids))[:, None], product)

    def ruled_out(self, product: np.ndarray) -> np.ndarray:
        """By option and slot: the line cannot run that product, or may not idle."""
        broken = (product >= 0) & (self.down | (self.sizes_by_option(product) == 0))
        return broken if self.allow_idle else broken | ((product == IDLE) & self.can_run)

    def under_piping(self, losses: np.ndarray) -> np.ndarray:
        """Losses by option and period. Fixed piping bears those of all periods in each."""
        if self.daily_piping:
            return losses
        return losses.sum(axis=1, keepdims=True).repeat(self.periods, axis=1)

    def run_cost(self, t: Any, line: Any, product: Any) -> Any:
        """What a run costs by itself, for numbers or for arrays of them."""
        new = (product >= 0) & (product != self.previous_product[t, line])
        return self.change_cost[t] * new

    def run_costs(self, product: np.ndarray) -> np.ndarray:
        """By period, what the runs in all slots cost by themselves."""
        t, line = np.arange(self.periods)[:, None], np.arange(len(self.line_ids))
        return self.run_cost(t, line, product).sum(axis=1)

    def setups(self, product: np.ndarray) -> np.ndarray:
        """By slot, what the line is set up for as the period begins."""
        made = np.vstack([self.initial_setup, product[:-1]])
        latest = np.maximum.accumulate(np.arange(len(made))[:, None] * (made >= 0))
        return np.take_along_axis(made, latest, axis=0)

    def changes(self, product: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By slot, the time and the cost of its changeover."""
        assert self.changeovers is not None
        before, lines = self.setups(product), np.arange(len(self.line_ids))
        return self.changeovers.between(lines, before, np.where(product >= 0, product, before))

    def yields(self, piping: np.ndarray, product: np.ndarray) -> np.ndarray:
        """What each slot makes: a full run, less what its changeover loses."""
        sizes = self.run_sizes(piping, product)
        return sizes if self.changeovers is None else sizes - sizes * self.changes(product)[0]

    def plan_of(self, piping: np.ndarray, product: np.ndarray) -> Plan:
        return Plan(piping=piping, product=product, quantity=self.yields(piping, product))

    def blank_plan(self, option: int = 0) -> Plan:
        piping = np.full(self.periods, option, dtype=np.int64)
        return self.plan_of(piping, np.full(self.frozen_product.shape, IDLE))

    def frozen_plan(self, piping: np.ndarray) -> Plan:
        """The frozen runs, and nothing else."""
        product = np.maximum(self.frozen_product, IDLE)
        return Plan(piping=piping, product=product, quantity=self.frozen_quantity)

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

    @cached_property
    def turnover(self) -> np.ndarray:
        return stock.turnover(self.initial_inventory, self.demand)

    def net_stock(self, releases: np.ndarray) -> np.ndarray:
        net = stock.net_stock(self.initial_inventory, releases, self.demand)
        return stock.without_noise(net, self.turnover)

    def after_incubation(self, series: np.ndarray) -> np.ndarray:
        """For each product and period of running, the value in the period of release."""
        release = np.arange(self.periods) + self.incubation[:, None]
        return np.take_along_axis(series, release, axis=1)

    def incubating(self, releases: np.ndarray) -> np.ndarray:
        """What waits for release at the end of each period."""
        released = np.cumsum(releases, axis=1)
        return self.after_incubation(released) - released[:, : self.periods]

    def space_used(self, releases: np.ndarray, net: np.ndarray) -> np.ndarray:
        stored = stock.on_hand(net[:, : self.periods]) + self.incubating(releases)
        return np.einsum("p,pt->t", self.space, stored)

    def between(self, first: int, stop: int) -> "Problem":
        """The same problem with the lines running in only some periods. Arrays are copied."""
        length = stop - first + int(self.incubation.max())
        counted = np.arange(length) < stop - first + self.incubation[:, None]
        arrays: dict[str, Any] = {
            name: getattr(self, name)[:, first : first + length] * counted
            for name, column in COLUMNS.items()
            if column.by_period
        }
        for name, declared in _FILLED.items():
            axis = declared["axes"].index("period")
            arrays[name] = getattr(self, name).take(np.arange(first, stop), axis)
        return replace(self, periods_before=self.periods_before + first, **arrays)


COLUMNS = columns_of(Problem, AXES)
_FILLED = {member.name: member.metadata for member in fields(Problem) if "axes" in member.metadata}


def blank_arrays(**lengths: int) -> dict[str, Any]:
    """The arrays that features fill in, at their defaults, given the length of each axis."""
    return {
        name: np.full([lengths[axis] for axis in declared["axes"]], declared["default"])
        for name, declared in _FILLED.items()
    }
