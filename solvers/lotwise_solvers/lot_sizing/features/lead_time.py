"""Periods from making a lot to its arrival. `Problem.arrivals` applies them."""

from collections.abc import Iterator
from dataclasses import replace

from lotwise_solvers.lot_sizing.features.base import LotFeature
from lotwise_solvers.lot_sizing.findings import lot_findings
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding


class LeadTime(LotFeature):
    name = "lead_time"
    fields = ("route.lead_time",)

    def used(self, problem: Problem) -> bool:
        return bool(problem.lead_time.any())

    def lot_violations(self, problem: Problem, plan: Plan) -> Iterator[Finding]:
        late = plan * ~problem.arrives_in_time
        return lot_findings(problem, plan, "lead_time", late, "would arrive after the horizon")

    def carry(self, problem: Problem, earlier: Plan, first: int, window: Problem) -> Problem:
        in_transit = problem.arrivals(earlier)[:, first : first + window.periods]
        return replace(window, receipts=window.receipts + in_transit)
