"""The parts of decomposition, set up on a problem and given rough prices."""

import math

from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.improving import Run
from lotwise_solvers.lot_sizing.methods.decomposition.operators import Operators
from lotwise_solvers.search import Search
from lotwise_solvers.validation import validate


class Steps:
    def __init__(self, raw, change=lambda problem: problem):
        given = validate(raw)
        self.problem = change(given.problem)
        self.search = Search(given.model, self.problem, given.options, Budget(600, 10**9))
        self.control = SearchControl(self.search)
        self.operators = Operators(self.search, self.control)
        self.dual = self.operators.dual
        self.dual.ascend(30, 1, 0.03, math.inf)

    def anneal(self, over_setups, seconds=0.005):
        run = Run(seconds=seconds, heat=0.1, over_setups=over_setups)
        return self.operators.improver.anneal(self.dual.lots, self.dual.best, run)
