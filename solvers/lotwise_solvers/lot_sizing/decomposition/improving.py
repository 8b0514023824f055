"""The steps that make and improve plans."""

import math

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.lot_sizing.decomposition.cooling import Annealer, Cooling, cool
from lotwise_solvers.lot_sizing.decomposition.pace import Pace
from lotwise_solvers.lot_sizing.decomposition.pieces import Draft, Piece, standing
from lotwise_solvers.lot_sizing.decomposition.plant import Magnitudes, Plant, magnitudes, plant_of
from lotwise_solvers.lot_sizing.decomposition.setups.annealer import SetupAnnealer, fits
from lotwise_solvers.lot_sizing.decomposition.sizes.annealer import SizeAnnealer
from lotwise_solvers.lot_sizing.parts import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan, Problem


class Improver:
    def __init__(
        self,
        search: LotSearch,
        plant: Plant,
        usual: Magnitudes,
        pace: Pace,
        rng: np.random.Generator,
    ) -> None:
        self.search, self.plant, self.usual, self.pace, self.rng = search, plant, usual, pace, rng
        self.prices = np.zeros(plant.capacity.shape)
        self.draft = Draft(search.problem, search.problem.frozen_plan)
        self._offer_after = 0.0

    def restart(self, plan: Plan) -> None:
        self.draft = Draft(self.search.problem, plan)

    def offer(self, *, now: bool = True) -> None:
        """Hand in the draft. Unless it must be now, that gets at most a tenth of the time."""
        began = self.pace.now
        if (now or began >= self._offer_after) and not self.draft.overloaded().any():
            self.search.offer(self.draft.plan)
            self.pace.spend(1e-4 + 3e-8 * self.draft.plan.size)
            self._offer_after = began + 10 * (self.pace.now - began)

    def _seed(self) -> int:
        return int(self.rng.integers(2**62))

    def _cool(
        self, annealer: Annealer, problem: Problem, usual: Magnitudes, cooling: Cooling
    ) -> Plan:
        def show(lots: Plan) -> None:
            if problem is self.search.problem:
                self.search.offer(_completed(problem, lots))

        self.pace.spend(1e-3 + 4e-7 * problem.frozen.size)
        stake = math.exp(np.log(usual.stake).mean())
        return _completed(problem, cool(annealer, cooling.times(stake), self.pace, show))

    def anneal(
        self,
        cooling: Cooling,
        *,
        setups: bool,
        piece: Piece | None = None,
    ) -> Plan:
        """Anneal the draft or a piece of it, over the setups if asked and else over the sizes."""
        problem, plant, usual, prices = self.search.problem, self.plant, self.usual, self.prices
        plan = self.draft.plan
        if piece is not None:
            problem, plant, plan = piece.problem, plant_of(piece.problem), piece.plan
            usual = magnitudes(problem, plant)
            prices = prices.reshape(2, -1, problem.periods)[:, piece.resources].reshape(
                plant.capacity.shape
            )
        free = np.isnan(problem.frozen)
        if setups and fits(plant):
            rough = plant.multiple.any()
            annealer = SetupAnnealer(plant, usual, plan * free, prices, self._seed())
            plan = self._cool(annealer, problem, usual, cooling.share(0.6) if rough else cooling)
            if not rough:
                return plan
            cooling = Cooling(
                seconds=0.4 * cooling.seconds, hot=3 * cooling.cold, cold=cooling.cold
            )
        sizes = SizeAnnealer(problem, plant, usual, plan * free, prices, self._seed())
        return self._cool(sizes, problem, usual, cooling)

    def rework(self, piece: Piece, cooling: Cooling, *, setups: bool) -> bool:
        """Anneal a piece, and put it back if it is no worse. Returns whether it is better."""
        plan = self.anneal(cooling, setups=setups, piece=piece)
        before, after = standing(piece.problem, piece.plan), standing(piece.problem, plan)
        if after <= before:
            self.draft.put_back(piece, plan)
        better = after < (before[0], before[1] * (1 - 1e-9))
        if better:
            self.offer(now=False)
        return better


def _completed(problem: Problem, lots: Plan) -> Plan:
    return np.where(np.isnan(problem.frozen), tidy(lots), problem.frozen)
