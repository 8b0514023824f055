"""Cycles that follow a plan for the whole horizon: fix-and-optimise by time windows.

Each cycle plans its window and the next afresh, with later periods held as in the guide. What is
cheaper becomes the guide, so there is a whole plan at all times, and no cycle can make it dearer.
"""

from dataclasses import replace
from typing import Generic

from lotwise_solvers.model import Plan, Problem, Windows
from lotwise_solvers.rolling.cycles import Cycles
from lotwise_solvers.search import Search

# The part of a cycle's time that is left for searching when it must also explain.
_BESIDE_EXPLAINING = 0.3


class GuidedCycles(Generic[Problem, Plan]):
    """The guide is the search's own best plan."""

    def __init__(self, search: Search[Problem, Plan], windows: Windows[Problem, Plan]) -> None:
        self._search, self._windows, self._cycles = search, windows, Cycles(search)

    def run(self) -> None:
        search, cycles, options = self._search, self._cycles, self._search.options
        if options.method == "auto":
            cycles.credit(search.method)
        reached = 0
        for first in range(0, cycles.periods, cycles.step):
            end = min(first + cycles.step, cycles.periods)
            if not search.budget.expired:
                # A settled guide cannot gain, but a method that was asked for still runs.
                if options.method != "auto" or not search.settled:
                    self._improve(first)
                if options.explain:
                    self._explain(first)
                reached = end
            elif end < cycles.periods:
                continue
            assert search.costing is not None
            cycles.announce(search.costing, first, end)
        if options.explain and reached < cycles.periods:
            search.warnings.append(f"Time ran out before period {reached + 1} could be explained.")

    def _held(self, first: int, stop: int, share: float) -> Search[Problem, Plan]:
        search = self._search
        assert search.plan is not None
        window, as_guided = self._windows.hold(search.problem, search.plan, first, stop)
        part = self._cycles.search_for(window, first, share * self._cycles.share(first))
        part.start_from(as_guided)
        return part

    def _improve(self, first: int) -> None:
        search, cycles = self._search, self._cycles
        # The guide all but fixes the closing stock, so a window's end is freed by looking past it.
        stop = min(first + 2 * cycles.window, cycles.periods)
        part = self._held(first, stop, _BESIDE_EXPLAINING if search.options.explain else 1.0)
        part.options = replace(part.options, explain=False)
        part.run(cycles.method_for(part))
        cycles.credit(part.method)
        if part.plan is not None and search.plan is not None:
            search.offer(self._windows.splice(search.problem, search.plan, part.plan, first, stop))

    def _explain(self, first: int) -> None:
        """The method's tables for the window alone. Any plan will do, so it does not search."""
        cycles = self._cycles
        stop = min(first + cycles.window, cycles.periods)
        part = self._held(first, stop, 1.0)
        part.options = replace(part.options, gap=1.0)
        part.raise_bound(0)
        part.run(cycles.method_for(part))
        cycles.add_explanation(part, first, stop)
        self._search.warnings += part.warnings
