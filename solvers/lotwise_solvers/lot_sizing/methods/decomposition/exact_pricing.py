"""Lagrangian subproblems with every lot rule, on `stock_dp`: slower, for a better bound."""

import math
from dataclasses import replace

import numpy as np

from lotwise_solvers.lot_sizing.methods.decomposition.plant import Plant
from lotwise_solvers.lot_sizing.methods.decomposition.pricing import Multipliers
from lotwise_solvers.lot_sizing.methods.stock_dp.grid import lay_grid
from lotwise_solvers.lot_sizing.methods.stock_dp.policy import Policy
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem

SECONDS_TO_PREPARE = 1e-3
_SECONDS_A_CALL, _SECONDS_A_STEP = 1.5e-4, 1e-8


def ruled_items(problem: Problem, plant: Plant, priced: Plan) -> np.ndarray:
    """The items with rules that `pricing` leaves out, or whose priced lots no resource holds.

    Those whose priced lots are furthest from any allowed size come first.
    """
    common = plant.common_multiple[plant.route_item, None]
    ruled = (plant.least > common) | (plant.quadratic_cost > 0) | (priced > plant.most)
    if np.isfinite(problem.max_lot).any():
        ruled |= problem.max_lot < limits.needed(problem)
    items = np.unique(plant.route_item[(ruled & (plant.most > 0)).any(axis=1)])
    off = np.maximum(priced / np.maximum(plant.most, 1e-9) - 1, 0) + (priced < plant.least) / 4
    distance = np.bincount(plant.route_item, (off * (priced > 0)).sum(axis=1))
    return items[np.argsort(-distance[items], kind="stable")]


class ExactSubproblem:
    def __init__(self, problem: Problem, plant: Plant, item: int) -> None:
        self.problem, self._plant = problem.only(np.array([item])), plant
        self._routes = slice(plant.first_route[item], plant.first_route[item + 1])
        self._uses = range(plant.first_use[self._routes.start], plant.first_use[self._routes.stop])
        # What a resource holds is rounded up, since its decimals would make the grid too fine.
        max_lot = np.minimum(self.problem.max_lot, np.ceil(limits.lot_range(self.problem).most))
        relaxed = replace(limits.without_resource_limits(self.problem), max_lot=max_lot)
        self._grid = grid = lay_grid(relaxed)
        self.seconds = math.inf if grid is None else _SECONDS_A_CALL + grid.work * _SECONDS_A_STEP

    def plan(self, multipliers: Multipliers) -> float:
        """As `pricing.plan_items` does. The cost is infinite if the item has no plan."""
        plant, grid, problem = self._plant, self._grid, self.problem
        if grid is None or not grid.widths.all():
            return math.inf
        extra = np.zeros((2, *problem.fixed_charge.shape))
        for use in self._uses:
            k, route = plant.use_resource[use], plant.use_route[use] - self._routes.start
            surcharge = multipliers.penalty[k] * (multipliers.load[k] - plant.capacity[k])
            price = np.maximum(multipliers.prices[k] + surcharge, 0)
            multipliers.prices[k] += multipliers.gain[k] * (price - multipliers.prices[k])
            extra[0, route] += price * plant.setup_time[use]
            extra[1, route] += price * plant.unit_time[use] * grid.step
        prices = grid.prices.copy()
        for column in range(2):
            prices[:, column] += problem.by_arrival(extra[column]).T.ravel()
        policy = Policy(problem, replace(grid, prices=prices))
        policy.sweep_to(0)
        if np.isfinite(policy.to_go[0]):
            self._add_load(multipliers, -1)
            multipliers.lots[self._routes] = policy.plan() * np.isnan(problem.fixed)
            self._add_load(multipliers, 1)
        return float(policy.to_go[0])

    def _add_load(self, multipliers: Multipliers, sign: int) -> None:
        plant = self._plant
        for use in self._uses:
            lots = multipliers.lots[plant.use_route[use]]
            time = plant.unit_time[use] * lots + plant.setup_time[use] * (lots > 0)
            multipliers.load[plant.use_resource[use]] += sign * time
