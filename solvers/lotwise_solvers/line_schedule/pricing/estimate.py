"""First multipliers, read off a plan. In overload they lie too far from 0 to be climbed to soon."""

import numpy as np

from lotwise_solvers.line_schedule.choices import Choices, Schedule


def unit_values(choices: Choices, schedule: Schedule) -> np.ndarray:
    """By package and period, what a further unit would save its best product under the schedule."""
    problem = choices.problem
    sizes = problem.capacity[choices.allowed.any(axis=1)].reshape(-1, len(problem.package_ids))
    usual = sizes.sum(axis=0) / np.maximum(np.count_nonzero(sizes, axis=0), 1)
    run = np.where(usual > 0, usual, 1.0)[problem.package, None]
    # The share of a further run that would go to what is owed.
    owed = np.clip((choices.need - choices.output(*schedule)) / run, 0, 1)
    saving = choices.backlog_cost * owed - choices.holding_cost * (1 - owed)
    values = np.zeros((len(usual), problem.periods))
    np.maximum.at(values, problem.package, np.cumsum(saving[:, ::-1], axis=1)[:, ::-1])
    return values
