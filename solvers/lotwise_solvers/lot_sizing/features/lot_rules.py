"""The sizes that a lot may have. The MIP takes them from `presolve.limits`, as bounds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotwise_solvers.lot_sizing.features.base import LotFeature
from lotwise_solvers.lot_sizing.findings import lot_findings
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import lots_of
from lotwise_solvers.model import Finding


def _off(sizes: np.ndarray, multiple: np.ndarray) -> np.ndarray:
    step = np.where(multiple > 0, multiple, 1.0)
    return np.abs(sizes - np.rint(sizes / step) * step) * (multiple > 0)


class LotRules(LotFeature):
    name = "lot_rules"
    fields = ("route.min_lot", "route.max_lot", "route.lot_multiple")

    def used(self, problem: Problem) -> bool:
        limited = problem.max_lot.min() < np.inf
        return bool(limited or problem.min_lot.any() or problem.lot_multiple.any())

    def lot_violations(self, problem: Problem, plan: Plan) -> Iterator[Finding]:
        text = "is {amount} above its largest size"
        yield from lot_findings(problem, plan, "max_lot", plan - problem.max_lot, text)
        lines, lots = problem.lines, lots_of(plan)
        if problem.min_lot.any():
            below = (problem.min_lot - plan) * ((plan > 0) & ~problem.sequenced)
            if lines and lots:
                short = (problem.min_lot[lots[:2]] - lots.quantity) * lines.changes(lots).starts
                np.maximum.at(below, lots[:2], short)
            text = "is {amount} below its smallest size"
            yield from lot_findings(problem, plan, "min_lot", below, text)
        if problem.lot_multiple.any():
            off = _off(plan, problem.lot_multiple)
            if lots:
                np.maximum.at(off, lots[:2], _off(lots.quantity, problem.lot_multiple[lots[:2]]))
            text = "is {amount} from a multiple of its lot size"
            yield from lot_findings(problem, plan, "lot_multiple", off, text)

    def relax(self, problem: Problem) -> Problem:
        # A largest lot of 0 closes a route, which fixing the lot says as well.
        closed = (problem.max_lot == 0) & np.isnan(problem.frozen)
        return replace(
            problem,
            min_lot=problem.blank_plan(),
            lot_multiple=problem.blank_plan(),
            max_lot=np.full(closed.shape, np.inf),
            frozen=np.where(closed, 0.0, problem.frozen) if closed.any() else problem.frozen,
        )
