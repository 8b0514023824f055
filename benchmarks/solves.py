"""Timed solves, two at a time, and how their figures are printed."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from typing import NamedTuple

from benchmarks.measure import timed
from lotwise_solvers import solve
from lotwise_solvers.warmup import warm_up


class Run(NamedTuple):
    cost: float | None
    bound: float | None
    status: str
    seconds: float

    def gap(self, places=2):
        return "no plan" if self.cost is None else f"{1 - self.bound / self.cost:.{places}%}"


@cache
def warm(model):
    warm_up(models=[model])


def solved(problem, options):
    warm(problem["model"])
    result, seconds = timed(lambda: solve(problem, **options))
    return Run(result.cost, result.lower_bound, result.status, seconds)


def on_both_cores(work, problems, setting):
    """Each problem has a core to itself. Peers are run in the same way."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        return list(pool.map(work, problems, [setting] * len(problems)))


def solve_all(problems, **options):
    return on_both_cores(solved, problems, options)


def above(cost, reference, places=2):
    return "no plan" if None in (cost, reference) else f"{cost / reference - 1:+z.{places}%}"
