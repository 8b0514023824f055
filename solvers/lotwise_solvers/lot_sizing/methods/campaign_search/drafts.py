"""Plans to begin from: by dispatching rules, or from someone's earlier plan."""

import math

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.costing import cost
from lotwise_solvers.lot_sizing.methods.campaign_search import dispatching
from lotwise_solvers.lot_sizing.methods.campaign_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import row_limits
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schedule import all_lots
from lotwise_solvers.lot_sizing.sequence import Lots

_FIRST_RULE = dispatching.Rule(1.2, 0.4, 0.15, 3.0, 1.5, True)
_SECONDS_A_CELL, _MOST_RULES = 1e-7, 60


def plan_of(problem: Problem, lots: Lots) -> Plan:
    totals = lots.summed(lots.quantity, problem.fixed.shape)
    return problem.with_lots(totals, lots.take(problem.sequenced[lots.route, 0]))


def within_rules(problem: Problem, plan: Plan) -> Plan:
    """The plan with the fixed lots in their places, and every other lot of a size it may have."""
    lots = all_lots(problem, problem.ordered(plan))
    cells, totals = lots[:2], np.asarray(plan)
    most = np.where(limits.lot_range(problem).most > 0, problem.max_lot, 0)
    free = np.isnan(problem.fixed)
    share = np.minimum(np.where(free, most, problem.fixed) / np.maximum(totals, 1e-30), 1)
    quantity, step = lots.quantity * share[cells], problem.lot_multiple[cells]
    quantity = np.where(
        step > 0, np.floor(quantity / np.where(step > 0, step, 1) + 1e-9) * step, quantity
    )
    lots = lots._replace(quantity=tidy(quantity))
    made = lots.summed(lots.quantity, totals.shape)
    kept = (free | (np.abs(made - problem.fixed) < 1e-9)) & (problem.in_order == 0)
    lots = lots.take(kept[cells] & ((quantity > 0) | (problem.sequenced[lots.route, 0])))
    fixed = all_lots(problem, problem.ordered(problem.fixed_plan))
    fixed = fixed.take(~kept[fixed[:2]])
    return plan_of(problem, Lots(*map(np.concatenate, zip(fixed, lots, strict=True))))


class Dispatcher:
    def __init__(self, problem: Problem, annealer: Annealer) -> None:
        self._problem, self._annealer, layout = problem, annealer, annealer.layout
        routes, item, count = layout.routes, problem.route_item, len(problem.resource_ids) + 1
        lot, first = layout.items["usual_lot"][item], problem.first_route[:-1]
        cells = layout.cells.reshape(-1, problem.periods)[:, problem.periods // 2]
        hours = (cells["unit_time"] * lot + annealer.setup_time) / layout.rows["grain"][
            routes["line"] * problem.periods
        ]
        dearness = (cells["unit_cost"] * lot + cells["setup_cost"]) / annealer.stake + 0.3 * hours
        premium = dearness - np.minimum.reduceat(dearness, first)[item]
        loss = (problem.owing_cost + problem.safety_stock_cost).mean(axis=1) + 10 * layout.items[
            "least_fine"
        ] * (problem.min_net.max(axis=1) >= 0)
        fixed = all_lots(problem, problem.ordered(problem.fixed_plan))
        table = np.zeros(len(fixed.route), dispatching.MADE)
        table["route"], table["period"], table["quantity"] = fixed.take(
            np.argsort(fixed.period, kind="stable")
        )
        self._room = np.minimum(row_limits(problem), 1e100)
        self._room[: count - 1] -= problem.by_resource(
            problem.fixed_plan[problem.use_route] * problem.unit_time
        )
        self._room[-1] -= problem.space_used(problem.settled_net)
        by_line = np.argsort(routes["line"], kind="stable")
        self._orders = dispatching.Orders(
            np.searchsorted(routes["line"][by_line], np.arange(count + 1)),
            by_line,
            premium < 0.02,
            0.5 * np.log(1e-9 + loss[item] * lot / (hours + 0.05)),
            premium,
            table,
            problem.settled_net,
            self._room.ravel().copy(),
            *dispatching.workspace(len(first), count, len(item)),
            np.zeros(problem.fixed.size + len(table), dispatching.MADE),
        )

    def plan(self, rule: dispatching.Rule) -> Plan:
        problem, orders = self._problem, self._orders
        orders.room[:], orders.needs[:], orders.setups[:] = (
            self._room.ravel(),
            0,
            (NOTHING, NOTHING, 0),
        )
        if lines := problem.lines:
            orders.setups["route"][:-1], orders.setups["leaving"][:-1] = (
                lines.initial_route,
                lines.initial_leaving,
            )
        made = orders.made[
            : dispatching.dispatch(self._annealer.layout, orders, rule, self._annealer.stake)
        ]
        return plan_of(
            problem, Lots(made["route"].copy(), made["period"].copy(), tidy(made["quantity"]))
        )

    def best(self, control: SearchControl, seconds: float) -> Plan:
        """The best plan of some rules, each a random change of the best so far."""
        problem, end, rule = self._problem, control.now + seconds, _FIRST_RULE
        best, best_rule, least = problem.fixed_plan, rule, (math.inf, math.inf)
        for _ in range(_MOST_RULES):
            began, plan = control.now, self.plan(rule)
            costing = cost(problem, plan)
            control.spend(2e-4 + _SECONDS_A_CELL * problem.fixed.size)
            short = (
                np.maximum(problem.min_net - problem.net_stock(plan), 0)
                if costing.violations
                else 0
            )
            if (
                merit := (
                    float(np.sum(short / self._annealer.layout.items["usual_lot"][:, None])),
                    costing.cost,
                )
            ) < least:
                best, best_rule, least = plan, rule, merit
            if 2 * control.now - began > end or control.over:
                break
            factors = np.exp(
                control.rng.normal(0, [0.25, 0.5, 0.7, 0.5, 0.5]) * (control.rng.random(5) < 0.6)
            )
            rule = dispatching.Rule(
                *(factors * best_rule[:5]).tolist(),
                best_rule.frugal ^ bool(control.rng.random() < 0.2),
            )
        self.rule = best_rule
        return best
