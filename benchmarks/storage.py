"""What each night of a large standing plan adds to the store.

The figures are the store's own count, over the third and fourth nights. A year is 365 of these, but
only 30 for jobs and events, which expire.
"""

import argparse
import datetime
import json
import random
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

from benchmarks.factories import factory
from benchmarks.measure import print_table
from lotwise_api.serving.valkey import embedded_store
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store
from tests.service import run_jobs

START = datetime.date(2027, 1, 4)
_KINDS = {"versions": "version", "reports": "updates", "sealed": "updates"}
_PASSING = "job and events"


def _bytes_used(store: Store) -> Counter[str]:
    used = Counter[str]()
    for name in store.database.call("KEYS", "*"):
        _, group, *rest = name.decode().split(":")
        own = group == "plans" and rest[1:]
        kind = _KINDS.get(rest[1], "rest of the plan") if own else _PASSING
        used[kind] += store.database.call("MEMORY USAGE", name, "SAMPLES", 0) or 0
    return used


def main(args: argparse.Namespace) -> None:
    if args.data and not args.quick:
        problem = json.loads((args.data / "factories" / "large-2000.json").read_text())
    else:
        problem = factory(20 if args.quick else 2000, 70, 4 if args.quick else 40, load=0.8)
    terms = {"window": 56, "freeze": 2, "when_short": "publish", "options": {"time_limit": 3}}
    draw, nights, used = random.Random(0), 2, []
    with (
        tempfile.TemporaryDirectory() as scratch,
        embedded_store(Path(scratch), 0, print) as url,
        closing(Store(Settings(redis_url=url))) as store,
    ):
        plans = StandingPlans(store, "erp")
        plans.register("plant", terms | {"problem": problem | {"start": str(START)}})
        # The first two nights also store what is stored only once.
        for night in range(nights + 2):
            sold = {"kind": "demand", "date": str(START + datetime.timedelta(night - 1))}
            rows = [
                sold | {"id": item["id"], "quantity": round(item["demand"][night - 1] * luck)}
                for item in (problem["items"] if night else ())
                for luck in [draw.uniform(0.8, 1.2)]
            ]
            plans.post_updates("plant", {"updates": rows})
            plans.replan("plant", {"as_of": str(START + datetime.timedelta(night))})
            run_jobs(store)
            assert plans.describe("plant")["latest"]["version"] == night + 1
            used.append(_bytes_used(store))
    nightly = {kind: (used[-1][kind] - used[1][kind]) / nights for kind in sorted(used[-1])}
    yearly = {kind: size * (30 if kind == _PASSING else 365) for kind, size in nightly.items()}
    rows = [(kind, nightly[kind], yearly[kind]) for kind in nightly]
    rows.append(("all", sum(nightly.values()), sum(yearly.values())))
    print_table(
        [f"{len(problem['items']):,} items", "A night, kB", "A year, MB"],
        [(kind, f"{night / 1e3:.0f}", f"{year / 1e6:.1f}") for kind, night, year in rows],
    )
