"""Subgradient steps and ever wider beams, for each fixed piping option or for daily piping."""

import math

import numpy as np

from lotwise_solvers import loading
from lotwise_solvers.line_schedule.choices import Choices, LineSearch, Schedule, Tried
from lotwise_solvers.line_schedule.pricing.estimate import unit_values
from lotwise_solvers.line_schedule.pricing.levels import LEAST_RESOLUTION, runs_needed
from lotwise_solvers.line_schedule.pricing.relaxation import Relaxation
from lotwise_solvers.line_schedule.pricing.stages import Stages

# A cell is one level of one product at one slot. Pricing takes about a nanosecond for each.
_FIRST_CELLS, _MOST_CELLS = 200_000, 60_000_000
# A pass may hold about this many bytes.
_MEMORY = 150_000_000
# Work is counted in rough microseconds, and never read off the clock, so that it is repeatable.
WORK_AN_ITERATION = 100
# Rates are capped at so many times the best plan's cost, or their rounding errors would swamp it.
_CAP = 1e4


def can_price(part: Choices) -> bool:
    """Whether a step is quick enough even if every product needs the least resolution."""
    problem = part.problem
    options, _, lines = (part.open & part.allowed[:, :, None]).nonzero()
    runs = runs_needed(problem.capacity[options, lines], problem.package, part.need.max(axis=1))
    return len(lines) * (LEAST_RESOLUTION * runs + 8).sum() <= 4 * _MOST_CELLS


class Branch:
    """The plans of one part: the best that is known, and a bound on all."""

    def __init__(self, part: Choices, search: LineSearch) -> None:
        self.part, self._search = part, search
        self.cost, self.bound = math.inf, part.plain_bound()
        self.schedule: Schedule | None = None
        self.relaxation: Relaxation | None = None
        self.work, self.passes = 0.0, 0
        # Another pass could be no wider than the last.
        self.spent = False
        self._cells, self._steps_due, self._width = _FIRST_CELLS, 40, 8
        self._last_pass = self._cap = 0.0
        # A schedule that a pass has proven the best of the part, and the pass's own objective.
        self.proof: tuple[Schedule, float] | None = None

    @property
    def cutoff(self) -> float:
        """Only plans below this cost are of interest."""
        return self._search.cost * (1 - 2e-10)

    @property
    def has_work(self) -> bool:
        return self.open and (not self.spent or self._cap_is_stale)

    @property
    def _cap_is_stale(self) -> bool:
        """The best plan has become so much cheaper that a lower cap is due."""
        cap = _CAP * self._search.cost
        if self.relaxation is None or cap > self._cap / 30:
            return False
        return self.relaxation.choices.capped(30 * cap) is not self.relaxation.choices

    @property
    def open(self) -> bool:
        enough = self._search.cost * (1 - self._search.options.gap)
        return self.bound < min(self._search.cost * (1 - 5e-10), enough)

    @property
    def promise(self) -> float:
        """What the branch might save, discounted by the work that it has had."""
        return (self._search.cost - self.bound) / (self.work + 1e-9) ** 0.3

    def offer(self, schedule: Schedule) -> None:
        cost = self.part.cost(*schedule)
        if cost < self.cost:
            self.cost, self.schedule = cost, schedule
            if cost < self._search.cost:
                self._search.offer(self.part.plan(*schedule))

    def charge(self, work: float) -> bool:
        """Count work, and say whether there is budget for more."""
        done, self.work = self.work // WORK_AN_ITERATION, self.work + work
        self._search.budget.spend(int(self.work // WORK_AN_ITERATION - done))
        return not self._search.budget.exhausted

    def advance(self, neighbour: Relaxation | None, *, late: bool = False) -> None:
        """Take a few price steps, or make a pass when enough are taken or it is getting late."""
        relaxation = self.relaxation
        if relaxation is None:
            self.spent = not can_price(self.part)
            if not self.spent:
                self._relax(neighbour)
            return
        if self._cap_is_stale:
            self.spent = False
            self._relax(None)
            return
        if relaxation.steps >= (1 if late else self._steps_due):
            self._pass(relaxation)
            return
        for _ in range(10):
            if not (self.open and self.charge(relaxation.work)):
                break
            relaxation.improve()
            self.bound = max(self.bound, relaxation.bound)

    def _relax(self, neighbour: Relaxation | None) -> None:
        self._cap = _CAP * self._search.cost
        self.relaxation = Relaxation(self.part.capped(self._cap), self._cells)
        if neighbour is not None:
            self.relaxation.learn_from(neighbour)
        elif self.schedule is not None:
            values = unit_values(self.relaxation.choices, self.schedule)
            self.charge(self.relaxation.start_at(values) * self.relaxation.work)
        self.charge(500 + 20 * len(self.part.need))

    def _pass(self, relaxation: Relaxation) -> None:
        problem, budget = self.part.problem, self._search.budget
        products, lines = len(problem.package), len(problem.line_ids)
        amounts = 0 if relaxation.exact else 2 * products
        amounts += min(problem.incubation.max(), problem.periods) * self.part.overflow_matters
        state_bytes = 16 * (products + 2 * amounts + lines) + 150
        widest = max(int(_MEMORY / (state_bytes + 4 * problem.periods * (lines + 2))), 1)
        width = min(self._width, widest)
        if budget.iterations is None and self._last_pass:
            # A pass that is cut short yields nothing.
            width = min(width, int(0.8 * budget.remaining / self._last_pass))
            if width < self._width / 3:
                self.spent = True
                return
        began = loading.now()
        found = Stages(
            relaxation, width, self.cutoff, lambda states: self.charge(60 + states * products / 100)
        ).run()
        self._last_pass = (loading.now() - began) / width
        self.bound, self.passes = max(self.bound, found.bound), self.passes + 1
        if found.schedule is not None:
            self.offer(found.schedule)
            precise = found.objective - found.bound <= 1e-8 * found.objective
            if found.complete and precise and relaxation.choices is self.part:
                self.proof = found.schedule, found.objective
        self._steps_due += min(self._steps_due, 300)
        self._width, self.spent = 4 * width, found.complete or width == widest
        cells = max(self._cells, relaxation.cells) * 4
        # Finer levels tighten the bound, and are worth it once passes cost far more than steps.
        if self.open and not relaxation.exact and cells < min(5 * self.work, _MOST_CELLS / 3):
            self._cells, self._steps_due = cells, 60
            self._relax(relaxation)


class Branches:
    """Shares the work among the parts, by how much each might still save."""

    def __init__(self, choices: Choices, search: LineSearch) -> None:
        self._search = search
        # Prices to start the first branch from.
        self.first_prices: Relaxation | None = None
        self.all = [Branch(part, search) for part in choices.pipings()]
        self.raise_bound()
        self.adopt_best_plan()
        for branch in self.all:
            for option in np.flatnonzero(branch.part.allowed.any(axis=1)).tolist():
                if not search.budget.expired:
                    blank = choices.problem.blank_plan(option)
                    branch.offer(branch.part.repaired(blank, fill_from=0))

    def adopt_best_plan(self) -> None:
        """Give the search's plan to the branch that it lies in."""
        plan = self._search.plan
        assert plan is not None
        for branch in self.all:
            if branch.part.allowed[plan.piping[0], 0]:
                branch.offer(branch.part.repaired(plan))

    @property
    def work(self) -> float:
        return sum(branch.work for branch in self.all)

    @property
    def starting(self) -> bool:
        """No pass has been made yet."""
        return not any(branch.passes for branch in self.all)

    def tried(self) -> list[Tried]:
        return [Tried(branch.part, branch.cost, branch.bound) for branch in self.all]

    @property
    def best(self) -> Branch:
        return min(self.all, key=lambda branch: branch.cost)

    def advance(self) -> Branch | None:
        """Work on the most promising branch. None if no more can be done for any."""
        waiting = [branch for branch in self.all if branch.has_work]
        if not waiting:
            return None
        priced = [branch for branch in self.all if branch.passes]
        if priced:
            best = min(priced, key=lambda branch: branch.cost)
            branch = max(waiting, key=lambda b: b.promise * (1.4 if b is best else 1))
            branch.advance(best.relaxation)
        else:
            # One branch goes ahead, for a good plan to measure the others against.
            branch = min(waiting, key=lambda branch: (branch.cost, branch.bound))
            branch.advance(self.first_prices, late=self._search.budget.fraction > 0.6)
        self.raise_bound()
        return branch

    def raise_bound(self) -> None:
        """Every plan lies in some branch, so the lowest bound holds for all."""
        lowest = min(self.all, key=lambda branch: branch.bound)
        if lowest.proof is None:
            self._search.raise_bound(lowest.bound)
        else:
            schedule, objective = lowest.proof
            self._search.offer_optimum(lowest.part.plan(*schedule), objective)
