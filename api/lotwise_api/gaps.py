"""When a plan's gap is poor, for all that shows a result."""

from collections.abc import Mapping
from typing import Any

# Above this, what more search might save is worth a planner's wait.
_POOR_GAP = 0.05


def is_rough(summary: Mapping[str, Any]) -> bool:
    """Whether there is a plan, but nothing shows that it is near the best."""
    gap = summary["gap"]
    return summary["status"] == "feasible" and (gap is None or gap > _POOR_GAP)
