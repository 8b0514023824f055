"""Features: the parts of a model that a problem may or may not use.

A method, a presolve step or a bound lists in ``FEATURES`` the features that it accounts for, and
runs on no problem that uses another. So a new feature is refused everywhere until it is declared.
"""

from collections.abc import Set
from typing import Generic, TypeVar

from lotwise_solvers.errors import InvalidProblem, error

Problem = TypeVar("Problem")


class Feature(Generic[Problem]):
    """What every model's features have. Each model's ``features/base.py`` adds its own hooks."""

    name: str
    # The fields of the schema that it gives a meaning to, such as "item.backlog_cost".
    fields: tuple[str, ...]

    def used(self, problem: Problem) -> bool:
        """Whether a method that had never heard of the feature could go wrong on the problem."""
        raise NotImplementedError


def refusal(used: Set[str], declared: Set[str]) -> str | None:
    """The reason why something that supports ``declared`` cannot take a problem, if it cannot."""
    if unknown := sorted(used - declared):
        return "it does not support " + " or ".join(f"`{name}`" for name in unknown)
    return None


def require(used: Set[str], declared: Set[str], step: str) -> None:
    """Refuse a problem in a step that its method cannot do without."""
    if reason := refusal(used, declared):
        raise InvalidProblem([error(["options", "method"], f"{step} does not fit: {reason}.")])
