"""Seeded synthetic lot-sizing problems, with a random mix of fields."""

import copy
import itertools
import random

STOCK_FIELDS = frozenset(
    {"backlog", "initial", "receipts", "safety", "soft_safety", "max_inventory", "opening"}
    | {"routes", "lead_time", "frozen", "fractions"}
)
LOT_FIELDS = frozenset({"min_lot", "max_lot", "multiple", "quadratic"})
RESOURCE_FIELDS = frozenset({"capacity", "setup_time", "unit_time", "max_setups"})
ALL_FIELDS = STOCK_FIELDS | LOT_FIELDS | RESOURCE_FIELDS
# With these, some optimal plan has whole lots, which is all that brute force tries.
WHOLE_FIELDS = ALL_FIELDS - {"fractions", "unit_time"}
STEERING_FIELDS = frozenset({"pins", "previous", "calendar"})
QUANTITIES = (
    *("demand", "initial_inventory", "receipts", "safety_stock", "max_inventory"),
    *("min_lot", "max_lot", "lot_multiple", "quantity"),
)
RATES = ("holding_cost", "backlog_cost", "unmet_cost", "safety_stock_cost", "unit_cost")
COSTS = (
    *("setup_cost", "unit_cost", "quadratic_cost", "holding_cost", "backlog_cost"),
    *("unmet_cost", "safety_stock_cost", "change_cost"),
)


def random_problem(seed, *, items=(1, 3), periods=(1, 6), fields=ALL_FIELDS, size=20, chance=0.3):
    """``items`` and ``periods`` are ranges. ``size`` is the largest demand."""
    rng = random.Random(seed)
    horizon, count = rng.randint(*periods), rng.randint(*items)

    def wants(name, odds=1.0):
        return name in fields and rng.random() < chance * odds

    def series(low, high, scale=1):
        if rng.random() < 0.5:
            return rng.randint(low, high) * scale
        return [rng.randint(low, high) * scale for _ in range(horizon)]

    resources = []
    for k in range(rng.randint(1, 2) if wants("capacity", 2.3) else 0):
        resources.append(
            {"id": f"m{k}", "capacity": series(count * size * 2 // 3, count * size * 2)}
        )
        if wants("max_setups"):
            resources[-1]["max_setups"] = series(max(count - 1, 1), count)

    def route():
        made = {"setup_cost": series(0, 5 * size), "unit_cost": series(0, 4)}
        if wants("lead_time", 0.7):
            made["lead_time"] = rng.randint(1, 2)
        if wants("min_lot"):
            made["min_lot"] = series(1, size)
        if wants("max_lot"):
            made["max_lot"] = series(size // 2, 2 * size)
        if wants("multiple"):
            made["lot_multiple"] = series(1, 3, 0.5 if wants("fractions") else 1)
            if wants("quadratic", 1.5):
                made["quadratic_cost"] = series(0, 4, 0.125)
        for resource in resources:
            if rng.random() < 0.8:
                use = made.setdefault("uses", {}).setdefault(resource["id"], {})
                if wants("unit_time"):
                    use["unit_time"] = series(1, 6, 0.25)
                if wants("setup_time", 1.5):
                    use["setup_time"] = series(0, max(size // 4, 1))
        return made

    def item(name):
        step = 0.25 if wants("fractions") else 1
        demand = [
            rng.randint(0, int(size / step)) * step * (rng.random() < 0.8) for _ in range(horizon)
        ]
        made = {"id": name, "demand": demand, "holding_cost": series(0, 4)}
        made["routes"] = [route() for _ in range(2 if wants("routes") else 1)]
        if wants("backlog", 1.5):
            made["backlog_cost"] = series(0, 6)
            if rng.random() < 0.5:
                made["unmet_cost"] = rng.randint(0, 20)
        if wants("initial", 1.5):
            made["initial_inventory"] = rng.randint(-size // 3, 2 * size)
        if wants("receipts"):
            made["receipts"] = [rng.randint(0, size) for _ in range(rng.randint(0, horizon))]
        if wants("safety"):
            made["safety_stock"] = series(0, max(size // 3, 1))
            if wants("soft_safety", 2):
                made["safety_stock_cost"] = series(0, 12)
        if wants("max_inventory"):
            made["max_inventory"] = series(size // 2, 3 * size)
        return made

    problem = {"model": "lot_sizing", "items": [item(f"i{k}") for k in range(count)]}
    if resources:
        problem["resources"] = resources
    if wants("opening"):
        problem["holding_on"] = "opening"
    if wants("frozen", 0.5):
        lots = [
            {
                "item": made["id"],
                "route": "1",
                "period": 1,
                "quantity": rng.randint(size // 2, size),
            }
            for made in problem["items"]
            if rng.random() < 0.8
        ]
        problem["frozen"] = {"periods": 1, "plan": {"lots": lots}}

    places = [
        {"item": made["id"], "route": str(k + 1), "period": t + 1}
        for made in problem["items"]
        for k in range(len(made["routes"]))
        for t in range(horizon)
    ]
    if wants("pins", 2):
        problem["pins"] = [
            place | {"quantity": rng.randint(1, size * 3 // 2) * (rng.random() < 0.6)}
            for place in rng.sample(places, min(rng.randint(1, 3), (len(places) + 1) // 2))
        ]
    if wants("previous", 2):
        lots = [
            place | {"quantity": rng.randint(0, size)} for place in places if rng.random() < 0.4
        ]
        problem["previous"] = {"plan": {"lots": lots}, "change_cost": rng.randint(0, 4 * size)}
        if rng.random() < 0.7:
            problem["previous"]["periods"] = rng.randint(0, horizon + 1)
    for resource in resources:
        if wants("calendar", 2):
            problem.setdefault("start", f"2027-02-{rng.randint(20, 28)}")
            problem.setdefault("bucket", rng.choice(["day", "day", "week"]))
            most = count * size * 2 // (3 if problem["bucket"] == "week" else 1)
            del resource["capacity"]
            resource["calendar"] = {
                "weekdays": [
                    rng.randint(most // 2, most) * (rng.random() < 0.85) for _ in range(7)
                ],
                "dates": {f"2027-02-{rng.randint(20, 28)}": rng.randint(0, most) for _ in range(2)},
            }
    return problem


def with_warehouse(problem, seed, size=20):
    rng, periods = random.Random(seed), len(problem["items"][0]["demand"])
    for item in problem["items"]:
        item["space"] = rng.choice([0, 0.5, 1, 1, 2])
    room = [rng.randint(size // 4, size) * len(problem["items"]) for _ in range(periods)]
    price = {"overflow_cost": rng.randint(0, 6)} if rng.random() < 0.5 else {}
    return problem | {"warehouse": {"capacity": rng.choice([room, room[0]])} | price}


def sequenced_problem(seed, *, size=20, fields=ALL_FIELDS | STEERING_FIELDS, **more):
    """A `random_problem` with sequenced resources, whose changeovers reward some detours."""
    problem = random_problem(seed, size=size, fields=fields, **more)
    rng, items = random.Random(-seed - 1), problem["items"]
    lines = [{"id": f"s{k}", "sequenced": True} for k in range(rng.choice([1, 1, 2]))]
    for item in items:
        item |= rng.choice([{}, {"group": "nuts"}, {"group": "plain"}])
        if rng.random() < 0.5:
            item |= {"backlog_cost": rng.randint(1, 9), "unmet_cost": rng.randint(0, 30)}
        for route, line in zip(item["routes"], rng.sample(lines, len(lines)), strict=False):
            if rng.random() < 0.85:
                use = {"setup_time": rng.randint(0, size // 5)}
                route["uses"] = route.get("uses", {}) | {line["id"]: use}
    ids = [item["id"] for item in items]
    for line in lines:
        line |= {"capacity": rng.randint(size, 2 * size) * len(items)} if rng.random() < 0.8 else {}
        line |= {"max_setups": rng.randint(1, 3)} if rng.random() < 0.3 else {}
        line |= {"initial_setup": rng.choice(ids)} if rng.random() < 0.6 else {}
    names = [None, *ids, *sorted({item["group"] for item in items if "group" in item})]
    keys = list(itertools.product([None, "s0"], names, names))
    problem["resources"] = problem.get("resources", []) + lines
    problem["changeovers"] = [
        {name: value for name, value in zip(("on", "from", "to"), key, strict=True) if value}
        | {"time": rng.randint(0, size // 2), "cost": rng.choice([0, 1, 3, 12]) * size}
        for key in rng.sample(keys, min(len(keys), rng.randint(0, 12)))
    ]
    if frozen := problem.get("frozen"):
        lots = frozen["plan"]["lots"]
        lots += [lot | {"quantity": rng.choice([0, size // 2])} for lot in lots[:1] if lots[1:]]
        for position, lot in enumerate(lots, 1):
            lot["position"] = position
    return with_warehouse(problem, seed, size) if rng.random() < 0.3 else problem


def restated(problem, quantity, time):
    """The same problem, with the same optimum, in other units."""
    factors = dict.fromkeys(QUANTITIES, quantity) | dict.fromkeys(RATES, 1 / quantity)
    factors |= {"quadratic_cost": quantity**-2, "unit_time": time / quantity}
    factors |= {"capacity": time, "setup_time": time}

    def scaled(node, factor=None):
        if isinstance(node, list):
            return [scaled(inner, factor) for inner in node]
        if not isinstance(node, dict):
            return node if factor is None else node * factor
        for use in node.get("uses", {}).values():
            use.setdefault("unit_time", 1)
        return {name: scaled(inner, factors.get(name)) for name, inner in node.items()}

    return scaled(copy.deepcopy(problem))


def repriced(node, factor):
    """A copy in which each cost is multiplied by what ``factor()`` then returns."""
    if isinstance(node, list):
        return [repriced(inner, factor) for inner in node]
    if not isinstance(node, dict):
        return node
    made = {}
    for name, inner in node.items():
        if name not in COSTS:
            made[name] = repriced(inner, factor)
        elif isinstance(inner, list):
            made[name] = [cost * factor() for cost in inner]
        else:
            made[name] = inner * factor()
    return made


def with_wide_costs(problem, seed):
    """Each cost moves to an order of magnitude of its own, out of twelve."""
    rng = random.Random(seed)
    lowest = rng.choice([-9, -6, -3])
    return repriced(problem, lambda: 10.0 ** (lowest + rng.randint(0, 12)))


def lopsided(seed):
    """Orders of a few units beside orders of millions, on one line, where lateness is ruinous."""
    rng = random.Random(seed)
    horizon, items, load = rng.randint(3, 6), [], 0

    def between(low, high):
        return float(f"{10 ** rng.uniform(low, high):.2g}")

    for k in range(rng.randint(1, 3)):
        orders = rng.randint(2, 7)
        demand = [
            rng.choice(
                [0, rng.randint(1, 9), rng.randint(1, 10**orders), rng.randint(1, 10**orders)]
            )
            for _ in range(horizon)
        ]
        use = {"unit_time": between(1 - orders, 2 - orders), "setup_time": rng.randint(0, 20)}
        route = {"setup_cost": between(1, 4), "uses": {"m": use}}
        if rng.random() < 0.3:
            route[rng.choice(["lot_multiple", "min_lot"])] = rng.randint(2, 12)
        item = {"id": f"i{k}", "demand": demand, "holding_cost": between(-6, 0), "routes": [route]}
        if rng.random() < 0.7:
            item["backlog_cost"] = rng.choice([1e9, between(-3, 9)])
            if rng.random() < 0.5:
                item["unmet_cost"] = between(0, 9)
        items.append(item)
        load += max(demand) * use["unit_time"] + use["setup_time"]
    resources = [{"id": "m", "capacity": round(load * rng.uniform(0.6, 1.5)) + 1}]
    return {"model": "lot_sizing", "resources": resources, "items": items}


def crowded_line(seed, items, periods, load=0.85):
    """Items with setup times on one line. Making each demand in its own period nearly fits."""
    rng = random.Random(seed)
    demands = [[rng.randint(20, 180) for _ in range(periods)] for _ in range(items)]
    made = [
        {
            "id": f"i{k}",
            "demand": demand,
            "initial_inventory": rng.randint(0, 150),
            "holding_cost": rng.randint(1, 4),
            "routes": [
                {
                    "setup_cost": rng.randint(200, 1000),
                    "uses": {"line": {"setup_time": rng.randint(5, 25)}},
                }
            ],
        }
        for k, demand in enumerate(demands)
    ]
    line = {"id": "line", "capacity": round(sum(map(sum, demands)) / periods / load)}
    return {"model": "lot_sizing", "resources": [line], "items": made}
