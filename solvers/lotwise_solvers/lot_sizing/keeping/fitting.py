"""Fitting the items' choices into the resources that they share."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from lotwise_solvers.lot_sizing.keeping.choices import DUST, Choices
from lotwise_solvers.lot_sizing.problem import Plan, Problem


class Fitting:
    """``plan`` has each item's best trial that fits, as far as the first ``limited`` periods go."""

    def __init__(
        self, problem: Problem, best: Plan, items: list[Choices], worth: float, limited: int
    ) -> None:
        self._problem, self.plan = problem, best.copy()
        setups = problem.by_resource(best[problem.use_route] > 0)
        left = [problem.capacity - problem.load(best), problem.max_setups - setups]
        # By resource, time or setups, and period.
        self._left = np.maximum(np.stack(left, axis=1), 0)
        self._left[:, :, limited:] = np.inf
        self._scores = {item: item.scores(worth) for item in items}
        self._chosen = {item: int(np.argmin(scores)) for item, scores in self._scores.items()}
        self._users = defaultdict(list)
        # All go back at once, since one item's old lots often need the room that another's give up.
        for item, trial in self._chosen.items():
            self._put(item, item.trials[trial])
            for resource in set(problem.use_resource[self._uses(item)].tolist()):
                self._users[resource].append(item)
        while (overdrawn := np.argwhere(self._left < -10 * DUST)).size:
            self._relieve(*overdrawn[0].tolist())
        for item in items:
            larger = item.with_reserve(self.plan[item.routes], worth)
            if larger is not None and self._fits(item, larger):
                self._put(item, larger)

    def _uses(self, item: Choices) -> slice:
        return slice(*self._problem.first_use[[item.routes.start, item.routes.stop]])

    def _taken(self, item: Choices, lots: Plan) -> tuple[np.ndarray, np.ndarray]:
        """The resource of each of the item's uses, and how much more the lots take of it."""
        problem, uses = self._problem, self._uses(item)
        rows = problem.use_route[uses] - item.routes.start
        before, after = self.plan[item.routes][rows], lots[rows]
        setups = (after > 0).astype(float) - (before > 0)
        time = (after - before) * problem.unit_time[uses] + setups * problem.setup_time[uses]
        return problem.use_resource[uses], np.stack([time, setups], axis=1)

    def _put(self, item: Choices, lots: Plan) -> None:
        np.subtract.at(self._left, *self._taken(item, lots))
        self.plan[item.routes] = lots

    def _fits(self, item: Choices, lots: Plan) -> bool:
        resources, taken = self._taken(item, lots)
        taken = np.einsum("uv,vkt->ukt", resources[:, None] == resources, taken)
        return not (taken > np.maximum(self._left[resources], 0) + DUST).any()

    def _relieve(self, resource: int, kind: int, period: int) -> None:
        """Make the move that loses least for the room that it frees.

        The solver's own lots fit, so going back to them is always open. No other trial is taken
        twice, and so this ends.
        """
        lacking = -self._left[resource, kind, period]
        moves = [
            (loss / min(freed, lacking), -freed, position, trial)
            for position, item in enumerate(self._users[resource])
            for loss, freed, trial in self._moves(item, resource, kind, period)
        ]
        *_, position, trial = min(moves)
        item = self._users[resource][position]
        if self._chosen[item]:
            self._scores[item][self._chosen[item]] = np.inf
        self._chosen[item] = trial
        self._put(item, item.trials[trial])

    def _moves(
        self, item: Choices, resource: int, kind: int, period: int
    ) -> Iterator[tuple[float, float, int]]:
        """The item's best trial that frees room there and fits elsewhere, or else the solver's."""
        scores, now = self._scores[item], self._chosen[item]
        smaller = (item.trials[:, :, period] < item.trials[now, :, period]).any(axis=1)
        for trial in sorted(np.flatnonzero(smaller & np.isfinite(scores)), key=scores.__getitem__):
            resources, taken = self._taken(item, item.trials[trial])
            freed = -taken[resources == resource, kind, period].sum()
            if freed > 0 and (trial == 0 or self._fits(item, item.trials[trial])):
                yield max(scores[trial] - scores[now], 0), freed, int(trial)
                return
