"""Annealing a plan of one problem, over its setups or over its sizes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.cooling import CoolingSchedule
from lotwise_solvers.lot_sizing.methods.decomposition.plant import magnitudes, plant_of
from lotwise_solvers.lot_sizing.methods.decomposition.setups.annealer import SetupAnnealer, fits
from lotwise_solvers.lot_sizing.methods.decomposition.sizes.annealer import SizeAnnealer
from lotwise_solvers.lot_sizing.problem import Plan, Problem

# A run ends this many times colder than it began.
_COOLING = 3.5


class Annealer(Protocol):
    @property
    def best_cost(self) -> float:
        """The cost of the best plan that fits, from any origin. Infinite while there is none."""

    def advance(self, schedule: CoolingSchedule, done: float) -> bool:
        """Search for the slice that ends some share of the run. Returns whether it can go on."""

    def lots(self) -> Plan:
        """The best plan that fits, or else the present one."""


@dataclass(frozen=True, kw_only=True)
class Run:
    seconds: float
    # The first temperature, as a share of what is at stake in a usual lot.
    # At 0 the plan changes only where it must, or gains.
    heat: float
    over_setups: bool


class Improver:
    """``show`` hears now and then of a run's best plan so far."""

    def __init__(
        self, problem: Problem, control: SearchControl, show: Callable[[Plan], object] | None = None
    ) -> None:
        self._problem, self._control, self._show = problem, control, show
        self.plant = plant_of(problem)
        self.usual = magnitudes(problem, self.plant)
        stakes = np.log(self.usual.stake)
        self.stake = math.exp(stakes.mean())
        # Cheap items settle only at a temperature of their own size.
        self._cooling = _COOLING * max(math.exp(stakes.std() - 1), 1) ** 2

    def anneal(self, plan: Plan, prices: np.ndarray, run: Run) -> Plan:
        """The best plan that a run meets. If it meets none that fits, its last."""
        problem, plant, control = self._problem, self.plant, self._control
        free, seconds, heat = np.isnan(problem.fixed), min(run.seconds, control.remaining), run.heat
        if run.over_setups and fits(plant):
            setups = SetupAnnealer(
                plant, self.usual, plan * free, prices, control.seed(), soft=heat > 0
            )
            if not plant.multiple.any():
                return self._cool(setups, seconds, heat)
            # The simplex knows no multiples, so its sizes are only a start.
            plan, seconds, heat = self._cool(setups, seconds / 2, heat), seconds / 2, heat / 2
        sizes = SizeAnnealer(problem, plant, self.usual, plan * free, prices, control.seed())
        return self._cool(sizes, seconds, heat)

    def _cool(self, annealer: Annealer, seconds: float, heat: float) -> Plan:
        control, hot = self._control, heat * self.stake
        schedule = CoolingSchedule(seconds=max(seconds, 1e-4), hot=hot, cold=hot / self._cooling)
        began, shown, show_after, done = control.now, annealer.best_cost, control.now + 0.25, 0.0
        while done < 1 and not control.over:
            # The last slice is always a closing one.
            done = (control.now + schedule.slice_seconds - began) / schedule.seconds
            control.spend(schedule.slice_seconds)
            if not annealer.advance(schedule, min(done, 1.0)):
                break
            if self._show and annealer.best_cost < shown and (before := control.now) > show_after:
                self._show(self._completed(annealer.lots()))
                shown, show_after = (
                    annealer.best_cost,
                    control.now + 0.1 + 10 * (control.now - before),
                )
        control.spend(1.5e-3 + 4e-7 * self._problem.fixed.size)
        return self._completed(annealer.lots())

    def _completed(self, lots: Plan) -> Plan:
        return np.where(np.isnan(self._problem.fixed), tidy(lots), self._problem.fixed)
