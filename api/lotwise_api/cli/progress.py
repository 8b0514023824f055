"""Progress on standard error: a bar on a terminal, and now and then a line elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from lotwise_api.cli.terminal import money, printable, say

Show = Callable[[Mapping[str, Any]], None]

_SECONDS_BETWEEN_LINES = 1.0


def _figures(progress: Mapping[str, Any]) -> str:
    named = {"cost": progress["cost"], "bound": progress["lower_bound"]}
    return "  ".join(f"{name} {money(value)}" for name, value in named.items() if value is not None)


def _as_lines() -> Show:
    printed, last = time.monotonic(), ""

    def show(progress: Mapping[str, Any]) -> None:
        nonlocal printed, last
        line = f"{progress['message']}  {_figures(progress)}".rstrip()
        if line != last and time.monotonic() - printed >= _SECONDS_BETWEEN_LINES:
            printed, last = time.monotonic(), line
            say(f"{progress['fraction']:4.0%}  {line}")

    return show


@contextmanager
def progress_display() -> Iterator[Show]:
    """Yields a function that takes ``{fraction, message, cost, lower_bound}``."""
    if not sys.stderr.isatty():
        yield _as_lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description}", markup=False)
    columns = (BarColumn(bar_width=20), TimeElapsedColumn(), text)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)

        def show(progress: Mapping[str, Any]) -> None:
            words = printable(f"{_figures(progress)}  {progress['message']}".strip())
            # A full bar would stop its clock.
            bar.update(task, completed=min(progress["fraction"], 0.999), description=words)

        yield show
