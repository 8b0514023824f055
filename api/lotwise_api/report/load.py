"""Load against capacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotwise_api.report.chart import MOST_POINTS, points
from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import quantity


@dataclass(frozen=True, kw_only=True)
class Load:
    """A resource, a line or the warehouse, by period. Without ``capacity`` it has no limit."""

    name: str
    used: np.ndarray
    capacity: np.ndarray | None
    # How much of the total goes into changeovers, on a line that keeps an order.
    changing: float | None = None

    @property
    def total(self) -> float:
        return float(self.used.sum())

    @property
    def available(self) -> float | None:
        return None if self.capacity is None else float(self.capacity.sum())

    @property
    def share(self) -> float | None:
        return self.total / self.available if self.available else None

    def overflow(self, timeline: Timeline) -> str | None:
        """Only the warehouse may go over its capacity, at a cost."""
        if self.capacity is None:
            return None
        excess = self.used - self.capacity * (1 + 1e-9)
        if not (over := excess > 1e-6).any():
            return None
        most = quantity(excess.max())
        return f"{self.name} is over its capacity {timeline.when(over)}, by up to {most}."


def chart(loads: Sequence[Load], timeline: Timeline) -> dict[str, Any]:
    periods = min(timeline.periods, MOST_POINTS)
    choices = [
        {"name": load.name, "used": points(load.used), "capacity": points(load.capacity)}
        for load in loads[: max(MOST_POINTS * 20 // periods, 1)]
    ]
    return timeline.axis(periods) | {"choices": choices}
