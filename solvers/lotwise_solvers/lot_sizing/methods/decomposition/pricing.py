"""The Lagrangian subproblem: an item's cheapest plan when time has a price and no limit.

Costs are piecewise linear and a lot may have any size, so some best plan has made, after every
period, a total that puts some period's stock on a kink of its cost. With these totals as levels,

    best(t, l) = stock cost(t, l) + min(best(t-1, l),
                                        min over k < l and routes j arriving in t of
                                        best(t-1, k) + setup(j) + unit(j) * (level l - level k))

and the inner minimum is a running one. Only a narrow band of levels can be best in a period. An
item's common multiple moves the kinks to the multiples on either side. The other lot rules are
left out, and a square is replaced by a tangent, so the cost is a lower bound.

A lot's largest size M is dualised: a share of its setup is charged by the unit, at 1/M each, which
overcharges no lot up to M. Without that, high prices would be dodged by a few giant lots.
"""

import math
from typing import NamedTuple

import numpy as np

from lotwise_solvers.compiled import signed
from lotwise_solvers.jit import (
    cached_kernel,
    inlined,
    inner_kernel,
    record,
)
from lotwise_solvers.lot_sizing.methods.decomposition.plant import Plant, add_load, pay_for_stock

_PERIOD = record(
    holding_before="f8",
    # The least that a unit can cost if it is made by now, and if it is made later or never.
    unit_by_now="f8",
    unit_later="f8",
    # The highest total that no later period would hold as stock.
    all_owed="f8",
    # Where level 0 of this period would be in `Tables.choices`.
    offset="i8",
)
_OFFER = record(setup="f8", unit="f8")
_MOST_CHOICES = 50_000_000


class Tables(NamedTuple):
    first_level: np.ndarray
    levels: np.ndarray
    # By route and period, the lot size at which the tangent touches the square.
    tangent: np.ndarray
    # The rest is room for one item at a time. Offers are by route and period of arrival.
    offers: np.ndarray
    periods: np.ndarray
    cost: np.ndarray
    cost_before: np.ndarray
    # By level, the first period that wants more than the level below.
    due: np.ndarray
    # The level before and the route as one number, or -1 for no lot.
    choices: np.ndarray


class Multipliers(NamedTuple):
    """An augmented Lagrangian: time costs `prices` plus `penalty` times the overload, or 0."""

    prices: np.ndarray
    penalty: np.ndarray
    # The share of that surcharge which joins `prices` after each item.
    gain: np.ndarray
    # By item and period of arrival, the share of a setup that is charged by the unit.
    spread: np.ndarray
    load: np.ndarray
    lots: np.ndarray


def prepare(plant: Plant, usual_lot: np.ndarray) -> Tables:
    count, periods = plant.bare.shape
    kinks = [np.maximum(plant.floor, 0)]
    if plant.safety_stock.any():
        kinks.append(plant.safety_stock)
    if (np.isfinite(plant.floor) & (plant.floor < 0)).any():
        kinks.append(plant.floor)
    top = np.maximum((np.max(kinks, axis=0) - plant.bare).max(axis=1), 0)[:, None]
    if np.isfinite(plant.ceiling).any():
        kinks.append(plant.ceiling)
    totals = np.clip(np.hstack([np.zeros((count, 1)), *(k - plant.bare for k in kinks)]), 0, top)
    if plant.common_multiple.any():
        whole = plant.common_multiple[:, None] > 0
        unit = np.where(whole, plant.common_multiple[:, None], 1.0)
        sides = np.floor(totals / unit), np.ceil(totals / unit)
        totals = np.hstack([np.where(whole, side * unit, totals) for side in sides])
    totals.sort(axis=1)
    distinct = np.diff(totals, axis=1, prepend=-1.0) > 0
    counts = distinct.sum(axis=1)
    tangent = plant.quadratic_cost
    if tangent.any():
        # A tangent further out would make the setup negative.
        furthest = np.sqrt(plant.setup_cost / np.maximum(plant.quadratic_cost, 1e-100))
        tangent = np.minimum(furthest, usual_lot[:, None])
    return Tables(
        first_level=np.concatenate([[0], np.cumsum(counts)]),
        levels=totals[distinct],
        tangent=tangent,
        offers=np.zeros((np.diff(plant.first_route).max(), periods), _OFFER),
        periods=np.zeros(periods, _PERIOD),
        cost=np.zeros(counts.max()),
        cost_before=np.zeros(counts.max()),
        due=np.zeros(counts.max(), np.int64),
        choices=np.empty(min(int(counts.max()) * periods, _MOST_CHOICES), np.int32),
    )


@inlined
def _quote(plant: Plant, tables: Tables, multipliers: Multipliers, item: int) -> None:
    """Work out what the item's lots cost at the multipliers' prices."""
    count = len(tables.periods)
    for route in range(plant.first_route[item], plant.first_route[item + 1]):
        lead, offers = plant.lead_time[route], tables.offers[route - plant.first_route[item]]
        for t in range(min(lead, count)):
            offers[t].setup = offers[t].unit = np.inf
        for t in range(count - lead):
            setup, unit = plant.setup_cost[route, t], plant.unit_cost[route, t]
            if plant.quadratic_cost[route, t] > 0:
                slope = plant.quadratic_cost[route, t] * tables.tangent[route, t]
                setup, unit = max(setup - slope * tables.tangent[route, t], 0.0), unit + 2 * slope
            if plant.most[route, t] == 0:
                setup = unit = np.inf
            offers[t + lead].setup, offers[t + lead].unit = setup, unit
        for use in range(plant.first_use[route], plant.first_use[route + 1]):
            k = plant.use_resource[use]
            for t in range(count - lead):
                surcharge = multipliers.penalty[k] * (multipliers.load[k, t] - plant.capacity[k, t])
                price = max(multipliers.prices[k, t] + surcharge, 0.0)
                multipliers.prices[k, t] += multipliers.gain[k] * (price - multipliers.prices[k, t])
                offers[t + lead].setup += price * plant.setup_time[use, t]
                offers[t + lead].unit += price * plant.unit_time[use, t]
        for t in range(count - lead):
            offer, share = offers[t + lead], multipliers.spread[item, t + lead]
            if share > 0 and plant.most[route, t] > 0:
                offer.unit += share * offer.setup / plant.most[route, t]
                offer.setup *= 1 - share


@inlined
def _survey(plant: Plant, tables: Tables, item: int, routes: int, levels: np.ndarray) -> None:
    """Fill in what the two rules that narrow the band need."""
    periods, holding, by_now, level = tables.periods, 0.0, np.inf, 1
    for t in range(len(periods)):
        cheapest = np.inf
        for j in range(routes):
            cheapest = min(cheapest, tables.offers[j, t].unit)
        by_now = min(by_now, cheapest - holding)
        periods[t].holding_before, periods[t].unit_by_now = holding, by_now
        periods[t].unit_later = cheapest
        holding += plant.holding_cost[item, t]
        wanted = max(plant.floor[item, t], plant.safety_stock[item, t]) - plant.bare[item, t]
        while level < len(levels) and (levels[level - 1] < wanted or t == len(periods) - 1):
            tables.due[level] = t
            level += 1
    later, all_owed = 0.0, np.inf
    for t in range(len(periods) - 1, -1, -1):
        cheapest, floor = periods[t].unit_later, plant.floor[item, t]
        periods[t].unit_later, periods[t].all_owed = later, all_owed
        later = min(later + plant.owing_cost[item, t], cheapest) if floor < 0 else cheapest
        all_owed = min(all_owed, max(floor, 0.0) - plant.bare[item, t] - 2 * plant.tolerance[item])


@inlined
def _too_early(tables: Tables, routes: int, t: int, levels: np.ndarray, low: int, top: int) -> bool:
    """Whether a lot of their own, when they are due, beats having the top few levels by period t.

    Any number of levels would prove it. Half of those that are not yet due do so soonest.
    """
    for tenths in (0, 4, 5, 6):
        first = top - (top - low) * tenths // 10
        due, size = tables.due[first], levels[top] - levels[first - 1]
        if due > t:
            early = tables.periods[t].unit_by_now + tables.periods[due].holding_before
            for j in range(routes):
                if size * (early - tables.offers[j, due].unit) > tables.offers[j, due].setup:
                    return True
    return False


@inner_kernel
def _cheapest(plant: Plant, tables: Tables, item: int, levels: np.ndarray) -> int:
    """The last level of the cheapest plan. -1 if there is none, or its choices do not fit."""
    routes, tolerance = plant.first_route[item + 1] - plant.first_route[item], plant.tolerance[item]
    cost, choices = tables.cost, tables.choices
    _survey(plant, tables, item, routes, levels)
    cost[0] = 0.0
    low, stop, used, not_due = 0, 1, 0, 1
    for t in range(len(tables.periods)):
        period, bare = tables.periods[t], plant.bare[item, t]
        while not_due < len(levels) and tables.due[not_due] <= t:
            not_due += 1
        while stop < len(levels):
            if stop >= not_due and _too_early(tables, routes, t, levels, not_due, stop):
                break
            cost[stop] = np.inf
            stop += 1
        offset = period.offset = used - low
        used += stop - low
        if used > len(choices):
            return -1
        band, before = cost[low:stop], tables.cost_before[low:stop]
        chosen, totals = choices[offset + low : used], levels[low:stop]
        for k in range(len(band)):
            before[k], chosen[k] = band[k], -1
        for j in range(routes):
            setup, unit = tables.offers[j, t].setup, tables.offers[j, t].unit
            best, choice = np.inf, -1
            for k in range(len(band) if setup < np.inf else 0):
                made = unit * (totals[k] - totals[0])
                if best + made < band[k]:
                    band[k], chosen[k] = best + made, choice
                if before[k] + setup - made < best:
                    best, choice = before[k] + setup - made, (low + k) * routes + j
        while low < stop and levels[low] + bare < plant.floor[item, t] - tolerance:
            low += 1
        while low < stop and levels[stop - 1] + bare > plant.ceiling[item, t] + tolerance:
            stop -= 1
        if low == stop:
            return -1
        pay_for_stock(plant, item, t, levels[low:stop], cost[low:stop])
        # A level that owes more than the next, and has not saved what catching up costs, is out.
        while low + 1 < stop and levels[low + 1] <= period.all_owed:
            catching_up = period.unit_later * (levels[low + 1] - levels[low])
            if cost[low] + catching_up <= cost[low + 1]:
                break
            low += 1
    for level in range(low + 1, stop):
        if cost[level] < cost[low]:
            low = level
    return low if cost[low] < np.inf else -1


@inlined
def _respread(spread: np.ndarray, first: int, stop: int, fill: float, step: float) -> None:
    """Around a lot that is some share of its largest size, move the multipliers of that size."""
    factor = math.exp(-step * min(fill - 1, 2.0))
    for t in range(first, stop):
        spread[t] = min(max(1 - (1 - spread[t]) * factor, 0.0), 0.999)


@cached_kernel
def plan_items(
    plant: Plant, tables: Tables, multipliers: Multipliers, items: np.ndarray, spread_step: float
) -> float:
    """Replace the items' lots by their cheapest, and return what those cost. NaN on failure."""
    total = 0.0
    for item in items:
        _quote(plant, tables, multipliers, item)
        levels = tables.levels[tables.first_level[item] : tables.first_level[item + 1]]
        level = _cheapest(plant, tables, item, levels)
        if level < 0:
            total = np.nan
            continue
        total += tables.cost[level]
        first, routes = (
            plant.first_route[item],
            plant.first_route[item + 1] - plant.first_route[item],
        )
        for route in range(first, first + routes):
            for t in range(len(tables.periods)):
                if multipliers.lots[route, t] > 0:
                    add_load(plant, multipliers.load, route, t, multipliers.lots[route, t], -1.0)
                    multipliers.lots[route, t] = 0.0
        # A lot answers for the periods up to halfway to its neighbours.
        later, stop, fill = -1, len(tables.periods), 1.0
        for arrival in range(len(tables.periods) - 1, -1, -1):
            choice = tables.choices[tables.periods[arrival].offset + level]
            if choice >= 0:
                source, route = choice // routes, first + choice % routes
                t = arrival - plant.lead_time[route]
                multipliers.lots[route, t] = levels[level] - levels[source]
                add_load(plant, multipliers.load, route, t, multipliers.lots[route, t], 1.0)
                level = source
                if later >= 0:
                    middle = (arrival + later + 1) // 2
                    _respread(multipliers.spread[item], middle, stop, fill, spread_step)
                    stop = middle
                later, fill = arrival, multipliers.lots[route, t] / plant.most[route, t]
        _respread(multipliers.spread[item], signed(0), stop, fill, spread_step)
    return total
