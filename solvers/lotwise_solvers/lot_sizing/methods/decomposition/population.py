"""The population of a memetic search: a few good plans, and two-point crossover in time."""

import math

import numpy as np

from lotwise_solvers.lot_sizing.methods.decomposition.neighbourhoods import Fitness, fitness
from lotwise_solvers.lot_sizing.problem import Plan, Problem

_SIZE = 7


class Population:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.members: list[tuple[Fitness, Plan]] = []
        # The latest plans from fresh starts. Even a poor one may have a good stretch to give.
        self._donors: list[Plan] = []

    def add(self, plan: Plan, *, instead_of: int | None = None) -> Fitness:
        """Keep a plan if it is among the best, or better than the member it would replace."""
        new = fitness(self._problem, plan)
        if not any(new[0] == old[0] and math.isclose(new[1], old[1]) for old, _ in self.members):
            if instead_of is None:
                self.members.append((new, plan))
                self._donors = [*self._donors[-_SIZE:], plan]
            elif new < self.members[instead_of][0]:
                self.members[instead_of] = new, plan
            self.members = sorted(self.members, key=lambda member: member[0])[:_SIZE]
        return new

    def crossover(self, rng: np.random.Generator, elite: float) -> tuple[int, Plan]:
        """A member of the best share, and its plan with some periods from another or a donor.

        Each item changes over at a nearby period, if any, in which the two hold the same stock.
        """
        problem, count = self._problem, len(self.members)
        first = int(rng.integers(max(math.ceil(elite * count), 1)))
        second = (first + 1 + int(rng.integers(max(count - 1, 1)))) % count
        own, other = self.members[first][1], self.members[second][1]
        if self._donors and rng.random() < 0.5:
            other = self._donors[rng.integers(len(self._donors))]
        differences = np.pad(problem.net_stock(own) - problem.net_stock(other), ((0, 0), (1, 0)))
        periods = np.arange(problem.periods + 1)

        def seam(period: int) -> np.ndarray:
            distance = np.where(np.abs(differences) < 1e-6, np.abs(periods - period), np.inf)
            near = np.where(distance.min(axis=1) <= 2, distance.argmin(axis=1), period)
            return near[problem.route_item, None]

        length = int(rng.integers(3, max(problem.periods // 2, 2) + 2))
        start = int(rng.integers(-length // 2, max(problem.periods - length // 2, 1)))
        arrival = periods[:-1] + problem.lead_time[:, None]
        taken = (arrival >= seam(start)) & (arrival < seam(start + length))
        return first, np.where(taken, other, own)
