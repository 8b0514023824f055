"""Block coordinate descent: each item in turn takes the better of its old lots and new ones."""

import math

import numpy as np

from lotwise_solvers.jit import (
    Record,
    cached_kernel,
    inlined,
    inner_kernel,
)
from lotwise_solvers.lot_sizing.methods.decomposition.plant import Plant, add_load, stock_cost
from lotwise_solvers.lot_sizing.methods.decomposition.repair.levels import lay_levels
from lotwise_solvers.lot_sizing.methods.decomposition.repair.recursion import cheapest_lots
from lotwise_solvers.lot_sizing.methods.decomposition.repair.workspace import (
    PIECES,
    Placement,
    Workspace,
)

# How many usual lots a total may run ahead.
_REACH = 1.5
# Well inside what the costing tolerates.
_SLACK = 2e-8


@inlined
def _fit(plant: Plant, load: np.ndarray, route: int, t: int) -> float:
    """The largest lot that the rules allow and the resources still hold."""
    fit = plant.most[route, t]
    for use in range(plant.first_use[route], plant.first_use[route + 1]):
        k = plant.use_resource[use]
        room = plant.capacity[k, t] - load[k, t] - plant.setup_time[use, t]
        if room < -_SLACK:
            return 0.0
        if plant.unit_time[use, t] * fit > room + _SLACK:
            fit = room / plant.unit_time[use, t]
    multiple = plant.multiple[route, t]
    if multiple > 0:
        fit = multiple * math.floor(fit / multiple + 1e-9)
    return fit if fit > 1e-7 and fit >= plant.least[route, t] else 0.0


@inlined
def _steepen(plant: Plant, plan: Placement, offer: Record, route: int, t: int, piece: int) -> None:
    """Begin a piece where the one before ends, dearer by the resources that then overflow."""
    offer.setup[piece], offer.unit[piece] = offer.setup[piece - 1], offer.unit[piece - 1]
    beyond = max(offer.most[piece - 1] * (1 + 1e-6) + plant.multiple[route, t], offer.least)
    most = plant.most[route, t]
    for use in range(plant.first_use[route], plant.first_use[route + 1]):
        k, unit_time = plant.use_resource[use], plant.unit_time[use, t]
        left = plant.capacity[k, t] - plan.load[k, t]
        wide = max(left + plan.margin[k, t], 0.0) - plant.setup_time[use, t]
        if piece == 1:
            room, rate = max(left, 0.0) - plant.setup_time[use, t], plan.penalty[k, t]
            if unit_time * most > wide:
                most = wide / unit_time if wide > 0 else 0.0
        else:
            room, rate = wide, plan.steep_penalty[k, t]
        if unit_time * beyond >= room:
            offer.setup[piece] += rate * (plan.grain[k] * (piece == 1) - room)
            offer.unit[piece] += rate * unit_time
    offer.most[piece] = max(most, offer.most[piece - 1])


@inner_kernel
def _quote(plant: Plant, space: Workspace, plan: Placement, item: int, hard: bool) -> None:
    first, usual = plant.first_route[item], space.usual_lot[item]
    for route in range(first, plant.first_route[item + 1]):
        for arrival in range(len(space.periods)):
            offer, t = space.offers[route - first, arrival], arrival - plant.lead_time[route]
            possible = t >= 0 and plant.most[route, t] > 0
            offer.least = plant.least[route, t] if possible else 0.0
            fit = _fit(plant, plan.load, route, t) if possible else 0.0
            for piece in range(PIECES):
                offer.most[piece] = fit
            if not possible:
                continue
            offer.setup[0] = plant.setup_cost[route, t]
            offer.unit[0] = plant.unit_cost[route, t] + plant.quadratic_cost[route, t] * usual
            for use in range(plant.first_use[route], plant.first_use[route + 1]):
                price = plan.prices[plant.use_resource[use], t]
                offer.setup[0] += price * plant.setup_time[use, t]
                offer.unit[0] += price * plant.unit_time[use, t]
            for piece in range(1, 1 if hard else PIECES):
                _steepen(plant, plan, offer, route, t, piece)


@inner_kernel
def _settle(
    plant: Plant, plan: Placement, item: int, lots: np.ndarray, hard: bool
) -> tuple[float, float, bool]:
    """Bring an item's lots to allowed sizes. What one gains or loses, the next makes up for.

    Returns the item's own cost, that of its time, and whether any lot had to change.
    """
    first, tolerance = plant.first_route[item], plant.tolerance[item]
    own = time_cost = made = behind = 0.0
    changed = False
    for arrival in range(plant.bare.shape[1]):
        for route in range(first, plant.first_route[item + 1]):
            t = arrival - plant.lead_time[route]
            if t < 0 or lots[route - first, t] == 0:
                continue
            size = wanted = lots[route - first, t] + behind
            multiple = plant.multiple[route, t]
            if multiple > 0:
                size = multiple * math.ceil(wanted / multiple - 1e-9)
            most = _fit(plant, plan.load, route, t) if hard else plant.most[route, t]
            size = min(max(size, plant.least[route, t]), most) if wanted > tolerance else 0.0
            lots[route - first, t], made = size, made + size
            behind = wanted - size if abs(wanted - size) > tolerance / 100 else 0.0
            changed |= behind != 0
            if size == 0:
                continue
            rate = plant.unit_cost[route, t] + plant.quadratic_cost[route, t] * size
            own += plant.setup_cost[route, t] + rate * size
            for use in range(plant.first_use[route], plant.first_use[route + 1]):
                k = plant.use_resource[use]
                time = plant.setup_time[use, t] + plant.unit_time[use, t] * size
                plan.load[k, t] += time
                over = plan.load[k, t] - plant.capacity[k, t]
                time_cost += plan.prices[k, t] * time
                if over > _SLACK:
                    time_cost += plan.penalty[k, t] * (min(over, time) + plan.grain[k])
                    far = min(max(over - plan.margin[k, t], 0.0), time)
                    time_cost += plan.steep_penalty[k, t] * far
        net = plant.bare[item, arrival] + made
        own += stock_cost(plant, item, arrival, net)
        if (
            max(plant.floor[item, arrival] - net, net - plant.ceiling[item, arrival])
            > tolerance / 2
        ):
            own = np.inf
    _add_item(plant, plan, item, lots, -1.0)
    return own, time_cost, changed


@inner_kernel
def _add_item(plant: Plant, plan: Placement, item: int, lots: np.ndarray, sign: float) -> None:
    first = plant.first_route[item]
    for route in range(first, plant.first_route[item + 1]):
        for t in range(lots.shape[1]):
            if lots[route - first, t] > 0:
                add_load(plant, plan.load, route, t, lots[route - first, t], sign)


@inlined
def _overloads(plant: Plant, plan: Placement, item: int) -> bool:
    for use in range(
        plant.first_use[plant.first_route[item]], plant.first_use[plant.first_route[item + 1]]
    ):
        k, route = plant.use_resource[use], plant.use_route[use]
        for t in range(plan.lots.shape[1]):
            if plan.lots[route, t] > 0 and plan.load[k, t] > plant.capacity[k, t] + 2 * _SLACK:
                return True
    return False


@inner_kernel
def _replan(
    plant: Plant, space: Workspace, plan: Placement, item: int, hard: bool, afresh: bool
) -> bool:
    """Place an item that is not in the load. Returns whether its stock keeps its limits."""
    first, stop = plant.first_route[item], plant.first_route[item + 1]
    lots, old, new = plan.lots[first:stop], space.trials[0], space.trials[1]
    guided = False
    for j in range(stop - first):
        for t in range(lots.shape[1]):
            old[j, t] = lots[j, t]
            guided |= lots[j, t] > 0
    own, time_cost, changed = _settle(plant, plan, item, old, hard)
    best = old
    if afresh or changed or own == np.inf or not guided:
        space.tally[0].solved += 1
        _quote(plant, space, plan, item, hard)
        for reach in (_REACH, 1e100):
            if cheapest_lots(
                plant, space, item, lay_levels(plant, space, plan.lots, item, reach), new
            ):
                new_own, new_time_cost, _ = _settle(plant, plan, item, new, hard)
                if new_own + new_time_cost < own + time_cost:
                    best, own = new, new_own
                break
    if own == np.inf and hard:
        # Making nothing more may do.
        for j in range(stop - first):
            for t in range(lots.shape[1]):
                old[j, t] = 0.0
        best, own = old, _settle(plant, plan, item, old, hard)[0]
        if own == np.inf:
            return False
    for j in range(stop - first):
        for t in range(lots.shape[1]):
            lots[j, t] = best[j, t]
    _add_item(plant, plan, item, lots, 1.0)
    plan.placed[item], plan.sound[item] = True, own < np.inf
    return True


@cached_kernel
def replan_items(
    plant: Plant, space: Workspace, plan: Placement, items: np.ndarray, hard: bool, every: bool
) -> None:
    """Replan the items in turn, or unless ``every`` just those whose lots do not fit.

    Under ``hard`` capacity, an item overloads a resource only if it finds no plan otherwise.
    """
    for item in items:
        if plan.placed[item]:
            if not every and plan.sound[item] and not _overloads(plant, plan, item):
                continue
            first, stop = plant.first_route[item], plant.first_route[item + 1]
            _add_item(plant, plan, item, plan.lots[first:stop], -1.0)
        afresh, within = every or plan.placed[item], hard
        while not _replan(plant, space, plan, item, within, afresh):
            within = not within
