"""Each line's lots as a linked list through all periods, and what their starts cost."""

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import Record
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import uniform
from lotwise_solvers.lot_sizing.methods.level_search.journal import add_load
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inlined, inner_kernel
from lotwise_solvers.lot_sizing.methods.level_search.plant import (
    FAR,
    MOST_CHANGES,
    Plant,
)


@inlined
def head(p: Plant, line: int, t: int) -> int:
    return p.run[0].heads + line * (p.cell.shape[1] + 1) + t


@inlined
def _changing(p: Plant, n: int) -> Record:
    run = p.run[0]
    p.old_node[min(run.nodes, MOST_CHANGES - 1)] = p.node[n]
    run.nodes = min(run.nodes + 1, MOST_CHANGES)
    return p.node[n]


@inlined
def setup_at(p: Plant, n: int) -> int:
    """The node that the line is set up by once it has passed this one."""
    while n >= p.run[0].heads and p.node[n].period > 0:
        n = p.node[n].before
    return n


@inlined
def next_lot(p: Plant, n: int) -> int:
    n = p.node[n].after
    while n >= p.run[0].heads:
        n = p.node[n].after
    return n


@inlined
def _changeover(p: Plant, before: Record, r: int) -> tuple[float, float]:
    if before.route == r or before.leaving == NOTHING:
        return 0.0, 0.0
    entry = before.leaving + p.route[r].entering
    return p.change[entry, 0], p.change[entry, 1]


@inner_kernel
def _recharge(p: Plant, n: int) -> None:
    """Charge a node for its start, given the one before it."""
    node = _changing(p, n)
    r, t, starts, time, cost = node.route, node.period, 0, 0.0, 0.0
    if node.listed:
        before = p.node[setup_at(p, node.before)]
        if before.route != r:
            time, cost = _changeover(p, before, r)
            starts, cost = 1, cost + p.cell[r, t].start + node.must_continue * p.run[0].barrier
    route = p.route[r]
    p.run[0].delta += cost - node.cost
    add_load(p, route.line, t, time - node.time)
    if starts != node.starts:
        for u in range(route.use, route.uses_end):
            add_load(p, p.use[u, t].resource, t, (starts - node.starts) * p.use[u, t].setup)
    node.starts, node.time, node.cost = starts, time, cost


@inner_kernel
def link(p: Plant, n: int, before: int) -> None:
    node, after = _changing(p, n), p.node[before].after
    node.before, node.after, node.listed = before, after, 1
    _changing(p, before).after = n
    _changing(p, after).before = n
    _recharge(p, n)
    following = next_lot(p, n)
    if following != NOTHING:
        _recharge(p, following)


@inner_kernel
def unlink(p: Plant, n: int) -> None:
    node, following = _changing(p, n), next_lot(p, n)
    _changing(p, node.before).after = node.after
    _changing(p, node.after).before = node.before
    node.listed = 0
    _recharge(p, n)
    if following != NOTHING:
        _recharge(p, following)


@inlined
def _step_cost(p: Plant, before: Record, node: Record, worth: float) -> float:
    if before.route == node.route:
        return 0.0
    time, cost = _changeover(p, before, node.route)
    setup = p.use[p.route[node.route].use, node.period].setup
    return cost + p.cell[node.route, node.period].start + worth * (time + setup)


@inner_kernel
def best_place(p: Plant, n: int) -> int:
    """The node after which another adds least to its period's changeovers."""
    node = p.node[n]
    line = p.route[node.route].line
    at, slot = head(p, line, node.period), p.slot[line, node.period]
    worth = slot.weight * (1.0 if slot.load > 0.9 * slot.capacity else 0.01)
    best, least = at, FAR
    while True:
        before, following = p.node[setup_at(p, at)], next_lot(p, at)
        cost = _step_cost(p, before, node, worth)
        if following != NOTHING:
            after = p.node[following]
            cost += _step_cost(p, node, after, worth) - _step_cost(p, before, after, worth)
        cost = cost * (1 + 1e-3 * uniform(p.run[0]))
        if cost < least:
            best, least = at, cost
        at = p.node[at].after
        if at >= p.run[0].heads:
            return best
