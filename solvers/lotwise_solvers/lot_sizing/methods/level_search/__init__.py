"""Components, families and shelf life: all levels annealed together, under a Lagrangian bound."""

from collections.abc import Iterator
from typing import Any

from lotwise_solvers import loading
from lotwise_solvers.lot_sizing.features import CLASSIC, MATERIALS, STEERING
from lotwise_solvers.lot_sizing.methods import decomposition
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.proving import try_proof
from lotwise_solvers.lot_sizing.presolve.conflicts import evident_conflicts
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Problem
from lotwise_solvers.lot_sizing.walks import arc_count

FEATURES = CLASSIC | STEERING | MATERIALS | {"changeovers", "warehouse"}

# With this few cells and changeovers to decide, a proof is often quicker than loading kernels.
_FEW_CHOICES = 120
# Pricing takes the square of the horizon for each route, and cannot be interrupted.
_MOST_PAIRS = 10**9


def misfit(problem: Problem) -> str | None:
    if problem.fixed.size * problem.periods > _MOST_PAIRS:
        return f"routes × periods² may be at most {_MOST_PAIRS:,}"
    return None


def run(problem: Problem, search: LotSearch) -> None:
    control = SearchControl(search)
    if search.plan is None and (conflicts := evident_conflicts(problem)):
        search.prove_infeasible(conflicts)
    if problem.fixed.size + arc_count(problem) <= _FEW_CHOICES and not control.over:
        try_proof(search, control, 0.3)
    # The first plan takes one pass, which is worth a small overrun.
    if not control.over or (search.status == "unknown" and not search.budget.cancelled):
        loading.module(f"{__name__}.strategy").Strategy(search, control).run()


def samples() -> Iterator[dict[str, Any]]:
    """Problems that reach every kernel: too large to go straight to the MIP."""
    sample = next(iter(decomposition.samples()))
    first, *others = sample["items"]
    routes = [route | {"components": {"bought": 1}} for route in first["routes"]]
    bought = {"id": "bought", "holding_cost": 0.1, "routes": [{"setup_cost": 30}]}
    resources = [resource | {"sequenced": True} for resource in sample["resources"]]
    yield sample | {"items": [first | {"routes": routes}, *others, bought], "resources": resources}
    # Overloaded.
    late = [item | {"backlog_cost": 9, "unmet_cost": 99, "routes": routes} for item in others]
    scarce = [resource | {"capacity": resource["capacity"] / 3} for resource in resources]
    yield sample | {"items": [*late, bought], "resources": scarce}
    items = [
        item | {"id": f"{item['id']}{family}", "routes": [{"family": family}]}
        for family in "AB"
        for item in sample["items"]
    ]
    families = [
        {"id": family, "setup_cost": 200, "uses": {"line": {"setup_time": 30}}} for family in "AB"
    ]
    yield sample | {"items": items, "families": families}
