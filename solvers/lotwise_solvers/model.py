"""What a model provides, and the list of models."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from types import ModuleType
from typing import Any, Generic, TypeVar

import numpy as np
from marshmallow import Schema

from lotwise_solvers import loading
from lotwise_solvers.arrays import number
from lotwise_solvers.budget import Budget
from lotwise_solvers.feature import Feature, refusal

MODELS = ("lot_sizing", "line_schedule", "batch_count")

Problem = TypeVar("Problem")
Plan = TypeVar("Plan")

# {"message", "period", "amount"} and the id concerned, such as "item" or "resource".
Finding = dict[str, Any]


class Violations:
    """Findings that are worded only when read. A search asks only whether there are any."""

    def __init__(self, findings: Iterator[Finding]) -> None:
        self._read, self._rest = list(islice(findings, 1)), findings

    def __bool__(self) -> bool:
        return bool(self._read)

    def __iter__(self) -> Iterator[Finding]:
        self._read += self._rest
        return iter(self._read)


@dataclass(frozen=True, kw_only=True)
class Costing:
    """A plan's cost of each kind in each period, and the rules that it breaks."""

    by_period: Mapping[str, np.ndarray]
    violations: list[Finding] | Violations

    @cached_property
    def cost(self) -> float:
        return float(sum(costs.sum() for costs in self.by_period.values()))

    def costs(self, first: int = 0, stop: int | None = None) -> dict[str, float]:
        parts = self.by_period.items()
        return {kind: number(costs[first:stop].sum(), self.cost) for kind, costs in parts}


@dataclass(frozen=True, kw_only=True)
class Windows(Generic[Problem, Plan]):
    """How a model is cut for rolling. Periods count from 0, and ``stop`` is not included."""

    # A plan for the whole horizon that makes nothing.
    blank: Callable[[Problem], Plan]
    # (problem, kept, first, stop): the problem of those periods, after what is kept before them.
    cut: Callable[[Problem, Plan, int, int], Problem]
    # (problem, kept, the window's plan, first, stop): a new plan, with those periods filled in.
    keep: Callable[[Problem, Plan, Plan, int, int], Plan]
    # (problem, guide, first, stop): the problem of those periods when all others stay as in the
    # guide, and the guide's own plan for it.
    hold: Callable[[Problem, Plan, int, int], tuple[Problem, Plan]]
    # (problem, guide, the window's plan, first, stop): the guide, with those periods replaced.
    splice: Callable[[Problem, Plan, Plan, int, int], Plan]
    # How long to survey the horizon for a choice that binds all cycles. 0 if there is none.
    seconds_to_commit: Callable[[Problem], float] = lambda problem: 0.0
    # The problem with that choice made as in the survey's plan.
    commit: Callable[[Problem, Plan], Problem] = lambda problem, plan: problem
    # Methods whose `lookahead` is 0 by default.
    myopic_methods: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Keeping(Generic[Plan]):
    """The terms on which a new plan keeps to the one that the floor has."""

    old: Plan
    # How many periods the old plan covers, and how many of any plan are frozen.
    covered: int
    frozen: int
    change_cost: float
    # By item, the demand of some periods after the horizon.
    demand_ahead: Mapping[str, Sequence[float]]


@dataclass(frozen=True, kw_only=True)
class Model(Generic[Problem, Plan]):
    """One kind of problem. Each model's folder has a ``model.py`` that sets ``MODEL``.

    A method is a module in that folder's ``methods``. ``FEATURES`` names the features that it
    supports, ``misfit(problem)`` gives any other reason why it cannot take a problem, or None, and
    ``run(problem, search)`` solves it. ``auto`` supports what any other method does.
    """

    name: str
    methods: tuple[str, ...]
    schema: type[Schema]
    # Validates JSON, expanding no series, so that `size` can refuse before memory is taken.
    load: Callable[[Any], dict[str, Any]]
    # Cells after expansion, such as periods × (items + routes + uses + resources).
    size: Callable[[dict[str, Any]], int]
    build: Callable[[dict[str, Any]], Problem]
    # Raises InvalidProblem, with pointers under /plan, for a plan that names unknown things.
    read_plan: Callable[[Problem, Any], Plan]
    cost: Callable[[Problem, Plan], Costing]
    # The result's "plan", and the tables beside it such as "stock".
    describe: Callable[[Problem, Plan], dict[str, Any]]
    # Small problems on which the methods, taken together, run every kernel.
    samples: Callable[[], Iterable[dict[str, Any]]]
    features: Sequence[Feature[Problem]] = ()
    # The names of the features that a problem uses.
    used: Callable[[Problem], Set[str]] = lambda problem: frozenset()
    # A plan that the problem itself brings along, to start from.
    earlier_plan: Callable[[Problem], Plan | None] = lambda problem: None
    # The plan that makes only what it must. It is the last resort, where all demand may be late.
    idle_plan: Callable[[Problem], Plan | None] = lambda problem: None
    # Given a search that has ended as infeasible: its conflicts, traced back to their causes.
    trace_conflicts: Callable[[Any], list[Finding]] = lambda search: search.conflicts
    warnings: Callable[[Problem], list[str]] = lambda problem: []
    # (problem, best, old, budget): a plan that costs no more than `best` and is nearer to `old`.
    steady: Callable[[Problem, Plan, Plan, Budget], Plan] | None = None
    # (search, best, terms): `best`, less the changes that are not worth making.
    keep: Callable[[Any, Plan, Keeping[Plan]], Plan] | None = None
    # (problem, plan, periods): by id, what each item costs in the first periods, where known.
    item_costs: Callable[[Problem, Plan, int], dict[str, float]] = lambda problem, plan, periods: {}
    # (problem, plan, whether it is proven optimal): the result's `reasons`.
    reasons: Callable[[Problem, Plan, bool], list[dict[str, Any]]] | None = None
    # (problem, plan, one of its reasons, a `remedies.Remedy` to fill in).
    remedy: Callable[[Problem, Plan, Mapping[str, Any], Any], None] | None = None
    # (before, after): a `contrast.Contrast` of the model's own.
    contrast: Callable[[Problem, Problem], Any] | None = None
    windows: Windows[Problem, Plan] | None = None

    def method(self, name: str) -> ModuleType:
        return loading.module(f"lotwise_solvers.{self.name}.methods.{name}")

    def unsupported(self, method: str, problem: Problem) -> str | None:
        """The refusal of a method that has not declared every feature of the problem."""
        if not (used := self.used(problem)):
            return None
        if method != "auto":
            return refusal(used, getattr(self.method(method), "FEATURES", frozenset()))
        # The first methods load soonest, and mostly do.
        if any(not self.unsupported(name, problem) for name in self.methods):
            return None
        return self.unsupported(self.methods[-1], problem)

    def misfit(self, method: str, problem: Problem) -> str | None:
        return self.unsupported(method, problem) or self.method(method).misfit(problem)


def model_named(name: str) -> Model[Any, Any]:
    return loading.module(f"lotwise_solvers.{name}.model").MODEL
