"""A line schedule as a textbook MIP on HiGHS, written from the JSON with none of Lotwise's code."""

import datetime
import math
from collections import defaultdict
from functools import cache, partial
from itertools import product as combinations
from typing import Any

import highspy
import numpy as np


def at(series: Any, period: int) -> float:
    return series[period - 1] if isinstance(series, list) else series


def is_down(plant: dict[str, Any], line: dict[str, Any], period: int) -> bool:
    if calendar := line.get("calendar"):
        day = datetime.date.fromisoformat(plant["start"]) + datetime.timedelta(period - 1)
        if not calendar.get("dates", {}).get(str(day), calendar["weekdays"][day.weekday()]):
            return True
    return period in line.get("down", [])


def change_cost(plant: dict[str, Any], line: str, period: int, product: str) -> float:
    previous = plant.get("previous")
    if not previous or period > previous.get("periods", period):
        return 0
    known = ((run["line"], run["period"], run["product"]) for run in previous["plan"]["runs"])
    return 0 if (line, period, product) in known else previous["change_cost"]


def changeover(
    plant: dict[str, Any], line: str, before: str | None, after: str
) -> tuple[float, float]:
    """The time and the cost, by the narrowest rule that matches."""
    groups = {product["id"]: product.get("group", product["id"]) for product in plant["products"]}
    rules = {(r.get("from"), r.get("to"), r.get("on")): r for r in plant.get("changeovers", [])}
    if before not in (None, after):
        for key in combinations(*((p, groups[p], None) for p in (before, after)), (line, None)):
            if key in rules:
                return rules[key].get("time", 0), rules[key].get("cost", 0)
    return 0, 0


class Mip:
    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.highs.silent()
        self.columns: list[tuple[float, float, bool]] = []
        self.rows: list[tuple[float, float, dict[int, float]]] = []

    def column(self, cost: float = 0.0, *, binary: bool = False) -> int:
        self.columns.append((cost, 1 if binary else math.inf, binary))
        return len(self.columns) - 1

    def row(self, lower: float, terms: dict[int, float], upper: float) -> None:
        self.rows.append((lower, upper, terms))

    def solve(self, seconds: float) -> tuple[float, float]:
        """The cost of HiGHS's best solution, or inf, and its bound."""
        cost, upper, binary = np.array(self.columns, dtype=float).T.copy()
        count = len(cost)
        self.highs.addVars(count, np.zeros(count), upper)
        self.highs.changeColsCost(count, np.arange(count), cost)
        self.highs.changeColsIntegrality(count, np.arange(count), binary.astype(np.uint8))
        for lower, higher, terms in self.rows:
            self.highs.addRow(lower, higher, len(terms), list(terms), list(terms.values()))
        self.rows.clear()
        for option, value in {"threads": 1, "time_limit": seconds, "mip_rel_gap": 1e-8}.items():
            self.highs.setOptionValue(option, value)
        self.highs.run()
        info = self.highs.getInfo()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return info.objective_function_value if found else math.inf, info.mip_dual_bound


def _runs(plant: dict[str, Any], model: Mip) -> dict[tuple[str, int], dict[int, float]]:
    """The columns and sizes of the runs, by product and period."""
    periods, options = range(1, plant["periods"] + 1), plant["piping_options"]
    frozen = plant.get("frozen", {"periods": 0, "plan": {"runs": []}})
    kept = {(run["line"], run["period"]): run["product"] for run in frozen["plan"]["runs"]}
    released = {(slot["line"], slot["period"]) for slot in frozen.get("released", [])}
    runs: dict[tuple[str, int], dict[int, float]] = defaultdict(dict)
    by_slot: dict[tuple[str, int], dict[int, str]] = defaultdict(dict)
    for t in periods:
        if t == 1 or plant.get("piping") == "daily":
            piped = {option["id"]: model.column(binary=True) for option in options}
            model.row(1, dict.fromkeys(piped.values(), 1), 1)
        if t <= frozen["periods"]:
            model.row(1, {piped[frozen["plan"]["piping"][t - 1]]: 1}, 1)
        for option in options:
            for line in option["lines"]:
                slot, choices = (line["id"], t), {}
                for product in [] if is_down(plant, line, t) else plant["products"]:
                    if size := line["capacity"].get(product["package"]):
                        cost = change_cost(plant, *slot, product["id"])
                        choices[product["id"]] = column = model.column(cost, binary=True)
                        by_slot[slot][column] = product["id"]
                        runs[product["id"], t][column] = size
                used = dict.fromkeys(choices.values(), 1) | {piped[option["id"]]: -1}
                model.row(0 if choices and not plant.get("allow_idle", True) else -1, used, 0)
                if t <= frozen["periods"] and slot not in released:
                    for name, column in choices.items():
                        model.row(0, {column: 1, piped[option["id"]]: -(kept.get(slot) == name)}, 0)
    for pin in plant.get("pins", []):
        columns, wanted = by_slot[pin["line"], pin["period"]], pin["product"]
        terms = {column: 1.0 for column, name in columns.items() if wanted in (name, None)}
        model.row(wanted is not None, terms, wanted is not None)
    if plant.get("changeovers"):
        _sequence(plant, model, runs, by_slot)
    return runs


def _sequence(
    plant: dict[str, Any],
    model: Mip,
    runs: dict[tuple[str, int], dict[int, float]],
    by_slot: dict[tuple[str, int], dict[int, str]],
) -> None:
    """Each line's setup as a flow. A run takes it from what was set up, and makes less for that."""
    rule = cache(partial(changeover, plant))
    for line in dict.fromkeys(line for line, _ in by_slot):
        first = model.column()
        model.row(1, {first: 1}, 1)
        set_up = {plant.get("initial_setups", {}).get(line): [first]}
        for t in range(1, plant["periods"] + 1):
            stays = {before: model.column() for before in set_up}
            leaves = {before: [column] for before, column in stays.items()}
            following = defaultdict(list, {before: [column] for before, column in stays.items()})
            for run, name in by_slot.get((line, t), {}).items():
                arcs = {before: model.column(rule(line, before, name)[1]) for before in set_up}
                model.row(0, dict.fromkeys(arcs.values(), 1) | {run: -1}, 0)
                following[name].append(run)
                for before, arc in arcs.items():
                    leaves[before].append(arc)
                    if time := rule(line, before, name)[0]:
                        runs[name, t][arc] = -time * runs[name, t][run]
            for before, columns in set_up.items():
                model.row(0, dict.fromkeys(columns, 1) | dict.fromkeys(leaves[before], -1), 0)
            set_up = following


def solve_plant(plant: dict[str, Any], seconds: float = math.inf) -> tuple[float, float]:
    """The cost of HiGHS's best plan, or inf, and its bound. A frozen plan must fit the plant."""
    model, horizon = Mip(), plant["periods"]
    runs = _runs(plant, model)
    stored: list[dict[int, float]] = [defaultdict(float) for _ in range(horizon + 1)]
    incubating = [0.0] * (horizon + 1)
    for product in plant["products"]:
        name, delay, space = product["id"], product.get("incubation", 1), product.get("space", 1)
        receipts = dict(enumerate(product.get("receipts", []), start=1))
        carried: dict[int, float] = {}
        for t in range(1, horizon + delay + 1):
            stock = model.column(at(product["holding_cost"], t))
            backlog = model.column(at(product["backlog_cost"], t))
            due = at(product["demand"], t) - receipts.get(t, 0)
            due -= product.get("initial_inventory", 0) if t == 1 else 0
            model.row(due, carried | runs.get((name, t - delay), {}) | {stock: -1, backlog: 1}, due)
            carried = {stock: 1, backlog: -1}
            if t <= horizon and "warehouse" in plant:
                stored[t][stock] = space
                for release in range(t + 1, t + delay + 1):
                    incubating[t] += space * receipts.get(release, 0)
                    for column, size in runs.get((name, release - delay), {}).items():
                        stored[t][column] += space * size
    if warehouse := plant.get("warehouse"):
        for t in range(1, horizon + 1):
            overflow = model.column(at(warehouse["overflow_cost"], t))
            room = at(warehouse["capacity"], t) - incubating[t]
            model.row(-math.inf, stored[t] | {overflow: -1}, room)
    return model.solve(seconds)
