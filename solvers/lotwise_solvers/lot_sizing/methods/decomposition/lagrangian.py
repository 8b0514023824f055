"""Prices for time on the resources, and the lower bound that they give.

Items are planned one after another at prices that rise with the overload as it stands, and each
plan moves the prices a little: a method of multipliers whose steps shrink. Any prices give a true
bound, which is what the items then cost, less the worth of all capacity.
"""

import math

import numpy as np

from lotwise_solvers.arrays import number
from lotwise_solvers.errors import amount
from lotwise_solvers.lot_sizing.methods.decomposition import exact_pricing, pricing
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.plant import UNLIMITED, Magnitudes, Plant
from lotwise_solvers.lot_sizing.presolve.conflicts import prove_infeasible
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding

_SECONDS_A_CELL = 1e-7
_LONGEST_STEP = 0.05
_FEWEST_RULED_SWEEPS = 4
_CHECKS = 6
_SQUEEZING_STEP = 1.0


class LagrangianDual:
    def __init__(
        self, search: LotSearch, plant: Plant, usual: Magnitudes, control: SearchControl
    ) -> None:
        self._search, self._plant, self._usual, self._control = search, plant, usual, control
        self._tables = pricing.prepare(plant, usual.lot)
        self._moving, self._steady = self._blank(), self._blank()
        self._users = np.maximum(np.bincount(plant.use_resource, minlength=len(plant.capacity)), 1)
        self._fixed_cost, self._highest_cost = _cost_range(search.problem, plant)
        self._sweep_seconds = plant.most.size * _SECONDS_A_CELL
        self._ruled: dict[int, exact_pricing.ExactSubproblem] = {}
        self.bound, self.best = -math.inf, np.zeros(plant.capacity.shape)
        self._raise_bound(self._moving)
        self._moving.gain[:] = 1 / self._users

    def _blank(self) -> pricing.Multipliers:
        shape = self._plant.capacity.shape
        return pricing.Multipliers(
            *(np.zeros(size) for size in (shape, shape[0], shape[0], shape, self._plant.most.shape))
        )

    @property
    def lots(self) -> np.ndarray:
        """The items' latest plans, which together come near to fitting."""
        return self._moving.lots

    def ascend(self, sweeps: int, first_step: float, last_step: float, seconds: float) -> None:
        """Make so many passes over the items, or as many as the seconds allow."""
        moving, steady, control = self._moving, self._steady, self._control
        began, checks = control.now, 0
        for sweep in range(1, sweeps + 1):
            done = min(max(sweep / sweeps, (control.now - began) / max(seconds, 1e-9)), 1.0)
            self._set_step(first_step * (last_step / first_step) ** done)
            order = control.rng.permutation(len(self._plant.bare))
            if control.over or math.isnan(self._sweep(moving, order)):
                return
            share = min(8 / sweep, 1)
            steady.prices[:] = share * moving.prices + (1 - share) * steady.prices
            last = done == 1 or not self._plant.use_route.size
            if last or (done * _CHECKS >= checks + 1 and sweep >= 4 * (checks + 1)):
                checks += 1
                self._raise_bound(steady)
            if last:
                return

    def seek_farkas_proof(self, seconds: float) -> None:
        """Try prices that dwarf every cost. If the bound stays as huge, there is no plan."""
        usual, prices = self._usual, self._moving.prices
        ordinary, limited = prices.copy(), self._plant.capacity < UNLIMITED
        times = 1e8 * (self._highest_cost + 1) / usual.stake.min()
        prices[:] = times * (ordinary + 0.1 * usual.worth[:, None] * limited)
        self.ascend(60, 0.5, 0.02, seconds)
        prices[:] = ordinary

    def price_exactly(self, seconds: float) -> None:
        """From now on plan items with lot rules exactly, as many as some seconds have room for."""
        problem, control = self._search.problem, self._control
        end, sweep_seconds = control.now + seconds, self._sweep_seconds
        for item in exact_pricing.ruled_items(problem, self._plant, self.lots).tolist():
            room = (end - control.now) / _FEWEST_RULED_SWEEPS - sweep_seconds
            if room <= 0 or control.over:
                break
            control.spend(exact_pricing.SECONDS_TO_PREPARE)
            candidate = exact_pricing.ExactSubproblem(problem, self._plant, item)
            if candidate.seconds < min(room, _LONGEST_STEP):
                self._ruled[item] = candidate
                sweep_seconds += candidate.seconds
        if self._ruled:
            self._sweep_seconds = sweep_seconds
            self.ascend(60, 0.3, 0.03, end - control.now - sweep_seconds)

    def perturb(self, seconds: float) -> None:
        """Move on to other plans at much the same prices."""
        self._set_step(0.07)
        count = len(self._plant.bare)
        turns = int(count * min(seconds / self._sweep_seconds, 5))
        self._sweep(self._moving, self._control.rng.integers(count, size=turns))

    def squeeze(self, seconds: float) -> Plan | None:
        """Lots that fit as they are, from planning for a little less than the capacity.

        With many items that is the quickest way to a plan. Lot rules may be broken.
        """
        plant, control, count = self._plant, self._control, len(self._plant.bare)
        self._set_step(_SQUEEZING_STEP)
        multipliers = pricing.Multipliers(*(values.copy() for values in self._moving))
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
        usual, moving = self._usual, self._moving
        level = usual.worth + np.minimum(moving.prices.mean(axis=1), 1e50)
        moving.penalty[:] = step * level / usual.time / np.sqrt(self._users)

    def _sweep(self, multipliers: pricing.Multipliers, items: np.ndarray) -> float:
        """Plan some items, and return what they cost. NaN if that could not be done."""
        search, count, total = self._search, len(self._plant.bare), 0.0
        size = 1 if self._ruled else max(int(count * _LONGEST_STEP / self._sweep_seconds), 1)
        self._control.spend(2e-5 + self._sweep_seconds * len(items) / count)
        for first in range(0, len(items), size):
            if first and search.budget.expired:
                return math.nan
            if (item := self._ruled.get(items[first])) is None:
                some = items[first : first + size]
                total += pricing.plan_items(self._plant, self._tables, multipliers, some)
            elif (total := total + item.plan(multipliers)) == math.inf:
                prove_infeasible(item.problem, search)
                return math.nan
        return total

    def _raise_bound(self, multipliers: pricing.Multipliers) -> None:
        total = self._sweep(multipliers, np.arange(len(self._plant.bare)))
        # The margin is for rounding, which matters once prices are huge.
        bound = (
            total * (1 - 1e-12)
            - (multipliers.prices * self._plant.capacity).sum()
            + self._fixed_cost
        )
        if bound > 1e4 * self._highest_cost + 1:
            self._search.prove_infeasible([self._shortfall(multipliers, bound)])
        elif bound > self.bound:
            self.bound, self.best = bound, multipliers.prices.copy()
            self._search.raise_bound(min(bound, self._search.cost))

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

    def making(lots: np.ndarray) -> float:
        rate = problem.unit_cost + problem.quadratic_cost * lots
        return float(np.vdot(problem.fixed_charge, lots > 0) + np.vdot(rate, lots))

    fixed = float(problem.opening_cost.sum()) + making(problem.fixed_plan)
    most_stock = np.maximum(plant.bare + np.cumsum(problem.arrivals(plant.most), axis=1), 0)
    stock = np.vdot(plant.holding_cost, most_stock) + np.vdot(
        plant.safety_stock_cost, plant.safety_stock
    )
    return fixed, fixed + making(plant.most) + stock + np.vdot(
        plant.owing_cost, np.maximum(-plant.bare, 0)
    )
