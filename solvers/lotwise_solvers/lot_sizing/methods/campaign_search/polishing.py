"""The best quantities for a plan's starts, by one LP."""

from dataclasses import replace

import numpy as np

from lotwise_solvers import highs
from lotwise_solvers.budget import Budget
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.formulation import Formulation
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import lots_of
from lotwise_solvers.lot_sizing.walks import shared_out


def _set_up(problem: Problem, plan: Plan) -> np.ndarray:
    """Where a route can make something without a further start."""
    ready = problem.starts(plan) > 0
    if (lines := problem.lines) and (lots := lots_of(plan)):
        periods = np.arange(problem.periods)
        for line in lines.used:
            own = lots.take(lines.of_route[lots.route] == line)
            carried = np.append(lines.initial_route[line], own.route)[
                np.searchsorted(own.period, periods)
            ]
            ready[carried[carried != NOTHING], periods[carried != NOTHING]] = True
    return ready


def polished(problem: Problem, plan: Plan, budget: Budget) -> Plan | None:
    """The plan may break limits. Lots that have a multiple stay as they are."""
    starts, totals = problem.starts(plan), np.asarray(plan)
    held = np.where(problem.lot_multiple > 0, totals, problem.fixed)
    ready = _set_up(problem, plan) & problem.arrives_in_time
    ready &= (problem.change_cost == 0) | (totals > 0)
    enough = np.maximum(limits.needed(problem), least := problem.min_lot * starts)
    most = np.where(np.isnan(held), np.minimum(problem.max_lot, enough) * ready, held)
    setting_up = problem.load(plan) - problem.by_resource(
        totals[problem.use_route] * problem.unit_time
    )
    linear = replace(
        problem.fixing(held),
        lines=None,
        capacity=problem.capacity - setting_up,
        max_setups=np.full(problem.capacity.shape, np.inf),
        setup_time=np.zeros(problem.setup_time.shape),
    )
    sizes = limits.LotRange(least=np.where(np.isnan(held), least, held), most=most, forced=held > 0)
    model = Formulation(linear, setups=1.0 * (most > 0), cover=0, sizes=sizes)
    options = {"primal_feasibility_tolerance": 1e-9}
    values = highs.run(model.program.load(relaxed=True), budget, options=options).values
    if values is None:
        return None
    totals = model.lots(values)
    if not (problem.lines and (lots := lots_of(plan))):
        return totals
    visits = problem.lines.changes(lots).starts | (problem.in_order[lots[:2]] > 0)
    return shared_out(problem, lots.take(visits), totals)
