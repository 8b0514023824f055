"""Setting up a run of the annealer over setups."""

import numpy as np

from lotwise_solvers.lot_sizing.methods.decomposition.cooling import CoolingSchedule
from lotwise_solvers.lot_sizing.methods.decomposition.plant import Magnitudes, Plant
from lotwise_solvers.lot_sizing.methods.decomposition.setups import basis
from lotwise_solvers.lot_sizing.methods.decomposition.setups.annealing import anneal
from lotwise_solvers.lot_sizing.methods.decomposition.setups.layout import lay_out
from lotwise_solvers.lot_sizing.problem import Plan

_SPELL = 20_000
# The first rebate as a share of the price, and the share of a run over which it fades.
_REBATE, _FADING = 0.9, 0.7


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
    def __init__(
        self,
        plant: Plant,
        usual: Magnitudes,
        start: Plan,
        prices: np.ndarray,
        seed: int,
        *,
        soft: bool,
    ) -> None:
        self._layout = layout = lay_out(plant, usual)
        rows = layout.shop.rows
        rows["price"] = rows["first_price"] = prices.ravel()[layout.row_cells] / layout.row_scale
        layout.shop.lots["quantity"][layout.real] = start.ravel()[layout.cells] * layout.scale
        self._basis = self._load(seed, soft=soft)
        # The best quantities of the soft phase, once the search has gone back to them.
        self._earlier: np.ndarray | None = None

    def _load(self, seed: int, *, soft: bool) -> basis.Basis:
        state, shop = np.zeros(1, basis.BASIS)[0], self._layout.shop
        price, worth = shop.rows["price"], shop.rows["worth"]
        shop.rows["rebate"] = _REBATE * price * soft
        shop.rows["penalty"] = 1.3 * price + 0.2 * worth if soft else 1e3 * (price + worth)
        for name, records in shop._asdict().items():
            state[name][: len(records)], state[f"{name[:-1]}_count"] = records, len(records)
        # The node before the first, as a negative index finds it, closes a chain like any other.
        state["nodes"][-1] = shop.nodes[-1]
        state["best_cost"], state["seed"] = np.inf, seed
        return state

    def _go_back_to_best(self) -> None:
        """With hard capacity, since the best plan may have been sized under a rebate."""
        lots = self._layout.shop.lots
        self._earlier = self._basis["best"][: len(lots)].copy()
        lots["quantity"] = self._earlier
        self._basis = self._load(self._basis["seed"], soft=False)

    @property
    def best_cost(self) -> float:
        return self._basis["best_cost"]

    def advance(self, schedule: CoolingSchedule, done: float) -> bool:
        now, rebate = schedule.at(done, _SPELL), _REBATE * max(1 - done / _FADING, 0.0)
        if now.closing and self._earlier is None and self.best_cost < np.inf:
            self._go_back_to_best()
        return anneal(self._basis, now.temperature, now.rise, now.fall, rebate, now.spell, now.work)

    def lots(self) -> Plan:
        if self.best_cost < np.inf:
            return self._layout.lots(self._basis["best"])
        present = self._basis["lots"]["quantity"]
        return self._layout.lots(present if self._earlier is None else self._earlier)
