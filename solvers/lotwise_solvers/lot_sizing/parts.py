"""Some items of a plan, taken apart from the others."""

from dataclasses import replace

import numpy as np

from lotwise_solvers.contrast import Part
from lotwise_solvers.lot_sizing.presolve.splitting import linked_items
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import NO_LOTS, Lots, joined, lots_of

DUST = 1e-7


def in_order(problem: Problem, plan: Plan) -> Lots:
    return lots_of(problem.ordered(plan)) or NO_LOTS


def with_links(problem: Problem, items: np.ndarray, *, by_time: bool) -> np.ndarray:
    """By item: these, and those that share a line, a bill, a family or space, and perhaps time."""
    found, tight = items.copy(), np.full(len(problem.resource_ids), by_time)
    for group in linked_items(problem, tight):
        found[group] = items[group].any()
    return found


def with_components(problem: Problem, items: np.ndarray) -> np.ndarray:
    found, bill = items.copy(), problem.bill
    for entries in bill.by_level() if bill else ():
        assert bill is not None
        found[bill.component[entries[found[bill.parent[entries]]]]] = True
    return found


def with_parents(problem: Problem, items: np.ndarray) -> np.ndarray:
    found, bill = items.copy(), problem.bill
    for entries in reversed(bill.by_level()) if bill else ():
        assert bill is not None
        found[bill.parent[entries[found[bill.component[entries]]]]] = True
    return found


def moved_routes(problem: Problem, plan: Plan, other: Plan) -> np.ndarray:
    """Those whose lots differ, or follow another route on their line."""
    moved = (np.abs(plan - other) > DUST).any(axis=1)
    if problem.lines is not None:
        turns = []
        for lots in (in_order(problem, plan), in_order(problem, other)):
            columns = (*lots[:2], problem.lines.changes(lots).before, lots.quantity.round(6))
            turns.append(set(zip(*(column.tolist() for column in columns), strict=True)))
        moved[[turn[0] for turn in turns[0] ^ turns[1]]] = True
    return moved


def mixed(problem: Problem, plan: Plan, other: Plan, routes: np.ndarray) -> Plan:
    """The plan with the marked routes as in the other. Their lots keep their turn on a line."""
    totals = np.where(routes[:, None], other, plan)
    if (lines := problem.lines) is None:
        return totals
    sides, turns = [], []
    for side, kept in ((other, routes), (plan, ~routes)):
        lots = in_order(problem, side)
        cell, own = lines.of_route[lots.route] * problem.periods + lots.period, kept[lots.route]
        # A turn is the number of unmarked lots before it in its period.
        unmarked = np.append(0, np.cumsum(~routes[lots.route]))
        turns.append((unmarked[:-1] - unmarked[np.searchsorted(cell, cell)])[own])
        sides.append(lots.take(own))
    return problem.with_lots(
        totals, joined(*sides).take(np.argsort(np.concatenate(turns), kind="stable"))
    )


def holding(problem: Problem, plan: Plan, cells: np.ndarray) -> Problem:
    """The problem with the marked cells frozen as in a plan, and in its order."""
    held = problem.fixing(np.where(cells, plan, problem.fixed))
    if problem.lines is None:
        return held
    ordered = (cells & problem.sequenced) | ((problem.in_order > 0) & (plan == problem.frozen))
    lots = in_order(problem, plan)
    lines = replace(problem.lines, frozen=lots.take(ordered[lots[:2]]))
    return replace(held, in_order=ordered.astype(float), lines=lines)


def part(problem: Problem, plan: Plan, free: np.ndarray) -> Part[Problem, Plan]:
    """The free items in the time that the others leave. Those linked otherwise come along, held."""
    items = np.flatnonzero(with_links(problem, free, by_time=False))
    routes, inner = problem.routes_of(items), problem.only(items)
    inside = np.isin(np.arange(len(problem.route_ids)), routes)

    def cut(whole: Plan) -> Plan:
        return inner.with_lots(
            np.asarray(whole)[routes], in_order(problem, whole).of_routes(routes)
        )

    def put_back(own: Plan) -> Plan:
        totals, lots, rest = np.array(plan), in_order(inner, own), in_order(problem, plan)
        totals[routes] = own
        lots = lots._replace(route=routes[lots.route])
        return problem.with_lots(totals, rest.take(~inside[rest.route]), lots)

    others = mixed(problem, plan, problem.blank_plan(), inside)
    resources = [problem.resource_ids.index(name) for name in inner.resource_ids]
    starts = problem.by_resource(problem.starts(others)[problem.use_route])
    inner = replace(
        inner,
        capacity=np.maximum(inner.capacity - problem.load(others)[resources], 0),
        max_setups=np.maximum(inner.max_setups - starts[resources], 0),
    )
    if (held := ~free[items][inner.route_item]).any():
        inner = holding(inner, cut(plan), np.broadcast_to(held[:, None], inner.fixed.shape))
    return Part(inner, cut, put_back)
