"""Which pins make a problem infeasible: an irreducible infeasible subset, by a deletion filter.

Pins are taken out in ever smaller groups, and stay out wherever the rest is still infeasible.
"""

from dataclasses import replace

import numpy as np

from lotwise_solvers.lot_sizing.features.pins import as_conflict
from lotwise_solvers.lot_sizing.findings import MOST_FINDINGS
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding
from lotwise_solvers.search import Search

_SHARE_A_TRY, _MOST_SECONDS_A_TRY = 0.2, 1.0


def _conflicts_with(search: Search[Problem, Plan], pins: np.ndarray) -> list[Finding] | None:
    """The conflicts under only some pins. None if there is a plan, or no proof comes quickly."""
    problem = search.problem
    kept = np.isin(problem.pin, pins)
    part = search.child(
        replace(problem, pin=problem.pin * kept, pinned=problem.pinned * kept), _SHARE_A_TRY
    )
    part.options = replace(part.options, gap=1.0, explain=False)
    if part.budget.iterations is None:
        part.budget.seconds = min(part.budget.seconds, _MOST_SECONDS_A_TRY)
    part.raise_bound(0)
    part.run("auto")
    return part.conflicts


def blame_pins(search: Search[Problem, Plan]) -> list[Finding]:
    """The search's conflicts, led by a least set of pins that cannot all be kept, if any."""
    problem, conflicts = search.problem, search.conflicts or []
    pins = np.unique(problem.pin[problem.pin > 0])
    if not pins.size or any("pin" in conflict for conflict in conflicts):
        return conflicts
    search.say("No plan exists. Finding the pins that stand in the way")
    if _conflicts_with(search, pins[:0]) is not None:
        return conflicts
    size = len(pins)
    while size > 1 and not search.budget.expired:
        size, first = (size + 1) // 2, 0
        while first < len(pins) and size < len(pins) and not search.budget.expired:
            others = np.delete(pins, slice(first, first + size))
            if found := _conflicts_with(search, others):
                pins, conflicts = others, found
            else:
                first += size
    cause = conflicts[0]
    why = ("" if len(pins) == 1 else "with the other pins named here, ") + cause["message"]
    places = np.argwhere(np.isin(problem.pin, pins))[:MOST_FINDINGS].tolist()
    return [as_conflict(problem, route, t, why, cause["amount"]) for route, t in places] + conflicts
