"""The time and the random numbers that a search steers by."""

import numpy as np

from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch

SECONDS_AN_ITERATION = 2e-5


class SearchControl:
    """Real seconds, or under an iteration limit deterministic time, which is the same in every run.

    Every step says what it nominally takes. The search for a first plan may pass the iteration
    limit, so that a small limit gives a rough plan and not none.
    """

    def __init__(self, search: LotSearch) -> None:
        self._search, self._spent = search, 0.0
        self.rng = np.random.default_rng(search.options.seed % 2**63)
        self.repeatable = search.budget.iterations is not None
        self._allowed = search.budget.iterations_left * SECONDS_AN_ITERATION

    @property
    def now(self) -> float:
        return self._spent if self.repeatable else self._search.budget.elapsed

    @property
    def remaining(self) -> float:
        if not self.repeatable:
            return self._search.budget.remaining
        if self._search.plan is None:
            return max(self._allowed, self._search.options.time_limit) - self._spent
        return self._allowed - self._spent

    @property
    def expired(self) -> bool:
        return self._search.budget.expired

    @property
    def over(self) -> bool:
        return self._search.settled or self.expired or self.remaining <= 0

    def seed(self) -> int:
        return int(self.rng.integers(2**62))

    def spend(self, seconds: float) -> None:
        before, self._spent = self._spent, self._spent + seconds
        counted = self._spent // SECONDS_AN_ITERATION - before // SECONDS_AN_ITERATION
        self._search.budget.spend(int(counted))
