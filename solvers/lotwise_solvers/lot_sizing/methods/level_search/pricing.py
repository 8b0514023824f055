"""One item's cheapest lots at given prices, without capacity or lot rules.

This is facility location: each period's need is served by one lot, early or late. Later needs go
to later lots, so a recursion over the needs is exact, also where a shelf life limits a lot's reach.
"""

from typing import Any, NamedTuple

import numpy as np

from lotwise_solvers.jit import cached_kernel
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inlined, inner_kernel
from lotwise_solvers.lot_sizing.problem import Problem

_STAYED, _STARTED, _AFTER_START, _AFTER_CARRY = range(4)
# Following a setup from period to period takes the square of the horizon in memory.
_LONGEST_CARRIED = 1500


class Prices(NamedTuple):
    first_route: Any
    lead: Any
    # By item: the periods that a lot can serve from its arrival, and whether its one route keeps
    # its setup on a line (1), and has it at the start too (2).
    reach: Any
    carries: Any
    # By item and period: the need, what a unit of it costs while late, and whether it may not be.
    need: Any
    late: Any
    strict: Any
    # By route and period of making. A closed cell has an infinite `rate`. `carry` is the price of
    # beginning a period set up, and `through` that of also ending it so, with no start at all.
    rate: Any
    charge: Any
    carry: Any
    through: Any
    # The answer, by route and period.
    lots: Any
    starts: Any
    carried: Any
    passed: Any
    # For working in.
    cost: Any
    origin: Any
    span: Any
    # By route: the least rate from each cell on, with lateness, and the highest charge.
    ahead: Any
    most: Any
    sums: Any
    steps: Any
    trail: Any


def carries_of(problem: Problem) -> np.ndarray:
    first, alone = problem.first_route[:-1], np.diff(problem.first_route) == 1
    carries = (problem.sequenced[first, 0] & alone & (problem.periods <= _LONGEST_CARRIED)) * 1
    if problem.lines is not None:
        carries *= 1 + np.isin(first, problem.lines.initial_route)
    return carries


def blank_prices(
    route_item: np.ndarray, lead: np.ndarray, reach: np.ndarray, carries: np.ndarray, periods: int
) -> Prices:
    first_route = np.searchsorted(route_item, np.arange(len(reach) + 1))
    counts, by_item, by_route = np.diff(first_route), (len(reach), periods), (len(lead), periods)
    return Prices(
        first_route=first_route,
        lead=np.minimum(lead, periods).astype(np.int64),
        reach=reach.astype(np.int64),
        carries=carries,
        need=np.zeros(by_item),
        late=np.zeros(by_item),
        strict=np.zeros(by_item, bool),
        **{name: np.zeros(by_route) for name in ("rate", "charge", "carry", "through")},
        **{name: np.zeros(by_route) for name in ("lots", "starts", "carried", "passed")},
        cost=np.zeros((max(counts.max(), 2), periods)),
        origin=np.zeros((counts.max(), periods), np.int64),
        span=np.zeros((counts.max(), 2), np.int64),
        ahead=np.zeros((counts.max(), periods)),
        most=np.zeros(counts.max()),
        sums=np.zeros((3, periods + 1)),
        steps=np.zeros((4, periods + 1), np.int64),
        trail=np.zeros((periods if carries.any() else 0, 2, periods), np.int8),
    )


# The rows of `sums`: lateness before each period; and by need served, the best cost and its size.
_LATE, _BEST, _SIZE = range(3)
# The rows of `steps`: by period, the latest arrival that may serve it; and by need served, its
# route or state, its period of making, and the first need of that lot or else its own period.
_LATEST, _ROUTE, _MADE, _FIRST = range(4)


@inner_kernel
def _prepare(w: Prices, i: int) -> None:
    periods = w.need.shape[1]
    w.sums[_LATE, 0], w.sums[_BEST, 0], w.steps[_LATEST, periods] = 0.0, 0.0, periods
    for t in range(periods):
        w.sums[_LATE, t + 1] = w.sums[_LATE, t] + w.late[i, t]
    for t in range(periods - 1, -1, -1):
        w.steps[_LATEST, t] = t if w.strict[i, t] else w.steps[_LATEST, t + 1]
    for k in range(max(w.first_route[i + 1] - w.first_route[i], 2)):
        for t in range(periods):
            w.cost[k, t] = np.inf
    for r in range(w.first_route[i], w.first_route[i + 1]):
        row, least = r - w.first_route[i], np.inf
        w.span[row, 0], w.span[row, 1], w.most[row] = 0, 0, 0.0
        for t in range(periods - w.lead[r] - 1, -1, -1):
            least = min(least, w.rate[r, t] + w.sums[_LATE, t + w.lead[r]])
            w.ahead[row, t], w.most[row] = least, max(w.most[row], w.charge[r, t])
        for t in range(periods):
            w.lots[r, t], w.starts[r, t], w.carried[r, t], w.passed[r, t] = 0.0, 0.0, 0.0, 0.0


@inlined
def _serve_apart(w: Prices, i: int, k: int, n: int, size: float) -> float:
    """Serve the n-th need, of period k. `cost` is that of all so far if a cell serves the last.

    Only a route's `span` of cells is looked at: earlier ones are beaten for good, and later ones
    are so late that they would do better to start afresh.
    """
    periods, late, before = w.need.shape[1], w.sums[_LATE], w.sums[_BEST, n]
    best, route, made, slope, first = np.inf, 0, 0, 0.0, w.first_route[i]
    for r in range(first, w.first_route[i + 1]):
        row, lead = r - first, w.lead[r]
        t = max(k - w.reach[i] + 1 - lead, w.span[row, 0])
        stop = min(w.steps[_LATEST, k] + 1, periods) - lead
        while t < stop:
            if t + lead > k and before + size * (w.ahead[row, t] - late[k]) >= best + w.most[row]:
                break
            cost, rate = w.cost[row, t], w.rate[r, t] + max(late[t + lead] - late[k], 0.0)
            if before + w.charge[r, t] <= cost:
                cost, w.origin[row, t] = before + w.charge[r, t], n
            cost += size * rate
            w.cost[row, t] = cost
            if cost <= best:
                best, route, made, slope = cost, r, t, rate
            t += 1
        for s in range(max(t, 0), w.span[row, 1]):
            w.cost[row, s] = np.inf
        w.span[row, 1] = t
    if best < np.inf:
        w.steps[_ROUTE, n], w.steps[_MADE, n] = route, made
        w.steps[_FIRST, n], arrival = w.origin[route - first, made], min(made + w.lead[route], k)
        for r in range(first, w.first_route[i + 1]):
            t = w.span[r - first, 0]
            while t + w.lead[r] < arrival and w.rate[r, t] >= slope:
                t += 1
            w.span[r - first, 0] = t
    return best


@inner_kernel
def _serve_carried(w: Prices, i: int, k: int, n: int, size: float) -> float:
    """The same with two states for each period: started in it (0), or carried into it (1)."""
    periods, late, before, best = w.need.shape[1], w.sums[_LATE], w.sums[_BEST, n], np.inf
    r = w.first_route[i]
    lead, started, carried = w.lead[r], np.inf, np.inf
    for t in range(periods):
        onward, came = started, _AFTER_START
        if t and carried + w.through[r, t - 1] < onward:
            onward, came = carried + w.through[r, t - 1], _AFTER_CARRY
        started, carried = w.cost[0, t], w.cost[1, t]
        w.trail[n, 0, t], w.trail[n, 1, t] = _STAYED, _STAYED
        if before + w.charge[r, t] < started:
            started, w.trail[n, 0, t] = before + w.charge[r, t], _STARTED
        if onward + w.carry[r, t] < carried:
            carried, w.trail[n, 1, t] = onward + w.carry[r, t], came
        if t == 0 and n == 0 and w.carries[i] == 2:
            carried = 0.0
        serving = np.inf
        if k - w.reach[i] < t + lead <= min(w.steps[_LATEST, k], periods - 1):
            serving = size * (w.rate[r, t] + max(late[t + lead] - late[k], 0.0))
        w.cost[0, t], w.cost[1, t] = started + serving, carried + serving
        for state in range(2):
            if w.cost[state, t] < best:
                best, w.steps[_ROUTE, n], w.steps[_MADE, n] = w.cost[state, t], state, t
    return best


@inner_kernel
def _trace_carried(w: Prices, r: int, n: int) -> None:
    state, t = w.steps[_ROUTE, n], w.steps[_MADE, n]
    while n >= 0:
        w.lots[r, t] += w.sums[_SIZE, n]
        while w.trail[n, state, t] >= _AFTER_START:
            w.carried[r, t] = 1.0
            state, t = int(w.trail[n, state, t] == _AFTER_CARRY), t - 1
            w.passed[r, t] = state
        if w.trail[n, state, t] == _STARTED:
            w.starts[r, t] = 1.0
            state, t = w.steps[_ROUTE, max(n - 1, 0)], w.steps[_MADE, max(n - 1, 0)]
        n -= 1


@inner_kernel
def price_item(w: Prices, i: int) -> float:
    """The least cost. A need that no lot can serve in time joins the next, at no cost."""
    periods, late = w.need.shape[1], w.sums[_LATE]
    _prepare(w, i)
    # What it costs never to serve the needs that are left.
    unserved = 0.0
    for k in range(periods):
        unserved += w.need[i, k] * (late[periods] - late[k])
    least, served, n, size = np.inf, 0, 0, 0.0
    for k in range(periods):
        if w.steps[_LATEST, k] == periods and w.sums[_BEST, n] + max(unserved, 0.0) < least:
            least, served = w.sums[_BEST, n] + max(unserved, 0.0), n
        size += w.need[i, k]
        unserved -= w.need[i, k] * (late[periods] - late[k])
        if size <= 0:
            continue
        carries = w.carries[i]
        best = _serve_carried(w, i, k, n, size) if carries else _serve_apart(w, i, k, n, size)
        if best < np.inf:
            w.sums[_BEST, n + 1], w.sums[_SIZE, n] = best, size
            n, size = n + 1, 0.0
    if w.sums[_BEST, n] <= least and (size <= 0 or least == np.inf):
        least, served = w.sums[_BEST, n], n
    if w.carries[i] and served:
        _trace_carried(w, w.first_route[i], served - 1)
    while served and not w.carries[i]:
        r, t = w.steps[_ROUTE, served - 1], w.steps[_MADE, served - 1]
        first, w.starts[r, t] = w.steps[_FIRST, served - 1], 1.0
        for n in range(first, served):
            w.lots[r, t] += w.sums[_SIZE, n]
        served = first
    return least


@cached_kernel
def price_items(w: Prices) -> float:
    total = 0.0
    for i in range(len(w.need)):
        total += price_item(w, i)
    return total
