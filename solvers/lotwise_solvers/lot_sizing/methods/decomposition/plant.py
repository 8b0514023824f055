"""A problem as the kernels read it: the frozen lots taken out, and one kind of resource."""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.jit import inlined
from lotwise_solvers.lot_sizing.findings import NOISE, TOLERANCE
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem

# Stands for no limit, so that a price of 0 times a capacity is 0.
UNLIMITED = 1e100


class Plant(NamedTuple):
    """A limit on setups is a further resource, of which each setup takes one unit."""

    first_route: np.ndarray
    # By how much an item's stock may miss a limit.
    tolerance: np.ndarray
    # What all of an item's lots are multiples of, or 0.
    common_multiple: np.ndarray
    # Net stock if no more is made, and its hard limits.
    bare: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray
    holding_cost: np.ndarray
    owing_cost: np.ndarray
    safety_stock: np.ndarray
    safety_stock_cost: np.ndarray

    route_item: np.ndarray
    first_use: np.ndarray
    lead_time: np.ndarray
    setup_cost: np.ndarray
    unit_cost: np.ndarray
    quadratic_cost: np.ndarray
    multiple: np.ndarray
    least: np.ndarray
    # 0 where no lot can be made, or none is of any use.
    most: np.ndarray

    use_route: np.ndarray
    use_resource: np.ndarray
    unit_time: np.ndarray
    setup_time: np.ndarray
    capacity: np.ndarray


def plant_of(problem: Problem) -> Plant:
    frozen, count = problem.fixed_plan, len(problem.resource_ids)
    capacity = np.vstack([problem.capacity, problem.max_setups])
    if frozen.any():
        setups = problem.by_resource(frozen[problem.use_route] > 0)
        capacity -= np.vstack([problem.load(frozen), setups])
    resource = (problem.use_resource[:, None] + [0, count]).ravel()
    kept = np.flatnonzero(np.isfinite(capacity).any(axis=1)[resource])
    use, timed = kept // 2, (kept % 2 == 0)[:, None]
    allowed = limits.lot_range(problem)
    need = limits.needed(problem)
    # Twice the useful size, so that no lot sits at a limit that is not a real one.
    most = np.minimum(allowed.most, 2 * np.maximum(limits.round_up(problem, need), allowed.least))
    most[allowed.forced | (need <= 1e-9)] = 0
    return Plant(
        first_route=problem.first_route,
        tolerance=TOLERANCE + NOISE * problem.turnover[:, 0],
        common_multiple=_common_multiple(problem, most > 0),
        bare=problem.settled_net,
        floor=problem.min_net,
        ceiling=problem.max_inventory,
        holding_cost=problem.holding_cost,
        owing_cost=problem.owing_cost,
        safety_stock=problem.safety_stock,
        safety_stock_cost=problem.safety_stock_cost,
        route_item=problem.route_item.astype(np.int64),
        first_use=np.searchsorted(problem.use_route[use], np.arange(len(problem.route_ids) + 1)),
        lead_time=problem.lead_time.astype(np.int64),
        setup_cost=problem.fixed_charge,
        unit_cost=problem.unit_cost,
        quadratic_cost=problem.quadratic_cost,
        multiple=problem.lot_multiple,
        least=allowed.least,
        most=most,
        use_route=problem.use_route[use].astype(np.int64),
        use_resource=resource[kept].astype(np.int64),
        unit_time=problem.unit_time[use] * timed,
        setup_time=np.where(timed, problem.setup_time[use], 1.0),
        capacity=np.clip(capacity, 0, UNLIMITED),
    )


def _common_multiple(problem: Problem, possible: np.ndarray) -> np.ndarray:
    multiple, firsts = problem.lot_multiple, problem.first_route[:-1]
    if not multiple.any():
        return np.zeros(len(firsts))
    least = np.minimum.reduceat(np.where(possible, multiple, np.inf).min(axis=1), firsts)
    usable = (least > 0) & np.isfinite(least)
    counts = multiple * possible / np.where(usable, least, 1.0)[problem.route_item, None]
    off = np.maximum.reduceat(np.abs(counts - np.rint(counts)).max(axis=1), firsts)
    return np.where(usable & (off < 1e-12), least, 0.0)


def load_of(plant: Plant, lots: Plan) -> np.ndarray:
    """The time that some lots take, by resource and period."""
    lots, periods = lots[plant.use_route], lots.shape[1]
    time = lots * plant.unit_time + (lots > 0) * plant.setup_time
    cell = plant.use_resource[:, None] * periods + np.arange(periods)
    total = np.bincount(cell.ravel(), time.ravel(), plant.capacity.size)
    return total.reshape(plant.capacity.shape).astype(float)


def means(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, minlength=count), 1)


class Magnitudes(NamedTuple):
    """Rough sizes, which give steps, penalties and temperatures their units."""

    # By route: a usual lot, and the cost that hangs on when it is made.
    lot: np.ndarray
    stake: np.ndarray
    # By resource: the time of a usual lot, and a guess at the price of time.
    time: np.ndarray
    worth: np.ndarray

    @property
    def grain(self) -> np.ndarray:
        """By resource, what the annealers add to any overload."""
        return 0.02 * self.time


def magnitudes(problem: Problem, plant: Plant) -> Magnitudes:
    item, periods = plant.route_item, problem.periods
    wanted = np.maximum(np.maximum(plant.floor, plant.safety_stock) - plant.bare, 0).max(axis=1)
    demand = np.maximum(wanted / periods, 1e-9)[item]
    # Medians, since a huge cost may stand for "never" in a few periods.
    setup, unit, square, least = (
        _middle(costs)
        for costs in (plant.setup_cost, plant.unit_cost, plant.quadratic_cost, plant.least)
    )
    keeping = _middle(plant.holding_cost + 0.02 * problem.backlog_cost)[item]
    cover = np.sqrt(2 * setup / np.maximum((keeping + 2 * square * demand) * demand, 1e-300))
    lot = np.maximum(demand * np.clip(cover, 1, periods), least)
    stake = setup + (keeping + 0.02 * unit + square * lot) * demand
    stake = np.maximum(stake, stake.mean() / 1000 or 1.0)
    count, route = len(plant.capacity), plant.use_route
    time = plant.unit_time.mean(axis=1) * lot[route] + plant.setup_time.mean(axis=1)
    time = means(plant.use_resource, time, count)
    time[time <= 0] = 1.0
    worth = np.maximum(means(plant.use_resource, stake[route], count), stake.min()) / time
    return Magnitudes(lot=lot, stake=stake, time=time, worth=worth)


def _middle(series: np.ndarray) -> np.ndarray:
    """Each row's median, or near it."""
    sample = series[:, :: max(series.shape[1] // 7, 1)]
    return np.sort(sample, axis=1)[:, sample.shape[1] // 2]


@inlined
def stock_cost(plant: Plant, item: int, period: int, net: float) -> float:
    stock = max(net, 0.0)
    below = max(plant.safety_stock[item, period] - stock, 0.0)
    return (
        plant.holding_cost[item, period] * stock
        + plant.owing_cost[item, period] * (stock - net) * (net < -plant.tolerance[item])
        + plant.safety_stock_cost[item, period] * below
    )


@inlined
def pay_for_stock(plant: Plant, item: int, t: int, totals: np.ndarray, cost: np.ndarray) -> None:
    """Add `stock_cost` for each total made, in a loop that the compiler can vectorise."""
    bare, tolerance = plant.bare[item, t], plant.tolerance[item]
    holding, owing = plant.holding_cost[item, t], plant.owing_cost[item, t]
    safety, missing = plant.safety_stock[item, t], plant.safety_stock_cost[item, t]
    for k in range(len(cost)):
        net = totals[k] + bare
        stock, owed = net if net > 0 else 0.0, -net if net < -tolerance else 0.0
        below = safety - stock if safety > stock else 0.0
        cost[k] += holding * stock + owing * owed + missing * below


@inlined
def add_load(plant: Plant, load: np.ndarray, route: int, t: int, lot: float, sign: float) -> None:
    for use in range(plant.first_use[route], plant.first_use[route + 1]):
        time = plant.setup_time[use, t] + plant.unit_time[use, t] * lot
        load[plant.use_resource[use], t] += sign * time
