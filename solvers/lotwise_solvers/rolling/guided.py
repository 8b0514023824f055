"""Cycles that follow a plan for the whole horizon: fix-and-optimise by time windows.

Each cycle plans its window and the next afresh, with later periods held as in the guide. What is
cheaper becomes the guide, so there is a whole plan at all times, and no cycle can make it dearer.
"""

from lotwise_solvers.model import Plan, Problem, Windows
from lotwise_solvers.rolling.cycles import Cycles
from lotwise_solvers.search import Search


def run(search: Search[Problem, Plan], windows: Windows[Problem, Plan]) -> None:
    cycles, options = Cycles(search), search.options
    if options.method == "auto":
        cycles.credit(search.method)
    # Nothing is left to gain from a settled guide, but a method or its tables may be wanted.
    wanted, explained = options.explain or options.method != "auto", 0
    for first in range(0, cycles.periods, cycles.step):
        end = min(first + cycles.step, cycles.periods)
        if not search.budget.expired and (wanted or not search.settled):
            _improve(search, windows, cycles, first)
            explained = end
        elif end < cycles.periods and search.budget.expired:
            continue
        assert search.costing is not None
        cycles.announce(search.costing, first, end)
    if options.explain and explained < cycles.periods:
        search.warnings.append(f"Time ran out before period {explained + 1} could be explained.")


def _improve(
    search: Search[Problem, Plan],
    windows: Windows[Problem, Plan],
    cycles: Cycles[Problem, Plan],
    first: int,
) -> None:
    problem, guide = search.problem, search.plan
    assert guide is not None
    # The guide all but fixes the closing stock, so a window's own end is freed by looking past it.
    stop = min(first + 2 * cycles.window, cycles.periods)
    window, as_guided = windows.hold(problem, guide, first, stop)
    part = cycles.search_for(window, first, cycles.share(first))
    part.start_from(as_guided)
    part.run(cycles.method_for(part))
    if part.plan is not None:
        search.offer(windows.splice(problem, guide, part.plan, first, stop))
    cycles.record(part, first, stop)
