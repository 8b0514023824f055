"""What to do when: prices, a first plan, better plans, and a proof."""

import math

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.improving import Improver, Run
from lotwise_solvers.lot_sizing.methods.decomposition.lagrangian import LagrangianDual
from lotwise_solvers.lot_sizing.methods.decomposition.neighbourhoods import WorkingPlan, fitness
from lotwise_solvers.lot_sizing.methods.decomposition.population import Population
from lotwise_solvers.lot_sizing.methods.decomposition.proving import try_proof
from lotwise_solvers.lot_sizing.methods.decomposition.setups.annealer import fits
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan

# Sizes are in cells: a cell is one route in one period.
_SMALL, _MOST_FOR_WHOLE_RUNS, _PIECE = 200, 6000, 3000
_PIECE_ROWS = 160
_MANY_ITEMS = 100
# Seconds for each cell: of a run that mends a plan, of one long enough to start at full heat,
# and of one so long that two of half the length do better.
_MENDING, _FULL_RUN, _LONGEST_RUN = 2e-6, 2e-4, 5e-4
_FULL_HEAT = 0.027
_CROSSOVERS_A_RUN = 6
# Seconds of a proof, for each cubed cell and unit of gap.
_PROOF = 3e-5


class Strategy:
    def __init__(self, search: LotSearch, control: SearchControl) -> None:
        self._search, self._problem, self._control = search, search.problem, control
        self._cells = search.problem.fixed.size
        search.say("Pricing the resources")
        self._improver = improver = Improver(search.problem, control, search.offer)
        self._prices = LagrangianDual(search, improver.plant, improver.usual, control)
        # How often each kind of run has helped: over sizes, and over setups.
        self._wins = np.array([1.0, 1.0 if improver.plant.multiple.any() else 20.0])
        self._tried_proof = False

    def run(self) -> None:
        search, control, prices = self._search, self._control, self._prices
        prices.ascend(min(max(500_000 // self._cells, 4), 100), 1, 0.1, 0.2 * control.remaining)
        plans = self._first_plans()
        if search.plan is None:
            prices.seek_farkas_proof(0.05 * control.remaining)
        prices.ascend(400, 0.3, 0.003, 0.07 * control.remaining)
        prices.price_exactly(0.15 * control.remaining)
        search.say("Improving the plan")
        if not control.over and self._cells <= _MOST_FOR_WHOLE_RUNS and fits(self._improver.plant):
            self._evolve(plans if search.plan is None else [*plans, search.plan])
            return
        plans += self._mend(prices.lots)
        if search.plan is not None and not control.over:
            self._search_neighbourhoods(search.plan)
        elif plans and not control.over:
            self._search_neighbourhoods(min(plans, key=lambda plan: fitness(self._problem, plan)))

    def _first_plans(self) -> list[Plan]:
        """Find a plan as quickly as can be. Returns the attempts, whether they fit or not."""
        search, control = self._search, self._control
        plans = []
        if search.plan is None and search.hint is not None:
            plans = self._mend(search.hint, keep_setups=True)
        if search.plan is None and len(self._problem.item_ids) >= _MANY_ITEMS and not control.over:
            lots = self._prices.squeeze(min(0.5 * control.remaining, 0.02 + 1e-6 * self._cells))
            if lots is not None:
                search.offer(tidy(lots) + self._problem.fixed_plan)
        return plans + (self._mend(self._prices.lots) if search.plan is None else [])

    def _mend(self, plan: Plan, *, keep_setups: bool = False) -> list[Plan]:
        """What a short, cold run makes of a plan that does not fit. Nothing if time is short."""
        control = self._control
        if control.over or control.remaining < _MENDING * self._cells / 2 - 0.05:
            return []
        seconds = min(0.003 + _MENDING * self._cells, 0.4 * control.remaining)
        run = Run(seconds=seconds, heat=0.0 if keep_setups else 0.003, over_setups=keep_setups)
        return [self._anneal(plan, run)]

    def _anneal(self, plan: Plan, run: Run) -> Plan:
        plan = self._improver.anneal(plan, self._prices.best, run)
        self._search.offer(plan)
        return plan

    def _next_run(self, seconds: float, cells: int, warmth: float = 1.0) -> Run:
        """A run as hot as its length allows, and cooler if the plan is near the bound already."""
        search, rng = self._search, self._control.rng
        heat = _FULL_HEAT * min(seconds / (cells * _FULL_RUN), 1) ** 0.3
        if search.plan is not None:
            # What heat adds to the cost of a lot grows about with its square.
            excess = (search.cost - search.bound) / (int(np.count_nonzero(search.plan)) or 1)
            heat = min(heat, 0.22 * math.sqrt(max(excess, 0) / self._improver.stake))
        over_setups = bool(rng.random() < self._wins[1] / self._wins.sum())
        heat *= warmth * rng.uniform(0.7, 1.4)
        return Run(seconds=seconds, heat=heat, over_setups=over_setups)

    @property
    def _proof_distance(self) -> float:
        """Very roughly, the fewest seconds in which a MIP could close the gap."""
        return self._search.gap * self._cells**3 * _PROOF

    def _prove(self) -> bool:
        """Give the MIP its one turn, and return whether it has had that now."""
        if self._tried_proof or self._control.over:
            return False
        self._tried_proof = True
        share = 0.9 if self._cells <= _SMALL else 0.6
        if self._search.plan is not None and self._proof_distance > 0.15 * self._control.remaining:
            share = 0.25
        try_proof(self._search, self._control, share)
        if not self._search.settled:
            self._search.say("Improving the plan")
        return True

    def _evolve(self, plans: list[Plan]) -> None:
        """Ever longer runs from priced plans, each followed by short ones from splices."""
        search, control, population = self._search, self._control, Population(self._problem)
        for plan in plans:
            population.add(plan)
        total, seconds, repeats = control.remaining, 0.002 + 5 * _MENDING * self._cells, 0
        longest = min(max(0.12 * total, self._cells * _FULL_RUN), self._cells * _LONGEST_RUN)
        while not control.over:
            cost = search.cost
            if control.remaining > 0.15 * total or not population.members:
                self._prices.perturb(0.2 * seconds)
                run = self._next_run(seconds, self._cells)
                fault, reached = population.add(self._anneal(self._prices.lots, run))
                repeats += math.isclose(reached, cost, rel_tol=1e-7) or (
                    fault > 0 and cost == math.inf
                )
                self._wins[int(run.over_setups)] += search.cost < cost
            for _ in range(_CROSSOVERS_A_RUN):
                if control.over:
                    return
                parent, start = population.crossover(control.rng, control.remaining / total)
                run = self._next_run(seconds / _CROSSOVERS_A_RUN, self._cells, 0.65)
                population.add(self._anneal(start, run), instead_of=parent)
            repeats *= search.cost >= cost * (1 - 1e-7)
            # Runs that keep ending on the best plan, or on none, leave only a proof to gain.
            stalled = repeats >= (4 if search.plan is None else 1 + (self._cells > _SMALL))
            # Early runs may agree by chance, so a proof that is far off waits for more of them.
            patience = min(self._proof_distance, 0.45 * total)
            stalled &= search.plan is None or total - control.remaining > patience
            if stalled and self._prove() and search.plan is not None:
                population.add(search.plan)
            seconds = min(3 * seconds, max(seconds, longest))

    def _search_neighbourhoods(self, plan: Plan) -> None:
        """Anneal one piece of the plan after another, and keep what is no worse."""
        search, control, problem = self._search, self._control, self._problem
        working, total, offer_after, idle_cells = (
            WorkingPlan(problem, plan),
            control.remaining,
            0.0,
            0,
        )
        prices = self._prices.best.reshape(2, len(problem.resource_ids), problem.periods)
        while not control.over:
            piece = working.choose(control.rng, _PIECE, _PIECE_ROWS)
            cells = piece.plan.size
            # The first pieces are quick, and later each cell has its turn about three times.
            seconds = min(total * cells / self._cells / 3, (total - control.remaining) / 2)
            run = self._next_run(max(seconds, 0.01), cells)
            own_prices = prices[:, piece.resources, piece.periods].reshape(
                -1, piece.problem.periods
            )
            plan = Improver(piece.problem, control).anneal(piece.plan, own_prices, run)
            better = working.put_back(piece, plan)
            self._wins[int(run.over_setups)] += better
            idle_cells = 0 if better else idle_cells + cells
            stalled = idle_cells > 3 * self._cells and not self._tried_proof
            # Handing in costs the whole plan, and must not take more than a tenth of the time.
            if (
                (began := control.now) >= offer_after or stalled
            ) and not working.overloaded().any():
                search.offer(working.plan)
                control.spend(3e-8 * self._cells)
                offer_after = began + 10 * (control.now - began)
            if stalled and self._prove() and search.plan is not None:
                working = WorkingPlan(problem, search.plan)
        search.offer(working.plan)
