"""Annealing the families' setups, with a linear program for all quantities.

Where a family's lots cost nothing by themselves, its setups are all there is to choose. Each
choice is then costed exactly, by a few steps of the dual simplex method.
"""

import math
import random
from collections import defaultdict
from functools import cache

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.level_search.polishing import Quantities, free_to_open
from lotwise_solvers.lot_sizing.methods.level_search.simplex import Simplex
from lotwise_solvers.lot_sizing.methods.level_search.switching import Switcher, Switches
from lotwise_solvers.lot_sizing.problem import Plan, Problem


def suits(problem: Problem) -> bool:
    """Whether most setups are those of families."""
    if (families := problem.families) is None:
        return False
    free, chosen = free_to_open(problem), np.isnan(problem.fixed)
    return bool(free[families.of_route != NOTHING].any() and free.sum() > 0.8 * chosen.sum())


class Regrouping:
    def __init__(self, problem: Problem, plan: Plan, program: Quantities, seed: int) -> None:
        """``program`` is that of the plan, and has just been solved."""
        families = problem.families
        assert families is not None
        self._families, self._program, self._rng = families, program, random.Random(seed)
        self.simplex = Simplex(program.solver, np.random.default_rng(seed))
        self._active: list[list[bool]] = families.active(np.asarray(plan)).tolist()
        self._switcher = Switcher(problem, self._active, self._rng)
        self._uses = [np.flatnonzero(families.use_family == f) for f in range(len(self._active))]
        # A setup that a lot of a given size needs cannot be closed.
        self._needed = families.active(program.least)
        self._room = program.room.copy()
        self._lots = cache(self._lots_of)
        # The work that each move has wasted since it last succeeded. It is tried the less for it.
        self._wasted = defaultdict[tuple[tuple[int, int, bool], ...], float](float)
        # Beyond that of the first plan.
        self.cost = self._least = 0.0
        self._try([], math.inf)

    def _lots_of(self, family: int, t: int) -> tuple[np.ndarray, np.ndarray]:
        """The columns of a setup's lots, and their bounds while it is open."""
        program = self._program
        routes = (self._families.of_route == family) & (program.columns[:, t] >= 0)
        bounds = np.array([program.least[routes, t], program.most[routes, t]])
        return program.columns[routes, t], bounds

    def _try(self, move: Switches, allowed: float) -> bool:
        """Make a move if it adds no more than this to the cost."""
        families, rows, setups = self._families, self._program.rows, 0.0
        columns, bounds, room = [], [], dict[tuple[int, int], float]()
        for family, t in move:
            sign, (lots, sizes) = -1 if self._active[family][t] else 1, self._lots(family, t)
            columns.append(lots)
            bounds.append(sizes * (sign > 0))
            setups += sign * families.setup_cost[family, t]
            for use in self._uses[family]:
                if rows[slot := (families.use_resource[use], t)] != NOTHING:
                    before = room.get(slot, self._room[slot])
                    room[slot] = before - sign * families.setup_time[use, t]
        columns.append(np.array([self.simplex.width + rows[slot] for slot in room], np.int64))
        bounds.append(np.array([[-time for time in room.values()], [math.inf] * len(room)]))
        changes = np.concatenate(columns), np.concatenate(bounds, axis=1)
        if (rise := self.simplex.attempt(*changes, allowed - setups)) is None:
            return False
        self.cost += rise + setups
        for family, t in move:
            self._active[family][t] ^= True
        for slot, time in room.items():
            self._room[slot] = time
        return True

    def anneal(self, count: int, temperature: float) -> Plan | None:
        """Draw so many moves, and return the best plan so far if it is new."""
        values, chance, simplex = None, self._rng.random, self.simplex
        for _ in range(count):
            move = self._switcher.move()
            if not move or any(self._needed[switch] for switch in move):
                continue
            key, pivots = tuple((f, t, self._active[f][t]) for f, t in move), simplex.pivots
            if chance() ** 2 * (1 + self._wasted[key]) > 1 or not simplex.sound:
                continue
            if not self._try(move, -temperature * math.log(1 - chance())):
                self._wasted[key] += 0.5 + (simplex.pivots - pivots) / 20
                continue
            del self._wasted[key]
            if self.cost < self._least - 1e-6 * temperature and simplex.sound:
                self._least, values = self.cost, simplex.values()
        return None if values is None else self._program.plan(values)
