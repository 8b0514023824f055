"""How soon `lotwise serve` answers and solves, with a cold cache and with a warm one."""

import argparse
import os
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from benchmarks.measure import print_table
from tests.processes import serving
from tests.workloads import small


def _start(folder: Path) -> list[str]:
    began = time.perf_counter()
    with serving(folder, api_processes=2) as service:
        answering = time.perf_counter()
        job = service.finished(service.submit(small())["id"])
        solved = time.perf_counter()
    assert job["state"] == "succeeded"
    seconds = (answering - began, solved - began, time.perf_counter() - solved)
    return [*(f"{each:.1f}" for each in seconds), "yes" if "Compiling" in service.log() else "no"]


def main(args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        empty_cache = {} if args.quick else {"NUMBA_CACHE_DIR": scratch}
        with patch.dict(os.environ, empty_cache):
            rows = [(name, *_start(Path(scratch))) for name in ("first", "second")]
    print_table(["Start", "API answers, s", "First result, s", "Stop, s", "Says it compiles"], rows)
