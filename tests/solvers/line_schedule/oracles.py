"""Costs and optima in plain Python, straight from the definition."""

import math
from itertools import product as combinations

from benchmarks.peers.lines import at, change_cost, changeover, is_down


def with_changeovers(plant, runs):
    """Each run in order, with the time and the cost of its changeover."""
    setups = dict(plant.get("initial_setups", {}))
    for run in sorted(runs, key=lambda run: run["period"]):
        yield run, *changeover(plant, run["line"], setups.get(run["line"]), run["product"])
        setups[run["line"]] = run["product"]


def shortened(plant, runs):
    """Full runs, less what their changeovers lose."""
    changes = with_changeovers(plant, runs)
    return [run | {"quantity": run["quantity"] * (1 - time)} for run, time, _ in changes]


def plan_cost(plant, runs):
    horizon = plant["periods"]
    cost = sum(change_cost(plant, run["line"], run["period"], run["product"]) for run in runs)
    if "changeovers" in plant:
        cost += sum(paid for _, _, paid in with_changeovers(plant, runs))
    space = [0] * (horizon + 1)
    for product in plant["products"]:
        delay = product.get("incubation", 1)
        released = [0, *product.get("receipts", []), *[0] * (horizon + delay)]
        for run in runs:
            if run["product"] == product["id"]:
                released[run["period"] + delay] += run["quantity"]
        net = product.get("initial_inventory", 0)
        for t in range(1, horizon + delay + 1):
            net += released[t] - at(product["demand"], t)
            cost += net * (
                at(product["holding_cost"], t) if net > 0 else -at(product["backlog_cost"], t)
            )
            if t <= horizon:
                stored = max(net, 0) + sum(released[t + 1 : t + delay + 1])
                space[t] += product.get("space", 1) * stored
    if warehouse := plant.get("warehouse"):
        for t in range(1, horizon + 1):
            cost += at(warehouse["overflow_cost"], t) * max(
                space[t] - at(warehouse["capacity"], t), 0
            )
    return cost


def day_choices(plant, option, period):
    """Every list of runs that the lines of an option can make in a period."""
    by_line = []
    for line in option["lines"]:
        runs = [
            {"period": period, "line": line["id"], "product": product["id"], "quantity": size}
            for product in plant["products"]
            if (size := line["capacity"].get(product["package"]))
        ]
        if runs and not is_down(plant, line, period):
            by_line.append(runs + [None] * plant.get("allow_idle", True))
    return [[run for run in runs if run] for runs in combinations(*by_line)]


def _day(plant, options, period):
    frozen = plant.get("frozen", {"periods": 0})
    if period > frozen["periods"]:
        return [runs for option in options for runs in day_choices(plant, option, period)]
    released = [slot["line"] for slot in frozen["released"] if slot["period"] == period]

    def held(runs):
        return [run for run in runs if run["period"] == period and run["line"] not in released]

    piped = [option for option in options if option["id"] == frozen["plan"]["piping"][period - 1]]
    choices = [runs for option in piped for runs in day_choices(plant, option, period)]
    return [runs for runs in choices if held(runs) == held(frozen["plan"]["runs"])]


def _pinned_day(plant, options, period):
    pins = [pin for pin in plant.get("pins", []) if pin["period"] == period]

    def keeps(runs):
        made = {run["line"]: run["product"] for run in runs}
        return all(made.get(pin["line"]) == pin["product"] for pin in pins)

    return list(filter(keeps, _day(plant, options, period)))


def brute_force(plant):
    """The least cost, or inf if no plan exists."""
    options, periods = plant["piping_options"], range(1, plant["periods"] + 1)
    groups = [options] if plant.get("piping") == "daily" else [[option] for option in options]
    plans = (
        [run for runs in days for run in runs]
        for group in groups
        for days in combinations(*(_pinned_day(plant, group, t) for t in periods))
    )
    if "changeovers" in plant:
        plans = (shortened(plant, runs) for runs in plans)
    return min((plan_cost(plant, runs) for runs in plans), default=math.inf)
