"""Drafts from sweeps: the first level by level, and better ones at prices that all levels share."""

import numpy as np

from lotwise_solvers.lot_sizing.methods.level_search import sweeps
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.level_search.multipliers import from_here
from lotwise_solvers.lot_sizing.methods.level_search.pricing import blank_prices
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan


class Negotiation:
    """It works in the annealer's arrays, which must load a plan before they anneal again."""

    def __init__(self, annealer: Annealer) -> None:
        self._annealer, problem, plant = annealer, annealer.problem, annealer.plant
        lasting = np.maximum(problem.shelf_life - (problem.min_net.max(axis=1) > 0), 1)
        reach = np.where(problem.perishable, lasting, problem.periods)
        routes = problem.route_item, problem.lead_time
        self._prices = blank_prices(*routes, reach, np.zeros(len(reach), int), problem.periods)
        held = from_here(problem.holding_cost)
        self._terms = sweeps.Terms(
            annealer.downwards,
            problem.unit_cost + limits.at_arrival(problem, held),
            held,
            *np.zeros((4, *held.shape)),
            price=np.zeros(plant.slot.shape),
            steepness=np.zeros(len(plant.slot)),
        )
        capacity = plant.slot["capacity"]
        self._usual = np.where(capacity < 1e29, capacity, 0).mean(axis=1)
        self._flow = problem.turnover / problem.periods + 1e-9
        # The components, and the periods of each that no lot can reach.
        opened = problem.arrivals(1.0 * plant.cell["free"])
        early = (np.cumsum(opened, axis=1) == 0) & problem.is_component[:, None]
        self._stocked = np.flatnonzero(early.any(axis=1))
        self._early = early[self._stocked]
        self._surcharge = np.zeros(self._early.shape)
        annealer.load(problem.fixed_plan)

    def start_from(self, time: np.ndarray, holding: np.ndarray) -> None:
        """Take the bound's prices of time and its rates of holding."""
        self._terms.price[:-1] = time
        self._terms.supply[:] = -from_here(holding)
        sweeps.sweep(self._annealer.plant, self._prices, self._terms, 0.0, False)
        sweeps.quote(self._annealer.plant, self._terms, 1.0)

    def step(self, push: float, noise: float, pull: float, wary: float) -> None:
        """One sweep. Each slot's price then follows its overload, and each surcharge its lack."""
        annealer, terms, usual = self._annealer, self._terms, self._usual
        slot, price = annealer.plant.slot, terms.price
        sweeps.quote(annealer.plant, terms, pull)
        worth = annealer.worth + price.mean(axis=1)
        terms.steepness[:] = push * worth / np.maximum(usual, 1e-9) * (usual > 0)
        sweeps.sweep(annealer.plant, self._prices, terms, noise, False)
        over = np.maximum(slot["load"] - slot["capacity"], -usual[:, None])
        price += 0.5 * terms.steepness[:, None] * np.where(over > 0, over, over / wary)
        np.maximum(price, 0, out=price)
        items, flow = self._stocked, self._flow[self._stocked]
        lacking = np.clip(terms.lacking[items] / flow, -0.3, 1) * self._early
        self._surcharge += 0.1 * lacking * (self._surcharge + annealer.problem.holding_cost[items] + 0.1 * annealer.stake / flow)
        np.maximum(self._surcharge, 0, out=self._surcharge)
        terms.scarcity[items] = from_here(self._surcharge)

    @property
    def prices(self) -> np.ndarray:
        return self._terms.price[:-1]

    def fitted(self) -> Plan:
        """A sweep in which each item keeps to the capacity that the others leave."""
        sweeps.sweep(self._annealer.plant, self._prices, self._terms, 0.0, True)
        return self._annealer.plan()


def plan_level_by_level(annealer: Annealer) -> None:
    """As MRP does: each item for itself at its own costs, in the capacity that is left."""
    annealer.load(Negotiation(annealer).fitted())
    annealer.mend()
