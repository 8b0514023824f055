"""Many items on shared resources: Lagrangian relaxation, repair, then simulated annealing.

1. Time on each resource gets a price in each period, and each item is then planned alone by a DP.
   At any prices, the items' costs less the worth of all capacity is a lower bound. Subgradient
   steps raise a price where those plans overload, and lower it where they leave time idle. Further
   steps scale the prices together, since under overload they must climb to the size of the backlog
   costs. Items with lot rules are planned by `stock_dp` where time allows, which tightens the
   bound. Prices can also prove that no plan exists.
2. Repair replans one item at a time in the time that the others leave. Where every item may be
   late, one pass of it always gives a plan, and that pass comes first. Better plans come from
   negotiation, as in negotiated-congestion routing: capacity is soft, and the penalty on overload
   rises until everything fits.
3. One annealer moves setups, and sets the quantities of each move exactly with a small dual
   simplex. Another moves quantity between lots, and obeys every lot rule.
4. A problem of up to 6,000 route-periods keeps a few good plans, and restarts from their
   crossovers. A larger one is improved a neighbourhood at a time: some items and periods, solved as
   a problem of their own.
5. When the plan stops improving and the problem is small enough, `mip` gets a share of the time
   left.

An `initial_plan` is one more candidate, and replaces none of these steps.
"""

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
