"""What it takes to put one more lot into the order of a sequenced resource."""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import NO_LOTS, Lots, lots_of
from lotwise_solvers.reasons import DUST

# Beyond so many routes × gaps on a line, a lot is tried only first and last in its period.
_MOST_TRIED = 500_000


class Insertions(NamedTuple):
    """By route and period, for the gap in the order that takes least time."""

    # Whether the lot pays for a setup.
    starts: np.ndarray
    # The changeovers and setups that it adds on its line. Infinite where no gap will do.
    time: np.ndarray


def insertions(
    problem: Problem, plan: Plan, wanted: np.ndarray, spare: np.ndarray, free_starts: np.ndarray
) -> Insertions:
    """Of the routes on lines, only the ``wanted`` ones are worked out."""
    made = np.asarray(plan) > 0
    found = Insertions(~made, np.zeros(made.shape))
    if (lines := problem.lines) is None:
        return found
    lots, own = lots_of(plan) or NO_LOTS, lines.of_route[problem.use_route] == problem.use_resource
    setup_time = np.zeros(made.shape)
    setup_time[problem.use_route[own]] = problem.setup_time[own]
    for line in np.unique(lines.of_route[wanted & problem.sequenced[:, 0]]).tolist():
        routes = np.flatnonzero(wanted & (lines.of_route == line))
        order = lots.take(lines.of_route[lots.route] == line)
        found.starts[routes], found.time[routes] = _on_line(
            problem, line, routes, order, setup_time, (spare[line], free_starts[line])
        )
    found.starts[lots[:2]], found.time[lots[:2]] = False, 0
    return found


def _on_line(
    problem: Problem,
    line: int,
    routes: np.ndarray,
    lots: Lots,
    setup_time: np.ndarray,
    left: tuple[np.ndarray, np.ndarray],
) -> Insertions:
    """Gap k lies before lot k. The lot after a gap may fall in a later period, and pays there."""
    lines, (spare, free_starts), periods = problem.lines, left, np.arange(problem.periods)
    assert lines is not None
    opening, closing = (np.searchsorted(lots.period, periods, side) for side in ("left", "right"))
    counts = np.where(spare > DUST, closing - opening + 1, 1)
    if few := counts.sum() * len(routes) > _MOST_TRIED:
        counts = np.minimum(counts, 2)
    firsts, period = np.cumsum(counts) - counts, np.repeat(periods, counts)
    turn = np.arange(len(period)) - firsts[period]
    gap = opening[period] + turn * ((closing - opening)[period] if few else 1)

    before = np.append(lines.initial_route[line], lots.route)[gap]
    leaving = np.append(lines.initial_leaving[line], lines.leaving[lots.route])[gap]
    after, then = np.append(lots.route, NOTHING)[gap], np.append(lots.period, 0)[gap]
    new = routes[:, None]

    def change(leaving: np.ndarray, to: np.ndarray, when: np.ndarray) -> np.ndarray:
        paid = (leaving != NOTHING) & (to != NOTHING)
        return lines.time[(leaving + lines.entering[to]) * paid] * paid + setup_time[to, when]

    starts = new != before
    started, restarts = ((other != after) & (after != NOTHING) for other in (before, new))
    back = change(lines.leaving[new], after, then) * restarts
    back -= change(leaving, after, then) * started
    later, breaks_in = then != period, restarts & ~started
    time = change(leaving, new, period) * starts + back * ~later
    too_small = np.append(lots.quantity, 0)[gap] < problem.min_lot[after, then] - DUST
    barred = later & (back > spare[then] + DUST)
    barred |= breaks_in & (too_small | (free_starts[then] < 1 + (starts & ~later)))
    time = np.where(barred, np.inf, np.maximum(time, 0))

    least = np.minimum.reduceat(time, firsts, axis=1)
    carries_on = np.logical_or.reduceat(~starts & ~barred, firsts, axis=1)
    # Once it has begun in an earlier period of the same gap, it runs on while the line is idle.
    begun = (time < spare[period]) & (free_starts[period] >= 1)
    begun_in = np.maximum.reduceat(np.where(begun, gap, NOTHING), firsts, axis=1)
    runs_on = np.zeros(least.shape, bool)
    runs_on[:, 1:] = np.maximum.accumulate(begun_in, axis=1)[:, :-1] == opening[1:]
    runs_on &= opening == closing
    return Insertions(~(carries_on | runs_on), np.where(runs_on, 0, least))
