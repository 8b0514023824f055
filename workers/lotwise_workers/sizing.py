"""The largest problem that the service takes, known before any series is expanded."""

from typing import Any, NamedTuple

from lotwise_solvers.validation import Validated, validate
from lotwise_workers.settings import Settings

# A job holds its arrays, its result as Python objects, and that result as JSON. Most take less
# than this. One with a lot in every period can take a third more, and may then meet its cap.
BYTES_A_CELL = 256


class SizeLimit(NamedTuple):
    cells: int
    # Where the limit comes from, and so how to raise it.
    origin: str

    def validate(self, problem: Any, options: Any = None) -> Validated:
        return validate(problem, options, most_cells=self.cells, limit_origin=self.origin)


def size_limit(settings: Settings, *, what_if: bool = False) -> SizeLimit:
    """A what-if also holds its parent's result, to start from and to compare with."""
    fitting = settings.job_memory_mb * 2**20 // (BYTES_A_CELL * (3 if what_if else 1))
    if fitting < settings.max_cells:
        memory = f"{settings.job_memory_mb:,} MB of memory that LOTWISE_JOB_MEMORY_MB gives a job"
        beside = ", beside the result that it is compared with" * what_if
        return SizeLimit(fitting, f"No more would fit in the {memory}{beside}.")
    return SizeLimit(settings.max_cells, "LOTWISE_MAX_CELLS sets that.")
