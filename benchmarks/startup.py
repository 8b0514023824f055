"""`lotwise solve` on a small file, beside importing its libraries and loading one kernel."""

import os
import statistics
import subprocess
import sys
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import CASES, ROOT, print_table, timed

_FILES = ("papers/wagner-whitin-1958", "papers/miele-linear", "fields/lines-0")


def _seconds(*command: str | Path) -> float:
    # The command line makes this setting for itself, so the peer gets it too.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = partial(subprocess.run, command, check=True, capture_output=True, env=environment)
    return timed(run)[1]


def _rows(repeats: int) -> Iterator[list[str]]:
    lotwise = Path(sys.executable).with_name("lotwise")
    bare = ROOT / "benchmarks" / "peers" / "bare_start.py"
    for name in _FILES:
        pairs = [
            (_seconds(lotwise, "solve", CASES / f"{name}.json"), _seconds(sys.executable, bare))
            for _ in range(repeats + 1)
        ]
        # The first pair fills the caches.
        ours, theirs = map(statistics.median, zip(*pairs[1:], strict=True))
        yield [Path(name).name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"]


def main(args: Namespace) -> None:
    header = ["File", "`lotwise solve`, s", "Bare start, s", "Ratio"]
    print_table(header, _rows(1 if args.quick else 7))
