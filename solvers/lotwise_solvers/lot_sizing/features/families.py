"""A setup that is paid once in each period in which any route of a family makes something."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers.arrays import table
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.crosschecks import OBJECT, records, repeated_ids, wrong_lengths
from lotwise_solvers.errors import Error, error, shown, suggestion
from lotwise_solvers.lot_sizing.family_setups import FamilySetups
from lotwise_solvers.lot_sizing.features.base import Costs, Links, LotFeature, paid
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schema import routes_or_none, routes_with

if TYPE_CHECKING:
    from lotwise_solvers.lot_sizing.formulation import Formulation


class Families(LotFeature):
    name = "families"
    fields = ("families", "route.family")

    def used(self, problem: Problem) -> bool:
        return problem.families is not None

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        families, longer = list(records(raw, "families")), "periods" in raw
        yield from repeated_ids(families)
        resources = dict.fromkeys(str(r.get("id")) for _, r in records(raw, "resources"))
        for at, family in families:
            yield from wrong_lengths(family, ("setup_cost",), at, periods, longer=longer)
            uses = family.get("uses")
            for name, use in uses.items() if isinstance(uses, OBJECT) else ():
                use_at = (*at, "uses", name)
                if name not in resources:
                    hint = suggestion(name, resources)
                    yield error(use_at, f"No resource is {shown(name)}. {hint}")
                yield from wrong_lengths(use, ("setup_time",), use_at, periods, longer=longer)
        ids = dict.fromkeys(str(family.get("id")) for _, family in families)
        for at, _, route in routes_with(raw, "family"):
            if isinstance(name := route["family"], str) and name and name not in ids:
                yield error((*at, "family"), f"No family is {shown(name)}. {suggestion(name, ids)}")

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> Problem | None:
        if not (families := loaded.get("families")):
            return None
        number = {family["id"]: f for f, family in enumerate(families)}
        routes = (route for item in loaded["items"] for route in routes_or_none(item))
        of_route = np.array([number.get(route.get("family"), NOTHING) for route in routes])
        if (of_route == NOTHING).all():
            return None
        resource = {name: k for k, name in enumerate(problem.resource_ids)}
        claims = [(f, name) for f, family in enumerate(families) for name in family.get("uses", ())]
        uses = [families[f]["uses"][name] for f, name in claims]
        setups = FamilySetups(
            of_route=of_route,
            setup_cost=table(families, "setup_cost", problem.periods),
            use_family=np.array([f for f, _ in claims], dtype=np.int64),
            use_resource=np.array([resource[name] for _, name in claims], dtype=np.int64),
            setup_time=table(uses, "setup_time", problem.periods),
        )
        return replace(problem, families=setups)

    def costs(self, problem: Problem, plan: Plan, net: np.ndarray) -> Costs:
        if (families := problem.families) is None:
            return {}
        return {"family_setup": paid(families.setup_cost, families.active(plan))}

    def formulate(self, model: "Formulation") -> None:
        families, put = model.problem.families, model.program.put
        assert families is not None
        active = model.program.columns(families.setup_cost, 0.0, 1.0, whole=True)
        model.switches.append((active, families.active))
        member = (families.of_route != NOTHING)[:, None] & (model.setup >= 0)
        needs = model.rows(member, 0.0, np.inf)
        put(needs, active[families.of_route])
        put(needs, model.setup, -1)
        put(model.capacity[families.use_resource], active[families.use_family], families.setup_time)

    def links(self, problem: Problem, tight: np.ndarray) -> Links:
        """Each family's items, with all others that take time where its setup does."""
        families, count = problem.families, len(problem.resource_ids)
        assert families is not None
        routes = np.flatnonzero(families.of_route != NOTHING)
        member = np.full(len(families.setup_cost), NOTHING)
        member[families.of_route[routes]] = problem.route_item[routes]
        own = member[families.use_family] != NOTHING
        uses = np.isin(problem.use_resource, families.use_resource[own])
        items = (
            problem.route_item[routes],
            member[families.use_family[own]],
            problem.route_item[problem.use_route[uses]],
        )
        shared = (
            count + families.of_route[routes],
            families.use_resource[own],
            problem.use_resource[uses],
        )
        return np.concatenate(items), np.concatenate(shared)

    def relax(self, problem: Problem) -> Problem:
        return replace(problem, families=None)
