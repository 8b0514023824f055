"""A price on each run that the previous plan lacked. Methods pay it in `Problem.run_cost`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_solvers.errors import Error
from lotwise_solvers.line_schedule.features.base import Costs, LineFeature
from lotwise_solvers.line_schedule.plan import Names, loaded_plan, plan_faults, second_runs
from lotwise_solvers.line_schedule.problem import FREE, Plan, Problem


class PreviousRuns(LineFeature):
    name = "previous"
    fields = ("previous",)

    def used(self, problem: Problem) -> bool:
        return bool(problem.change_cost.any())

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        # Runs after the horizon are ignored, so a longer plan may be given.
        if isinstance(previous := raw.get("previous"), Mapping):
            plan, at = previous.get("plan"), ("previous", "plan")
            yield from plan_faults(plan, at, Names.given_in(raw), None)
            yield from second_runs(plan, at, periods or 0)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if previous := loaded.get("previous"):
            plan = loaded_plan(problem, previous["plan"], problem.periods)
            problem.previous_product[:] = plan.product
            if previous["plan"].get("piping"):
                problem.previous_piping[:] = plan.piping
            problem.change_cost[: previous.get("periods")] = previous["change_cost"]

    def costs(self, problem: Problem, plan: Plan, releases: np.ndarray, net: np.ndarray) -> Costs:
        if problem.previous_product[0, 0] == FREE:
            return {}
        paid = problem.run_costs(plan.product)
        for t, line, product, _ in plan.doubled:
            paid[t] += problem.run_cost(t, line, product)
        return {"change": paid}


def previous_plan(problem: Problem) -> Plan | None:
    """The previous plan, if it has runs. Without piping, under the option that fits most."""
    product, piping = problem.previous_product, problem.previous_piping
    if not (product >= 0).any():
        return None
    if piping[0] == FREE:
        piping = problem.under_piping(problem.ruled_out(product).sum(axis=2)).argmin(axis=0)
    return problem.plan_of(piping.copy(), product.copy())
