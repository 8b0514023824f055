"""Beam search on the plant's dynamic program: a stage a slot, and all levels as the state.

Equal states merge. A state's cost so far, plus the products' costs to go at the slot prices, less
the prices of the slots left, bounds every plan through it. States that cannot beat the best plan
go, and so do the worst of a stage that is over its width. The least bound of the latter is a
bound on all that the pass has missed: with none, the pass is a proof.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotwise_solvers.line_schedule.choices import Schedule
from lotwise_solvers.line_schedule.pricing.relaxation import Relaxation, rates_at
from lotwise_solvers.line_schedule.pricing.transitions import (
    branch,
    distinct,
    pay_shortage,
    step_back,
)
from lotwise_solvers.line_schedule.problem import IDLE


class _States(NamedTuple):
    levels: np.ndarray
    spent: np.ndarray
    # Where levels are rounded: each product's true output, up to its greatest need.
    made: np.ndarray
    # With a warehouse limit: the space of all output, then that of backlog in periods to come.
    space: np.ndarray
    bound: np.ndarray
    # Where the state began this period, then the product of each line since.
    trail: np.ndarray

    def only(self, rows: np.ndarray) -> "_States":
        return _States(*(column.take(rows, axis=0) for column in self))

    def merged(self) -> "_States":
        rows = distinct(self.levels, np.hstack([self.made, self.space]), self.spent)
        return self if len(rows) == len(self.spent) else self.only(rows)


@dataclass(frozen=True, kw_only=True)
class Pass:
    # None if no plan beats the cutoff, or the pass was stopped.
    schedule: Schedule | None
    # What the program itself reckons that schedule to cost.
    objective: float
    bound: float
    # No state was dropped for lack of width.
    complete: bool


class _CutShort(Exception):
    pass


class Stages:
    """One pass. ``go_on`` hears how many states were expanded, and says whether to continue."""

    def __init__(
        self, relaxation: Relaxation, width: int, cutoff: float, go_on: Callable[[int], bool]
    ) -> None:
        self._relaxation, self._products = relaxation, relaxation.subproblems
        self._problem = relaxation.choices.problem
        self._width, self._cutoff, self._go_on = width, cutoff, go_on
        self._space_price = relaxation.prices[relaxation.slots :]
        self._rates = rates_at(relaxation.choices, self._space_price)
        self._to_go = relaxation.costs_to_go()
        self._most = self._products.output[self._products.first_level[1:] - 1]
        self._grain = 2 * np.spacing(self._most + self._problem.capacity.max())
        self._dropped = math.inf
        room = 2 * width + 16 * (len(self._problem.package) + 1)
        self._bounds, self._moves = np.empty(room), np.empty((room, 2), dtype=np.int32)

    def run(self) -> Pass:
        try:
            schedule, cost = self._best_path()
        except _CutShort:
            return Pass(schedule=None, objective=math.inf, bound=-math.inf, complete=False)
        least = min(cost, self._cutoff)
        bound = min(least, self._dropped) - self._relaxation.rounding_error()
        return Pass(schedule=schedule, objective=cost, bound=bound, complete=least <= self._dropped)

    def _best_path(self) -> tuple[Schedule | None, float]:
        relaxation, problem, products = self._relaxation, self._problem, self._products
        reach = min(problem.incubation.max() + 1, problem.periods)
        states = _States(
            levels=products.first_level[None, :-1].astype(np.uint32),
            spent=np.array([self._rates.constant]),
            made=np.zeros((1, 0 if relaxation.exact else len(problem.package))),
            space=np.zeros((1, 1 + reach if relaxation.choices.overflow_matters else 0)),
            bound=np.array([relaxation.bound]),
            trail=np.zeros((1, 0), dtype=np.int32),
        )
        income, trails = relaxation.income(relaxation.prices), []
        later = income.sum() - np.cumsum(income)
        for t in range(problem.periods):
            states = self._period(states, t, later[t])
            if not len(states.spent):
                return None, math.inf
            trails.append(states.trail)
        row = states.spent.argmin()
        cost, path = float(states.spent[row]), []
        for trail in reversed(trails):
            path.append(trail[row])
            row = trail[row, 0]
        steps = np.array(path[::-1], dtype=np.int64)
        return (steps[:, 1].copy(), steps[:, 2:].copy()), cost

    def _period(self, opening: _States, t: int, later: float) -> _States:
        relaxation, products = self._relaxation, self._products
        closing, cutoff = None, self._cutoff
        trail = np.full((len(opening.spent), 2 + len(self._problem.line_ids)), IDLE, np.int32)
        trail[:, 0] = np.arange(len(trail))
        for offer in range(products.first_offer[t], products.first_offer[t + 1]):
            trail[:, 1] = relaxation.offer_option[offer]
            states, slots = (
                opening._replace(trail=trail),
                range(*products.first_slot[offer : offer + 2]),
            )
            for slot, to_go in zip(slots, self._after_slots(t, slots), strict=True):
                unsold = later + relaxation.prices[slot + 1 : slots.stop].sum()
                states = self._slot(states, t, slot, to_go, unsold, cutoff)
            if closing is None:
                closing = states._replace(trail=states.trail.copy())
                continue
            closing = _States(*map(np.concatenate, zip(closing, states, strict=True))).merged()
            if len(closing.spent) > self._width:
                rows, cutoff = self._narrowed(closing.bound)
                closing = closing.only(rows)
        assert closing is not None
        return self._closed(closing, t)

    def _after_slots(self, t: int, slots: range) -> list[np.ndarray]:
        """The costs to go after each slot. To keep those of all periods would take much memory."""
        products, tables = self._products, [self._to_go[t]]
        for slot in slots[:0:-1]:
            number, run_cost = self._runs(t, slot)
            tables.append(tables[-1].copy())
            price = self._relaxation.prices[slot]
            step_back(
                tables[-1], products.first_level, products.after_run, number, run_cost + price
            )
        return tables[::-1][: len(slots)]

    def _runs(self, t: int, slot: int) -> tuple[np.ndarray, np.ndarray]:
        """By product: the number of its run's size in the slot, or -1, and what that run costs."""
        products = self._products
        number = products.size_number[slot, products.package]
        cost = products.size[slot, products.package] * self._rates.unit_cost[:, t]
        if (pinned := products.pinned[slot]) >= 0:
            number[np.arange(len(number)) != pinned] = -1
        if products.change_cost[slot]:
            line = self._relaxation.slot_line[slot]
            cost += self._problem.run_cost(t, line, np.arange(len(cost)))
        return number, cost

    def _narrowed(self, bounds: np.ndarray) -> tuple[np.ndarray, float]:
        """The rows that fit the width, and the least bound of the others."""
        order = np.argpartition(bounds, self._width)
        cutoff = float(bounds[order[self._width]])
        self._dropped = min(self._dropped, cutoff)
        return order[: self._width], cutoff

    def _slot(
        self, states: _States, t: int, slot: int, to_go: np.ndarray, unsold: float, cutoff: float
    ) -> _States:
        problem, products, bounds, moves = self._problem, self._products, self._bounds, self._moves
        size = products.size[slot, problem.package]
        number, run_cost = self._runs(t, slot)
        may_idle = problem.allow_idle and bool(products.pinned[slot] < 0)
        runs = products.after_run, number, run_cost, may_idle
        stage = states.levels, states.spent, to_go, *runs
        done = count = 0
        while done < len(states.spent):
            began = done
            done, count = branch(*stage, unsold, cutoff, bounds, moves, done, count)
            if count > self._width:
                rows, cutoff = self._narrowed(bounds[:count])
                count = self._width
                bounds[:count], moves[:count] = bounds[rows], moves[rows]
            if not self._go_on(done - began):
                raise _CutShort
        children = states.only(moves[:count, 0])
        children.bound[:] = bounds[:count]
        children.trail[:, 2 + self._relaxation.slot_line[slot]] = moves[:count, 1]
        rows = np.flatnonzero(moves[:count, 1] != IDLE)
        product = moves[rows, 1]
        level = products.after_run[number[product], children.levels[rows, product]]
        if children.made.size:
            # Sums of these are exact, so runs in another order make the same state.
            whole = np.rint(size / self._grain) * self._grain
            made = np.minimum(children.made[rows, product] + whole[product], self._most[product])
            children.made[rows, product] = made
            # Two roundings must not add up.
            level -= (level > products.first_level[product]) & (
                products.output[np.maximum(level, 1) - 1] >= made
            )
        children.levels[rows, product] = level
        children.spent[rows] += run_cost[product]
        if children.space.size:
            children.space[rows, 0] += (size * problem.space)[product]
        return children.merged()

    def _closed(self, states: _States, t: int) -> _States:
        """The states once period ``t`` is paid for."""
        problem, choices = self._problem, self._relaxation.choices
        spent, space = states.spent.copy(), states.space.copy()
        pay_shortage(
            *(
                states.levels,
                spent,
                states.made,
                space,
                self._products.output,
                choices.need[:, t].copy(),
            ),
            *(self._rates.shortage_cost[:, t].copy(), problem.space),
            np.where(t + problem.incubation < problem.periods, problem.incubation, -1),
        )
        if space.size:
            # The rates have charged all space at its price. The true charge replaces that.
            excess = space[:, 0] + space[:, 1] - choices.room[t]
            spent += (
                problem.overflow_cost[t] * np.maximum(excess, 0) - self._space_price[t] * excess
            )
            space[:, 1:-1], space[:, -1] = space[:, 2:], 0
        return states._replace(spent=spent, space=space)
