"""A running solve's progress and best plan, as often as they are worth storing."""

import math
import time
from collections.abc import Callable
from typing import Any

from lotwise_solvers import Progress
from lotwise_solvers.solving import COMPILING
from lotwise_workers.store.runs import Result

_LONGEST_MESSAGE = 300


class Reporter:
    """Picks what is worth storing from a solver's reports, which can come by the thousand."""

    def __init__(
        self, time_limit: float, saved: Result | None, complete: Callable[[Result], Result]
    ) -> None:
        self._time_limit, self._complete = time_limit, complete
        self._began = time.monotonic()
        self._saved_cost = cost_of(saved)
        self._reported = -math.inf
        self._build_seconds = 0.0
        self._latest: Progress | None = None
        self._compiled = False

    def hear(self, progress: Progress) -> None:
        self._latest = progress
        self._compiled |= progress.message == COMPILING

    @property
    def seconds_left(self) -> float:
        return self._began + self._time_limit - time.monotonic()

    def news(self, *, urgent: bool) -> tuple[dict[str, Any] | None, Result | None]:
        """The progress and the better plan that are due. Reports thin out as a solve goes on."""
        latest, now = self._latest, time.monotonic()
        elapsed = now - self._began
        cost = math.inf if latest is None or latest.cost is None else latest.cost
        # With a proof the solve is building its result, and a second one would double the memory.
        proven = latest is not None and (latest.lower_bound or 0) >= cost
        better = cost < self._saved_cost and not proven
        pause = max(0.25, elapsed / 100) if better else min(max(0.5, elapsed / 20), 10.0)
        if not urgent and now - self._reported < max(pause, 10 * self._build_seconds):
            return None, None
        best = self._complete(latest.result().to_dict()) if latest and better else None
        self._reported, self._build_seconds = now, time.monotonic() - now
        cost = min(cost, self._saved_cost)
        # The time limit does not count compiling, so this clock then says nothing.
        by_clock = 0 if self._compiled else elapsed / self._time_limit
        fraction = max(latest.fraction if latest else 0, by_clock)
        progress = {
            "fraction": round(min(fraction, 0.99), 3),
            "message": latest.message[:_LONGEST_MESSAGE] if latest else "Starting",
            "cost": cost if cost < math.inf else None,
            "lower_bound": latest and latest.lower_bound,
        }
        return progress, best

    def stored(self, best: Result | None) -> None:
        self._saved_cost = min(self._saved_cost, cost_of(best))


def cost_of(result: Result | None) -> float:
    return math.inf if result is None or result["cost"] is None else result["cost"]
