"""Setting up a run of the annealer over setups."""

import numpy as np

from lotwise_solvers.lot_sizing.decomposition.plant import Magnitudes, Plant
from lotwise_solvers.lot_sizing.decomposition.setups import basis
from lotwise_solvers.lot_sizing.decomposition.setups.annealing import anneal
from lotwise_solvers.lot_sizing.decomposition.setups.layout import lay_out
from lotwise_solvers.lot_sizing.problem import Plan


def fits(plant: Plant) -> bool:
    """Whether the simplex has room for a plant."""
    (items, periods), possible = plant.bare.shape, plant.most > 0
    uses, period = np.nonzero(possible[plant.use_route])
    return (
        items <= basis.MOST_ITEMS
        and items * (periods + 1) < basis.MOST_NODES
        and possible.sum() + items <= basis.MOST_LOTS
        and len(uses) <= basis.MOST_USES
        and len(np.unique(plant.use_resource[uses] * periods + period)) <= basis.MOST_ROWS
    )


class SetupAnnealer:
    RISE, FALL, SPELL, PEN = 1.1, 0.99, 20000, 1.0
    ODDS = (
        [0.12, 0.12, 0.4, 0.1, 0.1, 0.1, 0.06],
        [0.15, 0.15, 0.5, 0.07, 0.07, 0.06, 0],
        [0.5, 0.3, 0.3],
    )

    def __init__(
        self, plant: Plant, usual: Magnitudes, start: Plan, prices: np.ndarray, seed: int
    ) -> None:
        self._layout = layout = lay_out(plant, usual)
        self._basis = state = np.zeros(1, basis.BASIS)[0]
        rows = layout.shop.rows
        rows["price"] = prices.ravel()[layout.row_cells] / layout.row_scale
        rows["penalty"] = 2 * rows["price"] + self.PEN * rows["worth"]
        layout.shop.lots["quantity"][layout.real] = start.ravel()[layout.cells] * layout.scale
        for name, records in layout.shop._asdict().items():
            state[name][: len(records)], state[f"{name[:-1]}_count"] = records, len(records)
        # The node before the first, as a negative index finds it, closes a chain like any other.
        state["nodes"][-1] = layout.shop.nodes[-1]
        state["best_cost"], state["seed"] = np.inf, seed
        o = self.odds = np.zeros((3, 7))
        o[0] = np.cumsum(self.ODDS[0]) / sum(self.ODDS[0])
        o[1] = np.cumsum(self.ODDS[1]) / sum(self.ODDS[1])
        o[:2, -1] = 1.01
        o[2, : len(self.ODDS[2])] = self.ODDS[2]

    @property
    def best_cost(self) -> float:
        return self._basis["best_cost"]

    def advance(self, temperature: float, closing: bool, work: int) -> bool:
        fall = 1.0 if closing else self.FALL
        return anneal(self._basis, self.odds, temperature, self.RISE, fall, self.SPELL, work)

    def lots(self) -> Plan:
        state = self._basis
        return self._layout.lots(
            state["best"] if self.best_cost < np.inf else state["lots"]["quantity"]
        )
