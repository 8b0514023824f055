"""Calls that are held open. Each takes a thread, so they have seats apart from all other calls."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lotwise_api.http import access, connections, context
from lotwise_api.http.errors import ApiError
from lotwise_workers.store.job import Job

LONGEST_SECONDS = 3600
# How soon the seat of a client that has left is free again.
LOOK_SECONDS = 5.0
# How soon a silent call ends once its key is deleted. It is sent nothing meanwhile.
_KEY_SECONDS = 1.0
# A call that ends this soon is like any other under way when its key goes, and is answered.
_NO_WAIT_SECONDS = 0.1

_lock = threading.Lock()
_seated = 0


def _leave() -> None:
    global _seated
    with _lock:
        _seated -= 1


def take_seat() -> Callable[[], None]:
    """Count one more waiting client. Call what this returns when it leaves."""
    global _seated
    seats = context.settings().max_waiting_clients
    with _lock:
        if _seated < seats:
            _seated += 1
            return _leave
    raise ApiError(
        503,
        f"{seats:,} clients are already waiting or streaming. "
        "Poll without `wait`, or raise LOTWISE_MAX_WAITING_CLIENTS.",
        {"Retry-After": "2"},
    )


def look_seconds() -> float:
    return min(LOOK_SECONDS, _KEY_SECONDS) if access.revocable() else LOOK_SECONDS


def _require_key() -> None:
    if access.revocation()():
        raise access.unknown_key("The key has been deleted")


def _spells(seconds: float) -> Iterator[float]:
    deadline, client = time.monotonic() + min(seconds, LONGEST_SECONDS), connections.current()
    yield min(seconds, look_seconds())
    while (left := deadline - time.monotonic()) > 0 and connections.still_wanted(client):
        _require_key()
        yield min(left, look_seconds())


@contextmanager
def seated(seconds: float) -> Iterator[Iterator[float]]:
    """A wait cut into spells, which end early if the client leaves or the process stops."""
    leave, began = take_seat(), time.monotonic()
    try:
        yield _spells(seconds)
        if time.monotonic() - began > _NO_WAIT_SECONDS:
            _require_key()
    finally:
        leave()


def job_after(job_id: str, seconds: float) -> Job:
    """The job, as soon as it has ended or the time is up."""
    jobs = context.store().jobs
    if not seconds:
        return jobs.get(job_id)
    try:
        with seated(seconds) as spells:
            for spell in spells:
                if (job := jobs.wait(job_id, spell)).state.ended:
                    break
    except ApiError as refusal:
        # A job that has ended needs no seat.
        if refusal.code == 401 or not (job := jobs.get(job_id)).state.ended:
            raise
    return job
