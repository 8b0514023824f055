"""The first periods, in which just the given runs are made. `choices` takes them off the need.

With changeovers a frozen run keeps its slot, but its size follows from what the line ran before.
So a released slot or another initial setup can add a changeover, and still leaves a plan.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_solvers import loading
from lotwise_solvers.crosschecks import past_horizon, records, whole
from lotwise_solvers.errors import Error, amount, error
from lotwise_solvers.line_schedule.features.base import LineFeature
from lotwise_solvers.line_schedule.findings import (
    as_conflict,
    differs,
    piping_findings,
    places,
    slot_finding,
)
from lotwise_solvers.line_schedule.plan import (
    Names,
    loaded_plan,
    numbered,
    plan_faults,
    second_runs,
    slot_faults,
)
from lotwise_solvers.line_schedule.problem import FREE, Plan, Problem
from lotwise_solvers.model import Finding


class FrozenRuns(LineFeature):
    name = "frozen"
    fields = ("frozen",)

    def used(self, problem: Problem) -> bool:
        return bool((problem.frozen_product != FREE).any() or (problem.frozen_piping != FREE).any())

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        frozen = raw.get("frozen")
        if not isinstance(frozen, Mapping):
            return
        count = whole(frozen.get("periods")) or 0
        yield from past_horizon(frozen, "periods", ("frozen",), periods)
        names, plan = Names.given_in(raw), frozen.get("plan")
        # Runs after the frozen periods are ignored, so a longer plan may be given.
        yield from plan_faults(plan, ("frozen", "plan"), names, None)
        yield from second_runs(plan, ("frozen", "plan"), count)
        for at, run in records(plan, "runs", ("frozen", "plan")):
            unsized = "quantity" not in run and (whole(run.get("period"), 1) or count + 1) <= count
            if unsized and len(names.options) > 1 and not frozen["plan"].get("piping"):
                yield error((*at, "quantity"), "Is required, unless the plan gives its `piping`.")
        for at, slot in records(frozen, "released", ("frozen",)):
            yield from slot_faults(slot, at, names, periods)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if not (frozen := loaded.get("frozen")):
            return
        count, given = frozen["periods"], frozen["plan"]
        plan = loaded_plan(problem, given, count)
        if given.get("piping"):
            problem.frozen_piping[:count] = plan.piping[:count]
        problem.frozen_product[:count] = plan.product[:count]
        problem.frozen_quantity[:count] = plan.quantity[:count]
        lines = numbered(problem.line_ids)
        for slot in frozen.get("released", ()):
            problem.frozen_product[slot["period"] - 1, lines[slot["line"]]] = FREE
            problem.frozen_quantity[slot["period"] - 1, lines[slot["line"]]] = 0

    def violations(self, problem: Problem, plan: Plan) -> Iterator[Finding]:
        moved = (problem.frozen_piping != FREE) & (problem.frozen_piping != plan.piping)
        why = "the frozen plan has another"
        yield from piping_findings(problem, self.name, plan.piping, moved, why)
        frozen, quantity = problem.frozen_product, problem.frozen_quantity
        changed = (frozen != plan.product) | _resized(problem, plan.piping, plan.quantity)
        for t, line in places(changed & (frozen != FREE)):
            product, size = frozen[t, line], quantity[t, line]
            name = problem.product_ids[product]
            duty = f"make {amount(size)} of {name}" if product >= 0 else "idle"
            text = f"must {duty} in period {t + 1}, as in the frozen plan"
            size = size or plan.quantity[t, line]
            yield slot_finding(problem, self.name, t, line, product, size, text)

    def options(self, problem: Problem) -> np.ndarray:
        return _slots_lost(problem) == 0

    def conflicts(self, problem: Problem, allowed: np.ndarray) -> Iterator[Finding]:
        """What the frozen runs break under the options that come closest."""
        lost, frozen = _slots_lost(problem), problem.frozen_piping
        if not lost.min(axis=0).any():
            return
        piping = np.where(frozen == FREE, lost.argmin(axis=0), frozen)
        plan, among = problem.frozen_plan(piping), problem.frozen_product != FREE
        found = list(loading.module(__package__).slot_violations(problem, plan, among))
        if not problem.daily_piping:
            changes = (frozen != FREE) & (piping != piping[0])
            found += piping_findings(problem, "piping", piping, changes, "piping is fixed")
        for finding in found:
            yield as_conflict(finding, "The frozen plan")


def resized_by_setups(problem: Problem) -> list[str]:
    """Warnings of frozen quantities that do not allow for the runs before them."""
    if problem.changeovers is None or not (problem.frozen_product >= 0).any():
        return []
    frozen, quantity = problem.frozen_product, problem.frozen_quantity
    sizes = problem.sizes_by_option(frozen) * (1 - problem.changes(frozen)[0])
    return [
        f"The frozen run of {problem.product_ids[frozen[t, line]]} on {problem.line_ids[line]} in "
        f"period {t + 1} may not make {amount(quantity[t, line])}: its size depends on what the "
        "line is set up for."
        for t, line in places(np.all(differs(sizes, quantity), axis=0))
    ]


def _resized(problem: Problem, piping: np.ndarray, made: np.ndarray) -> np.ndarray:
    """The slots in which ``made`` is not the frozen quantity, beyond what a changeover explains."""
    frozen, quantity = problem.frozen_product, problem.frozen_quantity
    resized = differs(made, quantity)
    if (rules := problem.changeovers) is not None:
        full, setups = problem.run_sizes(piping, frozen), np.arange(len(problem.package))
        for t, line in np.argwhere(resized & (frozen >= 0)).tolist():
            possible = full[t, line] * (1 - rules.between(line, setups, frozen[t, line])[0])
            resized[t, line] = differs(possible, quantity[t, line]).all()
    return resized


def _slots_lost(problem: Problem) -> np.ndarray:
    """By option and period, how many frozen slots cannot be kept. inf if another is frozen."""
    frozen = problem.frozen_product
    by_option = enumerate(problem.sizes_by_option(frozen))
    resized = (frozen >= 0) & np.array([_resized(problem, np.array([k]), s) for k, s in by_option])
    lost = (resized | problem.ruled_out(frozen)).sum(axis=2, dtype=float)
    others = np.arange(len(lost))[:, None] != problem.frozen_piping
    lost[others & (problem.frozen_piping != FREE)] = np.inf
    return problem.under_piping(lost)
