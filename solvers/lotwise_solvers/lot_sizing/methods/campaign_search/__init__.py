"""Sequenced lines and the warehouse: dispatching, simulated annealing and a Lagrangian bound.

1. Period by period, each line takes its most pressing item next, weighed against the changeover
   (apparent tardiness cost with setups). No lot passes a limit, so this is a plan wherever every
   item may be late and the fixed lots fit.
2. A move of the annealer takes quantity from a lot to another period, line or position, often just
   enough to empty a stock or fill a period. An ejection chain may then make room for it. Limits are
   soft, under an augmented Lagrangian, and harden as the run cools. Where there is time, an LP sets
   the final quantities. Runs grow longer, and in turn start afresh and rework the best plan. An
   earlier plan gets a short, cool run of its own.
3. For the bound, time, starts and space have prices, as do the flow of setups along each line and
   the entry into each cluster of similar items. An item's DP knows its smallest lots and whether it
   is still set up. Its grid of totals is rounded in the item's favour, so the bound is true on any
   grid.
4. A small problem goes to `mip` once the plan stops improving.

With a warehouse but no sequenced resource, subgradient steps find a rent for its space. `auto`
solves the problem with that rent in place of the limit, which gives the bound, and annealing then
makes the plan fit.
"""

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
