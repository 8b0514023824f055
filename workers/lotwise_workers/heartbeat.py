"""The thread beside a solve: it keeps the lease, stores progress, and says when to stop."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from lotwise_solvers import Progress
from lotwise_workers import logs, memory
from lotwise_workers.drain import Drain
from lotwise_workers.store import Store
from lotwise_workers.store.errors import StoreUnavailable
from lotwise_workers.store.runs import Claim, Result, Standing

log = logging.getLogger(__name__)

_BEAT_SECONDS = 0.1
# How long a solver may ignore a request to stop, and its time limit.
_STOP_SECONDS = 3.0
_OVERRUN_SECONDS = 300.0
_LONGEST_MESSAGE = 300


class Reporter:
    """Picks what is worth storing from a solver's reports, which can come by the thousand."""

    def __init__(
        self, time_limit: float, saved: Result | None, complete: Callable[[Result], Result]
    ) -> None:
        self._time_limit, self._complete = time_limit, complete
        self._began = time.monotonic()
        self._saved_cost = cost_of(saved)
        self._reported = -math.inf
        self._build_seconds = 0.0
        self._latest: Progress | None = None

    def hear(self, progress: Progress) -> None:
        self._latest = progress

    @property
    def seconds_left(self) -> float:
        return self._began + self._time_limit - time.monotonic()

    def news(self, *, urgent: bool) -> tuple[dict[str, Any] | None, Result | None]:
        """The progress and the better plan that are due. Reports thin out as a solve goes on."""
        latest, now = self._latest, time.monotonic()
        elapsed = now - self._began
        cost = math.inf if latest is None or latest.cost is None else latest.cost
        better = cost < self._saved_cost
        pause = max(0.25, elapsed / 100) if better else min(max(0.5, elapsed / 20), 10.0)
        if not urgent and now - self._reported < max(pause, 10 * self._build_seconds):
            return None, None
        best = self._complete(latest.result().to_dict()) if latest and better else None
        self._reported, self._build_seconds = now, time.monotonic() - now
        cost = min(cost, self._saved_cost)
        fraction = max(latest.fraction if latest else 0, elapsed / self._time_limit)
        progress = {
            "fraction": round(min(fraction, 0.99), 3),
            "message": latest.message[:_LONGEST_MESSAGE] if latest else "Starting",
            "cost": cost if cost < math.inf else None,
            "lower_bound": latest and latest.lower_bound,
        }
        return progress, best

    def stored(self, best: Result | None) -> None:
        self._saved_cost = min(self._saved_cost, cost_of(best))


def cost_of(result: Result | None) -> float:
    return math.inf if result is None or result["cost"] is None else result["cost"]


class Heartbeat:
    def __init__(self, store: Store, claim: Claim, drain: Drain) -> None:
        self._store, self._claim, self._drain = store, claim, drain
        self.standing: Standing = "trial" if claim.trial else "held"
        self._reporter: Reporter | None = None
        self._stop_asked: float | None = None
        self._done = threading.Event()

    def __enter__(self) -> "Heartbeat":
        threading.Thread(target=self._run, name="heartbeat", daemon=True).start()
        return self

    def __exit__(self, *fault: object) -> None:
        self._done.set()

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

    def _run(self) -> None:
        with logs.about_job(self._claim.job.id):
            while not self._done.wait(_BEAT_SECONDS):
                try:
                    self._enforce_limits()
                    self._beat()
                except StoreUnavailable:
                    continue
                except MemoryError:
                    self.abandon(memory.exhausted(self._store.settings))
                except Exception:
                    log.exception("Could not store the job's progress")

    def _enforce_limits(self) -> None:
        if memory.peak_mb() > self._store.settings.job_memory_mb:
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
