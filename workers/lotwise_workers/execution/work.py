"""What a claimed job is to solve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Work:
    problem: Mapping[str, Any]
    options: Mapping[str, Any]
    initial_plan: Mapping[str, Any] | None = None
    # A what-if's `Parent`, or whatever a replan's `prepare` wants its `finish` to know.
    context: Any = None


class CannotRun(Exception):
    """Fails the job at once with this text, since another attempt would end the same way."""
