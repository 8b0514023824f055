"""Handing a search over to `mip` for a while."""

from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.methods import mip
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch

# Nominal times for each lot to decide: of the root of the tree, and of a node.
_ROOT_SECONDS, _NODE_SECONDS = 4e-3, 2e-5
_ALWAYS_WORTH_IT, _SMALL = 100, 200
# For each cubed lot to decide, and each unit of gap.
_PROOF_SECONDS = 3e-5


def try_proof(search: LotSearch, control: SearchControl, share: float) -> None:
    """Branch for a share of the time left, unless the problem is too large to gain from that."""
    cells, seconds = search.problem.fixed.size, share * control.remaining
    if control.repeatable:
        if cells > _ALWAYS_WORTH_IT and seconds < cells * _ROOT_SECONDS:
            return
    elif seconds < cells * _ROOT_SECONDS / 10:
        return

    def relay(part: LotSearch) -> None:
        if part.plan is not None and part.cost < search.cost:
            search.offer(part.plan)
        search.raise_bound(part.bound)

    part = search.child(search.problem, share, relay)
    if control.repeatable:
        nodes = max(int(seconds / (cells * _NODE_SECONDS)), 100)
        part.budget = Budget(search.budget.remaining, nodes, lambda: search.budget.cancelled)
    if search.plan is not None:
        part.offer(search.plan)
    part.raise_bound(search.bound)
    search.say("Branching on setups")
    mip.run(search.problem, part)
    if part.conflicts is not None:
        search.prove_infeasible(part.conflicts)
    control.spend(seconds)


class Proof:
    """The one turn that a search gives the MIP, once it has stalled."""

    def __init__(self, search: LotSearch, control: SearchControl) -> None:
        self._search, self._control, self._cells = search, control, search.problem.fixed.size
        self.attempted = False

    @property
    def distance(self) -> float:
        """Very roughly, the fewest seconds in which branch and bound could close the gap."""
        return self._search.gap * self._cells**3 * _PROOF_SECONDS

    def attempt(self) -> bool:
        """Returns whether the MIP has had its turn now."""
        search, control = self._search, self._control
        if self.attempted or control.over:
            return False
        self.attempted = True
        share = 0.9 if self._cells <= _SMALL else 0.6
        if search.plan is not None and self.distance > 0.15 * control.remaining:
            share = 0.25
        try_proof(search, control, share)
        if not search.settled:
            search.say("Improving the plan")
        return True
