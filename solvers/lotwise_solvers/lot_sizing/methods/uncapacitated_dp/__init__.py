"""Uncapacitated lot sizing (Wagner–Whitin): items that no limit on lots binds, one by one.

Between two periods that end without stock, a single lot serves all demand, some of it late and the
rest from stock. Toledo and Shiguemoto turn that into an O(mT²) recursion for m production centers
and T periods. Written with prefix sums, both of its choices are minima over straight lines, so
lower envelopes bring it to O(mT log T).

Stock limits and soft safety stock break the single-lot property. Such items take an O(mT²)
recursion whose states are the kinks of the stock cost.
"""

import math
from dataclasses import dataclass

import numpy as np

from lotwise_solvers import loading
from lotwise_solvers.arrays import plain, tidy
from lotwise_solvers.budget import Budget
from lotwise_solvers.errors import shown
from lotwise_solvers.lot_sizing.features import STEERING
from lotwise_solvers.lot_sizing.findings import denoised
from lotwise_solvers.lot_sizing.methods.uncapacitated_dp import envelope
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.presolve.conflicts import evident_conflicts, prove_infeasible
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.search import PROOF_GAP, Search

# The recursions account for these.
EXACT = STEERING | {
    *("backlog", "safety_stock", "soft_safety_stock", "max_inventory", "lead_time", "frozen")
}
# These it takes only where `misfit` shows that they cannot bind.
FEATURES = EXACT | {"lot_rules", "capacity", "max_setups"}
# Without these, netting loses nothing.
_BEYOND_NETTING = {"backlog", "soft_safety_stock", "max_inventory"}

_MOST_ROWS = 5000
# Up to here the quadratic recursion's table is small, whatever the data.
_SHORT_HORIZON = 3000


@dataclass(frozen=True, kw_only=True)
class Netted:
    """Net requirements: demand and hard safety stock, less stock, receipts and fixed lots."""

    served: np.ndarray
    may_be_late: np.ndarray
    may_stay_owed: np.ndarray
    # Whether netting loses nothing, so that the envelope applies.
    exact: np.ndarray


def net_out(problem: Problem) -> Netted:
    owing = np.isinf(problem.min_net)
    late = owing.any(axis=1)
    lack = np.maximum(np.maximum(problem.min_net, 0) - problem.settled_net, 0)
    served = np.zeros((len(lack), problem.periods + 1))
    np.maximum.accumulate(lack, axis=1, out=served[:, 1:])
    # Stock of 0.3 meets demands of 0.1 and 0.2. What floats leave over must not take a setup.
    rises = served[:, 1:] - served[:, :-1]
    if (noisy := (rises > 0) & (rises < 1e-15 * (problem.turnover + served[:, -1:]))).any():
        np.maximum.accumulate(served[:, 1:] * ((rises > 0) & ~noisy), axis=1, out=served[:, 1:])
    exact = problem.min_net.min(axis=1) >= 0
    if late.any():
        floor = problem.min_net[:, -1]
        plain_backlog = owing[:, :-1].all(axis=1) & (owing[:, -1] | (floor == 0))
        exact |= late & plain_backlog & (served[:, 1:] - lack <= 1e-9).all(axis=1)
    if "soft_safety_stock" in problem.features:
        exact &= ~(problem.safety_stock * problem.safety_stock_cost).any(axis=1)
    if "max_inventory" in problem.features:
        exact &= np.isinf(problem.max_inventory).all(axis=1)
    return Netted(served=served, may_be_late=late, may_stay_owed=owing[:, -1].copy(), exact=exact)


def ruled_routes(problem: Problem) -> np.ndarray:
    """Whether each route has a rule for its lots that could bind."""
    ruled = (problem.min_lot > 0) | (problem.lot_multiple > 0)
    if np.isfinite(problem.max_lot).any():
        ruled |= (problem.max_lot > 0) & (problem.max_lot < limits.needed(problem))
    return np.logical_or.reduce(ruled, axis=1)


def too_long(problem: Problem) -> np.ndarray:
    """Whether each item needs the quadratic recursion, on more periods than that can hold."""
    long = np.zeros(len(problem.item_ids), bool)
    if problem.periods > _SHORT_HORIZON and problem.features & _BEYOND_NETTING:
        levels = loading.module("lotwise_solvers.lot_sizing.methods.uncapacitated_dp.levels")
        for item in np.flatnonzero(~net_out(problem).exact):
            long[item] = len(levels.kinks(problem, item)) * problem.periods > levels.MOST_CELLS
    return long


def misfit(problem: Problem) -> str | None:
    if (tight := limits.tight_resources(problem)).any():
        resource = shown(problem.resource_ids[tight.argmax()])
        return f"the capacity or max_setups of resource {resource} could bind"
    if (ruled := ruled_routes(problem)).any():
        item = problem.item_ids[problem.route_item[ruled.argmax()]]
        return f"item {shown(item)} has a min_lot, lot_multiple or max_lot"
    if (long := too_long(problem)).any():
        item = problem.item_ids[long.argmax()]
        return f"item {shown(item)} has stock rules that need too much memory at this horizon"
    return None


@dataclass(frozen=True, kw_only=True)
class Optimum:
    plan: Plan
    # The recursions' own value, and how far rounding may have moved it.
    objective: float
    noise: float

    @property
    def precise(self) -> bool:
        return self.noise <= PROOF_GAP / 2 * self.objective

    @property
    def bound(self) -> float:
        return self.objective if self.precise else self.objective - self.noise


def optimum(problem: Problem, budget: Budget) -> Optimum | None:
    """The optimum under the features in `EXACT`. None if there is none, or no time."""
    netted, plan = net_out(problem), problem.fixed_plan.copy()
    allowed = np.isnan(problem.fixed) & (problem.max_lot > 0)
    fixed_charge = np.where(allowed, problem.fixed_charge, np.inf)
    costs = np.zeros(len(problem.item_ids))
    envelope.plan_items(
        np.flatnonzero(netted.exact),
        netted.served,
        problem.holding_cost,
        problem.owing_cost,
        netted.may_be_late,
        netted.may_stay_owed,
        problem.first_route,
        fixed_charge,
        problem.unit_cost,
        problem.lead_time,
        plan,
        costs,
    )
    if np.isinf(costs).any():
        return None
    spare = np.maximum(denoised(problem, problem.settled_net + netted.served[:, 1:]), 0)
    costs += np.einsum("it,it->i", problem.holding_cost, spare)
    noise = _noise(problem, netted)
    # Prefix sums lose the digits that decide between two plans when a huge cost means "never".
    blurred = (noise > PROOF_GAP / 100 * costs) & (problem.periods <= _SHORT_HORIZON)
    for done, item in enumerate(np.flatnonzero(~netted.exact | blurred)):
        if done and budget.expired:
            return None
        levels = loading.module(f"{__name__}.levels")
        costs[item], noise[item] = levels.plan_item(problem, item, fixed_charge, plan), 0
        if costs[item] == np.inf:
            return None
    return Optimum(plan=tidy(plan), objective=problem.sunk_cost + costs.sum(), noise=noise.sum())


def _noise(problem: Problem, netted: Netted) -> np.ndarray:
    """By item, the rounding error of the envelope's prefix sums."""
    rates = (problem.holding_cost + problem.owing_cost).sum(axis=1)
    rates += np.maximum.reduceat(problem.unit_cost.max(axis=1), problem.first_route[:-1])
    return 4e-16 * math.sqrt(problem.periods) * rates * netted.served[:, -1]


def run(problem: Problem, search: Search[Problem, Plan]) -> None:
    if found := optimum(problem, search.budget):
        search.message = "Solved by dynamic programming"
        if found.precise:
            search.offer_optimum(found.plan, found.objective)
        else:
            search.offer(found.plan)
            search.raise_bound(found.bound)
        # The recursions take fixed lots as given, even those that break a rule.
        if search.plan is None and (conflicts := evident_conflicts(problem)):
            search.prove_infeasible(conflicts)
    elif search.plan is None and not search.budget.expired:
        prove_infeasible(problem, search)
    explain(problem, search)


def explain(problem: Problem, search: Search[Problem, Plan]) -> None:
    if search.options.explain and search.plan is not None:
        search.explanation["lots"] = _reach_of_lots(problem, search.plan)


def _reach_of_lots(problem: Problem, plan: Plan) -> list[dict[str, object]]:
    """Each lot, with the stock that it meets and the stock that it leaves."""
    routes, periods = (part[:_MOST_ROWS] for part in np.nonzero(plan))
    items = problem.route_item[routes]
    net = np.column_stack([problem.initial_inventory, problem.net_stock(plan)])
    arrivals = periods + problem.lead_time[routes]
    columns = {
        "item": [problem.item_ids[i] for i in items],
        "route": [problem.route_ids[r] for r in routes],
        "period": (periods + 1).tolist(),
        "quantity": plain(plan[routes, periods]),
        "stock_before": plain(net[items, arrivals]),
        "stock_after": plain(net[items, arrivals + 1]),
        "setup_cost": plain(problem.setup_cost[routes, periods]),
        "unit_cost": plain(problem.unit_cost[routes, periods]),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
