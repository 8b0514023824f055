"""What to do when: a first plan, a short run, the bound, longer runs, and a proof."""

from dataclasses import replace

from lotwise_solvers.lot_sizing.methods import mip
from lotwise_solvers.lot_sizing.methods.campaign_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.campaign_search.drafts import Dispatcher, within_rules
from lotwise_solvers.lot_sizing.methods.campaign_search.lagrangian import SequenceDual, step_seconds
from lotwise_solvers.lot_sizing.methods.campaign_search.polishing import polished
from lotwise_solvers.lot_sizing.methods.campaign_search.totals_bound import TotalsDual, with_rent
from lotwise_solvers.lot_sizing.methods.decomposition.control import (
    SECONDS_AN_ITERATION,
    SearchControl,
)
from lotwise_solvers.lot_sizing.methods.decomposition.proving import try_proof
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan
from lotwise_solvers.lot_sizing.schedule import all_lots
from lotwise_solvers.lot_sizing.walks import arc_count

# First temperatures, as shares of the stake: to forget a plan, to rework it, and to mend it.
_HOT, _WARM, _COOL = 0.6, 0.18, 0.04
# Runs are measured in moves for each lot.
_SHORT_RUN, _LONGEST_RUN = 600, 100_000
# Subgradient steps: with fewer the bound on totals is better, and more gain nothing.
_FEWEST_STEPS, _ENOUGH_STEPS = 40, 1500
_SECONDS_TO_POLISH_A_CELL, _SECONDS_TO_HAND_IN_A_CELL = 1.5e-5, 3e-7
# Cells and changeovers to decide, up to which branch and bound may finish.
_PROVABLE = 1500


class Strategy:
    def __init__(self, search: LotSearch, control: SearchControl) -> None:
        self._search, self._problem, self._control = search, search.problem, control
        self._annealer = Annealer(search.problem, control)
        self._choices = search.problem.fixed.size + arc_count(search.problem)
        self._proof_tried = False

    @property
    def _left(self) -> float:
        """The seconds to share out. Under an iteration limit, a first plan may take more."""
        return min(
            self._control.remaining, self._search.budget.iterations_left * SECONDS_AN_ITERATION
        )

    def _seconds(self, moves_a_lot: float) -> float:
        return moves_a_lot * max(self._annealer.lot_count, 10) * self._annealer.seconds_a_move

    def run(self) -> None:
        search, problem = self._search, self._problem
        search.raise_bound(0)
        search.say("Dispatching a first plan")
        draft = Dispatcher(problem, self._annealer).best(self._control, 0.03 * self._left)
        search.offer(draft)
        if self._control.over:
            return
        self._annealer.load(draft)
        # Only a made-up plan has more lots than the annealer has room for.
        if (
            search.hint is not None
            and len(all_lots(problem, search.hint).route) <= self._annealer.lot_room
        ):
            seconds = min(self._seconds(2 * _SHORT_RUN), 0.3 * self._left)
            self._anneal(within_rules(problem, search.hint), seconds, _COOL)
        if problem.lines is None:
            draft = self._plan_with_rent(draft)
        else:
            if self._seconds(8 * _SHORT_RUN) < self._left:
                draft = self._anneal(draft, self._seconds(_SHORT_RUN), _HOT)
            elif search.plan is None:
                draft = self._anneal(draft, 0.15 * self._left, _COOL)
            self._bound(draft if search.plan is None else search.plan)
        self._improve(draft)

    def _anneal(self, plan: Plan, seconds: float, heat: float) -> Plan:
        """One run from a plan. What it ends on is handed in and returned, and may break limits."""
        search, control, problem = self._search, self._control, self._problem
        polishing = 0.003 + _SECONDS_TO_POLISH_A_CELL * problem.fixed.size
        polish = polishing < 0.2 * seconds and not problem.lot_multiple.all()
        after = _SECONDS_TO_HAND_IN_A_CELL * problem.fixed.size + polish * polishing
        if control.over or (seconds := min(seconds, 0.98 * control.remaining - after)) <= 0:
            return plan
        search.say("Improving the plan")
        self._annealer.load(plan)
        within_limits = self._annealer.run(seconds, heat)
        search.offer(plan := self._annealer.plan())
        if (polish or (not within_limits and polishing < seconds)) and not search.settled:
            control.spend(polishing)
            if (better := polished(problem, plan, search.budget)) is not None:
                search.offer(plan := better)
        return plan

    def _bound(self, plan: Plan) -> None:
        search, control, problem = self._search, self._control, self._problem
        if control.over:
            return
        search.say("Pricing the lines")
        step = step_seconds(problem)
        seconds = min(0.15 * self._left, _ENOUGH_STEPS * step)
        if seconds > _FEWEST_STEPS * step or self._choices <= _PROVABLE:
            SequenceDual(problem, plan, self._annealer).ascend(search, control, seconds)
        else:
            TotalsDual(search, plan, control).ascend(200, 1.0, 0.03, 0.04 * self._left)

    def _plan_with_rent(self, draft: Plan) -> Plan:
        """Without lines, a price on space leaves a problem for the other methods."""
        search, control = self._search, self._control
        if control.over:
            return draft
        search.say("Pricing the warehouse")
        dual = TotalsDual(search, draft, control)
        dual.ascend(200, 1.0, 0.03, 0.2 * self._left)
        if control.over:
            return draft
        prices, count = self._annealer.prices, len(self._problem.resource_ids)
        prices[:count], prices[-1] = dual.best[:count], dual.best_rent
        priced, rebate = with_rent(self._problem, dual.best_rent)

        def relay(part: LotSearch) -> None:
            search.raise_bound(part.bound * (1 - 1e-12) - rebate)
            if not rebate and part.plan is not None and part.cost < search.cost:
                search.offer(part.plan)

        share = 0.3 if rebate else 0.7
        part, seconds = search.child(priced, share, relay), share * self._left
        part.options = replace(part.options, explain=False)
        if control.repeatable:
            part.budget.iterations = int(seconds / SECONDS_AN_ITERATION)
        if search.hint is not None:
            part.start_from(search.hint)
        part.run("auto")
        control.spend(seconds)
        if part.conflicts is not None:
            search.prove_infeasible(part.conflicts)
        draft = within_rules(self._problem, dual.lots) if part.plan is None else part.plan
        search.offer(draft)
        seconds = min(
            self._seconds(10 * _SHORT_RUN), self._left * (0.6 if search.plan is None else 1)
        )
        return self._anneal(draft, max(seconds, 0.01), _COOL)

    def _improve(self, draft: Plan) -> None:
        """Ever longer runs, which in turn forget the best plan and rework it."""
        search, control = self._search, self._control
        length, runs, stalled = 8 * _SHORT_RUN, 0, 0
        while not control.over:
            seconds, cost, began = self._seconds(length), search.cost, control.now
            if last := search.plan is not None and seconds > 0.45 * self._left:
                seconds = self._left
            elif search.plan is None:
                seconds = min(seconds, 0.5 * control.remaining + 0.05)
            # A run too short to forget the plan and find another can only rework it.
            rework = runs % 2 == 1 or (last and runs > 0) or seconds < self._seconds(3 * _SHORT_RUN)
            heat = _WARM if rework else _HOT
            heat = (
                _COOL
                if seconds < self._seconds(_SHORT_RUN / 10)
                or (runs and seconds < self._seconds(_SHORT_RUN))
                else heat
            )
            start = draft if search.plan is None else search.plan
            draft = self._anneal(start, seconds, heat)
            stalled = 0 if search.cost < cost * (1 - 1e-6) else stalled + 1
            if stalled > (search.plan is not None):
                self._try_proof()
            if control.now - began < 1e-4 or (last and self._left < self._seconds(_SHORT_RUN / 20)):
                return
            runs += 1
            length = min(length * (1 if runs % 2 else 3), _LONGEST_RUN)

    def _try_proof(self) -> None:
        """The MIP has one turn: on a small problem, or where only it could find any plan."""
        search = self._search
        hopeful = self._choices <= _PROVABLE or search.plan is None
        if hopeful and not (self._proof_tried or mip.misfit(self._problem) or self._control.over):
            self._proof_tried = True
            try_proof(search, self._control, 0.9 if self._choices <= _PROVABLE / 3 else 0.5)
