"""Small random plants that use every field."""

import copy
import random

from tests.solvers.line_schedule.oracles import day_choices


def random_plant(seed, *, periods=3, lines=2, products=3, options=2, freeze=True):
    rng = random.Random(seed)
    places = rng.choice([0, 0, 1, 3])

    def amount(low, high):
        return round(rng.uniform(low, high), places)

    def series(low, high, length):
        return (
            [amount(low, high) for _ in range(length)] if rng.random() < 0.5 else amount(low, high)
        )

    def maybe(chance, **fields):
        return fields if rng.random() < chance else {}

    def product(number):
        incubation = rng.choice([0, 1, 1, 2, periods + 2])
        length = periods + incubation
        return {
            "id": f"p{number}",
            "package": rng.choice("aab"),
            "incubation": incubation,
            "demand": series(0, 30 * lines / products, length),
            "holding_cost": series(0, 3, length),
            "backlog_cost": series(0, 12, length),
            **maybe(0.7, initial_inventory=amount(-10, 40)),
            **maybe(0.3, receipts=[amount(0, 25) for _ in range(rng.randint(1, length))]),
            **maybe(0.4, space=amount(0, 3)),
        }

    def option(number):
        present = [n for n in range(lines) if n == 0 or rng.random() < 0.9]
        entries = [
            {
                "id": f"L{n}",
                "capacity": {package: amount(8, 35) for package in "abc" if rng.random() < 0.75},
                **maybe(0.3, down=[rng.randint(1, periods)]),
            }
            for n in present
        ]
        return {"id": f"P{number}", "lines": entries}

    room = {"capacity": series(10, 30 * products, periods), "overflow_cost": series(0, 6, periods)}
    plant = {
        "model": "line_schedule",
        "periods": periods,
        "products": [product(number) for number in range(products)],
        "piping_options": [option(number) for number in range(options)],
        **maybe(0.4, piping="daily"),
        **maybe(0.35, allow_idle=False),
        **maybe(0.45, warehouse=room),
    }
    return plant | ({"frozen": _frozen(rng, plant)} if freeze and rng.random() < 0.3 else {})


def steered_plant(seed, *, wild=0.0, **shape):
    """With pins, a previous plan and calendars. Pins can be kept, but for a ``wild`` share."""
    rng, plant = random.Random(-seed), random_plant(seed, freeze=False, **shape)
    plant["start"], periods = "2027-03-05", plant["periods"]
    lines = [line for option in plant["piping_options"] for line in option["lines"]]
    for line in lines:
        if rng.random() < 0.3:
            dates = {f"2027-03-0{rng.randint(4, 8)}": rng.randint(0, 1)}
            line["calendar"] = {"weekdays": rng.choices([1, 1, 1, 0], k=7), "dates": dates}
    possible = _any_plan(rng, plant, periods)
    made = {(run["line"], run["period"]): run["product"] for run in possible["runs"]}
    slots = sorted({(line["id"], t + 1) for line in lines for t in range(periods)})
    names = [None, *(product["id"] for product in plant["products"])]
    plant["pins"] = [
        {
            "line": line,
            "period": t,
            "product": rng.choice(names) if rng.random() < wild else made.get((line, t)),
        }
        for line, t in rng.sample(slots, rng.randint(0, min(3, len(slots))))
    ]
    if rng.random() < 0.8:
        plan = _any_plan(rng, plant, periods + 1)
        plant["previous"] = {"plan": plan, "change_cost": rng.choice([0, 4, 25.5, 150])}
        if rng.random() < 0.6:
            plant["previous"]["periods"] = rng.randint(0, periods + 2)
        if rng.random() < 0.3:
            del plan["piping"]
    if rng.random() < 0.3:
        released = [{"line": "L0", "period": 1}] * rng.randint(0, 1)
        plant["frozen"] = {"periods": 1, "plan": possible, "released": released}
    return plant


def sequenced_plant(seed, **shape):
    """With changeover rules of every width, which obey no symmetry and no triangle inequality."""
    rng = random.Random(f"changeovers {seed}")
    plant = (steered_plant if seed % 2 else random_plant)(seed, **shape)
    products, timed = plant["products"], rng.random() < 0.7
    for product in rng.sample(products, len(products) - 1):
        product["group"] = rng.choice(["nuts", "plain"])
    ids = [product["id"] for product in products]
    names = [None, *ids, *sorted({product["group"] for product in products if "group" in product})]
    lines = sorted({line["id"] for option in plant["piping_options"] for line in option["lines"]})
    keys = [(on, before, after) for on in (None, *lines) for before in names for after in names]
    plant["changeovers"] = [
        {name: value for name, value in zip(("on", "from", "to"), key, strict=True) if value}
        | {"cost": rng.choice([0, 3, 17.5, 60, 200])}
        | ({"time": rng.choice([0, 0.1, 0.25, 0.9])} if timed else {})
        for key in keys[: rng.randint(0, 1)] + rng.sample(keys[1:], 12)
    ]
    plant["initial_setups"] = {line: rng.choice(ids) for line in lines if rng.random() < 0.6}
    return plant


def with_costs_times(plant, factor):
    """The plant with each of its costs multiplied by another ``factor()``."""
    plant = copy.deepcopy(plant)
    for rule in plant.get("changeovers", ()):
        rule["cost"] *= factor()
    for owner in (*plant["products"], plant.get("warehouse", {}), plant.get("previous", {})):
        for name in (name for name in owner if name.endswith("_cost")):
            cost, times = owner[name], factor()
            owner[name] = [times * c for c in cost] if isinstance(cost, list) else times * cost
    return plant


def _frozen(rng, plant):
    count = rng.randint(1, plant["periods"])
    plan = _any_plan(rng, plant, count)
    released = [{"line": "L0", "period": t + 1} for t in range(count) if rng.random() < 0.3]
    return {"periods": count, "plan": plan, "released": released}


def _any_plan(rng, plant, periods):
    piping = rng.choices(plant["piping_options"], k=periods)
    if plant.get("piping") != "daily":
        piping = piping[:1] * periods
    days = [rng.choice(day_choices(plant, option, t)) for t, option in enumerate(piping, start=1)]
    return {"piping": [option["id"] for option in piping], "runs": sum(days, [])}  # noqa: RUF017
