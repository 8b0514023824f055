"""How much a standing plan changes when nothing has happened, and what staying put costs.

A cold solve is of the version's own problem, from no plan.
"""

import argparse
import json
import statistics
import tempfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from benchmarks.measure import ROOT, print_table
from lotwise_api.serving.valkey import embedded_store
from lotwise_solvers import solve
from lotwise_solvers.warmup import warm_up
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store import Store
from tests.processes import settings_for_tests
from tests.service import run_jobs

Json = dict[str, Any]

FREEZE = 3


class Nights:
    """A plant that does just what it is told, and sells just what was forecast."""

    def __init__(self, store: Store, problem: Json, window: int, seconds: float, **terms: Any):
        self._store, self._plans = store, StandingPlans(store)
        self._start = date.fromisoformat(problem["start"])
        if self._plans.list().items:
            self._plans.delete("plant")
        terms |= {"window": window, "freeze": FREEZE, "options": {"time_limit": seconds}}
        self._plans.register("plant", {"problem": problem} | terms)

    def replan(self, night: int) -> Json:
        job = self._plans.replan("plant", {"as_of": (self._start + timedelta(night)).isoformat()})
        run_jobs(self._store)
        return self._plans.version("plant", self._store.jobs.get(job.id).summary["version"])


def _share_changed(version: Json) -> float:
    half, plan = version["problem"]["periods"] // 2, version["result"]["plan"]
    orders = sum(order["period"] <= half for order in plan.get("lots", plan.get("runs")))
    return sum(change["period"] <= half for change in version["changes"]) / orders


def _running_cost(version: Json) -> float:
    return version["result"]["cost"] - version["result"]["costs"].get("change", 0)


def _calm(store: Store, plants: dict[str, tuple[Json, int]], quick: bool) -> Iterator[list[Any]]:
    count, seconds = (3, 0.3) if quick else (11, 2)
    for name, (problem, window) in plants.items():
        costs = {}
        for cost in (0, "auto"):
            nights = Nights(store, problem, window, seconds, change_cost=cost)
            versions = [nights.replan(night) for night in range(count)][1:]
            shares, again = list(map(_share_changed, versions)), nights.replan(count - 1)
            costs[cost] = statistics.fmean(map(_running_cost, versions))
            changed = (f"{share:.1%}" for share in (statistics.fmean(shares), max(shares)))
            yield [name, cost, *changed, len(again["changes"]), f"{costs[cost] / costs[0]:.3f}"]


def _large(store: Store, problem: Json, quick: bool) -> Iterator[list[Any]]:
    seconds = 1 if quick else 10
    nights = Nights(store, problem, 56, seconds)
    for night in range(1, 2 + (1 if quick else 9)):
        version = nights.replan(night - 1)
        if quick or night in (5, 10):
            cold = solve(version["problem"], time_limit=seconds, initial_plan={"lots": []})
            result = version["result"]
            figures = (f"{result['cost'] / cold.cost:.4f}", f"{result['gap']:.1%}")
            yield [night, *figures, f"{cold.gap:.1%}", f"{_share_changed(version):.1%}"]


def main(args: argparse.Namespace) -> None:
    def read(path: Path) -> Json:
        return json.loads(path.read_text())

    warm_up()
    plants = {"drinks-season": (read(ROOT / "examples" / "drinks-season.json"), 18)}
    if args.data:
        plants = {"nightly-200": (read(args.data / "factories" / "nightly-200.json"), 56)} | plants
    with tempfile.TemporaryDirectory() as name, embedded_store(Path(name), 0, print) as url:
        settings = settings_for_tests(Path(name), redis_url=url, job_memory_mb=10**6)
        with closing(Store(settings)) as store:
            header = ["Plant", "Change cost", "Changed a night", "On the worst night"]
            header += ["Changes in a second replan", "Window's cost"]
            print_table(header, _calm(store, plants, args.quick))
            if args.data:
                large = read(args.data / "factories" / "large-2000.json")
                header = ["Night", "Cost to a cold solve", "Gap", "Cold gap", "Changed"]
                print_table(header, _large(store, large, args.quick))
