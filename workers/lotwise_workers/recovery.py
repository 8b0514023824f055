"""Finding jobs that a dead or silent worker has left behind."""

import logging
import time
from collections.abc import Mapping

from lotwise_workers.store import Store
from lotwise_workers.store.errors import StoreUnavailable
from lotwise_workers.store.job import State

log = logging.getLogger(__name__)

# Nobody could renew a lease during an outage, so live workers get this long to catch up.
_GRACE_SECONDS = 2.0


def log_interrupted(jobs: Mapping[str, State]) -> None:
    for job_id, state in jobs.items():
        log.warning("Job was interrupted, and is now %s", state, extra={"job_id": job_id})


class Recovery:
    """Any number may run at once."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._not_before = 0.0

    def run_once(self) -> None:
        try:
            if time.monotonic() < self._not_before:
                self._store.upkeep.require_writable()
            else:
                log_interrupted(self._store.runs.recover())
        except StoreUnavailable:
            self._not_before = time.monotonic() + _GRACE_SECONDS
            raise
