"""The choice of method."""

from lotwise_solvers.line_schedule.choices import LineSearch
from lotwise_solvers.line_schedule.methods import exact_dp
from lotwise_solvers.line_schedule.problem import Problem

# Products × slots up to which a proof takes hundredths of a second.
_SMALL = 150


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: LineSearch) -> None:
    if exact_dp.choice_count(problem) <= _SMALL and not search.model.unsupported(
        "exact_dp", problem
    ):
        search.run("exact_dp")
        if search.finished:
            return
    search.run("mip" if search.misfit("priority_search") else "priority_search")
