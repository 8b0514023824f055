"""HiGHS on items that share one line, in the plain and the facility-location formulation.

It takes what the public instances use: one route an item, setup and unit times, constant costs,
and optionally backlog.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context
from typing import Any

import highspy
import numpy as np

FORMULATIONS = ("plain", "facility_location")


def _plain(highs: Any, item: dict, setups: list, most: np.ndarray) -> list:
    demand = np.array(item["demand"], float)
    late = "backlog_cost" in item
    lots, before = [], 0
    for t, setup in enumerate(setups):
        lot = highs.addVariable()
        net = highs.addVariable(obj=item["holding_cost"])
        if late:
            last = t == len(setups) - 1
            if not last or "unmet_cost" in item:
                extra = item["unmet_cost"] if last else 0
                net = net - highs.addVariable(obj=item["backlog_cost"] + extra)
        highs.addConstr(before + lot - net == demand[t])
        highs.addConstr(lot <= min(most[t], demand[0 if late else t :].sum()) * setup)
        lots.append(lot)
        before = net
    return lots


def _facility_location(highs: Any, item: dict, setups: list, most: np.ndarray) -> list:
    periods = len(setups)
    shares: list[list] = [[] for _ in setups]
    for due, quantity in enumerate(item["demand"]):
        if not quantity:
            continue
        sources = []
        for made in range(periods if "backlog_cost" in item else due + 1):
            rate = item["holding_cost"] if made <= due else item["backlog_cost"]
            share = highs.addVariable(ub=1, obj=rate * abs(due - made) * quantity)
            highs.addConstr(share <= setups[made])
            shares[made].append(quantity * share)
            sources.append(share)
        if "unmet_cost" in item:
            owed = item["backlog_cost"] * (periods - due) + item["unmet_cost"]
            sources.append(highs.addVariable(ub=1, obj=owed * quantity))
        highs.addConstr(highs.qsum(sources) == 1)
    return [highs.qsum(parts) for parts in shares]


def solve(problem: dict, formulation: str, seconds: float) -> dict:
    """The cost and bound that one thread reaches. Building the model is not counted."""
    highs = highspy.Highs()
    highs.silent()
    periods = len(problem["items"][0]["demand"])
    [resource] = problem["resources"]
    capacity = np.broadcast_to(np.array(resource["capacity"], float), periods)
    load: list[list] = [[] for _ in range(periods)]
    add_item = _plain if formulation == "plain" else _facility_location
    for item in problem["items"]:
        [route] = item["routes"]
        use = route["uses"][resource["id"]]
        unit_time, setup_time = use.get("unit_time", 1), use.get("setup_time", 0)
        setups = [highs.addBinary(obj=route["setup_cost"]) for _ in range(periods)]
        most = np.maximum(capacity - setup_time, 0) / unit_time
        for t, lot in enumerate(add_item(highs, item, setups, most)):
            load[t].append(unit_time * lot + setup_time * setups[t])
    for t in range(periods):
        highs.addConstr(highs.qsum(load[t]) <= capacity[t])
    for option, value in {"threads": 1, "time_limit": float(seconds), "mip_rel_gap": 1e-6}.items():
        highs.setOptionValue(option, value)
    began = time.perf_counter()
    highs.run()
    info = highs.getInfo()
    planned = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return {
        "cost": info.objective_function_value if planned else None,
        "bound": info.mip_dual_bound,
        "status": highs.modelStatusToString(highs.getModelStatus()),
        "seconds": time.perf_counter() - began,
    }


def solve_both(problem: dict, seconds: float) -> dict[str, dict]:
    """Both formulations, each in its own process on a core of its own."""
    with ProcessPoolExecutor(len(FORMULATIONS), mp_context=get_context("spawn")) as pool:
        runs = pool.map(solve, repeat(problem), FORMULATIONS, repeat(seconds))
        return dict(zip(FORMULATIONS, runs, strict=True))
