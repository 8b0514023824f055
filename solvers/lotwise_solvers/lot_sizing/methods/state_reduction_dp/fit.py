"""What the theorems cover, and the reason when they do not."""

from collections.abc import Sequence

import numpy as np

from lotwise_solvers.errors import shown
from lotwise_solvers.lot_sizing.problem import Problem

TOO_LARGE = "it has too many states to hold in memory; fewer periods or items would give fewer"
# A set of items is a byte, and every set is listed for every period.
_MOST_ITEMS, _MOST_SETS = 8, 200_000


class Misfit(Exception):
    """The method cannot take the problem. The argument says why."""


def refuse(items: Sequence[str], broken: np.ndarray, reason: str) -> None:
    """Raise for the first item whose row of ``broken`` has a true cell."""
    if broken.any():
        raise Misfit(f"item {shown(items[np.argwhere(broken)[0, 0]])} {reason}")


def check_fields(problem: Problem) -> None:
    items = problem.item_ids
    if len(items) > _MOST_ITEMS or problem.periods << len(items) > _MOST_SETS:
        raise Misfit(TOO_LARGE)
    refuse(items, np.diff(problem.first_route) > 1, "has several routes, and it takes one an item")


def check_costs(
    items: Sequence[str], unit_cost: np.ndarray, holding_cost: np.ndarray, may_make: np.ndarray
) -> None:
    """Making a unit early and holding it must never be cheaper than making it late."""
    for item in np.flatnonzero((np.diff(unit_cost) > holding_cost[:, :-1]).any(axis=1)).tolist():
        periods = np.flatnonzero(may_make[item])
        if len(periods) < 2:
            continue
        price = unit_cost[item, periods]
        held = np.add.reduceat(holding_cost[item], periods)[:-1]
        if (gains := price[:-1] + held < price[1:] * (1 - 1e-14)).any():
            early, late = periods[gains.argmax() :][:2] + 1
            raise Misfit(
                f"item {shown(items[item])} is cheaper to make in period {early} and hold than to "
                f"make in period {late}, and its theorems assume that making early never pays"
            )
