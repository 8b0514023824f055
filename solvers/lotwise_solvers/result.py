"""What `solve` and `check` hand back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of a solve. ``to_dict`` has every field of the JSON format."""

    model: str
    status: Status
    method: str
    cost: float | None
    lower_bound: float | None
    gap: float | None
    seconds: float
    costs: dict[str, float] | None
    plan: dict[str, Any] | None
    _more: dict[str, Any] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "_more"} | self._more


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Where a running solve stands. It is cheap to make, and may come many times a second."""

    fraction: float
    message: str
    cost: float | None
    lower_bound: float | None
    _result: Callable[[], Result] = field(repr=False, compare=False)

    def result(self) -> Result:
        """The best result at the time of this report, built on request, from any thread."""
        return self._result()

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "_result"}


@dataclass(frozen=True, kw_only=True)
class CheckReport:
    """What a plan costs, and the rules that it breaks."""

    feasible: bool
    cost: float
    costs: dict[str, float]
    violations: list[dict[str, Any]]

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))
