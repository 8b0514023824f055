"""The table of best lots that the recursion fills, and what is read from it."""

from typing import Any

import numpy as np

from lotwise_solvers.arrays import number, tidy
from lotwise_solvers.lot_sizing.findings import stock_noise
from lotwise_solvers.lot_sizing.methods.stock_dp import recursion
from lotwise_solvers.lot_sizing.methods.stock_dp.grid import Grid
from lotwise_solvers.lot_sizing.problem import Plan, Problem


class Policy:
    """Filled from the last stage to the first. ``to_go`` belongs to ``stage``."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem, self.grid = problem, grid
        self.offsets = np.concatenate([[0], np.cumsum(grid.widths[:-1])])
        self.lots = np.zeros(self.offsets[-1], np.int32)
        self.stage = len(grid.sizes)
        self.to_go = np.zeros(grid.widths[-1])
        terms = (
            problem.settled_net,
            problem.holding_cost,
            problem.owing_cost,
            problem.safety_stock,
            problem.safety_stock_cost,
        )
        self._stock_terms = np.column_stack([term[0] for term in terms])

    def sweep_to(self, stage: int) -> None:
        grid = self.grid
        self.to_go = recursion.sweep(
            stage,
            self.stage,
            self.to_go,
            grid.step,
            stock_noise(self.problem, 0)[0],
            grid.low,
            grid.high,
            grid.sizes,
            grid.prices,
            self._stock_terms,
            self.offsets,
            self.lots,
        )
        self.stage = stage

    def plan(self) -> Plan:
        problem = self.problem
        path = recursion.follow(self.grid.low, self.offsets, self.lots)
        stages = np.flatnonzero(path)
        arrivals, routes = np.divmod(stages, len(problem.route_ids))
        plan = problem.fixed_plan.copy()
        plan[routes, arrivals - problem.lead_time[routes]] = path[stages] * self.grid.step
        return tidy(plan)

    def rows(self, most: int) -> list[dict[str, Any]]:
        """The present period's best lot and cost to go, for evenly spaced opening stocks."""
        problem, grid, routes = self.problem, self.grid, len(self.problem.route_ids)
        period = self.stage // routes
        states = np.flatnonzero(np.isfinite(self.to_go))
        states = states[:: max(-(-(len(states) - 1) // (most - 1)), 1)]
        totals = grid.low[self.stage] + states
        base = problem.settled_net[0, period - 1] if period else problem.initial_inventory[0]
        opening = base + totals * grid.step

        frozen = problem.fixed_plan
        fixed = (frozen > 0) * problem.fixed_charge
        fixed += frozen * (problem.unit_cost + problem.quadratic_cost * frozen)
        to_go = self.to_go[states] + problem.by_arrival(fixed)[:, period:].sum()
        if not period:
            to_go += problem.opening_cost[0]
        elif problem.holding_on_opening:
            to_go += problem.holding_cost[0, period - 1] * np.maximum(opening, 0)

        lots = []
        for stage, settled in enumerate(problem.by_arrival(frozen)[:, period], self.stage):
            steps = self.lots[self.offsets[stage] + totals - grid.low[stage]]
            totals = totals + steps
            lots.append(steps * grid.step + settled)
        columns = {"opening_stock": opening, "lot": sum(lots)}
        if routes > 1:
            columns |= {
                f"lot on {id}": lot for id, lot in zip(problem.route_ids, lots, strict=True)
            }
        columns["cost_to_go"] = to_go
        return [
            {"period": period + 1} | dict(zip(columns, map(number, row), strict=True))
            for row in zip(*columns.values(), strict=True)
        ]
