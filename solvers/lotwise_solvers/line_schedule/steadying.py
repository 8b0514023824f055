"""Undoing the differences from an earlier plan that save nothing."""

from collections.abc import Iterator

import numpy as np

from lotwise_solvers.budget import Budget
from lotwise_solvers.line_schedule.choices import Choices, Schedule, choices_of
from lotwise_solvers.line_schedule.features import CLASSIC, STEERING
from lotwise_solvers.line_schedule.problem import FREE, IDLE, Plan, Problem
from lotwise_solvers.search import TIE

FEATURES = CLASSIC | STEERING | {"changeovers", "shelf_life"}


def _relined(choices: Choices, now: Schedule, old: Plan, periods: np.ndarray) -> Schedule | None:
    """The same runs in those periods, under the old piping and on their old lines if they fit."""
    problem, (piping, product) = choices.problem, (now[0].copy(), now[1].copy())
    sizes = problem.run_sizes(*now)
    for t in periods.tolist():
        option = piping[t] = old.piping[t]
        lines = np.flatnonzero(choices.open[option, t]).tolist()
        made = now[1][t, now[1][t] >= 0]
        fits = problem.capacity[option][:, problem.package[made]] == sizes[t, now[1][t] >= 0]
        run_on: dict[int, int] = {}
        for run, name in enumerate(made.tolist()):
            if not _seat(
                run, fits, sorted(lines, key=(old.product[t] != name).item), run_on, set()
            ):
                return None
        product[t] = IDLE
        product[t, list(run_on)] = made[list(run_on.values())]
    return piping, product


def _seat(
    run: int, fits: np.ndarray, lines: list[int], run_on: dict[int, int], tried: set[int]
) -> bool:
    """One augmenting path of a bipartite matching."""
    for line in sorted(lines, key=run_on.__contains__):
        if fits[line, run] and line not in tried:
            tried.add(line)
            if line not in run_on or _seat(run_on[line], fits, lines, run_on, tried):
                run_on[line] = run
                return True
    return False


def _steps(choices: Choices, now: Schedule, old: Plan, t: int) -> Iterator[Schedule]:
    """Schedules that bring back something of the old period ``t``, the boldest first."""
    piping, product = now
    periods = np.array([t]) if choices.problem.daily_piping else np.arange(len(piping))
    repipes = piping[t] != old.piping[t] and t == periods[0]
    if repipes and (relined := _relined(choices, now, old, periods)):
        yield relined
    wanted = np.where(choices.problem.frozen_product == FREE, old.product, IDLE)
    changed = product != wanted
    if changed[t].any():
        day = piping.copy(), product.copy()
        day[0][periods], day[1][t] = old.piping[periods], wanted[t]
        yield day
    for line in np.flatnonzero(changed[t]).tolist():
        restored = product.copy()
        restored[t, line] = wanted[t, line]
        yield piping, restored
        partners = np.argwhere(changed & (product == wanted[t, line]))
        for other in sorted(partners.tolist(), key=lambda slot: abs(slot[0] - t))[:12]:
            swapped = restored.copy()
            swapped[*other] = product[t, line]
            yield piping, swapped
        both = [p for p in (product[t, line], wanted[t, line]) if p >= 0]
        yield piping, np.where(np.isin(product, both) | np.isin(wanted, both), wanted, product)


def _allowed(choices: Choices, piping: np.ndarray, product: np.ndarray) -> bool:
    problem, slots, runs = choices.problem, choices.open_under(piping), product >= 0
    return bool(
        choices.allowed[piping, np.arange(len(piping))].all()
        and (problem.daily_piping or (piping == piping[0]).all())
        and (runs == (slots & (problem.run_sizes(piping, product) > 0))).all()
        and ((choices.pinned == FREE) | (choices.pinned == product)).all()
        and (problem.allow_idle or (runs == slots).all())
    )


def steady(problem: Problem, best: Plan, old: Plan, budget: Budget) -> Plan:
    """Bring back old runs, earliest first, for as long as that costs nothing."""
    if not problem.features <= FEATURES:
        return best
    choices = choices_of(problem)
    now = choices.repaired(best)
    limit = choices.cost(*now) * (1 + TIE / 10)

    def distance(piping: np.ndarray, product: np.ndarray) -> tuple[int, int]:
        # Moving a run off the old plan's unplanned last day is no gain, so old runs count first.
        changed = (product != old.product) & (choices.problem.frozen_product == FREE)
        lost = (changed & (old.product >= 0)).sum() + (piping != old.piping).sum()
        return lost, changed.sum()

    t = unchanged = 0
    while unchanged < problem.periods and not budget.expired:
        unchanged, apart = unchanged + 1, distance(*now)
        for step in _steps(choices, now, old, t):
            nearer = distance(*step) < apart and _allowed(choices, *step)
            if nearer and choices.cost(*step) <= limit:
                now, unchanged = step, 0
                break
            if budget.expired:
                break
        else:
            t = (t + 1) % problem.periods
    return choices.plan(*now)
