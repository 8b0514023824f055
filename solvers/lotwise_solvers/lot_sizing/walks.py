"""Sequenced resources in the MIP: in each period a line takes a walk over its routes.

The arcs count how often each changeover is made, so a walk may come back to a route. A
single-commodity flow from where the walk begins keeps it in one piece. Frozen lots cut their period
into *stages*: one for each of them, which ends on its route, and free ones in between.
"""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.findings import TOLERANCE
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.presolve.detours import most_visits, without_idle_lots
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import Lots, joined, lots_of

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation


def arc_count(problem: Problem) -> int:
    if (lines := problem.lines) is None:
        return 0
    routes = np.bincount(lines.of_route[lines.of_route != NOTHING])
    return int((routes**2).sum()) * problem.periods


class _Walk:
    """One line. Its routes are numbered from 0, and one more stands for any other initial setup."""

    def __init__(self, model: "Formulation", line: int, visits: np.ndarray) -> None:
        problem, lines = model.problem, model.problem.lines
        assert lines is not None
        self.routes, time, cost = lines.matrices(line)
        count, put = len(self.routes), model.program.put
        self._lay_stages(problem, line)
        initial = np.append(self.routes, NOTHING) == lines.initial_route[line]
        self.initial = int(initial.argmax())

        # What the line is set up for before each stage, and after the last.
        certain = np.vstack([initial, np.arange(count + 1) == self.frozen[:, None]])
        possible = initial | np.pad(np.logical_or.accumulate(self.open), ((1, 0), (0, 1)))
        self.state = model.program.columns(0.0, certain, possible, whole=True)
        reached = possible[1:, :, None] & self.open[:, None] & ~np.eye(count + 1, count, dtype=bool)
        most = visits[self.routes]
        self.arcs = model.columns(reached, cost, 0.0, most, whole=True)
        self.entered = model.columns(self.open, 0.0, 0.0, 1.0, whole=True)
        entries = model.columns(self.open, 0.0, 0.0, most, whole=False)

        def rows(mask: np.ndarray, upper: float, *terms: tuple[np.ndarray, object]) -> None:
            numbers = model.rows(mask, 0.0, upper)
            for columns, factor in terms:
                put(numbers if columns.ndim <= mask.ndim else numbers[..., None], columns, factor)  # type: ignore[arg-type]

        arcs_in, before = self.arcs.transpose(0, 2, 1), self.state[:-1]
        rows(self.open, 0.0, (entries, -1), (arcs_in, 1))
        arriving = np.pad(entries, ((0, 0), (0, 1)), constant_values=-1)
        everywhere = np.ones(before.shape, bool)
        rows(everywhere, 0.0, (before, 1), (arriving, 1), (self.arcs, -1), (self.state[1:], -1))
        rows(self.open, np.inf, (entries, 1), (self.entered, -1))
        rows(self.open, np.inf, (entries, -1), (self.entered, most))

        several = self.open.sum(axis=1) > 1
        flow = model.columns(reached & several[:, None, None], 0.0, whole=False)
        rows(flow >= 0, np.inf, (flow, -1), (self.arcs, count))
        entered = np.pad(self.entered, ((0, 0), (0, 1)), constant_values=-1)
        flow_in = np.pad(flow.transpose(0, 2, 1), ((0, 0), (0, 1), (0, 0)), constant_values=-1)
        connected = everywhere & several[:, None]
        rows(connected, np.inf, (before, count), (flow_in, 1), (flow, -1), (entered, -1))
        # The flow alone lets a relaxation go to and fro between two routes that it never reached.
        pairs, own = reached[:, :-1] & self.open[:, :, None], before[:, :-1]
        rows(
            pairs,
            np.inf,
            *((both, 1) for each in (own, entries) for both in (each[:, :, None], each[:, None])),
            (self.arcs[:, :-1], -1),
            (arcs_in[:, :, :-1], -1),
            (self.entered[:, :, None], -1),
        )
        put(model.capacity[line, self.period, None, None], self.arcs, time)
        self._tie_to_lots(model, entries)

    def _lay_stages(self, problem: Problem, line: int) -> None:
        """For each stage: its period, its frozen lot's route, and the routes that may start."""
        assert problem.lines is not None
        lots = problem.lines.frozen
        lots = lots.take(problem.lines.of_route[lots.route] == line)
        stages = []
        for t in range(problem.periods):
            free, here = problem.in_order[self.routes, t] == 0, lots.between(t, t + 1)
            stages.append((t, NOTHING, free))
            for route, quantity in zip(here.route, here.quantity, strict=True):
                may_start = quantity >= problem.min_lot[route, t] - TOLERANCE
                local = int(np.searchsorted(self.routes, route))
                stages += [(t, local, (self.routes == route) & may_start), (t, NOTHING, free)]
        self.period, self.frozen, self.open = map(np.array, zip(*stages, strict=True))

    def _tie_to_lots(self, model: "Formulation", entries: np.ndarray) -> None:
        program, routes, periods = model.program, self.routes, model.problem.periods
        counted = program.rows(np.zeros((periods, len(routes))), 0.0)
        program.put(counted, model.starts[routes].T, -1)
        program.put(counted[self.period], entries)
        for columns, carried in ((model.ready, periods), (model.entered, 1)):
            columns[routes] = program.columns(np.zeros((len(routes), periods)), 0.0, 1.0)
            reached = program.rows(np.zeros((periods, len(routes))))
            program.put(reached, columns[routes].T, -1)
            program.put(reached[self.period], self.entered)
            opening = self.state[np.searchsorted(self.period, np.arange(carried)), :-1]
            program.put(reached[:carried], opening)

    def start(self, lots: Lots, values: np.ndarray) -> None:
        """Set the whole columns as this line's lots have them."""
        arcs, state = np.zeros(self.arcs.shape), np.zeros(self.state.shape)
        setups = np.full(len(state), NOTHING)
        stage, setups[0] = 0, self.initial
        at = self.initial
        for route, t in zip(np.searchsorted(self.routes, lots.route), lots.period, strict=True):
            stage = max(stage, int(np.searchsorted(self.period, t)))
            frozen = stage + 1 < len(arcs) and self.frozen[stage + 1] == route
            arcs[stage + frozen, at, route] += at != route
            at = setups[stage + frozen + 1] = route
            stage += 2 * frozen
        known = np.maximum.accumulate(np.arange(len(setups)) * (setups != NOTHING))
        state[np.arange(len(state)), setups[known]] = 1
        values[self.arcs], values[self.state] = arcs, state
        values[self.entered] = arcs.any(axis=1)

    def visits(self, values: np.ndarray) -> Lots:
        """The starts and the frozen lots of a solution, in order and without quantities."""
        arcs, at, found = np.rint(values[self.arcs]).astype(int), self.initial, []
        for stage, t in enumerate(self.period):
            path = _euler_path(arcs[stage], at)
            at = path[-1]
            made = [at] if self.frozen[stage] != NOTHING else [b for _, b in pairwise(path)]
            found += [(self.routes[route], t) for route in made]
        route, period = np.array(found, dtype=np.int64).reshape(-1, 2).T
        return Lots(route, period, np.zeros(len(found)))


def _euler_path(arcs: np.ndarray, first: int) -> list[int]:
    """Hierholzer's algorithm. It uses the arcs up."""
    trail, path = [first], []
    while trail:
        if (onward := np.flatnonzero(arcs[trail[-1]] > 0)).size:
            arcs[trail[-1], onward[0]] -= 1
            trail.append(int(onward[0]))
        else:
            path.append(trail.pop())
    return path[::-1]


class Walks:
    def __init__(self, model: "Formulation") -> None:
        problem, put = model.problem, model.program.put
        assert problem.lines is not None
        self._lines, visits = problem.lines, most_visits(problem)
        self._walks = {line: _Walk(model, line, visits) for line in self._lines.used}
        on_line = np.broadcast_to(problem.sequenced, model.setup.shape)
        set_up = model.rows(on_line & (model.setup >= 0), 0.0, np.inf)
        put(set_up, model.ready)
        put(set_up, model.setup, -1)
        least = limits.least_start(problem)
        large_enough = model.rows(on_line & (least > 0), 0.0, np.inf)
        put(large_enough, model.lot, model.unit)
        put(large_enough, model.starts, -least)

    @property
    def whole(self) -> list[np.ndarray]:
        walks = self._walks.values()
        return [columns.ravel() for w in walks for columns in (w.arcs, w.state, w.entered)]

    def start(self, plan: Plan, values: np.ndarray) -> None:
        if (lots := lots_of(plan)) is not None:
            for line, walk in self._walks.items():
                walk.start(lots.take(self._lines.of_route[lots.route] == line), values)

    def visits(self, values: np.ndarray) -> Lots:
        return joined(*(walk.visits(values) for walk in self._walks.values()))


def shared_out(problem: Problem, visits: Lots, totals: np.ndarray) -> Plan:
    """The plan that makes these totals with these starts and frozen lots.

    Each start makes its least, and the first of its period the rest. A total with no start goes on
    from the period before.
    """
    lines, shape = problem.lines, totals.shape
    assert lines is not None
    frozen = problem.in_order[visits.route, visits.period] > 0
    quantity = limits.least_start(problem)[visits.route, visits.period]
    quantity[frozen] = lines.frozen.quantity
    rest = (totals - visits.summed(quantity, shape)) * (problem.in_order == 0) * problem.sequenced
    first = np.unique(visits.route * shape[1] + visits.period, return_index=True)[1]
    cells = visits.route[first], visits.period[first]
    quantity[first] = np.maximum(tidy(quantity[first] + rest[cells]), 0)
    quantity[frozen], rest[cells] = lines.frozen.quantity, 0
    route, period = np.nonzero(rest > 0)
    going_on = Lots(route, period, rest[route, period])
    lots = joined(going_on, visits._replace(quantity=quantity))
    return without_idle_lots(problem, lines.plan(totals, lots))
