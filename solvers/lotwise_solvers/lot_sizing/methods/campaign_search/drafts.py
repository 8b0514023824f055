"""Plans to begin from: by dispatching rules, or from someone's earlier plan."""

import math

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.costing import cost
from lotwise_solvers.lot_sizing.methods.campaign_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.campaign_search.dispatching import (
    MADE,
    Orders,
    Rule,
    dispatch,
    workspace,
)
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import row_limits
from lotwise_solvers.lot_sizing.methods.campaign_search.plans import plan_of
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.methods.decomposition.plant import UNLIMITED
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schedule import all_lots
from lotwise_solvers.lot_sizing.sequence import Lots, joined

_FIRST_RULE = Rule(0.95, 0.25, 0.15, 4.0, 1.5, True)
# How far the logarithm of each of its numbers strays in a try.
_SPREAD = (0.25, 0.5, 0.7, 0.5, 0.5)
_SECONDS_A_CELL, _MOST_RULES = 1e-7, 30


def _fixed_lots(problem: Problem) -> Lots:
    return all_lots(problem, problem.ordered(problem.fixed_plan))


def within_rules(problem: Problem, plan: Plan) -> Plan:
    """The plan with the fixed lots in their places, and no other lot larger than it may be."""
    lots, free = all_lots(problem, problem.ordered(plan)), np.isnan(problem.fixed)
    cells = lots[:2]
    most = np.where(
        free, np.where(limits.lot_range(problem).most > 0, problem.max_lot, 0), problem.fixed
    )
    quantity = lots.quantity * np.minimum(
        most[cells] / np.maximum(np.asarray(plan)[cells], 1e-30), 1
    )
    step = problem.lot_multiple[cells]
    whole = np.floor(quantity / np.where(step > 0, step, 1) + 1e-9) * step
    lots = lots._replace(quantity=tidy(np.where(step > 0, whole, quantity)))
    as_fixed = np.abs(lots.summed(lots.quantity, free.shape) - problem.fixed) < 1e-9
    kept, fixed = (free | as_fixed) & (problem.in_order == 0), _fixed_lots(problem)
    return plan_of(problem, joined(fixed.take(~kept[fixed[:2]]), lots.take(kept[cells])))


def _appeal(problem: Problem, annealer: Annealer) -> tuple[np.ndarray, np.ndarray]:
    """By route, the log of what its time saves, and how many stakes dearer than the best it is."""
    layout, item, periods = annealer.layout, problem.route_item, problem.periods
    lot, cells = layout.items["usual_lot"][item], layout.cells[periods // 2 :: periods]
    grain = layout.rows["grain"][layout.routes["line"] * periods]
    time = (cells["unit_time"] * lot + annealer.setup_time) / grain
    dearness = (cells["unit_cost"] * lot + cells["setup_cost"]) / annealer.stake + 0.3 * time
    loss = (problem.owing_cost + problem.safety_stock_cost).mean(axis=1)
    loss += 10 * layout.items["least_fine"] * (problem.min_net.max(axis=1) >= 0)
    premium = dearness - np.minimum.reduceat(dearness, problem.first_route[:-1])[item]
    return 0.5 * np.log(1e-9 + loss[item] * lot / (time + 0.05)), premium


class Dispatcher:
    def __init__(self, problem: Problem, annealer: Annealer) -> None:
        self._problem, self._annealer, count = problem, annealer, len(problem.resource_ids)
        lots, line = _fixed_lots(problem), annealer.layout.routes["line"]
        fixed = np.zeros(len(lots.route), MADE)
        by_period = np.argsort(lots.period, kind="stable")
        fixed["route"], fixed["period"], fixed["quantity"] = lots.take(by_period)
        room = np.minimum(row_limits(problem), UNLIMITED)
        room[:count] -= problem.by_resource(
            problem.fixed_plan[problem.use_route] * problem.unit_time
        )
        room[-1] -= problem.space_used(problem.settled_net)
        self._room, by_line = room.ravel(), np.argsort(line, kind="stable")
        urgency, premium = _appeal(problem, annealer)
        needs, setups, bids, rested = workspace(len(problem.item_ids), count + 1, len(line))
        self._orders = Orders(
            first_route=np.searchsorted(line[by_line], np.arange(count + 2)),
            routes=by_line,
            best=premium < 0.02,
            urgency=urgency,
            premium=premium,
            fixed=fixed,
            net=problem.settled_net,
            room=self._room.copy(),
            needs=needs,
            setups=setups,
            bids=bids,
            rested=rested,
            made=np.zeros(problem.fixed.size + len(fixed), MADE),
        )

    def plan(self, rule: Rule) -> Plan:
        problem, orders, annealer = self._problem, self._orders, self._annealer
        orders.room[:], orders.needs[:], orders.rested[:] = self._room, 0, 0
        orders.setups[:] = NOTHING, NOTHING, 0
        if lines := problem.lines:
            orders.setups["route"][:-1] = lines.initial_route
            orders.setups["leaving"][:-1] = lines.initial_leaving
        made = orders.made[: dispatch(annealer.layout, orders, rule, annealer.stake)]
        return plan_of(problem, Lots(made["route"], made["period"], tidy(made["quantity"])))

    def _merit(self, plan: Plan) -> tuple[bool, float, float]:
        """Less is better: whether it breaks a rule, the usual lots that it is short, its cost."""
        problem, costing = self._problem, cost(self._problem, plan)
        if not costing.violations:
            return False, 0.0, costing.cost
        short = np.maximum(problem.min_net - problem.net_stock(plan), 0).sum(axis=1)
        return True, float((short / self._annealer.layout.items["usual_lot"]).sum()), costing.cost

    def best(self, control: SearchControl, seconds: float) -> Plan:
        """The best plan of some rules, each a random change of the best so far."""
        end, rng, best = control.now + seconds, control.rng, self._problem.fixed_plan
        rule, best_rule, least = _FIRST_RULE, _FIRST_RULE, (True, math.inf, math.inf)
        for _ in range(_MOST_RULES):
            began, plan = control.now, self.plan(rule)
            if (merit := self._merit(plan)) < least:
                best, best_rule, least = plan, rule, merit
            control.spend(2e-4 + _SECONDS_A_CELL * plan.size)
            if 2 * control.now - began > end or control.over:
                break
            factors = np.exp(rng.normal(0, _SPREAD) * (rng.random(len(_SPREAD)) < 0.6))
            frugal = best_rule.frugal ^ bool(rng.random() < 0.2)
            rule = Rule._make([*(factors * best_rule[:-1]).tolist(), frugal])
        return best
