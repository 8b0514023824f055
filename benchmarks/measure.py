"""Timing, peak memory and tables for the benchmarks."""

import os
import platform
import re
import resource
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"


def machine() -> str:
    return f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """What the work returns, and the seconds of its fastest run."""
    fastest = float("inf")
    for _ in range(repeats):
        began = time.perf_counter()
        outcome = work()
        fastest = min(fastest, time.perf_counter() - began)
    return outcome, fastest


def _with_peak(work: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    outcome = work(*args)
    status = Path("/proc/self/status")
    if status.exists():
        # Linux lets ru_maxrss carry the parent's peak across exec; this figure starts afresh.
        return outcome, int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6
    return outcome, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_fresh_process(work: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    """What a module-level function returns, and its whole process's peak memory in MB."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *args).result()


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A Markdown table, each row as soon as it is measured."""
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
