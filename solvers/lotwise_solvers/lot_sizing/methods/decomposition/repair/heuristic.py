"""From the subproblems' lots, or anyone's, to a plan that fits."""

import math

import numpy as np

from lotwise_solvers.arrays import dot
from lotwise_solvers.lot_sizing.findings import TOLERANCE
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.plant import Magnitudes, Plant
from lotwise_solvers.lot_sizing.methods.decomposition.pricing import Tables
from lotwise_solvers.lot_sizing.methods.decomposition.repair.descent import replan_items
from lotwise_solvers.lot_sizing.methods.decomposition.repair.workspace import Placement, workspace
from lotwise_solvers.lot_sizing.problem import Plan

_SECONDS_A_CELL = 2e-7
_LONGEST_STEP = 0.02
# The shares of a run by which its sweeps over all items end, and its overload must be gone.
_SWEEPING, _CLEARING = 0.78, 0.9
# The first penalty on overload, in shares of what time is worth, and by what factor it rises.
_FIRST_PENALTY, _RISE = 0.02, 25.0
# How far the last period lags behind the first, in the time that this rise takes.
_LAG = 1.0
# In multiples of the penalty: the steep one, what idle time earns less than its price, and the
# subgradient step of a price. Steps of twice this size make the prices swing.
_STEEP, _DISCOUNT, _PRICE_STEP = 10.0, 1.5, 2.3
# The margin of overload in usual lots, at first and at last.
_FIRST_MARGIN, _LAST_MARGIN = 0.2, 0.05
# One sweep in so many replans every item, and the others only those on overloaded rows.
_SWEEPS_A_ROUND = 3
# A row that is overloaded throughout the sweeps has its penalty raised by e to this power.
_PERSISTENCE = 8.0
# The step of all prices together, for each share of overload, and the extra weight of that.
_SCALING_STEP, _OVERLOAD_WEIGHT = 7.0, 2.5
# What is left of the prices in the last sweeps, which fill the time that is still idle.
_FADING = (0.7, 0.3, 0.0)


class LagrangianHeuristic:
    """Its plans leave out the fixed lots. Where every item may be late, they always fit."""

    def __init__(
        self, plant: Plant, usual: Magnitudes, tables: Tables, control: SearchControl
    ) -> None:
        self._plant, self._usual, self._control = plant, usual, control
        self._space = workspace(plant, usual, tables, control.seed())
        self._count = len(plant.bare)
        self._sweep_seconds = 2e-5 + plant.most.size * _SECONDS_A_CELL
        self._by_urgency = np.argsort(-_urgency(plant, usual), kind="stable")

    def _placement(self, guide: Plan, prices: np.ndarray) -> Placement:
        return Placement(
            lots=np.where(self._plant.most > 0, guide, 0.0),
            placed=np.zeros(self._count, bool),
            load=np.zeros(prices.shape),
            prices=prices.copy(),
            penalty=prices + 10 * self._usual.worth[:, None],
            margin=np.zeros(prices.shape),
            steep_penalty=np.zeros(prices.shape),
            grain=self._usual.grain,
            sound=np.zeros(self._count, bool),
        )

    def _sweep(
        self, plan: Placement, items: np.ndarray | None, *, hard: bool, every: bool
    ) -> float:
        """Replan items, all in a random order by default. Returns the share that was solved."""
        control, tally = self._control, self._space.tally[0]
        items = control.rng.permutation(self._count) if items is None else items
        size, tally["solved"] = max(int(self._count * _LONGEST_STEP / self._sweep_seconds), 1), 0
        for first in range(0, len(items), size):
            # A sweep that only mends is never cut short: without it there may be no plan.
            if every and control.expired:
                break
            replan_items(self._plant, self._space, plan, items[first : first + size], hard, every)
        share = tally["solved"] / self._count
        control.spend(5e-5 + self._sweep_seconds * (0.05 + share))
        return share

    def _overloaded(self, plan: Placement) -> np.ndarray:
        return plan.load > self._plant.capacity + TOLERANCE / 2

    def construct(self, guide: Plan, prices: np.ndarray) -> Plan:
        """Greedily: the most urgent items first, each with the guide's lots if those still fit."""
        plan = self._placement(guide, prices)
        self._sweep(plan, self._by_urgency, hard=True, every=False)
        return plan.lots

    def descend(self, start: Plan, prices: np.ndarray, seconds: float) -> Plan:
        """A plan like the start, in which each item does its best in the time left to it."""
        plan, end = self._placement(start, prices), self._control.now + seconds
        self._sweep(plan, self._by_urgency, hard=True, every=False)
        self._fill(plan, prices, end)
        return plan.lots

    def negotiate(
        self, start: Plan, prices: np.ndarray, seconds: float, since: float = 0.0
    ) -> Plan:
        """Let items outbid each other for time, under a penalty on overload that keeps rising.

        Capacity is soft until the end, since an item that finds every resource full can only be
        late, where a chain of small moves would have made room. ``since`` skips a share of the
        rise, to stay nearer the start.
        """
        control, usual, capacity = self._control, self._usual, self._plant.capacity
        plan, prices, began = self._placement(start, prices), prices.copy(), control.now
        history, done, sweep = np.ones(prices.shape), 0.0, 0
        delay = _LAG * (1 - since) ** 2 * np.linspace(0, 1, prices.shape[1])
        while done < 1 and not control.over:
            # Early periods harden first, and what they push out still finds the later ones soft.
            hardness = since + (1 - since) * np.maximum(done * (1 + delay[-1]) - delay, 0)
            step = _PRICE_STEP * self._set_penalties(plan, prices, hardness, history)
            every, sweep = sweep % _SWEEPS_A_ROUND == 1, sweep + 1
            share = self._sweep(plan, None, hard=False, every=every)
            overloaded = self._overloaded(plan)
            excess = np.clip((plan.load - capacity) / usual.time[:, None], -3, 3) + 0.1 * overloaded
            prices = np.maximum(prices + share * step * excess, 0)
            if every:
                prices *= self._scarcity(plan, prices, np.minimum(hardness, 1))
            before, done = done, min((control.now - began) / (_SWEEPING * seconds), 1.0)
            rise = min(_PERSISTENCE * (done - before) * (1 + delay[-1]), 0.3) * (hardness > 0)
            history = np.maximum(history * np.exp(np.where(overloaded, rise, -rise / 4)), 1)
        self._clear(plan, began + _CLEARING * seconds)
        plan.prices[:] = prices
        self._sweep(plan, self._by_urgency[::-1].copy(), hard=True, every=False)
        self._fill(plan, prices, began + seconds)
        return plan.lots

    def _set_penalties(
        self, plan: Placement, prices: np.ndarray, hardness: np.ndarray, history: np.ndarray
    ) -> np.ndarray:
        """Returns the plain penalty, which stops rising at a hardness of 1 and knows no history."""
        usual, capped = self._usual, np.minimum(hardness, 1)
        first = _FIRST_PENALTY * (usual.worth[:, None] + 0.1 * prices)
        plain, rising = first * _RISE**capped, first * _RISE**hardness
        plan.prices[:] = np.maximum(prices - _DISCOUNT * plain, 0)
        plan.penalty[:] = prices - plan.prices + rising * history
        plan.steep_penalty[:] = _STEEP * rising
        margin = _FIRST_MARGIN * (_LAST_MARGIN / _FIRST_MARGIN) ** capped
        plan.margin[:] = margin * usual.time[:, None]
        return plain

    def _scarcity(self, plan: Placement, prices: np.ndarray, done: np.ndarray) -> float:
        """A factor for all prices. Some time is always lost between lots, which the dual ignores.

        So as the end nears, overload counts for more than idle time does.
        """
        capacity = self._plant.capacity
        excess = plan.load - capacity
        excess += _OVERLOAD_WEIGHT * done * np.maximum(excess, 0)
        share = dot(prices, excess) / max(dot(prices, capacity), 1e-300)
        return math.exp(np.clip(_SCALING_STEP * share, -0.1, 0.1))

    def _clear(self, plan: Placement, end: float) -> None:
        """Replan the items on overloaded rows, ever dearer, until none is or time is up."""
        control, began, done = self._control, self._control.now, 0.0
        while (overloaded := self._overloaded(plan)).any() and done < 1 and not control.over:
            self._sweep(plan, None, hard=False, every=False)
            before, done = done, (control.now - began) / max(end - began, 1e-9)
            rise = math.exp(np.clip(_PERSISTENCE * (done - before), 0.25, 1))
            plan.penalty[overloaded] = np.minimum(rise * plan.penalty[overloaded], 1e100)

    def _fill(self, plan: Placement, prices: np.ndarray, end: float) -> None:
        control, began = self._control, self._control.now
        for turn, share in enumerate(_FADING):
            if control.over or (turn and control.now > end):
                return
            last = control.now + 2 * (control.now - began) / max(turn, 1) > end
            plan.prices[:] = 0 if last else share * prices
            self._sweep(plan, None, hard=True, every=True)


def _urgency(plant: Plant, usual: Magnitudes) -> np.ndarray:
    """By item, what being late costs for the worth of its time. Infinite if it may not be."""
    route = plant.use_route
    time = plant.unit_time[:, 0] + plant.setup_time[:, 0] / usual.lot[route]
    worth = np.bincount(route, time / usual.time[plant.use_resource], len(usual.lot))
    cheapest = np.minimum.reduceat(worth, plant.first_route[:-1])
    urgency = plant.owing_cost.sum(axis=1) / np.maximum(cheapest, 1e-100)
    return np.where((plant.floor > plant.bare).any(axis=1), np.inf, urgency)
