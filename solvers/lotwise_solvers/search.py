"""The state of one solve: the best plan, the best bound, and what is known besides."""

import copy
import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic

from lotwise_solvers.arrays import number
from lotwise_solvers.budget import Budget
from lotwise_solvers.errors import InvalidProblem, error
from lotwise_solvers.model import Costing, Finding, Model, Plan, Problem
from lotwise_solvers.options import Options
from lotwise_solvers.result import Progress, Result, Status

log = logging.getLogger(__name__)

PROOF_GAP = 1e-6
# Costs this close are equal, and the plan that came first stays.
TIE = 1e-11


class Search(Generic[Problem, Plan]):
    """A method hands its plans and bounds in here, and the model costs each plan itself.

    A claim that a costed plan contradicts is dropped and logged as an error, which fails a test.
    """

    def __init__(
        self,
        model: Model[Problem, Plan],
        problem: Problem,
        options: Options,
        budget: Budget,
        on_change: Callable[["Search[Problem, Plan]"], None] | None = None,
    ) -> None:
        self.model, self.problem, self.options, self.budget = model, problem, options, budget
        self._on_change = on_change
        self.method = options.method
        self.message = "Starting"
        # The share of the work that is done, where that can run ahead of the budget.
        self.done = 0.0
        # Someone's earlier plan to start from. It may break rules.
        self.hint: Plan | None = None
        self.plan: Plan | None = None
        self.costing: Costing | None = None
        self.cost = math.inf
        self.bound = -math.inf
        self.conflicts: list[Finding] | None = None
        self.explanation: dict[str, Any] = {}
        self.warnings: list[str] = []
        # Further fields of the result.
        self.more: dict[str, Any] = {}

    def run(self, method: str) -> None:
        """Run a method of the model, under whose name the result then goes."""
        if reason := self.model.unsupported(method, self.problem):
            message = f"{method} does not fit: {reason}."
            raise InvalidProblem([error(["options", "method"], message)])
        self.method = method
        self.model.method(method).run(self.problem, self)

    def misfit(self, method: str) -> str | None:
        return self.model.misfit(method, self.problem)

    def child(
        self,
        problem: Problem,
        share: float,
        on_change: Callable[["Search[Problem, Plan]"], None] | None = None,
    ) -> "Search[Problem, Plan]":
        """A search for a part of the problem, with a share of the time left."""
        options = replace(self.options, window=None, step=None, lookahead=None)
        return Search(self.model, problem, options, self.budget.share(share), on_change)

    def start_from(self, plan: Plan) -> None:
        self.hint = plan
        self.offer(plan)

    def offer(self, plan: Plan, *, ties: bool = False) -> bool:
        """Cost a plan, and keep a copy if it breaks no rule and is the cheapest so far."""
        return self._take(plan, self.model.cost(self.problem, plan), ties=ties)

    def _take(self, plan: Plan, costing: Costing, *, ties: bool = False) -> bool:
        cheaper = costing.cost * (1 + TIE) < self.cost
        if costing.violations or not (costing.cost * (1 - TIE) <= self.cost if ties else cheaper):
            return False
        self.plan, self.costing, self.cost = copy.deepcopy(plan), costing, costing.cost
        if self._contradicts(self.bound):
            self.bound = 0.0
        if self.conflicts is not None:
            self._drop("that no plan exists")
            self.conflicts = None
        self._changed()
        return True

    def settle_for(self, plan: Plan) -> None:
        """Take a plan that breaks no rule in place of the best, even if it costs more."""
        if not (costing := self.model.cost(self.problem, plan)).violations:
            self.cost = math.inf
            self._take(plan, costing)

    def offer_optimum(self, plan: Plan, objective: float) -> None:
        """Offer a plan that an exact method has proven the cheapest, at its own reckoning."""
        costing = self.model.cost(self.problem, plan)
        self._take(plan, costing)
        if costing.violations:
            return
        if math.isclose(objective, costing.cost, rel_tol=PROOF_GAP):
            self.raise_bound(costing.cost)
        else:
            self._drop(f"an optimum of {objective!r} for a plan that costs {costing.cost!r}")

    def raise_bound(self, bound: float) -> None:
        """Record that no plan for the whole of this search's problem costs less."""
        if bound > self.bound and not self._contradicts(bound):
            self.bound = max(float(bound), 0.0)
            self._changed()

    def hear(self, part: "Search[Any, Any]", heading: str = "") -> None:
        """Take up the news of a child that searches this whole problem."""
        self.method, self.message = part.method, heading + part.message
        if part.plan is not None and part.cost < self.cost:
            self.offer(part.plan)
        elif part.bound > self.bound:
            self.raise_bound(part.bound)
        else:
            self.say(self.message)

    def prove_infeasible(self, conflicts: list[Finding]) -> None:
        if self.plan is None:
            self.conflicts = conflicts
        else:
            self._drop("that no plan exists")

    def _contradicts(self, bound: float) -> bool:
        if false := bound > self.cost * (1 + PROOF_GAP):
            self._drop(f"a bound of {bound!r}, above a plan that costs {self.cost!r}")
        return false

    def _drop(self, claim: str) -> None:
        log.error("Dropped a false claim of %s in %s: %s", self.method, self.model.name, claim)

    def say(self, message: str) -> None:
        self.message = message
        self._changed()

    @property
    def gap(self) -> float:
        if self.plan is None:
            return math.inf
        return max(self.cost - self.bound, 0.0) / self.cost if self.cost else 0.0

    @property
    def settled(self) -> bool:
        """Nothing is left to prove, as far as the caller asked."""
        return self.conflicts is not None or self.gap <= max(self.options.gap, PROOF_GAP)

    @property
    def finished(self) -> bool:
        return self.settled or self.budget.exhausted

    @property
    def status(self) -> Status:
        if self.plan is None:
            return "unknown" if self.conflicts is None else "infeasible"
        return "optimal" if self.gap <= PROOF_GAP else "feasible"

    def _changed(self) -> None:
        if self._on_change:
            self._on_change(self)

    def _figures(self) -> tuple[float | None, float | None]:
        cost = None if self.plan is None else number(self.cost, self.cost)
        if self.status == "optimal":
            return cost, cost if self.gap < 1e-9 else number(self.bound, self.bound)
        known = math.isfinite(self.bound) and self.conflicts is None
        return cost, number(self.bound, self.bound) if known else None

    def progress(self) -> Progress:
        cost, bound = self._figures()
        frozen, seconds = copy.copy(self), self.budget.elapsed
        frozen.explanation, frozen.more = {}, dict(self.more)
        return Progress(
            fraction=min(max(self.done, self.budget.fraction, seconds / self.budget.seconds), 1.0),
            message=self.message,
            cost=cost,
            lower_bound=bound,
            _result=lambda: frozen.result(seconds),
        )

    def result(self, seconds: float | None = None) -> Result:
        cost, bound = self._figures()
        more = {} if self.plan is None else self.model.describe(self.problem, self.plan)
        plan = more.pop("plan", None)
        if self.plan is not None and self.model.reasons:
            more["reasons"] = self.model.reasons(self.problem, self.plan, self.status == "optimal")
        more |= self.more
        if self.status == "infeasible":
            more["conflicts"] = self.conflicts
        more["warnings"] = [*self.model.warnings(self.problem), *self.warnings]
        if self.options.explain:
            more["explanation"] = self.explanation
        return Result(
            model=self.model.name,
            status=self.status,
            method=self.method,
            cost=cost,
            lower_bound=bound,
            gap=None if cost is None or bound is None else (cost - bound) / cost if cost else 0,
            seconds=round(self.budget.elapsed if seconds is None else seconds, 6),
            costs=None if self.costing is None else self.costing.costs(),
            plan=plan,
            _more=more,
        )
