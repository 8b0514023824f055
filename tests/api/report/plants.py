"""Synthetic problems small enough to work out on paper."""


def lots(name="A", **item):
    """Lots of 12 and 17 in periods 1 and 4, with 40 for setups and 24 for holding."""
    route = {"setup_cost": 20, "uses": {"press": {"unit_time": 1}}}
    item = {"id": name, "demand": [2, 4, 6, 9, 8], "holding_cost": 1, "routes": [route]} | item
    return {"model": "lot_sizing", "resources": [{"id": "press", "capacity": 20}], "items": [item]}


def many_lots(items, periods):
    def item(number):
        demand = [(7 * number + 3 * period) % 11 for period in range(periods)]
        routes = [{"setup_cost": 30}]
        return {"id": f"SKU-{number:04}", "demand": demand, "holding_cost": 1, "routes": routes}

    return {"model": "lot_sizing", "items": list(map(item, range(items)))}


def mixer(**fields):
    """Period 1 is frozen to plain, almond and a lot of 0 that sets plain up for the next day."""
    route = {"uses": {"Mixer": {"unit_time": 0.1}}}
    demands = {"plain": [20, 100], "almond": [30, 0]}
    items = [
        {"id": name, "demand": demand, "holding_cost": 50, "routes": [route]}
        for name, demand in demands.items()
    ]
    items[1]["group"] = "nuts"
    turns = enumerate([("plain", 20), ("almond", 30), ("plain", 0)], 1)
    lots = [
        {"item": name, "period": 1, "quantity": size, "position": k} for k, (name, size) in turns
    ]
    return {
        "model": "lot_sizing",
        "resources": [{"id": "Mixer", "capacity": 10, "sequenced": True, "initial_setup": "plain"}],
        "changeovers": [{"time": 0.5, "cost": 40}, {"from": "nuts", "time": 3, "cost": 400}],
        "items": items,
        "frozen": {"periods": 1, "plan": {"lots": lots}},
    } | fields


def filler(**fields):
    costs = {"package": "can", "incubation": 0, "holding_cost": 1, "backlog_cost": 10}
    return {
        "model": "line_schedule",
        "periods": 2,
        "products": [
            {"id": "plain", "demand": [100, 0], **costs},
            {"id": "almond", "group": "nuts", "demand": [0, 75], **costs},
        ],
        "piping_options": [{"id": "P", "lines": [{"id": "Filler", "capacity": {"can": 100}}]}],
        "changeovers": [{"time": 0.25, "cost": 4}],
    } | fields


def lines(name="soy"):
    """L1 fills soy on day 1 and tea on day 2, at no cost. L2 is down on day 1 and idle on day 2."""
    product = {"package": "1L", "incubation": 1, "holding_cost": 1, "backlog_cost": 5}
    both = [
        {"id": "L1", "capacity": {"1L": 100}},
        {"id": "L2", "capacity": {"1L": 70}, "down": [1]},
    ]
    return {
        "model": "line_schedule",
        "periods": 2,
        "start": "2027-05-03",
        "products": [
            product | {"id": name, "demand": [0, 100, 0]},
            product | {"id": "tea", "demand": [0, 0, 100]},
        ],
        "piping_options": [{"id": "P1", "lines": both}],
    }


def batches(name="resin"):
    """Time allows 3 batches, at 30 for setups and 100 for holding."""
    product = {"id": name, "demand": 600, "holding_cost": 1, "setup_cost": 10, "batch_time": 3}
    return {"model": "batch_count", "capacity": 10, "products": [product]}
