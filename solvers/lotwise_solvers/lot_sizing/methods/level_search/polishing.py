"""The best quantities for a plan's setups by linear programming."""

from dataclasses import replace

import numpy as np

from lotwise_solvers import highs
from lotwise_solvers.budget import Budget
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.formulation import Formulation
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import lots_of


def free_to_open(problem: Problem) -> np.ndarray:
    """The cells in which a lot of any size has no setup, unless that is its family's."""
    timed = np.zeros(problem.fixed.shape, bool)
    counted = np.isfinite(problem.max_setups)[problem.use_resource]
    np.logical_or.at(timed, problem.use_route, (problem.setup_time > 0) | counted)
    ruled = (problem.fixed_charge > 0) | (problem.min_lot > 0) | (problem.lot_multiple > 0)
    return ~(timed | ruled | problem.sequenced) & np.isnan(problem.fixed)


class Quantities:
    """Lots with a multiple stay as they are. A plan from here may break a rule with a switch."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._order, totals = problem, lots_of(plan), np.asarray(plan)
        made, order = totals > 0, self._order
        opened = made | free_to_open(problem)
        if order is not None:
            opened[order[:2]] |= problem.change_cost[order[:2]] == 0
        kept = (problem.lot_multiple > 0) | ~np.isnan(problem.fixed) | ~opened
        running = problem.by_resource(problem.unit_time * totals[problem.use_route])
        blank = problem.blank_plan()
        flows = replace(
            problem,
            lines=None,
            families=None,
            capacity=problem.capacity - problem.load(plan) + running,
            max_setups=np.full(problem.capacity.shape, np.inf),
            setup_time=0 * problem.setup_time,
            setup_cost=blank,
            change_cost=blank,
            quadratic_cost=blank,
            lot_multiple=blank,
        ).fixing(np.where(kept, totals, np.nan))
        ample = totals.sum(axis=1, keepdims=True) + problem.turnover[problem.route_item]
        sizes = limits.LotRange(
            least=np.where(kept, totals, np.minimum(problem.min_lot, totals)),
            most=np.where(kept, totals, np.minimum(limits.lot_range(problem).most, ample)),
            forced=kept & made,
        )
        self._model = model = Formulation(flows, setups=1.0 * opened, cover=0, sizes=sizes)
        self.solver = model.program.load(relaxed=True)
        # With the setups fixed, the rows that tie lots to them are only bounds.
        dropped = int(model.balance.min())
        self.solver.deleteRows(dropped, np.arange(dropped, dtype=np.int32))
        self.rows = np.where(model.capacity >= 0, model.capacity - dropped, NOTHING)
        self.room, self.columns = flows.capacity, model.lot
        self.least, self.most = sizes.least / model.item_unit[problem.route_item], model.most
        there, closed = model.lot >= 0, np.zeros(totals.shape, bool)
        if families := problem.families:
            member = (families.of_route != NOTHING)[:, None]
            closed = member & ~families.active(totals)[families.of_route]
        bounds = ((bound * ~closed)[there] for bound in (self.least, self.most))
        self.solver.changeColsBounds(int(there.sum()), model.lot[there].astype(np.int32), *bounds)

    def best(self, budget: Budget) -> Plan | None:
        options = {"primal_feasibility_tolerance": 1e-9}
        values = highs.run(self.solver, budget, options=options).values
        return None if values is None else self.plan(values)

    def plan(self, values: np.ndarray) -> Plan:
        lots, order = self._model.lots(values), self._order
        if order is None:
            return lots
        sizes = np.where(self._problem.in_order[order[:2]] > 0, order.quantity, lots[order[:2]])
        return self._problem.with_lots(lots, order._replace(quantity=sizes))
