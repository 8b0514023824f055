"""When a solve must stop."""

import math
from collections.abc import Callable

from lotwise_solvers import loading


class Budget:
    """Seconds, iterations and the caller's wish to stop.

    With an iteration limit the same seed must give the same plan. A method then steers by
    ``fraction`` and ``iterations_left``, and the clock only cuts it short.
    """

    def __init__(
        self,
        seconds: float,
        iterations: int | None = None,
        should_stop: Callable[[], bool] | None = None,
        *,
        began: float | None = None,
    ) -> None:
        self.seconds = seconds
        self.iterations = iterations
        self._should_stop = should_stop
        self._began = loading.now() if began is None else began
        self._spent = 0
        self._cancelled = False

    @property
    def elapsed(self) -> float:
        return loading.now() - self._began

    @property
    def remaining(self) -> float:
        return max(self.seconds - self.elapsed, 0.0)

    @property
    def iterations_left(self) -> float:
        return math.inf if self.iterations is None else max(self.iterations - self._spent, 0)

    def spend(self, iterations: int = 1) -> None:
        self._spent += iterations

    @property
    def fraction(self) -> float:
        """The share used: of the iterations if they are limited, else of the time."""
        if self.iterations is not None:
            return min(self._spent / self.iterations, 1.0) if self.iterations else 1.0
        return min(self.elapsed / self.seconds, 1.0) if self.seconds else 1.0

    @property
    def cancelled(self) -> bool:
        if not self._cancelled and self._should_stop is not None:
            self._cancelled = bool(self._should_stop())
        return self._cancelled

    @property
    def expired(self) -> bool:
        """Out of time, or cancelled. Exact methods, which count no iterations, look at this."""
        return self.remaining <= 0 or self.cancelled

    @property
    def exhausted(self) -> bool:
        return self.iterations_left <= 0 or self.expired

    def share(self, part: float) -> "Budget":
        """A budget for one step: ``part`` of the time left, and iterations counted afresh.

        Under an iteration limit the step may take all the time, so that its plan is repeatable.
        """
        seconds = self.remaining * (part if self.iterations is None else 1.0)
        return Budget(seconds, self.iterations, lambda: self.cancelled)
