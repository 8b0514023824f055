"""line_schedule: the paper's size against HiGHS, priority_dp alone, a season, and a large plant."""

import json
import math

from benchmarks.measure import CASES, ROOT, in_fresh_process, print_table
from benchmarks.peers.lines import solve_plant
from benchmarks.plants import drinks_plant, with_warehouse
from benchmarks.solves import above, on_both_cores, solve_all, solved, warm
from lotwise_solvers import solve
from tests.known import case, listed

NAMES = [f"drinks-plant-{number}" for number in (1, 2, 3)]
VARIANTS = {
    "Uneven costs and rates": lambda seed, load: drinks_plant(seed, load, uneven=True),
    "No idling": lambda seed, load: drinks_plant(seed, load, allow_idle=False),
    "Warehouse limit": lambda seed, load: with_warehouse(drinks_plant(seed, load), 0.9),
    "Daily piping": lambda seed, load: drinks_plant(seed, load, piping="daily"),
}


def _highs(plants, seconds):
    costs = (cost for cost, _ in on_both_cores(solve_plant, plants, seconds))
    return [cost if math.isfinite(cost) else None for cost in costs]


def _against_highs(plants, optima, short, long):
    ours, early, late = (
        solve_all(plants, time_limit=short),
        *(_highs(plants, s) for s in (short, long)),
    )
    print_table(
        [
            *("Above the optimum", f"Lotwise, {short} s", "Proven gap", "Seconds"),
            *(f"HiGHS, {short} s", f"HiGHS, {long} s"),
        ],
        (
            (
                name,
                above(run.cost, best),
                run.gap(),
                f"{run.seconds:.2f}",
                *(above(c, best) for c in peer),
            )
            for name, best, run, *peer in zip(NAMES, optima, ours, early, late, strict=True)
        ),
    )


def _priorities(plants, optima, seconds):
    alternatives = (1, 2, 3, 5)
    columns = [
        solve_all(plants, method="priority_dp", alternatives=d, time_limit=seconds)
        for d in alternatives
    ]
    print_table(
        ["priority_dp above the optimum", *(f"d = {d}" for d in alternatives)],
        (
            (name, *(f"{above(run.cost, best, 1)} in {run.seconds:.1f} s" for run in runs))
            for name, best, *runs in zip(NAMES, optima, *columns, strict=True)
        ),
    )


def _generated(seconds, count):
    """The longer solve's bound stands in for the optimum, which can only overstate the distance."""
    loads = [0.6 + 0.5 * k / max(count - 1, 1) for k in range(count)]
    rows = []
    for name, make in {"As in the paper": drinks_plant, **VARIANTS}.items():
        plants = [make(seed, load) for seed, load in enumerate(loads)]
        runs = solve_all(plants, time_limit=seconds)
        unproven = [p for p, run in zip(plants, runs, strict=True) if run.status != "optimal"]
        longer = iter(solve_all(unproven, time_limit=10 * seconds))
        bounds = [
            r.bound if r.status == "optimal" else max(r.bound, next(longer).bound) for r in runs
        ]
        distance = max(run.cost / bound - 1 for run, bound in zip(runs, bounds, strict=True))
        widest = max(runs, key=lambda run: run.cost / run.bound)
        longest = max(run.seconds for run in runs)
        rows.append(
            (name, count - len(unproven), f"{distance:.2%}", widest.gap(), f"{longest:.2f}")
        )
    header = [f"{count} plants at 60% to 110% load, {seconds} s", "Proven optimal"]
    print_table([*header, "Most above the optimum", "Widest proven gap", "Most seconds"], rows)


def _season(seconds):
    season = json.loads((ROOT / "examples" / "drinks-season.json").read_text())
    methods, kinds = ("auto", "priority_dp"), ("holding", "backlog")
    results = [solve(season, method=m, window=12, time_limit=seconds).to_dict() for m in methods]
    parts = zip(*([*result["cycles"], result] for result in results), strict=True)
    print_table(
        ["Cycle", *(f"{method}: {kind}" for method in methods for kind in (*kinds, "cost"))],
        (
            (
                both[0].get("cycle", "Season"),
                *(
                    f"{figure:,.0f}"
                    for part in both
                    for figure in (*(part["costs"].get(kind, 0) for kind in kinds), part["cost"])
                ),
            )
            for both in parts
        ),
    )


def _large(products, short, long):
    shape = {"products": products, "lines": products // 15, "periods": 30}
    plants = {load: drinks_plant(1, load, **shape) for load in (0.8, 1.05)}
    ours = [in_fresh_process(solved, plant, {"time_limit": short}) for plant in plants.values()]
    peer = _highs(list(plants.values()), long)
    print_table(
        [
            f"{products} products, {shape['lines']} lines, 30 days",
            *(
                f"Cost, {short} s",
                "Proven gap",
                "Seconds",
                "Peak MB",
                f"HiGHS above that, {long} s",
            ),
        ],
        (
            (
                *(f"{load:.0%} load", f"{run.cost:,.0f}", run.gap(), f"{run.seconds:.1f}"),
                *(f"{peak:.0f}", above(cost, run.cost, 0)),
            )
            for load, (run, peak), cost in zip(plants, ours, peer, strict=True)
        ),
    )


def main(args):
    warm("line_schedule")
    short, usual, long = (0.2, 0.5, 1) if args.quick else (2, 10, 60)
    plants = [case(f"sized/{name}") for name in NAMES]
    optima = [listed(CASES)[f"sized/{name}.json"] for name in NAMES]
    _against_highs(plants, optima, short, long)
    _priorities(plants, optima, usual)
    _generated(short, 2 if args.quick else 10)
    _season(usual)
    _large(45 if args.quick else 300, usual, long)
