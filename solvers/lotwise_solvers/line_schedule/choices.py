"""The problem as every method sees it: the slots left to choose, and what they cost.

A product's *output* through a period is all that the chosen slots have made of it so far. Once
that is released, net stock is output less *need*. So a product's cost is a sum over the periods
of running, each term convex in the output, and incubation drops out.

Stock is net stock plus backlog. So space in a period is, over all products, the output through
that period, plus the backlog left by the output one incubation earlier, plus a constant.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotwise_solvers import loading, stock
from lotwise_solvers.feature import require
from lotwise_solvers.line_schedule import costing
from lotwise_solvers.line_schedule.features import CLASSIC, STEERING
from lotwise_solvers.line_schedule.presolve.piping import allowed_options, conflicts
from lotwise_solvers.line_schedule.problem import FREE, IDLE, Plan, Problem
from lotwise_solvers.line_schedule.spoilage import Spoilage, spoilage_of
from lotwise_solvers.search import Search

FEATURES = CLASSIC | STEERING | {"changeovers", "shelf_life"}

LineSearch = Search[Problem, Plan]
# The option of each period, and the product of each open slot.
Schedule = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, kw_only=True, eq=False)
class Choices:
    problem: Problem
    # By option and period.
    allowed: np.ndarray
    # By option, period and line: the line can run, and is neither frozen nor pinned to idle.
    open: np.ndarray
    # By slot: the product that an open slot must run, or FREE.
    pinned: np.ndarray
    # By product and period of running. Frozen runs are already taken off the need.
    need: np.ndarray
    holding_cost: np.ndarray
    backlog_cost: np.ndarray
    # By period: the warehouse's capacity less the constant part of its use. 0 if it costs nothing.
    room: np.ndarray
    # Holding and backlog before the first run is released, and what the frozen runs cost.
    sunk_cost: float
    # The other arrays leave out all waste from the first release on.
    spoilage: Spoilage

    @cached_property
    def overflow_matters(self) -> bool:
        return bool(self.problem.overflow_cost.any())

    @cached_property
    def mismatch_cost(self) -> float:
        """What a unit typically costs for a period, when runs cannot follow demand."""
        holding, backlog = float(self.holding_cost.mean()), float(self.backlog_cost.mean())
        if holding and backlog:
            return holding * backlog / (holding + backlog)
        return holding + backlog or float(self.problem.overflow_cost.mean())

    @cached_property
    def package_capacity(self) -> np.ndarray:
        """By package and period, what all open lines together fill under the best option for it."""
        options = np.flatnonzero(self.allowed.any(axis=1))
        slots = self.open[options] & self.allowed[options, :, None]
        return np.einsum("otl,olk->okt", slots, self.problem.capacity[options]).max(axis=0)

    @property
    def option(self) -> int:
        """The option of a part with fixed piping."""
        return int(self.allowed[:, 0].argmax())

    def plain_bound(self) -> float:
        """The cost if each product could have every slot, and any part of a run."""
        most = np.cumsum(self.package_capacity, axis=1)[self.problem.package]
        short = stock.backlog(stock.without_noise(most - self.need, self.problem.turnover))
        spare = stock.on_hand(-self.need) * (self.problem.shelf_life == 0)[:, None]
        return float(self.sunk_cost + (self.backlog_cost * short + self.holding_cost * spare).sum())

    def capped(self, most: float) -> "Choices":
        """A relaxation in which no product's whole turnover costs above ``most`` a period."""
        problem = self.problem
        size = np.maximum(problem.turnover, np.abs(self.need).max(axis=1, keepdims=True))
        with np.errstate(divide="ignore", invalid="ignore"):
            rate, overflow = most / size, most / (problem.space @ size)
        too_dear = np.maximum(self.holding_cost, self.backlog_cost) > rate
        if not (too_dear.any() or (problem.overflow_cost > overflow).any()):
            return self
        return replace(
            self,
            problem=replace(problem, overflow_cost=np.fmin(problem.overflow_cost, overflow)),
            holding_cost=np.fmin(self.holding_cost, rate),
            backlog_cost=np.fmin(self.backlog_cost, rate),
        )

    def pipings(self) -> list["Choices"]:
        """Parts that together hold every plan: one an option, or with daily piping the whole."""
        if self.problem.daily_piping:
            return [self]
        usable = np.flatnonzero(self.allowed[:, 0])
        return [self.under(np.full(self.problem.periods, option)) for option in usable]

    def under(self, piping: np.ndarray) -> "Choices":
        """The plans with this piping. A period marked FREE keeps its options."""
        options = np.arange(len(self.allowed))[:, None]
        return replace(self, allowed=self.allowed & ((options == piping) | (piping == FREE)))

    def open_under(self, piping: np.ndarray) -> np.ndarray:
        return self.open[piping, np.arange(len(piping))]

    def plan(self, piping: np.ndarray, product: np.ndarray) -> Plan:
        """The plan with these products in the open slots, and the frozen runs."""
        frozen = self.problem.frozen_product
        return self.problem.plan_of(piping.copy(), np.where(frozen == FREE, product, frozen))

    def repaired(self, plan: Plan | None = None, *, fill_from: int | None = None) -> Schedule:
        """A schedule that breaks no rule, with what fits of a plan.

        The greedy heuristic fills the slots that must run, and those that seem worth it from
        period ``fill_from`` on.
        """
        problem, periods = self.problem, np.arange(self.problem.periods)
        plan = plan or problem.blank_plan()
        piping = plan.piping if problem.daily_piping else np.full_like(periods, plan.piping[0])
        piping = np.where(self.allowed[piping, periods], piping, self.allowed.argmax(axis=0))
        slots = self.open_under(piping)
        wanted = np.where(self.pinned == FREE, plan.product, self.pinned)
        fits = slots & (problem.run_sizes(piping, wanted) > 0)
        product, empty = np.where(fits, wanted, IDLE), slots & ~fits
        if problem.allow_idle:
            empty[:fill_from] = False
        if empty.any():
            loading.module("lotwise_solvers.line_schedule.greedy").fill(
                self, piping, product, empty
            )
        return piping, product

    def output(self, piping: np.ndarray, product: np.ndarray) -> np.ndarray:
        made = np.zeros(self.need.shape)
        period, line = np.nonzero(product >= 0)
        sizes = self.problem.yields(piping, product)
        np.add.at(made, (product[period, line], period), sizes[period, line])
        return np.cumsum(made, axis=1)

    def excess_space(self, output: np.ndarray) -> np.ndarray:
        """By period, space used beyond the warehouse's capacity. Negative where some is spare."""
        scrapped = 0.0 if self.problem.shelf is None else self.spoilage.scrapped(output)
        at_release = stock.backlog(output - scrapped - self.need) - scrapped
        return _varying_space(self.problem, output, at_release) - self.room

    def at_release(self, by_product: np.ndarray) -> np.ndarray:
        """By period, the space of some stock that comes one incubation after its column."""
        return _varying_space(self.problem, np.zeros(by_product.shape), by_product)

    def cost(self, piping: np.ndarray, product: np.ndarray) -> float:
        if self.problem.shelf is not None:
            return costing.cost(self.problem, self.plan(piping, product)).cost
        output = self.output(piping, product)
        net = stock.without_noise(output - self.need, self.problem.turnover)
        cost = self.sunk_cost + np.maximum(self.holding_cost * net, -self.backlog_cost * net).sum()
        if "previous" in self.problem.features:
            cost += self.problem.run_costs(product).sum()
        if "changeovers" in self.problem.features:
            cost += self.problem.changes(product)[1].sum()
        if self.overflow_matters:
            size = self.problem.space @ self.problem.turnover
            excess = stock.without_noise(self.excess_space(output), size)
            cost += self.problem.overflow_cost @ np.maximum(excess, 0)
        return float(cost)


class Tried(NamedTuple):
    """What a method found out about one part of `Choices.pipings`."""

    part: Choices
    cost: float = np.inf
    bound: float = -np.inf


def _varying_space(problem: Problem, output: np.ndarray, backlog: np.ndarray) -> np.ndarray:
    periods, space = problem.periods, problem.space[:, None]
    release = np.arange(periods) + problem.incubation[:, None]
    owed = np.bincount(release.ravel(), (space * backlog).ravel(), minlength=periods)
    return (space * output).sum(axis=0) + owed[:periods]


def _frozen_as_pins(problem: Problem) -> Problem:
    """A frozen run whose size and cost depend on the runs before it cannot be taken out."""
    frozen = problem.frozen_product
    return replace(
        problem,
        frozen_product=np.full_like(frozen, FREE),
        frozen_quantity=np.zeros(frozen.shape),
        pin=np.maximum(problem.pin, frozen != FREE),
        pinned=np.where(frozen == FREE, problem.pinned, frozen),
    )


def choices_of(problem: Problem) -> Choices:
    require(problem.features, FEATURES, "The slot model")
    allowed = allowed_options(problem)
    if "changeovers" in problem.features:
        problem = _frozen_as_pins(problem)
    releases = problem.releases(problem.frozen_plan(problem.frozen_piping))
    net = problem.net_stock(releases)
    if problem.shelf is not None:
        # Later waste depends on the runs, so only methods that declare it take it off.
        net += np.cumsum(problem.waste(releases) - problem.early_waste, axis=1)
    need = -problem.after_incubation(net)
    early = net * (np.arange(net.shape[1]) < problem.incubation[:, None])
    varying = _varying_space(problem, np.zeros(need.shape), np.maximum(need, 0))
    room = problem.warehouse_capacity - problem.space_used(releases, net) + varying
    sunk_cost = np.maximum(problem.holding_cost * early, -problem.backlog_cost * early).sum()
    sunk_cost += (problem.waste_cost @ problem.early_waste).sum()
    free = problem.frozen_product == FREE
    return Choices(
        problem=problem,
        allowed=allowed,
        open=problem.can_run & free & (problem.pinned != IDLE),
        pinned=np.where(free & (problem.pinned >= 0), problem.pinned, FREE),
        need=need,
        holding_cost=problem.after_incubation(problem.holding_cost),
        backlog_cost=problem.after_incubation(problem.backlog_cost),
        room=np.where(problem.overflow_cost > 0, room, 0.0),
        sunk_cost=sunk_cost + problem.run_costs(problem.frozen_product).sum(),
        spoilage=spoilage_of(problem, releases),
    )


def begin(search: LineSearch, *, with_plan: bool = True) -> Choices | None:
    """The choices of a search, or None once it is proven that no plan exists."""
    if found := conflicts(search.problem):
        search.prove_infeasible(found)
        return None
    choices = choices_of(search.problem)
    if search.hint is not None:
        search.offer(choices.plan(*choices.repaired(search.hint)))
    if with_plan:
        search.offer(choices.plan(*choices.repaired(fill_from=0)))
    return choices
