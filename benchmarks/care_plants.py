"""Sequenced lines: real plants against the best published plans, HiGHS and CP-SAT, and scale.

HiGHS has a compact formulation with Miller–Tucker–Zemlin ordering. CP-SAT has a circuit for each
line and week, and eight workers on one core. `check` costs their plans. `--part` runs one part:
real, shapes, large or a peer's name.
"""

import csv
import json
import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import mean

from benchmarks.measure import ROOT, in_fresh_process, print_table
from benchmarks.peers.sequenced_lines import with_cp_sat, with_highs
from benchmarks.sequenced_plants import sequenced_plant
from benchmarks.solves import above, solve_all, solved, warm
from lotwise_solvers import check, solve

PEER_RESULTS = ROOT / "benchmarks" / "out" / "care-plants-peers.jsonl"
# Items, days, lines, load and variants.
SHAPES = (
    (30, 28, 2, 0.85, "matrix"),
    (20, 40, 3, 0.75, "on_time any_size no_safety"),
    (40, 21, 2, 1.1, "packer skewed warehouse"),
    (300, 91, 10, 0.8, "unsequenced warehouse"),
)


def _with_own_mip(problem, seconds):
    result = solve(problem, method="mip", time_limit=seconds)
    return {"objective": result.cost, "lots": result.plan and result.plan["lots"]}


PEERS = {"HiGHS": with_highs, "mip": _with_own_mip, "CP-SAT": with_cp_sat}


def _take_a_core(cores):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {cores.get()})


def _peer_cost(peer, problem, seconds):
    """What `check` makes of the peer's plan, which must be what the peer made of it."""
    found = PEERS[peer](problem, seconds)
    if found["lots"] is None:
        return None
    report = check(problem, {"lots": found["lots"]})
    assert report.cost <= found["objective"] * 1.001, (peer, report.cost, found["objective"])
    assert all(broken["amount"] < 0.01 for broken in report.violations), report.violations
    return report.cost


def _peer_costs(peer, plants, seconds):
    """The peer's cost for each plant, or None. That takes long, so it is kept in a file."""
    kept = PEER_RESULTS.read_text().splitlines() if PEER_RESULTS.exists() else []
    runs = [
        run for run in map(json.loads, kept) if (run["peer"], run["seconds"]) == (peer, seconds)
    ]
    costs = {run["plant"]: run["cost"] for run in runs}
    context = get_context("spawn")
    cores = context.SimpleQueue()
    for core in sorted(os.sched_getaffinity(0)) * 2 if hasattr(os, "sched_getaffinity") else ():
        cores.put(core)
    PEER_RESULTS.parent.mkdir(exist_ok=True)
    with ProcessPoolExecutor(2, context, _take_a_core, (cores,)) as pool:
        missing = {name: plant for name, plant in plants.items() if name not in costs}
        print(f"{peer}: {len(plants) - len(missing)} results reused, {len(missing)} to run.")
        for name, job in [
            (n, pool.submit(_peer_cost, peer, p, seconds)) for n, p in missing.items()
        ]:
            costs[name] = job.result()
            run = {"peer": peer, "seconds": seconds, "plant": name, "cost": costs[name]}
            with PEER_RESULTS.open("a") as file:
                print(json.dumps(run), file=file)
    return [costs[name] for name in plants]


def _real_plants(data):
    with (data / "references.csv").open() as table:
        best = {row["file"]: float(row["best_known"]) for row in csv.DictReader(table)}
    files = sorted((data / "care-plants").glob("*.json"))
    plants = {file.stem: json.loads(file.read_text()) for file in files}
    return plants, [best[f"care-plants/{file.name}"] for file in files]


def _real(plants, published, limits):
    peers = {f"{peer}, {limits[-1]} s": _peer_costs(peer, plants, limits[-1]) for peer in PEERS}
    ours = [solve_all(list(plants.values()), time_limit=seconds) for seconds in limits]
    columns = {f"{s} s": [run.cost for run in runs] for s, runs in zip(limits, ours, strict=True)}
    best_peer = [
        min(filter(None, costs), default=None) for costs in zip(*peers.values(), strict=True)
    ]
    columns |= peers | {"Best peer": best_peer}
    gaps = [1 - run.bound / run.cost for run in ours[1]]
    rows = [
        (name, f"{best:,.0f}", *(above(c[k], best, 1) for c in columns.values()), f"{gaps[k]:.1%}")
        for k, (name, best) in enumerate(zip(plants, published, strict=True))
    ]
    ratios = ([c and c / b for c, b in zip(cs, published, strict=True)] for cs in columns.values())
    means = (above(mean(each), 1, 1) if all(each) else "no plan" for each in ratios)
    print_table(
        ["Against the best published", "Its cost", *columns, f"Proven gap, {limits[1]} s"],
        [*rows, ("Mean", "", *means, f"{mean(gaps):.1%}")],
    )


def _shapes(shapes, limits):
    plants = [sequenced_plant(*size, load=load, fields=f.split()) for *size, load, f in shapes]
    short, usual = (solve_all(plants, time_limit=seconds) for seconds in limits[:2])
    mip = solve_all(plants, time_limit=limits[1], method="mip")
    header = [f"Cost, {limits[1]} s", "Proven gap", f"{limits[0]} s", f"mip, {limits[1]} s"]
    print_table(
        ["Items × days × lines", "Load", "With", *header],
        (
            (
                *(" × ".join(map(str, size)), f"{load:.0%}", fields.replace(" ", ", ")),
                *(f"{run.cost:,.0f}", run.gap(1), *(above(x.cost, run.cost, 1) for x in others)),
            )
            for (*size, load, fields), run, *others in zip(shapes, usual, short, mip, strict=True)
        ),
    )


def _large(counts, limits):
    def row(items, seconds):
        plant = sequenced_plant(items, 91, 10, load=0.8)
        run, peak = in_fresh_process(solved, plant, {"time_limit": seconds})
        figures = f"{run.cost:,.0f}", run.gap(1), f"{run.seconds:.1f}", f"{peak:.0f}"
        return f"{items:,}", seconds, *figures

    header = ["Items on 10 lines for 91 days", "Limit", "Cost", "Proven gap", "Seconds", "Peak MB"]
    print_table(header, (row(items, seconds) for items in counts for seconds in limits[:2]))


def main(args):
    """Its parts are each of `PEERS`, real, shapes and large."""
    limits = (0.5, 1, 2) if args.quick else (2, 10, 60)
    warm("lot_sizing")
    if args.data:
        plants, published = _real_plants(args.data)
        for peer in PEERS.keys() & set(args.part):
            _peer_costs(peer, plants, limits[-1])
        if "real" in (args.part or ["real"]):
            _real(plants, published, limits)
    else:
        print("The real plants need --data.")
    if "shapes" in (args.part or ["shapes"]):
        _shapes(SHAPES[:2] if args.quick else SHAPES, limits)
    if "large" in (args.part or ["large"]):
        _large((30,) if args.quick else (300, 3000), limits)
