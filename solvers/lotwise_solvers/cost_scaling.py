"""Objective scaling: the costs that HiGHS sees, and how far its bound can then be trusted.

HiGHS's tolerances are absolute, so it takes a cost below 1e-7 for none, and beside a huge cost it
loses the digits of the others. Both let it prove a wrong optimum. So the objective is multiplied
by a power of two that brings the optimum to a fixed size, and the costs that are huge against that
are capped. Capping gives a relaxation, so a bound stays true.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

# In scaled money: the size that the optimum is brought to, and the sizes that will do.
_TARGET, _SMALLEST, _LARGEST = 2.0**17, 2.0**13, 2.0**30
_CAP = 2.0**30
# What the tolerances may add to a bound. From `_SMALLEST` up, that is well within the proof gap.
_ERROR = 2.0**-10
# HiGHS's own feasibility tolerance for a MIP, and the one for programs with very dear columns.
_LOOSE, _TIGHT = 1e-6, 1e-9


@dataclass(frozen=True, eq=False)
class Objective:
    """A program's own costs, with the lower bounds of their columns."""

    costs: np.ndarray
    lower: np.ndarray
    offset: float

    def at(self, values: np.ndarray) -> float:
        # A column a tolerance below its bound earns nothing.
        return float((self.costs * np.maximum(values, self.lower)).sum()) + self.offset

    def guess(self) -> float:
        """The size of the optimum before any solution is known. Outliers do not move it."""
        sizes = np.abs(self.costs[self.costs != 0])
        typical = math.exp(np.log(sizes).mean()) if sizes.size else 0.0
        return max(typical * sizes.size, abs(self.offset)) or _TARGET


class Scaling:
    """The objective, restated for an optimum of about ``size``."""

    def __init__(self, objective: Objective, size: float) -> None:
        self.objective = objective
        self.factor = 2.0 ** min(max(round(math.log2(_TARGET) - math.log2(size)), -900), 900)

    @cached_property
    def _excess(self) -> np.ndarray:
        """What capping takes off each cost. At its lower bound a column still pays in full."""
        costs = self.objective.costs
        return np.where(np.isfinite(self.objective.lower), costs - self._capped(costs), 0.0)

    def _capped(self, costs: np.ndarray) -> np.ndarray:
        return np.minimum(costs, _CAP / self.factor)

    @property
    def costs(self) -> np.ndarray:
        costs = self.objective.costs
        return np.where(self._excess > 0, self._capped(costs), costs) * self.factor

    @property
    def offset(self) -> float:
        capped = self._excess > 0
        sunk = float(self._excess[capped] @ self.objective.lower[capped])
        return (self.objective.offset + sunk) * self.factor

    @property
    def feasibility_tolerance(self) -> float:
        """If a unit of some column costs more than the optimum, 1e-6 of it spans the proof gap."""
        return _TIGHT if self.objective.costs.max(initial=0) * self.factor > _TARGET else _LOOSE

    def bound(self, scaled: float) -> float:
        """A bound of HiGHS in the program's own money, less what tolerances could have added."""
        return (scaled if abs(scaled) >= _SMALLEST else scaled - _ERROR) / self.factor

    def too_coarse(self, cost: float) -> bool:
        """Whether a solution is so cheap that no bound near it could be trusted."""
        return 0 < abs(cost) * self.factor < _SMALLEST

    def too_fine(self, bound: float) -> bool:
        """Whether the optimum is so dear that costs which matter may have been capped."""
        return bound * self.factor > _LARGEST

    def undercharges(self, values: np.ndarray) -> bool:
        """Whether a solution gains from the cap, so that it need not be the true optimum."""
        capped = self._excess > 0
        used = np.maximum(values[capped] - self.objective.lower[capped], 0)
        return bool(self._excess[capped] @ used > 1e-7 * abs(self.objective.at(values)))
