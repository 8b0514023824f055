"""The choice of method: `batch_dp` fits every problem."""

from lotwise_solvers.batch_count.problem import Plan, Problem
from lotwise_solvers.search import Search


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: Search[Problem, Plan]) -> None:
    search.run("batch_dp")
