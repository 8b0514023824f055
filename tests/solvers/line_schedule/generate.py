"""Small random plants that use every field."""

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


def _frozen(rng, plant):
    count, options = rng.randint(1, plant["periods"]), plant["piping_options"]
    piping = rng.choices(options, k=count)
    if plant.get("piping") != "daily":
        piping = piping[:1] * count
    days = [rng.choice(day_choices(plant, option, t)) for t, option in enumerate(piping, start=1)]
    plan = {"piping": [option["id"] for option in piping], "runs": sum(days, [])}  # noqa: RUF017
    released = [{"line": "L0", "period": t + 1} for t in range(count) if rng.random() < 0.3]
    return {"periods": count, "plan": plan, "released": released}
