"""One run of either annealer: how hot, for how long, and what it leaves."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from lotwise_solvers.lot_sizing.decomposition.pace import Pace
from lotwise_solvers.lot_sizing.problem import Plan

# A kernel does about this many steps of work in a second.
WORK_A_SECOND = 1e8
_LONGEST_SLICE = 0.02
_FEWEST_SLICES = 30
# In the last part of a run penalties only rise, so that it ends on a plan that fits.
_CLOSING = 0.9


class Annealer(Protocol):
    @property
    def best_cost(self) -> float:
        """The cost of the best plan that fits, from any origin. Infinite while there is none."""

    def advance(self, temperature: float, closing: bool, work: int) -> bool:
        """Search for some work, and return whether the run can go on."""

    def lots(self) -> Plan:
        """The best plan that fits, or else the present one."""


@dataclass(frozen=True, kw_only=True)
class Cooling:
    seconds: float
    hot: float
    cold: float

    def times(self, stake: float) -> "Cooling":
        return replace(self, hot=self.hot * stake, cold=self.cold * stake)

    def share(self, part: float) -> "Cooling":
        return replace(self, seconds=self.seconds * part)


def cool(annealer: Annealer, cooling: Cooling, pace: Pace, show: Callable[[Plan], None]) -> Plan:
    """Run an annealer from hot to cold, and ``show`` its best lots now and then."""
    began, shown, show_after = pace.now, annealer.best_cost, pace.now + 0.25
    seconds = max(min(cooling.seconds, pace.remaining), 1e-4)
    work = int(min(seconds / _FEWEST_SLICES, _LONGEST_SLICE) * WORK_A_SECOND)
    while (done := (pace.now - began) / seconds) < 1 and not pace.over:
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** done
        pace.spend(work / WORK_A_SECOND)
        if not annealer.advance(temperature, done > _CLOSING, work):
            break
        if annealer.best_cost < shown and (before := pace.now) > show_after:
            show(annealer.lots())
            shown, show_after = annealer.best_cost, pace.now + 0.1 + 10 * (pace.now - before)
    return annealer.lots()
