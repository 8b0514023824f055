"""Sequenced resources: lots in order, a setup that stays, and changeovers between items.

`Problem.starts` and `Problem.load` apply it to setup costs, setup times and `max_setups`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers import changeovers
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.crosschecks import OBJECT, records
from lotwise_solvers.errors import Error, error, shown, suggestion
from lotwise_solvers.lot_sizing.features.base import Costs, Links, LotFeature
from lotwise_solvers.lot_sizing.features.capacity import users_of
from lotwise_solvers.lot_sizing.findings import lot_findings
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schema import sequenced_ids
from lotwise_solvers.lot_sizing.sequence import Lines, OrderedPlan, lots_of
from lotwise_solvers.model import Finding

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation


class Changeovers(LotFeature):
    name = "changeovers"
    fields = ("changeovers", "resource.sequenced", "resource.initial_setup", "item.group")

    def used(self, problem: Problem) -> bool:
        return problem.lines is not None

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        lines = sequenced_ids(raw)
        items = records(raw, "items")
        yield from changeovers.faults(raw, items, lines, line="sequenced resource", item="item")
        yield from _initial_faults(raw)
        if lines:
            yield from _route_faults(raw, lines)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> Problem:
        rules = bool(loaded.get("changeovers"))
        return replace(problem, lines=_lines_of(problem, loaded), has_changeover_rules=rules)

    def costs(self, problem: Problem, plan: Plan, net: np.ndarray) -> Costs:
        if problem.lines is None or (lots := lots_of(plan)) is None:
            return {}
        paid = np.bincount(lots.period, problem.lines.changes(lots).cost, problem.periods)
        return {"changeover": paid.astype(float)}

    def violations(self, problem: Problem, plan: Plan, net: np.ndarray) -> Iterator[Finding]:
        if isinstance(plan, OrderedPlan) and plan.lots and plan.unclear is not None:
            unclear = plan.lots.summed(plan.unclear, plan.shape)
            yield from lot_findings(problem, plan, "position", unclear, "needs its own position")

    def formulate(self, model: "Formulation") -> None:
        model.add_walks()

    def links(self, problem: Problem, tight: np.ndarray) -> Links:
        assert problem.lines is not None
        return users_of(problem, np.isin(np.arange(len(tight)), problem.lines.used))

    def carry(self, problem: Problem, earlier: Plan, first: int, window: Problem) -> Problem:
        lines, lots = window.lines, lots_of(earlier)
        assert lines is not None and lots is not None
        last = lots.route[np.diff(lines.of_route[lots.route], append=NOTHING) != 0]
        items, routes = list(lines.initial_item), lines.initial_route.copy()
        leaving = lines.initial_leaving.copy()
        for route, line in zip(last, lines.of_route[last], strict=True):
            items[line] = problem.item_ids[problem.route_item[route]]
            routes[line], leaving[line] = route, lines.leaving[route]
        lines = replace(
            lines, initial_item=tuple(items), initial_route=routes, initial_leaving=leaving
        )
        return replace(window, lines=lines)


def _initial_faults(raw: Mapping[str, Any]) -> Iterator[Error]:
    ids = None
    for at, resource in records(raw, "resources"):
        if not isinstance(name := resource.get("initial_setup"), str):
            continue
        ids = ids or dict.fromkeys(str(item.get("id")) for _, item in records(raw, "items"))
        if resource.get("sequenced", False) is False:
            yield error((*at, "initial_setup"), "Only a `sequenced` resource stays set up.")
        elif name and name not in ids:
            hint = suggestion(name, ids)
            yield error((*at, "initial_setup"), f"No item is {shown(name)}. {hint}")


def _route_faults(raw: Mapping[str, Any], lines: Mapping[str, None]) -> Iterator[Error]:
    for item_at, item in records(raw, "items"):
        taken = set()
        for at, route in records(item, "routes", item_at):
            uses = route.get("uses")
            own = [name for name in uses if name in lines] if isinstance(uses, OBJECT) else []
            for name in own[1:]:
                message = f"A route may use one sequenced resource, and this has {shown(own[0])}."
                yield error((*at, "uses", name), message)
            if own and own[0] in taken:
                message = f"The item has another route on {shown(own[0])}, which is sequenced."
                yield error((*at, "uses", own[0]), f"{message} Remove one of them.")
            taken.update(own[:1])


def table_size(loaded: Mapping[str, Any]) -> int:
    if not (lines := list(sequenced_ids(loaded))):
        return 0
    return changeovers.size(loaded.get("changeovers", ()), loaded["items"], lines)


def _lines_of(problem: Problem, loaded: Mapping[str, Any]) -> Lines | None:
    """The lines of a problem that is being built, unless no route is on one."""
    resources: Sequence[Mapping[str, Any]] = loaded.get("resources", ())
    sequenced = np.array([resource.get("sequenced", False) for resource in resources], bool)
    if not (uses := np.flatnonzero(sequenced[problem.use_resource])).size:
        return None
    of_route = np.full(len(problem.route_ids), NOTHING)
    of_route[problem.use_route[uses]] = problem.use_resource[uses]
    rows, names = loaded.get("changeovers", ()), list(sequenced_ids(loaded))
    tables, table = changeovers.resolve(rows, loaded["items"], names), np.cumsum(sequenced) - 1
    initial = tuple(resource.get("initial_setup") for resource in resources)
    initial_route, initial_leaving = np.full((2, len(resources)), NOTHING)
    for line, name in enumerate(initial):
        if name is not None:
            item = problem.item_ids.index(name)
            own = np.flatnonzero((problem.route_item == item) & (of_route == line))
            initial_route[line] = own[0] if own.size else NOTHING
            initial_leaving[line] = tables.leaving[table[line], item]
    return Lines(
        of_route=of_route,
        leaving=tables.leaving[table[of_route], problem.route_item],
        entering=tables.entering[table[of_route], problem.route_item],
        time=tables.time,
        cost=tables.cost,
        initial_item=initial,
        initial_route=initial_route,
        initial_leaving=initial_leaving,
    )


def idle_rules(problem: Problem) -> list[str]:
    if problem.lines is None and problem.has_changeover_rules:
        return ["The changeovers have no effect, since no route uses a `sequenced` resource."]
    return []
