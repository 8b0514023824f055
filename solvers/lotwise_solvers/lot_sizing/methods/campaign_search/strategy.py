"""What to do when: a first plan, a short run, the bound, longer runs, and a proof."""

from dataclasses import replace

from lotwise_solvers.lot_sizing.methods import mip
from lotwise_solvers.lot_sizing.methods.campaign_search.annealer import Annealer, K
from lotwise_solvers.lot_sizing.methods.campaign_search.drafts import Dispatcher, within_rules
from lotwise_solvers.lot_sizing.methods.campaign_search.lagrangian import SequenceDual, step_seconds
from lotwise_solvers.lot_sizing.methods.campaign_search.polishing import polished
from lotwise_solvers.lot_sizing.methods.campaign_search.totals_bound import TotalsDual, with_rent
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.proving import try_proof
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan
from lotwise_solvers.lot_sizing.walks import arc_count

# First temperatures, as shares of the stake: to forget a plan, to rework it, and to mend it.
_HOT, _WARM, _COOL = 0.7, 0.15, 0.04
# Runs are measured in moves for each lot.
_SHORT_RUN, _LONGEST_RUN = 600, 100_000
_FEWEST_STEPS, _ENOUGH_STEPS = 50, 1500
_SECONDS_TO_POLISH_A_CELL, _SECONDS_TO_HAND_IN_A_CELL = 1.5e-5, 3e-7
# Cells and changeovers to decide, up to which branch and bound may finish.
_PROVABLE = 1500


class Strategy:
    def __init__(self, search: LotSearch, control: SearchControl) -> None:
        self._search, self._problem, self._control = search, search.problem, control
        self._annealer = Annealer(search.problem, control)
        self._choices = search.problem.fixed.size + arc_count(search.problem)
        self._proof_tried = False

    def run(self) -> None:
        search, control, problem = self._search, self._control, self._problem
        search.raise_bound(0)
        search.say("Dispatching a first plan")
        draft = Dispatcher(problem, self._annealer).best(control, 0.05 * control.remaining)
        search.offer(draft)
        self._annealer.load(draft)
        if problem.lines is None:
            self._plan_with_rent(draft)
            return
        ample = self._seconds(8 * _SHORT_RUN) < control.remaining
        if search.hint is not None:
            hint = within_rules(problem, search.hint)
            self._anneal(hint, min(self._seconds(2 * _SHORT_RUN), 0.2 * control.remaining), _COOL)
        if ample:
            draft = self._anneal(draft, self._seconds(_SHORT_RUN), _HOT)
        self._bound(draft if search.plan is None else search.plan)
        self._improve(draft, _HOT if ample else K.get("big", 0.3))

    def _seconds(self, moves_a_lot: float) -> float:
        return moves_a_lot * max(self._annealer.lot_count, 10) * self._annealer.seconds_a_move

    def _anneal(self, plan: Plan, seconds: float, heat: float) -> Plan:
        """One run from a plan. What it ends on is handed in and returned, and may break limits."""
        search, control, problem = self._search, self._control, self._problem
        polishing = 0.003 + _SECONDS_TO_POLISH_A_CELL * problem.fixed.size
        polish = polishing < 0.5 * seconds and polishing < 0.1 * control.remaining + 0.02
        polish &= not problem.lot_multiple.all()
        after = _SECONDS_TO_HAND_IN_A_CELL * problem.fixed.size + polish * polishing
        if control.over or (seconds := min(seconds, 0.97 * control.remaining - after)) <= 0:
            return plan
        search.say("Improving the plan")
        self._annealer.load(plan)
        self._annealer.run(seconds, heat)
        search.offer(plan := self._annealer.plan())
        if polish and not search.finished:
            control.spend(polishing)
            if (better := polished(problem, plan, search.budget)) is not None:
                search.offer(plan := better)
        return plan

    def _bound(self, plan: Plan) -> None:
        search, control, problem = self._search, self._control, self._problem
        if search.settled or control.expired:
            return
        search.say("Pricing the lines")
        seconds = min(K.get("bs", 0.15) * control.remaining, _ENOUGH_STEPS * step_seconds(problem))
        if seconds > _FEWEST_STEPS * step_seconds(problem) or self._choices <= _PROVABLE:
            SequenceDual(problem, plan, self._annealer).ascend(search, control, seconds)
        else:
            TotalsDual(search, plan, control).ascend(200, 1.0, 0.03, 0.06 * control.remaining)

    def _plan_with_rent(self, draft: Plan) -> None:
        """Without lines, a price on space leaves a problem for the other methods."""
        search, control = self._search, self._control
        if control.over:
            return
        search.say("Pricing the warehouse")
        dual = TotalsDual(search, draft, control)
        dual.ascend(200, 1.0, 0.03, 0.15 * control.remaining)
        if control.over:
            return
        priced, rebate = with_rent(self._problem, dual.best_rent)

        def relay(part: LotSearch) -> None:
            search.raise_bound(part.bound - rebate - 1e-12 * rebate)

        share = K.get("ws", 0.35) if rebate else 0.8
        part = search.child(priced, share, relay)
        part.options = replace(part.options, explain=False)
        if search.hint is not None:
            part.start_from(search.hint)
        part.run("auto")
        control.spend(share * control.remaining)
        if part.conflicts is not None:
            search.prove_infeasible(part.conflicts)
        if part.plan is not None:
            search.offer(draft := part.plan)
            self._annealer.adopt_prices(dual.time_prices, dual.best_rent)
            draft = self._anneal(
                draft, min(self._seconds(10 * _SHORT_RUN), control.remaining), K.get("wh", _COOL)
            )
        self._improve(draft, _HOT)

    def _improve(self, draft: Plan, heat: float) -> None:
        """Ever longer runs, afresh and from the best plan in turn."""
        search, control = self._search, self._control
        length, runs, stalled = K.get("r0", 8) * _SHORT_RUN, 0, 0
        while not control.over:
            seconds, cost = self._seconds(length), search.cost
            last = seconds > K.get("last", 0.45) * control.remaining
            again = search.plan is not None and (runs % 2 == 1 or (last and runs > 0))
            start = draft if search.plan is None else search.plan
            began = control.now
            self._anneal(
                start,
                control.remaining if last else seconds,
                K.get("warm", _WARM) if again else heat,
            )
            stalled = 0 if search.cost < cost * (1 - 1e-6) else stalled + 1
            if stalled >= 1 + (search.plan is not None) and self._try_proof():
                continue
            if control.now == began or (
                last and control.remaining < self._seconds(_SHORT_RUN / 20)
            ):
                return
            runs += 1
            length = min(length * (1 if runs % 2 else K.get("grow", 3)), _LONGEST_RUN)

    def _try_proof(self) -> bool:
        """The MIP has one turn: on a small problem, or where only it could find any plan."""
        search = self._search
        hopeful = self._choices <= _PROVABLE or search.plan is None
        if self._proof_tried or not hopeful or mip.misfit(self._problem) or self._control.over:
            return False
        self._proof_tried = True
        try_proof(search, self._control, 0.9 if self._choices <= _PROVABLE / 3 else 0.5)
        return True
