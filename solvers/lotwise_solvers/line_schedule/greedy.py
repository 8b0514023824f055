"""The greedy heuristic: each line runs what saves most on the day of its release."""

import numpy as np

from lotwise_solvers.compiled import kernel
from lotwise_solvers.line_schedule.choices import Choices


def fill(choices: Choices, piping: np.ndarray, product: np.ndarray, empty: np.ndarray) -> None:
    """Put products in the empty slots, or in those worth running if lines may idle."""
    problem = choices.problem
    _fill(
        *(piping, product, empty, problem.capacity, problem.package, problem.allow_idle),
        *(
            choices.need - choices.output(piping, product),
            choices.holding_cost,
            choices.backlog_cost,
        ),
        *(problem.previous_product, problem.change_cost),
    )


@kernel
def _fill(
    piping: np.ndarray,
    product: np.ndarray,
    empty: np.ndarray,
    capacity: np.ndarray,
    package: np.ndarray,
    may_idle: bool,
    lacking: np.ndarray,
    holding_cost: np.ndarray,
    backlog_cost: np.ndarray,
    previous: np.ndarray,
    change_cost: np.ndarray,
) -> None:
    periods, lines = product.shape
    made = np.zeros(len(package))
    for t in range(periods):
        for line in range(lines):
            if not empty[t, line]:
                continue
            best = 0.0 if may_idle else -np.inf
            for p in range(len(package)):
                size = capacity[piping[t], line, package[p]]
                used = min(max(lacking[p, t] - made[p], 0.0), size)
                saving = backlog_cost[p, t] * used - holding_cost[p, t] * (size - used)
                # A change is paid once, while the saving comes on every day that is left.
                saving -= change_cost[t] * (p != previous[t, line]) / (periods - t)
                if not may_idle:
                    # A run that nothing needs yet should be one that is needed later.
                    saving += holding_cost[p, t] * min(max(lacking[p, -1] - made[p], 0.0), size) / 2
                if size > 0 and saving > best:
                    best, product[t, line] = saving, p
            chosen = product[t, line]
            if chosen >= 0:
                made[chosen] += capacity[piping[t], line, package[chosen]]
