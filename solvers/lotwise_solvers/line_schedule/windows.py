"""How a line schedule is cut for rolling."""

from dataclasses import replace

import numpy as np

from lotwise_solvers.feature import require
from lotwise_solvers.line_schedule.choices import LineSearch, choices_of
from lotwise_solvers.line_schedule.features import CLASSIC, STEERING, used_by
from lotwise_solvers.line_schedule.methods.exact_dp import choice_count
from lotwise_solvers.line_schedule.presolve.piping import allowed_options, conflicts
from lotwise_solvers.line_schedule.problem import IDLE, Plan, Problem
from lotwise_solvers.model import Windows

FEATURES = CLASSIC | STEERING

# A plan this near the optimum, or searched for so long, is good enough to choose the piping by.
_NEAR = 0.01
_SECONDS_A_CHOICE, _LEAST_SECONDS = 1e-4, 3.0


def prepare(search: LineSearch, share: float) -> Problem:
    """The problem with fixed piping chosen. One cycle sees too little to choose it for all."""
    problem = search.problem
    if problem.daily_piping or allowed_options(problem)[:, 0].sum() < 2:
        return problem
    search.say("Choosing the piping")
    whole = search.child(problem, share)
    if whole.budget.iterations is None:
        enough = max(_SECONDS_A_CHOICE * choice_count(problem), _LEAST_SECONDS)
        whole.budget.seconds = min(whole.budget.seconds, enough)
    whole.options = replace(whole.options, explain=False, gap=max(whole.options.gap, _NEAR))
    whole.run("auto")
    return problem if whole.plan is None else replace(problem, frozen_piping=whole.plan.piping)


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


def keep(problem: Problem, kept: Plan, latest: Plan, first: int, stop: int) -> Plan:
    """The greedy heuristic fills later periods, so that a running solve has a plan to show."""
    piping, product = kept.piping.copy(), kept.product.copy()
    piping[first:stop] = latest.piping[: stop - first]
    product[first:stop] = latest.product[: stop - first]
    piping[stop:], product[stop:] = piping[stop - 1], IDLE
    plan = problem.plan_of(piping, product)
    if conflicts(problem):
        return plan
    choices = choices_of(problem)
    return choices.plan(*choices.repaired(plan, fill_from=stop))


WINDOWS = Windows(blank=Problem.blank_plan, cut=cut, keep=keep, prepare=prepare)
