"""The first periods, in which exactly the given lots are made. They join `Problem.fixed`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lotwise_solvers import loading
from lotwise_solvers.crosschecks import past_horizon
from lotwise_solvers.errors import Error
from lotwise_solvers.lot_sizing.features.base import LotFeature
from lotwise_solvers.lot_sizing.findings import lot_findings
from lotwise_solvers.lot_sizing.plan import add_lots, lot_faults, route_numbers, routes_by_item
from lotwise_solvers.lot_sizing.problem import Plan, Problem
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

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if not (frozen := loaded.get("frozen")):
            return
        count = frozen["periods"]
        problem.frozen[:, :count] = 0
        lots = [lot for lot in frozen["plan"]["lots"] if lot["period"] <= count]
        add_lots(problem, problem.frozen, lots)
        numbers = route_numbers(problem)
        for lot in frozen.get("released", ()):
            problem.frozen[numbers[lot["item"], lot.get("route")], lot["period"] - 1] = np.nan

    def violations(self, problem: Problem, plan: Plan, net: np.ndarray) -> Iterator[Finding]:
        off = np.fmax(np.abs(plan - problem.frozen), 0)
        return lot_findings(problem, plan, self.name, off, "is {amount} from the frozen plan")

    def conflicts(self, problem: Problem) -> Iterator[Finding]:
        if (lots := np.fmax(problem.frozen, 0)).any():
            for broken in loading.module(__package__).lot_violations(problem, lots):
                yield broken | {"message": broken["message"] + ", as frozen"}

    def relax(self, problem: Problem) -> Problem:
        return replace(problem, frozen=np.full(problem.frozen.shape, np.nan))
