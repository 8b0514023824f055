"""Every line that can run must."""

from collections.abc import Iterator

import numpy as np

from lotwise_solvers.line_schedule.features.base import LineFeature
from lotwise_solvers.line_schedule.findings import places, slot_finding
from lotwise_solvers.line_schedule.problem import IDLE, Plan, Problem
from lotwise_solvers.model import Finding


class NoIdling(LineFeature):
    name = "no_idling"
    fields = ("allow_idle",)

    def used(self, problem: Problem) -> bool:
        return not problem.allow_idle

    def slot_violations(self, problem: Problem, plan: Plan, among: np.ndarray) -> Iterator[Finding]:
        can_run = problem.can_run[plan.piping, np.arange(problem.periods)]
        for t, line in places(among & can_run & (plan.product < 0)):
            text = f"is idle in period {t + 1}, but every line must run"
            yield slot_finding(problem, "allow_idle", t, line, IDLE, 0, text)
