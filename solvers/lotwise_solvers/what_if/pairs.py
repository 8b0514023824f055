"""Paired searches: the same items set free in a what-if's problem and in its parent's.

Each side is offered every plan of the other, so what only the search finds counts on both, and
the difference in cost is what the changes cause.
"""

import math
from dataclasses import replace
from typing import Generic

from lotwise_solvers.budget import Budget
from lotwise_solvers.contrast import Contrast, Ids, Part
from lotwise_solvers.model import Plan, Problem
from lotwise_solvers.search import Search

# Unproven searches end about this share of what they have gained apart, by chance.
_SCATTER = 0.05
# Of the time of a turn.
_TO_MEND = 0.4


class Side(Generic[Problem, Plan]):
    """``best`` holds whole plans. Outside the ``free`` items a search leaves ``base`` as it is."""

    def __init__(self, main: Search[Problem, Plan], problem: Problem, base: Plan | None) -> None:
        self.problem, self.base, self.proven = problem, base, False
        self.best = Search(main.model, problem, main.options, main.budget)
        if base is not None:
            self.best.offer(base)


class Pair(Generic[Problem, Plan]):
    """``free`` is None for all items. The parent's side is the *control*."""

    def __init__(
        self,
        main: Search[Problem, Plan],
        contrast: Contrast[Problem, Plan],
        old: Plan,
        free: Ids | None,
        *,
        parent_proven: bool,
    ) -> None:
        self._main, self._contrast, self.free = main, contrast, free
        self.control = Side(main, contrast.before, old)
        self.changed = Side(
            main, contrast.after, contrast.carried(contrast.before, old, contrast.after)
        )
        self.control.proven = parent_proven
        self._parent_cost = self.control.best.cost
        # The effect as it stood after each turn.
        self._readings: list[float] = []

    @property
    def effect(self) -> float:
        """Infinite while the changed problem has no plan."""
        return self.changed.best.cost - self.control.best.cost

    @property
    def proven(self) -> bool:
        return self.changed.proven and self.control.proven

    @property
    def drift(self) -> float:
        """What the search alone has gained."""
        return self._parent_cost - self.control.best.cost

    @property
    def noise(self) -> float:
        """How far off the effect may be."""
        if self.proven:
            return 0.0
        last = self._readings[-2:] if len(self._readings) > 2 else [0.0]
        return _SCATTER * self.drift + abs(last[-1] - last[0]) / 2

    def other(self, side: Side[Problem, Plan]) -> Side[Problem, Plan]:
        return self.control if side is self.changed else self.changed

    def offer(self, side: Side[Problem, Plan], plan: Plan | None) -> None:
        """Only the free items of the plan are taken."""
        if plan is None:
            return
        if self.free is not None and side.base is not None:
            plan = self._contrast.mixed(side.problem, side.base, plan, self.free)
        self._take(side, plan)

    def adopt(self, narrower: "Pair[Problem, Plan]") -> None:
        """Offer each side the changed problem's plan, with the items of a narrower pair."""
        contrast, new = self._contrast, self.changed.best.plan
        for side, source in ((self.changed, narrower.changed), (self.control, narrower.control)):
            if new is None or source.best.plan is None or narrower.free is None:
                continue
            side.best.offer(source.best.plan)
            if (plan := contrast.carried(contrast.after, new, side.problem)) is not None:
                self._take(
                    side, contrast.mixed(side.problem, plan, source.best.plan, narrower.free)
                )

    def _take(self, side: Side[Problem, Plan], plan: Plan) -> None:
        side.best.offer(plan)
        other = self.other(side)
        if (carried := self._contrast.carried(side.problem, plan, other.problem)) is not None:
            other.best.offer(carried)

    def turn(self, side: Side[Problem, Plan], share: float) -> None:
        """Search on one side, from the other's plan.

        A long search may not find its way back to a good plan that breaks a rule. So the items
        that do not fit are first solved by themselves, and the search goes on from the best.
        """
        main, contrast, other = self._main, self._contrast, self.other(side)
        if side.proven or main.budget.expired or (side is self.control and self.effect == math.inf):
            return
        start = side.base
        if other.best.plan is not None:
            start = contrast.carried(other.problem, other.best.plan, side.problem)
        if start is not None and main.model.cost(side.problem, start).violations:
            misfits = contrast.misfits(side.problem, start)
            if misfits and (self.free is None or misfits < self.free):
                self._search(side, start, misfits, start, share * _TO_MEND)
                start = start if side.best.plan is None else side.best.plan
        side.proven = self._search(side, side.base, self.free, start, share)
        self._readings += [self.effect] if math.isfinite(self.effect) else []

    def _search(
        self,
        side: Side[Problem, Plan],
        base: Plan | None,
        free: Ids | None,
        start: Plan | None,
        share: float,
    ) -> bool:
        """Returns whether nothing is left to find with the other items as in the base."""
        part: Part[Problem, Plan] | None = Part(side.problem, lambda plan: plan, lambda plan: plan)
        if free is not None and base is not None:
            part = self._contrast.part(side.problem, base, free)
        if part is None:
            return True
        search = self._main.child(part.problem, share)
        search.options = replace(search.options, explain=False)
        if start is not None:
            search.start_from(part.cut(start))
        if search.plan is not None and side.best.plan is not None:
            search.offer(part.cut(side.best.plan))
        search.run("auto")
        if search.plan is not None:
            self._take(side, part.put_back(search.plan))
        return search.status in ("optimal", "infeasible")

    def calmed(self, tie: float, budget: Budget) -> Plan | None:
        """The plan, with each item back as it was where that is free or leaves the effect alone."""
        contrast, changed, control = self._contrast, self.changed, self.control
        plan, twin, cost, effect = (
            changed.best.plan,
            control.best.plan,
            changed.best.cost,
            self.effect,
        )
        if plan is None or twin is None or changed.base is None or control.base is None:
            return plan
        moved = contrast.moved(changed.problem, plan, changed.base)
        alike = contrast.carried(control.problem, twin, changed.problem)
        common = (
            moved - contrast.moved(changed.problem, plan, alike) if alike is not None else moved
        )
        # Halves are tried where the whole fails, since lots often make way for each other.
        waiting = [sorted(moved - common), sorted(common)]
        while waiting and not budget.expired:
            if not (ids := waiting.pop()):
                continue
            trial = contrast.mixed(changed.problem, plan, changed.base, frozenset(ids))
            if not (costing := self._main.model.cost(changed.problem, trial)).violations:
                if costing.cost <= cost + tie:
                    plan, cost = trial, min(cost, costing.cost)
                    continue
                second = contrast.mixed(control.problem, twin, control.base, frozenset(ids))
                paired = self._main.model.cost(control.problem, second)
                fair = not paired.violations and paired.cost <= self._parent_cost + tie
                if fair and abs(costing.cost - paired.cost - effect) <= tie:
                    plan, twin, cost = trial, second, costing.cost
                    continue
            if len(ids) > 1:
                waiting += [ids[len(ids) // 2 :], ids[: len(ids) // 2]]
        return plan
