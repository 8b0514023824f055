"""Sequenced lines and the warehouse: dispatching, simulated annealing and a Lagrangian bound."""

from lotwise_solvers import loading
from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING
from lotwise_solvers.lot_sizing.methods.campaign_search.samples import samples
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.proving import try_proof
from lotwise_solvers.lot_sizing.presolve.conflicts import evident_conflicts
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Problem
from lotwise_solvers.lot_sizing.walks import arc_count

__all__ = ["FEATURES", "misfit", "run", "samples"]

_OWN = frozenset({"changeovers", "warehouse"})
FEATURES = CLASSIC | STEERING | _OWN

# With this few cells and changeovers to decide, a proof is often quicker than loading kernels.
_FEW_CHOICES = 120


def misfit(problem: Problem) -> str | None:
    if problem.features & _OWN:
        return None
    return "it is for problems with a `sequenced` resource or a `warehouse`"


def run(problem: Problem, search: LotSearch) -> None:
    control = SearchControl(search)
    if search.plan is None and (conflicts := evident_conflicts(problem)):
        search.prove_infeasible(conflicts)
    if problem.fixed.size + arc_count(problem) <= _FEW_CHOICES and not control.over:
        try_proof(search, control, 0.3)
    # Starting cannot be interrupted. It overruns the limit only where it is sure to give a plan.
    sure = not (search.settled or search.budget.cancelled or problem.required.any())
    if not control.over or (sure and search.plan is None):
        loading.module(f"{__name__}.strategy").Strategy(search, control).run()
