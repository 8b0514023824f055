"""Small synthetic problems that each leave `A` short for one plain cause."""

DEAR = {"backlog_cost": 50, "unmet_cost": 500}
PRESS = {"uses": {"press": {}}}
MONDAY = "2027-01-04"


def item(name="A", demand=(0, 0, 30, 0), route=PRESS, **more):
    routes = [] if route is None else [{"setup_cost": 5} | route]
    return {"id": name, "demand": list(demand), "holding_cost": 1, "routes": routes} | DEAR | more


def lots(*items, press=None, **more):
    resources = [{"id": "press"} | ({"capacity": 100} if press is None else press)]
    return {"model": "lot_sizing", "resources": resources, "items": list(items) or [item()]} | more


def product(name="A", demand=(0, 0, 30, 0), **more):
    costs = {"holding_cost": 1, "backlog_cost": 50}
    return {"id": name, "package": "can", "incubation": 0, "demand": list(demand)} | costs | more


def lines(*products, line=None, **more):
    options = [{"id": "P", "lines": [{"id": "L1", "capacity": {"can": 30}} | (line or {})]}]
    products = list(products) or [product()]
    plant = {"model": "line_schedule", "periods": 4, "piping_options": options}
    return plant | {"products": products} | more


def _timed(**use):
    return {"uses": {"press": use}}


_OTHER = {"backlog_cost": 500, "unmet_cost": 5000}
_MADE_OF = PRESS | {"components": {"C": 1}}
_IN_ORDER = {"sequenced": True, "initial_setup": "B"}
_WASHING = [{"to": "A", "time": 8}]
_FAMILY = [{"id": "F", "uses": {"press": {"setup_time": 12}}}]
_CHEAP = {"backlog_cost": 0.1}

# By name: the problem, the cause, what it names, and some words of the message.
CASES = {
    "a full line": (lots(press={"capacity": 8}), "capacity", "press", "is full in period 3"),
    "a line that others fill": (
        lots(item(), item("B", (10, 10, 10, 0), **_OTHER), press={"capacity": [10, 10, 10, 50]}),
        *("capacity", "press", "is full"),
    ),
    "no time for the setup": (
        lots(item(route=_timed(setup_time=12)), press={"capacity": [10, 10, 10, 50]}),
        *("capacity", "press", "too little time to set up"),
    ),
    "no time for the changeover": (
        lots(
            item(),
            item("B", (0,) * 4),
            press={"capacity": [6, 6, 6, 50]} | _IN_ORDER,
            changeovers=_WASHING,
        ),
        *("capacity", "press", "too little time to set up"),
    ),
    "lines with changeovers of their own": (
        lots(
            item(),
            item("B", (0,) * 4),
            item("C", (0,) * 4, {"uses": {"oven": {}}}),
            resources=[
                {"id": "oven", "sequenced": True},
                {"id": "press", "capacity": [6, 6, 6, 50]} | _IN_ORDER,
            ],
            changeovers=[
                *({"on": "oven", "to": name, "time": 1} for name in "ABC"),
                {"on": "press", "from": "B", "time": 8},
            ],
        ),
        *("capacity", "press", "too little time to set up"),
    ),
    "no time for the family's setup": (
        lots(
            item(route=PRESS | {"family": "F"}),
            press={"capacity": [10, 10, 10, 50]},
            families=_FAMILY,
        ),
        *("capacity", "press", "too little time to set up"),
    ),
    "closed by its calendar": (
        lots(press={"calendar": {"weekdays": [0, 0, 0, 50, 50, 0, 0]}}, start=MONDAY),
        *("capacity", "press", "does not work on 6 Jan 2027"),
    ),
    "earlier room that would not keep": (
        lots(item(shelf_life=1), press={"capacity": [100, 100, 10, 100]}),
        *("capacity", "press", "would not keep"),
    ),
    "earlier room that spares younger stock": (
        lots(
            item(demand=(0, 10, 10, 0), shelf_life=2, **_CHEAP), press={"capacity": [10, 10, 0, 10]}
        ),
        *("cost", None, "is cheaper"),
    ),
    "earlier room that cannot be stored": (
        lots(item(max_inventory=5), press={"capacity": [100, 100, 10, 100]}),
        *("capacity", "press", "could not be stored"),
    ),
    "no lot left": (
        lots(press={"max_setups": [0, 0, 0, 1]}),
        "capacity",
        "press",
        "no further lot",
    ),
    "time for it or its component, not both": (
        lots(
            item(route=_MADE_OF | {"min_lot": 30}),
            item("C", (0,) * 4),
            press={"capacity": [0, 0, 50, 70]},
        ),
        *("capacity", "press", "too little time left"),
    ),
    "a slow component": (
        lots(item(route=_MADE_OF), item("C", (0,) * 4, {"lead_time": 3})),
        *("component", "C", "needs C"),
    ),
    "a component that arrives late": (
        lots(item(route=_MADE_OF), item("C", (0,) * 4, None, receipts=[0, 0, 0, 30])),
        *("component", "C", "by period 3"),
    ),
    "a component that has gone off": (
        lots(
            item(route=_MADE_OF, shelf_life=1),
            item("C", (0,) * 4, None, initial_inventory=30, shelf_life=2),
        ),
        *("component", "C", "needs C"),
    ),
    "a lead time": (
        lots(item(route=PRESS | {"lead_time": 3})),
        "lead_time",
        None,
        "before period 4",
    ),
    "no route": (lots(item(route=None, receipts=[0, 0, 0, 30])), "lead_time", None, "no route"),
    "a freeze": (
        lots(frozen={"periods": 3, "plan": {"lots": []}}),
        "frozen",
        None,
        "frozen in period 3",
    ),
    "a freeze before a full line": (
        lots(press={"capacity": 20}, frozen={"periods": 2, "plan": {"lots": []}}),
        *("frozen", None, "frozen in period 2"),
    ),
    "a pin": (
        lots(item(demand=(30, 0, 0, 0)), pins=[{"item": "A", "period": 1, "quantity": 10}]),
        *("frozen", None, "pinned at 10"),
    ),
    "another item's pin": (
        lots(
            item(demand=(30, 0, 0, 0)),
            item("B", (0, 0, 0, 100)),
            pins=[{"item": "B", "period": 1, "quantity": 100}],
        ),
        *("frozen", None, "not yet needed"),
    ),
    "a largest lot": (
        lots(item(route=PRESS | {"max_lot": 8})),
        "lot_rule",
        None,
        "largest lot is 8",
    ),
    "a least lot that does not fit": (
        lots(item(route=PRESS | {"min_lot": 60}), press={"capacity": [50, 50, 50, 60]}),
        *("lot_rule", None, "60 more at once"),
    ),
    "a multiple that cannot be stored": (
        lots(item(route=PRESS | {"lot_multiple": 50}, max_inventory=10)),
        *("lot_rule", None, "50 more at once"),
    ),
    "a setup saved": (
        lots(
            item(demand=(0, 0, 3, 30), route=PRESS | {"setup_cost": 100}, holding_cost=9, **_CHEAP)
        ),
        *("cost", None, "is cheaper, at a cost of 0.3."),
    ),
    "room before a full period": (
        lots(item(**_CHEAP), press={"capacity": [30, 0, 0, 30]}),
        *("cost", None, "is cheaper"),
    ),
    "a campaign over idle periods": (
        lots(
            item(**_CHEAP),
            item("B", (0,) * 4),
            press={"capacity": [13, 13, 13, 50]} | _IN_ORDER,
            changeovers=_WASHING,
        ),
        *("cost", None, "is cheaper"),
    ),
    "a component that could have been made": (
        lots(item(route=_MADE_OF, **_CHEAP), item("C", (0,) * 4, {"unit_cost": [9, 9, 9, 0]})),
        *("cost", None, "is cheaper"),
    ),
    "lines: too slow": (
        lines(line={"capacity": {"can": 8}}),
        "capacity",
        "L1",
        "cannot fill enough",
    ),
    "lines: taken": (
        lines(product(), product("B", (30, 30, 30, 0), backlog_cost=500)),
        *("capacity", "L1", "taken by B"),
    ),
    "lines: closed": (
        lines(line={"calendar": {"weekdays": [0, 0, 0, 1, 1, 0, 0]}}, start=MONDAY),
        *("capacity", "L1", "is down on 6 Jan 2027"),
    ),
    "lines: a changeover": (
        lines(
            product(demand=(30, 0, 0, 0)),
            product("B", (0,) * 4),
            changeovers=[{"time": 0.5}],
            initial_setups={"L1": "B"},
        ),
        *("capacity", "L1", "cannot fill enough"),
    ),
    "lines: would not keep": (
        lines(product(shelf_life=1), line={"down": [3]}),
        *("capacity", "L1", "within its shelf life"),
    ),
    "lines: no line for it": (lines(product(package="jar")), "capacity", "L1", "No line can fill"),
    "lines: incubation": (
        lines(product(demand=(0, 30, 0, 0, 0, 0), incubation=2)),
        *("lead_time", None, "before period 3"),
    ),
    "lines: a freeze": (
        lines(frozen={"periods": 3, "plan": {"runs": []}}),
        "frozen",
        None,
        "frozen",
    ),
    "lines: a pin": (
        lines(
            product(demand=(30, 0, 0, 0)),
            product("B", (0, 0, 0, 30)),
            pins=[{"line": "L1", "period": 1, "product": "B"}],
        ),
        *("frozen", None, "pinned to B"),
    ),
    "lines: not worth a run": (
        lines(product(demand=(0, 0, 2, 0), **_CHEAP)),
        "cost",
        None,
        "is cheaper",
    ),
}
