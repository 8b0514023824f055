"""The bound of a whole problem: the exact cost of its frozen start, and relaxations of the rest."""

import numpy as np

from lotwise_solvers.lot_sizing import costing, windows
from lotwise_solvers.lot_sizing.methods.level_search.echelons import echelons_of
from lotwise_solvers.lot_sizing.methods.level_search.lagrangian import Lagrangian
from lotwise_solvers.lot_sizing.methods.level_search.pegging import pegged
from lotwise_solvers.lot_sizing.problem import Problem


def _frozen_periods(problem: Problem) -> int:
    """How many periods at the start leave no choice. At least one period is left over."""
    settled = ~np.isnan(problem.fixed) | ~problem.arrives_in_time
    settled = np.where(problem.sequenced, problem.in_order > 0, settled)
    return int(np.argmin(np.append(settled[:, :-1].all(axis=0), False)))


class Bound:
    def __init__(self, problem: Problem, worth: np.ndarray) -> None:
        """``worth`` is a rough price of each resource's time."""
        self._first, self._spent, self._rest = _frozen_periods(problem), 0.0, problem
        if self._first:
            plan = problem.ordered(problem.fixed_plan)
            costs = costing.cost(problem, plan).by_period.values()
            self._spent = float(sum(cost[: self._first].sum() for cost in costs))
            self._rest = windows.cut(problem, plan, self._first, problem.periods)
        # Limits on setups that end with the frozen periods leave the rest fewer resources.
        counted, kept = (np.isfinite(each.max_setups).any(axis=1) for each in (problem, self._rest))
        self._rows = np.flatnonzero(np.append(np.ones(len(counted), bool), kept[counted]))
        self._shape = len(counted) + int(counted.sum()), problem.periods
        self._whole = self._latest = Lagrangian(echelons_of(self._rest, worth[self._rows]))

    @property
    def value(self) -> float:
        best = max(self._whole.best, self._latest.best)
        return self._spent + best - 1e-9 * (self._spent + abs(best))

    @property
    def cells(self) -> int:
        return self._latest.echelons.routes.charge.size

    @property
    def time(self) -> np.ndarray:
        """The price of each slot."""
        time = np.zeros(self._shape)
        time[self._rows, self._first :] = self._whole.time
        return time

    @property
    def holding(self) -> np.ndarray:
        """The rate on each item's stock."""
        return np.pad(self._whole.holding, ((0, 0), (self._first, 0)))

    def peg(self, stake: float) -> bool:
        """Go on with copies of the shared components, if there are any."""
        if (echelons := pegged(self._rest, self._whole.echelons, stake)) is None:
            return False
        self._latest = Lagrangian(echelons)
        self._latest.start_from(self._whole)
        return True

    def step(self, size: float) -> None:
        self._latest.step(size)
