"""Which piping options the decided slots leave. Nothing else can make a schedule infeasible."""

from itertools import islice

import numpy as np

from lotwise_solvers.feature import require
from lotwise_solvers.line_schedule.features import CLASSIC, STEERING, used_by
from lotwise_solvers.line_schedule.findings import MOST_FINDINGS
from lotwise_solvers.line_schedule.problem import Problem
from lotwise_solvers.model import Finding

FEATURES = CLASSIC | STEERING | {"changeovers"}


def _narrowed(problem: Problem, allowed: np.ndarray, own: np.ndarray | None) -> np.ndarray:
    if own is None:
        return allowed
    return allowed & (own if problem.daily_piping else own.all(axis=1, keepdims=True))


def allowed_options(problem: Problem) -> np.ndarray:
    """By option and period: whether a plan can use it then."""
    require(problem.features, FEATURES, "The choice of piping")
    allowed = np.ones((len(problem.option_ids), problem.periods), dtype=bool)
    for feature in used_by(problem):
        allowed = _narrowed(problem, allowed, feature.options(problem))
    return allowed


def conflicts(problem: Problem) -> list[Finding]:
    """Why no plan exists. Empty if one does."""
    require(problem.features, FEATURES, "The search for conflicts")
    allowed = np.ones((len(problem.option_ids), problem.periods), dtype=bool)
    found: list[Finding] = []
    for feature in used_by(problem):
        found += islice(feature.conflicts(problem, allowed), MOST_FINDINGS)
        # A period that is left with no option is no fault of the later features.
        left = _narrowed(problem, allowed, feature.options(problem))
        allowed = np.where(left.any(axis=0), left, allowed)
    return found
