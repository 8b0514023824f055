"""From the priority model's plan to the optimum, or to a plan with a proven gap.

A Lagrangian relaxation gives the bound, and steers a beam search. Between its passes, simulated
annealing and fix-and-optimise take turns on the best plan, and get less of the work for as long as
they find nothing.

It starts from a greedy plan, briefly annealed, and the first path of the priority model. An earlier
plan is one more candidate. Each fixed piping option has its own bound, and is given up once that
passes the best cost. Beyond 100 periods a plan is first made window by window, since prices take
long to settle there.
"""

from dataclasses import dataclass, replace

from lotwise_solvers.line_schedule.choices import Choices, LineSearch, begin
from lotwise_solvers.line_schedule.features import CLASSIC, STEERING
from lotwise_solvers.line_schedule.methods.priority_dp.days import Ranker
from lotwise_solvers.line_schedule.methods.priority_dp.explaining import explain
from lotwise_solvers.line_schedule.methods.priority_dp.tree import cheapest_path
from lotwise_solvers.line_schedule.methods.priority_search.annealing import Annealing
from lotwise_solvers.line_schedule.methods.priority_search.fixing import FixAndOptimise
from lotwise_solvers.line_schedule.pricing.branches import Branch, Branches
from lotwise_solvers.line_schedule.problem import Problem
from lotwise_solvers.line_schedule.windows import WINDOWS
from lotwise_solvers.rolling import myopic

FEATURES = CLASSIC | STEERING

_LONG = 100


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: LineSearch) -> None:
    if (choices := begin(search)) is None:
        return
    branches = Branches(choices, search)
    # A greedy plan can be many times too dear, and prices take a while to give a better one.
    Annealing(choices, search).quench(branches.all)
    if problem.periods - problem.periods_held > _LONG and not search.finished:
        _roll(search)
        branches.adopt_best_plan()
    if not search.finished:
        search.say("Ranking assignments by priority")
        _follow_priorities(search, branches.best)
    if not search.finished:
        search.say("Improving the plan and its bound")
        _improve(search, choices, branches)
    explain(search, choices, branches.tried())


def _roll(search: LineSearch) -> None:
    """On a long horizon, windows give a good plan long before prices do."""
    problem, plan = search.problem, search.plan
    assert plan is not None
    search.say("Planning window by window")
    part = search.child(problem, 0.5)
    part.options = replace(part.options, method="auto", window=21, step=14, explain=False)
    myopic.run(part, WINDOWS, WINDOWS.commit(problem, plan), lookahead=0)
    if part.plan is not None:
        search.offer(part.plan)


def _follow_priorities(search: LineSearch, branch: Branch) -> None:
    assert branch.schedule is not None
    part, budget = branch.part.under(branch.schedule[0]), search.budget.share(0.04)
    path = cheapest_path(Ranker(part), 1, 1, lambda: budget.expired)
    branch.offer(part.repaired(path.plan))


@dataclass
class _Turn:
    local: Annealing | FixAndOptimise
    # Its work for each unit that goes into the branches, while it finds better plans.
    share: float
    # The turn comes once the branches have done this much work.
    due: float = 0.0
    misses: int = 0


def _improve(search: LineSearch, choices: Choices, branches: Branches) -> None:
    turns = [_Turn(Annealing(choices, search), share=0.3)]
    if choices.problem.daily_piping and choices.allowed.sum(axis=0).max() > 1:
        fixing = FixAndOptimise(search)
        turns.insert(0, _Turn(fixing, share=1))
        # Prices under one piping come cheaply, and are near those under all.
        fixing.improve(branches.best)
        branches.first_prices = fixing.branch.relaxation if fixing.branch else None
    clock = 0.0
    while not search.finished:
        turn, cost, work = min(turns, key=lambda turn: turn.due), search.cost, branches.work
        if (clock < turn.due or branches.starting) and branches.advance():
            clock += branches.work - work
            for waiting in turns if search.cost < cost else ():
                # A new plan has not been polished yet.
                waiting.due = min(waiting.due, clock + (waiting.due - clock) / 4)
            continue
        clock, work = max(clock, turn.due), turn.local.work
        turn.local.improve(branches.best)
        turn.misses = 0 if search.cost < cost else turn.misses + 1
        turn.due = clock + (turn.local.work - work + 1000) * (1 + turn.misses) / turn.share
