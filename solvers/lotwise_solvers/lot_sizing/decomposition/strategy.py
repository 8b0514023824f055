"""What to do when: prices, a first plan, better plans, and a proof."""

import numpy as np

from lotwise_solvers.lot_sizing import mip
from lotwise_solvers.lot_sizing.decomposition.bounding import Prices
from lotwise_solvers.lot_sizing.decomposition.cooling import Cooling
from lotwise_solvers.lot_sizing.decomposition.improving import Improver
from lotwise_solvers.lot_sizing.decomposition.pace import Pace
from lotwise_solvers.lot_sizing.decomposition.plant import magnitudes, plant_of
from lotwise_solvers.lot_sizing.decomposition.sizes.annealer import lawful
from lotwise_solvers.lot_sizing.parts import LotSearch


class Strategy:
    def __init__(self, search: LotSearch) -> None:
        self.search, self.problem, self.pace = search, search.problem, Pace(search)
        self.rng = np.random.default_rng(search.options.seed % 2**63)
        self.plant = plant_of(self.problem)
        tools = (search, self.plant, magnitudes(self.problem, self.plant), self.pace, self.rng)
        search.say("Pricing the resources")
        self.prices, self.improver = Prices(*tools), Improver(*tools)
        self.cells = self.problem.frozen.size

    def run(self) -> None:
        search, pace, prices, improver = self.search, self.pace, self.prices, self.improver
        prices.refine(min(max(3_000_000 // self.cells, 12), 100), 1, 0.03, 0.15 * pace.remaining)
        improver.prices = prices.best
        search.say("Improving the plan")
        start = lawful(self.plant, prices.lots) + self.problem.frozen_plan
        improver.restart(start)
        seconds = 0.002 + 2e-6 * self.cells
        improver.restart(
            improver.anneal(Cooling(seconds=seconds, hot=0.01, cold=0.003), setups=False)
        )
        improver.offer()
        prices.refine(400, 0.1, 0.003, 0.05 * pace.remaining)
        improver.prices = prices.best
        improved, proving = pace.now, self.cells <= 3000
        while not pace.over:
            if self.cells <= 3000:
                seconds *= 2
                cooling = Cooling(seconds=seconds, hot=0.1, cold=0.003)
                cost = search.cost
                search.offer(improver.anneal(cooling, setups=True))
                improved = pace.now if search.cost < cost else improved
            else:
                piece = improver.draft.choose(self.rng, 2000, 60, 120)
                improver.rework(piece, Cooling(seconds=0.1, hot=0.02, cold=0.002), setups=True)
            if proving and pace.now > 5 * improved and not pace.repeatable:
                mip.run(self.problem, search)
        improver.offer()
