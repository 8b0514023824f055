"""The Lagrangian relaxation of the capacity, whose multiplier is a price on the vessel's time.

At a price for each tick the products are independent, and each one's cost is convex in its count.
The counts that are best at a price are optimal for exactly the time that they take, and give a
lower bound for every other capacity.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lotwise_solvers.batch_count.problem import Plan, Problem
from lotwise_solvers.budget import Budget

# Prices stay between the reciprocal of this and itself, so that squares are finite.
_DEAREST = 1e120
_FEE_STEPS = 24


@dataclass(frozen=True, eq=False)
class Range:
    """The counts still open to each product."""

    least: Plan
    most: Plan


@dataclass(frozen=True, kw_only=True, eq=False)
class Priced:
    """``counts`` are the best at ``price``, and fit."""

    price: float
    counts: Plan
    bound: float


def best_counts(problem: Problem, within: Range, price: float) -> Plan:
    """Each product's least count n at which one more batch saves no more than it costs.

    That batch saves one_batch_holding / (n (n + 1)).
    """
    batch_cost = np.maximum(problem.setup_cost + price * problem.batch_ticks, 0)
    counts = np.ceil(np.sqrt(0.25 + problem.one_batch_holding / batch_cost) - 0.5)
    # fmax passes over the NaN of a product that has no costs at all.
    return np.minimum(np.fmax(counts, within.least), within.most)


def useful_range(problem: Problem, room: float) -> Range:
    """No product needs more batches than its unconstrained best, or than fit in ``room`` ticks."""
    least, ticks = problem.min_batches, problem.batch_ticks
    fit = least + np.floor((room - problem.ticks(least)) / ticks)
    most = best_counts(problem, Range(least, np.fmin(problem.max_batches, fit)), 0.0)
    return Range(np.where(ticks > 0, least, most), most)


def saving(problem: Problem, products: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """What one batch more than ``counts`` saves each of the products."""
    held = problem.one_batch_holding[products] / (counts * (counts + 1))
    return held - problem.setup_cost[products]


def price_time(problem: Problem, within: Range, room: float, budget: Budget) -> Priced:
    """Bisect for the lowest price at which the counts fit in ``room``. The least counts must."""
    counts = best_counts(problem, within, 0.0)
    too_many = float(counts.sum())
    if problem.ticks(counts) <= room:
        return Priced(price=0.0, counts=counts, bound=float(problem.costs(counts).sum()))
    free = np.flatnonzero(within.most > within.least)
    first = saving(problem, free, within.least[free]) / problem.batch_ticks[free]
    counts, low, high = within.least, 1 / _DEAREST, min(2 * float(first.max()), _DEAREST)
    while high > low * (1 + 1e-15) and too_many - counts.sum() > 1 and not budget.expired:
        price = max(math.sqrt(low * high), high / 16)
        tried = best_counts(problem, within, price)
        if problem.ticks(tried) <= room:
            high, counts = price, tried
        else:
            low, too_many = price, float(tried.sum())
    high = max(high, 0.0)
    # Worked out afresh, so that the bound holds even at a price that was capped.
    best = best_counts(problem, within, high)
    bound = float(problem.costs(best).sum()) + high * (problem.ticks(best) - room)
    return Priced(price=high, counts=counts, bound=bound)


def bound_by_total(
    problem: Problem, within: Range, priced: Priced, room: float, budget: Budget
) -> float:
    """A cardinality bound, from the fact that the total of all counts is whole.

    A price on time lets part of one more batch fill the vessel. Where savings follow batch times
    closely, that part is all the gap. A plan has either no more batches than ``priced``, or at
    least one more: a fee for each batch bounds the first case, and a bonus the second.
    """
    total, bounds = float(priced.counts.sum()), []
    for sign, limit in ((1, total), (-1, total + 1)):
        best, low, high = priced.bound, 0.0, math.inf
        fee = priced.price * float(problem.batch_ticks.max())
        for _ in range(_FEE_STEPS):
            if budget.expired:
                break
            charged = replace(problem, setup_cost=problem.setup_cost + sign * fee)
            tried = price_time(charged, within, room, budget)
            rounding = 1e-14 * (fee * limit + tried.price * room)
            best = max(best, tried.bound - sign * fee * limit - rounding)
            if (tried.counts.sum() >= limit) == (sign > 0):
                low = fee
            else:
                high = fee
            fee = min(2 * fee, (low + high) / 2)
        bounds.append(best)
    return min(bounds)


def narrow(problem: Problem, within: Range, priced: Priced, margin: float) -> Range:
    """Reduced-cost fixing: the counts whose priced cost is within ``margin`` of the best.

    A plan with any other count costs more than ``margin`` above the bound. With c the priced cost
    of a batch and n the best count, a change d is within it if c d² + slope d − margin n ≤ 0.
    """
    counts = priced.counts
    batch_cost = problem.setup_cost + priced.price * problem.batch_ticks
    slope = batch_cost * counts - problem.one_batch_holding / counts - margin
    root = np.sqrt(slope * slope + 4 * batch_cost * margin * counts)
    # Both roots in the form that subtracts no near-equal numbers.
    far, near = (root + abs(slope)) / (2 * batch_cost), 2 * margin * counts / (root + abs(slope))
    fewer, more = np.where(slope > 0, far, near), np.where(slope > 0, near, far)
    return Range(
        np.fmax(within.least, counts - np.floor(fewer * (1 + 1e-9))),
        np.fmin(within.most, counts + np.floor(more * (1 + 1e-9))),
    )
