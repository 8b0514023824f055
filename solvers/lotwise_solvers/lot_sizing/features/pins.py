"""Single lots that the planner has decided. They join `Problem.fixed`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_solvers import loading
from lotwise_solvers.arrays import number
from lotwise_solvers.crosschecks import records, whole
from lotwise_solvers.errors import Error, amount, error, pointer
from lotwise_solvers.lot_sizing.features.base import LotFeature
from lotwise_solvers.lot_sizing.findings import TOLERANCE, lot_findings
from lotwise_solvers.lot_sizing.plan import lot_faults, route_numbers, routes_by_item
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding


class Pins(LotFeature):
    name = "pins"
    fields = ("pins",)

    def used(self, problem: Problem) -> bool:
        return bool(problem.pin.any())

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        if "pins" not in raw:
            return
        routes = routes_by_item(raw)
        yield from lot_faults(raw, "pins", (), routes, periods)
        seen: dict[tuple[str, str, int], tuple[str, Any]] = {}
        for at, pin in records(raw, "pins"):
            item, period = pin.get("item"), whole(pin.get("period"))
            if isinstance(item, str) and routes.get(item) and period is not None:
                place = item, str(pin.get("route", routes[item][0])), period
                quantity = pin.get("quantity")
                first, earlier = seen.setdefault(place, (pointer(*at), quantity))
                if np.isscalar(quantity) and np.isscalar(earlier) and quantity != earlier:
                    message = f"Pins the same lot as {first}, at another quantity. Remove one."
                    yield error((*at, "quantity"), message)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if pins := loaded.get("pins"):
            numbers = route_numbers(problem)
            for position, pin in enumerate(pins, 1):
                place = numbers[pin["item"], pin.get("route")], pin["period"] - 1
                problem.pin[place], problem.pinned[place] = position, pin["quantity"]

    def violations(self, problem: Problem, plan: Plan, net: np.ndarray) -> Iterator[Finding]:
        off, numbers = np.abs(plan - problem.pinned) * (problem.pin > 0), None
        for found in lot_findings(problem, plan, self.name, off, "is {amount} from its pin"):
            numbers = numbers or route_numbers(problem)
            route = numbers[found["item"], found["route"]]
            yield found | {"pin": _pointer(problem, route, found["period"] - 1)}

    def conflicts(self, problem: Problem) -> Iterator[Finding]:
        """Pins that fail by themselves. `presolve.blame` finds those that fail with the demand."""
        apart = np.fmax(np.abs(problem.pinned - problem.frozen), 0) * (problem.pin > 0)
        for route, t in np.argwhere(apart > TOLERANCE).tolist():
            why = f"the frozen plan makes {amount(problem.frozen[route, t])} there"
            yield as_conflict(problem, route, t, f"{why}, unless it is released", apart[route, t])
        numbers = None
        for broken in loading.module(__package__).lot_violations(problem, problem.fixed_plan):
            t = broken["period"] - 1
            if "resource" in broken:
                routes = _overloading(problem, broken)
            else:
                numbers = numbers or route_numbers(problem)
                routes = [numbers[broken["item"], broken["route"]]]
            for route in routes:
                if _makes_more(problem, route, t):
                    yield broken | as_conflict(
                        problem, route, t, broken["message"], broken["amount"]
                    )

    def relax(self, problem: Problem) -> Problem:
        return problem.fixing(problem.frozen)


def _makes_more(problem: Problem, routes: np.ndarray | int, t: int) -> np.ndarray:
    """Whether a pin asks for a lot. One that repeats a frozen lot is to blame for nothing."""
    return (problem.pinned[routes, t] > 0) & np.isnan(problem.frozen[routes, t])


def _overloading(problem: Problem, broken: Finding) -> list[int]:
    """The pinned routes on an overloaded resource, less small ones that make no difference."""
    t, resource = broken["period"] - 1, problem.resource_ids.index(broken["resource"])
    uses = np.flatnonzero(problem.use_resource == resource)
    uses = uses[_makes_more(problem, problem.use_route[uses], t)]
    routes = problem.use_route[uses]
    if broken.get("rule") != "capacity":
        return routes.tolist()
    time = problem.pinned[routes, t] * problem.unit_time[uses, t] + problem.setup_time[uses, t]
    order = np.argsort(time, kind="stable")
    return sorted(routes[order[np.cumsum(time[order]) >= broken["amount"] - TOLERANCE]].tolist())


def _pointer(problem: Problem, route: int, t: int) -> str:
    return pointer("pins", int(problem.pin[route, t]) - 1)


def as_conflict(problem: Problem, route: int, t: int, why: str, size: float) -> Finding:
    item, name = problem.item_ids[problem.route_item[route]], problem.route_ids[route]
    pin = f"The pin of {item} on route {name} at {amount(problem.pinned[route, t])}"
    why = "the " + why.removeprefix("The ") if why.startswith("The lot ") else why
    return {
        "message": f"{pin} in period {t + 1} cannot be kept: {why}",
        "pin": _pointer(problem, route, t),
        "item": item,
        "route": name,
        "period": t + 1,
        "amount": number(size),
    }
