"""Items that are made of others. `Problem.outflow` takes components in the period of making."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.crosschecks import OBJECT, Path, records
from lotwise_solvers.errors import Error, error, shown, suggestion
from lotwise_solvers.lot_sizing.bill import MOST_LEVELS, Bill, levels
from lotwise_solvers.lot_sizing.features.backlog import most_owed
from lotwise_solvers.lot_sizing.features.base import Links, LotFeature
from lotwise_solvers.lot_sizing.findings import findings
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schema import routes_or_none, routes_with
from lotwise_solvers.model import Finding

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation

# A longer cycle is named by its two ends.
_MOST_NAMED = 12


class Components(LotFeature):
    name = "components"
    fields = ("route.components",)

    def used(self, problem: Problem) -> bool:
        return problem.bill is not None

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        ids = None
        # Where each parent names each of its components.
        places: dict[str, dict[str, Path]] = {}
        for at, item, route in routes_with(raw, "components"):
            ids = ids or dict.fromkeys(str(i.get("id")) for _, i in records(raw, "items"))
            for name in map(str, parts) if isinstance(parts := route["components"], OBJECT) else ():
                place = (*at, "components", name)
                if name in ids:
                    places.setdefault(str(item.get("id")), {}).setdefault(name, place)
                else:
                    yield error(place, f"No item is {shown(name)}. {suggestion(name, ids)}")
        if places:
            yield from _structure_faults(places)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> Problem | None:
        if not any(routes_with(loaded, "components")):
            return None
        routes = (route for item in loaded["items"] for route in routes_or_none(item))
        entries = [
            (r, name, size)
            for r, route in enumerate(routes)
            for name, size in route.get("components", {}).items()
            if size > 0
        ]
        if not entries:
            return None
        number = {name: i for i, name in enumerate(problem.item_ids)}
        route = np.array([r for r, _, _ in entries])
        parent, component = problem.route_item[route], np.array([number[e[1]] for e in entries])
        bill = Bill(
            route=route,
            parent=parent,
            component=component,
            amount=np.array([size for _, _, size in entries], dtype=float),
            level=levels(parent, component, len(number)),
        )
        return replace(problem, bill=bill)

    def violations(self, problem: Problem, plan: Plan, net: np.ndarray) -> Iterator[Finding]:
        """Where nothing may be late, the costing has named the shortage already."""
        owed = stock.backlog(np.column_stack([problem.initial_inventory, net]))
        lacking = (np.diff(owed, axis=1) - problem.demand) * (problem.min_net < 0)
        text = "{name} is {amount} short of what its parents take in period {period}"
        return findings(problem, "item", lacking, text, problem.turnover, rule=self.name)

    def formulate(self, model: "Formulation") -> None:
        problem, put = model.problem, model.program.put
        model.take_components(model.balance)
        late = problem.is_component[:, None] & (model.backlog >= 0)
        owed = problem.demand.copy()
        owed[:, 0] += stock.backlog(problem.initial_inventory)
        growth = model.rows(late, -np.inf, owed)
        put(growth, model.backlog)
        put(growth[:, 1:], model.backlog[:, :-1], -1)
        # Stock goes to the item's own demand first: none is kept for parents while some is owed.
        owing = model.columns(late, 0.0, 0.0, 1.0, whole=True)
        model.switches.append((owing, lambda plan: problem.net_stock(plan) < -1e-7))
        may_owe = model.rows(late, -np.inf, 0.0)
        put(may_owe, model.backlog)
        put(may_owe, owing, -most_owed(problem))
        most = stock.on_hand(problem.bare_net + np.cumsum(model.most_arriving, axis=1))
        may_hold = model.rows(late, -np.inf, most)
        put(may_hold, model.stock)
        put(may_hold, owing, most)

    def links(self, problem: Problem, tight: np.ndarray) -> Links:
        assert problem.bill is not None
        parent, component = problem.bill.parent, problem.bill.component
        return np.concatenate([parent, component]), np.tile(component, 2)


def _structure_faults(places: Mapping[str, Mapping[str, Path]]) -> Iterator[Error]:
    try:
        upwards = list(TopologicalSorter(places).static_order())
    except CycleError as cycle:
        chain = cycle.args[1][::-1]
        names = [shown(name) for name in chain]
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED // 2 : -_MOST_NAMED // 2] = ["…"]
        message = f"The components form a cycle: {' needs '.join(names)}. Remove one of these."
        yield error(places[chain[-2]][chain[-1]], message)
        return
    depth: dict[str, int] = {}
    for name in upwards:
        deepest = max(places.get(name, ()), key=depth.__getitem__, default=None)
        depth[name] = 1 if deepest is None else depth[deepest] + 1
        if deepest is not None and depth[name] > MOST_LEVELS:
            message = f"Gives {shown(name)} {depth[name]} levels, and the limit is {MOST_LEVELS}."
            yield error(places[name][deepest], message)
            return
