"""What to do when: a first plan, prices, better plans, and a proof."""

import math

from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.improving import Improver
from lotwise_solvers.lot_sizing.methods.decomposition.neighbourhoods import WorkingPlan, fitness
from lotwise_solvers.lot_sizing.methods.decomposition.operators import FULL_RUN, MENDING, Operators
from lotwise_solvers.lot_sizing.methods.decomposition.population import Population
from lotwise_solvers.lot_sizing.methods.decomposition.proving import Proof
from lotwise_solvers.lot_sizing.methods.decomposition.setups.annealer import fits
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan

# Sizes are in cells: a cell is one route in one period.
_SMALL, _MOST_FOR_WHOLE_RUNS, _NEIGHBOURHOOD = 200, 6000, 3000
_NEIGHBOURHOOD_ROWS = 160
_MANY_ITEMS = 100
# Seconds for each cell of a run so long that two of half the length do better.
_LONGEST_RUN = 5e-4
_CROSSOVERS_A_RUN = 6
# Passes over the items: so few leave time for one try only, and so many make a try.
_FEW_SWEEPS, _SHORT_TRY, _LONG_TRY = 120, 20, 400
# Beyond these gaps the prices have far to go, and negotiating beats annealing.
_FAR, _WIDE, _NARROW = 0.1, 0.02, 0.005


class Strategy:
    """An earlier plan is one more candidate. Only the gap decides which steps are left out."""

    def __init__(self, search: LotSearch, control: SearchControl) -> None:
        self._search, self._problem, self._control = search, search.problem, control
        self._cells = search.problem.fixed.size
        search.say("Pricing the resources")
        self._operators = Operators(search, control)
        self._dual = self._operators.dual
        self._proof = Proof(search, control)

    def run(self) -> None:
        search, control, dual, operators = self._search, self._control, self._dual, self._operators
        late, step = "backlog" in self._problem.features, 1.0
        # Where items may be late, this is a plan before any time has gone into prices.
        if late or dual.fits:
            operators.hand_in(operators.heuristic.construct(dual.lots, dual.prices))
        if late and _FAR < search.gap < math.inf:
            dual.guess_prices(search.cost)
            step = 0.4
        hurried = control.remaining < _FEW_SWEEPS * dual.sweep_seconds
        if hurried and late and search.plan is not None:
            dual.ascend(_FEW_SWEEPS, step, 0.05, 0.35 * control.remaining)
            search.say("Improving the plan")
            plans = self._from_hint() + self._negotiate(0.95)
        else:
            plans = self._price(step)
            search.say("Improving the plan")
            if self._cells <= _MOST_FOR_WHOLE_RUNS and fits(operators.improver.plant):
                self._evolve(plans if search.plan is None else [*plans, search.plan])
                return
            if search.gap > _NARROW:
                plans += self._negotiate_again(0.9 if search.gap > _WIDE else 0.3)
            if not _NARROW < search.gap < math.inf:
                plans += operators.mend(dual.lots)
        if search.plan is not None and not control.over:
            self._search_neighbourhoods(search.plan)
        elif plans and not control.over:
            self._search_neighbourhoods(min(plans, key=lambda plan: fitness(self._problem, plan)))

    def _price(self, step: float) -> list[Plan]:
        """Rough prices, the plans that they soon give, and then the best bound."""
        search, control, dual = self._search, self._control, self._dual
        fewest = _SHORT_TRY if _FAR < search.gap < math.inf else 4
        sweeps = min(max(500_000 // self._cells, fewest), 100)
        dual.ascend(sweeps, step, 0.1, 0.2 * control.remaining)
        plans = self._from_hint() + self._first_plans()
        if search.plan is None:
            dual.seek_farkas_proof(0.05 * control.remaining)
        dual.ascend(400, 0.3, 0.003, 0.07 * control.remaining)
        dual.price_exactly(0.15 * control.remaining)
        return plans

    def _negotiate(self, share: float, most: float = math.inf) -> list[Plan]:
        seconds = min(share * self._control.remaining, most)
        return [] if self._control.over else [self._operators.negotiate(self._dual.lots, seconds)]

    def _negotiate_again(self, share: float) -> list[Plan]:
        """Runs end about 1% apart by chance, so several do better than one that is very long."""
        control, dual = self._control, self._dual
        seconds, plans = share * control.remaining, []
        end, longest = control.now + seconds, _LONG_TRY * dual.sweep_seconds
        for runs in range(max(int(seconds / longest), 1), 0, -1):
            plans = self._negotiate(1, (end - control.now) / runs)
            if self._search.plan is None:
                break
        return plans

    def _from_hint(self) -> list[Plan]:
        """The earlier plan, brought up to date."""
        search, control, operators = self._search, self._control, self._operators
        if search.hint is None or control.over:
            return []
        if search.plan is None:
            return operators.mend(search.hint, keep_setups=True)
        lots = operators.heuristic.descend(search.hint, self._dual.prices, 0.1 * control.remaining)
        return [operators.hand_in(lots)]

    def _first_plans(self) -> list[Plan]:
        """Find a fair plan as quickly as can be. Returns the attempts, whether they fit or not."""
        search, control, operators = self._search, self._control, self._operators
        many = len(self._problem.item_ids) >= _MANY_ITEMS
        if search.gap > _WIDE and many and "backlog" not in self._problem.features:
            lots = self._dual.tighten(min(0.5 * control.remaining, 0.02 + 1e-6 * self._cells))
            if lots is not None:
                operators.hand_in(lots)
        plans = []
        if search.gap > _WIDE:
            plans = self._negotiate(0.3, 0.005 + _SHORT_TRY * self._dual.sweep_seconds)
        return plans + (operators.mend(self._dual.lots) if search.plan is None else [])

    def _evolve(self, plans: list[Plan]) -> None:
        """A memetic search: ever longer runs from priced plans, and short ones from crossovers."""
        search, control, operators = self._search, self._control, self._operators
        population, weights = Population(self._problem), operators.weights
        for plan in [] if control.over else plans:
            population.add(plan)
        total, seconds, repeats = control.remaining, 0.002 + 5 * MENDING * self._cells, 0
        longest = min(max(0.12 * total, self._cells * FULL_RUN), self._cells * _LONGEST_RUN)
        while not control.over:
            cost = search.cost
            if control.remaining > 0.15 * total or not population.members:
                self._dual.perturb(0.2 * seconds)
                operator = operators.choose()
                fault, reached = population.add(operators.apply(operator, self._dual.lots, seconds))
                repeats += math.isclose(reached, cost, rel_tol=1e-7) or (
                    fault > 0 and cost == math.inf
                )
                weights[operator] += search.cost < cost
                # Under heavy overload, annealing mostly ends far off or with no plan at all.
                if _FAR < search.gap < math.inf and (fault > 0 or reached > (1 + _FAR) * cost):
                    weights[operator] /= 3
            for _ in range(_CROSSOVERS_A_RUN):
                if control.over:
                    return
                parent, start = population.crossover(control.rng, control.remaining / total)
                child = operators.apply(
                    operators.choose(), start, seconds / _CROSSOVERS_A_RUN, 0.65
                )
                population.add(child, instead_of=parent)
            repeats *= search.cost >= cost * (1 - 1e-7)
            # Runs that keep ending on the best plan, or on none, leave only a proof to gain.
            stalled = repeats >= (4 if search.plan is None else 1 + (self._cells > _SMALL))
            # Early runs may agree by chance, so a proof that is far off waits for more of them.
            patience = min(self._proof.distance, 0.45 * total)
            stalled &= search.plan is None or total - control.remaining > patience
            if stalled and self._proof.attempt() and search.plan is not None:
                population.add(search.plan)
            seconds = min(3 * seconds, max(seconds, longest))

    def _search_neighbourhoods(self, plan: Plan) -> None:
        """Anneal one part of the plan after another, and keep what is no worse."""
        search, control, operators = self._search, self._control, self._operators
        problem, total = self._problem, control.remaining
        working, offer_after, idle_cells = WorkingPlan(problem, plan), 0.0, 0
        prices = self._dual.best.reshape(2, len(problem.resource_ids), problem.periods)
        while not control.over:
            part = working.choose(control.rng, _NEIGHBOURHOOD, _NEIGHBOURHOOD_ROWS)
            cells, operator = part.plan.size, operators.choose(annealing=True)
            # The first runs are quick, and later each cell has its turn about three times.
            seconds = min(total * cells / self._cells / 3, (total - control.remaining) / 2)
            run = operators.run_of(operator, max(seconds, 0.01), cells)
            own_prices = prices[:, part.resources, part.periods].reshape(-1, part.problem.periods)
            plan = Improver(part.problem, control).anneal(part.plan, own_prices, run)
            better = working.put_back(part, plan)
            operators.weights[operator] += better
            idle_cells = 0 if better else idle_cells + cells
            stalled = idle_cells > 3 * self._cells and not self._proof.attempted
            # Handing in costs the whole plan, and must not take more than a tenth of the time.
            began = control.now
            if (began >= offer_after or stalled) and not working.overloaded().any():
                operators.offer(working.plan)
                offer_after = began + 10 * (control.now - began)
            if stalled and self._proof.attempt() and search.plan is not None:
                working = WorkingPlan(problem, search.plan)
        search.offer(working.plan)
