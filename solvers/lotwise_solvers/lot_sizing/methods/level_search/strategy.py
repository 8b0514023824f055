"""The order of the steps, and the time that each gets."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lotwise_solvers.arrays import dot
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.proving import Proof
from lotwise_solvers.lot_sizing.methods.level_search import regrouping
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.level_search.bounding import Bound
from lotwise_solvers.lot_sizing.methods.level_search.negotiation import Negotiation
from lotwise_solvers.lot_sizing.methods.level_search.polishing import Quantities
from lotwise_solvers.lot_sizing.methods.level_search.triage import Triage
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan
from lotwise_solvers.lot_sizing.walks import arc_count
from lotwise_solvers.model import Costing

# Nominal seconds: of a step of the bound, for each cell and besides; of costing an item in a move.
_STEP_A_CELL, _STEP, _AN_ITEM = 1.5e-7, 3e-4, 7e-7
# Finding the reasons for an overloaded plant's shortages takes about this long after the search.
_REASONS_A_CELL = 5e-6
_MOST_STEPS, _FIRST_STEP, _FIRST_PEGGED_STEP, _LAST_STEP = 800, 0.25, 0.12, 0.008
_SWEEPS_AN_ITEM, _MOST_SWEEPS = 15, 2000
# The least share of the sweeps from one draft that is dispatched to the next.
_BETWEEN_LOOKS = 0.02
# A plant is overloaded if its best plan costs this many times its first draft, before negotiation
# or after it. In the first case negotiation is cut short, since triage does more.
_STRAIN_BEFORE, _STRAIN_AFTER, _HURRIED_SWEEPS = 3.0, 1.15, 150
# An anneal has so many stages, each with its own temperature and penalties.
_STAGES, _HEAT, _COLD = 200, 1.0, 0.02
# An anneal gains little from being longer than this.
_SECONDS_A_LOT = 0.03
_REGROUPING_HEAT, _REGROUPING_COOLING = 0.6, 0.2
_MOST_POLISHED_CELLS, _MOST_PROVEN_CHOICES = 12_000, 600


class Strategy:
    def __init__(self, search: LotSearch, control: SearchControl) -> None:
        self._search, self._control, self._problem = search, control, search.problem
        self._annealer = Annealer(search.problem, control.seed())
        self._cells = search.problem.fixed.size
        self._regroups = self._cells <= _MOST_POLISHED_CELLS and regrouping.suits(search.problem)
        self._moves_a_second = 5e4
        # What negotiation leaves for annealing: a draft with some overload, and prices of time.
        self._draft: Plan | None = None
        self._prices = np.zeros(0)

    def run(self) -> None:
        search, control, annealer = self._search, self._control, self._annealer
        search.say("Planning level by level")
        annealer.load(Negotiation(annealer).fitted())
        self._mend()
        if search.hint is not None:
            annealer.load(search.hint)
            self._mend()
        search.raise_bound(0)
        hinted = search.cost if search.hint is not None else np.inf
        if control.over:
            return
        search.say("Pricing capacity and components")
        self._bound = Bound(self._problem, annealer.worth)
        self._raise_bound(0.13 * control.remaining, _FIRST_STEP)
        search.say("Improving the plan")
        overloaded = self._negotiate((0.04 if self._regroups else 0.45) * control.remaining)
        if overloaded and search.cost == hinted < np.inf:
            self._draft = search.plan
        if overloaded and self._triage():
            # Annealing a large plant adds nothing to a triage that has used all its time.
            seconds = control.remaining - _REASONS_A_CELL * self._cells
            if seconds > 0:
                self._bound.peg(annealer.stake)
                self._raise_bound(seconds, _FIRST_PEGGED_STEP)
            return
        if not control.over and self._bound.peg(annealer.stake):
            self._raise_bound(0.4 * control.remaining, _FIRST_PEGGED_STEP)
        self._improve()

    def _progress(self, seconds: float, most: int = 10**9) -> Iterator[float]:
        """The share that is done of a step, which has so much time and so many turns."""
        began = self._control.now
        for turn in range(most):
            done = max(turn / most, (self._control.now - began) / max(seconds, 1e-9))
            if done >= 1 or self._control.over:
                return
            yield done

    def _mend(self) -> Plan:
        """If putting lots off starves what may not be late, try again with its lots kept."""
        search, annealer = self._search, self._annealer
        draft = annealer.plan()
        annealer.mend()
        if search.offer(plan := annealer.plan()) or not self._cost(plan).violations:
            return plan
        if (kept := self._essentials) is not None:
            annealer.load(draft, kept)
            annealer.mend()
            search.offer(annealer.plan())
        annealer.load(plan)
        return plan

    def _cost(self, plan: Plan) -> Costing:
        return self._search.model.cost(self._problem, plan)

    @cached_property
    def _essentials(self) -> Plan | None:
        """A plan for only what may not be late, if one sweep finds it."""
        plan = Negotiation(self._annealer).essentials()
        self._search.offer(plan)
        return None if self._cost(plan).violations else plan

    def _raise_bound(self, seconds: float, first_step: float) -> None:
        for turn, done in enumerate(self._progress(seconds, _MOST_STEPS)):
            self._bound.step(first_step * (_LAST_STEP / first_step) ** done)
            self._control.spend(_STEP + _STEP_A_CELL * self._bound.cells)
            if turn % 16 == 0:
                self._search.raise_bound(self._bound.value)
        self._search.raise_bound(self._bound.value)

    def _negotiate(self, seconds: float) -> bool:
        """Leaves a draft, which is often nearer the best than any plan. True under overload."""
        control, annealer, search = self._control, self._annealer, self._search
        if control.over:
            return False
        negotiation = Negotiation(annealer)
        negotiation.start_from(self._bound.time, self._bound.holding)
        sweeps = min(_SWEEPS_AN_ITEM * len(self._problem.item_ids), _MOST_SWEEPS)
        best_draft, best_prices = annealer.plan(), negotiation.prices.copy()
        ideal, look_at = np.inf, 0.0
        if self._may_triage:
            ideal, look_at = self._cost(best_draft).cost, _BETWEEN_LOOKS
            self._dispatch(best_draft)
        if hurried := search.cost > _STRAIN_BEFORE * ideal:
            seconds, sweeps = 0.4 * seconds, min(sweeps, _HURRIED_SWEEPS)
        for done in self._progress(seconds, sweeps):
            negotiation.step(done)
            negotiation.quote()
            control.spend(_STEP / 2 + _STEP_A_CELL * self._cells)
            if done >= look_at and self._problem.bill is not None:
                began, draft = control.now, annealer.plan()
                if self._dispatch(draft):
                    best_draft, best_prices = draft, negotiation.prices.copy()
                look_at = done + max(_BETWEEN_LOOKS, 7 * (control.now - began) / seconds)
        self._draft, self._prices = annealer.plan(), negotiation.prices
        # Under overload the last sweeps overshoot, and an earlier one has done better.
        if search.cost < self._cost(self._draft).cost:
            self._prices = best_prices
            if hurried:
                self._draft = best_draft
        if not hurried or search.plan is None:
            annealer.load(negotiation.fitted())
            self._mend()
        return search.cost > _STRAIN_AFTER * ideal

    @cached_property
    def _may_triage(self) -> bool:
        problem = self._problem
        return problem.bill is not None and bool((problem.min_net < 0).any()) and not self._regroups

    def _triage(self) -> bool:
        """Whether it found the best plan so far, and could have gone on."""
        control, draft = self._control, self._draft
        if control.over or draft is None:
            return False
        seconds = (0.4 if self._cells <= _MOST_POLISHED_CELLS else 0.75) * control.remaining
        triage, end = Triage(self._problem, control, draft, self._prices), control.now + seconds
        plan = triage.run(seconds)
        better = self._search.offer(plan)
        # If it breaks a rule, annealing may still mend it.
        if self._cost(plan).cost <= self._search.cost:
            self._draft, self._prices = plan, triage.time
        return better and self._cells > _MOST_POLISHED_CELLS and control.now > end - 0.2 * seconds

    @cached_property
    def _dispatcher(self) -> Annealer:
        return Annealer(self._problem, 0)

    def _dispatch(self, draft: Plan) -> bool:
        """Whether list scheduling makes the best plan so far of a draft."""
        self._dispatcher.dispatch(draft)
        self._dispatcher.mend()
        self._control.spend(6 * (_STEP / 2 + _STEP_A_CELL * self._cells))
        return self._search.offer(self._dispatcher.plan())

    def _improve(self) -> None:
        """A short anneal for an early plan, the MIP where it may help, and then long anneals."""
        search, control = self._search, self._control
        lots = max(int(np.count_nonzero(self._annealer.plant.cell["lot"])), 1)
        small, branches = self._cells <= _MOST_POLISHED_CELLS, not search.misfit("mip")
        if small:
            self._anneal(min(0.06 * control.remaining, _SECONDS_A_LOT / 10 * lots), lots)
        proof = Proof(search, control)
        provable = self._cells + arc_count(self._problem) <= _MOST_PROVEN_CHOICES
        if provable or (search.plan is None and small and branches):
            proof.attempt()
        if self._regroups:
            self._regroup(control.remaining)
        while not control.over:
            share = 1.0 if search.plan is not None or proof.attempted else 0.5
            self._anneal(min(share * control.remaining, _SECONDS_A_LOT * lots), lots)
            if search.plan is None and branches:
                proof.attempt()

    def _anneal(self, seconds: float, lots: int) -> None:
        """From the draft or the best plan. With time for fewer moves it starts cooler."""
        control, annealer = self._control, self._annealer
        if control.over:
            return
        search, draft, self._draft = self._search, self._draft, None
        if draft is not None and self._cost(draft).cost < search.cost:
            annealer.load(draft)
        elif search.plan is not None:
            annealer.load(search.plan)
        annealer.weigh(self._prices)
        seconds = max(0.93 * seconds, 1e-3)
        stage, polish_at = min(seconds / _STAGES, 0.05), 0.5
        heat = _HEAT * min(seconds * self._moves_a_second / lots / 2000, 1.0) ** 0.5
        for done in self._progress(seconds):
            self._stage(stage, annealer.stake * heat * min(_COLD / heat, 0.5) ** done)
            if done < 0.85:
                annealer.reweigh(1.1, 0.99)
            else:
                annealer.harden(1.04)
            if done > polish_at:
                began = control.now
                self._polish(None)
                polish_at = done + max(8 * (control.now - began) / seconds, 0.03)
        self._polish(None)
        for _ in range(4):
            if annealer.harden(2.0) and not control.over:
                self._stage(stage, 0.0)
        self._polish(self._mend())

    def _stage(self, seconds: float, temperature: float) -> None:
        control, began = self._control, self._control.now
        count = max(int(seconds * self._moves_a_second), 50)
        control.spend(_AN_ITEM * (self._annealer.anneal(count, temperature) + count / 4))
        speed = count / max(control.now - began, 1e-6)
        self._moves_a_second += 0.2 * (speed - self._moves_a_second)

    def _polish(self, plan: Plan | None) -> None:
        """A plan, or else the draft, whose overload the program may find room for."""
        search, control = self._search, self._control
        if self._cells <= _MOST_POLISHED_CELLS and not control.expired:
            plan = self._annealer.plan() if plan is None else plan
            if (better := Quantities(self._problem, plan).best(search.budget)) is not None:
                search.offer(better)
            control.spend(0.005 + 1e-5 * self._cells)

    def _regroup(self, seconds: float) -> None:
        search, control, families = self._search, self._control, self._problem.families
        if search.plan is None or families is None or control.over:
            return
        setups = max(families.active(search.plan).sum(), 1)
        stake = (search.cost - dot(self._problem.unit_cost, search.plan)) / setups
        program = Quantities(self._problem, search.plan)
        if program.best(search.budget) is None:
            return
        state = regrouping.Regrouping(self._problem, search.plan, program, control.seed())
        # A move's time grows faster than the program, and the clock is read between batches.
        batch = max(80_000 // max(self._cells, 1000), 1)
        for done in self._progress(seconds):
            temperature = _REGROUPING_HEAT * stake * _REGROUPING_COOLING**done
            before = state.simplex.pivots
            if (plan := state.anneal(batch, temperature)) is not None:
                search.offer(plan)
            control.spend(2e-8 * self._cells * (state.simplex.pivots - before) + 2e-5 * batch)
            if not state.simplex.sound:
                return
