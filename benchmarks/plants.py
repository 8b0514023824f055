"""Synthetic drinks plants, shaped like the one in the priority-model paper."""

from typing import Any

import numpy as np

# Cases that a line fills in a day, from the slowest line to the fastest.
RATES = {"250ml": (1800, 3000), "375ml": (1200, 2300), "1L": (800, 1500)}
WEEK = np.array([1.0, 0.85, 0.95, 1.05, 1.3, 1.25, 0.6])


def drinks_plant(
    seed: int,
    load: float = 0.8,
    *,
    products: int = 30,
    lines: int = 5,
    options: int = 9,
    periods: int = 12,
    uneven: bool = False,
    **fields: Any,
) -> dict[str, Any]:
    """A plant whose mean demand takes ``load`` of the time of lines of average speed.

    A few products sell most. Almost half incubate for six days, and opening stock lasts up to a
    week beyond incubation. ``uneven`` gives each product its own costs, and lines odd capacities.
    """
    random = np.random.default_rng(seed)
    packages = random.permutation(np.resize(list(RATES), products)).tolist()
    shares = random.lognormal(0, 1.3, products)
    shares *= load * lines / shares.sum()
    entries = []
    for number, (package, share) in enumerate(zip(packages, shares, strict=True)):
        incubation = 6 if number < products * 7 / 15 else 1
        daily = share * np.mean(RATES[package])
        days = periods + incubation
        demand = daily * np.resize(WEEK, days) * random.uniform(0.75, 1.25, days)
        holding = round(random.uniform(0.01, 0.06), 3) if uneven else 1
        entries.append(
            {
                "id": f"F{number + 1}-{package}",
                "package": package,
                "incubation": incubation,
                "demand": np.rint(demand).astype(int).tolist(),
                "holding_cost": holding,
                "backlog_cost": round(holding * random.uniform(3, 30), 3) if uneven else 5,
                "initial_inventory": round(daily * (incubation + random.uniform(0, 6))),
            }
        )
    piping_options = [
        {"id": f"P{number + 1}", "lines": _lines(random, lines, uneven)}
        for number in range(options)
    ]
    plant = {"model": "line_schedule", "periods": periods, **fields}
    return plant | {"products": entries, "piping_options": piping_options}


def _lines(random: np.random.Generator, count: int, uneven: bool) -> list[dict[str, Any]]:
    fills = np.zeros((count, len(RATES)), dtype=bool)
    while not (fills.any(axis=0).all() and fills.any(axis=1).all()):
        fills = random.random(fills.shape) < 0.62
    return [
        {
            "id": f"L{number + 1}",
            "capacity": {
                package: round(random.uniform(*rates), 1 if uneven else -2)
                for (package, rates), fits in zip(RATES.items(), row, strict=True)
                if fits
            },
        }
        for number, row in enumerate(fills)
    ]


def with_warehouse(plant: dict[str, Any], share: float) -> dict[str, Any]:
    """The plant with room for ``share`` of its opening stock, and dear space beyond that."""
    products = plant["products"]
    capacity = round(share * sum(product["initial_inventory"] for product in products))
    cost = 3 * float(np.mean([product["holding_cost"] for product in products]))
    return plant | {"warehouse": {"capacity": capacity, "overflow_cost": cost}}


def with_shelf_life(plant: dict[str, Any], days: int, worth: float) -> dict[str, Any]:
    """Scrapping a unit costs as much as holding it for ``worth`` days."""
    products = [
        product | {"shelf_life": days, "waste_cost": worth * product["holding_cost"]}
        for product in plant["products"]
    ]
    return plant | {"products": products}


def with_changeovers(plant: dict[str, Any], seed: int, *, pairs: bool = False) -> dict[str, Any]:
    """The plant with allergen groups, whose cleaning takes time and costs a few days' stock.

    With ``pairs`` every two products have a rule of their own instead.
    """
    random, groups = np.random.default_rng(seed), ["plain", "milk", "soy", "nuts"]
    products = [product | {"group": str(random.choice(groups))} for product in plant["products"]]
    day = 2000 * float(np.mean([product["holding_cost"] for product in products]))

    def rule(weight: float, **names: str) -> dict[str, Any]:
        return {**names, "time": round(0.1 * weight, 2), "cost": round(day * weight)}

    names = [product["id"] for product in products] if pairs else groups
    rules = [
        rule(0.5 if before == after else random.uniform(1, 3), **{"from": before, "to": after})
        for before in names
        for after in names
        if before != after or not pairs
    ]
    known = {product[name] for product in products for name in ("id", "group")}
    rules = [each for each in rules if {each["from"], each["to"]} <= known]
    lines = [line["id"] for line in plant["piping_options"][0]["lines"]]
    setups = {line: products[random.integers(len(products))]["id"] for line in lines}
    return plant | {"products": products, "changeovers": rules, "initial_setups": setups}
