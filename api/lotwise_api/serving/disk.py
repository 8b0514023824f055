"""Keeps the embedded store up while its disk is full: it answers reads, and refuses writes.

Valkey exits when it cannot sync a write, rather than confirm it. It is then started again with
writes turned off, and they are turned on once the write that failed would fit.
"""

import logging
import math
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import chain, repeat
from pathlib import Path

from lotwise_workers.store.database import REPLICAS_ON_A_FULL_DISK, Database
from lotwise_workers.store.errors import StoreUnavailable

log = logging.getLogger(__name__)

_WRITING = {"appendfsync": "always", "min-replicas-to-write": "0"}
# Keys still expire meanwhile. Under `everysec`, failing to note that does not end the server.
_HOLDING = {"appendfsync": "everysec", "min-replicas-to-write": REPLICAS_ON_A_FULL_DISK}
_SHORT_WRITE = re.compile(r"Short write while writing to the AOF.*expected=(\d+)")
_SPARE_BYTES = 2**20
_LOOK_SECONDS = 0.5


class Disk:
    def __init__(self, home: Path, url: str, say: Callable[[str], None]) -> None:
        self._home, self._url, self._say = home, url, say
        self._needed = _SPARE_BYTES
        self._holding = False
        self._lock, self._closed = threading.Lock(), threading.Event()

    def __enter__(self) -> "Disk":
        threading.Thread(target=self._watch, name="disk", daemon=True).start()
        return self

    def __exit__(self, *fault: object) -> None:
        self._closed.set()

    def hear(self, line: str) -> None:
        """Takes each line of the server's log."""
        if short := _SHORT_WRITE.search(line):
            self._needed = int(short[1]) + _SPARE_BYTES

    def options_at_start(self) -> dict[str, str]:
        with self._lock:
            cause = self._obstacle()
            if cause and not self._holding:
                log.error(
                    "The disk that holds %s is full or failing: %s. Nothing is lost, and reading "
                    "works. Changes are refused until it has %d MB free.",
                    self._home,
                    cause,
                    math.ceil(self._needed / 2**20),
                )
            self._holding |= bool(cause)
            return _HOLDING if self._holding else _WRITING

    def _obstacle(self) -> str | None:
        """Only a write tells of a quota, or of a disk that has failed."""
        try:
            if 0 < (usage := shutil.disk_usage(self._home)).free < self._needed:
                # The write below would take the little that other programs have left.
                return f"only {usage.free:,} bytes are free"
            with tempfile.TemporaryFile(dir=self._home) as probe:
                # Random, since a file system may compress.
                probe.writelines(repeat(os.urandom(2**20), math.ceil(self._needed / 2**20)))
                probe.flush()
                os.fsync(probe.fileno())
        except OSError as fault:
            return fault.strerror
        return None

    def _watch(self) -> None:
        with closing(Database(self._url)) as database:
            while not self._closed.wait(_LOOK_SECONDS):
                with self._lock, suppress(StoreUnavailable, OSError):
                    if self._holding and not self._obstacle():
                        database.call("CONFIG SET", *chain(*_WRITING.items()))
                        self._holding, self._needed = False, _SPARE_BYTES
                        self._say("The store's disk has room again, and changes are accepted.")
