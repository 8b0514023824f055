"""A cost on the square of a lot. The MIP has an outer approximation, exact at multiples."""

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from lotwise_solvers.lot_sizing.features.base import Costs, LotFeature, paid
from lotwise_solvers.lot_sizing.problem import Plan, Problem

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation


_FIRST_SECANTS, _MOST_FIRST_CHORDS = 24, 100_000


class QuadraticCost(LotFeature):
    name = "quadratic_cost"
    fields = ("route.quadratic_cost",)
    needs: ClassVar = {"quadratic_cost": "lot_multiple"}

    def used(self, problem: Problem) -> bool:
        return bool(problem.quadratic_cost.any())

    def costs(self, problem: Problem, plan: Plan, net: np.ndarray) -> Costs:
        if self.name not in problem.features:
            return {}
        return {"quadratic": paid(problem.quadratic_cost, plan * plan)}

    def formulate(self, model: "Formulation") -> None:
        secants = _Secants(model)
        if squares := int((secants.square >= 0).sum()):
            first = min(max(_MOST_FIRST_CHORDS // squares, 2), _FIRST_SECANTS)
            for share in np.linspace(0, 1, first):
                secants.add(np.floor(share * model.most))
            model.separators.append(secants.add_around)

    def relax(self, problem: Problem) -> Problem:
        return replace(problem, quadratic_cost=problem.blank_plan())


class _Secants:
    def __init__(self, model: "Formulation") -> None:
        self._model, price = model, model.problem.quadratic_cost * model.unit**2
        self.square = model.columns(model.counted & (price > 0), price, 0.0, np.inf, whole=False)
        # For each round of chords, the count of every lot that has a square.
        self._rounds: list[np.ndarray] = []

    def add(self, counts: np.ndarray) -> bool:
        """Hold each square above the chord from its count to the next, where it is exact."""
        model, new = self._model, self.square >= 0
        own = counts[new]
        new[self.square >= 0] = np.all([own != earlier for earlier in self._rounds], axis=0)
        self._rounds.append(own)
        chords = model.rows(new, 0.0, np.inf)
        model.program.put(chords, self.square)
        model.program.put(chords, model.lot, -(2 * counts + 1))
        model.program.put(chords, model.setup, counts * (counts + 1))
        return bool(new.any())

    def add_around(self, plan: Plan) -> bool:
        counts = np.rint(plan / self._model.unit)
        return any([self.add(np.maximum(counts + step, 0)) for step in (-1, 0, 1)])  # noqa: C419
