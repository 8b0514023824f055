"""Cycles that see only their window and a given number of periods after it."""

from dataclasses import replace

from lotwise_solvers.budget import Budget
from lotwise_solvers.model import Plan, Problem, Windows
from lotwise_solvers.rolling.cycles import Cycles
from lotwise_solvers.search import Search

# A solve that must stop takes this long to plan what is left, or its cycles so far would be lost.
_SECONDS_TO_CLOSE = 0.15


def _solve(search: Search[Problem, Plan], part: Search[Problem, Plan], method: str) -> None:
    if search.budget.expired:
        part.budget = Budget(_SECONDS_TO_CLOSE)
    if (earlier := search.model.earlier_plan(part.problem)) is not None:
        part.start_from(earlier)
    part.run(method)
    if part.status == "unknown" and not search.budget.expired:
        # Without this cycle there is no plan at all, so it may borrow time until it has one.
        part.options, part.budget = replace(part.options, gap=1.0), search.budget.share(0.5)
        part.raise_bound(0)
        part.run(method)


def _too_late(budget: Budget, left: float) -> bool:
    """Whether so large a share of the periods can no longer be planned cycle by cycle."""
    return budget.expired or budget.remaining < budget.seconds * left / 3


def run(
    search: Search[Problem, Plan], windows: Windows[Problem, Plan], problem: Problem, lookahead: int
) -> None:
    """Solve cycle by cycle. ``problem`` is the search's own, or that with some choice made.

    A cycle without a plan has its window doubled. Once that reaches the horizon, earlier cycles
    are reopened, so only a window that spans the whole problem can end as infeasible.
    """
    cycles = Cycles(search)
    periods, window, step = cycles.periods, cycles.window + lookahead, cycles.step
    kept, first = windows.blank(problem), 0
    while first < periods:
        start, stop = first, min(first + window, periods)
        if stop < periods and _too_late(search.budget, 1 - first / periods):
            stop = periods
            cause = "The solve was stopped" if search.budget.cancelled else "Time ran out"
        else:
            cause = f"{cycles.label(first)} had no plan in its window"
        while True:
            whole = start == 0 and stop == periods
            share = cycles.share(first)
            if stop - start > window:
                share = (stop - start) / (periods - start)
            closing = search.budget.expired and stop == periods
            part = cycles.search_for(windows.cut(problem, kept, start, stop), first, share)
            _solve(search, part, cycles.method_for(part))
            if whole and problem is search.problem:
                search.raise_bound(part.bound)
            if part.plan is not None:
                break
            search.method = part.method
            if whole and part.conflicts is not None and problem is search.problem:
                search.prove_infeasible(part.conflicts)
            if closing or (whole and (part.conflicts is not None or not search.budget.expired)):
                return
            if stop < periods:
                doubled = min(start + 2 * (stop - start), periods)
                stop = periods if search.budget.expired else doubled
            else:
                start = max(start - max(first - start, step), 0)
        # A widened window is kept whole: its later periods are what made it feasible.
        widened = stop - start > window or start < first
        end = min(first + step, periods)
        if widened:
            end = stop if stop == periods else max(stop // step * step, end)
            search.warnings.append(
                f"{cause}, so periods {start + 1} to {stop} were planned together."
            )
        kept = windows.keep(problem, kept, part.plan, start, end)
        cycles.credit(part.method)
        cycles.add_explanation(part, start, stop)
        _offer_so_far(search, windows, kept, part.plan, (start, end, stop))
        cycles.announce(search.model.cost(problem, kept), first, end)
        first = end


def _offer_so_far(
    search: Search[Problem, Plan],
    windows: Windows[Problem, Plan],
    kept: Plan,
    latest: Plan,
    span: tuple[int, int, int],
) -> None:
    """Offer the cycles so far as a whole plan, which they are if the rest may stay idle."""
    start, end, stop = span
    if stop > end:
        kept = windows.keep(search.problem, kept, latest, start, stop)
    search.offer(kept)
