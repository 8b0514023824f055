"""The best quantities for a plan's setups by linear programming."""

import math
from dataclasses import replace
from typing import Any

import highspy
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
        self._rows = np.where(model.capacity >= 0, model.capacity - dropped, NOTHING)
        self._room = flows.capacity.copy()
        self._least = sizes.least / model.item_unit[problem.route_item]
        self._bound(model.lot >= 0, True)
        if families := problem.families:
            self.active = families.active(totals)
            member = (families.of_route != NOTHING)[:, None]
            self._bound(member & ~self.active[families.of_route], False)
            # A setup that a lot of a given size needs cannot be closed.
            self.needed = families.active(sizes.least)

    def _bound(self, cells: Any, opened: bool) -> None:
        columns = self._model.lot[cells]
        there = columns >= 0
        least, most = self._least[cells][there], self._model.most[cells][there]
        self.solver.changeColsBounds(
            len(least), columns[there].astype(np.int32), least * opened, most * opened
        )

    def switch(self, family: int, t: int) -> float:
        """Open or close a family's setup, and return what that costs by itself."""
        families = self._problem.families
        assert families is not None
        opened = self.active[family, t] = not self.active[family, t]
        self._bound((np.flatnonzero(families.of_route == family), t), opened)
        sign = 1 if opened else -1
        for use in np.flatnonzero(families.use_family == family):
            k = families.use_resource[use]
            self._room[k, t] -= sign * families.setup_time[use, t]
            if self._rows[k, t] != NOTHING:
                self.solver.changeRowBounds(int(self._rows[k, t]), -math.inf, self._room[k, t])
        return sign * float(families.setup_cost[family, t])

    def cost(self, cutoff: float) -> float:
        """The optimum from the last basis, or infinity as soon as it is seen to pass a cutoff."""
        self.solver.setOptionValue("objective_bound", cutoff)
        self.solver.run()
        if self.solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return math.inf
        return self.solver.getObjectiveValue()

    def promise(self, lots: np.ndarray) -> np.ndarray:
        """By family and period, what switching it might save at the last optimum's prices.

        ``lots`` is the size of a usual lot of each route, as a column.
        """
        families, solution, model = self._problem.families, self.solver.getSolution(), self._model
        assert families is not None
        price = -np.append(solution.row_dual, 0.0)[self._rows]
        closing = families.setup_cost.copy()
        np.add.at(closing, families.use_family, price[families.use_resource] * families.setup_time)
        gains = np.maximum(-np.append(solution.col_dual, 0.0)[model.lot], 0)
        gains *= lots / model.item_unit[self._problem.route_item]
        opening, member = np.zeros(closing.shape), families.of_route != NOTHING
        np.add.at(opening, families.of_route[member], gains[member])
        return np.where(self.active, closing, opening)

    def best(self, budget: Budget) -> Plan | None:
        options = {"primal_feasibility_tolerance": 1e-9, "objective_bound": math.inf}
        values = highs.run(self.solver, budget, options=options).values
        return None if values is None else self.plan(values)

    def plan(self, values: np.ndarray) -> Plan:
        lots, order = self._model.lots(values), self._order
        if order is None:
            return lots
        sizes = np.where(self._problem.in_order[order[:2]] > 0, order.quantity, lots[order[:2]])
        return self._problem.with_lots(lots, order._replace(quantity=sizes))
