"""Dynamic programming over all assignments, with equal states merged.

The program itself is in `pricing.stages`. It runs as a beam search of growing width, since each
plan that a pass finds prunes the next, until one has room for every state that could beat the best.

There is a stage for each line in each period, and a state is every product's output so far. A price
on each slot leaves one small DP for each product, and these bound the cost to go of any state. The
prices start from a plan's marginal values, and climb by subgradient steps with space dilation
(Shor's r-algorithm). A pass is one beam search, and a branch is one fixed piping option with its
own bound.
"""

from lotwise_solvers.line_schedule.choices import LineSearch, begin, choices_of
from lotwise_solvers.line_schedule.features import CLASSIC, STEERING
from lotwise_solvers.line_schedule.methods.priority_dp.explaining import explain
from lotwise_solvers.line_schedule.pricing.branches import Branches, can_price
from lotwise_solvers.line_schedule.problem import FREE, Problem

FEATURES = CLASSIC | STEERING
MOST_CHOICES = 10_000


def choice_count(problem: Problem) -> int:
    """Products times the slots that are left to fill."""
    return len(problem.package) * int((problem.frozen_product == FREE).sum())


def misfit(problem: Problem) -> str | None:
    if (count := choice_count(problem)) > MOST_CHOICES:
        return (
            f"it is for small plants, with products × lines × periods up to {MOST_CHOICES:,}, "
            f"and this one has {count:,}"
        )
    if not all(map(can_price, choices_of(problem).pipings())):
        return "its products can reach too many levels of stock"
    return None


def run(problem: Problem, search: LineSearch) -> None:
    if (choices := begin(search)) is None:
        return
    search.say("Working through the assignments")
    branches = Branches(choices, search)
    while not search.finished and branches.advance():
        pass
    explain(search, choices, branches.tried())
