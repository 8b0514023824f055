"""What a lot-sizing feature provides."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from lotwise_solvers.errors import Error
from lotwise_solvers.feature import Feature
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation

# Two arrays of one length: items, and a number for what each of them shares with others.
Links = tuple[np.ndarray, np.ndarray]
Costs = dict[str, np.ndarray]


class LotFeature(Feature[Problem]):
    """Every hook has a default. That is safe, as no step runs on a feature that it does not list.

    `faults`, `fill` and `costs` are called for every problem, the others only where it is used.
    """

    # Fields that make sense only beside another of the same entry.
    needs: ClassVar[Mapping[str, str]] = {}

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterable[Error]:
        """Errors that span fields, in input that may have any shape."""
        return ()

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> Problem | None:
        """Set its arrays in a problem that is being built. No cached property may be read yet.

        To set anything else, it returns a new problem.
        """

    def costs(self, problem: Problem, plan: Plan, net: np.ndarray) -> Costs:
        """Its kinds of cost, each by period."""
        return {}

    def lot_violations(self, problem: Problem, plan: Plan) -> Iterable[Finding]:
        """Broken rules that no further lot and no stock could mend."""
        return ()

    def violations(self, problem: Problem, plan: Plan, net: np.ndarray) -> Iterable[Finding]:
        """The other broken rules."""
        return ()

    def conflicts(self, problem: Problem) -> Iterable[Finding]:
        """Evident proofs that no plan exists."""
        return ()

    def formulate(self, model: "Formulation") -> None:
        """Add its columns and rows to the MIP."""

    def links(self, problem: Problem, tight: np.ndarray) -> Links | None:
        """The items that it keeps from being solved apart. ``tight`` resources could bind."""
        return None

    def carry(self, problem: Problem, earlier: Plan, first: int, window: Problem) -> Problem:
        """The window that starts in period ``first``, with what the earlier lots leave to it."""
        return window

    def relax(self, problem: Problem) -> Problem | None:
        """The problem without the feature, if its optimum is then a lower bound."""
        return None


def paid(rate: np.ndarray, quantity: np.ndarray) -> np.ndarray:
    """Rates times quantities, summed by period."""
    return np.einsum("it,it->t", rate, quantity)


def items_with(loaded: Mapping[str, Any], name: str) -> np.ndarray:
    return np.array([name in item for item in loaded["items"]])
