"""Plans into the annealer's layout and out of it."""

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.campaign_search.annealing import list_lots
from lotwise_solvers.lot_sizing.methods.campaign_search.edits import TINY
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import Layout
from lotwise_solvers.lot_sizing.presolve.detours import without_idle_lots
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schedule import all_lots
from lotwise_solvers.lot_sizing.sequence import Lots, lots_of


def plan_of(problem: Problem, lots: Lots) -> Plan:
    """The plan of some lots on all kinds of routes, which are in running order on each line."""
    totals = lots.summed(lots.quantity, problem.fixed.shape)
    return problem.with_lots(totals, lots.take(problem.sequenced[lots.route, 0]))


def _link(problem: Problem, layout: Layout, plan: Plan) -> None:
    state, lots, periods = layout.states[0], layout.lots, problem.periods
    made, first = all_lots(problem, plan), int(state["first_lot"])
    stop, cell = first + len(made.route), made.route * periods + made.period
    lots[: max(state["stop_lot"], stop)] = 0
    lots["route"][:first] = lots["leaving"][:first] = NOTHING
    lots["period"][:first] = np.arange(first) % (periods + 1)
    new, routes = lots[first:stop], layout.routes[made.route]
    new["route"], new["period"], new["quantity"] = made
    new["leaving"], new["alive"], new["starts"] = routes["leaving"], 1, 1
    if (lines := problem.lines) and (order := lots_of(plan)):
        heads, on_lines = lots[: first - periods - 1 : periods + 1], new[: len(order.route)]
        heads["route"], heads["leaving"] = lines.initial_route, lines.initial_leaving
        on_lines["starts"], _, on_lines["time"], on_lines["cost"] = lines.changes(order)
    new["short"] = new["starts"] & (made.quantity < layout.cells["least"][cell] - TINY)
    new["frozen"] = layout.cells["in_order"][cell]
    markers = np.append(np.arange(first), routes["line"] * (periods + 1) + made.period)
    chain = np.argsort(markers, kind="stable")
    lots["after"][chain[:-1]], lots["before"][chain[1:]] = chain[1:], chain[:-1]
    layout.lot_in[:] = 0
    layout.lot_in[cell] = np.arange(first, stop)
    state["stop_lot"], state["free"] = stop, len(lots) - stop
    layout.unused[: len(lots) - stop] = np.arange(len(lots) - 1, stop - 1, -1)


def load_plan(problem: Problem, layout: Layout, plan: Plan) -> None:
    """The plan may break limits, but its totals must keep their own rules."""
    _link(problem, layout, plan)
    net, spare = problem.net_stock(plan), np.zeros(problem.periods)
    setups = problem.by_resource(problem.starts(plan)[problem.use_route])
    space = problem.space_used(net) if "warehouse" in problem.features else spare
    layout.cells["total"], layout.stock["net"] = plan.ravel(), net.ravel()
    layout.rows["load"] = np.vstack([problem.load(plan), spare, setups, space]).ravel()
    layout.rows["weight"] = 1
    layout.stock["fine"] = np.repeat(layout.items["least_fine"], problem.periods)


def current_plan(problem: Problem, layout: Layout) -> Plan:
    order = np.zeros(layout.states[0]["stop_lot"], np.int64)
    made = layout.lots[order[: list_lots(layout, order)]]
    route, period = (made[name].astype(np.int64) for name in ("route", "period"))
    return without_idle_lots(problem, plan_of(problem, Lots(route, period, tidy(made["quantity"]))))
