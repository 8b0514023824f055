"""Batch counts as a MIP on HiGHS, in two formulations that share no code with the solvers."""

import highspy
import numpy as np

FORMULATIONS = ("steps", "choices")


def _costs(product, spare_time):
    """The cost at each count from the minimum up, for as long as it falls and the batches fit."""
    held = product["demand"] * product["holding_cost"] / 2
    count = product.get("min_batches", 1)
    costs = [count * product["setup_cost"] + held / count]
    while count < product.get("max_batches", np.inf):
        count += 1
        cost = count * product["setup_cost"] + held / count
        if cost >= costs[-1] or len(costs) * product["batch_time"] > spare_time:
            break
        costs.append(cost)
    return np.array(costs)


def solve_batches(problem, formulation="steps", *, gap=1e-9, time_limit=np.inf):
    """The cost (None without a plan), whether it is proven, and HiGHS's own seconds.

    ``steps`` has a binary for each further batch and one row. ``choices`` has a binary for each
    count, and a row a product that picks one.
    """
    products = problem["products"]
    needed = sum(p.get("min_batches", 1) * p["batch_time"] for p in products)
    spare_time = problem["capacity"] - needed + 1e-7
    if spare_time < 0:
        return None, True, 0.0
    tables = [_costs(product, spare_time) for product in products]
    if formulation == "steps":
        offset = sum(costs[0] for costs in tables)
        parts = [np.diff(costs) for costs in tables]
        times = [np.full(len(c), p["batch_time"]) for p, c in zip(products, parts, strict=True)]
    else:
        offset, parts = 0.0, tables
        times = [np.arange(len(c)) * p["batch_time"] for p, c in zip(products, parts, strict=True)]
    cost = np.concatenate(parts)
    if not cost.size:
        return offset, True, 0.0

    highs = highspy.Highs()
    highs.silent()
    for name, value in {"threads": 1, "mip_rel_gap": gap, "time_limit": time_limit}.items():
        highs.setOptionValue(name, value)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
    size, columns = len(cost), np.arange(len(cost), dtype=np.int32)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, columns, cost)
    highs.changeColsIntegrality(size, columns, np.ones(size, dtype=np.uint8))
    highs.changeObjectiveOffset(offset)
    highs.addRow(-np.inf, spare_time, size, columns, np.concatenate(times).astype(float))
    if formulation == "choices":
        starts = np.cumsum([0, *map(len, parts[:-1])]).astype(np.int32)
        one = np.ones(len(parts))
        highs.addRows(len(parts), one, one, size, starts, columns, np.ones(size))
    highs.run()
    found = highs.getInfo().objective_function_value
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return found if np.isfinite(found) else None, proven, highs.getRunTime()
