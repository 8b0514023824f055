"""Deciding what an overloaded plant serves, which takes changes to all levels at once.

A round opens the setups that a sweep would choose, resizes all lots, and then does so again with
each setup charged to its lot's units. That empties the lots which do not pay (slope scaling).
"""

import numpy as np

from lotwise_solvers.lot_sizing import costing
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.level_search.multipliers import smoothed
from lotwise_solvers.lot_sizing.methods.level_search.negotiation import Negotiation
from lotwise_solvers.lot_sizing.methods.level_search.resizing import Resizing
from lotwise_solvers.lot_sizing.problem import Plan, Problem

# Nominal seconds for each number that a step goes through, and the steps that loading is worth.
_A_NUMBER, _LOADING = 3e-9, 40
# The steps between looks at the clock, in half a round, and for the sizes of the plan.
_BATCH, _STEPS, _LAST_STEPS = 25, 150, 1500
# The share of the items that a sweep replans, and the size with which their old lots stay open.
_REPLANNED, _OPENED = 0.4, 1e-5
# Given setups make prices too high, and too uneven from period to period, to choose setups by.
_DISCOUNT, _SPREAD = 0.8, 2.0
# A draft's cost is only an estimate, so the best one's is trusted less with each round. A draft
# that is much dearer is taken back.
_DOUBT, _TOLERANCE = 1.003, 1.05
_PATIENCE, _MOST_ATTEMPTS = 25, 4


class Triage:
    def __init__(
        self, problem: Problem, control: SearchControl, draft: Plan, time: np.ndarray
    ) -> None:
        """``time`` has a first price for each slot."""
        self._problem, self._control, self._draft = problem, control, np.asarray(draft)
        self._annealer = Annealer(problem, control.seed())
        self._negotiation = Negotiation(self._annealer)
        self._time, self._resources = time.copy(), slice(len(problem.resource_ids))
        self._resizing = Resizing(self._annealer, time[self._resources])
        self._end, self._step_seconds = 0.0, 0.0

    @property
    def time(self) -> np.ndarray:
        """The price of each slot."""
        self._time[self._resources] = self._resizing.time
        return self._time

    def run(self, seconds: float) -> Plan:
        """It ends early once rounds stop gaining. The plan may break a rule."""
        control, prices = self._control, self._resizing.prices
        self._end = control.now + seconds
        self._resize(2 * _STEPS)
        best, least, record, idle = (self._draft, prices.copy()), np.inf, np.inf, 0
        closing = (3 * _STEPS + _LAST_STEPS) * (1.5 if self._resizing.has_deadlines else 1)
        while idle < _PATIENCE and self._has_time(closing):
            self._round()
            cost, least = costing.cost(self._problem, self._draft).cost, _DOUBT * least
            record, idle = (cost, 0) if _DOUBT * cost < record else (record, idle + 1)
            if cost < least:
                best, least = (self._draft, prices.copy()), cost
            elif cost > _TOLERANCE * least:
                self._draft, prices[:] = best
        self._draft, prices[:] = best
        return self._close()

    def _has_time(self, steps: float) -> bool:
        return not self._control.over and self._control.now + steps * self._step_seconds < self._end

    def _round(self) -> None:
        chosen = self._control.rng.random(len(self._problem.item_ids)) < _REPLANNED
        time = _DISCOUNT * smoothed(self.time, _SPREAD)
        wanted = self._negotiation.replanned(self._draft, chosen, time)
        self._draft = np.where(wanted > 0, wanted, _OPENED * (self._draft > 0))
        self._resize(_STEPS)
        self._resize(_STEPS, self._setup_rates())

    def _resize(self, steps: int, surcharge: np.ndarray | float = 0.0) -> None:
        control, resizing, began, done = self._control, self._resizing, self._control.now, 0
        resizing.load(self._draft, surcharge)
        control.spend(_LOADING * _A_NUMBER * resizing.work)
        while not done or (done < steps and self._has_time(_BATCH)):
            resizing.iterate(_BATCH)
            control.spend(_BATCH * _A_NUMBER * resizing.work)
            done += _BATCH
        self._draft, self._step_seconds = resizing.lots(), (control.now - began) / (done + _LOADING)

    def _setup_rates(self) -> np.ndarray:
        """Twice a setup spread over its lot, less what that comes to in the route's usual lot."""
        problem, plant, lots = self._problem, self._annealer.plant, self._draft
        route, time = plant.route, smoothed(self.time, _SPREAD)
        charge = plant.cell["charge"] + plant.cell["start"] + route["entry_cost"][:, None]
        np.add.at(charge, problem.use_route, problem.setup_time * time[problem.use_resource])
        if problem.lines is not None:
            charge += route["entry_time"][:, None] * time[route["line"]]
        usual = (lots.sum(axis=1) / np.maximum((lots > 0).sum(axis=1), 1))[:, None] + 1e-9
        return 2 * charge * np.maximum(1 / (lots + 0.1 * usual) - 1 / usual, 0)

    def _close(self) -> Plan:
        """What list scheduling leaves short, and may not be late, keeps more in hand next time."""
        problem, annealer = self._problem, self._annealer
        self._resize(_STEPS)
        for attempt in range(_MOST_ATTEMPTS):
            self._resize(_LAST_STEPS // (3 if attempt else 1))
            annealer.dispatch(self._draft, more_lots=False)
            annealer.mend()
            plan = annealer.plan()
            short = np.maximum(problem.min_net - problem.net_stock(plan), 0).max(axis=1)
            if short.max() < 1e-6 or not self._has_time(_STEPS):
                break
            self._resizing.margin += 2 * short
        return plan
