"""Annealing the families' setups, with a linear program for all quantities.

Where a family's lots cost nothing by themselves, its setups are all there is to choose. Each
choice is then costed exactly, by a few steps of the dual simplex method.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lotwise_solvers.budget import Budget
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.level_search.polishing import Quantities, free_to_open
from lotwise_solvers.lot_sizing.problem import Plan, Problem

Switches = list[tuple[int, int]]

_OPTIONS: dict[str, float] = {"threads": 1, "primal_feasibility_tolerance": 1e-9}


def suits(problem: Problem) -> bool:
    """Whether most setups are those of families."""
    if (families := problem.families) is None:
        return False
    free, chosen = free_to_open(problem), np.isnan(problem.fixed)
    return bool(free[families.of_route != NOTHING].any() and free.sum() > 0.8 * chosen.sum())


class Regrouping:
    def __init__(self, problem: Problem, plan: Plan, rng: np.random.Generator) -> None:
        assert problem.families is not None
        self._program, self._rng = Quantities(problem, plan), rng
        families = problem.families
        self._used = np.isin(np.arange(len(families.setup_cost)), families.of_route)[:, None]
        self._lots = problem.turnover[problem.route_item] / problem.periods
        self._chances = np.zeros(0)
        uses = np.zeros((len(families.setup_cost), len(problem.resource_ids)))
        uses[families.use_family, families.use_resource] = 1
        self._rivals = [np.flatnonzero(row) for row in uses @ uses.T]
        self._cost = self._least = math.inf
        # What the setups cost beyond those of the first plan.
        self._setups = 0.0
        self._values: np.ndarray | None = None
        # HiGHS's thread pool belongs to the thread that first runs it.
        self._thread = ThreadPoolExecutor(1)
        for name, value in _OPTIONS.items():
            self._program.solver.setOptionValue(name, value)

    def _move(self) -> Switches:
        """A setup opens or closes, moves by a period, or changes places with another family's."""
        rng, active = self._rng, self._program.active
        periods = active.shape[1]
        place = np.searchsorted(self._chances, rng.random() * self._chances[-1])
        family, t = divmod(int(place), periods)
        chance, beside = rng.random(), t + int(rng.choice((-1, 1)))
        if chance < 0.2 or not 0 <= beside < periods:
            return [(family, t)]
        if active[family, t] == active[family, beside]:
            return []
        move = [(family, t), (family, beside)]
        if chance < 0.35:
            # The setups after it move along, as far as they alternate.
            way, last = beside - t, beside
            while 0 <= last + 2 * way < periods and rng.random() < 0.8:
                pair = last + way, last + 2 * way
                if active[family, pair[0]] == active[family, pair[1]]:
                    break
                move, last = move + [(family, s) for s in pair], pair[1]
        elif chance < 0.7:
            rivals = self._rivals[family]
            differ = active[rivals, t] != active[family, t]
            rivals = rivals[differ & (active[rivals, beside] == active[family, t])]
            if rivals.size:
                other = int(rng.choice(rivals))
                move += [(other, t), (other, beside)]
        return move

    def _try(self, count: int, temperature: float) -> bool:
        program, improved = self._program, False
        for _ in range(count):
            move: Switches = []
            while not move and self._cost < math.inf:
                move = self._move()
            if any(program.needed[switch] for switch in move):
                continue
            setups = self._setups + sum(program.switch(*switch) for switch in move)
            limit = self._cost - temperature * math.log(1 - self._rng.random())
            cost = program.cost(limit - setups) + setups
            if cost < math.inf and cost <= limit:
                self._cost, self._setups = cost, setups
                promise = np.maximum(program.promise(self._lots), 0) ** 0.5
                self._chances = np.cumsum((promise + 0.15 * promise.mean() + 1e-9) * self._used)
                if cost < self._least * (1 - 1e-9):
                    self._least, improved = cost, True
                    self._values = np.array(program.solver.getSolution().col_value)
            else:
                for switch in move:
                    program.switch(*switch)
        return improved

    def anneal(self, count: int, temperature: float, budget: Budget) -> Plan | None:
        """Try so many moves, and return the best plan so far if it is new."""
        solver = self._program.solver
        solver.setOptionValue("time_limit", solver.getRunTime() + budget.remaining)
        if self._thread.submit(self._try, count, temperature).result():
            assert self._values is not None
            return self._program.plan(self._values)
        return None

    def close(self) -> None:
        self._thread.shutdown()
