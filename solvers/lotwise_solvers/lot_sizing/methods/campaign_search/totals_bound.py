"""A quick Lagrangian bound for large problems, from `decomposition`'s, with a price on space too.

It sees only totals. A route pays its cheapest start in each period in which it makes something,
and each line is given back one start a period, for the lot that may have been set up already.
"""

from dataclasses import replace

import numpy as np

from lotwise_solvers.lot_sizing.methods.decomposition import pricing
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.lagrangian import LagrangianDual
from lotwise_solvers.lot_sizing.methods.decomposition.plant import magnitudes, plant_of
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import Lines


def _cheapest_entries(lines: Lines, routes: np.ndarray, table: np.ndarray) -> np.ndarray:
    """For each of a line's routes, the least entry of a table on the way in from another."""
    rows, row, alike = np.unique(lines.leaving[routes], return_inverse=True, return_counts=True)
    entries = table[rows[:, None] + lines.entering[routes]]
    alone = np.flatnonzero(alike[row] == 1)
    entries[row[alone], alone] = np.inf
    return entries.min(axis=0) if len(routes) > 1 else np.zeros(1)


def _capped(charges: np.ndarray, made: np.ndarray, periods: int) -> np.ndarray:
    """The highest charge is given back in each period, so it must fall on at least as many lots."""
    paid = np.sort(charges[made])
    return np.minimum(charges, paid[-periods] if 0 < periods <= len(paid) else 0.0)


def without_order(problem: Problem, plan: Plan) -> tuple[Problem, float]:
    """A problem without lines, whose optimum is a lower bound once the second value is taken off.

    Any plan will do. A good one gives a better bound.
    """
    if (lines := problem.lines) is None:
        return problem, 0.0
    on_line, rebate = problem.sequenced[problem.use_route], 0.0
    setup_cost, setup_time = problem.setup_cost.copy(), problem.setup_time * ~on_line
    capacity, max_setups = problem.capacity.copy(), problem.max_setups.copy()
    max_setups[problem.use_resource[on_line[:, 0]]] = np.inf
    for line in lines.used:
        uses = np.flatnonzero(problem.use_resource == line)
        routes, working = problem.use_route[uses], problem.capacity[line] > 0
        working |= (problem.unit_time[uses] == 0).any(axis=0)
        made, periods = plan[routes] > 0, int(working.sum())
        cost = setup_cost[routes] + _cheapest_entries(lines, routes, lines.cost)[:, None]
        time = problem.setup_time[uses] + _cheapest_entries(lines, routes, lines.time)[:, None]
        setup_cost[routes], setup_time[uses] = (
            _capped(x, made, periods) * working for x in (cost, time)
        )
        rebate += setup_cost[routes].max(axis=0).sum()
        capacity[line] += setup_time[uses].max(axis=0)
        max_setups[line] = problem.max_setups[line] + 1
    easier = replace(
        problem,
        lines=None,
        setup_cost=setup_cost,
        setup_time=setup_time,
        capacity=capacity,
        max_setups=max_setups,
        min_lot=problem.min_lot * ~problem.sequenced,
    )
    return easier, rebate


def with_rent(problem: Problem, rent: np.ndarray) -> tuple[Problem, float]:
    """The same for the warehouse, whose space has a price in each period instead of a limit."""
    holding = problem.holding_cost + problem.space[:, None] * rent
    unlimited = np.full(problem.warehouse_capacity.shape, np.inf)
    rebate = float(problem.warehouse_capacity[0, rent > 0] @ rent[rent > 0])
    return replace(problem, holding_cost=holding, warehouse_capacity=unlimited), rebate


class TotalsDual(LagrangianDual):
    """The rent moves after each pass over the items, by steps that shrink when they turn round."""

    def __init__(self, search: LotSearch, plan: Plan, control: SearchControl) -> None:
        whole = self._whole = search.problem
        self.rent, self.best_rent, self._turn = np.zeros((3, whole.periods))
        easier, self._rebate = without_order(whole, plan)
        self._easier = with_rent(easier, self.rent)[0]
        plant = plant_of(self._easier)
        usual = magnitudes(self._easier, plant)
        stored = whole.space[whole.route_item] * usual.lot
        self._worth = usual.stake.sum() / max(stored.sum(), 1e-30)
        self._step = np.full(whole.periods, 0.03 * self._worth)
        self._mean_rent = self.rent.copy()
        self._outer = search
        super().__init__(
            search.child(self._easier, 1.0),
            plant._replace(holding_cost=plant.holding_cost.copy()),
            usual,
            control,
        )

    def _charge(self, rent: np.ndarray) -> float:
        priced, rebate = with_rent(self._whole, rent)
        self._plant.holding_cost[:] = priced.holding_cost
        return rebate

    def _sweep(self, multipliers: pricing.Multipliers, items: np.ndarray) -> float:
        whole = self._whole
        if "warehouse" not in whole.features:
            return super()._sweep(multipliers, items) - self._rebate
        moving = multipliers is self._current
        rebate = self._charge(self.rent if moving else self._mean_rent)
        total = super()._sweep(multipliers, items) - self._rebate - rebate
        if moving:
            space = whole.space_used(whole.net_stock(multipliers.lots + whole.fixed_plan))
            turn = np.sign(space - whole.warehouse_capacity[0])
            self._step *= np.where(
                turn * self._turn < 0, 0.6, np.where((turn > 0) | (self.rent > 0), 1.2, 1.0)
            )
            highest = whole.overflow_cost[0] if whole.may_overflow else 1e4 * self._worth
            self._step = np.clip(self._step, 1e-3 * self._worth, 0.3 * (self._worth + self.rent))
            self.rent, self._turn = np.clip(self.rent + turn * self._step, 0, highest), turn
            self._mean_rent += 0.2 * (self.rent - self._mean_rent)
        return total

    def _raise_bound(self, multipliers: pricing.Multipliers) -> None:
        """Only a bound is claimed, since a huge one could come from the rent."""
        total = self._sweep(multipliers, np.arange(len(self._plant.bare)))
        priced = (multipliers.prices * self._plant.capacity).sum()
        if (bound := total - 1e-12 * abs(total) - priced + self._fixed_cost) > self.bound:
            self.bound, self.best, self.best_rent = (
                bound,
                multipliers.prices.copy(),
                self._mean_rent.copy(),
            )
            self._outer.raise_bound(max(bound, 0.0))
