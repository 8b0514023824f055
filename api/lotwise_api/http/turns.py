"""Large work goes two requests at a time, which caps a process's memory. Small work never waits."""

import gc
import threading
import time

from flask import g

from lotwise_api.http.errors import ApiError

_PATIENCE_SECONDS = 60
_LONG_SECONDS = 0.25
_turns = threading.Semaphore(2)


def busy() -> ApiError:
    return ApiError(503, "Too many large requests are under way. Try again.", {"Retry-After": "5"})


def held() -> bool:
    return "turn" in g


def take() -> None:
    """Wait for a turn, which lasts until the request ends."""
    if not held():
        if not _turns.acquire(timeout=_PATIENCE_SECONDS):
            raise busy()
        g.turn = time.monotonic()


def release() -> None:
    if (since := g.pop("turn", None)) is not None:
        if time.monotonic() - since > _LONG_SECONDS:
            # Arrays caught in a cycle of references would stay until the next full collection.
            gc.collect()
        _turns.release()
