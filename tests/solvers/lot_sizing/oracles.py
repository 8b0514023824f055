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
    totals = {}
    for lot in plan["lots"]:
        key = lot["item"], lot["route"], lot["period"]
        totals[key] = totals.get(key, 0) + lot["quantity"]
    return totals


def lines(problem):
    return [resource for resource in problem.get("resources", []) if resource.get("sequenced")]


def on_line(problem, line, t):
    """The route and the key of each item that a sequenced resource can make."""
    places = [(route, key) for _, route, period, key in slots(problem) if period == t]
    return {key[0]: (route, key) for route, key in places if line["id"] in route.get("uses", {})}


def is_sequenced(problem, route):
    return any(line["id"] in route.get("uses", {}) for line in lines(problem))


def turns(problem, plan, line, t):
    keys = [key for _, key in on_line(problem, line, t).values()]
    lots = [lot for lot in plan["lots"] if (lot["item"], lot["route"], lot["period"]) in keys]
    return sorted(lots, key=lambda lot: lot["position"])


def changeover(problem, line, before, after):
    """Its time and its cost."""
    groups = {item["id"]: item.get("group", "") for item in problem["items"]}
    rows = {(r.get("from"), r.get("to"), r.get("on")): r for r in problem.get("changeovers", [])}
    if before not in (None, after):
        sides = [(name, groups[name], None) for name in (before, after)]
        for key in itertools.product(*sides, (line["id"], None)):
            if key in rows:
                return rows[key].get("time", 0), rows[key].get("cost", 0)
    return 0, 0


def capacity(problem, resource, t):
    if "calendar" not in resource:
        return at(resource, "capacity", t, math.inf)
    length = {"day": 1, "week": 7}[problem.get("bucket", "day")]
    start, hours = datetime.date.fromisoformat(problem["start"]), resource["calendar"]
    days = (start + datetime.timedelta(t * length + k) for k in range(length))
    return sum(hours.get("dates", {}).get(str(d), hours["weekdays"][d.weekday()]) for d in days)


def change_cost(problem, t, key):
    previous = problem.get("previous")
    new = previous and t < previous.get("periods", t + 1) and not by_key(previous["plan"]).get(key)
    return previous["change_cost"] if new else 0


def fixed_lots(problem, key):
    """What the freeze and the pins each say that a lot must be."""
    lots = (frozen_lot(problem, key), by_key({"lots": problem.get("pins", [])}).get(key))
    return [lot for lot in lots if lot is not None]


def frozen_lot(problem, key):
    frozen = problem.get("frozen")
    if not frozen or key[2] > frozen["periods"]:
        return None
    released = [(lot["item"], lot["route"], lot["period"]) for lot in frozen.get("released", [])]
    return None if key in released else by_key(frozen["plan"]).get(key, 0)


def frozen_turns(problem, plan, line, t):
    """The item and size of a plan's lots on a line, of those that the freeze speaks for."""
    return [
        (lot["item"], lot["quantity"])
        for lot in turns(problem, plan, line, t)
        if frozen_lot(problem, (lot["item"], lot["route"], t + 1)) is not None
    ]


def may_owe(item, t, periods):
    hard_floor = "safety_stock_cost" not in item and at(item, "safety_stock", t) > 0
    return "backlog_cost" in item and not hard_floor and (t < periods - 1 or "unmet_cost" in item)


def lot_is_allowed(problem, route, t, key, lot):
    if any(abs(lot - fixed) > EPSILON for fixed in fixed_lots(problem, key)):
        return False
    multiple = at(route, "lot_multiple", t, lot)
    least = 0 if is_sequenced(problem, route) else at(route, "min_lot", t)
    return lot == 0 or (
        least - EPSILON <= lot <= at(route, "max_lot", t, math.inf) + EPSILON
        and abs(lot - round(lot / multiple) * multiple) < EPSILON
        and t + route.get("lead_time", 0) < horizon(problem)
    )


def plan_cost(problem, plan):
    """What a plan in JSON costs, or None if it breaks a rule."""
    starts, changing, total = {}, {}, 0
    for line in lines(problem):
        setup = line.get("initial_setup")
        for t in range(horizon(problem)):
            frozen = problem.get("frozen", {}).get("plan", {"lots": []})
            if frozen_turns(problem, plan, line, t) != frozen_turns(problem, frozen, line, t):
                return None
            for lot in turns(problem, plan, line, t):
                (route, key), size = on_line(problem, line, t)[lot["item"]], lot["quantity"]
                multiple = at(route, "lot_multiple", t)
                if multiple and abs(size - round(size / multiple) * multiple) > EPSILON:
                    return None
                if lot["item"] != setup:
                    if size < at(route, "min_lot", t) - EPSILON:
                        return None
                    time, cost = changeover(problem, line, setup, lot["item"])
                    changing[line["id"], t] = changing.get((line["id"], t), 0) + time
                    starts[key], setup, total = starts.get(key, 0) + 1, lot["item"], total + cost
    rest = _cost(problem, by_key(plan), starts, changing)
    return None if rest is None else total + rest


def _cost(problem, lots, starts=(), changing=()):
    periods, total, arriving, load = horizon(problem), 0, {}, {}
    starts, changing, space = dict(starts), dict(changing), [0] * periods
    for item, route, t, key in slots(problem):
        lot = lots.get(key, 0)
        if not lot_is_allowed(problem, route, t, key, lot):
            return None
        setups = starts.get(key, 0) if is_sequenced(problem, route) else lot > 0
        if lot or setups:
            total += at(route, "setup_cost", t) * setups + change_cost(problem, t, key) * (lot > 0)
            total += at(route, "unit_cost", t) * lot + at(route, "quadratic_cost", t) * lot**2
            arriving.setdefault((item["id"], t + route.get("lead_time", 0)), []).append(lot)
            for name, use in route.get("uses", {}).items():
                time = at(use, "unit_time", t, 1) * lot + at(use, "setup_time", t) * setups
                load.setdefault((name, t), []).append((time, setups))
    for resource, t in itertools.product(problem.get("resources", []), range(periods)):
        claims = [(changing.get((resource["id"], t), 0), 0), *load.get((resource["id"], t), [])]
        time, setups = map(sum, zip(*claims, strict=True))
        if time > capacity(problem, resource, t) + EPSILON:
            return None
        if setups > at(resource, "max_setups", t, math.inf):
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
            space[t] += item.get("space", 1) * stock
        total += item.get("unmet_cost", 0) * owed
    warehouse = problem.get("warehouse", {})
    for t in range(periods):
        over = max(space[t] - at(warehouse, "capacity", t, math.inf), 0)
        if over > EPSILON and "overflow_cost" not in warehouse:
            return None
        total += over * at(warehouse, "overflow_cost", t)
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


def brute_force_in_order(problem, longest, most_plans=20_000):
    """The same for one sequenced resource that makes everything, in so many lots a period."""
    [line], choices = lines(problem), []
    for t in range(horizon(problem)):
        lots = [
            {"item": item["id"], "route": key[1], "period": t + 1, "quantity": size}
            for item, _, period, key in slots(problem)
            for size in range(int(ample(problem, item)) + 1)
            if period == t
        ]
        runs = (run for n in range(longest + 1) for run in itertools.product(lots, repeat=n))
        choices.append(
            [
                [lot | {"position": k + 1} for k, lot in enumerate(run)]
                for run in runs
                if all(a["item"] != b["item"] for a, b in itertools.pairwise(run))
            ]
        )
    assert line and math.prod(map(len, choices)) <= most_plans
    plans = ({"lots": list(itertools.chain(*runs))} for runs in itertools.product(*choices))
    costs = (plan_cost(problem, plan) for plan in plans)
    return min((cost for cost in costs if cost is not None), default=None)


def _places_in_line(highs, problem, line, made, load):
    """A row of places in each period, each set up for one item. Frozen lots take the first ones."""
    items = {item["id"]: item for item in problem["items"]}
    before, plan = {line.get("initial_setup"): 1}, problem.get("frozen", {}).get("plan")
    for t in range(horizon(problem)):
        routes = on_line(problem, line, t)
        closed = all(frozen_lot(problem, key) is not None for _, key in routes.values())
        frozen = frozen_turns(problem, plan, line, t) if closed and routes else []
        for place in range(len(frozen) if closed else 2 * len(routes)):
            now = {name: highs.addBinary() for name in {*routes, *before}}
            moves = {
                (a, b): highs.addVariable(obj=changeover(problem, line, a, b)[1])
                for a in before
                for b in {a, *routes}
            }
            for a, state in before.items():
                highs.addConstr(highs.qsum(m for (x, _), m in moves.items() if x == a) == state)
            for b, state in now.items():
                highs.addConstr(highs.qsum(m for (_, x), m in moves.items() if x == b) == state)
            for (a, b), move in moves.items():
                time = changeover(problem, line, a, b)[0] * move
                load.setdefault((line["id"], t), []).append((time, 0 * move))
            for name, (route, key) in routes.items():
                start = highs.qsum(m for (a, b), m in moves.items() if a != b == name)
                lot = highs.addVariable()
                highs.addConstr(lot <= ample(problem, items[name]) * now[name])
                highs.addConstr(lot - at(route, "min_lot", t) * start >= 0)
                if multiple := at(route, "lot_multiple", t):
                    highs.addConstr(lot == multiple * highs.addIntegral())
                if closed and name == frozen[place][0]:
                    highs.addConstr(now[name] == 1)
                    highs.addConstr(lot == frozen[place][1])
                made.setdefault(key, []).append((lot, start))
            before = now


def mip_optimum(problem):
    """The optimum of a textbook formulation on HiGHS, or None if it is infeasible."""
    highs = highspy.Highs()
    highs.silent()
    periods, arriving, load, fixed = horizon(problem), {}, {}, 0
    made, space = {}, [[] for _ in range(periods)]
    for line in lines(problem):
        _places_in_line(highs, problem, line, made, load)
    for item, route, t, key in slots(problem):
        sequenced = is_sequenced(problem, route)
        big = ample(problem, item) * (3 if sequenced else 1)
        makes = highs.addBinary(obj=change_cost(problem, t, key))
        setup = highs.addVariable(obj=at(route, "setup_cost", t))
        lot = highs.addVariable(obj=at(route, "unit_cost", t))
        highs.addConstr(lot <= min(big, at(route, "max_lot", t, big)) * makes)
        if sequenced:
            for k, total in enumerate((lot, setup)):
                highs.addConstr(total - highs.qsum(part[k] for part in made.get(key, [])) == 0)
        else:
            highs.addConstr(setup == makes)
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
        big = (12 if made else 3) * ample(problem, item) + abs(net) + sum(item.get("receipts", []))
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
            space[t].append(item.get("space", 1) * stock)
    warehouse = problem.get("warehouse")
    for t in range(periods) if warehouse else ():
        most = math.inf if "overflow_cost" in warehouse else 0
        over = highs.addVariable(ub=most, obj=at(warehouse, "overflow_cost", t))
        highs.addConstr(highs.qsum(space[t]) - over <= at(warehouse, "capacity", t))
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
