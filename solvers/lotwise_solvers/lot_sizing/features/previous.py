"""A price on each lot that the previous plan lacked. Methods pay it in `Problem.fixed_charge`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lotwise_solvers.errors import Error
from lotwise_solvers.lot_sizing.features.base import Costs, LotFeature, paid
from lotwise_solvers.lot_sizing.plan import add_lots, in_turn, lot_faults, routes_by_item
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import NO_LOTS


class Previous(LotFeature):
    name = "previous"
    fields = ("previous",)

    def used(self, problem: Problem) -> bool:
        return bool(problem.change_cost.any())

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        # Lots after the horizon are ignored, so a longer plan may be given.
        if isinstance(previous := raw.get("previous"), Mapping):
            at = ("previous", "plan")
            yield from lot_faults(previous.get("plan"), "lots", at, routes_by_item(raw), None)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> Problem | None:
        if not (previous := loaded.get("previous")):
            return None
        lots = [lot for lot in previous["plan"]["lots"] if lot["period"] <= problem.periods]
        add_lots(problem, problem.previous, lots)
        near = slice(previous.get("periods"))
        problem.change_cost[:, near] = previous["change_cost"] * (problem.previous[:, near] == 0)
        if problem.lines is None:
            return None
        return replace(problem, lines=replace(problem.lines, previous=in_turn(problem, lots)[0]))

    def costs(self, problem: Problem, plan: Plan, net: np.ndarray) -> Costs:
        if self.name not in problem.features and not problem.previous.any():
            return {}
        return {"change": paid(problem.change_cost, plan > 0)}

    def relax(self, problem: Problem) -> Problem:
        return replace(problem, change_cost=problem.blank_plan())


def previous_plan(problem: Problem) -> Plan | None:
    if not problem.previous.any():
        return None
    return problem.with_lots(problem.previous, problem.lines.previous if problem.lines else NO_LOTS)
