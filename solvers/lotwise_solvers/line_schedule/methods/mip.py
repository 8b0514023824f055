"""Any line schedule, on HiGHS. Fixed piping options are solved one at a time.

With changeovers, each line's setup is a unit of flow.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotwise_solvers import highs
from lotwise_solvers.line_schedule.choices import Choices, LineSearch, Tried, begin
from lotwise_solvers.line_schedule.formulation import FEATURES, Formulation, run_count
from lotwise_solvers.line_schedule.methods.priority_dp.explaining import explain
from lotwise_solvers.line_schedule.problem import Problem

__all__ = ["FEATURES", "misfit", "run"]

# Larger programs take gigabytes, and longer to load than many a time limit.
_MOST_RUNS = 500_000


def misfit(problem: Problem) -> str | None:
    if (count := run_count(problem)) > _MOST_RUNS:
        return f"its program would choose among {count:,} runs, and the limit is {_MOST_RUNS:,}"
    return None


@dataclass
class _Subproblem:
    choices: Choices
    bound: float
    cost: float = math.inf
    done: bool = False


def run(problem: Problem, search: LineSearch) -> None:
    if (choices := begin(search)) is None:
        return
    parts = [_Subproblem(part, part.plain_bound()) for part in choices.pipings()]
    search.raise_bound(min(part.bound for part in parts))
    # Every option gets an even share first. What time is left goes to those still open.
    for _ in range(2 if search.budget.iterations is None else 1):
        waiting = sorted((p for p in parts if not p.done), key=lambda part: (part.cost, part.bound))
        for position, part in enumerate(waiting):
            if part.bound < search.cost and not (search.settled or search.budget.expired):
                _solve(search, part, parts, 1 / (len(waiting) - position))
    explain(search, choices, [Tried(part.choices, part.cost, part.bound) for part in parts])


def _solve(search: LineSearch, part: _Subproblem, parts: list[_Subproblem], share: float) -> None:
    problem, budget, choices = search.problem, search.budget, part.choices
    under = "" if problem.daily_piping else f" under {problem.option_ids[choices.option]}"
    search.say(f"Branching on runs{under}")
    model = Formulation(choices)
    options: dict[str, Any] = {"random_seed": search.options.seed % 2**31}
    options["mip_rel_gap"] = max(search.options.gap, 2e-7)
    if budget.iterations is not None:
        options["mip_max_nodes"] = min(max(budget.iterations, 1), 2**31 - 1)

    def take(values: np.ndarray) -> None:
        schedule = model.schedule(values)
        part.cost = min(part.cost, choices.cost(*schedule))
        search.offer(choices.plan(*schedule))

    def raise_bound(bound: float) -> None:
        part.bound = max(part.bound, bound * model.cost_unit)
        search.raise_bound(min(other.bound for other in parts))

    # What is seen along the way depends on timing, so a repeatable run takes only the outcome.
    live, plan = budget.iterations is None, search.plan
    own = plan is not None and choices.allowed[plan.piping[0], 0]
    outcome = highs.run(
        model.program.load(),
        budget,
        # A run that is cut off while it presolves has found nothing.
        seconds=max(budget.remaining * share, model.program.column_count / 1e4)
        if live
        else math.inf,
        options=options,
        start=model.start(choices.repaired(plan)) if own else None,
        on_solution=take if live else None,
        on_bound=raise_bound if live else None,
        enough=lambda: live and (search.settled or part.bound >= search.cost),
    )
    if outcome.values is not None:
        take(outcome.values)
    raise_bound(outcome.bound)
    part.done = outcome.optimal
