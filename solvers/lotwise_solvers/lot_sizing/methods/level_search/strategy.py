"""The order of the steps, and the time that each gets."""

import os
from contextlib import closing

import numpy as np

from lotwise_solvers.arrays import dot
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.proving import Proof
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.level_search.lagrangian import Lagrangian
from lotwise_solvers.lot_sizing.methods.level_search.polishing import Quantities
from lotwise_solvers.lot_sizing.methods.level_search import regrouping
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan
from lotwise_solvers.lot_sizing.walks import arc_count


def K(name, default):
    return float(os.environ.get(name, default))


def D(*a):
    if os.environ.get("DBG"):
        print("   ", *a)


# Nominal seconds: of a step of the bound, for each cell and besides; of costing an item in a move.
_STEP_A_CELL, _STEP, _AN_ITEM = 3e-7, 3e-4, 7e-7
_MOST_STEPS, _FIRST_STEP, _LAST_STEP = 800, K("S0", 0.3), K("S1", 0.005)
# An anneal has so many stages, each with its own temperature and penalties.
_STAGES = int(K("STAGES", 200))
_MOST_POLISHED_CELLS, _MOST_PROVEN_CHOICES = 12_000, 600
# An anneal gains little from being longer than this.
_SECONDS_A_LOT = K("LEN", 0.03)


class Strategy:
    def __init__(self, search: LotSearch, control: SearchControl) -> None:
        self._search, self._control, self._problem = search, control, search.problem
        self._annealer = Annealer(search.problem, control.seed())
        self._cells = search.problem.fixed.size
        self._moves_a_second = 1e5

    def run(self) -> None:
        search, control, annealer = self._search, self._control, self._annealer
        search.say("Planning level by level")
        annealer.plan_level_by_level()
        search.offer(annealer.plan())
        D("mrp", control.now, search.cost)
        if search.hint is not None:
            annealer.load(search.hint)
            annealer.mend()
            search.offer(annealer.plan())
        search.raise_bound(0)
        if control.over:
            return
        search.say("Pricing capacity and components")
        self._bound = Lagrangian(self._problem, annealer.worth)
        self._raise_bound(K("BT", 0.25) * control.remaining)
        D("bound", control.now, search.bound)
        search.say("Improving the plan")
        self._negotiate(K("NT", 0.15) * control.remaining)
        self._improve()

    def _improve(self) -> None:
        """A short anneal for an early plan, a turn for the MIP where it may help, then long ones."""
        search, control, annealer = self._search, self._control, self._annealer
        lots = max(int(np.count_nonzero(annealer.plant.cell["lot"])), 1)
        small = self._cells <= _MOST_POLISHED_CELLS
        regroups = small and regrouping.suits(self._problem)
        if small:
            self._anneal(min(0.06 * control.remaining, _SECONDS_A_LOT / 10 * lots), lots)
        proof = Proof(search, control)
        provable = self._cells + arc_count(self._problem) <= _MOST_PROVEN_CHOICES
        if provable or (search.plan is None and small and not search.misfit("mip")):
            proof.attempt()
        if regroups and not control.over:
            self._regroup(control.remaining)
        while not control.over:
            if search.plan is not None:
                annealer.load(search.plan)
            self._anneal(min(control.remaining, _SECONDS_A_LOT * lots), lots)
            if search.plan is None and not search.misfit("mip"):
                proof.attempt()

    def _share(self, began: float, seconds: float) -> float:
        return (self._control.now - began) / max(seconds, 1e-9)

    def _raise_bound(self, seconds: float) -> None:
        control, bound, began = self._control, self._bound, self._control.now
        for count in range(_MOST_STEPS):
            done = max(count / _MOST_STEPS, self._share(began, seconds))
            if done >= 1 or control.over:
                break
            bound.step(_FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** done)
            control.spend(_STEP + _STEP_A_CELL * self._cells)
            if count % 16 == 0:
                self._search.raise_bound(bound.best * (1 - 1e-9))
        D("steps", count)
        self._search.raise_bound(bound.best * (1 - 1e-9))

    def _negotiate(self, seconds: float) -> None:
        """Sweeps go from the bound's echelon rates towards those of the draft's own lots."""
        control, annealer, bound = self._control, self._annealer, self._bound
        price = np.vstack([bound.time, np.zeros(self._problem.periods)])
        rate, began, sweeps = bound.unit_rates(bound.holding), control.now, int(K("SW", 30))
        for turn in range(sweeps):
            done = min(max(turn / (sweeps - 1), self._share(began, seconds)), 1.0)
            if turn:
                rate += K("AL", 0.5) * done * (annealer.marginal_rates(price) - rate)
            holding = self._problem.holding_cost
            annealer.negotiate(rate, holding, price, K("PUSH", 0.3) * K("PG", 8) ** done, done == 1)
            control.spend(2 * _STEP_A_CELL * self._cells)
            if K("TR", 0):
                c = self._search.model.cost(self._problem, annealer.plan())
                s = annealer.plant.slot
                D("neg", turn, round(c.cost), np.maximum(s["load"] - s["capacity"], 0).sum() / s["load"].sum())
            if done == 1 or control.over:
                break
        annealer.mend()
        self._search.offer(annealer.plan())
        D("neg", turn, control.now, self._search.model.cost(self._problem, annealer.plan()).cost)
        annealer.weigh(bound.time)

    def _anneal(self, seconds: float, lots: int) -> None:
        control, annealer, began = self._control, self._annealer, self._control.now
        seconds *= 0.93
        moves = seconds * self._moves_a_second / lots
        hot = K("HEAT", 1.0) * annealer.stake * min(moves / 2000, 1.0) ** K("POW", 0.5)
        cold, total, polish_at = K("COLD", 0.02) * annealer.stake, 0, 0.5
        while (done := self._share(began, seconds)) < 1 and not control.over:
            temperature = hot * min(cold / hot, 0.5) ** done
            total += self._stage(min(seconds / _STAGES, 0.05), temperature)
            if done < K("HARD", 0.85):
                annealer.reweigh(K("UP", 1.15), K("DOWN", 0.985))
            else:
                annealer.harden(K("HF", 1.04))
            if done > polish_at:
                before = control.now
                self._polish(annealer.plan())
                polish_at = done + max(8 * self._share(before, seconds), 0.03)
        soft = annealer.plan()
        self._polish(soft)
        for _ in range(4):
            if not annealer.harden(2.0) or control.over:
                break
            self._stage(min(seconds / _STAGES, 0.05), 0.0)
        annealer.mend()
        self._search.offer(plan := annealer.plan())
        c = self._search.model.cost(self._problem, plan)
        self._polish(plan)
        D("anneal", round(control.now, 2), total, "soft", round(self._search.model.cost(self._problem, soft).cost), round(c.cost), list(c.violations)[:1], self._search.cost)
        annealer.weigh(self._bound.time)

    def _regroup(self, seconds: float) -> None:
        search, control, began = self._search, self._control, self._control.now
        if search.plan is None or self._problem.families is None:
            return
        setups = max(self._problem.families.active(search.plan).sum(), 1)
        stake = (search.cost - dot(self._problem.unit_cost, search.plan)) / setups
        state = regrouping.Regrouping(self._problem, search.plan, control.rng)
        n = 0
        with closing(state):
            while (done := self._share(began, seconds)) < 1 and not control.over:
                plan = state.anneal(8, K("RH", 0.1) * stake * 0.1**done)
                control.spend(8e-6 * self._cells)
                n += 8
                if plan is not None:
                    search.offer(plan)
        D("regroup", n, search.cost)

    def _stage(self, seconds: float, temperature: float) -> int:
        control, began = self._control, self._control.now
        count = max(int(seconds * self._moves_a_second), 50)
        control.spend(_AN_ITEM * (self._annealer.anneal(count, temperature) + count / 4))
        speed = count / max(control.now - began, 1e-6)
        self._moves_a_second += 0.2 * (speed - self._moves_a_second)
        return count

    def _polish(self, plan: Plan) -> None:
        search, control = self._search, self._control
        if self._cells <= _MOST_POLISHED_CELLS and not control.expired:
            better = Quantities(self._problem, plan).best(search.budget)
            control.spend(0.005 + 2e-5 * self._cells)
            if better is not None:
                search.offer(better)
