"""Rolling against planning the whole horizon at once, for the same time."""

import json

from benchmarks.factories import factory
from benchmarks.measure import ROOT, print_table
from benchmarks.plants import drinks_plant, with_warehouse
from benchmarks.shared_plants import shared_plant
from benchmarks.solves import above, solve_all

_WINDOW = 12
_WAYS = {
    "Window 12": {"window": _WINDOW},
    "Window 12, step 6": {"window": _WINDOW, "step": _WINDOW // 2},
    "Window 12, lookahead 6": {"window": _WINDOW, "lookahead": _WINDOW // 2},
    "Window 12, lookahead 0": {"window": _WINDOW, "lookahead": 0},
}


def _lines(periods):
    shape = {"periods": periods, "options": 3}
    return {
        "drinks-season": json.loads((ROOT / "examples" / "drinks-season.json").read_text()),
        "95% load, uneven costs": drinks_plant(1, 0.95, uneven=True, **shape),
        "Warehouse limit": with_warehouse(drinks_plant(2, 0.8, **shape), 0.9),
        "Daily piping": drinks_plant(3, 0.85, piping="daily", **shape),
        "120% load": drinks_plant(4, 1.2, **shape),
        f"{4 * periods} days": drinks_plant(5, 0.85, periods=4 * periods, options=1),
    }


def _lots(periods, data):
    plants = {
        "25 items on one line": shared_plant(25, periods, load=0.95),
        "Backlog, varying capacity": shared_plant(25, periods, ["backlog", "varying"], seed=1),
        "Lot rules, routes, lead times": shared_plant(
            30, periods, ["routes", "coarse_multiple", "min_lot", "lead_time"], load=0.8, seed=2
        ),
        f"10 items, {5 * periods} periods": shared_plant(10, 5 * periods, load=0.9, seed=3),
        "100 items on 4 lines": factory(100, periods, 4, load=0.9),
    }
    if data and (nightly := data / "factories" / "nightly-200.json").exists():
        plants["nightly-200"] = json.loads(nightly.read_text())
    return plants


def _compare(title, plants, seconds):
    whole = solve_all(list(plants.values()), time_limit=seconds)
    rolled = [solve_all(list(plants.values()), time_limit=seconds, **way) for way in _WAYS.values()]
    print_table(
        [f"{title}, {seconds} s: above the whole horizon (proven gap)", "Whole horizon", *_WAYS],
        (
            (
                name,
                "no plan" if once.cost is None else f"{once.cost:,.0f} ({once.gap(1)})",
                *(f"{above(run.cost, once.cost)} ({run.gap(1)})" for run in runs),
            )
            for name, once, *runs in zip(plants, whole, *rolled, strict=True)
        ),
    )


def main(args):
    periods, seconds = (18, 0.2) if args.quick else (48, 5)
    _compare("line_schedule", _lines(periods), seconds)
    _compare("lot_sizing", _lots(periods, None if args.quick else args.data), seconds)
