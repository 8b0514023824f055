"""Wakes waiting threads. One reader of the event stream serves a whole process."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from lotwise_workers.store.database import Database, key
from lotwise_workers.store.errors import StoreUnavailable

EVERY_JOB = ""

_ENDINGS = (b"job.succeeded", b"job.failed", b"job.cancelled")
_LOOK_AGAIN_SECONDS = 5.0


class News:
    def __init__(self, only_end: bool, released: threading.Event) -> None:
        self.only_end = only_end
        self.arrived = threading.Event()
        self._released = released

    def wait(self, deadline: float) -> bool:
        """Sleep until it is worth looking again. False when the wait is over for good."""
        left = deadline - time.monotonic()
        if left <= 0 or self._released.is_set():
            return False
        self.arrived.wait(min(left, _LOOK_AGAIN_SECONDS))
        self.arrived.clear()
        return True


class Watcher:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = threading.Lock()
        self._waiting: dict[str, set[News]] = {}
        self._reader_pid: int | None = None
        self.released = threading.Event()

    @contextmanager
    def watch(self, job_id: str, *, only_end: bool = False) -> Iterator[News]:
        """Enter before the first look at the store, so that no event falls in between."""
        news = News(only_end, self.released)
        with self._lock:
            self._waiting.setdefault(job_id, set()).add(news)
            if self._reader_pid != os.getpid():
                self._reader_pid = os.getpid()
                threading.Thread(target=self._read, name="events", daemon=True).start()
        try:
            yield news
        finally:
            with self._lock:
                self._waiting[job_id].remove(news)
                if not self._waiting[job_id]:
                    del self._waiting[job_id]

    def release(self) -> None:
        """End every wait, now and from now on."""
        self.released.set()
        self._wake_all()

    def _wake_all(self) -> None:
        with self._lock:
            for group in self._waiting.values():
                for news in group:
                    news.arrived.set()

    def _read(self) -> None:
        try:
            while not self.released.is_set():
                try:
                    self._follow_stream()
                except StoreUnavailable:
                    self._wake_all()
                    time.sleep(0.25)
        finally:
            self._reader_pid = None

    def _follow_stream(self) -> None:
        stream = key("events")
        newest = self._database.call("XREVRANGE", stream, "+", "-", "COUNT", 1)
        position = newest[0][0] if newest else b"0-0"
        self._wake_all()
        while not self.released.is_set():
            reply = self._database.call(
                "XREAD", "COUNT", 1000, "BLOCK", 1000, "STREAMS", stream, position
            )
            with self._lock:
                for event_id, fields in reply[0][1] if reply else ():
                    position = event_id
                    for name in (fields[b"job"].decode(), EVERY_JOB):
                        for news in self._waiting.get(name, ()):
                            if not news.only_end or fields[b"type"] in _ENDINGS:
                                news.arrived.set()
