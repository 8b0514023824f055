"""A result beside the plan that it is to replace: keeping what saves too little to change, and
saying what the rest saves. Standing plans do this after their solve.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lotwise_solvers.budget import Budget
from lotwise_solvers.model import Keeping
from lotwise_solvers.options import load_options
from lotwise_solvers.search import Search
from lotwise_solvers.validation import validate

Json = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Savings:
    """What the new plan saves on the old in the periods that both cover, change costs aside."""

    total: float
    # Empty where an item's costs depend on the others' lots.
    by_item: dict[str, float]


class Revision:
    """The old plan covers the problem's first ``covered`` periods."""

    def __init__(self, problem: Json, result: Json, old: Json | None, covered: int) -> None:
        self._given, self.result, self._covered = validate(problem), dict(result), covered
        self._model, self._problem = self._given.model, self._given.problem
        nothing: Json = {name: [] for name in result["plan"] if name != "piping"}
        self._new, self._old = (
            self._model.read_plan(self._problem, plan) for plan in (result["plan"], old or nothing)
        )

    def keep_all(self) -> bool:
        """Go back to the old plan, unless it breaks a rule."""
        return self._take(self._old)

    def keep_unless_worth(self, options: Json, **terms: Any) -> None:
        """Undo the changes that save too little. The terms are the rest of a `Keeping`."""
        if self._model.keep:
            chosen = load_options(options)
            budget = Budget(0.5 + chosen.time_limit / 4, chosen.max_iterations)
            search = Search(self._model, self._problem, chosen, budget)
            keeping = Keeping(old=self._old, covered=self._covered, **terms)
            self._take(self._model.keep(search, self._new, keeping))

    def _take(self, plan: Any) -> bool:
        result = self.result
        search = Search(self._model, self._problem, self._given.options, Budget(1))
        if not search.offer(plan):
            return False
        search.method = result["method"]
        if result["lower_bound"] is not None:
            search.raise_bound(min(result["lower_bound"], search.cost))
        redone = search.result(result["seconds"]).to_dict()
        self._new, self.result = plan, result | redone | {"warnings": result["warnings"]}
        return True

    def savings(self) -> Savings:
        model, problem, covered = self._model, self._problem, self._covered
        before, after = (
            sum(cost for kind, cost in costs.items() if kind not in ("change", "unmet"))
            for costs in (model.cost(problem, p).costs(0, covered) for p in (self._old, self._new))
        )
        old, new = (model.item_costs(problem, plan, covered) for plan in (self._old, self._new))
        return Savings(total=before - after, by_item={name: old[name] - new[name] for name in old})
