"""One part of `Choices.pipings` as the kernels take it, and the best schedule known for it."""

import math
from typing import NamedTuple

import numpy as np

from lotwise_solvers import changeovers
from lotwise_solvers.line_schedule.choices import Choices, LineSearch, Schedule
from lotwise_solvers.line_schedule.pricing.branches import WORK_AN_ITERATION


class Plant(NamedTuple):
    """Arrays keep the names and axes that they have in `Choices` and what it holds."""

    # By option, line and product.
    size: np.ndarray
    allowed: np.ndarray
    open: np.ndarray
    pinned: np.ndarray
    allow_idle: bool
    initial_setup: np.ndarray
    leaving: np.ndarray
    entering: np.ndarray
    time: np.ndarray
    cost: np.ndarray
    previous: np.ndarray
    change_cost: np.ndarray
    need: np.ndarray
    holding_cost: np.ndarray
    backlog_cost: np.ndarray
    space: np.ndarray
    incubation: np.ndarray
    overflow_cost: np.ndarray
    room: np.ndarray
    life: np.ndarray
    waste_cost: np.ndarray
    overdue: np.ndarray


def plant_of(choices: Choices) -> Plant:
    problem = choices.problem
    rules = problem.changeovers or changeovers.resolve(
        [], [{"id": name} for name in problem.product_ids], problem.line_ids
    )
    arrays = {
        "size": problem.capacity[:, :, problem.package],
        "previous": problem.previous_product,
        **rules._asdict(),
        **choices.spoilage._asdict(),
    }
    for name in Plant._fields:
        if name not in arrays:
            arrays[name] = getattr(choices if hasattr(choices, name) else problem, name)
    # One layout, or numba would compile each kernel again.
    del arrays["allow_idle"]
    contiguous = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
    return Plant(allow_idle=problem.allow_idle, **contiguous)


class Effort:
    """Work done, in nominal microseconds. Under an iteration limit they replace the clock."""

    def __init__(self, search: LineSearch) -> None:
        self._budget, self._began = search.budget, search.budget.elapsed
        self.done = 0.0

    def charge(self, work: float) -> None:
        before, self.done = self.done, self.done + work
        self._budget.spend(int(self.done // WORK_AN_ITERATION - before // WORK_AN_ITERATION))

    @property
    def left(self) -> float:
        budget = self._budget
        if budget.iterations is not None:
            return budget.iterations_left * WORK_AN_ITERATION
        pace = (self.done + 2e4) / (budget.elapsed - self._began + 0.02)
        return budget.remaining * pace


class Part:
    def __init__(self, choices: Choices, search: LineSearch, shared: Plant) -> None:
        self.choices, self._search = choices, search
        self.plant = shared._replace(allowed=np.ascontiguousarray(choices.allowed))
        self.bound, self.cost = choices.plain_bound(), math.inf
        # What typically hangs on a move: a run's stock for a period, and some of a changeover.
        run = shared.size.sum() / max(np.count_nonzero(shared.size), 1) * choices.mismatch_cost
        self.stake = float(run + 0.2 * np.median(shared.cost)) or float(shared.cost.mean()) or 1.0
        self.schedule = choices.repaired(fill_from=0)
        self.offer(self.schedule)
        if search.plan is not None:
            self.offer(choices.repaired(search.plan))

    def offer(self, schedule: Schedule) -> None:
        if (cost := self.choices.cost(*schedule)) < self.cost:
            self.cost, self.schedule = cost, (schedule[0].copy(), schedule[1].copy())
            if cost < self._search.cost:
                self._search.offer(self.choices.plan(*schedule))
