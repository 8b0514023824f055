"""Shelf life in the terms of `Choices`, by product and period of running.

Stock is used oldest first, so a run's waste is certain as soon as it is made: it is whatever takes
the *useful* output above the demand within the run's life. Those units wait out that life and are
scrapped, and the rest behaves as if it kept for ever.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.line_schedule.problem import Problem


class Spoilage(NamedTuple):
    # By product. 0 is for ever.
    life: np.ndarray
    waste_cost: np.ndarray
    # `Shelf.overdue` if no slot is used, less the waste that comes before any run is released.
    overdue: np.ndarray

    def scrapped(self, output: np.ndarray) -> np.ndarray:
        """All that has been scrapped by the end of each period."""
        dated = stock.delayed(output, np.where(self.life > 0, self.life - 1, output.shape[1]))
        return np.maximum.accumulate(stock.on_hand(self.overdue + dated), axis=1)

    def most_useful(self) -> np.ndarray:
        """The useful output that demand can take in time. It is inf for what outlasts the plan."""
        last = np.arange(self.overdue.shape[1]) + np.maximum(self.life, 1)[:, None] - 1
        dated = (last < self.overdue.shape[1]) & (self.life > 0)[:, None]
        room = self.scrapped(np.zeros(self.overdue.shape)) - self.overdue
        return np.where(dated, np.take_along_axis(room, last * dated, axis=1), np.inf)


def spoilage_of(problem: Problem, releases: np.ndarray) -> Spoilage:
    overdue = np.zeros((len(problem.product_ids), problem.periods))
    if problem.shelf is not None:
        overdue = problem.shelf.overdue(problem.initial_inventory, releases, problem.demand)
        overdue = problem.after_incubation(overdue) - problem.early_waste.sum(axis=1)[:, None]
    return Spoilage(problem.shelf_life, problem.waste_cost, np.ascontiguousarray(overdue))


def discard_cost(problem: Problem) -> np.ndarray:
    """What a unit costs that is made in a period and never used."""
    held = np.cumsum(problem.after_incubation(problem.holding_cost), axis=1)
    held = np.column_stack([np.zeros(len(held)), held])
    waits = np.maximum(problem.shelf_life, 1)[:, None] - 1
    until = np.minimum(np.arange(problem.periods) + waits, problem.periods)
    return problem.waste_cost[:, None] + np.take_along_axis(held, until, axis=1) - held[:, :-1]


def without_dates(problem: Problem) -> tuple[Problem, float]:
    """A relaxation whose stock keeps, and what to add to its costs.

    Waste that no plan avoids becomes demand. Other waste stays in stock to the end, so holding is
    lowered until that costs no more than scrapping would, and such a product takes no space.
    """
    holding = problem.after_incubation(problem.holding_cost)
    to_the_end = np.cumsum(holding[:, ::-1], axis=1)[:, ::-1]
    dated = np.isfinite(spoilage_of(problem, problem.receipts).most_useful())
    share = np.ones(holding.shape)
    np.divide(discard_cost(problem), to_the_end, out=share, where=dated & (to_the_end > 0))
    waste = problem.waste(problem.receipts)
    keeping = replace(
        problem,
        shelf_life=np.zeros_like(problem.shelf_life),
        demand=problem.demand + waste,
        holding_cost=problem.holding_cost * np.minimum(share.min(axis=1, keepdims=True), 1),
        space=problem.space * ~dated.any(axis=1),
    )
    return keeping, float((problem.waste_cost @ waste).sum())
