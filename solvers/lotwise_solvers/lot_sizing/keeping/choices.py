"""The ways in which one item can keep to its old lots, and what each loses."""

import math
from collections.abc import Iterator

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.lot_sizing.keeping import costs
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Keeping

DUST = 1e-7
# An item tries the stretches between so many of its changed periods.
_MOST_CHANGES = 8


class Choices:
    """A trial is a row of lots for each of the item's routes. The first is the solver's.

    ``weights`` says how much a change counts in each period. It is 1 in the near ones.
    """

    def __init__(
        self, problem: Problem, item: int, best: Plan, terms: Keeping[Plan], weights: np.ndarray
    ) -> None:
        self._problem, self._item, self._terms = problem, item, terms
        self._near = int((weights == 1).sum())
        self.routes = slice(*problem.first_route[item : item + 2])
        new, self._old = best[self.routes], terms.old[self.routes]
        self._floor = np.maximum(problem.safety_stock[item], problem.min_net[item])
        counted = weights * (np.arange(problem.periods) < terms.covered)
        trials = np.array([new, *self._mixes(new, counted > 0)])
        net = self._net(trials)
        owed, loss = stock.backlog(net).sum(axis=1), self._cost(trials, net)
        # Calm is not bought with the shortage of an item that would have none.
        allowed = np.isfinite(loss) & ((owed <= DUST) | (owed[0] > DUST))
        self.trials, self._loss = trials[allowed], loss[allowed] - loss[0]
        changed = np.abs(self.trials - self._old) > DUST
        self._changes = (changed * counted).sum(axis=(1, 2))

    def scores(self, worth: float) -> np.ndarray:
        """What each trial costs more than the solver's lots, if a change counts for so much."""
        return self._loss + worth * self._changes

    def loss(self, worth: float) -> float:
        """What the best trial and its reserve cost more than the solver's lots."""
        best = int(np.argmin(self.scores(worth)))
        _, extra, a_unit = self._reserve(self.trials[best], worth)
        return float(self._loss[best]) + extra * a_unit

    def with_reserve(self, lots: Plan, worth: float) -> Plan | None:
        place, extra, _ = self._reserve(lots, worth)
        trials = np.array([lots, lots])
        trials[1][place] = round(lots[place] + extra, 9)
        return trials[1] if extra and self._cost(trials, self._net(trials))[1] < np.inf else None

    def _reserve(self, lots: Plan, worth: float) -> tuple[tuple[int, int], float, float]:
        """Where to make how much more, and what a unit costs: if the last lot is near and changes.

        The size is an economic order quantity, with the worth of a change as its fixed cost.
        """
        problem, terms = self._problem, self._terms
        ahead = terms.demand_ahead.get(problem.item_ids[self._item])
        # What has a shelf life might not keep until the demand beyond the window.
        if problem.shelf_life[self._item]:
            ahead = None
        if not ahead or lots[:, self._near :].any() or not lots.any():
            return (0, 0), 0.0, 0.0
        period, route = np.argwhere(lots.T > 0)[-1].tolist()
        # More than enters the window before the lot is frozen would spare no change.
        most = sum(ahead[: max(period - terms.frozen, 0)])
        if most <= 0 or abs(lots[route, period] - self._old[route, period]) <= DUST:
            return (0, 0), 0.0, 0.0
        row = self.routes.start + route
        a_unit = problem.holding_cost[self._item, period + problem.lead_time[row] :].sum()
        a_unit += problem.unit_cost[row, period]
        rate = max(sum(ahead), 0) / len(ahead)
        extra = min(math.sqrt(2 * worth * rate / a_unit), most) if a_unit else most
        step = problem.lot_multiple[row, period] or 1.0
        return (route, period), round(extra / step) * step, a_unit

    def _net(self, trials: np.ndarray) -> np.ndarray:
        problem = self._problem
        arrivals = np.zeros((len(trials), problem.periods))
        for k, lead in enumerate(problem.lead_time[self.routes].tolist()):
            arrivals[:, lead:] += trials[:, k, : max(problem.periods - lead, 0)]
        return problem.bare_net[self._item] + np.cumsum(arrivals, axis=1)

    def _cost(self, trials: np.ndarray, net: np.ndarray) -> np.ndarray:
        """Infinite for a trial after the first that breaks a rule. Resources are not looked at."""
        problem, item, routes, made = self._problem, self._item, self.routes, trials > 0
        lots = costs.making(problem, routes, trials) + problem.change_cost[routes] * made
        total = lots.sum(axis=(1, 2)) + costs.keeping(problem, item, net).sum(axis=1)
        total += problem.unmet_cost[item] * stock.backlog(net[:, -1])
        multiple = problem.lot_multiple[routes]
        steps = trials / np.where(multiple > 0, multiple, 1)
        wrong = (trials < 0) | (trials > problem.max_lot[routes] + DUST)
        wrong |= np.abs(trials - problem.fixed[routes]) > DUST
        wrong |= made & (trials < problem.min_lot[routes] - DUST)
        wrong |= made & ~problem.arrives_in_time[routes]
        wrong |= np.abs(steps - np.rint(steps)) * multiple > DUST
        outside = (net < problem.min_net[item] - DUST) | (net > problem.max_inventory[item] + DUST)
        broken = wrong.any(axis=(1, 2)) | outside.any(axis=1)
        return np.where(broken & (np.arange(len(trials)) > 0), np.inf, total)

    def _mixes(self, new: Plan, counted: np.ndarray) -> Iterator[Plan]:
        """The old lots in a stretch and the new ones outside it, as they are and evened out."""
        old = self._old
        changed = np.flatnonzero((np.abs(new - old) > DUST).any(axis=0) & counted).tolist()
        changed = changed[: _MOST_CHANGES - 1] + changed[_MOST_CHANGES - 1 :][-1:]
        for k, last in enumerate(changed):
            for first in changed[: k + 1]:
                mix = new.copy()
                mix[:, first : last + 1] = old[:, first : last + 1]
                yield from self._evened(mix, new.sum(), last + 1)
        if changed:
            yield from self._evened(old, new.sum(), self._near)
            yield from self._topped_up(old, new.sum())

    def _evened(self, mix: Plan, total: float, first: int) -> Iterator[Plan]:
        """The mix, then with one of its lots from a period on resized to give the total."""
        yield mix
        if abs(lacking := total - mix.sum()) > DUST:
            for t, route in np.argwhere(mix[:, first:].T > 0)[:3].tolist():
                evened = mix.copy()
                evened[route, first + t] = max(round(mix[route, first + t] + lacking, 9), 0)
                yield evened

    def _topped_up(self, mix: Plan, total: float) -> Iterator[Plan]:
        """The mix with one more lot, which arrives as its stock runs low."""
        problem, lacking = self._problem, total - mix.sum()
        low = np.flatnonzero(self._net(mix[None])[0, self._near :] < self._floor[self._near :])
        for route in range(len(mix)) if lacking > DUST and low.size else ():
            row = self.routes.start + route
            if (t := self._near + low[0] - problem.lead_time[row]) >= 0 and not mix[route, t]:
                size, step = max(lacking, problem.min_lot[row, t]), problem.lot_multiple[row, t]
                topped = mix.copy()
                topped[route, t] = round(math.ceil(size / step - DUST) * step if step else size, 9)
                yield topped
