"""Overloaded plants: gaps by load, a very large plant, a shared core, and poor starts.

The poor starts are made from the cold start's own plan.
"""

import json
import os
import subprocess
import sys

from benchmarks.factories import factory
from benchmarks.measure import in_fresh_process, print_table
from benchmarks.solves import above, on_both_cores, solve_all, solved, warm
from lotwise_solvers import solve

LOADS = (1.0, 1.05, 1.1, 1.2, 1.35, 1.5)
# Items, days, lines and variants.
SHAPES = (
    (30, 56, 2, ""),
    (200, 91, 6, ""),
    (200, 56, 10, ""),
    (200, 56, 8, "skewed"),
    (200, 56, 4, "any_size lumpy"),
    (300, 56, 6, "packer no_safety"),
    (1000, 56, 20, ""),
)
FILES = ("factories/overloaded-30", "factories/overloaded-200", "fmcg-two-lines")
LARGE_FILE = "factories/large-2000"


def _label(items, days, lines, variants):
    return ", ".join([f"{items:,} × {days} × {lines}", *variants.split()])


def _plant(shape, load, seed=0):
    *sizes, variants = shape
    return factory(*sizes, load=load, seed=seed, fields=variants.split())


def _by_load(shapes, loads, seconds):
    def row(shape):
        problems = [_plant(shape, load, seed) for seed, load in enumerate(loads)]
        quick, full = (solve_all(problems, time_limit=limit) for limit in (seconds / 10, seconds))
        return _label(*shape), *(
            f"{a.gap(0)}, {b.gap(1)}" for a, b in zip(quick, full, strict=True)
        )

    header = f"Items × days × lines: gap at {seconds / 10:g} s, {seconds} s"
    print_table([header, *(f"{load:.0%}" for load in loads)], map(row, shapes))


def _files(files, seconds):
    problems = list(files.values())
    ours = solve_all(problems, time_limit=seconds)
    peer = solve_all(problems, time_limit=seconds, method="mip")
    print_table(
        [f"File, {seconds} s", "Cost", "Gap", "mip's cost against it"],
        (
            (name, f"{own.cost:,.0f}", own.gap(1), above(other.cost, own.cost, 0))
            for name, own, other in zip(files, ours, peer, strict=True)
        ),
    )


def _large(problems, seconds):
    def row(name):
        run, peak = in_fresh_process(solved, problems[name], {"time_limit": seconds})
        return name, run.gap(1), f"{run.seconds:.1f}", f"{peak:,.0f}"

    print_table([f"Large plant, {seconds} s", "Gap", "Seconds", "Peak MB"], map(row, problems))


def _on_a_shared_core(problems, rivals):
    """Solves of one second each, on a core that so many busy processes share."""
    warm("lot_sizing")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(rivals)]
    try:
        return [solved(problem, {"time_limit": 1}) for problem in problems]
    finally:
        for process in busy:
            process.kill()
            process.wait()


def _quarter_core(problems):
    if not hasattr(os, "sched_setaffinity"):
        print("\nThis system cannot hold a process to one core.")
        return
    whole, quarter = (
        in_fresh_process(_on_a_shared_core, [*problems.values()], n)[0] for n in (0, 3)
    )
    print_table(
        ["1 s", "Cost on a whole core", "On a quarter", "Ratio", "Seconds on a quarter"],
        (
            (name, f"{a.cost:,.0f}", f"{b.cost:,.0f}", f"{b.cost / a.cost:.2f}", f"{b.seconds:.1f}")
            for name, a, b in zip(problems, whole, quarter, strict=True)
        ),
    )


def _from_starts(problem, seconds):
    warm("lot_sizing")
    cold = solve(problem, time_limit=seconds)
    lots, days = cold.plan["lots"], len(problem["items"][0]["demand"])
    starts = (
        [lot for lot in lots if lot["period"] <= days - 5],
        [lot | {"period": lot["period"] - 3} for lot in lots if lot["period"] > 3],
        [],
    )
    warmed = (solve(problem, time_limit=seconds, initial_plan={"lots": lots}) for lots in starts)
    return [above(result.cost, cold.cost) for result in warmed]


def _poor_starts(problems, seconds):
    rows = on_both_cores(_from_starts, list(problems.values()), seconds)
    print_table(
        [f"Against a cold start, {seconds} s", "Less five days", "Three days early", "Empty"],
        ((name, *row) for name, row in zip(problems, rows, strict=True)),
    )


def main(args):
    def read(*names):
        files = (args.data / f"{name}.json" for name in names if args.data)
        return {file.stem: json.loads(file.read_text()) for file in files}

    def made(*cases):
        return {f"{_label(*shape)}, {load:.0%}": _plant(shape, load, 9) for shape, load in cases}

    seconds, shapes = (1, SHAPES[:1]) if args.quick else (10, SHAPES)
    _by_load(shapes, LOADS[:2] if args.quick else LOADS, seconds)
    if args.data:
        _files(read(*FILES), seconds)
    size = (100, 28, 2, "") if args.quick else (2000, 56, 40, "")
    large = made((size, 0.85), (size, 1.0), (size, 1.3))
    _large(read(LARGE_FILE) | large, 2)
    some = made(*zip(shapes, (1.3, 1.1, 1.1, 1.1, 1.5, 1.2, 1.05), strict=False))
    _quarter_core(read(*FILES, LARGE_FILE) | some)
    _poor_starts(read(*FILES, LARGE_FILE) | some, seconds)
