"""List scheduling: a draft's lots are made in their own order, as soon as they can be.

Where `construction.mend` puts single lots off, one missing component after another can leave an
overloaded plant idle. First come, first served slows all levels down together instead.
"""

import numpy as np

from lotwise_solvers.jit import cached_kernel
from lotwise_solvers.lot_sizing.methods.level_search.draft import (
    TINY,
    keep,
    room,
    rounded_down,
    set_lot,
    settle,
)
from lotwise_solvers.lot_sizing.methods.level_search.kernels import merged
from lotwise_solvers.lot_sizing.methods.level_search.plant import FLOOR, GROSS, NET, Plant


@merged
def _supplied(p: Plant, r: int, t: int, size: float) -> float:
    """As much of the size as there are components for, with those that would be scrapped today."""
    for e in range(p.route[r].part, p.route[r].parts_end):
        series = p.series[p.link[e].other]
        there = series[NET, t]
        if p.item[p.link[e].other].life:
            there = series[GROSS, t] - (series[GROSS, t - 1] - series[NET, t - 1] if t else 0.0)
        size = min(size, (there - max(series[FLOOR, t], 0.0)) / p.link[e].amount)
    return size


@cached_kernel
def dispatch(
    p: Plant, wanted: np.ndarray, opened: np.ndarray, made: np.ndarray, upwards: np.ndarray
) -> None:
    """Add to the fixed lots. ``wanted`` is by period and route, all that is due by then.

    Only cells that are ``opened`` make anything. ``made`` starts at 0 for each route, and
    ``upwards`` has components before their parents.
    """
    for t in range(len(wanted)):
        for due in range(t + 1):
            for r in upwards:
                size = wanted[due, r] - made[r]
                if size > TINY and opened[t, r]:
                    cell, size = p.cell[r, t], _supplied(p, r, t, size)
                    lot = rounded_down(cell, cell.lot + min(size, room(p, r, t)))
                    if lot > cell.lot + TINY:
                        made[r] += lot - cell.lot
                        set_lot(p, r, t, lot)
                        settle(p)
                        keep(p)
