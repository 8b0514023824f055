"""Many items on shared resources: Lagrangian relaxation, repair, then simulated annealing."""

from lotwise_solvers import loading
from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.proving import try_proof
from lotwise_solvers.lot_sizing.methods.decomposition.samples import samples
from lotwise_solvers.lot_sizing.presolve.conflicts import evident_conflicts
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Problem

__all__ = ["FEATURES", "misfit", "run", "samples"]

FEATURES = CLASSIC | STEERING

# A cell is one route in one period. With this few, a proof is often quicker than loading kernels.
_FEW_CELLS = 60
_SECONDS_TO_START_A_CELL = 3e-7


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: LotSearch) -> None:
    control, cells = SearchControl(search), problem.fixed.size
    if search.plan is None and (conflicts := evident_conflicts(problem)):
        search.prove_infeasible(conflicts)
    if cells <= _FEW_CELLS and not control.over:
        try_proof(search, control, 0.3)
    # Starting cannot be interrupted. It overruns the limit only where it is sure to give a plan.
    in_time = cells * _SECONDS_TO_START_A_CELL < search.budget.remaining + 0.1
    sure = not (search.settled or search.budget.cancelled or problem.required.any())
    if (in_time and not control.over) or (sure and search.plan is None):
        loading.module(f"{__name__}.strategy").Strategy(search, control).run()
