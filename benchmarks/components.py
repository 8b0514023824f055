"""Components, families and shelf life, against level-by-level planning and HiGHS."""

import csv
import json
from statistics import mean

from benchmarks.measure import in_fresh_process, print_table
from benchmarks.product_plants import product_plant
from benchmarks.solves import above, solved, warm
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.validation import validate


def level_by_level(raw):
    """The cost of planning as MRP does, in finite capacity. None if that breaks a rule."""
    warm("lot_sizing")
    given = validate(raw)
    annealer = Annealer(given.problem, 0)
    annealer.plan_level_by_level()
    costing = given.model.cost(given.problem, annealer.plan())
    return None if costing.violations else costing.cost


def _figure(cost):
    return "no plan" if cost is None else f"{cost:,.0f}"


def _public_rows(data, seconds, peer_seconds):
    with (data / "references.csv").open() as table:
        best = {row["file"]: float(row["best_known"]) for row in csv.DictReader(table)}
    excess = []
    for name in (name for name in best if name.startswith(("tablets/", "multilsb/"))):
        raw = json.loads((data / name).read_text())
        ours = solved(raw, {"time_limit": seconds})
        peer = solved(raw, {"time_limit": peer_seconds, "method": "mip"})
        excess.append(ours.cost / best[name] - 1)
        others = (
            above(ours.cost, cost, 1) for cost in (best[name], level_by_level(raw), peer.cost)
        )
        yield name.removesuffix(".json"), _figure(ours.cost), ours.gap(1), *others
    yield "Mean", "", "", f"{mean(excess):+.1%}", "", ""


def _large(items, periods, seconds):
    return solved(product_plant(items, periods), {"time_limit": seconds})


def _large_rows(items, periods, limits):
    baseline = level_by_level(product_plant(items, periods))
    for seconds in limits:
        run, peak = in_fresh_process(_large, items, periods, seconds)
        figures = _figure(run.cost), run.gap(1), above(run.cost, baseline, 1)
        yield f"{items:,} × {periods}", f"{run.seconds:.1f}", *figures, f"{peak:.0f}"


def main(args):
    seconds, peer_seconds = (0.5, 0.5) if args.quick else (10, 60)
    size = (40, 12) if args.quick else (1000, 52)
    header = ("Synthetic plant", "Seconds", "Cost", "Gap", "Against level by level", "Peak MB")
    print_table(header, _large_rows(*size, (seconds / 5, seconds)))
    if args.data is None:
        print("\nThe public plants need --data.")
        return
    against = (
        "Against the reference",
        "Against level by level",
        f"Against HiGHS, {peer_seconds} s",
    )
    header = ("Plant", f"Cost, {seconds} s", "Gap", *against)
    print_table(header, _public_rows(args.data, seconds, peer_seconds))
    raw = json.loads((args.data / "fmcg-one-line.json").read_text())
    raw["items"] = [item | {"shelf_life": 7} for item in raw["items"]]
    ours = solved(raw, {"time_limit": seconds})
    peer = solved(raw, {"time_limit": peer_seconds, "method": "mip"})
    row = "fmcg-one-line", _figure(ours.cost), ours.gap(1), above(ours.cost, peer.cost, 1)
    print_table(("Shelf life of 7 days", *header[1:3], against[2]), [row])
