"""The Lagrangian subproblem: an item's cheapest plan when starts, setups and time have prices.

A state is the total made so far, rounded down to a grid, and which of two routes are still set up.
Other routes buy their setup afresh in each period. Rounding is always in the item's favour, so the
cost is a lower bound on any grid:

- A lot may be a step smaller or larger than its rules allow, and the last level takes any excess.
- A level pays for the cheapest total that rounds to it.
- The cheapest route's unit cost is charged on the totals, where rounding errors cancel. Only what
  other routes cost beyond it is charged by the lot, less one step.
"""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.jit import (
    Record,
    cached_kernel,
    inlined,
    inner_kernel,
    record,
)

TRACKED = 2
OFFER = record(
    # What a unit costs; a start; being set up as the period opens; and as it closes.
    **dict.fromkeys(("unit", "start", "opening", "closing"), "f8"),
    # On top of these: giving way to another route; and not doing so all period.
    leave="f8",
    stay="f8",
    # Being set up at all.
    ready="f8",
    # The least total with a start, and the least and most with or without one.
    **dict.fromkeys(("least_start", "least", "most"), "f8"),
    # The item's answer.
    **dict.fromkeys(("made", "starts", "opens", "closes"), "f8"),
)
PERIOD = record(
    **dict.fromkeys(("bare", "floor", "ceiling", "holding", "owing", "safety", "missing"), "f8"),
    # The cheapest unit that arrives in the period, and the net stock in the item's answer.
    cheapest="f8",
    net="f8",
)
# `bit` is the route's in the state, or 0. `initial` is whether it is set up at first.
WAY = record(lead="i8", bit="i8", initial="i8", sequenced="i8")


class Market(NamedTuple):
    first_route: np.ndarray
    # By item, a total beyond which more is of no use.
    top: np.ndarray
    ways: np.ndarray
    offers: np.ndarray
    # By item and period of arrival. They run on past the horizon, for the longest lead time.
    periods: np.ndarray


class _Terms(NamedTuple):
    """One route in one period, in steps of the grid."""

    slope: float
    least_start: int
    least: int
    most: int
    # The cost of each way through the period, by whether the route is set up before and after.
    start_and_leave: float
    start_and_keep: float
    open_and_leave: float
    open_and_keep: float


@inlined
def _terms(offer: Record, cheapest: float, step: float, levels: int) -> _Terms:
    start, opening = offer.start + offer.ready, offer.opening + offer.ready
    return _Terms(
        (offer.unit - cheapest) * step,
        int(min(offer.least_start / step, levels)),
        int(min(offer.least / step, levels)),
        int(min(offer.most / step + 1, levels)) if offer.most > 0 else 0,
        start + offer.leave,
        start + offer.closing,
        opening + offer.leave,
        opening + offer.closing + min(offer.stay, offer.leave + offer.start),
    )


@inlined
def _lot_cost(slope: float, steps: int) -> float:
    return slope * max(steps - 1, 0)


@inner_kernel
def _make(cost: np.ndarray, least: int, most: int, slope: float, work: np.ndarray) -> int:
    """The least cost of each level after a lot, by a sliding minimum that doubles its width.

    Returns the row of ``work`` that has it.
    """
    count, first = len(cost), min(max(least, 1), len(cost))
    reached, spare = work[0], work[1]
    for k in range(first if first <= most else count):
        reached[k] = np.inf
    shifted, paid = reached[first:], _lot_cost(slope, first)
    for k in range(count - first if first <= most else 0):
        shifted[k] = cost[k] + paid
    width, row = 1, 0
    while first + width <= most:
        shift = min(width, most + 1 - first - width)
        for k in range(shift):
            spare[k] = reached[k]
        near, wider, paid = reached[shift:], spare[shift:], slope * shift
        for k in range(count - shift):
            far = reached[k] + paid
            wider[k] = far if far < near[k] else near[k]
        reached, spare, width, row = spare, reached, width + shift, 1 - row
    for k in range(count if least == 0 else 0):
        reached[k] = cost[k] if cost[k] < reached[k] else reached[k]
    for steps in range(min(least, most + 1, count)):
        reached[-1] = min(reached[-1], cost[count - 1 - steps] + _lot_cost(slope, steps))
    return row


@inlined
def _lower(cost: np.ndarray, other: np.ndarray, extra: float) -> None:
    for k in range(len(cost) if extra < np.inf else 0):
        cost[k] = other[k] + extra if other[k] + extra < cost[k] else cost[k]


@inlined
def _stock_cost(period: Record, net: float, rate: float) -> float:
    held = max(net, 0.0)
    paid = period.holding * held + period.owing * (held - net) + rate * (net - period.bare)
    return paid + period.missing * max(period.safety - held, 0.0)


@inlined
def _pay_for_stock(period: Record, rate: float, step: float, cost: np.ndarray) -> None:
    """The least over each level's totals, which lies at an end or at a kink."""
    for k in range(len(cost)):
        low = max(period.bare + k * step, period.floor)
        high = min(period.bare + (k + 1) * step, period.ceiling)
        least = min(_stock_cost(period, low, rate), _stock_cost(period, high, rate))
        if low < 0 < high:
            least = min(least, _stock_cost(period, 0.0, rate))
        if low < period.safety < high:
            least = min(least, _stock_cost(period, period.safety, rate))
        cost[k] = least if low <= high + 1e-6 * step else np.inf


@inlined
def _forward(market: Market, item: int, table: np.ndarray, work: np.ndarray) -> int:
    """Fill in the cost of each state after each route in each period. Returns the last stage."""
    first, stop = market.first_route[item], market.first_route[item + 1]
    periods, levels = market.periods[item], table.shape[2]
    step, stage, states, initial = market.top[item] / (levels - 1), 0, 1, 0
    for route in range(first, stop):
        states += market.ways[route].bit
        initial += market.ways[route].bit * market.ways[route].initial
    for state in range(states):
        table[0, state, :] = np.inf
    table[0, initial, 0] = 0.0
    for t in range(len(periods)):
        for route in range(first, stop):
            way, before, after = market.ways[route], table[stage], table[stage + 1]
            stage += 1
            made_in = t - way.lead
            active = 0 <= made_in < market.offers.shape[1]
            offer = market.offers[route, made_in * active]
            terms = _terms(offer, periods[t].cheapest, step, levels)
            for state in range(states):
                idle = not active or (offer.least == 0 and not state & way.bit)
                for k in range(levels):
                    after[state, k] = before[state, k] if idle else np.inf
            for state in range(states * active):
                off, on = after[state & ~way.bit], after[state | way.bit]
                for opens in range(1 + way.sequenced):
                    if way.bit and opens != (state & way.bit > 0):
                        continue
                    least = terms.least if opens else terms.least_start
                    made = work[_make(before[state], least, terms.most, terms.slope, work)]
                    _lower(off, made, terms.open_and_leave if opens else terms.start_and_leave)
                    _lower(on, made, terms.open_and_keep if opens else terms.start_and_keep)
        later = periods[t + 1].cheapest if t + 1 < len(periods) else 0.0
        paid = work[0]
        _pay_for_stock(periods[t], periods[t].cheapest - later, step, paid)
        for state in range(states):
            before, after = table[stage], table[stage + 1]
            for k in range(levels):
                after[state, k] = before[state, k] + paid[k]
        stage += 1
    return stage


@inlined
def _backward(market: Market, item: int, table: np.ndarray, stage: int) -> float:
    """Write the cheapest plan into the offers, and return its cost."""
    first, stop = market.first_route[item], market.first_route[item + 1]
    periods, levels = market.periods[item], table.shape[2]
    step, states = market.top[item] / (levels - 1), 1
    for route in range(first, stop):
        states += market.ways[route].bit
    state, level = 0, 0
    for s in range(states):
        for k in range(levels):
            if table[stage, s, k] < table[stage, state, level]:
                state, level = s, k
    total = table[stage, state, level]
    for t in range(len(periods) - 1, -1, -1):
        periods[t].net, stage = periods[t].bare + (level + 0.5) * step, stage - 1
        for route in range(stop - 1, first - 1, -1):
            way, stage = market.ways[route], stage - 1
            if not 0 <= t - way.lead < market.offers.shape[1]:
                continue
            offer = market.offers[route, t - way.lead]
            terms = _terms(offer, periods[t].cheapest, step, levels)
            offer.made = offer.starts = offer.opens = offer.closes = 0.0
            idle = offer.least == 0 and not state & way.bit
            best, came = table[stage, state, level] if idle else np.inf, (state, level)
            for opens in range(1 + way.sequenced):
                leave = terms.open_and_leave if opens else terms.start_and_leave
                keep = terms.open_and_keep if opens else terms.start_and_keep
                closes = state & way.bit > 0 if way.bit else keep < leave
                earlier = state | way.bit if opens else state & ~way.bit
                least = 0 if level == levels - 1 else terms.least if opens else terms.least_start
                for steps in range(least, min(terms.most, level) + 1):
                    cost = table[stage, earlier, level - steps] + _lot_cost(terms.slope, steps)
                    if cost + (keep if closes else leave) < best:
                        best, came = cost + (keep if closes else leave), (earlier, level - steps)
                        again = closes and offer.leave + offer.start < offer.stay
                        offer.made, offer.starts = steps * step, not opens or again
                        offer.opens, offer.closes = opens, closes
            state, level = came
    return total


@cached_kernel
def plan_items(market: Market, table: np.ndarray, work: np.ndarray) -> float:
    """What all items cost. The last axis of ``table`` and ``work`` says how fine the grid is."""
    total = 0.0
    for item in range(len(market.top)):
        total += _backward(market, item, table, _forward(market, item, table, work))
    return total
