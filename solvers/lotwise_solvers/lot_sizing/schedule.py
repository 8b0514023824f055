"""Each resource's work in order, with the time at which each lot begins and ends."""

from itertools import pairwise
from typing import Any

import numpy as np

from lotwise_solvers.arrays import plain
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.problem import Plan, Problem, ranges
from lotwise_solvers.lot_sizing.sequence import NO_LOTS, Changes, Lots, joined, lots_of


def all_lots(problem: Problem, plan: Plan) -> Lots:
    """The lots on lines in their order, and then the others by period."""
    period, route = np.nonzero((plan if problem.lines is None else plan * ~problem.sequenced).T)
    return joined(lots_of(plan) or NO_LOTS, Lots(route, period, np.asarray(plan)[route, period]))


def running_sums(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Sums that begin afresh wherever the group changes."""
    sums = np.cumsum(values, dtype=np.longdouble)
    first = np.maximum.accumulate(np.arange(len(group)) * (np.diff(group, prepend=-1) != 0))
    return (sums - (sums - values)[first]).astype(float)


def schedule(problem: Problem, plan: Plan, lots: Lots) -> dict[str, list[dict[str, Any]]]:
    """A resource that is not sequenced has no order of its own, and takes that of ``lots``."""
    lines, on_lines = problem.lines, lots_of(plan) or NO_LOTS
    uses = ranges(problem.first_use, lots.route)
    lot = np.repeat(np.arange(len(lots.route)), np.diff(problem.first_use)[lots.route])
    order = np.lexsort((lots.period[lot], problem.use_resource[uses]))
    uses, lot = uses[order], lot[order]
    (route, period, quantity), resource = lots.take(lot), problem.use_resource[uses]
    setup, changing = problem.setup_time[uses, period], np.zeros(0, int)
    if lines is not None:
        changes = lines.changes(on_lines)
        starts = np.append(changes.starts, np.ones(len(lots.route), bool))[lot]
        changing = np.flatnonzero(starts & (lines.of_route[route] == resource))
        changes = Changes(*(values[lot[changing]] for values in changes))
        setup *= starts
        setup[changing] += changes.time
    length = setup + quantity * problem.unit_time[uses, period]
    end = running_sums(length, cell := resource * problem.periods + period)
    start = np.roll(end, 1) * (np.diff(cell, prepend=-1) == 0)
    items, routes = [problem.item_ids[i] for i in problem.route_item.tolist()], problem.route_ids
    columns = ((period + 1).tolist(), route.tolist(), *map(plain, (quantity, setup, start, end)))
    work = [
        {
            "period": t,
            "item": items[r],
            "route": routes[r],
            "quantity": size,
            "setup_time": setting_up,
            "start": begins,
            "end": ends,
        }
        for t, r, size, setting_up, begins, ends in zip(*columns, strict=True)
    ]
    if lines is not None:
        taken = (changing.tolist(), changes.before, plain(changes.time), plain(changes.cost))
        for k, before, time, cost in zip(*taken, strict=True):
            item = lines.initial_item[resource[k]] if before == NOTHING else items[before]
            if item is not None:
                work[k]["changeover"] = {"from": item, "time": time, "cost": cost}
    edges = pairwise(np.searchsorted(resource, np.arange(len(problem.resource_ids) + 1)))
    return {name: work[a:b] for name, (a, b) in zip(problem.resource_ids, edges, strict=True)}
