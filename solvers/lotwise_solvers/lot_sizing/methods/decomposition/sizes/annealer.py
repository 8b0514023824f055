"""Setting up a run of the annealer over sizes."""

import numpy as np

from lotwise_solvers.lot_sizing.findings import NOISE, TOLERANCE
from lotwise_solvers.lot_sizing.methods.decomposition.cooling import CoolingSchedule
from lotwise_solvers.lot_sizing.methods.decomposition.plant import Magnitudes, Plant, load_of
from lotwise_solvers.lot_sizing.methods.decomposition.sizes.annealing import anneal
from lotwise_solvers.lot_sizing.methods.decomposition.sizes.state import (
    ITEM,
    LOT,
    ROUTE,
    ROW,
    STOCK,
    TOTALS,
    USE,
    SizeState,
)
from lotwise_solvers.lot_sizing.problem import Plan, Problem


class SizeAnnealer:
    def __init__(
        self,
        problem: Problem,
        plant: Plant,
        usual: Magnitudes,
        start: Plan,
        prices: np.ndarray,
        seed: int,
    ) -> None:
        start = _lawful(plant, start)
        net = problem.net_stock(start + problem.fixed_plan)
        breach = np.maximum(plant.floor - net, net - plant.ceiling)
        firsts, overload = plant.first_route[:-1], load_of(plant, start) - plant.capacity
        worth, by_resource = usual.worth[:, None], np.argsort(plant.use_resource, kind="stable")
        rivals = np.searchsorted(
            plant.use_resource[by_resource], plant.use_resource[:, None] + [0, 1]
        )
        self._state = state = SizeState(
            totals=np.zeros(1, TOTALS),
            items=_records(
                ITEM,
                first_route=firsts,
                stop_route=plant.first_route[1:],
                penalty=5 * np.maximum.reduceat(usual.stake / usual.lot, firsts),
                grain=0.2 * usual.lot[firsts],
                tolerance=plant.tolerance / 2,
                faults=(breach > plant.tolerance[:, None] / 2).sum(axis=1),
            ),
            routes=_records(
                ROUTE,
                item=plant.route_item,
                lead_time=plant.lead_time,
                first_use=plant.first_use[:-1],
                stop_use=plant.first_use[1:],
            ),
            stocks=_records(STOCK, plant, net=net),
            lots=_records(LOT, plant, size=start, best=start),
            uses=_records(
                USE,
                plant,
                resource=plant.use_resource[:, None] + np.zeros(problem.periods, int),
                rival=plant.use_route[by_resource, None],
                rivals=rivals[:, None],
            ),
            rows=_records(
                ROW,
                overload=overload,
                kept=overload,
                penalty=1.5 * prices + 0.3 * worth,
                worth=worth,
                grain=usual.grain[:, None],
                tolerance=TOLERANCE / 2 + 20 * NOISE * plant.capacity,
            ),
            strayed=np.zeros(len(firsts), np.int64),
        )
        faults = state.items["faults"].sum() + (overload > state.rows["tolerance"]).sum()
        state.totals["faults"], state.totals["seed"] = faults, seed
        state.totals["best_cost"] = np.inf if faults else 0.0

    @property
    def best_cost(self) -> float:
        return self._state.totals["best_cost"][0]

    def advance(self, schedule: CoolingSchedule, done: float) -> bool:
        now = schedule.at(done, 5000 + 100 * self._state.rows.size)
        anneal(self._state, now.temperature, now.rise, now.fall, now.spell, now.work)
        return True

    def lots(self) -> Plan:
        return self._state.lots["best" if self.best_cost < np.inf else "size"].copy()


def _records(kind: np.dtype, plant: Plant | None = None, **fields: np.ndarray) -> np.ndarray:
    """Records in the shape of the first field given, which also take the plant's namesakes."""
    records = np.zeros(next(iter(fields.values())).shape, kind)
    for name, values in ((plant._asdict() if plant else {}) | fields).items():
        if name in (kind.names or ()):
            records[name] = values
    return records


def _lawful(plant: Plant, lots: Plan) -> Plan:
    """Lots that obey their rules and, where a route can, have made as much by every period."""
    lots = lots.copy()
    unit = np.where(plant.multiple > 0, plant.multiple, 1.0)
    off = (plant.multiple > 0) & (np.abs(lots - np.rint(lots / unit) * unit) > 1e-9)
    broken = off | (lots > plant.most) | ((lots > 0) & (lots < plant.least))
    routes = np.flatnonzero(broken.any(axis=1))
    sizes, least, most, multiple, unit = (
        np.ascontiguousarray(values[routes].T)
        for values in (lots, plant.least, plant.most, plant.multiple, unit)
    )
    carried = np.zeros(len(routes))
    for t in reversed(range(len(sizes) if len(routes) else 0)):
        wanted = sizes[t] + carried
        sizes[t] = np.minimum(wanted, most[t])
        carried = wanted - sizes[t]
    for t in range(len(sizes) if len(routes) else 0):
        wanted = sizes[t] + carried
        rounded = np.where(multiple[t] > 0, np.ceil(wanted / unit[t] - 1e-9) * unit[t], wanted)
        sizes[t] = np.minimum(np.maximum(rounded, least[t]), most[t]) * (wanted > 1e-9)
        carried = wanted - sizes[t]
    lots[routes] = sizes.T
    return lots
