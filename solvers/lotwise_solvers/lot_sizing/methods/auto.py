"""Choosing a method: the most specific exact one that is quick enough, else `decomposition`."""

from dataclasses import replace

import numpy as np

from lotwise_solvers.lot_sizing.features import relaxed
from lotwise_solvers.lot_sizing.methods import uncapacitated_dp
from lotwise_solvers.lot_sizing.presolve import limits, splitting
from lotwise_solvers.lot_sizing.presolve.conflicts import evident_conflicts
from lotwise_solvers.lot_sizing.presolve.rounding import Rounded, rounded_relaxation
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch, Parts, linked_items
from lotwise_solvers.lot_sizing.problem import Problem

_FEW_ITEMS = 4
_MANY_ITEMS = 30


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: LotSearch) -> None:
    if problem.lines is not None and len(groups := _around_lines(problem)) > 1:
        Parts(search, groups, None).solve(lambda part: run(part.problem, part))
        return
    if not problem.features <= uncapacitated_dp.FEATURES & limits.FEATURES:
        _solve_in_general(search)
        return
    tight = limits.tight_resources(problem)
    limited = uncapacitated_dp.ruled_routes(problem)
    limited[problem.use_route[tight[problem.use_resource]]] = True
    free = ~np.logical_or.reduceat(limited, problem.first_route[:-1])
    free &= ~uncapacitated_dp.too_long(problem)
    if free.all():
        if _needs_levels(problem):
            _start_by_rounding(search, tight)
        search.run("uncapacitated_dp")
    elif conflicts := evident_conflicts(problem):
        search.prove_infeasible(conflicts)
    elif len(groups := linked_items(problem, tight)) == 1:
        _solve_limited(search)
    else:
        groups = [items for items in groups if not free[items[0]]]
        groups += [np.flatnonzero(free)] if free.any() else []
        rounded = _start_by_rounding(search, tight)
        if len(problem.item_ids) >= _MANY_ITEMS and tight.any() and not problem.required.any():
            _start_by_repair(search)
        Parts(search, groups, rounded).solve(_solve_part)


def _around_lines(problem: Problem) -> list[np.ndarray]:
    """The independent groups of items that have a sequenced resource, and all others as one."""
    if not problem.features <= splitting.FEATURES:
        return []
    on_line = np.logical_or.reduceat(problem.sequenced[:, 0], problem.first_route[:-1])
    groups = linked_items(problem, np.ones(len(problem.resource_ids), bool))
    others = [items for items in groups if not on_line[items].any()]
    groups = [items for items in groups if on_line[items].any()]
    return groups + ([np.sort(np.concatenate(others))] if others else [])


def _needs_levels(problem: Problem) -> bool:
    """Whether `uncapacitated_dp` would need its slower recursion."""
    return bool(problem.features & {"soft_safety_stock", "max_inventory"})


def _start_by_rounding(search: LotSearch, tight: np.ndarray) -> Rounded | None:
    """Items are solved one by one, and with many the time may not reach the last."""
    if len(search.problem.item_ids) < _MANY_ITEMS:
        return None
    if first := rounded_relaxation(search.problem, tight, search.budget.share(0.3)):
        search.method = "uncapacitated_dp"
        search.raise_bound(first.bound)
        search.offer(first.plan)
    return first


def _start_by_repair(search: LotSearch) -> None:
    """Where every item may be late, one pass gives a plan for all parts, however short the time."""
    first = search.child(search.problem, 0.3)
    first.options = replace(first.options, gap=1.0)
    first.raise_bound(0)
    _solve_in_general(first)
    search.raise_bound(first.bound)
    if first.plan is not None and search.offer(first.plan):
        search.method = first.method


def _solve_part(part: LotSearch) -> None:
    if part.misfit("uncapacitated_dp"):
        _solve_limited(part)
    else:
        part.run("uncapacitated_dp")


def _solve_limited(search: LotSearch) -> None:
    problem, budget = search.problem, search.budget
    # Under an iteration limit the choice must not depend on the clock.
    seconds = budget.remaining if budget.iterations is None else search.options.time_limit
    if len(problem.item_ids) == 1 and not search.model.unsupported("stock_dp", problem):
        stock_dp = search.model.method("stock_dp")
        if stock_dp.expected_seconds(problem) < max(seconds / 3, 0.01):
            search.run("stock_dp")
            if search.settled or budget.expired:
                return
    _try_without_limits(search)
    if not search.settled and len(problem.item_ids) <= _FEW_ITEMS:
        search.model.method("state_reduction_dp").attempt(problem, search)
    if not search.settled:
        _solve_in_general(search)


def _solve_in_general(search: LotSearch) -> None:
    fitting = (
        method for method in ("decomposition", "campaign_search") if not search.misfit(method)
    )
    search.run(next(fitting, "mip"))


def _try_without_limits(search: LotSearch) -> None:
    """The optimum without lot rules and resources is a bound, and may happen to obey them."""
    problem = search.problem
    if len(problem.item_ids) >= _MANY_ITEMS and _needs_levels(problem):
        # Decomposition's first pass does the same sooner.
        return
    easier = relaxed(problem, uncapacitated_dp.EXACT)
    if easier is None or uncapacitated_dp.too_long(easier).any():
        return
    if ideal := uncapacitated_dp.optimum(easier, search.budget.share(0.2)):
        search.method = "uncapacitated_dp"
        search.offer(ideal.plan)
        search.raise_bound(ideal.bound)
        if search.settled:
            uncapacitated_dp.explain(problem, search)
