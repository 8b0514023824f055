"""The thread beside a solve: it keeps the lease, stores progress, and says when to stop."""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import NoReturn

from lotwise_workers import logs
from lotwise_workers.execution import memory
from lotwise_workers.execution.drain import Drain
from lotwise_workers.execution.reporter import Reporter
from lotwise_workers.store import Store
from lotwise_workers.store.errors import StoreUnavailable
from lotwise_workers.store.runs import Claim, Standing

log = logging.getLogger(__name__)

_BEAT_SECONDS = 0.1
# How long a solver may ignore a request to stop, and its time limit.
_STOP_SECONDS = 3.0
_OVERRUN_SECONDS = 300.0


class Heartbeat:
    def __init__(self, store: Store, claim: Claim, drain: Drain) -> None:
        self._store, self._claim, self._drain = store, claim, drain
        self.standing: Standing = "trial" if claim.trial else "held"
        self._reporter: Reporter | None = None
        self._stop_asked: float | None = None
        self._began = time.monotonic()

    def __enter__(self) -> "Heartbeat":
        _start_beating(os.getpid())
        _beating.add(self)
        return self

    def __exit__(self, *fault: object) -> None:
        _beating.discard(self)

    @contextmanager
    def solving(self, reporter: Reporter) -> Iterator[None]:
        self._reporter = reporter
        try:
            yield
        finally:
            self._reporter = None

    def should_stop(self) -> bool:
        return self._stop_asked is not None

    def abandon(self, reason: str) -> NoReturn:
        """Give the job back and end this process, which the worker then replaces."""
        log.warning("Ending the job's process. %s", reason or "Its solver was slow to stop.")
        with suppress(StoreUnavailable):
            self._store.runs.give_back(self._claim, reason)
        os._exit(1)

    def tick(self) -> None:
        # A quick job needs no beat at all.
        if time.monotonic() - self._began < _BEAT_SECONDS:
            return
        with logs.about_job(self._claim.job.id):
            try:
                self._enforce_limits()
                self._beat()
            except StoreUnavailable:
                pass
            except MemoryError:
                self.abandon(memory.exhausted(self._store.settings))
            except Exception:
                log.exception("Could not store the job's progress")

    def _enforce_limits(self) -> None:
        if memory.over_cap(self._store.settings):
            self.abandon(memory.exhausted(self._store.settings))
        if (reporter := self._reporter) is None:
            return
        if reporter.seconds_left < -_OVERRUN_SECONDS:
            self.abandon(f"Its solver was still busy {_OVERRUN_SECONDS:.0f} s past the time limit.")
        if self._stop_asked is not None and time.monotonic() > self._stop_asked + _STOP_SECONDS:
            self.abandon("")
        # A solve whose time limit ends after the drain is better begun elsewhere at once.
        if self._drain.seconds_left < max(reporter.seconds_left, 0):
            self._ask_to_stop()

    def _beat(self) -> None:
        reporter = self._reporter if self.standing in ("held", "cancelled") else None
        progress, best = reporter.news(urgent=self.should_stop()) if reporter else (None, None)
        standing = self._store.runs.beat(self._claim, progress, best)
        if reporter:
            reporter.stored(best)
        # The solver may have stopped already, so a displaced job must not become a run after all.
        if self.standing != "displaced":
            self.standing = standing
        if standing not in ("held", "trial"):
            self._ask_to_stop()

    def _ask_to_stop(self) -> None:
        self._stop_asked = self._stop_asked or time.monotonic()


_beating: set[Heartbeat] = set()


@cache
def _start_beating(pid: int) -> None:
    """One thread for each process, since starting one for each job would slow small jobs."""

    def beat() -> None:
        while True:
            time.sleep(_BEAT_SECONDS)
            for heartbeat in _beating.copy():
                heartbeat.tick()

    threading.Thread(target=beat, name="heartbeat", daemon=True).start()
