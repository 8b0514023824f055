"""Many items on shared resources: price the resources, then anneal the plan that results."""

from lotwise_solvers import loading
from lotwise_solvers.lot_sizing import mip
from lotwise_solvers.lot_sizing.conflicts import evident_conflicts
from lotwise_solvers.lot_sizing.decomposition.samples import samples
from lotwise_solvers.lot_sizing.parts import LotSearch
from lotwise_solvers.lot_sizing.problem import Problem

__all__ = ["misfit", "run", "samples"]


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: LotSearch) -> None:
    if search.plan is None and (conflicts := evident_conflicts(problem)):
        search.prove_infeasible(conflicts)
    if not search.settled and problem.frozen.size <= 16:
        mip.run(problem, search)
    if not search.settled and not search.budget.expired:
        loading.module(f"{__name__}.strategy").Strategy(search).run()
