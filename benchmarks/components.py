"""Components, families and shelf life, against level-by-level planning and HiGHS."""

import csv
import json
import time
from statistics import mean

from benchmarks.measure import in_fresh_process, print_table
from benchmarks.product_plants import assembly_plant, product_plant
from benchmarks.solves import above, solve_all, solved, warm
from lotwise_solvers import solve
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.methods.level_search import negotiation
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.level_search.polishing import Quantities
from lotwise_solvers.validation import validate

_SWEEPS, _MOST_POLISHED_CELLS = 300, 12_000
_PLANTS = {
    "Shared components, 70% load": lambda *size: product_plant(*size, load=0.7),
    "Shared components, 80% load": product_plant,
    "Shared components, 90% load": lambda *size: product_plant(*size, load=0.9),
    "Shared components, 100% load": lambda *size: product_plant(*size, load=1.0),
    "Shared components, 110% load": lambda *size: product_plant(*size, load=1.1),
    "Assembly, 90% load, no backlog": assembly_plant,
}


def level_by_level(raw):
    """The cost of planning as MRP does, in finite capacity. None if that breaks a rule.

    Each item is planned for what its parents take, at its own costs alone. So that overload does
    not decide the comparison, this is the best of a plain pass and of one after items have bid for
    capacity, each fitted in two ways. On all but the largest plants a linear program then sets the
    quantities.
    """
    warm("lot_sizing")
    given = validate(raw)
    problem, annealer = given.problem, Annealer(given.problem, 0)
    negotiation.plan_level_by_level(annealer)
    plans, bidding = [annealer.plan()], negotiation.Negotiation(annealer)
    dispatcher = Annealer(problem, 0)
    for sweep in range(_SWEEPS):
        bidding.step(sweep / _SWEEPS)
        if sweep in (0, _SWEEPS - 1):
            dispatcher.dispatch(annealer.plan())
            dispatcher.mend()
            plans.append(dispatcher.plan())
    annealer.load(bidding.fitted())
    annealer.mend()
    plans.append(annealer.plan())
    if problem.fixed.size <= _MOST_POLISHED_CELLS:
        plans += [Quantities(problem, plan).best(Budget(60)) for plan in plans]
    costings = (given.model.cost(problem, plan) for plan in plans if plan is not None)
    return min((each.cost for each in costings if not each.violations), default=None)


def _figure(cost):
    return "no plan" if cost is None else f"{cost:,.0f}"


def _saving(cost, baseline):
    return "no plan" if None in (cost, baseline) else f"{1 - cost / baseline:.1%}"


def _public_rows(data, seconds, peer_seconds):
    with (data / "references.csv").open() as table:
        best = {row["file"]: float(row["best_known"]) for row in csv.DictReader(table)}
    names = [name for name in best if name.startswith(("tablets/", "multilsb/"))]
    problems = {name: json.loads((data / name).read_text()) for name in names}
    fmcg = json.loads((data / "fmcg-one-line.json").read_text())
    fmcg["items"] = [item | {"shelf_life": 7} for item in fmcg["items"]]
    problems["fmcg-one-line, shelf life 7"] = fmcg
    peers = solve_all(list(problems.values()), time_limit=peer_seconds, method="mip")
    excess = []
    for (name, raw), peer in zip(problems.items(), peers, strict=True):
        ours, against = solved(raw, {"time_limit": seconds}), ("", "")
        if name in best:
            excess.append(ours.cost / best[name] - 1)
            against = above(ours.cost, best[name], 1), _saving(ours.cost, level_by_level(raw))
        figures = _figure(ours.cost), ours.gap(1), *against, above(peer.cost, ours.cost, 1)
        yield name.removesuffix(".json"), *figures
    yield "Mean", "", "", f"{mean(excess):+.1%}", "", ""


def _large(name, size, seconds):
    """The result's cost and gap, and the seconds to its first plan, with reading the problem."""
    raw, found = _PLANTS[name](*size), []
    warm("lot_sizing")
    began = time.perf_counter()

    def listen(progress):
        if progress.cost is not None:
            found.append(time.perf_counter() - began)

    result = solve(raw, time_limit=seconds, on_progress=listen)
    return result.cost, result.gap, min(found, default=None)


def _large_rows(size, seconds):
    for name, plant in _PLANTS.items():
        (cost, gap, first), peak = in_fresh_process(_large, name, size, seconds)
        figures = ("no plan",) * 2 if cost is None else (f"{first:.1f}", f"{gap:.1%}")
        yield name, *figures, _saving(cost, level_by_level(plant(*size))), f"{peak:.0f}"


def main(args):
    seconds, peer_seconds = (0.5, 0.5) if args.quick else (10, 60)
    size = (40, 12) if args.quick else (1000, 52)
    saving = "Saving over level by level"
    header = (f"{size[0]:,} × {size[1]}", "First plan, s", f"Gap, {seconds} s", saving, "Peak MB")
    print_table(header, _large_rows(size, seconds))
    if args.data is None:
        print("\nThe public plants need --data.")
        return
    against = "Against the reference", saving, f"HiGHS at {peer_seconds} s, against Lotwise"
    header = ("Plant", f"Cost, {seconds} s", "Gap", *against)
    print_table(header, _public_rows(args.data, seconds, peer_seconds))
