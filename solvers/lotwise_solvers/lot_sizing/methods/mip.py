"""Any lot-sizing problem, on HiGHS.

In each period a sequenced resource takes a walk over its routes, which a flow keeps in one piece,
and which may come back to a route where a detour can pay. Quadratic costs become secants between
multiples of the lot, which are exact there. Quantities are rescaled for HiGHS, and cleaned
afterwards.
"""

from typing import Any

import numpy as np

from lotwise_solvers import highs
from lotwise_solvers.lot_sizing.formulation import FEATURES, Formulation
from lotwise_solvers.lot_sizing.presolve.conflicts import evident_conflicts, prove_infeasible
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.walks import arc_count
from lotwise_solvers.search import Search

__all__ = ["FEATURES", "misfit", "run"]

_MOST_ARCS = 300_000


def misfit(problem: Problem) -> str | None:
    if (arcs := arc_count(problem)) > _MOST_ARCS:
        return f"it would need {arcs:,} possible changeovers, and takes at most {_MOST_ARCS:,}"
    return None


def run(problem: Problem, search: Search[Problem, Plan]) -> None:
    if search.plan is None and (conflicts := evident_conflicts(problem)):
        search.prove_infeasible(conflicts)
    if search.settled or search.budget.expired:
        return
    search.say("Branching on setups")
    model = Formulation(problem)
    options: dict[str, Any] = {}
    if search.budget.iterations is not None:
        options["mip_max_nodes"] = int(min(max(search.budget.iterations_left, 1), 2**31 - 1))
    options["random_seed"] = search.options.seed % 2**31

    def take(values: np.ndarray) -> None:
        search.offer(model.plan(values))

    # What is seen along the way depends on timing, so a repeatable run takes only the outcome.
    live = search.budget.iterations is None
    while not search.settled:
        if search.plan is not None:
            model.refine(search.plan)
        outcome = highs.run(
            model.program.load(),
            search.budget,
            options=options,
            start=None if search.plan is None else model.start(search.plan),
            on_solution=take if live else None,
            on_bound=search.raise_bound if live and model.proves else None,
            enough=lambda: search.settled,
        )
        if outcome.infeasible and search.plan is None and model.proves:
            prove_infeasible(problem, search)
            return
        plan = None if outcome.values is None else model.plan(outcome.values)
        if plan is not None:
            search.offer(plan)
        if model.proves:
            search.raise_bound(outcome.bound)
        if not outcome.optimal or plan is None or search.settled:
            return
        # HiGHS has a proof and we have none: a square was too cheap, or a tolerance too wide.
        if not model.refine(plan):
            if "mip_feasibility_tolerance" in options:
                return
            options["mip_feasibility_tolerance"] = 1e-9
