"""The three ways to improve a plan, and an adaptive choice among them."""

import math
from enum import IntEnum

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.improving import Improver, Run
from lotwise_solvers.lot_sizing.methods.decomposition.lagrangian import LagrangianDual
from lotwise_solvers.lot_sizing.methods.decomposition.repair.heuristic import LagrangianHeuristic
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan

# Seconds for each cell, which is one route in one period: of a run that mends a plan, of one long
# enough to start at full heat, and of costing a plan.
MENDING, FULL_RUN, _COSTING = 2e-6, 2e-4, 3e-8
_FULL_HEAT = 0.027
_AMPLE_SWEEPS = 60


class Operator(IntEnum):
    ANNEAL_SIZES = 0
    ANNEAL_SETUPS = 1
    NEGOTIATE = 2


class Operators:
    """Every plan that they make is handed in, and returned whether it fits or not."""

    def __init__(self, search: LotSearch, control: SearchControl) -> None:
        self.search, self.control, self.cells = search, control, search.problem.fixed.size
        self.improver = Improver(search.problem, control, search.offer)
        plant, usual = self.improver.plant, self.improver.usual
        self.dual = LagrangianDual(search, plant, usual, control)
        self.heuristic = LagrangianHeuristic(plant, usual, self.dual.tables, control)
        # The simplex of the annealer over setups knows no multiples, and is best without them.
        setups = 1.0 if plant.multiple.any() else 20.0
        late = "backlog" in search.problem.features
        self.weights = np.array([1.0, setups, setups if late else 0.5])

    def choose(self, *, annealing: bool = False) -> Operator:
        """By roulette wheel, on weights that grow with each success."""
        wheel = np.cumsum(self.weights[: Operator.NEGOTIATE] if annealing else self.weights)
        return Operator(int(np.searchsorted(wheel, self.control.rng.random() * wheel[-1])))

    def hand_in(self, lots: Plan) -> Plan:
        """Complete the heuristic's lots with the fixed ones."""
        plan = tidy(lots) + self.search.problem.fixed_plan
        self.offer(plan)
        return plan

    def offer(self, plan: Plan) -> None:
        self.search.offer(plan)
        self.control.spend(_COSTING * self.cells)

    def negotiate(self, start: Plan, seconds: float, since: float = 0.0) -> Plan:
        seconds = min(seconds, self.control.remaining)
        # With time for few sweeps, the penalty must start higher.
        since = max(since, 0.3 * (1 - seconds / (_AMPLE_SWEEPS * self.dual.sweep_seconds)))
        return self.hand_in(self.heuristic.negotiate(start, self.dual.prices, seconds, since))

    def anneal(self, start: Plan, run: Run) -> Plan:
        plan = self.improver.anneal(start, self.dual.best, run)
        self.search.offer(plan)
        return plan

    def mend(self, plan: Plan, *, keep_setups: bool = False) -> list[Plan]:
        """What a short, cold run makes of a plan that does not fit. Nothing if time is short."""
        control = self.control
        if control.over or control.remaining < MENDING * self.cells / 2 - 0.05:
            return []
        seconds = min(0.003 + MENDING * self.cells, 0.4 * control.remaining)
        run = Run(seconds=seconds, heat=0.0 if keep_setups else 0.003, over_setups=keep_setups)
        return [self.anneal(plan, run)]

    def apply(self, operator: Operator, start: Plan, seconds: float, warmth: float = 1.0) -> Plan:
        """Less ``warmth`` keeps more of the start."""
        if operator == Operator.NEGOTIATE:
            return self.negotiate(start, seconds, 1 - warmth)
        return self.anneal(start, self.run_of(operator, seconds, self.cells, warmth))

    def run_of(self, operator: Operator, seconds: float, cells: int, warmth: float = 1.0) -> Run:
        """A run as hot as its length allows, and cooler if the plan is near the bound already."""
        search = self.search
        heat = _FULL_HEAT * min(seconds / (cells * FULL_RUN), 1) ** 0.3
        if search.plan is not None:
            # What heat adds to the cost of a lot grows about with its square.
            excess = (search.cost - search.bound) / (int(np.count_nonzero(search.plan)) or 1)
            heat = min(heat, 0.22 * math.sqrt(max(excess, 0) / self.improver.stake))
        heat *= warmth * self.control.rng.uniform(0.7, 1.4)
        return Run(seconds=seconds, heat=heat, over_setups=operator == Operator.ANNEAL_SETUPS)
