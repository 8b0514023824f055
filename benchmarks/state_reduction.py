"""state_reduction_dp: evaluations beside plain DP's, reach, and agreement with a MIP."""

import json

from benchmarks.measure import CASES, print_table, timed
from lotwise_solvers import InvalidProblem, solve
from tests.solvers.lot_sizing.one_line import one_line, scaled
from tests.solvers.lot_sizing.oracles import mip_optimum

METHOD = "state_reduction_dp"
SIZES = ((1, 24), (3, 4), (2, 10), (3, 7), (5, 4))
TOO_LARGE = ((1, 100), (3, 24), (6, 15))


def _example(number):
    problem = json.loads((CASES / "papers" / f"capacitated-example-{number}.json").read_text())
    results = [solve(scaled(problem, times), method=METHOD, explain=True) for times in (1, 1000)]
    small, large = (result.to_dict()["explanation"] for result in results)
    counts = [e[name] for name in ("evaluations", "plain_dp_evaluations") for e in (small, large)]
    return number, results[0].cost, *(f"{n:,}" if n < 1e8 else f"{n:.1e}" for n in counts)


def _agrees(result, optimum):
    if optimum is None:
        return result.status == "infeasible"
    return result.status == "optimal" and abs(result.cost - optimum) <= 2e-6 * max(optimum, 1)


def _agreement(setup_times, count):
    agreed = infeasible = 0
    for seed in range(count):
        items, places = 1 + seed % 3, (0, 0, 2, 13)[seed % 4]
        periods = 3 + seed % 5 * (2 if items == 1 else 1) // items
        problem = one_line(
            1000 * (1 + setup_times) + seed, items, periods, setup_times=setup_times, places=places
        )
        optimum = mip_optimum(problem)
        agreed += _agrees(solve(problem, method=METHOD), optimum)
        infeasible += optimum is None
    return "with" if setup_times else "without", count, infeasible, agreed


def _fractional(seed, items, periods):
    """Fractions and uneven capacities leave the fewest equal states, which is the hard case."""
    return one_line(seed, items, periods, setup_times=True, size=200, places=3, load=0.6)


def _size(items, periods, count):
    problems = [_fractional(seed, items, periods) for seed in range(count)]
    ours = [timed(lambda p=problem: solve(p, method=METHOD)) for problem in problems]
    peers = [timed(lambda p=problem: mip_optimum(p)) for problem in problems]
    agreed = sum(_agrees(result, best) for (result, _), (best, _) in zip(ours, peers, strict=True))
    times = [sorted(1000 * seconds for _, seconds in runs) for runs in (ours, peers)]
    spreads = (f"{ms[count // 2]:,.0f} / {ms[-1]:,.0f}" for ms in times)
    return f"{items} × {periods}", f"{agreed} of {count}", *spreads


def _refusal(items, periods):
    def outcome():
        try:
            return solve(_fractional(1, items, periods), method=METHOD).status
        except InvalidProblem:
            return "refused"

    answer, seconds = timed(outcome)
    return f"{items} × {periods}", answer, f"{1000 * seconds:,.0f}"


def main(args):
    header = ["Example", "Cost", "Evaluations", "At 1,000×", "Plain DP", "Plain DP at 1,000×"]
    print_table(header, map(_example, range(1, 6)))
    header = ["Setup times", "Problems", "Of them infeasible", "Agree with the MIP"]
    print_table(header, (_agreement(times, 5 if args.quick else 250) for times in (False, True)))
    header = ["Items × periods", "Agree", "DP, median / longest ms", "HiGHS, median / longest ms"]
    print_table(header, (_size(*size, 1 if args.quick else 11) for size in SIZES))
    print_table(["Items × periods", "Answer", "ms"], (_refusal(*size) for size in TOO_LARGE))
