"""Why a lot-sizing plan owes something. `lotwise_solvers.reasons` has the test.

Of the things in the way, a freeze or a component is named if lifting it alone would do. Otherwise
it is what limits the last lot that could still arrive in time.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from lotwise_solvers.lot_sizing.problem import Plan, Problem, ranges
from lotwise_solvers.lot_sizing.reasons.room import Room
from lotwise_solvers.lot_sizing.reasons.trial import Trial, needs_trial
from lotwise_solvers.reasons import (
    DUST,
    NEVER,
    Obstacle,
    Phrases,
    Stretches,
    cheaper,
    figure,
    worded,
)

# With no more than this share of its time left, a planner calls a resource full.
_FULL = 0.02


def reasons(problem: Problem, plan: Plan, proven: bool) -> list[dict[str, Any]]:
    if "backlog" not in problem.features or (net := problem.net_stock(plan)).min() >= -DUST:
        return []
    room = Room(problem, problem.ordered(plan), net)
    stretches, inquiry = Stretches.of(room.owed), Inquiry(room)
    obstacles = inquiry.obstacles(stretches, proven)
    return worded("item", problem.item_ids, inquiry.phrases, stretches, room.owed, obstacles)


class Inquiry:
    def __init__(self, room: Room) -> None:
        self._room, self._problem = room, room.problem
        self.phrases = Phrases(room.problem.calendar)
        self._supply = room.supplied(room.if_supplied)
        self._reach = room.within_reach(self._supply.extra)
        self._steered = bool(room.fixed.any())

    def obstacles(self, stretches: Stretches, proven: bool) -> Iterator[Obstacle]:
        room = self._room
        unmet, doubtful = stretches.first_unmet(room.owed, self._reach), needs_trial(room)
        lateness = stretches.reduced(np.add, room.owed * self._problem.owing_cost)
        routes = self.usual_routes(stretches.item, np.maximum(unmet, stretches.first))
        columns = (*stretches, unmet, routes, lateness)
        for item, first, last, t, route, cost in zip(*(c.tolist() for c in columns), strict=True):
            if t != NEVER:
                yield self._obstacle(item, route, t)
            else:
                yield (doubtful[item] and self._tried(item, route, first, last)) or cheaper(
                    cost, proven
                )

    def usual_routes(self, items: np.ndarray, due: np.ndarray) -> np.ndarray:
        """Of each item's routes, one that is open and quick enough, and that the plan uses most."""
        problem, counts = self._problem, np.diff(self._problem.first_route)[items]
        routes, case = ranges(problem.first_route, items), np.repeat(np.arange(len(items)), counts)
        too_slow = np.maximum(problem.lead_time[routes] - due[case], 0)
        closed, made = problem.max_lot.max(axis=1) == 0, self._room.made.sum(axis=1)
        order = np.lexsort((-made[routes], too_slow, closed[routes], case))
        return routes[order[np.cumsum(counts) - counts]]

    def _tried(self, item: int, route: int, first: int, last: int) -> Obstacle | None:
        trial, placed = Trial(self._room), 0.0
        for t, owed in enumerate(self._room.owed[item, first : last + 1].tolist(), first):
            if owed > placed + DUST and trial.place(item, t, owed - placed):
                if trial.filled is not None and self._shares_time(item, trial.filled):
                    name, by = self._problem.resource_ids[trial.filled], self.phrases.name(t)
                    return _short_of_time(name, f"{name} has too little time left up to {by}.")
                if trial.lacked is not None:
                    return self._lacks(trial.lacked, t)
                return self._obstacle(item, route, t)
            placed = max(placed, owed)
        return None

    def _shares_time(self, item: int, resource: int) -> bool:
        claims = self._room.claims
        first, stop = claims.first[self._problem.first_route[item : item + 2]]
        return resource in claims.resource[first:stop]

    @cached_property
    def reach_if_free(self) -> np.ndarray:
        """With the lots of all but components let loose. A component is a cause of its own."""
        room, problem = self._room, self._problem
        held = (
            room.fixed & (problem.is_component & ~room.owed.any(axis=1))[problem.route_item, None]
        )
        return room.within_reach(room.supplied(room.if_free * ~held).extra)

    @cached_property
    def _reach_if_supplied(self) -> np.ndarray:
        return self._room.within_reach(self._room.if_supplied)

    @cached_property
    def _time_fixed_ahead(self) -> np.ndarray:
        problem = self._problem
        return problem.by_resource(self._room.fixed_ahead[problem.use_route] * problem.unit_time)

    def _obstacle(self, item: int, route: int, due: int) -> Obstacle:
        problem, room = self._problem, self._room
        if not problem.route_ids[route]:
            why = "It has no route, and its stock and receipts are too little or too late."
            return Obstacle("lead_time", why, "Have it delivered sooner")
        if (t := int(room.latest[route, due])) < 0:
            earliest = self.phrases.name(int(problem.lead_time[route]))
            why = f"With its lead time, nothing new can arrive before {earliest}."
            return Obstacle("lead_time", why, "Shorten the lead time")
        owed = room.owed[item, due] - DUST
        lacking = owed - self._reach[item, due]
        if self._steered and lacking > 0 and (found := self._own_fixed(item, route, t, due)):
            return found
        by_time, by_rule = room.by_time[route, t], problem.max_lot[route, t] - room.made[route, t]
        need = max(lacking, 0) + max(self._supply.extra[route, t], 0)
        if (scarcest := self._scarcest(route, t)) is not None and lacking > 0:
            component, allowed = scarcest
            limits = allowed < min(max(need, room.least[route, t]), by_time, by_rule)
            if limits or self._reach_if_supplied[item, due] >= owed:
                return self._lacks(component, t)
        if by_rule < need and by_rule <= by_time:
            most = figure(problem.max_lot[route, t])
            why = f"Its largest lot is {most} {self.phrases.during(t)}{self._earlier(item, due)}"
            return Obstacle("lot_rule", why, "Allow a larger lot")
        ruled = room.least[route, t] > 0 or by_time == np.inf
        if by_time > 0 and by_time >= need and ruled:
            rounded = float(room.stepped((route, t), np.array(need), up=True))
            size = figure(max(room.least[route, t], rounded))
            why = f"Its lot rules call for {size} more at once, and there is no room for so much."
            return Obstacle("lot_rule", why, "Allow a lot of any size")
        return self._out_of_time(item, route, t, due, need)

    def _own_fixed(self, item: int, route: int, t: int, due: int) -> Obstacle | None:
        """A fixed lot that fills its resource would be no larger if it were free."""
        problem, room = self._problem, self._room
        binds = room.fixed[route, t] and (room.made[route, t] == 0 or room.by_time[route, t] > 0)
        if not binds:
            if self.reach_if_free[item, due] < room.owed[item, due] - DUST:
                return None
            routes = slice(*problem.first_route[item : item + 2])
            cells = np.argwhere((room.fixed[routes] * room.if_free[routes])[:, : due + 1].T)
            cells = cells[cells[:, 0] + problem.lead_time[routes][cells[:, 1]] <= due]
            if not cells.size:
                return None
            t, route = int(cells[-1, 0]), routes.start + int(cells[-1, 1])
        size, when = figure(room.made[route, t]), self.phrases.during(t)
        if problem.pin[route, t]:
            return Obstacle("frozen", f"Its lot {when} is pinned at {size}.", "Lift the pin")
        why = f"The plan is frozen {when}, so no more of it can be made then."
        return Obstacle("frozen", why, "Release it from the freeze")

    def _scarcest(self, route: int, t: int) -> tuple[int, float] | None:
        """The component that allows least more of a lot, and how much that is."""
        if (bill := self._problem.bill) is None:
            return None
        first, stop = bill.route.searchsorted([route, route + 1])
        if first == stop:
            return None
        entry = first + self._supply.allowed[first:stop, t].argmin()
        return int(bill.component[entry]), self._supply.allowed[entry, t]

    def _lacks(self, component: int, t: int) -> Obstacle:
        name = self._problem.item_ids[component]
        why = f"It needs {name}, and not enough of that can be had by {self.phrases.name(t)}."
        return Obstacle("component", why, f"Get {name} sooner", name)

    @cached_property
    def _unkept(self) -> np.ndarray:
        """By item and period, whether earlier room is of no use for want of shelf life or space."""
        return np.cumsum(self._problem.arrivals(self._supply.extra), axis=1) > self._reach + 1e-3

    def _earlier(self, item: int, due: int) -> str:
        """The end of a sentence, on why earlier periods do not make up for it."""
        if self._unkept[item, due]:
            stale = self._problem.perishable[item]
            return (
                f", and more made earlier {'would not keep' if stale else 'could not be stored'}."
            )
        return ", with too little room before." if due else "."

    def _out_of_time(self, item: int, route: int, t: int, due: int, need: float) -> Obstacle:
        problem, room, claims = self._problem, self._room, self._room.claims
        first, stop = claims.first[route : route + 2].tolist()
        claim = first + int(room.by_claim[first:stop, t].argmin()) if stop > first + 1 else first
        resource, when = claims.resource[claim], self.phrases.during(t)
        name, spare = problem.resource_ids[resource], room.spare[resource, t]
        time = need * claims.unit_time[claim, t] + claims.setup_time[claim, t]
        if self._steered and spare < time <= spare + self._time_fixed_ahead[resource, t]:
            why = f"Frozen or pinned lots that are not yet needed take the time of {name} {when}."
            return Obstacle("frozen", why, f"Free those lots on {name}")
        if not problem.capacity[resource, t]:
            state = f"does not work {when}"
        elif room.no_start_left[claim, t]:
            why = f"{name} can take no further lot {when}{self._earlier(item, due)}"
            return Obstacle("capacity", why, f"Allow more lots on {name}", name)
        elif spare <= _FULL * problem.capacity[resource, t] < np.inf:
            state = f"is full {when}"
        elif claims.setup_time[claim, t] == np.inf:
            state = f"has no room to change over to it and back {when}"
        else:
            use = "to set up for it" if claims.setup_time[claim, t] >= spare else "for it"
            state = f"has too little time {use} {when} ({figure(spare)} left)"
        return _short_of_time(name, f"{name} {state}{self._earlier(item, due)}")


def _short_of_time(name: str, why: str) -> Obstacle:
    return Obstacle("capacity", why, f"Add time on {name}", name)
