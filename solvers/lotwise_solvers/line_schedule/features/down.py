"""Periods in which a line cannot run. They are taken out of `Problem.can_run`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_solvers.line_schedule.features.base import LineFeature, lines_of
from lotwise_solvers.line_schedule.findings import places, slot_finding
from lotwise_solvers.line_schedule.problem import Plan, Problem
from lotwise_solvers.model import Finding


class Down(LineFeature):
    name = "down"
    fields = ("line.down",)

    def used(self, problem: Problem) -> bool:
        return bool(problem.down.any())

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        for option, number, line in lines_of(problem, loaded):
            if "down" in line:
                outages = line["down"].astype(np.int64)
                problem.down[option, outages[outages <= problem.periods] - 1, number] = True

    def slot_violations(self, problem: Problem, plan: Plan, among: np.ndarray) -> Iterator[Finding]:
        down = problem.down[plan.piping, np.arange(problem.periods)]
        for t, line in places(among & down & (plan.product >= 0)):
            product, size = plan.product[t, line], plan.quantity[t, line]
            text = f"is down in period {t + 1}, so it cannot run {problem.product_ids[product]}"
            yield slot_finding(problem, self.name, t, line, product, size, text)
