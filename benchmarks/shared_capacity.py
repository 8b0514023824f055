"""decomposition: public instances against HiGHS, large plants, and mixes of fields against mip.

On the X instances HiGHS counts with the better of the plain and the facility-location formulation.
That takes about 25 minutes, so its results are kept in benchmarks/out and reused; delete that
folder to repeat it.
"""

import json
from statistics import mean

from benchmarks.measure import ROOT, in_fresh_process, print_table, timed
from benchmarks.peers.shared_line import FORMULATIONS, solve_both
from benchmarks.shared_plants import FIELDS, MIXES, shared_plant
from benchmarks.solves import above, solve_all, solved, warm
from lotwise_solvers import solve
from tests.known import listed

PEER_RESULTS = ROOT / "benchmarks" / "out" / "trigeiro-highs.jsonl"
PEER_SECONDS = 20


def _peer_costs(problems):
    """HiGHS's better cost for each instance, or None. That takes long, so it is kept in a file."""
    lines = PEER_RESULTS.read_text().splitlines() if PEER_RESULTS.exists() else []
    runs = {run["instance"]: run for run in map(json.loads, lines)}
    missing = [name for name in problems if name not in runs]
    place = PEER_RESULTS.relative_to(ROOT)
    print(
        f"HiGHS: {len(problems) - len(missing)} results reused from {place}, {len(missing)} to run."
    )
    PEER_RESULTS.parent.mkdir(exist_ok=True)
    for name in missing:
        runs[name] = {"instance": name, "seconds": PEER_SECONDS}
        runs[name] |= solve_both(problems[name], PEER_SECONDS)
        with PEER_RESULTS.open("a") as file:
            file.write(json.dumps(runs[name]) + "\n")
    costs = ([runs[name][kind]["cost"] for kind in FORMULATIONS] for name in problems)
    return [min(filter(None, both), default=None) for both in costs]


def _x_instances(folder, quick):
    files = sorted(folder.glob("X*.json"))[: 1 if quick else None]
    problems = {file.stem: json.loads(file.read_text()) for file in files}
    peer = _peer_costs(problems)
    ours = solve_all(list(problems.values()), time_limit=2)
    both = [(run.cost, cost) for run, cost in zip(ours, peer, strict=True) if run.cost and cost]
    ratios = [own / other - 1 for own, other in both]
    figures = {
        "Plans: Lotwise / HiGHS / both": (
            f"{sum(run.cost is not None for run in ours)} / {sum(map(bool, peer))} / {len(both)}"
        ),
        "Mean cost: Lotwise / HiGHS": " / ".join(
            f"{mean(costs):,.1f}" for costs in zip(*both, strict=True)
        ),
        "Cost against HiGHS: mean / best / worst": " / ".join(
            f"{f(ratios):+.2%}" for f in (mean, min, max)
        ),
        "Cheaper / equal / dearer": " / ".join(
            str(sum((ratio > 1e-6) - (ratio < -1e-6) == side for ratio in ratios))
            for side in (-1, 0, 1)
        ),
        "Proven optimal": sum(run.status == "optimal" for run in ours),
        "Longest solve": f"{max(run.seconds for run in ours):.2f} s",
    }
    print_table([f"{len(files)} X instances: 2 s against {PEER_SECONDS} s", ""], figures.items())


def _named_instances(data, seconds):
    known = {name: cost for name, cost in listed(data).items() if name.startswith("trigeiro/")}
    names = [*known, "fmcg-one-line.json"]
    runs = solve_all([json.loads((data / name).read_text()) for name in names], time_limit=seconds)
    print_table(
        [f"Instance, {seconds} s", "Cost", "Above the optimum", "Proven gap", "Seconds"],
        (
            (
                name.removeprefix("trigeiro/").removesuffix(".json"),
                f"{run.cost:,.0f}",
                above(run.cost, known[name], 3) if name in known else "unknown",
                run.gap(),
                f"{run.seconds:.1f}",
            )
            for name, run in zip(names, runs, strict=True)
        ),
    )


def _large(items, seconds):
    warm("lot_sizing")
    problem = shared_plant(items, 52)
    near, to_near = timed(lambda: solve(problem, time_limit=seconds, gap=0.005))
    run = solved(problem, {"time_limit": seconds})
    reached = f"{to_near:.2f}" if near.gap is not None and near.gap <= 0.005 else "never"
    return f"{items:,}", reached, run.gap(4), f"{run.seconds:.1f}"


def _mixes(mixes, seconds):
    problems = [
        shared_plant(items, periods, fields.split(), load=load, seed=seed)
        for seed, (items, periods, load, fields) in enumerate(mixes)
    ]
    ours = solve_all(problems, time_limit=seconds)
    peer = solve_all(problems, time_limit=5 * seconds, method="mip")
    print_table(
        [
            "Fields",
            "Items × periods",
            "Load",
            f"Gap, {seconds} s",
            f"mip's gap, {5 * seconds} s",
            "Cost against mip",
        ],
        (
            (
                "all" if len(fields.split()) == len(FIELDS) else ", ".join(fields.split()),
                f"{items} × {periods}",
                f"{load:.0%}",
                own.gap(),
                other.gap(),
                above(own.cost, other.cost) if other.cost else "",
            )
            for (items, periods, load, fields), own, other in zip(mixes, ours, peer, strict=True)
        ),
    )


def main(args):
    warm("lot_sizing")
    seconds = 1 if args.quick else 10
    if args.data:
        _x_instances(args.data / "trigeiro", args.quick)
        _named_instances(args.data, seconds)
    else:
        print("The public instances need --data.")
    sizes = (100,) if args.quick else (100, 1000, 10_000)
    measured = (in_fresh_process(_large, items, seconds) for items in sizes)
    print_table(
        ["Items × 52 periods", "Seconds to a 0.5% gap", f"Gap, {seconds} s", "Seconds", "Peak MB"],
        ((*row, f"{peak:,.0f}") for row, peak in measured),
    )
    _mixes(MIXES[:2] if args.quick else MIXES, 0.2 if args.quick else 2)
