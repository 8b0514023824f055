"""A line schedule as a mixed-integer program.

A yes-or-no column stands for each run that a slot could make. Quantities and costs are scaled
to the size of a run, so that HiGHS's tolerances fit any units.
"""

from collections.abc import Callable

import numpy as np

from lotwise_solvers.highs import Program
from lotwise_solvers.line_schedule.choices import Choices, Schedule
from lotwise_solvers.line_schedule.features import CLASSIC, STEERING, used_by
from lotwise_solvers.line_schedule.problem import IDLE, Problem

FEATURES = CLASSIC | STEERING | {"changeovers", "shelf_life"}


def run_count(problem: Problem) -> int:
    """The most runs that one program chooses among, each after any product if that matters."""
    fitting = (problem.capacity > 0) @ np.bincount(problem.package)
    counts = np.einsum("otl,ol->o", problem.can_run, fitting)
    if "changeovers" in problem.features:
        counts *= len(problem.package)
    return int(counts.sum() if problem.daily_piping else counts.max())


class Formulation:
    def __init__(self, choices: Choices) -> None:
        problem, program = choices.problem, Program()
        self.program, self.choices = program, choices
        self.unit = unit = float(problem.capacity.max()) / 100 or 1.0
        self.cost_unit = unit * choices.mismatch_cost or 1.0
        weight = unit / self.cost_unit
        program.offset = choices.sunk_cost / self.cost_unit

        slots = choices.open & choices.allowed[:, :, None]
        sizes = problem.capacity[:, :, problem.package] / unit
        self.places = option, t, line, product = np.nonzero(slots[..., None] & (sizes > 0)[:, None])
        size = sizes[option, line, product]
        run_cost = problem.run_cost(t, line, product) / self.cost_unit
        self.runs = runs = program.columns(run_cost, 0, 1, whole=True)
        self._piped = program.columns(0.0, 0, choices.allowed, whole=True)
        program.put(program.rows(np.ones(problem.periods), 1), self._piped)
        taken = np.full(slots.shape, -1)
        taken[slots] = program.rows(-np.inf if problem.allow_idle else 0, np.zeros(slots.sum()))
        program.put(taken, self._piped[:, :, None], -1)
        program.put(taken[option, t, line], runs)

        need = choices.need / unit
        self.stock = stock = program.columns(choices.holding_cost * weight)
        self.backlog = backlog = program.columns(choices.backlog_cost * weight)
        due = np.diff(need, axis=1, prepend=0)
        self.balance = balance = program.rows(due, due)
        program.put(balance[product, t], runs, size)
        for columns, sign in ((stock, -1), (backlog, 1)):
            program.put(balance, columns, sign)
            program.put(balance[:, 1:], columns[:, :-1], -sign)
        self.warehouse = np.full(problem.periods, -1)
        # Whole-number columns that features add, each with its values in a schedule.
        self.switches: list[tuple[np.ndarray, Callable[[Schedule], np.ndarray]]] = []
        self._round(backlog, need, size)
        for feature in used_by(problem):
            feature.formulate(self)

    def _round(self, backlog: np.ndarray, need: np.ndarray, size: np.ndarray) -> None:
        """Mixed-integer rounding cuts: too few runs, even of the largest size, leave the rest."""
        program, (_, t, _, product) = self.program, self.places
        largest = np.zeros((len(need), 1))
        np.maximum.at(largest[:, 0], product, size)
        count = program.columns(np.zeros(need.shape))
        counting = program.rows(np.zeros(need.shape), 0)
        program.put(counting, count, -1)
        program.put(counting[:, 1:], count[:, :-1])
        program.put(counting[product, t], self.runs)
        whole, remainder = np.divmod(need, np.where(largest > 0, largest, 1))
        useful = (need > 0) & (largest > 0) & (remainder > 1e-3)
        cuts = program.rows((remainder * (whole + 1))[useful])
        program.put(cuts, backlog[useful])
        program.put(cuts, count[useful], remainder[useful])

    def start(self, schedule: Schedule) -> np.ndarray:
        (piping, chosen), (option, t, line, product) = schedule, self.places
        values = np.full(self.program.column_count, np.nan)
        values[self.runs] = (piping[t] == option) & (chosen[t, line] == product)
        values[self._piped] = np.arange(len(self._piped))[:, None] == piping
        for columns, values_in in self.switches:
            values[columns] = values_in(schedule)
        return self.program.start(values)

    def schedule(self, values: np.ndarray) -> Schedule:
        (_, t, line, product), made = self.places, values[self.runs] > 0.5
        chosen = np.full(self.choices.problem.frozen_product.shape, IDLE)
        chosen[t[made], line[made]] = product[made]
        return values[self._piped].argmax(axis=0), chosen
