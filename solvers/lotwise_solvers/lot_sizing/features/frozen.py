"""The first periods, in which exactly the given lots are made. They join `Problem.fixed`.

On a sequenced resource those with a position keep their order, and released lots may come between.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lotwise_solvers import loading
from lotwise_solvers.crosschecks import past_horizon, records, whole
from lotwise_solvers.errors import Error, error, shown
from lotwise_solvers.lot_sizing.features.base import LotFeature
from lotwise_solvers.lot_sizing.findings import TOLERANCE, findings, lot_findings
from lotwise_solvers.lot_sizing.plan import (
    add_lots,
    in_turn,
    lot_faults,
    route_numbers,
    routes_by_item,
)
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schema import lines_by_route
from lotwise_solvers.lot_sizing.sequence import Lines, Lots, lots_of
from lotwise_solvers.model import Finding


class Frozen(LotFeature):
    name = "frozen"
    fields = ("frozen",)

    def used(self, problem: Problem) -> bool:
        return not np.isnan(problem.frozen).all()

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        frozen = raw.get("frozen")
        if not isinstance(frozen, Mapping):
            return
        yield from past_horizon(frozen, "periods", ("frozen",), periods)
        routes = routes_by_item(raw)
        # Lots after the frozen periods are ignored, so a longer plan may be given.
        yield from lot_faults(frozen.get("plan"), "lots", ("frozen", "plan"), routes, None)
        yield from lot_faults(frozen, "released", ("frozen",), routes, periods)
        if lines := lines_by_route(raw):
            yield from _position_faults(frozen, routes, lines)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> Problem | None:
        if not (frozen := loaded.get("frozen")):
            return None
        count = frozen["periods"]
        problem.frozen[:, :count] = 0
        lots = [lot for lot in frozen["plan"]["lots"] if lot["period"] <= count]
        add_lots(problem, problem.frozen, lots)
        numbers = route_numbers(problem)
        for lot in frozen.get("released", ()):
            problem.frozen[numbers[lot["item"], lot.get("route")], lot["period"] - 1] = np.nan
        if (lines := problem.lines) is None:
            return None
        problem.in_order[:] = problem.sequenced & ~np.isnan(problem.frozen)
        problem.in_order[in_turn(problem, [x for x in lots if "position" not in x])[0][:2]] = 0
        order = in_turn(problem, lots)[0]
        order = order.take(problem.in_order[order[:2]] > 0)
        return replace(problem, lines=replace(lines, frozen=order))

    def violations(self, problem: Problem, plan: Plan, net: np.ndarray) -> Iterator[Finding]:
        off = np.fmax(np.abs(plan - problem.frozen), 0)
        yield from lot_findings(problem, plan, self.name, off, "is {amount} from the frozen plan")
        if problem.lines and (lots := lots_of(plan)) and off.max() <= TOLERANCE:
            moved = _out_of_order(problem, problem.lines, lots.take(problem.in_order[lots[:2]] > 0))
            text = "{name} does not run its frozen lots in their order in period {period}"
            yield from findings(problem, "resource", moved, text, rule=self.name)

    def conflicts(self, problem: Problem) -> Iterator[Finding]:
        lots, broken_by = np.fmax(problem.frozen, 0), loading.module(__package__).lot_violations
        found = list(broken_by(problem, lots)) if lots.any() else []
        if problem.lines and not found:
            found = list(broken_by(problem, problem.with_lots(lots, _settled(problem))))
        for broken in found:
            yield broken | {"message": broken["message"] + ", as frozen"}

    def relax(self, problem: Problem) -> Problem:
        free = problem.fixing(np.full(problem.frozen.shape, np.nan))
        return replace(free, pin=problem.pin, pinned=problem.pinned)


def _position_faults(
    frozen: Mapping[str, Any], routes: Mapping[str, list[str]], lines: Mapping[tuple[str, str], str]
) -> Iterator[Error]:
    taken: dict[tuple[str, int], set[int | None]] = {}
    for at, lot in records(frozen.get("plan"), "lots", ("frozen", "plan")):
        item, period = str(lot.get("item")), whole(lot.get("period"))
        line = lines.get((item, str(lot.get("route", next(iter(routes.get(item, ())), None)))))
        if line is None or period is None or period > (whole(frozen.get("periods")) or 0):
            continue
        position, others = whole(lot.get("position")), taken.setdefault((line, period), set())
        place = f"on {shown(line)} in period {period}"
        if others and (position is None) != (None in others):
            yield error((*at, "position"), f"Give a position to all lots {place}, or to none.")
        elif position is not None and position in others:
            yield error((*at, "position"), f"Another lot {place} has position {position} too.")
        else:
            others.add(position)


def _settled(problem: Problem) -> Lots:
    """The frozen lots up to where the solver could first put another on their line."""
    assert problem.lines is not None
    lots, line = problem.lines.frozen, problem.lines.of_route
    free = problem.by_resource((problem.in_order == 0)[problem.use_route]).cumsum(axis=1)
    return lots.take(free[line[lots.route], lots.period] == 0)


def _out_of_order(problem: Problem, lines: Lines, lots: Lots) -> np.ndarray:
    """By resource and period, 1 where some lots are not the frozen ones, one for one."""
    turns: list[dict[tuple[int, int], list[tuple[int, float]]]] = [{}, {}]
    for by_cell, (route, period, quantity) in zip(turns, (lots, lines.frozen), strict=True):
        for k, t, r, size in zip(lines.of_route[route], period, route, quantity, strict=True):
            by_cell.setdefault((k, t), []).append((r, size))
    moved = np.zeros(problem.capacity.shape)
    for cell in turns[0].keys() | turns[1].keys():
        made, wanted = (np.array(by_cell.get(cell, ())) for by_cell in turns)
        moved[cell] = made.shape != wanted.shape or np.abs(made - wanted).max() > TOLERANCE
    return moved
