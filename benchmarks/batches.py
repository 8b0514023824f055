"""batch_dp through `solve` beside HiGHS, on synthetic products with decimal hours.

HiGHS gets two formulations: a variable for each further batch, and one for each count.
"""

import json
import random

from benchmarks.measure import CASES, print_table, timed
from benchmarks.peers.batches import FORMULATIONS, solve_batches
from lotwise_solvers import solve

# HiGHS stops at the gap at which Lotwise says `optimal`, though batch_dp closes it altogether.
PEER_GAP = 1e-6
# A further batch saves in proportion to its hours plus this many.
HEAD_STARTS = {"proportional": 0, "short ones ahead": 0.5, "long ones ahead": -0.5}


def synthetic(size, seed):
    """The ranges of the paper's tests, with hours to two decimals and time for 2.2 batches each."""
    rng = random.Random(seed)
    products = [
        {
            "id": f"p{k}",
            "demand": rng.randint(4000, 9000),
            "holding_cost": rng.randint(5, 25),
            "setup_cost": rng.randint(2000, 5000),
            "batch_time": round(rng.uniform(1, 5), 2),
        }
        for k in range(size)
    ]
    capacity = round(2.2 * sum(product["batch_time"] for product in products), 2)
    return {"model": "batch_count", "capacity": capacity, "products": products}


def _row(name, problem):
    result, seconds = timed(lambda: solve(problem), repeats=5)
    assert result.status == "optimal"
    limit = 8 if len(problem["products"]) <= 1000 else 25
    peers = [solve_batches(problem, f, gap=PEER_GAP, time_limit=limit) for f in FORMULATIONS]
    faster = min(peers, key=lambda peer: peer[2])
    costs = [cost for cost, _, _ in peers if cost is not None]
    assert all(result.cost <= cost * (1 + 1e-9) for cost in costs)
    return (
        name,
        f"{result.cost:,.2f}",
        f"{min(costs):,.2f}" if costs else "none",
        f"{seconds * 1000:.1f}",
        *(f"{'' if proven else 'over '}{took:.2f}" for _, proven, took in peers),
        f"{'' if faster[1] else 'over '}{faster[2] / seconds:,.0f}×",
    )


def _correlated(name, places, size):
    """Savings that follow the batch times, which is the hard case for a knapsack."""
    rng, problem = random.Random(1), synthetic(size, 1)
    for product in problem["products"]:
        hours = round(rng.uniform(1, 5), places)
        demand = 4000 * (hours + HEAD_STARTS[name])
        product |= {"batch_time": hours, "demand": demand, "holding_cost": 1, "setup_cost": 0}
    problem["capacity"] = round(1.44 * sum(p["batch_time"] for p in problem["products"]), places)
    result, seconds = timed(lambda: solve(problem, time_limit=2))
    return name, places, result.status, f"{result.gap:.0e}" if result.gap else 0, f"{seconds:.2f}"


def _problems(quick):
    if quick:
        yield "50 products", synthetic(50, 1)
        return
    listed = CASES / "sized" / "batches-1000-decimal-hours.json"
    yield listed.stem, json.loads(listed.read_text())
    for size, seed in ((1000, 1), (1000, 2), (10_000, 1)):
        yield f"{size:,} products, seed {seed}", synthetic(size, seed)


def main(args):
    header = ["Problem", "Cost", "HiGHS's cost", "batch_dp, ms"]
    header += [*(f"HiGHS {name}, s" for name in FORMULATIONS), "Against the faster"]
    print_table(header, (_row(name, problem) for name, problem in _problems(args.quick)))
    cases = [(name, places) for name in HEAD_STARTS for places in (2, 12)]
    rows = (_correlated(*case, 20 if args.quick else 1000) for case in cases)
    print_table(["Savings", "Decimals of an hour", "Status", "Gap", "Seconds of 2"], rows)
