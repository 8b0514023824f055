"""The cap on a job's memory: what its process takes beyond what it started with."""

import resource
import sys
from contextlib import suppress
from pathlib import Path

from lotwise_workers.settings import Settings

# Threads and libraries reserve far more than they touch.
_RESERVED_MB = 1024
_GROWN_MB = 400

# A worker that had to compile the solvers forks far larger processes than one that did not.
_start_mb = 0.0


def _peak_mb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def confine(settings: Settings) -> None:
    """The heartbeat enforces the cap. This stops what would fill the machine between two beats."""
    global _start_mb
    _start_mb = _peak_mb()
    limit = int(_start_mb + 2 * settings.job_memory_mb + _RESERVED_MB) * 2**20
    # It fails where the operator has set a lower limit, or the system has none of this kind.
    with suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
    # If the machine runs out all the same, Linux should kill a solver and not the store.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def over_cap(settings: Settings) -> bool:
    return _peak_mb() - _start_mb > settings.job_memory_mb


def has_grown(settings: Settings) -> bool:
    """A process's peak never falls, and it keeps much that it frees. Neither is the next job's."""
    return _peak_mb() - _start_mb > min(settings.job_memory_mb * 3 // 4, _GROWN_MB)


def exhausted(settings: Settings) -> str:
    return (
        f"It ran out of memory: a job may use {settings.job_memory_mb:,} MB. "
        "Plan fewer periods or items, or raise LOTWISE_JOB_MEMORY_MB."
    )
