"""The changes that would let a plan meet one of its stretches.

The missing lots go into the room that there is, and the rest into the last periods that are in
time. Whatever those lots then break gives way, since lifting one obstacle of two would not help.
"""

from typing import Any

import numpy as np

from lotwise_solvers.arrays import number
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.reasons import Inquiry
from lotwise_solvers.lot_sizing.reasons.room import Room
from lotwise_solvers.reasons import DUST, figure
from lotwise_solvers.remedies import Remedy, increments, restated, rounded_up
from lotwise_solvers.statement import Json


def remedy(problem: Problem, plan: Plan, reason: Json, draft: Remedy) -> None:
    _Mending(Room(problem, plan, problem.net_stock(plan)), reason, draft).run()


class _Mending:
    def __init__(self, room: Room, reason: Json, draft: Remedy) -> None:
        self._room, self._problem, self._reason, self._draft = room, room.problem, reason, draft
        self._inquiry, self._cause = Inquiry(room), reason["cause"]
        self._item = room.problem.item_ids.index(reason["item"])
        # The further lots, and the fixed ones that make way for them.
        self._more, self._freed = np.zeros(room.made.shape), np.zeros(room.made.shape, bool)

    def run(self) -> None:
        problem, room, item = self._problem, self._room, self._item
        wanted = np.zeros(problem.demand.shape)
        wanted[item] = increments(room.owed[item], self._reason)
        bill = problem.bill
        for k in np.argsort(bill.level, kind="stable").tolist() if bill else [item]:
            if wanted[k].any():
                self._provide(k, wanted[k])
                self._pass_down(k, wanted)
        self._lift_rules()
        self._add_time()
        self._lift_fixed()
        owed = room.owed[item].copy()
        owed[: self._reason["first_period"] - 1] = owed[self._reason["last_period"] :] = 0
        price = self._price()
        if (
            self._cause == "cost"
            or price > owed @ problem.owing_cost[item]
            or not self._draft.steps
        ):
            self._draft.make_dearer("items", self._draft.problem["items"][item], owed, price)

    def _route(self, route: int) -> dict[str, Any]:
        problem, draft = self._problem, self._draft
        item = draft.row("items", problem.item_ids[problem.route_item[route]])
        return draft.row("routes", problem.route_ids[route], item)

    def _provide(self, item: int, wanted: np.ndarray) -> None:
        problem, room, draft = self._problem, self._room, self._draft
        name, own, first = problem.item_ids[item], item == self._item, np.flatnonzero(wanted)[:1]
        route = int(self._inquiry.usual_routes(np.array([item]), first)[0])
        lead = int(problem.lead_time[route])
        blamed = name == self._reason.get("component")
        if blamed or not problem.route_ids[route] or (lead > first[0] and not own):
            draft.deliver("items", draft.problem["items"][item], wanted)
            return
        if shortened := lead > first[0]:
            lead = self._route(route)["lead_time"] = int(first[0])
            draft.steps.append(f"a lead time of {lead} for {name}")
        routes = np.arange(*problem.first_route[item : item + 2])
        extra = room.if_free if own and self._cause == "frozen" else room.if_supplied
        for due in np.flatnonzero(wanted).tolist():
            size = wanted[due] if shortened else self._into_room(routes, extra, due, wanted[due])
            if size > DUST:
                self._more[route, due - lead if shortened else room.latest[route, due]] += size

    def _into_room(self, routes: np.ndarray, extra: np.ndarray, due: int, size: float) -> float:
        """Returns what is left over."""
        problem, item = self._problem, self._problem.route_item[routes[0]]
        kept = np.inf
        for arrival in range(due, max(due - (problem.shelf_life[item] or due + 1), -1), -1):
            for route in routes[problem.lead_time[routes] <= arrival].tolist():
                cell = route, arrival - problem.lead_time[route]
                part = max(min(size, kept, extra[cell] - self._more[cell]), 0)
                self._more[cell] += part
                size, kept = size - part, kept - part
            kept = min(kept, self._room.headroom[item, arrival - 1])
            if min(size, kept) <= DUST:
                break
        return size

    def _sized(self) -> np.ndarray:
        """The further lots as their rules have them, unless those are to blame."""
        room, more = self._room, self._more
        sized = np.maximum(room.stepped(..., more, up=True), room.least) * (more > 0)
        if self._cause == "lot_rule":
            own = self._problem.route_item == self._item
            sized[own] = more[own]
        return sized

    def _pass_down(self, item: int, wanted: np.ndarray) -> None:
        if (bill := self._problem.bill) is None:
            return
        room, lots = self._room, self._sized()
        for entry in np.flatnonzero(bill.parent == item).tolist():
            component, taken = bill.component[entry], bill.amount[entry] * lots[bill.route[entry]]
            lacking = (np.cumsum(taken) - room.in_stock[entry] + room.owed[component]) * (taken > 0)
            steps = np.diff(np.maximum.accumulate(np.maximum(lacking, 0)), prepend=0)
            wanted[component] += steps * (steps > DUST)

    def _lift_rules(self) -> None:
        problem, draft, lots = self._problem, self._draft, self._sized()
        total = self._room.made + lots
        for route in np.flatnonzero(lots.any(axis=1)).tolist():
            item = int(problem.route_item[route])
            given = draft.problem["items"][item]["routes"][route - problem.first_route[item]]
            name, cells = problem.item_ids[item], lots[route] > 0
            if (over := cells & (total[route] > problem.max_lot[route] + DUST)).any():
                largest = rounded_up(total[route, over].max())
                sizes = np.where(over, largest, problem.max_lot[route])
                self._route(route)["max_lot"] = restated(given["max_lot"], sizes)
                when = draft.when(np.flatnonzero(over))
                draft.steps.append(f"lots of up to {figure(largest)} of {name} {when}")
            ruled = self._cause == "lot_rule" and item == self._item
            if ruled and (cells & (self._room.least[route] > 0)).any():
                # A quadratic cost needs a multiple, so that one only gets finer.
                finer = restated(given.get("lot_multiple"), problem.lot_multiple[route] / 10)
                rules = {
                    "min_lot": None,
                    "lot_multiple": finer if "quadratic_cost" in given else None,
                }
                self._route(route).update({k: v for k, v in rules.items() if k in given})
                draft.steps.append(f"smaller lots of {name}")

    def _add_time(self) -> None:
        problem, room, claims, lots = self._problem, self._room, self._room.claims, self._sized()
        made, time = lots[claims.route] > 0, np.zeros(room.spare.shape)
        # A lot that has no gap on its line needs time for two changeovers, and room for the next.
        no_gap = made & np.isinf(claims.setup_time)
        longest = problem.setup_time.max(initial=0)
        longest += problem.lines.time.max(initial=0) if problem.lines else 0
        setups = np.where(no_gap, 2 * longest, np.where(made, claims.setup_time, 0))
        np.add.at(time, claims.resource, lots[claims.route] * claims.unit_time + setups)
        lacking, uses = time - room.spare, problem.use_route
        starts = problem.by_resource(((lots > 0) & room.starts)[uses]) - room.free_starts
        if self._cause == "frozen":
            ahead = room.fixed_ahead[uses] * (lacking > DUST)[problem.use_resource]
            np.logical_or.at(self._freed, uses, ahead > 0)
            lacking -= problem.by_resource(ahead * problem.unit_time)
        for k in np.flatnonzero((lacking > DUST).any(axis=1)).tolist():
            self._extend(k, np.array([rounded_up(x) if x > DUST else 0 for x in lacking[k]]))
        for k in np.flatnonzero((starts > 0).any(axis=1)).tolist():
            given, name = self._draft.problem["resources"][k], problem.resource_ids[k]
            allowed = restated(
                given["max_setups"], problem.max_setups[k] + np.maximum(starts[k], 0)
            )
            self._draft.row("resources", name)["max_setups"] = allowed
            when = self._draft.when(np.flatnonzero(starts[k] > 0))
            self._draft.steps.append(f"more lots on {name} {when}")

    def _extend(self, resource: int, time: np.ndarray) -> None:
        """A calendar stays one: the time goes to the first day of each period."""
        problem, draft, periods = self._problem, self._draft, np.flatnonzero(time)
        given, name = draft.problem["resources"][resource], problem.resource_ids[resource]
        row = draft.row("resources", name)
        if (week := given.get("calendar")) and problem.calendar:
            dates = {}
            for t in periods.tolist():
                date = problem.calendar.date_of(t + 1)
                usual = week.get("dates", {}).get(str(date), week["weekdays"][date.weekday()])
                dates[str(date)] = number(usual + time[t])
            row["calendar"] = {"dates": dates}
        else:
            row["capacity"] = restated(given["capacity"], problem.capacity[resource] + time)
        draft.steps.append(f"{figure(time.sum())} more time on {name} {draft.when(periods)}")

    def _lift_fixed(self) -> None:
        problem = self._problem
        lifted = self._room.fixed & (self._freed | (self._more > 0))

        def places(cells: np.ndarray) -> list[Any]:
            return [
                {
                    "item": problem.item_ids[problem.route_item[route]],
                    "route": problem.route_ids[route],
                    "period": t + 1,
                }
                for route, t in np.argwhere(lifted & cells).tolist()
            ]

        self._draft.lift(places(problem.pin > 0), places(~np.isnan(problem.frozen)))

    def _price(self) -> float:
        """About what the further lots cost. Lateness that is merely cheaper gets a safe figure."""
        problem, room, lots = self._problem, self._room, self._sized()
        item, charge = problem.route_item, problem.fixed_charge.copy()
        if (families := problem.families) is not None:
            charge += families.setup_cost[families.of_route] * (families.of_route >= 0)[:, None]
        if problem.lines is not None:
            charge += problem.sequenced * 2 * (problem.lines.cost.max() + charge.max())
        # A lot that was fixed, or that now arrives at another time, must earn its setup anew.
        price = (charge * ((lots > 0) & (room.starts | (self._cause != "capacity")))).sum()
        rate = problem.unit_cost + problem.quadratic_cost * (2 * room.made + lots)
        if self._cause == "cost":
            keeping = problem.holding_cost + problem.space[:, None] * problem.overflow_cost
            rate = rate + (keeping.sum(axis=1) + problem.waste_cost)[item, None]
        elif self._reason["last_period"] < problem.periods:
            # The units are made in any case.
            rate = rate - problem.unit_cost.min(axis=1, keepdims=True)
        return float(price + (rate * lots).sum())
