"""What the server knows of its clients' sockets: deadlines for slow ones, and who has left."""

import socket
import threading
import time
from contextlib import suppress
from typing import Any

from flask import request

# Set once this process has been told to stop.
draining = threading.Event()
# gunicorn's own request, which the worker puts here for the thread that serves it.
serving = threading.local()

_deadlines: dict[socket.socket, float] = {}


def current() -> socket.socket | None:
    return request.environ.get("gunicorn.socket")


def expect(client: socket.socket | None, seconds: float) -> None:
    """Stop reading from the client unless `relax` is called in time."""
    if client is not None:
        _deadlines[client] = time.monotonic() + seconds


def relax(client: socket.socket | None) -> None:
    if client is not None:
        _deadlines.pop(client, None)


def cut_off_late(early_by: float = 0) -> None:
    now = time.monotonic() + early_by
    for client, deadline in _deadlines.copy().items():
        if deadline < now:
            relax(client)
            with suppress(OSError):
                client.shutdown(socket.SHUT_RD)


def close_after_reply() -> None:
    """Say so in the reply, or the client would send its next request down a dead connection."""
    message: Any = getattr(serving, "message", None)
    if message is not None:
        message.force_close()


def still_wanted(client: socket.socket | None) -> bool:
    """Whether to go on holding a call: the client is there, and the process is not stopping."""
    if client is None or draining.is_set():
        return not draining.is_set()
    timeout = client.gettimeout()
    client.setblocking(False)
    try:
        return bool(client.recv(1, socket.MSG_PEEK))
    except OSError as fault:
        return isinstance(fault, BlockingIOError)
    finally:
        client.settimeout(timeout)
