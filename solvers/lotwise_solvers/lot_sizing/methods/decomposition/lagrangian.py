"""The Lagrangian dual of the resources' limits: prices for time, and the bound that they give.

Items are planned one after another at prices that rise with the overload as it stands, and each
plan moves the prices a little: an incremental subgradient method on an augmented Lagrangian. Any
prices give a true bound, which is what the items then cost, less the worth of all capacity.
"""

import math

import numpy as np

from lotwise_solvers.arrays import dot, number
from lotwise_solvers.errors import amount
from lotwise_solvers.lot_sizing.methods.decomposition import exact_pricing, pricing
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.plant import UNLIMITED, Magnitudes, Plant
from lotwise_solvers.lot_sizing.methods.decomposition.scaling import PriceScaling
from lotwise_solvers.lot_sizing.presolve.conflicts import prove_infeasible
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding

_SECONDS_A_CELL = 1e-7
_LONGEST_STEP = 0.05
_FEWEST_EXACT_SWEEPS = 4
_CHECKS = 6
# The average of the prices weighs a sweep by about this power of its number.
_AVERAGING = 5
# Prices differ from one period to the next by far less than their height.
_SHARE_OF_PRICE = 0.15
_TIGHTENING_STEP = 1.0


class LagrangianDual:
    def __init__(
        self, search: LotSearch, plant: Plant, usual: Magnitudes, control: SearchControl
    ) -> None:
        self._search, self._plant, self._usual, self._control = search, plant, usual, control
        self.tables = pricing.prepare(plant, usual.lot)
        self._current, self._average = self._blank(), self._blank()
        self._users = np.maximum(np.bincount(plant.use_resource, minlength=len(plant.capacity)), 1)
        self._fixed_cost, self._highest_cost = _cost_range(search.problem, plant)
        self._nominal_seconds = plant.most.size * _SECONDS_A_CELL
        self._exact: dict[int, exact_pricing.ExactSubproblem] = {}
        self._spread_step = 0.0
        self.bound, self.best = -math.inf, np.zeros(plant.capacity.shape)
        began = control.now
        self._raise_bound(self._current)
        # What a pass over the items takes here and now, on a machine that may be busy.
        self.sweep_seconds = max(control.now - began, 1e-6)
        self._current.gain[:] = 1 / self._users

    def _blank(self) -> pricing.Multipliers:
        plant, rows = self._plant, self._plant.capacity.shape
        shapes = rows, rows[0], rows[0], plant.bare.shape, rows, plant.most.shape
        return pricing.Multipliers(*map(np.zeros, shapes))

    @property
    def lots(self) -> np.ndarray:
        """The items' latest plans, which together come near to fitting."""
        return self._current.lots

    @property
    def fits(self) -> bool:
        return bool((self._current.load <= self._plant.capacity).all())

    @property
    def prices(self) -> np.ndarray:
        """The latest, without their noise. Those of the `best` bound may be older."""
        return self._average.prices

    def guess_prices(self, cost: float) -> None:
        """Start the prices from what some plan pays for removing the unpriced lots' overload."""
        capacity, load, worth = self._plant.capacity, self._current.load, self._usual.worth
        excess = np.maximum(np.cumsum(load - capacity, axis=1).max(axis=1), 0)
        if excess.any():
            busy = (excess > 0) | (load.sum(axis=1) > 0.7 * capacity.sum(axis=1))
            # An early hour is worth more, as it ends a longer wait.
            shape = (
                np.linspace(0.6, 0.2, capacity.shape[1]) * (capacity > 0) * (capacity < UNLIMITED)
            )
            level = (cost - self.bound) / (excess @ worth)
            self._current.prices[:] = level * (worth * busy)[:, None] * shape

    def ascend(self, sweeps: int, first_step: float, last_step: float, seconds: float) -> None:
        """Make so many passes over the items, or as many as the seconds allow."""
        current, average, control = self._current, self._average, self._control
        began, checks = control.now, 0
        scaling = PriceScaling(self._plant.capacity, self._usual.worth, first_step)
        for sweep in range(1, sweeps + 1):
            done = min(max(sweep / sweeps, (control.now - began) / max(seconds, 1e-9)), 1.0)
            self._set_step(first_step * (last_step / first_step) ** done)
            order = control.rng.permutation(len(self._plant.bare))
            if control.over or math.isnan(self._sweep(current, order)):
                return
            scaling.apply(current.prices, current.load)
            share = min(_AVERAGING / sweep, 1)
            average.prices[:] = share * current.prices + (1 - share) * average.prices
            average.spread[:] += share * (current.spread - average.spread)
            last = done == 1 or not self._plant.use_route.size
            due = done * _CHECKS >= checks + 1 and sweep >= 8 * (checks + 1)
            if last or due:
                checks += 1
                self._raise_bound(average)
            if last:
                return

    def seek_farkas_proof(self, seconds: float) -> None:
        """Try prices that dwarf every cost. If the bound stays as huge, there is no plan."""
        usual, prices = self._usual, self._current.prices
        ordinary, limited = prices.copy(), self._plant.capacity < UNLIMITED
        times = 1e8 * (self._highest_cost / usual.stake.min() + 1)
        prices[:] = times * (ordinary + 0.1 * usual.worth[:, None] * limited)
        self.ascend(60, 2, 0.1, seconds)
        prices[:] = self._average.prices[:] = ordinary

    def price_exactly(self, seconds: float) -> None:
        """From now on plan items with lot rules exactly, as many as some seconds have room for."""
        problem, control = self._search.problem, self._control
        end, sweep_seconds = control.now + seconds, self._nominal_seconds
        for item in exact_pricing.ruled_items(problem, self._plant, self.lots).tolist():
            room = (end - control.now) / _FEWEST_EXACT_SWEEPS - sweep_seconds
            if room <= 0 or control.over:
                break
            control.spend(exact_pricing.SECONDS_TO_PREPARE)
            candidate = exact_pricing.ExactSubproblem(problem, self._plant, item)
            if candidate.seconds < min(room, _LONGEST_STEP):
                self._exact[item] = candidate
                sweep_seconds += candidate.seconds
        if self._exact:
            self._nominal_seconds, seconds = sweep_seconds, end - control.now - sweep_seconds
            # A few long steps would lose more than they find.
            step = 0.3 * min(max(seconds / sweep_seconds, 2) / 30, 1) ** 1.5
            self.ascend(60, step, step / 10, seconds)

    def perturb(self, seconds: float) -> None:
        """Move on to other plans at much the same prices."""
        self._set_step(0.07)
        count = len(self._plant.bare)
        turns = int(count * min(seconds / self._nominal_seconds, 5))
        self._sweep(self._current, self._control.rng.integers(count, size=turns))

    def tighten(self, seconds: float) -> Plan | None:
        """Lots that fit as they are, from planning for a little less than the capacity.

        With many items that is the quickest way to a plan. Lot rules may be broken.
        """
        plant, control, count = self._plant, self._control, len(self._plant.bare)
        self._set_step(_TIGHTENING_STEP)
        multipliers = pricing.Multipliers(*(values.copy() for values in self._current))
        margin, end = np.zeros(plant.capacity.shape), control.now + seconds
        while (overloaded := multipliers.load - margin > plant.capacity).any():
            more = overloaded * (0.02 * self._usual.time[:, None] + 0.02 * margin)
            margin += more
            multipliers.load[:] += more
            items = control.rng.integers(count, size=max(count // 50, 5))
            if control.now > end or control.over or math.isnan(self._sweep(multipliers, items)):
                return None
        return multipliers.lots

    def _set_step(self, step: float) -> None:
        usual, current = self._usual, self._current
        level = usual.worth + _SHARE_OF_PRICE * current.prices.mean(axis=1)
        self._spread_step = math.sqrt(step) / 2
        current.penalty[:] = step * level / usual.time / np.sqrt(self._users)

    def _sweep(self, multipliers: pricing.Multipliers, items: np.ndarray) -> float:
        """Plan some items, and return what they cost. NaN if that could not be done."""
        budget, count, total = self._search.budget, len(self._plant.bare), 0.0
        step = self._spread_step if multipliers is self._current else 0.0
        size = 1 if self._exact else max(int(count * _LONGEST_STEP / self._nominal_seconds), 1)
        self._control.spend(2e-5 + self._nominal_seconds * len(items) / count)
        for first in range(0, len(items), size):
            # The first pass has the only bound there may be, and guides the first plan.
            if first and (budget.expired if self.bound > -math.inf else budget.cancelled):
                return math.nan
            if (item := self._exact.get(items[first])) is None:
                some = items[first : first + size]
                total += pricing.plan_items(self._plant, self.tables, multipliers, some, step)
            elif (total := total + item.plan(multipliers)) == math.inf:
                prove_infeasible(item.problem, self._search)
                return math.nan
        return total

    def _raise_bound(self, multipliers: pricing.Multipliers) -> None:
        total = self._sweep(multipliers, np.arange(len(self._plant.bare)))
        # The margin is for rounding, which matters once prices are huge.
        bound = total * (1 - 1e-12) - (multipliers.prices * self._plant.capacity).sum()
        bound += self._fixed_cost
        if bound > 1e4 * self._highest_cost + self._usual.stake.max():
            self._search.prove_infeasible([self._shortfall(multipliers, bound)])
        elif bound > self.bound:
            self.bound, self.best = bound, multipliers.prices.copy()
            self._search.raise_bound(bound)

    def _shortfall(self, multipliers: pricing.Multipliers, bound: float) -> Finding:
        """Prices that bound the cost above any plan's show time that is missing, and where."""
        ids = self._search.problem.resource_ids
        k = int((multipliers.prices.sum(axis=1) * self._usual.time).argmax())
        prices = multipliers.prices[k]
        period = int(np.flatnonzero(prices > 1e-3 * prices.max())[-1]) + 1
        name, short = ids[k % len(ids)], (bound - self._highest_cost) / prices.max()
        short, unit = (short, "") if k < len(ids) else (math.ceil(short), " lots")
        return {
            "message": f"{name} is at least {amount(short)}{unit} short by period {period}",
            "resource": name,
            "period": period,
            "amount": number(short),
        }


def _cost_range(problem: Problem, plant: Plant) -> tuple[float, float]:
    """What every plan pays besides its items' costs, and more than the best plan can cost."""
    most_stock = np.maximum(plant.bare + np.cumsum(problem.arrivals(plant.most), axis=1), 0)
    stock = dot(plant.holding_cost, most_stock) + dot(plant.safety_stock_cost, plant.safety_stock)
    owing = dot(plant.owing_cost, np.maximum(-plant.bare, 0))
    return problem.sunk_cost, problem.sunk_cost + problem.making_cost(plant.most) + stock + owing
