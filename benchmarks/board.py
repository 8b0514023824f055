"""The board of 2,000 items beside that of 200, in Chromium, from navigation until it answers."""

import random
import shutil
import statistics
import tempfile
from argparse import Namespace
from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from playwright.sync_api import Page, sync_playwright

from benchmarks.measure import print_table
from lotwise_api.serving.valkey import embedded_store
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store import Store
from tests.processes import Command, settings_for_tests
from tests.service import run_jobs

_LINES, _DAYS, _START = 10, 56, "2027-01-04"
_OPTIONS = {"time_limit": 3}
# Presses a lot as soon as there is one. The clock stops at the frame after its form is drawn.
_PRESS = """window.answered = new Promise((resolve) => {
    const look = () => {
        const open = document.querySelector("dialog[open]");
        if (open) return setTimeout(() => resolve(performance.now()));
        document.querySelector("[data-kind=lot]")?.click();
        requestAnimationFrame(look);
    };
    requestAnimationFrame(look);
});"""


def _plant(items: int) -> dict[str, Any]:
    """Synthetic. An item is made about every fifth day."""
    draw = random.Random(items)

    def item(number: int) -> dict[str, Any]:
        use = {f"Line {number % _LINES}": {"unit_time": 0.01, "setup_time": 0.2}}
        return {
            "id": f"SKU-{number:04}",
            "demand": [draw.randint(0, 40) for _ in range(_DAYS)],
            "holding_cost": 0.1,
            "routes": [{"setup_cost": 25, "uses": use}],
        }

    lines = [{"id": f"Line {n}", "capacity": 2 * items / _LINES} for n in range(_LINES)]
    problem = {"model": "lot_sizing", "start": _START, "resources": lines}
    return problem | {"items": list(map(item, range(items)))}


def _boards(store: Store, items: int) -> dict[str, str]:
    problem, plans, name = _plant(items), StandingPlans(store), f"plant-{items}"
    job = store.jobs.submit(problem, _OPTIONS)[0]
    plans.register(name, {"problem": problem, "window": _DAYS, "options": _OPTIONS})
    plans.replan(name, {"as_of": _START})
    run_jobs(store)
    print(f"{items:,} items: {len(store.jobs.result(job.id)['plan']['lots']):,} lots")
    return {"Job": f"/jobs/{job.id}/board", "Version": f"/plans/{name}/versions/1/board"}


def _seconds(page: Page, address: str) -> float:
    page.goto(address)
    return page.evaluate("answered") / 1000


def main(args: Namespace) -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        print("Skipped: needs chromium on PATH.")
        return
    sizes, seconds = (20, 200) if args.quick else (200, 2000), defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as name,
        embedded_store(folder := Path(name), 0, print) as url,
    ):
        settings = settings_for_tests(folder, redis_url=url)
        with closing(Store(replace(settings, job_memory_mb=10**6))) as store:
            boards = {items: _boards(store, items) for items in (10, *sizes)}
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
            for _ in range(1 if args.quick else 5):
                # A new process has laid out no plan. A toy one fills its and the browser's caches.
                with closing(Command("api", settings, folder)) as api, browser.new_page() as page:
                    page.add_init_script(_PRESS)
                    _seconds(page, api.url + boards[10]["Job"])
                    for kind in ("Job", "Version"):
                        for visit in ("first", "later"):
                            for items in sizes:
                                taken = _seconds(page, api.url + boards[items][kind])
                                seconds[f"{kind}, {visit} visit", items].append(taken)
    rows = []
    for case in dict.fromkeys(case for case, _ in seconds):
        small, large = (statistics.median(seconds[case, items]) for items in sizes)
        rows.append([case, f"{small:.2f}", f"{large:.2f}", f"{large / small:.2f}"])
    print_table(["Board", *(f"{items:,} items, s" for items in sizes), "Ratio"], rows)
