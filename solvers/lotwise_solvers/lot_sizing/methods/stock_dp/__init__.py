"""One item with any of the fields, by dynamic programming over its stock level.

This is the backward recursion of Aslan and Güzel. The levels lie on the greatest step that divides
all quantities. With linear costs the best lot for each level comes from a sliding-window minimum,
and with quadratic costs from a monotone search. A period with S levels thus takes O(S) or O(S log
S), not O(S²). The paper's flow line is a route through five resources, and its two strategies
differ in `max_setups`.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np

from lotwise_solvers.errors import amount, shown
from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING
from lotwise_solvers.lot_sizing.methods.stock_dp.grid import Grid, lay_grid
from lotwise_solvers.lot_sizing.methods.stock_dp.policy import Policy
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.presolve.conflicts import evident_conflicts, prove_infeasible
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.search import Search

FEATURES = CLASSIC | STEERING

# A state takes 4 bytes. One stage cannot be interrupted, so its width has a limit too.
_MOST_STATES = 150_000_000
_MOST_LEVELS = 3_000_000
_STATES_A_SLICE = 1_000_000
_SECONDS_A_STEP = 1.5e-8
_MOST_ROWS = 20_000

_grids: WeakKeyDictionary[Problem, Grid | str] = WeakKeyDictionary()


def _grid(problem: Problem) -> Grid | str:
    """The grid, or why there is none. Laying it takes longer than solving a small problem."""
    if problem not in _grids:
        _grids[problem] = _usable_grid(problem)
    return _grids[problem]


def _usable_grid(problem: Problem) -> Grid | str:
    if len(problem.item_ids) > 1:
        return f"it takes one item, and there are {len(problem.item_ids)}"
    shared = np.bincount(problem.use_resource, minlength=len(problem.resource_ids)) > 1
    if shared.any() and (tight := shared & limits.tight_resources(problem)).any():
        return f"several routes compete for resource {shown(problem.resource_ids[tight.argmax()])}"
    grid = lay_grid(problem)
    if grid is None:
        return "the quantities have no common step; a lot_multiple would give them one"
    widths = grid.widths.astype(float)
    if widths.max() > _MOST_LEVELS or widths.sum() > _MOST_STATES or grid.high[-1] >= 2**31:
        return (
            f"steps of {amount(grid.step)} give {amount(widths.sum())} states, too many to hold; "
            "a larger lot_multiple or a max_inventory would give fewer"
        )
    return grid


def misfit(problem: Problem) -> str | None:
    grid = _grid(problem)
    return grid if isinstance(grid, str) else None


def expected_seconds(problem: Problem) -> float:
    grid = _grid(problem)
    return math.inf if isinstance(grid, str) else grid.work * _SECONDS_A_STEP


def run(problem: Problem, search: Search[Problem, Plan]) -> None:
    grid = _grid(problem)
    assert isinstance(grid, Grid)
    if not grid.widths.all():
        prove_infeasible(problem, search)
        return
    policy, routes = Policy(problem, grid), len(problem.route_ids)
    rows_a_period = max(_MOST_ROWS // problem.periods, 2)
    tables = []
    while policy.stage:
        if search.options.explain and problem.periods <= _MOST_ROWS // 2:
            policy.sweep_to(policy.stage - routes)
            tables.append(policy.rows(rows_a_period))
        else:
            earlier = policy.offsets[policy.stage] - _STATES_A_SLICE
            policy.sweep_to(min(int(np.searchsorted(policy.offsets, earlier)), policy.stage - 1))
        if policy.stage:
            if policy.offsets[-1] > _STATES_A_SLICE and search.budget.expired:
                return
            search.say(f"Working back through period {policy.stage // routes + 1}")
    if not np.isfinite(policy.to_go[0]):
        prove_infeasible(problem, search)
        return
    search.message = "Solved by dynamic programming"
    search.offer_optimum(policy.plan(), problem.sunk_cost + policy.to_go[0])
    # The recursion takes fixed lots as given, even those that break a rule.
    if search.plan is None and (conflicts := evident_conflicts(problem)):
        search.prove_infeasible(conflicts)
        return
    if search.options.explain:
        search.explanation["step"] = grid.step
        search.explanation["policy"] = [row for table in reversed(tables) for row in table]
        if grid.widths[::routes].max() > rows_a_period:
            search.warnings.append(
                f"The policy table shows at most {rows_a_period} opening stocks a period."
            )
