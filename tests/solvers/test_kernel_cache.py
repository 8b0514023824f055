"""A cached kernel is never stale, and a cache that is lacking or damaged only costs time."""

import os
import subprocess
import sys

import pytest

KERNELS = """
from lotwise_solvers.compiled import kernel
from lotwise_solvers.jit import cached_kernel
from constants import STEP
from helpers import twice

@kernel
def plain(x):
    return twice(x) + STEP

@cached_kernel
def on_records(x):
    return twice(x) + STEP
"""
HELPERS = """
from lotwise_solvers.compiled import inline

@inline
def twice(x):
    return 2 * x
"""
RUN = """
from kernels import on_records, plain
print(plain(1), on_records(1), len(plain.stats.cache_hits) + len(on_records.stats.cache_hits))
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"


@pytest.fixture
def run(tmp_path):
    """Gives both kernels' values and the number of cache hits, then what was logged."""
    for name, text in {"kernels": KERNELS, "helpers": HELPERS, "constants": "STEP = 1"}.items():
        (tmp_path / f"{name}.py").write_text(text)
    # Not even root can make a folder below a file.
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), os.devnull)
    env = os.environ | nowhere | {"TMPDIR": str(tmp_path)}

    def run(before=""):
        command = [sys.executable, "-Bc", before + RUN]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    return run


def test_a_kernel_is_renewed_when_a_constant_or_kernel_of_another_file_changes(tmp_path, run):
    assert [run()[0], run()[0]] == ["3 3 0", "3 3 2"]
    (tmp_path / "constants.py").write_text("STEP = 5")
    assert run()[0] == "7 7 0"
    (tmp_path / "helpers.py").write_text(HELPERS.replace("2 * x", "3 * x"))
    assert run()[0] == "8 8 0"


def test_a_full_disk_and_damaged_files_only_cost_a_compilation(tmp_path, run):
    values, log = run(FULL_DISK)
    assert values == "3 3 0" and "NUMBA_CACHE_DIR" in log
    assert run() == ("3 3 0", "")
    indexes = list(tmp_path.glob("__pycache__/*.nbi"))
    assert indexes
    for index in indexes:
        index.write_bytes(b"")
    assert [run(), run()] == [("3 3 0", ""), ("3 3 2", "")]


def test_with_nowhere_else_to_write_only_a_private_temporary_folder_is_used(tmp_path, run):
    (tmp_path / "__pycache__").touch()
    assert [run(), run()] == [("3 3 0", ""), ("3 3 2", "")]
    (folder,) = tmp_path.glob("lotwise-kernels-*")
    folder.chmod(0o777)
    values, log = run()
    assert values == "3 3 0" and log.count("NUMBA_CACHE_DIR") == 1
