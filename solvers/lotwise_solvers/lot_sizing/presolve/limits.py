"""Bound tightening: the sizes that each lot can have, seen on its own."""

from dataclasses import dataclass, replace

import numpy as np

from lotwise_solvers.feature import require
from lotwise_solvers.lot_sizing.features import CLASSIC, MATERIALS, STEERING
from lotwise_solvers.lot_sizing.presolve.detours import most_starts
from lotwise_solvers.lot_sizing.presolve.explosion import most_needed
from lotwise_solvers.lot_sizing.problem import Problem

FEATURES = CLASSIC | STEERING | MATERIALS | {"changeovers", "warehouse"}

_SLACK = 1e-9


@dataclass(frozen=True, kw_only=True)
class LotRange:
    """By route and period. A lot is 0 or between ``least`` and ``most``, which are multiples.

    ``most`` is 0 where no lot can be made. Where a lot is ``forced``, both are its size. On a
    sequenced resource these hold for a period's total, which need have no start. Unless the
    range is ``complete``, it may leave out every optimal plan, so it proves nothing.
    """

    least: np.ndarray
    most: np.ndarray
    forced: np.ndarray
    complete: bool = True


def round_up(problem: Problem, sizes: np.ndarray, period: int | slice = slice(None)) -> np.ndarray:
    if not (multiple := problem.lot_multiple[:, period]).any():
        return sizes
    step = np.where(multiple > 0, multiple, 1.0)
    return np.where(multiple > 0, np.ceil(sizes / step - _SLACK) * step, sizes)


def round_down(problem: Problem, sizes: np.ndarray) -> np.ndarray:
    return -round_up(problem, -sizes) + 0.0


def least_start(problem: Problem) -> np.ndarray:
    """The smallest lot that may start on a sequenced resource. That can be 0."""
    return round_up(problem, problem.min_lot) + 0.0


def lot_range(problem: Problem) -> LotRange:
    """What the lot rules, the lead time, the fixed lots and each resource alone allow."""
    require(problem.features, FEATURES, "Tightening the lot sizes")
    most = np.where(problem.arrives_in_time, problem.max_lot, 0.0)
    if problem.use_route.size:
        starts = ~problem.sequenced[problem.use_route]
        room = problem.capacity[problem.use_resource] - problem.setup_time * starts
        fits = np.full(room.shape, np.inf)
        np.divide(room, problem.unit_time, out=fits, where=problem.unit_time > 0)
        fits[(room < -_SLACK) | (problem.max_setups[problem.use_resource] < starts)] = 0
        users = np.flatnonzero(np.diff(problem.first_use))
        if len(users) < len(fits):
            fits = np.minimum.reduceat(fits, problem.first_use[users], axis=0)
        most[users] = np.minimum(most[users], np.maximum(fits, 0))
    least = round_up(
        problem, np.maximum(problem.min_lot * ~problem.sequenced, problem.lot_multiple)
    )
    most = round_down(problem, most)
    most = np.where(most < least - _SLACK, 0.0, np.maximum(most, least))
    free = np.isnan(problem.fixed)
    return LotRange(
        least=np.where(free, least, problem.fixed),
        most=np.where(free, most, problem.fixed),
        forced=problem.fixed > 0,
    )


def needed(problem: Problem) -> np.ndarray:
    """By route and period, the most that a lot can put to use for its item's own demand."""
    require(problem.features, FEATURES, "Tightening the lot sizes")
    target = np.maximum(problem.min_net, problem.safety_stock)
    lack = np.maximum.accumulate((target - problem.bare_net)[:, ::-1], axis=1)[:, ::-1]
    # What must have arrived by the period before is there already.
    earlier = np.zeros(lack.shape)
    earlier[:, 1:] = np.maximum.accumulate(problem.min_net - problem.bare_net, axis=1)[:, :-1]
    return at_arrival(problem, np.maximum(lack - np.maximum(earlier, 0), 0))


def at_arrival(problem: Problem, by_item: np.ndarray) -> np.ndarray:
    """For each route and period of making, the item's value in the period of arrival."""
    if not problem.lead_time.any():
        return by_item[problem.route_item]
    arrival = np.minimum(
        np.arange(problem.periods) + problem.lead_time[:, None], problem.periods - 1
    )
    return by_item[problem.route_item[:, None], arrival]


def useful_range(problem: Problem) -> LotRange:
    """`lot_range` without the sizes that no optimal plan needs, so that ``most`` is finite."""
    allowed = lot_range(problem)
    need, guessed = needed(problem), np.zeros(len(problem.route_ids), bool)
    if problem.drained.any():
        ruled = least_start(problem) * most_starts(problem) + problem.lot_multiple
        forced = np.where(np.isnan(problem.fixed), np.minimum(ruled, allowed.most), problem.fixed)
        need, guessed = most_needed(problem, need, forced, allowed.most)
    enough = np.where(need > _SLACK, np.maximum(round_up(problem, need), allowed.least), 0.0)
    if problem.lines is not None:
        # A lot that nobody needs may be the cheapest way from one item to another.
        enough = np.maximum(enough, least_start(problem) * most_starts(problem) * problem.sequenced)
    most = np.where(allowed.forced, allowed.most, np.minimum(allowed.most, enough))
    return replace(allowed, most=most, complete=not (most < allowed.most)[guessed].any())


def tight_resources(problem: Problem) -> np.ndarray:
    """Whether each resource could stand in a plan's way. The others need no attention."""
    if not problem.use_route.size:
        return np.zeros(len(problem.resource_ids), bool)
    if not (useful := useful_range(without_resource_limits(problem))).complete:
        return np.ones(len(problem.resource_ids), bool)
    most = useful.most
    too_many = problem.by_resource(most[problem.use_route] > 0) > problem.max_setups
    tight = ((problem.load(most) > problem.capacity + _SLACK) | too_many).any(axis=1)
    # Totals do not show what starts and changeovers take.
    starting = problem.use_resource[problem.sequenced[problem.use_route, 0]]
    tight[starting] |= (np.minimum(problem.capacity, problem.max_setups) < np.inf)[starting].any(1)
    return tight


def without_resource_limits(problem: Problem) -> Problem:
    unlimited = np.full(problem.capacity.shape, np.inf)
    return replace(problem, capacity=unlimited, max_setups=unlimited)
