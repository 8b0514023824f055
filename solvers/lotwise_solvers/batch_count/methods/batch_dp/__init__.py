"""The exact method for batch counts.

Hernández-González and others (A dynamic programming algorithm to plan the number of lots to be
manufactured) take a stage a product, with the time left as the state:

    f(i, u) = min over n of setup_cost·n + demand·holding_cost / 2n + f(i + 1, u − n·batch_time)

Here a Lagrangian relaxation of the capacity first bounds each count to a narrow range. Each further
batch of a product saves less than the one before, so the batches inside those ranges can be chosen
one by one, as a 0-1 knapsack. A range too wide for that is split, in a best-first branch and bound.
"""

import heapq
from itertools import count

import numpy as np

from lotwise_solvers.batch_count.costing import overrun
from lotwise_solvers.batch_count.methods.batch_dp.explaining import explain
from lotwise_solvers.batch_count.methods.batch_dp.packing import pack
from lotwise_solvers.batch_count.methods.batch_dp.pricing import (
    Priced,
    Range,
    bound_by_total,
    narrow,
    price_time,
    saving,
    useful_range,
)
from lotwise_solvers.batch_count.problem import Plan, Problem
from lotwise_solvers.search import TIE, Search

FEATURES = frozenset[str]()

_SHORT = (
    "The vessel is {excess} short: the minimum batches take {used}, and the capacity is {capacity}"
)
# Ranges are listed batch by batch up to this many batches, and two more for each product.
_MOST_LISTED = 2000
# Open ranges may hold this many counts in all, which is 300 MB.
_MOST_OPEN_COUNTS = 20_000_000
# Splits spent on the last digits, once the plan already counts as optimal.
_SPLITS_AFTER_PROOF = 8


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: Search[Problem, Plan]) -> None:
    # Zero costs and times divide to infinity or NaN, which the formulas are written to absorb.
    with np.errstate(all="ignore"):
        if conflicts := overrun(problem, problem.min_batches, _SHORT):
            search.prove_infeasible(conflicts)
        else:
            _optimise(problem, search)
        if search.options.explain:
            explain(problem, search)


def _optimise(problem: Problem, search: Search[Problem, Plan]) -> None:
    search.say("Sizing batches")
    room = max(problem.capacity_ticks, problem.ticks(problem.min_batches))
    whole = useful_range(problem, room)
    search.offer(whole.least)
    serial = count()
    ranges = [(float(problem.costs(whole.most).sum()), next(serial), whole)]
    search.raise_bound(ranges[0][0])
    spare_splits = _SPLITS_AFTER_PROOF
    while ranges and spare_splits and not search.budget.expired:
        bound, _, within = heapq.heappop(ranges)
        priced = price_time(problem, within, room, search.budget)
        search.offer(priced.counts)
        bound = max(bound, priced.bound)
        if within is whole:
            # The root's bound holds for every plan, so the search must see it as it is.
            search.raise_bound(bound)
        others = ranges[0][0] if ranges else np.inf
        _raise_bound(search, min(bound, others))
        if (left := _settle(problem, within, priced, room, search)) is not None:
            if within is whole:
                bound = max(bound, bound_by_total(problem, left, priced, room, search.budget))
                _raise_bound(search, bound)
            spare_splits -= search.settled
            for half in _halves(problem, left, priced.counts):
                if problem.ticks(half.least) <= room:
                    heapq.heappush(ranges, (bound, next(serial), half))
        if len(ranges) * len(problem.product_ids) > _MOST_OPEN_COUNTS:
            search.warnings.append("batch_dp stopped early, to keep within its memory.")
            break
    _raise_bound(search, ranges[0][0] if ranges else np.inf)


def _raise_bound(search: Search[Problem, Plan], open_bound: float) -> None:
    """``open_bound`` holds only for the ranges still open. The others gave no better plan."""
    search.raise_bound(min(open_bound, search.cost - _tolerance(search)))


def _tolerance(search: Search[Problem, Plan]) -> float:
    """A saving too small to look for. It never falls, so earlier proofs keep to it."""
    return max(search.options.gap, 2 * TIE) * search.bound


def _settle(
    problem: Problem, within: Range, priced: Priced, room: float, search: Search[Problem, Plan]
) -> Range | None:
    """Offer the range's best plan, or else return the part in which a better one may lie.

    Counts near the priced ones come first, since each better plan narrows the rest.
    """
    reach, searched = 1, None
    while (margin := search.cost - priced.bound - _tolerance(search)) > 0:
        within = narrow(problem, within, priced, margin)
        if searched and _covers(searched, within):
            break
        near = Range(
            np.maximum(within.least, priced.counts - reach),
            np.minimum(within.most, priced.counts + reach),
        )
        listed = (near.most - near.least).sum()
        if not listed:
            break
        if listed > _MOST_LISTED + 2 * len(near.most) or not _search(problem, near, room, search):
            return within
        reach, searched = reach * 8, near
    return None


def _covers(outer: Range, inner: Range) -> bool:
    return bool((outer.least <= inner.least).all() and (inner.most <= outer.most).all())


def _search(problem: Problem, within: Range, room: float, search: Search[Problem, Plan]) -> bool:
    """Offer the range's best plan, and say whether it is proven to be that."""
    if search.budget.expired:
        return False
    widths = (within.most - within.least).astype(np.int64)
    products = np.repeat(np.arange(len(widths)), widths)
    earlier = np.arange(len(products)) - (np.cumsum(widths) - widths)[products]
    packing = pack(
        problem.batch_ticks[products],
        saving(problem, products, within.least[products] + earlier),
        max(room - problem.ticks(within.least), 0.0),
        target=float(problem.costs(within.least).sum()) - search.cost,
        tolerance=_tolerance(search),
        budget=search.budget,
    )
    search.offer(within.least + np.bincount(products[packing.taken], minlength=len(widths)))
    return packing.proven


def _halves(problem: Problem, within: Range, counts: Plan) -> tuple[Range, Range]:
    """Split on the longest batch, which a price describes worst."""
    product = np.argmax(problem.batch_ticks * (within.most > within.least))
    most, least = within.most.copy(), within.least.copy()
    most[product] = min(counts[product], most[product] - 1)
    least[product] = most[product] + 1
    return Range(within.least, most), Range(least, within.most)
