"""batch_dp through `solve` beside HiGHS, on synthetic products with decimal hours."""

import json
import random

from benchmarks.measure import CASES, print_table, timed
from benchmarks.peers.batches import FORMULATIONS, solve_batches
from lotwise_solvers import solve

# HiGHS stops at the gap at which Lotwise says `optimal`, though batch_dp closes it altogether.
PEER_GAP = 1e-6
PEER_SECONDS = 60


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
    peers = [solve_batches(problem, f, gap=PEER_GAP, time_limit=PEER_SECONDS) for f in FORMULATIONS]
    costs = [cost for cost, _, _ in peers if cost is not None]
    assert all(result.cost <= cost * (1 + 1e-9) for cost in costs)
    return (
        name,
        f"{result.cost:,.2f}",
        f"{min(costs):,.2f}" if costs else "none",
        f"{seconds * 1000:.1f}",
        *(f"{'' if proven else 'over '}{took:.2f}" for _, proven, took in peers),
        f"{min(took for _, _, took in peers) / seconds:,.0f}×",
    )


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
