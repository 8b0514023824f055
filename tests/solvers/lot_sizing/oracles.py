"""Lot sizing read straight from its definition, sharing no code with the solvers."""

import datetime
import itertools
import math

import highspy

EPSILON = 1e-6


def at(owner, name, t, default=0):
    value = owner.get(name, default)
    if isinstance(value, list):
        return value[t] if t < len(value) else 0
    return value


def horizon(problem):
    return problem.get("periods") or len(problem["items"][0]["demand"])


def slots(problem):
    """Every (item, route, period), with the key that a plan's lot has there."""
    for item in problem["items"]:
        for k, route in enumerate(item["routes"]):
            for t in range(horizon(problem)):
                yield item, route, t, (item["id"], route.get("id", str(k + 1)), t + 1)


def by_key(plan):
    return {(lot["item"], lot["route"], lot["period"]): lot["quantity"] for lot in plan["lots"]}


def capacity(problem, resource, t):
    if "calendar" not in resource:
        return at(resource, "capacity", t, math.inf)
    length = {"day": 1, "week": 7}[problem.get("bucket", "day")]
    start, hours = datetime.date.fromisoformat(problem["start"]), resource["calendar"]
    days = (start + datetime.timedelta(t * length + k) for k in range(length))
    return sum(hours.get("dates", {}).get(str(d), hours["weekdays"][d.weekday()]) for d in days)


def fixed_charge(problem, route, t, key):
    previous = problem.get("previous")
    new = previous and t < previous.get("periods", t + 1) and not by_key(previous["plan"]).get(key)
    return at(route, "setup_cost", t) + (previous["change_cost"] if new else 0)


def fixed_lots(problem, key):
    """What the freeze and the pins each say that a lot must be."""
    lots = (frozen_lot(problem, key), by_key({"lots": problem.get("pins", [])}).get(key))
    return [lot for lot in lots if lot is not None]


def frozen_lot(problem, key):
    frozen = problem.get("frozen")
    return by_key(frozen["plan"]).get(key, 0) if frozen and key[2] <= frozen["periods"] else None


def may_owe(item, t, periods):
    hard_floor = "safety_stock_cost" not in item and at(item, "safety_stock", t) > 0
    return "backlog_cost" in item and not hard_floor and (t < periods - 1 or "unmet_cost" in item)


def lot_is_allowed(problem, route, t, key, lot):
    if any(abs(lot - fixed) > EPSILON for fixed in fixed_lots(problem, key)):
        return False
    multiple = at(route, "lot_multiple", t, lot)
    return lot == 0 or (
        at(route, "min_lot", t) - EPSILON <= lot <= at(route, "max_lot", t, math.inf) + EPSILON
        and abs(lot - round(lot / multiple) * multiple) < EPSILON
        and t + route.get("lead_time", 0) < horizon(problem)
    )


def plan_cost(problem, plan):
    """What a plan in JSON costs, or None if it breaks a rule."""
    return _cost(problem, by_key(plan))


def _cost(problem, lots):
    periods, total, arriving, load = horizon(problem), 0, {}, {}
    for item, route, t, key in slots(problem):
        lot = lots.get(key, 0)
        if not lot_is_allowed(problem, route, t, key, lot):
            return None
        if lot:
            total += fixed_charge(problem, route, t, key) + at(route, "unit_cost", t) * lot
            total += at(route, "quadratic_cost", t) * lot**2
            arriving.setdefault((item["id"], t + route.get("lead_time", 0)), []).append(lot)
            for name, use in route.get("uses", {}).items():
                time = at(use, "unit_time", t, 1) * lot + at(use, "setup_time", t)
                load.setdefault((name, t), []).append(time)
    for resource, t in itertools.product(problem.get("resources", []), range(periods)):
        times = load.get((resource["id"], t), [])
        if sum(times) > capacity(problem, resource, t) + EPSILON:
            return None
        if len(times) > at(resource, "max_setups", t, math.inf):
            return None
    for item in problem["items"]:
        net = item.get("initial_inventory", 0)
        for t in range(periods):
            opening = max(net, 0)
            net += at(item, "receipts", t) + sum(arriving.get((item["id"], t), []))
            net -= at(item, "demand", t)
            stock, owed = max(net, 0), max(-net, 0)
            below = max(at(item, "safety_stock", t) - stock, 0)
            if (
                (owed > EPSILON and not may_owe(item, t, periods))
                or (below > EPSILON and "safety_stock_cost" not in item)
                or stock > at(item, "max_inventory", t, math.inf) + EPSILON
            ):
                return None
            held = opening if problem.get("holding_on") == "opening" else stock
            total += at(item, "holding_cost", t) * held + at(item, "backlog_cost", t) * owed
            total += at(item, "safety_stock_cost", t) * below
        total += item.get("unmet_cost", 0) * owed
    return total


def ample(problem, item):
    """More than any lot of an optimal plan."""
    periods = range(horizon(problem))
    need = sum(at(item, "demand", t) for t in periods) - min(item.get("initial_inventory", 0), 0)
    need += max(at(item, "safety_stock", t) for t in periods)
    rules = [
        (at(r, "min_lot", t), at(r, "lot_multiple", t)) for r in item["routes"] for t in periods
    ]
    frozen = by_key(problem["frozen"]["plan"]).values() if "frozen" in problem else []
    pinned = [pin["quantity"] for pin in problem.get("pins", [])]
    return max([max(need, least) + multiple for least, multiple in rules] + [*frozen, *pinned])


def brute_force(problem, most_plans=20_000):
    """The least cost over all plans of whole lots: None if there is none, NaN if too many."""
    choices = {
        key: [
            lot
            for lot in range(int(ample(problem, item)) + 1)
            if lot_is_allowed(problem, route, t, key, lot)
        ]
        for item, route, t, key in slots(problem)
    }
    if math.prod(map(len, choices.values())) > most_plans:
        return math.nan
    plans = (dict(zip(choices, lots, strict=True)) for lots in itertools.product(*choices.values()))
    costs = (_cost(problem, lots) for lots in plans)
    return min((cost for cost in costs if cost is not None), default=None)


def mip_optimum(problem):
    """The optimum of a textbook formulation on HiGHS, or None if it is infeasible."""
    highs = highspy.Highs()
    highs.silent()
    periods, arriving, load, fixed = horizon(problem), {}, {}, 0
    for item, route, t, key in slots(problem):
        big = ample(problem, item)
        setup = highs.addBinary(obj=fixed_charge(problem, route, t, key))
        lot = highs.addVariable(obj=at(route, "unit_cost", t))
        highs.addConstr(lot <= min(big, at(route, "max_lot", t, big)) * setup)
        highs.addConstr(lot >= at(route, "min_lot", t) * setup)
        if t + route.get("lead_time", 0) >= periods:
            highs.addConstr(lot == 0)
        for size in fixed_lots(problem, key):
            highs.addConstr(lot == size)
        if multiple := at(route, "lot_multiple", t):
            count = highs.addIntegral(ub=big // multiple + 1)
            highs.addConstr(lot == multiple * count)
            if price := at(route, "quadratic_cost", t):
                square = highs.addVariable(obj=price * multiple**2)
                for n in range(int(big / multiple) + 1):
                    highs.addConstr(square >= (2 * n + 1) * count - n * (n + 1))
        arriving.setdefault((item["id"], t + route.get("lead_time", 0)), []).append(lot)
        for name, use in route.get("uses", {}).items():
            time = at(use, "unit_time", t, 1) * lot + at(use, "setup_time", t) * setup
            load.setdefault((name, t), []).append((time, setup))
    for resource, t in itertools.product(problem.get("resources", []), range(periods)):
        limits = capacity(problem, resource, t), at(resource, "max_setups", t, math.inf)
        for k, limit in enumerate(limits):
            if limit < math.inf and (claims := load.get((resource["id"], t))):
                highs.addConstr(highs.qsum(claim[k] for claim in claims) <= limit)
    for item in problem["items"]:
        net, shift = item.get("initial_inventory", 0), problem.get("holding_on") == "opening"
        big = 3 * ample(problem, item) + abs(net) + sum(item.get("receipts", []))
        fixed += shift * at(item, "holding_cost", 0) * max(net, 0)
        for t in range(periods):
            rate = at(item, "holding_cost", t + shift) if t + shift < periods else 0
            stock = highs.addVariable(ub=at(item, "max_inventory", t, math.inf), obj=rate)
            rate = at(item, "backlog_cost", t) + (t == periods - 1) * item.get("unmet_cost", 0)
            owed = highs.addVariable(ub=big * may_owe(item, t, periods), obj=rate)
            soft = "safety_stock_cost" in item
            below = highs.addVariable(ub=big * soft, obj=at(item, "safety_stock_cost", t))
            highs.addConstr(stock + below >= at(item, "safety_stock", t))
            if soft and "backlog_cost" in item:
                owing = highs.addBinary()
                highs.addConstr(owed <= big * owing)
                highs.addConstr(stock + big * owing <= big)
            change = at(item, "receipts", t) - at(item, "demand", t)
            highs.addConstr(
                stock - owed - highs.qsum(arriving.get((item["id"], t), [])) - net == change
            )
            net = stock - owed
    for option, value in {
        "threads": 1,
        "mip_rel_gap": 0,
        "mip_feasibility_tolerance": 1e-8,
    }.items():
        highs.setOptionValue(option, value)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value + fixed
