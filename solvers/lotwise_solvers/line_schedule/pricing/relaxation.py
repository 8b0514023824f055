"""The Lagrangian relaxation of the slots and the warehouse. Its multipliers are called prices.

At any prices, what the products would pay for their cheapest runs, less what the plant has to
sell, is a bound. In each period the plant sells the slots of its dearest option. Raising the
others to the same total can only help, so the prices move with those totals kept equal.
"""

from dataclasses import dataclass

import numpy as np

from lotwise_solvers.arrays import dot
from lotwise_solvers.line_schedule.choices import Choices
from lotwise_solvers.line_schedule.pricing.ascent import Ascent
from lotwise_solvers.line_schedule.pricing.levels import levels_of
from lotwise_solvers.line_schedule.pricing.products import (
    Subproblems,
    scratch_for,
    solve_subproblems,
)

# Sums of floats are off by about this share of their terms.
_NOISE = 1e-14
_NO_TABLE = np.zeros((0, 0))


@dataclass(frozen=True, kw_only=True, eq=False)
class Rates:
    """A plan's cost as a constant, a rate on each unit made, and a rate on each unit short."""

    constant: float
    # By product and period.
    unit_cost: np.ndarray
    shortage_cost: np.ndarray


def rates_at(choices: Choices, space_price: np.ndarray) -> Rates:
    problem, space = choices.problem, choices.problem.space[:, None]
    release = np.minimum(np.arange(problem.periods) + problem.incubation[:, None], problem.periods)
    carrying = choices.holding_cost + space * space_price
    owed_space = space * np.append(space_price, 0.0)[release]
    credit = (choices.holding_cost * choices.need).sum() + space_price @ choices.room
    return Rates(
        constant=float(choices.sunk_cost - credit),
        unit_cost=np.cumsum(carrying[:, ::-1], axis=1)[:, ::-1].copy(),
        shortage_cost=choices.holding_cost + choices.backlog_cost + owed_space,
    )


class Relaxation:
    """``cells``, the slots times the levels of all products, sets the work of a step."""

    def __init__(self, choices: Choices, cells: int) -> None:
        problem, self.choices = choices.problem, choices
        self._offer_period, self.offer_option = periods, options = np.nonzero(choices.allowed.T)
        self._slot_offer, self.slot_line = offers, lines = np.nonzero(
            choices.open[options, periods]
        )
        self._slot_period, self.slots = periods[offers], len(offers)
        sizes = problem.capacity[options[offers], lines]
        need = choices.need.max(axis=1)
        levels = levels_of(sizes, problem.package, need, cells // (self.slots + 1))
        self.exact, self.cells = levels.exact, self.slots * len(levels.output)
        # Roughly the microseconds of a step.
        self.work = 50 + (self.cells + 8 * self.slots * len(need)) / 1000
        self.subproblems = Subproblems(
            first_offer=periods.searchsorted(np.arange(problem.periods + 1)),
            first_slot=offers.searchsorted(np.arange(len(periods) + 1)),
            size=sizes,
            size_number=levels.size_number,
            first_level=levels.first,
            output=levels.output,
            after_run=levels.after_run,
            package=problem.package,
            need=choices.need,
            space=problem.space,
            incubation=problem.incubation,
            pinned=choices.pinned[self._slot_period, lines],
            previous=problem.previous_product[self._slot_period, lines],
            change_cost=problem.change_cost[self._slot_period],
        )
        self._scratch = scratch_for(self.subproblems)
        self._plain_rates = rates_at(choices, np.zeros(problem.periods))
        self._cost_of_idling = dot(choices.backlog_cost, np.abs(choices.need))

        # The best prices so far: those of the slots, then those of space by period.
        self.prices = self._point = np.zeros(self.slots + problem.periods)
        self.bound, self.steps = -np.inf, 0
        run = float(sizes.sum() / max(np.count_nonzero(sizes), 1))
        self._ascent = Ascent(len(self.prices), 2 * run * choices.mismatch_cost or 1.0)
        # Space is traded by the run, which puts its prices on the scale of the slots'.
        self._space_unit = 2 * run * float(problem.space.mean()) or 1.0
        self._per_line = 1 / np.maximum(np.diff(self.subproblems.first_slot), 1)
        weights = self._per_line * (np.diff(self.subproblems.first_slot) > 0)
        self._offer_weight = weights / np.maximum(np.bincount(periods, weights), 1e-9)[periods]
        # A period's prices may all have far to go, while small differences between them matter.
        slots = np.maximum(np.bincount(self._slot_period, minlength=problem.periods), 1)
        self._common_boost = (np.sqrt(5 * np.bincount(periods)) - 1) / slots

    def learn_from(self, other: "Relaxation") -> None:
        """Start from the prices of the same plant under other piping.

        A slot that the other has keeps its price. A new one gets the average of its period.
        """
        periods, known = self.choices.problem.periods, other.prices[: other.slots]
        counts = np.maximum(np.bincount(other._slot_period, minlength=periods), 1)
        table = np.empty(self.choices.open.shape)
        table[:] = (np.bincount(other._slot_period, known, periods) / counts)[:, None]
        table[other._places()] = known
        prices = self._levelled(table[self._places()])
        self._point = np.concatenate([prices, other.prices[other.slots :]])
        if not self.choices.allowed[~other.choices.allowed].any():
            self._ascent.step *= 0.3

    def start_at(self, unit_values: np.ndarray) -> int:
        """Start from prices in proportion to these, if they beat 0. Returns the steps taken."""
        worth = self.subproblems.size * unit_values.T[self._slot_period]
        prices = np.append(self._levelled(worth.max(axis=1)), self._point[self.slots :])
        if not prices.any():
            return 0
        tries = [share * prices for share in (0.0, 0.5, 1.0)]
        self._point = max(tries, key=lambda point: self._evaluate(point, _NO_TABLE)[0])
        return len(tries)

    def _levelled(self, prices: np.ndarray) -> np.ndarray:
        """Prices raised until all options of a period have the same total."""
        totals = self._by_offer(prices)
        highest = np.maximum.reduceat(totals, self.subproblems.first_offer[:-1])
        return prices + ((highest[self._offer_period] - totals) * self._per_line)[self._slot_offer]

    def _places(self) -> tuple[np.ndarray, ...]:
        return self.offer_option[self._slot_offer], self._slot_period, self.slot_line

    def _by_offer(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._slot_offer, values[: self.slots], len(self.offer_option))

    def income(self, prices: np.ndarray) -> np.ndarray:
        """By period, what the slots of the dearest option sell for."""
        return np.maximum.reduceat(self._by_offer(prices), self.subproblems.first_offer[:-1])

    def rounding_error(self) -> float:
        """How far a plan's cost may be off when it is summed from the terms at the best prices."""
        choices = self.choices
        rates = rates_at(choices, self.prices[self.slots :])
        terms = dot(rates.shortage_cost, np.abs(choices.need)) + np.abs(self.prices).sum()
        return _NOISE * float(abs(rates.constant) + terms)

    def costs_to_go(self) -> np.ndarray:
        """By period and level, a product's least cost after the last slot, at the best prices."""
        table = np.empty((self.choices.problem.periods, len(self.subproblems.output)))
        self._evaluate(self.prices, table)
        return table

    def _evaluate(self, prices: np.ndarray, table: np.ndarray) -> tuple[float, np.ndarray]:
        """The bound at these prices, and the products' demand for slots and for space."""
        wanted, space_price = np.zeros(len(prices)), prices[self.slots :]
        rates = rates_at(self.choices, space_price) if space_price.any() else self._plain_rates
        paid = solve_subproblems(
            *(self.subproblems, self._scratch, prices[: self.slots]),
            *(rates.unit_cost, rates.shortage_cost, wanted, table),
        )
        income = float(self.income(prices).sum())
        # The terms can dwarf their sum, so allow for their rounding.
        noise = _NOISE * (abs(rates.constant) + abs(paid) + abs(income) + self._cost_of_idling)
        return rates.constant + paid - income - noise, wanted

    def improve(self) -> None:
        """Take one subgradient step."""
        problem, slots, point = self.choices.problem, self.slots, self._point
        # Only a line that must run can have a negative price. Space costs at most its overflow.
        prices = np.maximum(point, 0) if problem.allow_idle else point.copy()
        prices[slots:] = np.minimum(np.maximum(point[slots:], 0), problem.overflow_cost)
        bound, slope = self._evaluate(prices, _NO_TABLE)
        self.steps += 1
        if bound > self.bound:
            self.prices, self.bound = prices, bound
        # Outside those limits the slope points back inside.
        wanted, space, low = slope[:slots], slope[slots:], point < prices
        np.maximum(wanted, 1.2, out=wanted, where=low[:slots])
        wanted -= self._supply(wanted)
        space -= self.choices.room
        space *= (problem.overflow_cost > 0) / self._space_unit
        if self.choices.overflow_matters:
            np.maximum(space, 0.5, out=space, where=low[slots:])
            np.minimum(space, -0.5, out=space, where=point[slots:] > prices[slots:])
        move = self._boosted(self._ascent.move(self._boosted(slope)))
        move[slots:] /= self._space_unit
        self._point = point + move

    def _supply(self, wanted: np.ndarray) -> np.ndarray | float:
        """Each period shared among its options, so that their totals all feel the same push."""
        if len(self.offer_option) == self.choices.problem.periods:
            return 1.0
        mean = self._by_offer(wanted) * self._per_line
        excess = np.bincount(self._offer_period, mean)[self._offer_period] - 1
        return (mean - excess * self._offer_weight)[self._slot_offer]

    def _boosted(self, vector: np.ndarray) -> np.ndarray:
        common = np.bincount(self._slot_period, vector[: self.slots], len(self._common_boost))
        vector[: self.slots] += (common * self._common_boost)[self._slot_period]
        return vector
