"""A what-if: what its changes do to the cost, and a plan that moves only where they give cause.

Paired searches set ever more items free: none, those that the changes bear on directly, their
neighbours, and all that are linked to them. The widest pair measures the effect. The plan comes
from the narrowest that achieves it, as far as the searches can tell.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from lotwise_solvers import solving
from lotwise_solvers.arrays import number
from lotwise_solvers.budget import Budget
from lotwise_solvers.contrast import Contrast, Ids
from lotwise_solvers.errors import InvalidProblem, error
from lotwise_solvers.options import Options, load_options
from lotwise_solvers.result import Progress, Result
from lotwise_solvers.search import PROOF_GAP, Search
from lotwise_solvers.validation import validate
from lotwise_solvers.what_if.pairs import Pair

Json = Mapping[str, Any]
AnySearch = Search[Any, Any]
AnyPair = Pair[Any, Any]

# Options that ask for a plan of another kind, rather than for more or less search.
_WAYS = ("method", "window", "step", "lookahead", "alternatives")
# Costs within this share of each other are the same.
_TIE = 1e-9
# To move fewer items, a plan may miss this share of the effect, or else of the whole cost.
_OF_EFFECT, _OF_COST = 0.05, 0.001
# It misses no more than this share of a saving, or of what is unproven in the two plans. Where
# both are optimal it so misses nothing.
_OF_SAVING, _OF_DOUBT = 0.2, 0.25


class Parent(NamedTuple):
    problem: Json
    options: Json
    # It has a plan.
    result: Json


class Outcome(NamedTuple):
    result: Result
    # None where it could not be measured.
    effect: float | None
    # What the cheapest plan that was found would save on the one in the result.
    forgone: float


def solve_changed(
    problem: Json,
    parent: Parent,
    options: Json,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    initial_plan: Json | None = None,
) -> Outcome:
    """As `solve`. ``initial_plan`` is the best of an earlier attempt.

    Raises `InvalidProblem` also if the parent's plan is none for the parent's problem.
    """
    with solving.begun(problem, options, on_progress, should_stop) as search:
        if initial_plan is not None:
            search.offer(search.model.read_plan(search.problem, initial_plan))
        study = _Study(search, parent, unchanged=problem == parent.problem)
        effect = study.run()
    result = solving.result_of(search)
    if result.cost is None:
        return Outcome(result, None, 0)
    if effect is not None:
        # Rounding must not show as a part that is only search.
        change = round(result.cost - parent.result["cost"], 9)
        effect = change if abs(change - effect) <= study.tie else effect
        effect = 0 if abs(effect) <= study.tie else number(effect, result.cost)
    forgone = search.cost - study.cheapest
    return Outcome(result, effect, number(forgone, result.cost) if forgone > study.tie else 0)


class _Study:
    """It leaves the plan to show in the search."""

    def __init__(self, search: AnySearch, parent: Parent, *, unchanged: bool) -> None:
        model, options, earlier = search.model, search.options, load_options(parent.options)
        self._search, self._parent, self.cheapest = search, parent.result, math.inf
        before = search.problem if unchanged else validate(parent.problem).problem
        self._contrast: Contrast[Any, Any] = (model.contrast or Contrast)(before, search.problem)
        self._old = model.read_plan(before, parent.result["plan"])
        if model.cost(before, self._old).violations:
            raise InvalidProblem([error(["plan"], "Breaks a rule of its own problem.")])
        self._only_options = unchanged and options != earlier
        self._keeps = all(getattr(options, way) == getattr(earlier, way) for way in _WAYS)
        # A named method and a set lookahead are asked for their own plan, and start from none.
        self._warm = options.method == "auto" and options.lookahead is None
        self._warm &= self._keeps or options.window is None
        self._near_ids, self._linked = self._contrast.near(self._old), self._contrast.linked()
        self.tie = _TIE * parent.result["cost"]

    def _pair(self, free: Ids | None) -> AnyPair:
        proven = self._parent["status"] == "optimal"
        return Pair(self._search, self._contrast, self._old, free, parent_proven=proven)

    def run(self) -> float | None:
        search, contrast, kept = self._search, self._contrast, self._pair(frozenset())
        if not contrast.eased and self._parent["lower_bound"] is not None:
            search.raise_bound(min(self._parent["lower_bound"], kept.control.best.cost))
        if self._only_options:
            self._solve(kept.changed.base, 1.0)
            search.hint = kept.changed.base if self._warm else None
            solving.steady(search)
            return 0.0
        unmoved = not contrast.eased and abs(kept.effect) <= self.tie
        if unmoved and self._keeps and not search.options.explain:
            search.method = self._parent["method"]
            search.settle_for(kept.changed.base)
            return 0.0
        near = self._near()
        start = kept.changed.base if near is None else near.changed.best.plan
        self._solve(
            kept.changed.base if start is None else start, 0.75 if kept.control.proven else 0.5
        )
        if search.status == "unknown" and not search.budget.expired:
            self._solve(kept.changed.base, 1.0)
        if search.plan is None:
            return None
        wide = self._wide(kept, near)
        if wide is None:
            return None
        if not self._keeps:
            return wide.effect
        self.cheapest = min(search.cost, wide.changed.best.cost)
        if unmoved or self._no_cause(kept, near, wide):
            search.settle_for(kept.changed.base)
            return wide.effect if wide.proven and abs(kept.effect) > self.tie else kept.effect
        return self._narrowest(kept, near, wide)

    def _solve(self, start: Any, share: float) -> None:
        """Search the whole changed problem, which alone gives a bound or a proof of no plan."""
        search = self._search
        part = search.child(search.problem, share, search.hear)
        part.options = search.options
        if self._warm and start is not None:
            part.start_from(start)
        if search.plan is not None and self._warm:
            part.offer(search.plan)
        solving.run(part)
        search.raise_bound(part.bound)
        if part.conflicts is not None:
            search.prove_infeasible(part.conflicts)
        search.method, search.warnings = part.method, part.warnings
        search.more, search.explanation = part.more, part.explanation

    def _narrow(self, free: Ids | None) -> AnyPair | None:
        """The pair of some items, unless the widest has no more."""
        if not (free and self._warm and self._keeps) or free == self._linked:
            return None
        return self._pair(free)

    def _near(self) -> AnyPair | None:
        if near := self._narrow(self._near_ids):
            self._search.say("Replanning what the changes bear on")
            near.turn(near.changed, 0.1)
            near.turn(near.control, 0.07)
        return near

    def _wide(self, kept: AnyPair, near: AnyPair | None) -> AnyPair | None:
        """None if the parent's side needed a search, and no time was left for one."""
        search = self._search
        wide = self._pair(self._linked if self._warm else None)
        wide.offer(wide.changed, search.plan)
        if wide.changed.best.plan is None:
            wide = self._pair(None)
            wide.offer(wide.changed, search.plan)
        if near is not None:
            wide.adopt(near)
        wide.changed.proven = search.status == "optimal"
        if wide.control.proven or abs(wide.effect - kept.effect) <= self.tie < wide.drift:
            return wide
        if search.budget.expired:
            return None
        search.say("Searching the first problem again, to tell the changes from the search")
        if not self._warm:
            self._cold_control(wide)
            return wide
        before = wide.control.best.cost
        wide.turn(wide.control, 0.45)
        if wide.control.best.cost < before - self.tie:
            before = wide.changed.best.cost
            wide.turn(wide.changed, 0.3)
            if wide.changed.best.cost < before - self.tie:
                wide.turn(wide.control, 0.3)
        return wide

    def _cold_control(self, wide: AnyPair) -> None:
        control = self._search.child(self._contrast.before, 0.95)
        control.options = replace(self._search.options, explain=False)
        if control.misfit(control.options.method):
            control.options = replace(control.options, method=Options.method)
        with suppress(InvalidProblem):
            solving.run(control)
        wide.offer(wide.control, control.plan)
        wide.control.proven = control.status == "optimal"

    def _no_cause(self, kept: AnyPair, near: AnyPair | None, wide: AnyPair) -> bool:
        """Whether the changes do no more for any other plan than for the parent's."""
        if self._contrast.by_a_sliver and abs(kept.effect) <= self.tie:
            least = wide.control.best.cost if wide.control.proven else self._parent["lower_bound"]
            return not wide.changed.best.cost < (least or 0) * (1 - PROOF_GAP)
        evidence = [wide] if wide.proven or near is None else [wide, near]
        return all(kept.effect <= pair.effect + pair.noise + self.tie for pair in evidence)

    def _enough(self, wide: AnyPair) -> float:
        """The effect that a plan must achieve, to be preferred for moving fewer items."""
        search, size = self._search, abs(wide.effect)
        unproven = 0.0 if wide.proven else search.cost - max(search.bound, 0)
        calm = min(
            max(_OF_EFFECT * size, _OF_COST * search.cost), _OF_DOUBT * (wide.drift + unproven)
        )
        if wide.effect < 0:
            calm = min(calm, _OF_SAVING * size)
        return wide.effect + wide.noise + calm + self.tie

    def _rings(self, near: AnyPair | None, wide: AnyPair) -> Iterator[AnyPair]:
        """Pairs of ever more items, for as long as there is time."""
        ids, new = self._near_ids, wide.changed.best.plan
        if near is not None:
            yield near
        while ids is not None and not self._search.budget.expired:
            wider = self._contrast.neighbours(self._old, new, ids)
            if wider == ids or (ring := self._narrow(wider)) is None:
                return
            ring.offer(ring.changed, new)
            ring.offer(ring.changed, near and near.changed.best.plan)
            ring.turn(ring.changed, 0.35)
            ring.turn(ring.control, 0.35)
            yield ring
            ids, near = wider, ring

    def _narrowest(self, kept: AnyPair, near: AnyPair | None, wide: AnyPair) -> float:
        """A gain that is small beside the search's own counts only as far as a ring confirms it."""
        search, enough, tried = self._search, self._enough(wide), [kept]
        for chosen in self._rings(near, wide):
            if chosen.effect <= enough:
                break
            tried.append(chosen)
        else:
            doubtful = not wide.proven and kept.effect - wide.effect <= _OF_DOUBT * wide.drift
            chosen = min(tried, key=lambda pair: pair.effect + pair.noise) if doubtful else wide
        search.settle_for(chosen.calmed(self.tie, Budget(search.budget.remaining + 0.05)))
        self.cheapest = min(self.cheapest, search.cost)
        search.hint = chosen.changed.base
        solving.steady(search)
        return wide.effect if wide.proven else chosen.effect
