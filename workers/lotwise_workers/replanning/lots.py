"""Standing plans of the lot-sizing model."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from lotwise_solvers.errors import shown
from lotwise_solvers.fields import LARGEST
from lotwise_solvers.lot_sizing.schema import UseSchema, lines_by_route
from lotwise_solvers.lot_sizing.statement import LotStatement, lead_time, route_ids
from lotwise_solvers.statement import default_of
from lotwise_workers.replanning import lot_freeze
from lotwise_workers.replanning.books.history import Json, Output, Planned, Routes, Subject, Times
from lotwise_workers.replanning.master import SHARE_OF_A_SETUP, Carried, Earlier, Master
from lotwise_workers.replanning.window import Window, few


def _at(series: Any, offset: int) -> float:
    """A series' value so many periods after its first, or the nearest that it has."""
    return series[min(max(offset, 0), len(series) - 1)] if isinstance(series, list) else series


class LotMaster(Master):
    noun, source, order = "item", "route", "lot"
    stated: LotStatement

    def ids(self) -> dict[str, tuple[str, Mapping[str, Any]]]:
        items = ("item", {item["id"]: item for item in self.items})
        resources = ("resource", {r["id"]: r for r in self.problem.get("resources", ())})
        of_items = dict.fromkeys(("demand", "stock", "made", "receipt", "pin"), items)
        return of_items | {"capacity": resources, "setup": ("sequenced resource", self.setups())}

    def setups(self) -> dict[str, str | None]:
        return self.stated.setups_after([])

    @cached_property
    def all_routes(self) -> Routes:
        def entry(output: Output) -> tuple[Any, ...]:
            bill = self._route(output).get("components", {})
            taken = {name: a_unit for name, a_unit in bill.items() if a_unit}
            return (*output, taken) if taken else output

        return Routes(map(entry, self.idle()), lines_by_route(self.problem))

    @cached_property
    def upwards(self) -> list[Json]:
        """The items, each after its components. Two problems in one window may form a cycle."""
        order, items = TopologicalSorter[str](), {item["id"]: item for item in self.items}
        for (name, _), bill in self.all_routes.bills.items():
            order.add(name, *bill)
        try:
            names = list(order.static_order())
        except CycleError:
            names = []
        return [items[name] for name in dict.fromkeys([*names, *items])]

    def routes(self, item: Json) -> list[str]:
        return route_ids(item)

    def idle(self) -> list[Output]:
        made = [Output(*place, lead_time(route), 0) for place, route in self._stated_routes.items()]
        return made + [Output(i["id"], None, 0, 0) for i in self.items if not i.get("routes")]

    @cached_property
    def _stated_routes(self) -> dict[tuple[str, str | None], Json]:
        return {
            (item["id"], name): route
            for item in self.items
            for name, route in zip(self.routes(item), item.get("routes", ()), strict=True)
        }

    def _route(self, order: Output) -> Json:
        return self._stated_routes.get((order.id, order.source), {})

    @cached_property
    def _families(self) -> dict[str | None, Json]:
        return {family["id"]: family for family in self.problem.get("families", ())}

    def _family(self, order: Output) -> Json:
        return self._families.get(self._route(order).get("family"), {})

    def shared_setups(self, item: Json) -> list[Json]:
        names = (route.get("family") for route in item.get("routes", ()))
        return [self._families[name] for name in names if name]

    def planned(self, plan: Json, periods: int) -> list[Planned]:
        sizes: list[dict[Any, float]] = [defaultdict(int) for _ in range(periods)]
        turns: list[dict[str, Any]] = [defaultdict(list) for _ in range(periods)]
        routes, planned = self.all_routes, []
        for lot in sorted(plan["lots"], key=lambda lot: lot.get("position", math.inf)):
            if (offset := int(lot["period"]) - 1) < periods:
                place = lot["item"], lot.get("route") or self.stated.only_routes[lot["item"]]
                sizes[offset][place] += lot["quantity"]
                if line := routes.line_of.get(place):
                    turns[offset][line].append((*place, lot["quantity"]))
        for offset, made in enumerate(sizes):
            orders = [
                Output(i, r, routes.lags[i, r], size) for (i, r), size in made.items() if size
            ]
            times, in_turn = self.times(orders, offset), dict(turns[offset])
            planned.append(Planned(routes=routes, orders=orders, times=times, turns=in_turn))
        return planned

    def times(self, orders: list[Output], offset: int) -> Times:
        """On a sequenced resource a lot may need no setup, so only its units count.

        The lots of a family bear its setup in equal parts.
        """
        times, members = defaultdict(list), Counter(self._family(o).get("id") for o in orders)
        for index, order in enumerate(orders):
            sets_up = (order.id, order.source) not in self.all_routes.line_of
            family, own = self._family(order), defaultdict[str, float](float)
            for resource, use in self._route(order).get("uses", {}).items():
                a_unit = _at(use.get("unit_time", default_of(UseSchema, "unit_time")), offset)
                setup = sets_up * _at(use.get("setup_time", 0), offset)
                own[resource] += order.quantity * a_unit + setup
            for resource, use in family.get("uses", {}).items():
                own[resource] += _at(use.get("setup_time", 0), offset) / members[family["id"]]
            for resource, time in own.items():
                if time:
                    times[resource].append((index, round(time, 7)))
        return dict(times)

    def resources_of(self, order: Output) -> Iterable[str]:
        return self._route(order).get("uses", {}) | self._family(order).get("uses", {})

    def capacities(self) -> dict[str, np.ndarray]:
        unlimited = np.full(self.stated.periods, np.inf)
        found = ((r["id"], self.stated.capacity(r)) for r in self.problem.get("resources", ()))
        return {name: unlimited if time is None else time for name, time in found}

    def pin(self, period: int, subject: Subject, value: Any) -> Json | None:
        pin = {"item": subject.id, "route": subject.route, "period": period, "quantity": value}
        return pin if (subject.id, subject.route) in self.all_routes.lags else None

    def updated(self, window: Window) -> Json:
        problem, fields = self.problem, {}
        if "resources" in problem:
            setups = window.setups(self.setups(), self.all_routes.of)
            resources = (_set_up(resource, setups) for resource in problem["resources"])
            fields["resources"] = [_resource(window, self, r) for r in resources]
        if pins := self.pins_in(window):
            fields["pins"] = self._pins_in_reach(pins, window)
        return fields

    def absent(self, table: str, entry: Json, periods: int) -> Json:
        if table == "items":
            routes = zip(self.routes(entry), entry.get("routes", ()), strict=True)
            shut = [self.absent("routes", route | {"id": name}, periods) for name, route in routes]
            return entry | {"routes": shut} | {n: 0 for n in ("safety_stock",) if n in entry}
        return entry | {"max_lot": 0} if table == "routes" else entry

    def usual_change_cost(self, previous: list[Planned]) -> float:
        """A share of a usual lot's setup, or without setup costs of holding it for a period."""
        items = {item["id"]: item for item in self.items}
        setups, holding, changeover = [], [], self.usual_changeover()
        for offset, planned in enumerate(previous):
            members = Counter(self._family(order).get("id") for order in planned.orders)
            for order in planned.orders:
                if (route := self._stated_routes.get((order.id, order.source))) is not None:
                    on_line = (order.id, order.source) in self.all_routes.line_of
                    family = self._family(order)
                    setup = _at(family.get("setup_cost", 0), offset) / members[family.get("id")]
                    setup += _at(route.get("setup_cost", 0), offset) + on_line * changeover
                    setups.append(setup)
                    rate = _at(items[order.id].get("holding_cost", 0), offset)
                    holding.append(order.quantity * rate)
        costs = [cost for cost in setups if cost] or [cost for cost in holding if cost] or [0]
        return SHARE_OF_A_SETUP * statistics.median(costs)

    def _pins_in_reach(self, pins: list[Json], window: Window) -> list[Json]:
        """No lot may arrive after the horizon, so such a pin waits for a later window."""
        lags = self.all_routes.lags
        kept, waiting = [], []
        for pin in pins:
            arrival = pin["period"] + lags[self.stated.key_of(pin, ("item", "route"))]
            if pin["quantity"] and arrival > window.periods:
                waiting.append(f"{shown(pin['item'])} on {window.date(pin['period'])}")
            else:
                kept.append(pin)
        if waiting:
            window.notes.append(
                f"Some pins are left out until their lots arrive inside the window: {few(waiting)}."
            )
        return kept

    def carry(self, problem: Json, earlier: Earlier) -> Iterator[Carried]:
        return lot_freeze.carry(problem, earlier)

    def named(self, order: Output) -> str:
        only = self.stated.only_routes.get(order.id) == order.source
        return order.id if only else f"{order.id} by route {order.source}"

    def warnings(self, periods: int, freeze: int) -> list[str]:
        """A parent's lot waits for its slowest component: MRP's cumulative lead time."""
        room, waits, slow, behind = max(periods - freeze, 1), dict[str, int](), [], []
        for item in self.upwards:
            routes = item.get("routes", ())
            ways = (
                lead_time(route) + max((waits.get(n, 0) for n in bill if bill[n]), default=0)
                for route in routes
                for bill in [route.get("components", {})]
            )
            waits[item["id"]] = wait = min(ways, default=0)
            if min(map(lead_time, routes), default=0) >= room:
                slow.append(shown(item["id"]))
            elif wait >= room:
                behind.append((wait, shown(item["id"])))
        warnings = []
        if slow:
            warnings.append(
                f"No new lot of {few(slow)} can arrive inside the window. "
                "Make `window` longer than `freeze` plus the lead time."
            )
        if behind:
            warnings.append(
                f"Demand for {few([name for _, name in behind])} enters the window too late to "
                f"order the components. Make `window` longer than `freeze` plus {max(behind)[0]}, "
                "which is what their lead times add up to."
            )
        return warnings


def _set_up(resource: Json, setups: Mapping[str, str]) -> Json:
    bare = {name: value for name, value in resource.items() if name != "initial_setup"}
    return bare | {"initial_setup": item} if (item := setups.get(resource["id"])) else bare


def _resource(window: Window, master: LotMaster, resource: Json) -> Json:
    """A report outranks the calendar, so a resource that has any gets a list in its place."""
    reported = window.reported(Subject("capacity", resource["id"]))
    if all(time is None for time in reported):
        return resource
    listed = dict(master.stated.with_capacity(resource))
    usual = listed["capacity"] if "capacity" in listed else _ample_time(resource["id"], master)
    usual = usual if isinstance(usual, list) else [usual] * window.periods
    return listed | {
        "capacity": [u if r is None else r for u, r in zip(usual, reported, strict=True)]
    }


def _ample_time(resource: str, master: LotMaster) -> int:
    """A capacity that cannot bind, since a list has no way to say "no limit" for one period."""

    def most(owner: Json, name: str, default: float = 0) -> float:
        values = owner.get(name, default)
        return max(values) if isinstance(values, list) else values

    problem, unit_time = master.problem, default_of(UseSchema, "unit_time")
    changeover = max((row.get("time", 0) for row in problem.get("changeovers", ())), default=0)
    pinned = max((pin["quantity"] for pin in master.stated.table("pins").values()), default=0)
    families = (family.get("uses", {}).get(resource, {}) for family in problem.get("families", ()))
    time, taken = sum(most(use, "setup_time") for use in families), defaultdict[str, float](float)
    for item in reversed(master.upwards):
        need = sum(item["demand"]) + most(item, "safety_stock") - min(item["initial_inventory"], 0)
        need += taken[item["id"]]
        for route in item.get("routes", ()):
            lot = need + pinned + most(route, "min_lot") + most(route, "lot_multiple")
            for name, a_unit in route.get("components", {}).items():
                taken[name] = min(taken[name] + lot * a_unit, LARGEST)
            if (use := route.get("uses", {}).get(resource)) is not None:
                time += lot * most(use, "unit_time", unit_time) + most(use, "setup_time")
                time += changeover
    return math.ceil(min(10 * time, LARGEST))
