"""A problem restated in handier units.

HiGHS's tolerances are absolute. It takes a tiny cost on each of millions of units for none, and
can then prove a wrong optimum.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from lotwise_solvers.lot_sizing.problem import COLUMNS, Problem


def handy_units(problem: Problem) -> np.ndarray:
    """For each item, as a column, the power of two that brings its largest demand to 1..1024."""
    largest = problem.demand.max(axis=1, keepdims=True)
    exponent = np.frexp(np.where(largest > 0, largest, 1))[1]
    return 2.0 ** (exponent - np.clip(exponent, 1, 10))


def in_units(problem: Problem, units: np.ndarray) -> Problem:
    """The same problem, with the same costs, in which each item is counted in its unit."""
    if (units == 1).all():
        return problem
    by_route = units[problem.route_item]
    by_axis = {"item": units, "route": by_route, "use": by_route[problem.use_route]}
    arrays: dict[str, Any] = {}
    for name, column in COLUMNS.items():
        if power := column.unit.quantity:
            unit = by_axis[column.axis] if column.by_period else by_axis[column.axis][:, 0]
            arrays[name] = getattr(problem, name) / unit**power
    if lines := problem.lines:
        frozen = lines.frozen
        frozen = frozen._replace(quantity=frozen.quantity / by_route[frozen.route, 0])
        arrays["lines"] = replace(lines, frozen=frozen)
    return replace(problem, **arrays)


def without_costs(problem: Problem) -> Problem:
    """The same rules, under which every plan costs nothing."""
    arrays: dict[str, Any] = {
        name: np.zeros(getattr(problem, name).shape)
        for name, column in COLUMNS.items()
        if column.unit.money
    }
    if lines := problem.lines:
        arrays["lines"] = replace(lines, cost=np.zeros(lines.cost.shape))
    return replace(problem, **arrays)
