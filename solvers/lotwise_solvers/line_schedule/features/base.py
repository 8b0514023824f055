"""What a line-scheduling feature provides."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers.errors import Error
from lotwise_solvers.feature import Feature
from lotwise_solvers.line_schedule.plan import numbered
from lotwise_solvers.line_schedule.problem import Plan, Problem
from lotwise_solvers.model import Finding

if TYPE_CHECKING:
    from lotwise_solvers.line_schedule.formulation import Formulation

Costs = dict[str, np.ndarray]


class LineFeature(Feature[Problem]):
    """Every hook has a default. That is safe, as no step runs on a feature that it does not list.

    `faults`, `fill` and `costs` are called for every problem, the others only where it is used.
    """

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterable[Error]:
        """Errors that span fields, in input that may have any shape."""
        return ()

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        """Set its arrays in a problem that is being built. No cached property may be read yet."""

    def costs(self, problem: Problem, plan: Plan, releases: np.ndarray, net: np.ndarray) -> Costs:
        """Its kinds of cost, each by period of running."""
        return {}

    def slot_violations(self, problem: Problem, plan: Plan, among: np.ndarray) -> Iterable[Finding]:
        """Rules of the lines that the slots marked in ``among`` break, whatever the others do."""
        return ()

    def violations(self, problem: Problem, plan: Plan) -> Iterable[Finding]:
        """The other broken rules."""
        return ()

    def options(self, problem: Problem) -> np.ndarray | None:
        """By option and period, whether it lets a plan use the option. None if it always does."""
        return None

    def conflicts(self, problem: Problem, allowed: np.ndarray) -> Iterable[Finding]:
        """Why no plan exists, given the options that the features before it have ``allowed``."""
        return ()

    def formulate(self, model: "Formulation") -> None:
        """Add its columns and rows to the MIP."""

    def carry(self, problem: Problem, earlier: Plan, first: int, window: Problem) -> Problem:
        """The window that starts in period ``first``, with what the earlier runs leave to it."""
        return window


def lines_of(
    problem: Problem, loaded: Mapping[str, Any]
) -> Iterator[tuple[int, int, Mapping[str, Any]]]:
    """Each line of each option, with the numbers of both."""
    numbers = numbered(problem.line_ids)
    for position, option in enumerate(loaded["piping_options"]):
        for line in option["lines"]:
            yield position, numbers[line["id"]], line
