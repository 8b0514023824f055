"""Pigment sequencing on HiGHS and on CP-SAT, each in a model made for just that problem.

One line makes one unit a period, and nothing may be late. The two libraries cannot share a
process, so each is imported where it is used. Both return the best cost, or inf, and a bound.
"""

import math
from itertools import pairwise

# The start-up inequalities look so many orders ahead.
_ORDERS_AHEAD = 8


def _read(plant):
    """The periods in which each product is due, its holding cost, and the changeover costs."""
    products = plant["products"]
    due = {p["id"]: [t for t, n in enumerate(p["demand"]) for _ in range(n)] for p in products}
    holding = {product["id"]: product["holding_cost"] for product in products}
    return due, holding, {(row["from"], row["to"]): row["cost"] for row in plant["changeovers"]}


def on_highs(plant, seconds):
    """The setup as a unit flow, with the start-up inequalities of van Hoesel and Kolen.

    The line may change over while idle, which gains nothing under the triangle inequality.
    """
    from benchmarks.peers.lines import Mip

    (due, holding, cost), periods, mip = _read(plant), range(plant["periods"]), Mip()
    cells = [(p, t) for p in due for t in periods]
    makes = {cell: mip.column(binary=True) for cell in cells}
    set_up = {cell: mip.column(binary=True) for cell in cells}
    stock = {(p, t): mip.column(holding[p]) for p, t in cells}
    starts = {(p, t): mip.column() for p, t in cells if t}
    flow = {(p, q, t): mip.column(cost.get((p, q), 0)) for p, t in starts for q in due}
    mip.row(1, {set_up[p, 0]: 1 for p in due}, 1)
    for p, t in cells:
        opening, demand = {stock[p, t - 1]: 1} if t else {}, due[p].count(t)
        mip.row(demand, opening | {makes[p, t]: 1, stock[p, t]: -1}, demand)
        mip.row(0, {set_up[p, t]: 1, makes[p, t]: -1}, math.inf)
        if t:
            mip.row(0, {flow[p, q, t]: 1 for q in due} | {set_up[p, t - 1]: -1}, 0)
            mip.row(0, {flow[q, p, t]: 1 for q in due} | {set_up[p, t]: -1}, 0)
            mip.row(0, {starts[p, t]: 1, flow[p, p, t]: 1, set_up[p, t]: -1}, 0)
        terms = dict(opening)
        for k, deadline in enumerate([d for d in due[p] if d >= t][:_ORDERS_AHEAD]):
            if t + k > deadline:
                break
            terms[set_up[p, t + k]] = 1
            for later in range(t + k + 1, deadline + 1):
                terms[starts[p, later]] = terms.get(starts[p, later], 0) + 1
            mip.row(k + 1, dict(terms), math.inf)
    return mip.solve(seconds)


def on_cp_sat(plant, seconds):
    """A period for each order, and a circuit through the orders."""
    from ortools.sat.python import cp_model

    (due, holding, cost), model = _read(plant), cp_model.CpModel()
    orders = [(p, k) for p in due for k in range(len(due[p]))]
    when = {(p, k): model.new_int_var(k, due[p][k], "") for p, k in orders}
    paid = [holding[p] * (due[p][k] - when[p, k]) for p, k in orders]
    model.add_all_different(when.values())
    for p in due:
        for k, following in pairwise(range(len(due[p]))):
            model.add(when[p, k] < when[p, following])
    arcs = []
    for tail, (p, k) in enumerate(orders, 1):
        arcs += [(0, tail, model.new_bool_var(""))] if k == 0 else []
        arcs += [(tail, 0, model.new_bool_var(""))] if k == len(due[p]) - 1 else []
        for head, (q, j) in enumerate(orders, 1):
            if (j == k + 1) if p == q else (k + j < due[q][j]):
                follows = model.new_bool_var("")
                model.add(when[p, k] < when[q, j]).only_enforce_if(follows)
                arcs.append((tail, head, follows))
                paid.append(cost.get((p, q), 0) * follows)
    model.add_circuit(arcs)
    model.minimize(sum(paid))
    # It starts from the plan that makes each order as late as it can, in the order of the dates.
    latest = plant["periods"]
    for p, k in sorted(orders, key=lambda order: (due[order[0]][order[1]], order))[::-1]:
        latest = min(latest - 1, due[p][k])
        model.add_hint(when[p, k], latest)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else math.inf, solver.best_objective_bound
