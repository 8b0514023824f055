"""A limit on each caller's requests a minute, shared by all API processes."""

import hashlib
import threading
import time

from lotwise_workers.store.database import Database
from lotwise_workers.store.errors import StoreUnavailable

_MOST_CALLERS = 10_000


class RequestRate:
    """A process reserves requests in blocks, since each write to the store costs an fsync."""

    def __init__(self, database: Database, per_minute: int) -> None:
        self._reserve = database.script("upkeep", "reserve_requests", "update")
        self._per_minute = per_minute
        self._block = max(per_minute // 500, 1)
        self._lock = threading.Lock()
        self._reserved: dict[str, tuple[int, float]] = {}

    def take(self, caller: str) -> float:
        """Count a request. Returns 0 if it may go on, or else the seconds to wait."""
        with self._lock:
            left, until = self._reserved.get(caller, (0, 0.0))
            if left and time.monotonic() < until:
                self._reserved[caller] = (left - 1, until)
                return 0
        digest = hashlib.sha256(caller.encode(errors="replace")).hexdigest()[:16]
        try:
            granted, milliseconds = self._reserve(digest, self._block, self._per_minute)
        except StoreUnavailable:
            # Whatever needs the store says so itself, and should not wait for it twice.
            granted, milliseconds = self._block, 1000
        if not granted:
            return max(milliseconds, 1) / 1000
        with self._lock:
            if len(self._reserved) >= _MOST_CALLERS:
                self._reserved.clear()
            now = time.monotonic()
            left, until = self._reserved.get(caller, (0, 0.0))
            kept = left if now < until else 0
            self._reserved[caller] = (kept + granted - 1, now + milliseconds / 1000)
        return 0
