"""Keeping the dates of opening stock possible when a what-if changes that stock or its life."""

from typing import Any

from lotwise_solvers.arrays import number
from lotwise_solvers.crosschecks import whole


def fit_dates(entry: dict[str, Any]) -> bool:
    """Change the `expiring` of an item or product only as far as it must. True if it had to.

    No stock outlasts the shelf life, and stock that is gone was the oldest. Values that are not
    valid are left for validation to name.
    """
    if not (dated := entry.get("expiring")) or "shelf_life" not in entry:
        return "shelf_life" not in entry and bool(entry.pop("expiring", None))
    life, stock = whole(entry["shelf_life"], 1), entry.get("initial_inventory", 0)
    if life is None or not isinstance(stock, int | float) or not abs(stock) < 1e300:
        return False
    fitted = [*dated[: life - 1], sum(dated[life - 1 :])] if any(dated[life:]) else list(dated)
    gone = sum(fitted) - max(stock, 0)
    for period, size in enumerate(fitted):
        if gone > 1e-9:
            fitted[period], gone = number(max(size - gone, 0)), gone - size
    entry["expiring"] = fitted
    return fitted != dated
