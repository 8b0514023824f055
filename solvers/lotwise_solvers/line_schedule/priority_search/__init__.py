"""Compiled local search."""

import numpy as np

from lotwise_solvers.line_schedule.choices import LineSearch, begin
from lotwise_solvers.line_schedule.priority_search.annealing import Annealer
from lotwise_solvers.line_schedule.problem import Problem


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: LineSearch) -> None:
    if (choices := begin(search)) is None:
        return
    search.raise_bound(choices.sunk_cost)
    random = np.random.default_rng(search.options.seed)
    annealers = [Annealer(part, random) for part in choices.pipings()]
    scale = problem.capacity.max() * choices.holding_cost.mean() + 1e-9
    for moves in (2, 20, 200):
        for annealer in annealers:
            for temperature in np.geomspace(scale, scale / 100, 20):
                if search.finished:
                    return
                annealer.wander(moves * choices.open[0].size * 3, temperature)
                search.budget.spend()
                if annealer.best_cost < search.cost:
                    search.offer(choices.plan(*annealer.best))
        annealers = sorted(annealers, key=lambda annealer: annealer.best_cost)[:3]
