"""Numbers on their way to a chart. static/charts.js draws them."""

import numpy as np

# A longer horizon is drawn up to this period.
MOST_POINTS = 5_000


def points(values: np.ndarray | None) -> list[float] | None:
    """As few digits as will do, since they are most of a large report's size."""
    if values is None:
        return None
    rounded = values[:MOST_POINTS].round(4) + 0.0
    whole = rounded.astype(np.int64) if np.abs(rounded).max(initial=0) < 2**53 else rounded
    return (whole if np.array_equal(whole, rounded) else rounded).tolist()
