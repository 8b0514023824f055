"""A small pool of connections. redis-py's own costs more for each call than most calls do."""

import os
import queue
import time
from collections.abc import Iterator
from contextlib import contextmanager

import redis
from redis.connection import AbstractConnection

# A crowd of threads that wake together queues for these few.
_MOST = 32
# No server restarts this quickly, so a connection that has just worked needs no check.
_FRESH_SECONDS = 0.02


class Connections:
    def __init__(self, recipe: redis.ConnectionPool, patience: float) -> None:
        self._recipe, self._patience = recipe, patience
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._idle: list[tuple[AbstractConnection, float]] = []
        self._permits: queue.SimpleQueue[None] = queue.SimpleQueue()
        for _ in range(_MOST):
            self._permits.put(None)
        self._pid = os.getpid()

    @contextmanager
    def one(self) -> Iterator[AbstractConnection]:
        """It connects on first use. After any fault it is dropped, with whatever is unread."""
        if self._pid != os.getpid():
            self._start_afresh()
        permits, idle = self._permits, self._idle
        try:
            permits.get(timeout=self._patience)
        except queue.Empty:
            raise redis.ConnectionError("All connections are busy.") from None
        try:
            connection = self._take()
            try:
                yield connection
            except BaseException:
                connection.disconnect()
                raise
            idle.append((connection, time.monotonic()))
        finally:
            permits.put(None)

    def _take(self) -> AbstractConnection:
        try:
            connection, last_used = self._idle.pop()
        except IndexError:
            return self._recipe.connection_class(**self._recipe.connection_kwargs)
        try:
            if time.monotonic() - last_used > _FRESH_SECONDS and connection.can_read():
                connection.disconnect()
        except (redis.ConnectionError, redis.TimeoutError):
            connection.disconnect()
        return connection

    def close(self) -> None:
        idle, self._idle = self._idle, []
        for connection, _ in idle:
            connection.disconnect()
