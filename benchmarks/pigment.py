"""Lines with changeovers: pigment sequencing against HiGHS and CP-SAT, and synthetic plants.

For pigment sequencing, HiGHS has the setup as a flow, with start-up inequalities, and CP-SAT has a
circuit through the orders, a feasible hint and one worker. The synthetic plants have allergen
groups, or a rule for each pair. There HiGHS has the whole model, with the setups as flows.
"""

import csv
import json
import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import mean

from benchmarks.measure import ROOT, in_fresh_process, print_table
from benchmarks.peers.lines import solve_plant
from benchmarks.peers.pigment import on_cp_sat, on_highs
from benchmarks.plants import drinks_plant, with_changeovers, with_warehouse
from benchmarks.solves import above, solve_all, solved, warm

PEER_RESULTS = ROOT / "benchmarks" / "out" / "pigment-peers.jsonl"


def peer_costs(peer, plants, seconds):
    """The peer's cost for each plant, or None. That takes long, so it is kept in a file."""
    lines = PEER_RESULTS.read_text().splitlines() if PEER_RESULTS.exists() else []
    key = {"peer": peer.__name__, "seconds": seconds}
    costs = {r["plant"]: r["cost"] for r in map(json.loads, lines) if key.items() <= r.items()}
    missing = [name for name in plants if name not in costs]
    print(f"{peer.__name__}: {len(plants) - len(missing)} results reused, {len(missing)} to run.")
    PEER_RESULTS.parent.mkdir(exist_ok=True)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        runs = pool.map(peer, map(plants.get, missing), [seconds] * len(missing))
        for name, (cost, bound) in zip(missing, runs, strict=True):
            costs[name] = cost if math.isfinite(cost) else None
            with PEER_RESULTS.open("a") as file:
                print(
                    json.dumps(key | {"plant": name, "cost": costs[name], "bound": bound}),
                    file=file,
                )
    return [costs[name] for name in plants]


def pigment_plants(data):
    """The plants by name, and the best known cost of each."""
    with (data / "references.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["file"].startswith("pigment/")]
    files = [data / row["file"] for row in rows]
    plants = {file.stem: json.loads(file.read_text()) for file in files}
    return plants, [float(row["best_known"]) for row in rows]


def synthetic_plants():
    def plant(seed, load, products, lines, periods, *, pairs=False, options=1, **fields):
        shape = {"products": products, "lines": lines, "periods": periods, "options": options}
        return with_changeovers(drinks_plant(seed, load, **shape, **fields), seed, pairs=pairs)

    return {
        "8 × 2 × 30, a rule a pair": plant(1, 0.8, 8, 2, 30, pairs=True),
        "15 × 3 × 40, uneven costs": plant(2, 0.85, 15, 3, 40, uneven=True),
        "15 × 3 × 20, daily piping": plant(3, 0.8, 15, 3, 20, options=3, piping="daily"),
        "20 × 4 × 30, warehouse": with_warehouse(plant(4, 0.7, 20, 4, 30), 0.9),
        "30 × 5 × 12, 9 options": plant(5, 0.8, 30, 5, 12, options=9),
        "30 × 5 × 30, overloaded": plant(6, 1.05, 30, 5, 30),
    }


def _pigment(data, short, usual, long):
    plants, known = pigment_plants(data)
    peers = [peer_costs(peer, plants, long) for peer in (on_highs, on_cp_sat)]
    early, late = (solve_all(list(plants.values()), time_limit=s) for s in (short, usual))
    better = [min(filter(None, both), default=None) for both in zip(*peers, strict=True)]
    columns = [[run.cost for run in early], [run.cost for run in late], *peers, better]
    rows = [
        (name, f"{best:,.0f}", *(above(cost, best) for cost in costs), run.gap())
        for name, best, run, *costs in zip(plants, known, late, *columns, strict=True)
    ]
    large = [k for k, plant in enumerate(plants.values()) if plant["periods"] >= 100]
    for name, among in (("Mean, 100 periods or more", large), ("Mean", range(len(plants)))):
        means = (
            f"{mean(costs[k] / known[k] - 1 for k in among):+.2%}"
            if all(costs[k] for k in among)
            else "not all planned"
            for costs in columns
        )
        rows.append((name, "", *means, ""))
    ours = [f"Lotwise, {short} s", f"Lotwise, {usual} s"]
    theirs = [f"HiGHS, {long} s", f"CP-SAT, {long} s", "The better peer"]
    print_table(
        ["Above the best known", "Best known", *ours, *theirs, f"Proven gap, {usual} s"], rows
    )


def _synthetic(short, usual, long):
    plants = synthetic_plants()
    peer = peer_costs(solve_plant, plants, long)
    early, late = (solve_all(list(plants.values()), time_limit=s) for s in (short, usual))
    header = ["Products × lines × days", f"Cost, {usual} s", "Proven gap"]
    print_table(
        [*header, f"Above that: Lotwise, {short} s", f"HiGHS, {long} s"],
        (
            (
                name,
                f"{run.cost:,.0f}",
                run.gap(1),
                above(first.cost, run.cost),
                above(cost, run.cost),
            )
            for name, first, run, cost in zip(plants, early, late, peer, strict=True)
        ),
    )


def _large(counts, seconds):
    rows = []
    for products in counts:
        plant = drinks_plant(1, products=products, lines=10, options=1, periods=91)
        run, peak = in_fresh_process(solved, with_changeovers(plant, 1), {"time_limit": seconds})
        rows.append((products, f"{run.cost:,.0f}", run.gap(1), f"{run.seconds:.1f}", f"{peak:.0f}"))
    header = ["Products, on 10 lines for 91 days", f"Cost, {seconds} s"]
    print_table([*header, "Proven gap", "Seconds", "Peak MB"], rows)


def main(args):
    warm("line_schedule")
    short, usual, long = (0.2, 0.5, 1) if args.quick else (2, 10, 60)
    if args.data:
        _pigment(args.data, short, usual, long)
    else:
        print("The pigment instances need --data.")
    _synthetic(short, usual, long)
    _large((30,) if args.quick else (300, 3000), short)
