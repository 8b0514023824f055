"""What guided and myopic cycles share: solving a window, and reporting on it."""

import math
from typing import Any, Generic

from lotwise_solvers.arrays import number
from lotwise_solvers.model import Costing, Plan, Problem
from lotwise_solvers.search import Search


def lengths(search: Search[Any, Any]) -> tuple[int, int, int]:
    """The periods of the horizon, of a window and of a step."""
    window = search.options.window or search.problem.periods
    return search.problem.periods, window, search.options.step or window


class Cycles(Generic[Problem, Plan]):
    """A cycle is known by its first period, counted from 0."""

    def __init__(self, search: Search[Problem, Plan]) -> None:
        self._search = search
        self.periods, self.window, self.step = lengths(search)
        self._count = math.ceil(self.periods / self.step)
        self._methods: set[str] = set()

    def label(self, first: int) -> str:
        return f"Cycle {first // self.step + 1} of {self._count}"

    def share(self, first: int) -> float:
        """An even share of the time that is left."""
        return 1 / (self._count - first // self.step)

    def search_for(self, window: Problem, first: int, share: float) -> Search[Problem, Plan]:
        search, label = self._search, self.label(first)
        return search.child(window, share, lambda part: search.say(f"{label}: {part.message}"))

    def method_for(self, part: Search[Problem, Plan]) -> str:
        """A window can differ from the first one, as by stock that is off a method's grid."""
        method = self._search.options.method
        return method if method == "auto" or not part.misfit(method) else "auto"

    def credit(self, method: str) -> None:
        """The result goes under the most general method that was used."""
        self._methods.add(method)
        general_first = reversed(self._search.model.methods)
        self._search.method = next((m for m in general_first if m in self._methods), method)

    def add_explanation(self, part: Search[Problem, Plan], start: int, stop: int) -> None:
        if self._search.options.explain:
            entry = {"first_period": start + 1, "last_period": stop, **part.explanation}
            self._search.explanation.setdefault("cycles", []).append(entry)

    def announce(self, costing: Costing, first: int, end: int) -> None:
        self._search.done, cost = end / self.periods, sum(costing.costs(first, end).values())
        kept = f"periods {first + 1} to {end} cost {cost:,.2f}"
        self._search.say(f"{self.label(first)} planned: {kept}")


def cost_cycles(search: Search[Any, Any]) -> None:
    """Add ``cycles`` to the result. The last also pays for what is released after the horizon."""
    if search.costing is None:
        return
    periods, _, step = lengths(search)
    cycles: list[dict[str, Any]] = []
    for first in range(0, periods, step):
        last = min(first + step, periods)
        costs = search.costing.costs(first, None if last == periods else last)
        cycles.append(
            {
                "cycle": len(cycles) + 1,
                "first_period": first + 1,
                "last_period": last,
                "cost": number(sum(costs.values()), search.cost),
                "costs": costs,
            }
        )
    search.more["cycles"] = cycles
