"""Submitting and listing with few and with many jobs stored."""

import argparse
import statistics
import tempfile
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from benchmarks.measure import print_table
from benchmarks.throughput import BODY, PROBLEM, Caller, seconds_of
from lotwise_api.serving.valkey import embedded_store
from lotwise_solvers import solve
from lotwise_workers.store import Store
from tests.processes import Command, settings_for_tests
from tests.waiting import wait_for


def _fill(store: Store, jobs: int) -> None:
    """Through the store's own transitions, though without waiting for the disk."""
    result = solve(PROBLEM).to_dict()
    store.database.call("CONFIG SET", "appendfsync", "no")
    for number in range(jobs):
        store.jobs.submit(PROBLEM, label=f"plant {number % 10}")
        store.runs.finish(store.runs.claim("filler"), result)
    store.database.call("CONFIG SET", "appendfsync", "always")
    wait_for(lambda: not store.database.call("INFO", "persistence")["aof_rewrite_in_progress"])


def _growth(folder: Path, sizes: tuple[int, int], rounds: int) -> None:
    requests = {
        "Submit": ("/v1/jobs", BODY),
        "List 50": ("/v1/jobs?limit=50",),
        "List 50 by state and label": ("/v1/jobs?limit=50&state=succeeded&label=plant%203",),
    }
    with ExitStack() as stack:
        urls, memory = [], []
        for size in sizes:
            url = stack.enter_context(embedded_store(folder / str(size), 0, print))
            settings = settings_for_tests(folder, redis_url=url)
            _fill(store := Store(settings), size)
            memory.append(store.upkeep.statistics().memory_bytes)
            api = stack.enter_context(closing(Command("api", settings, folder)))
            urls.append(api.url)
        callers, rows = list(map(Caller, urls)), []
        for name, request in requests.items():
            # Taking turns spreads the machine's noise over both.
            calls = [partial(caller.call, *request) for caller in callers]
            turns = [list(map(seconds_of, calls)) for _ in range(rounds)]
            few, many = (1000 * statistics.median(times) for times in zip(*turns, strict=True))
            rows.append((name, f"{few:.2f}", f"{many:.2f}", f"{many / few:.2f}"))
    print_table(["Median ms", *(f"{size:,} jobs" for size in sizes), "Ratio"], rows)
    print(
        f"\nA stored small job takes {(memory[1] - memory[0]) / (sizes[1] - sizes[0]):,.0f} bytes."
    )


def main(args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        _growth(Path(scratch), *(((500, 1000), 20) if args.quick else ((1000, 100_000), 300)))
