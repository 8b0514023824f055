"""From the priority model's plan to the optimum, or to a plan with a proven gap.

Three kinds of work take turns. Prices on the slots give the bound and steer passes of the dynamic
program, annealing polishes the best plan, and under daily piping a few periods at a time are
planned afresh. The last two get less of the work for as long as they find nothing.
"""

import numpy as np

from lotwise_solvers.line_schedule.choices import Choices, LineSearch, begin
from lotwise_solvers.line_schedule.pricing.branches import Branch, Branches
from lotwise_solvers.line_schedule.priority_dp.days import Ranker
from lotwise_solvers.line_schedule.priority_dp.explaining import explain
from lotwise_solvers.line_schedule.priority_dp.tree import cheapest_path
from lotwise_solvers.line_schedule.priority_search.annealing import Annealing
from lotwise_solvers.line_schedule.priority_search.repiping import Repiping
from lotwise_solvers.line_schedule.problem import Problem

TUNE = dict(repipe=1.0, anneal=0.3)


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: LineSearch) -> None:
    if (choices := begin(search)) is None:
        return
    branches = Branches(choices, search)
    if not search.finished:
        search.say("Ranking assignments by priority")
        _follow_priorities(search, branches.best)
    if not search.finished:
        search.say("Improving the plan and its bound")
        _improve(search, choices, branches)
    explain(search, choices, branches.tried())


def _follow_priorities(search: LineSearch, branch: Branch) -> None:
    assert branch.schedule is not None
    part, budget = branch.part.under(branch.schedule[0]), search.budget.share(0.04)
    path = cheapest_path(Ranker(part), 1, 1, lambda: budget.expired)
    branch.offer(part.repaired(path.plan))


def _improve(search: LineSearch, choices: Choices, branches: Branches) -> None:
    random = np.random.default_rng(search.options.seed)
    annealing = Annealing(choices, search, random)
    shares: dict[Annealing | Repiping, float] = {annealing: TUNE["anneal"]}
    if choices.allowed.sum(axis=0).max() > 1 and choices.problem.daily_piping:
        shares[Repiping(search, random)] = TUNE["repipe"]
    # Each kind's turn comes once the branches have done this much work.
    turns, misses, clock = dict.fromkeys(shares, 0.0), dict.fromkeys(shares, 0), 0.0
    while not search.finished:
        kind, cost, work = min(turns, key=turns.__getitem__), search.cost, branches.work
        if (clock < turns[kind] or branches.starting) and branches.advance():
            clock += branches.work - work
            if search.cost < cost:
                turns[annealing] = min(turns[annealing], clock + (turns[annealing] - clock) / 4)
            continue
        clock, done = max(clock, turns[kind]), kind.work
        kind.improve(branches.best)
        misses[kind] = 0 if search.cost < cost else misses[kind] + 1
        turns[kind] = (
            clock + (kind.work - done + 1) * (1 + misses[kind] * kind.impatience) / shares[kind]
        )
        branches.raise_bound()
