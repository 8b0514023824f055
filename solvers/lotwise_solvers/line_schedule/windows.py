"""How a line schedule is cut for rolling."""

from dataclasses import replace

import numpy as np

from lotwise_solvers.feature import require
from lotwise_solvers.line_schedule.choices import choices_of
from lotwise_solvers.line_schedule.features import CLASSIC, STEERING, used_by
from lotwise_solvers.line_schedule.methods.exact_dp import choice_count
from lotwise_solvers.line_schedule.presolve.piping import allowed_options
from lotwise_solvers.line_schedule.problem import IDLE, Plan, Problem
from lotwise_solvers.model import Windows

FEATURES = CLASSIC | STEERING | {"changeovers"}

# A plan that was searched for so long is good enough to choose the piping by.
_SECONDS_A_CHOICE, _LEAST_SECONDS = 1e-4, 3.0
# A window sees so many periods of its guide. What it changes hardly reaches further.
_MOST_HELD = 60


def seconds_to_commit(problem: Problem) -> float:
    """One cycle sees too little to choose fixed piping for all."""
    if problem.daily_piping or allowed_options(problem)[:, 0].sum() < 2:
        return 0.0
    return max(_SECONDS_A_CHOICE * choice_count(problem), _LEAST_SECONDS)


def commit(problem: Problem, plan: Plan) -> Problem:
    return replace(problem, frozen_piping=plan.piping) if seconds_to_commit(problem) else problem


def cut(problem: Problem, kept: Plan, first: int, stop: int) -> Problem:
    """Net stock is carried in, and the kept runs that still incubate become receipts."""
    require(problem.features, FEATURES, "Rolling")
    if first == 0 and stop == problem.periods:
        return problem
    before = np.arange(problem.periods)[:, None] < first
    earlier = replace(kept, product=np.where(before, kept.product, IDLE))
    releases = problem.releases(earlier)
    opening = problem.net_stock(releases)[:, first - 1] if first else problem.initial_inventory
    window = replace(problem, initial_inventory=opening.copy(), receipts=releases)
    window = window.between(first, stop)
    if first:
        if not problem.daily_piping:
            window.frozen_piping[:] = kept.piping[0]
        for feature in used_by(problem):
            window = feature.carry(problem, earlier, first, window)
    return window


def splice(problem: Problem, guide: Plan, latest: Plan, first: int, stop: int) -> Plan:
    piping, product = guide.piping.copy(), guide.product.copy()
    piping[first:stop] = latest.piping[: stop - first]
    product[first:stop] = latest.product[: stop - first]
    return problem.plan_of(piping, product)


def keep(problem: Problem, kept: Plan, latest: Plan, first: int, stop: int) -> Plan:
    """The greedy heuristic fills later periods, so that a running solve has a plan to show."""
    plan = splice(problem, kept, latest, first, stop)
    plan.piping[stop:], plan.product[stop:] = plan.piping[stop - 1], IDLE
    choices = choices_of(problem)
    return choices.plan(*choices.repaired(plan, fill_from=stop))


def hold(problem: Problem, guide: Plan, first: int, stop: int) -> tuple[Problem, Plan]:
    """The guide's later runs are frozen, so the window pays for what it does to their stock."""
    end = min(stop + _MOST_HELD, problem.periods)
    window = cut(problem, guide, first, end)
    plan = window.plan_of(guide.piping[first:end].copy(), guide.product[first:end].copy())
    later = np.arange(first, end) >= stop
    piping_held = (
        later if problem.daily_piping else np.full(len(later), stop - first < problem.periods)
    )
    held = replace(
        window,
        periods_held=end - stop,
        frozen_piping=np.where(piping_held, plan.piping, window.frozen_piping),
        frozen_product=np.where(later[:, None], plan.product, window.frozen_product),
        frozen_quantity=np.where(later[:, None], plan.quantity, window.frozen_quantity),
    )
    return held, plan


WINDOWS = Windows(
    blank=Problem.blank_plan,
    cut=cut,
    keep=keep,
    hold=hold,
    splice=splice,
    seconds_to_commit=seconds_to_commit,
    commit=commit,
    myopic_methods=("priority_dp",),
)
