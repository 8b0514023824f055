"""How a line schedule is cut for rolling."""

from dataclasses import replace

import numpy as np

from lotwise_solvers.line_schedule import freeze
from lotwise_solvers.line_schedule.choices import choices_of
from lotwise_solvers.line_schedule.problem import IDLE, Plan, Problem
from lotwise_solvers.model import Windows

# The rule of thumb is too rough to tell apart options that are within this factor.
_NEAR = 1.05


def _short_sighted_options(problem: Problem) -> tuple[int, ...]:
    """The options that, fixed for the whole horizon, do clearly worse by the rule of thumb."""
    if problem.daily_piping or len(problem.option_ids) == 1 or freeze.conflicts(problem):
        return ()
    costs = np.full(len(problem.option_ids), np.inf)
    for part in choices_of(problem).pipings():
        costs[part.option] = part.cost(part.output(*part.repaired(fill_from=0)))
    return tuple(np.flatnonzero(costs > _NEAR * costs.min() + 1e-9).tolist())


def cut(problem: Problem, kept: Plan, first: int, stop: int) -> Problem:
    """Net stock is carried in, and the kept runs that still incubate become receipts."""
    if first == 0 and stop == problem.periods:
        return problem
    earlier = np.arange(problem.periods)[:, None] < first
    releases = problem.releases(replace(kept, product=np.where(earlier, kept.product, IDLE)))
    opening = problem.net_stock(releases)[:, first - 1] if first else problem.initial_inventory
    length = stop - first + int(problem.incubation.max())
    counted = np.arange(length) < stop - first + problem.incubation[:, None]

    def part(series: np.ndarray) -> np.ndarray:
        return series[:, first : first + length] * counted

    piping = problem.frozen_piping[first:stop].copy()
    if not problem.daily_piping and first:
        piping[:] = kept.piping[0]
    return replace(
        problem,
        periods_before=first,
        barred_options=() if first else _short_sighted_options(problem),
        initial_inventory=opening.copy(),
        demand=part(problem.demand),
        receipts=part(releases),
        holding_cost=part(problem.holding_cost),
        backlog_cost=part(problem.backlog_cost),
        down=problem.down[:, first:stop].copy(),
        warehouse_capacity=problem.warehouse_capacity[first:stop].copy(),
        overflow_cost=problem.overflow_cost[first:stop].copy(),
        frozen_piping=piping,
        frozen_product=problem.frozen_product[first:stop].copy(),
        frozen_quantity=problem.frozen_quantity[first:stop].copy(),
    )


def keep(problem: Problem, kept: Plan, latest: Plan, first: int, stop: int) -> Plan:
    """The rule of thumb fills later periods, so that a running solve has a whole plan to show."""
    piping, product = kept.piping.copy(), kept.product.copy()
    piping[first:stop] = latest.piping[: stop - first]
    product[first:stop] = latest.product[: stop - first]
    piping[stop:], product[stop:] = piping[stop - 1], IDLE
    plan = problem.plan_of(piping, product)
    if freeze.conflicts(problem):
        return plan
    choices = choices_of(problem)
    return choices.plan(*choices.repaired(plan, fill_from=stop))


WINDOWS = Windows(blank=Problem.blank_plan, cut=cut, keep=keep)
