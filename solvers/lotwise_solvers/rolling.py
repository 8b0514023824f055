"""Rolling: plan a window, keep its first periods, and move on."""

import math
from dataclasses import replace
from typing import Any

from lotwise_solvers.arrays import number
from lotwise_solvers.budget import Budget
from lotwise_solvers.model import Plan, Problem, Windows
from lotwise_solvers.search import Search

# A solve that must stop takes this long to plan what is left, or its cycles so far would be lost.
_SECONDS_TO_CLOSE = 0.15
# The share of the time for what is decided ahead of the cycles.
_TO_PREPARE = 0.3


def _periods(search: Search[Any, Any]) -> tuple[int, int, int]:
    window = search.options.window or search.problem.periods
    return search.problem.periods, window, search.options.step or window


def _solve_window(
    search: Search[Problem, Plan], problem: Problem, share: float, label: str
) -> Search[Problem, Plan]:
    part = search.child(problem, share, lambda part: search.say(f"{label}: {part.message}"))
    if search.budget.expired:
        part.budget = Budget(_SECONDS_TO_CLOSE)
    method = search.options.method
    # A window can differ from the first one, as by stock that is off a method's grid.
    method = method if method == "auto" or not part.misfit(method) else "auto"
    part.run(method)
    if part.status == "unknown" and not search.budget.expired:
        # Without this cycle there is no plan at all, so it may borrow time until it has one.
        part.options, part.budget = replace(part.options, gap=1.0), search.budget.share(0.5)
        part.raise_bound(0)
        part.run(method)
    return part


def _too_late(budget: Budget, left: float) -> bool:
    """Whether so large a share of the periods can no longer be planned cycle by cycle."""
    return budget.expired or budget.remaining < budget.seconds * left / 3


def run(search: Search[Problem, Plan], windows: Windows[Problem, Plan]) -> None:
    """Solve cycle by cycle.

    A cycle without a plan has its window doubled. Once that reaches the horizon, earlier cycles
    are reopened, so only a window that spans the whole problem can end as infeasible.
    """
    periods, window, step = _periods(search)
    if window >= periods and step >= periods:
        search.run(search.options.method)
        return
    problem = search.problem if window >= periods else windows.prepare(search, _TO_PREPARE)
    cycles = math.ceil(periods / step)
    kept, first, used = windows.blank(problem), 0, set()
    while first < periods:
        label = f"Cycle {first // step + 1} of {cycles}"
        start, stop = first, min(first + window, periods)
        if stop < periods and _too_late(search.budget, 1 - first / periods):
            stop = periods
            cause = "The solve was stopped" if search.budget.cancelled else "Time ran out"
        else:
            cause = f"{label} had no plan in its window"
        while True:
            whole = start == 0 and stop == periods
            share = 1 / (cycles - first // step)
            if stop - start > window:
                share = (stop - start) / (periods - start)
            closing = search.budget.expired and stop == periods
            part = _solve_window(search, windows.cut(problem, kept, start, stop), share, label)
            if whole and problem is search.problem:
                search.raise_bound(part.bound)
            if part.plan is not None:
                break
            search.method = part.method
            if whole and part.conflicts is not None:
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
        used.add(part.method)
        # Methods are listed from the most special to the most general.
        search.method = next((m for m in reversed(search.model.methods) if m in used), part.method)
        search.done = end / periods
        if search.options.explain:
            entry = {"first_period": start + 1, "last_period": stop, **part.explanation}
            search.explanation.setdefault("cycles", []).append(entry)
        _offer_so_far(search, windows, kept, part.plan, (start, end, stop))
        cost = sum(search.model.cost(problem, kept).costs(first, end).values())
        search.say(f"{label} planned: periods {first + 1} to {end} cost {cost:,.2f}")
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


def cost_cycles(search: Search[Any, Any]) -> None:
    """Add ``cycles`` to the result. The last also pays for what is released after the horizon."""
    if search.costing is None:
        return
    periods, _, step = _periods(search)
    cycles: list[dict[str, Any]] = []
    for first in range(0, periods, step):
        last = min(first + step, periods)
        costs = search.costing.costs(first, None if last == periods else last)
        cycles.append(
            {
                "cycle": len(cycles) + 1,
                "first_period": first + 1,
                "last_period": last,
                "cost": number(sum(costs.values())),
                "costs": costs,
            }
        )
    search.more["cycles"] = cycles
