"""A plant as records, in units that bring its unit times near 1."""

from dataclasses import dataclass

import numpy as np

from lotwise_solvers.lot_sizing.findings import NOISE, TOLERANCE
from lotwise_solvers.lot_sizing.methods.decomposition.plant import (
    UNLIMITED,
    Magnitudes,
    Plant,
    means,
)
from lotwise_solvers.lot_sizing.methods.decomposition.setups.records import (
    ITEM,
    LOT,
    NODE,
    ROW,
    USE,
    Shop,
)
from lotwise_solvers.lot_sizing.problem import Plan

# Breaking a hard limit on stock costs this many times an ordinary price.
_FORBIDDING = 1e7


@dataclass(frozen=True, kw_only=True)
class Layout:
    shop: Shop
    shape: tuple[int, ...]
    # The lots that stand for a cell of the plan, those cells, and the lots' units in a real one.
    real: np.ndarray
    cells: np.ndarray
    scale: np.ndarray
    # Likewise each row's cell of the capacity, and its units of time in a real one.
    row_cells: np.ndarray
    row_scale: np.ndarray

    def lots(self, quantities: np.ndarray) -> Plan:
        sizes, lots = quantities[self.real] / self.scale, np.zeros(self.shape)
        lots.ravel()[self.cells] = np.where(sizes > 1e-9, sizes, 0.0)
        return lots


def _scales(plant: Plant) -> tuple[np.ndarray, np.ndarray]:
    """What to multiply each item's quantities by, and each resource's times."""
    times = plant.unit_time.max(axis=1)
    item, resource = plant.route_item[plant.use_route[times > 0]], plant.use_resource[times > 0]
    logs = np.log(times[times > 0])
    by_resource = np.zeros(len(plant.capacity))
    for _ in range(3):
        by_item = means(item, logs + by_resource[resource], len(plant.bare))
        by_resource = means(resource, by_item[item] - logs, len(plant.capacity))
    return np.exp(by_item), np.exp(by_resource)


def _stock_limits(plant: Plant) -> list[np.ndarray]:
    """The floor, zero, the safety stock and the ceiling, at stocks that whole multiples reach."""
    stocks = [plant.floor, np.zeros(plant.bare.shape), plant.safety_stock, plant.ceiling]
    if not plant.common_multiple.any():
        return stocks
    whole = plant.common_multiple[:, None] > 0
    unit = np.where(whole, plant.common_multiple[:, None], 1.0)
    return [
        np.where(whole, plant.bare + unit * np.ceil((stock - plant.bare) / unit - 1e-9), stock)
        for stock in (*stocks[:3], plant.ceiling - unit * (1 - 2e-9) * whole)
    ]


def _nodes(plant: Plant, scale: np.ndarray, dear: np.ndarray) -> np.ndarray:
    count, periods = plant.bare.shape
    floor, zero, safety, ceiling = (stock[..., None] for stock in _stock_limits(plant))
    ceiling = np.maximum(ceiling, floor)
    kinks = np.clip(np.concatenate([floor, zero, safety, ceiling], axis=2), floor, ceiling)
    kinks[np.isinf(kinks)] = np.inf
    kinks[..., 1:][kinks[..., 1:] == kinks[..., :-1]] = np.inf
    kinks.sort(axis=2)
    starts = np.concatenate([np.full(floor.shape, -np.inf), kinks], axis=2)
    holding = plant.holding_cost[..., None]
    low = holding - plant.safety_stock_cost[..., None] * (safety > zero)
    # Where a dear safety stock would make the cost concave, backlog is made as dear.
    owing = np.minimum(-plant.owing_cost[..., None], low)
    scale, dear = scale[:, None, None], dear[:, None, None]
    slopes = np.select([starts < zero, starts < safety], [owing, low], holding) / scale
    dear = np.maximum(dear, 10 * np.abs(slopes).max(axis=(1, 2), keepdims=True))

    nodes = np.zeros((count, periods + 1), NODE)
    chain = nodes[:, :-1]
    chain["edge"][..., :-1], chain["edge"][..., -1] = starts * scale, np.inf
    chain["slope"] = np.select([starts < floor, starts >= ceiling], [-dear, dear], slopes)
    chain["floor"], chain["ceiling"] = (floor * scale)[..., 0], (ceiling * scale)[..., 0]
    chain["demand"] = -np.diff(plant.bare, axis=1, prepend=0) * scale[..., 0]
    # Nothing passes from an item's last node to the next item.
    nodes["slope"][:, -1, :2] = -np.inf, np.inf
    nodes["piece"], chain["free"] = 1, True
    nodes["item"] = np.arange(count)[:, None]
    return nodes.ravel()


def _link(owners: np.ndarray, name: str, owner_of: np.ndarray) -> None:
    """Give each owner the range of its parts, which are in the order of their owners."""
    counts = np.bincount(owner_of, minlength=len(owners))
    stops = np.cumsum(counts)
    owners[f"first_{name}"], owners[f"stop_{name}"] = stops - counts, stops


def lay_out(plant: Plant, usual: Magnitudes) -> Layout:
    count, periods = plant.bare.shape
    item_scale, time_scale = _scales(plant)
    route, period = np.nonzero(plant.most)
    node = plant.route_item[route] * (periods + 1) + period + plant.lead_time[route]
    order = np.argsort(node, kind="stable")
    route, period, node = route[order], period[order], node[order]
    item = plant.route_item[route]
    scale, real = item_scale[item], np.arange(len(route)) + item

    # Each item's last node has a free lot of any size and sign, which takes the closing stock.
    last_node = np.arange(1, count + 1) * (periods + 1) - 1
    lots = np.zeros(len(route) + count, LOT)
    lots["route"], lots["least"], lots["most"] = -1, -np.inf, np.inf
    lots["node"][np.searchsorted(node, last_node) + np.arange(count)] = last_node
    ordinary = np.maximum.reduceat(usual.stake / usual.lot, plant.first_route[:-1]) / item_scale
    unit_cost = plant.unit_cost + plant.quadratic_cost * usual.lot[:, None]
    jitter = np.random.default_rng(0).random(len(route)) * 1e-9 * ordinary[item]
    lots["node"][real], lots["route"][real] = node, route
    lots["least"][real] = plant.least[route, period] * scale
    lots["most"][real] = plant.most[route, period] * scale
    lots["setup_cost"][real] = plant.setup_cost[route, period]
    lots["unit_cost"][real] = unit_cost[route, period] / scale + jitter

    counts = np.diff(plant.first_use)[route]
    lot = np.repeat(np.arange(len(route)), counts)
    use = (plant.first_use[route] - np.cumsum(counts) + counts)[lot] + np.arange(len(lot))
    limited = plant.capacity[plant.use_resource[use], period[lot]] < UNLIMITED
    lot, use = lot[limited], use[limited]
    row_cells, row, row_counts = np.unique(
        plant.use_resource[use] * periods + period[lot], return_inverse=True, return_counts=True
    )
    row_scale, capacity = time_scale[row_cells // periods], plant.capacity.ravel()[row_cells]
    rows = np.zeros(len(row_cells), ROW)
    rows["capacity"] = capacity * row_scale
    rows["tolerance"] = (TOLERANCE / 4 + 20 * NOISE * capacity) * row_scale
    rows["worth"] = usual.worth[row_cells // periods] / row_scale
    rows["grain"] = usual.grain[row_cells // periods] * row_scale
    rows["first_listed"] = np.cumsum(row_counts) - row_counts
    uses = np.zeros(len(lot), USE)
    uses["unit_time"] = plant.unit_time[use, period[lot]] * row_scale[row] / scale[lot]
    uses["setup_time"] = plant.setup_time[use, period[lot]] * row_scale[row]
    uses["row"], uses["lot"] = row, real[lot]
    uses["listed"] = np.argsort(row, kind="stable")
    uses["position"][uses["listed"]] = np.arange(len(lot))
    _link(lots, "use", real[lot])

    dear = _FORBIDDING * np.maximum(np.median(ordinary), rows["worth"].max(initial=0))
    nodes = _nodes(plant, item_scale, np.full(count, dear))
    _link(nodes, "lot", lots["node"])
    items = np.zeros(count, ITEM)
    items["first_node"], items["last_node"] = last_node - periods, last_node
    items["first_changed"] = 1
    items["tolerance"] = plant.tolerance / 4 * item_scale
    return Layout(
        shop=Shop(items, nodes, lots, uses, rows),
        shape=plant.most.shape,
        real=real,
        cells=route * periods + period,
        scale=scale,
        row_cells=row_cells,
        row_scale=row_scale,
    )
