"""Drafts from sweeps: the first level by level, and better ones at prices that all levels share."""

import numpy as np

from lotwise_solvers.lot_sizing.methods.level_search import sweeps
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.level_search.multipliers import from_here
from lotwise_solvers.lot_sizing.methods.level_search.plant import OVERDUE
from lotwise_solvers.lot_sizing.methods.level_search.pricing import blank_prices
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan

# From the first sweep to the last, overload grows dearer and the noise on setups dies away. Idle
# time lowers prices less and less, so that the last drafts leave room for mending.
_FIRST_PUSH, _LAST_PUSH, _NOISE, _LAST_EASING = 0.2, 1.5, 1.1, 0.25
# How far a component's price goes towards that of its new lots.
_PULL = 0.7
# How much a high price steepens its own rise. In full, prices run away under overload.
_FEEDBACK = 0.3


class Negotiation:
    """It works in the annealer's arrays, which must load a plan before they anneal again."""

    def __init__(self, annealer: Annealer) -> None:
        self._annealer, problem, plant = annealer, annealer.problem, annealer.plant
        lasting = np.maximum(problem.shelf_life - (problem.min_net.max(axis=1) > 0), 1)
        reach = np.where(problem.perishable, lasting, problem.periods)
        routes = problem.route_item, problem.lead_time
        self._prices = blank_prices(*routes, reach, np.zeros(len(reach), int), problem.periods)
        by_item = ("held", "late", "taken", "supply", "scarcity", "lacking")
        self._terms = sweeps.Terms(
            order=annealer.downwards,
            own=problem.blank_plan(),
            price=np.zeros(plant.slot.shape),
            steepness=np.zeros(len(plant.slot)),
            **{name: np.zeros(problem.demand.shape) for name in by_item},
        )
        self._hold_at(problem.holding_cost)
        capacity = plant.slot["capacity"]
        self._usual = np.where(capacity < 1e29, capacity, 0).mean(axis=1)
        # The components that have periods which no lot can reach.
        opened = problem.arrivals(1.0 * plant.cell["free"])
        early = (np.cumsum(opened, axis=1) == 0) & problem.is_component[:, None]
        self._stocked = np.flatnonzero(early.any(axis=1))
        self._early, self._surcharge = early[self._stocked], 0.0 * early[self._stocked]
        annealer.load(problem.fixed_plan)
        self._series = plant.series[:, : OVERDUE + 1].copy()

    def _hold_at(self, rate: np.ndarray) -> None:
        problem, terms = self._annealer.problem, self._terms
        terms.held[:], terms.late[:] = from_here(rate), problem.owing_cost + rate
        terms.own[:] = problem.unit_cost + limits.at_arrival(problem, terms.held)

    def _push(self, push: float, price: np.ndarray) -> None:
        worth, usual = self._annealer.worth + price, self._usual
        self._terms.steepness[:] = push * worth / np.maximum(usual, 1e-9) * (usual > 0)

    def _sweep(self, noise: float = 0.0, *, within_capacity: bool = False) -> None:
        sweeps.sweep(self._annealer.plant, self._prices, self._terms, noise, within_capacity)

    def start_from(self, time: np.ndarray, holding: np.ndarray) -> None:
        """A first draft at the bound's prices of time and rates of holding."""
        self._terms.price[:-1], self._terms.supply[:] = time, -from_here(holding)
        self._sweep()
        self.quote(1.0)

    def quote(self, pull: float = _PULL) -> None:
        """Tell parents what their components cost."""
        sweeps.quote(self._annealer.plant, self._terms, pull)

    def step(self, done: float) -> None:
        """One sweep, with this share of them done. Each slot's price then follows its overload."""
        annealer, terms, usual = self._annealer, self._terms, self._usual
        problem, slot, price = annealer.problem, annealer.plant.slot, terms.price
        push = _FIRST_PUSH * (_LAST_PUSH / _FIRST_PUSH) ** done
        mean = price.mean(axis=1)
        self._push(push, np.minimum(mean, annealer.worth + _FEEDBACK * mean))
        self._sweep(_NOISE * max(1 - done / 0.95, 0) ** 0.7)
        if problem.has_warehouse:
            slot["load"][-1] = problem.space_used(problem.net_stock(annealer.plant.cell["lot"]))
        over = np.clip(slot["load"] - slot["capacity"], -usual[:, None], 3 * usual[:, None])
        price += (
            0.5 * terms.steepness[:, None] * np.where(over > 0, over, over * _LAST_EASING**done)
        )
        np.clip(price, 0, 1e9 * annealer.worth[:, None], out=price)
        if problem.has_warehouse:
            if problem.may_overflow:
                np.minimum(price[-1], problem.overflow_cost[0], out=price[-1])
            self._hold_at(problem.holding_cost + problem.space[:, None] * price[-1])
        self._ration()

    def _ration(self) -> None:
        """Stock that no lot can replace in time gets dearer while parents take too much."""
        problem, items, surcharge = self._annealer.problem, self._stocked, self._surcharge
        flow = problem.turnover[items] / problem.periods + 1e-9
        lacking = np.clip(self._terms.lacking[items] / flow, -0.3, 1) * self._early
        least = problem.holding_cost[items] + 0.1 * self._annealer.stake / flow
        surcharge[:] = np.clip(surcharge + 0.1 * lacking * (surcharge + least), 0, 1e6 * least)
        self._terms.scarcity[items] = from_here(surcharge)

    @property
    def prices(self) -> np.ndarray:
        """Those of the resources' time."""
        return self._terms.price[:-1]

    def replanned(self, draft: Plan, chosen: np.ndarray, time: np.ndarray) -> Plan:
        """A draft after a sweep of only the chosen items, at these prices of time."""
        annealer, terms, problem = self._annealer, self._terms, self._annealer.problem
        annealer.load(draft, rules=False)
        annealer.plant.series[:, : OVERDUE + 1] = self._series
        terms.taken[:] = problem.outflow(draft) - problem.outflow(problem.fixed_plan)
        terms.price[:-1] = time
        self._push(_FIRST_PUSH, terms.price.mean(axis=1))
        self.quote(1.0)
        some = terms._replace(order=terms.order[chosen[terms.order]])
        sweeps.sweep(annealer.plant, self._prices, some, 0.0, False)
        return annealer.plant.cell["lot"].copy()

    def fitted(self) -> Plan:
        """A sweep in which each item keeps to the capacity that the others leave."""
        self._sweep(within_capacity=True)
        return self._annealer.plan()

    def essentials(self) -> Plan:
        """The same for only what may not be late, such as the components of fixed lots."""
        self._terms.late[:] = 0
        self._terms.own[:] += 1e-9 * self._annealer.stake
        return self.fitted()


def plan_level_by_level(annealer: Annealer) -> None:
    """As MRP does: each item for itself at its own costs, in the capacity that is left."""
    annealer.load(Negotiation(annealer).fitted())
    annealer.mend()
