"""From validated JSON to arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lotwise_solvers.arrays import table
from lotwise_solvers.line_schedule.plan import loaded_plan, numbered
from lotwise_solvers.line_schedule.problem import FREE, Problem
from lotwise_solvers.periods import calendar_of


def build(loaded: Mapping[str, Any]) -> Problem:
    periods, products, options = loaded["periods"], loaded["products"], loaded["piping_options"]
    packages = numbered(product["package"] for product in products)
    lines = numbered(line["id"] for option in options for line in option["lines"])
    capacity = np.zeros((len(options), len(lines), len(packages)))
    down = np.zeros((len(options), periods, len(lines)), dtype=bool)
    for position, option in enumerate(options):
        for line in option["lines"]:
            for package, size in line["capacity"].items():
                if package in packages:
                    capacity[position, lines[line["id"]], packages[package]] = size
            outages = np.asarray(line.get("down", ()), dtype=np.int64)
            down[position, outages[outages <= periods] - 1, lines[line["id"]]] = True

    incubation = np.array([product.get("incubation", 1) for product in products], dtype=np.int64)
    reach = periods + int(incubation.max())
    counted = np.arange(reach) < periods + incubation[:, None]
    warehouse = [loaded.get("warehouse", {})]
    problem = Problem(
        calendar=calendar_of(loaded, reach),
        daily_piping=loaded.get("piping") == "daily",
        allow_idle=loaded.get("allow_idle", True),
        product_ids=tuple(product["id"] for product in products),
        package=np.array([packages[product["package"]] for product in products], dtype=np.int64),
        incubation=incubation,
        initial_inventory=np.array([product.get("initial_inventory", 0.0) for product in products]),
        space=np.array([product.get("space", 1.0) for product in products]),
        demand=table(products, "demand", reach) * counted,
        receipts=table(products, "receipts", reach) * counted,
        holding_cost=table(products, "holding_cost", reach) * counted,
        backlog_cost=table(products, "backlog_cost", reach) * counted,
        package_ids=tuple(packages),
        option_ids=tuple(option["id"] for option in options),
        line_ids=tuple(lines),
        capacity=capacity,
        down=down,
        warehouse_capacity=table(warehouse, "capacity", periods, np.inf)[0],
        overflow_cost=table(warehouse, "overflow_cost", periods)[0],
        frozen_piping=np.full(periods, FREE),
        frozen_product=np.full((periods, len(lines)), FREE),
        frozen_quantity=np.zeros((periods, len(lines))),
    )
    if frozen := loaded.get("frozen"):
        _freeze(problem, frozen)
    return problem


def _freeze(problem: Problem, frozen: Mapping[str, Any]) -> None:
    count, given = frozen["periods"], frozen["plan"]
    runs = [run for run in given["runs"] if run["period"] <= count]
    plan = loaded_plan(problem, {**given, "runs": runs})
    if given.get("piping"):
        problem.frozen_piping[:count] = plan.piping[:count]
    problem.frozen_product[:count] = plan.product[:count]
    problem.frozen_quantity[:count] = plan.quantity[:count]
    lines = numbered(problem.line_ids)
    for slot in frozen.get("released", ()):
        problem.frozen_product[slot["period"] - 1, lines[slot["line"]]] = FREE
        problem.frozen_quantity[slot["period"] - 1, lines[slot["line"]]] = 0
