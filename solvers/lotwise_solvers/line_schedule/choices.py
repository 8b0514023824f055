"""The problem as every method sees it: the slots left to choose, and what they cost.

A product's *output* through a period is all that the chosen slots have made of it so far. Once
that is released, net stock is output less *need*. So a product's cost is a sum over the periods
of running, each term convex in the output, and incubation drops out.

Stock is net stock plus backlog. So space in a period is, over all products, the output through
that period, plus the backlog left by the output one incubation earlier, plus a constant.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotwise_solvers.line_schedule import freeze
from lotwise_solvers.line_schedule.problem import FREE, IDLE, Plan, Problem
from lotwise_solvers.search import Search

LineSearch = Search[Problem, Plan]


@dataclass(frozen=True, kw_only=True, eq=False)
class Choices:
    problem: Problem
    # By option and period.
    allowed: np.ndarray
    # By option, period and line: the line can run, and is not frozen.
    open: np.ndarray
    # By product and period of running. Frozen runs are already taken off the need.
    need: np.ndarray
    holding_cost: np.ndarray
    backlog_cost: np.ndarray
    # By period: the warehouse's capacity less the constant part of its use. 0 if it costs nothing.
    room: np.ndarray
    # Holding and backlog before the first run is released.
    sunk_cost: float

    @cached_property
    def overflow_matters(self) -> bool:
        return bool(self.problem.overflow_cost.any())

    def pipings(self) -> list["Choices"]:
        """Parts that together hold every plan: one an option, or with daily piping the whole."""
        if self.problem.daily_piping:
            return [self]
        options = np.arange(len(self.allowed))[:, None]
        usable = np.flatnonzero(self.allowed[:, 0])
        return [replace(self, allowed=self.allowed & (options == k)) for k in usable]

    def open_under(self, piping: np.ndarray) -> np.ndarray:
        return self.open[piping, np.arange(len(piping))]

    def plan(self, piping: np.ndarray, product: np.ndarray) -> Plan:
        """The plan with these products in the open slots, and the frozen runs."""
        frozen = self.problem.frozen_product
        return self.problem.plan_of(piping.copy(), np.where(frozen == FREE, product, frozen))

    def repaired(self, plan: Plan | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Piping and products for the open slots that break no rule, with what fits of a plan."""
        problem, periods = self.problem, np.arange(self.problem.periods)
        plan = plan or problem.blank_plan()
        piping = plan.piping if problem.daily_piping else np.full_like(periods, plan.piping[0])
        piping = np.where(self.allowed[piping, periods], piping, self.allowed.argmax(axis=0))
        slots = self.open_under(piping)
        fits = slots & (problem.run_sizes(piping, plan.product) > 0)
        product = np.where(fits, plan.product, IDLE)
        if not problem.allow_idle:
            self._fill(piping, product, slots & ~fits)
        return piping, product

    def _fill(self, piping: np.ndarray, product: np.ndarray, empty: np.ndarray) -> None:
        """Give each empty slot the product that fits it and lacks most."""
        problem = self.problem
        lacking = self.need[:, -1].copy()
        for t, line in np.argwhere(empty).tolist():
            sizes = problem.capacity[piping[t], line][problem.package]
            product[t, line] = chosen = np.where(sizes > 0, lacking, -np.inf).argmax()
            lacking[chosen] -= sizes[chosen]

    def output(self, piping: np.ndarray, product: np.ndarray) -> np.ndarray:
        made = np.zeros(self.need.shape)
        period, line = np.nonzero(product >= 0)
        sizes = self.problem.run_sizes(piping, product)
        np.add.at(made, (product[period, line], period), sizes[period, line])
        return np.cumsum(made, axis=1)

    def excess_space(self, output: np.ndarray) -> np.ndarray:
        """By period, space used beyond the warehouse's capacity. Negative where some is spare."""
        return _varying_space(self.problem, output, np.maximum(self.need - output, 0)) - self.room

    def cost(self, output: np.ndarray) -> float:
        net = output - self.need
        cost = self.sunk_cost + np.maximum(self.holding_cost * net, -self.backlog_cost * net).sum()
        if self.overflow_matters:
            cost += self.problem.overflow_cost @ np.maximum(self.excess_space(output), 0)
        return float(cost)


def _varying_space(problem: Problem, output: np.ndarray, backlog: np.ndarray) -> np.ndarray:
    periods, space = problem.periods, problem.space[:, None]
    release = np.arange(periods) + problem.incubation[:, None]
    owed = np.bincount(release.ravel(), (space * backlog).ravel(), minlength=periods)
    return (space * output).sum(axis=0) + owed[:periods]


def choices_of(problem: Problem) -> Choices:
    releases = problem.releases(freeze.frozen_plan(problem, problem.frozen_piping))
    net = problem.net_stock(releases)
    need = -problem.after_incubation(net)
    early = net * (np.arange(net.shape[1]) < problem.incubation[:, None])
    varying = _varying_space(problem, np.zeros(need.shape), np.maximum(need, 0))
    room = problem.warehouse_capacity - problem.space_used(releases, net) + varying
    return Choices(
        problem=problem,
        allowed=freeze.allowed_options(problem),
        open=problem.can_run & (problem.frozen_product == FREE),
        need=need,
        holding_cost=problem.after_incubation(problem.holding_cost),
        backlog_cost=problem.after_incubation(problem.backlog_cost),
        room=np.where(problem.overflow_cost > 0, room, 0.0),
        sunk_cost=np.maximum(problem.holding_cost * early, -problem.backlog_cost * early).sum(),
    )


def begin(search: LineSearch, *, with_plan: bool = True) -> Choices | None:
    """The choices of a search, or None once it is proven that the frozen plan cannot be kept."""
    if found := freeze.conflicts(search.problem):
        search.prove_infeasible(found)
        return None
    choices = choices_of(search.problem)
    if with_plan:
        search.offer(choices.plan(*choices.repaired(search.hint)))
    return choices
