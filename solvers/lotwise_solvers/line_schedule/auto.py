"""The choice of method."""

from lotwise_solvers.line_schedule.choices import LineSearch
from lotwise_solvers.line_schedule.problem import Problem


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: LineSearch) -> None:
    search.run("priority_search")
