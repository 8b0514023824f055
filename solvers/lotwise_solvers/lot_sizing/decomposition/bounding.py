"""Prices for time on the resources, and the lower bound that they give.

Items are planned one after another at prices that rise with the overload as it stands, and each
plan moves the prices a little: a method of multipliers whose steps shrink. Any prices give a true
bound, which is what the items then cost, less the worth of all capacity.
"""

import math

import numpy as np

from lotwise_solvers.arrays import number
from lotwise_solvers.errors import amount
from lotwise_solvers.lot_sizing.decomposition import pricing
from lotwise_solvers.lot_sizing.decomposition.pace import Pace
from lotwise_solvers.lot_sizing.decomposition.plant import Magnitudes, Plant
from lotwise_solvers.lot_sizing.parts import LotSearch
from lotwise_solvers.lot_sizing.problem import Problem
from lotwise_solvers.model import Finding

_SECONDS_A_CELL = 1e-7
_CELLS_A_SLICE = 100_000
_CHECKS = 6


class Prices:
    def __init__(
        self,
        search: LotSearch,
        plant: Plant,
        usual: Magnitudes,
        pace: Pace,
        rng: np.random.Generator,
    ) -> None:
        self._search, self._plant, self._usual, self._pace, self._rng = (
            search,
            plant,
            usual,
            pace,
            rng,
        )
        self._tables = pricing.prepare(plant, usual.lot)
        self._moving, self._steady = self._market(), self._market()
        self._users = np.maximum(np.bincount(plant.use_resource, minlength=len(plant.capacity)), 1)
        self._fixed_cost, self._highest_cost = _cost_range(search.problem, plant)
        self.sweep_seconds = 2e-5 + plant.most.size * _SECONDS_A_CELL
        self.bound, self.best = -math.inf, np.zeros(plant.capacity.shape)
        self._usable = self._sweep(self._moving, np.arange(len(plant.bare)), bounding=True)
        self._moving.gain[:] = 1 / self._users

    def _market(self) -> pricing.Market:
        shape = self._plant.capacity.shape
        return pricing.Market(
            *(np.zeros(size) for size in (shape, shape[0], shape[0], shape, self._plant.most.shape))
        )

    @property
    def lots(self) -> np.ndarray:
        """The items' latest plans, which together come near to fitting."""
        return self._moving.lots

    def refine(self, sweeps: int, first_step: float, last_step: float, seconds: float) -> None:
        """Make so many passes over the items, or as many as the seconds allow."""
        moving, steady, pace, usual = self._moving, self._steady, self._pace, self._usual
        if not self._plant.use_route.size:
            return
        began, checks, count = pace.now, 0, len(self._plant.bare)
        for sweep in range(1, sweeps + 1):
            done = min(max(sweep / sweeps, (pace.now - began) / max(seconds, 1e-9)), 1.0)
            step = first_step * (last_step / first_step) ** done
            level = usual.worth + np.minimum(moving.prices.mean(axis=1), 1e12 * usual.worth)
            moving.stiffness[:] = step * level / usual.time / np.sqrt(self._users)
            if (
                not self._usable
                or pace.over
                or not self._sweep(moving, self._rng.permutation(count))
            ):
                return
            steady.prices[:] += (moving.prices - steady.prices) * min(8 / sweep, 1)
            if done == 1 or (done * _CHECKS >= checks + 1 and sweep >= 4 * (checks + 1)):
                checks += 1
                self._sweep(steady, np.arange(count), bounding=True)
            if done == 1:
                return

    def _sweep(self, market: pricing.Market, items: np.ndarray, *, bounding: bool = False) -> bool:
        """Plan every item, and return whether that was done."""
        total, size = 0.0, max(int(len(items) * _CELLS_A_SLICE / market.lots.size), 1)
        self._pace.spend(self.sweep_seconds)
        for first in range(0, len(items), size):
            if first and self._search.budget.expired:
                return False
            total += pricing.plan_items(
                self._plant, self._tables, market, items[first : first + size]
            )
        if bounding and not math.isnan(total):
            self._take_bound(market, total)
        return not math.isnan(total)

    def _take_bound(self, market: pricing.Market, total: float) -> None:
        # The margin is for rounding, which matters once prices are huge.
        bound = (
            total * (1 - 1e-12) - (market.prices * self._plant.capacity).sum() + self._fixed_cost
        )
        if bound > 1e4 * self._highest_cost + 1:
            self._search.prove_infeasible([self._shortfall(market, bound)])
        elif bound > self.bound:
            self.bound, self.best = bound, market.prices.copy()
            self._search.raise_bound(min(bound, self._search.cost))

    def _shortfall(self, market: pricing.Market, bound: float) -> Finding:
        """Prices that bound the cost above any plan's show time that is missing, and where."""
        ids = self._search.problem.resource_ids
        k = int((market.prices.sum(axis=1) * self._usual.time).argmax())
        prices = market.prices[k]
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
        return float(np.vdot(problem.setup_cost, lots > 0) + np.vdot(rate, lots))

    fixed = float(problem.opening_cost.sum()) + making(problem.frozen_plan)
    most_stock = np.maximum(plant.bare + np.cumsum(problem.arrivals(plant.most), axis=1), 0)
    stock = np.vdot(plant.holding_cost, most_stock) + np.vdot(
        plant.safety_stock_cost, plant.safety_stock
    )
    return fixed, fixed + making(plant.most) + stock + np.vdot(
        plant.owing_cost, np.maximum(-plant.bare, 0)
    )
