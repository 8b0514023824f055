"""gunicorn's threaded worker, made safe against slow clients and quick to drain."""

import json
import os
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from gunicorn import util
from gunicorn.http import errors
from gunicorn.workers.gthread import TConn, ThreadWorker

from lotwise_api.http import connections, context
from lotwise_api.http.errors import FAILED, MEDIA_TYPE, ApiError

HEADER_SECONDS = 15
REPLY_SECONDS = 300
_LINGER_SECONDS = 3


class Worker(ThreadWorker):
    # Where this process counts its requests.
    row = 0
    _swept = 0.0

    def handle(self, conn: TConn) -> Any:
        connections.expect(conn.sock, HEADER_SECONDS)
        try:
            keep = super().handle(conn)
        finally:
            connections.relax(conn.sock)
        if not keep:
            # gunicorn lingers on its accepting thread, where one silent client stalls all others.
            # Reading on lets a client that is still sending a refused body see the refusal.
            util.close_graceful(conn.sock, _LINGER_SECONDS, max_drain=1 << 30)
        return keep

    def handle_request(self, req: Any, conn: TConn) -> bool:
        connections.relax(conn.sock)
        connections.serving.message = req
        conn.sock.settimeout(REPLY_SECONDS)
        try:
            return super().handle_request(req, conn)
        except TimeoutError:
            return False

    def finish_request(self, conn: TConn, fs: Future[Any]) -> None:
        if conn.sock.fileno() < 0:
            self.nr_conns -= 1
        else:
            super().finish_request(conn, fs)

    def handle_error(self, req: Any, client: Any, addr: Any, exc: BaseException) -> None:
        """gunicorn's own reply is HTML, and its log line may quote a header that holds a key."""
        if isinstance(exc, errors.LimitRequestLine):
            refusal = ApiError(414, "The URL is too long.")
        elif isinstance(exc, errors.LimitRequestHeaders):
            refusal = ApiError(431, "The headers are too many or too long.")
        elif isinstance(exc, errors.ParseException):
            refusal = ApiError(400, f"The request is not valid HTTP: {type(exc).__name__}.")
        else:
            self.log.exception("A request failed outside the application")
            refusal = ApiError(500, FAILED)
        body = json.dumps(refusal.document())
        head = (
            f"HTTP/1.1 {refusal.code} {refusal.name}\r\nConnection: close\r\n"
            f"Content-Type: {MEDIA_TYPE}\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        with suppress(OSError):
            util.write_nonblock(client, (head + body).encode())

    def notify(self) -> None:
        """Called on each turn of the accepting loop."""
        if time.monotonic() - self._swept > 0.5:
            self._swept = time.monotonic()
            super().notify()
            # While draining, a client has a second to send its headers.
            connections.cut_off_late(early_by=0 if self.alive else HEADER_SECONDS - 1)

    def set_accept_enabled(self, enabled: bool) -> None:
        super().set_accept_enabled(enabled)
        if not (enabled or self.alive or connections.draining.is_set()):
            connections.draining.set()
            context.store(self.wsgi).release_waiters()
            # Browsers open connections that they never use.
            for unused in self.pending_conns:
                unused.timeout = 0
            # A refused client tries elsewhere at once. One in the backlog would hang.
            for listener in self.sockets:
                self._accept_waiting(listener)
                listener.close()

    def _accept_waiting(self, listener: Any) -> None:
        """Closing a listener resets the clients in its backlog, who have sent their requests."""
        with suppress(OSError):
            for _ in range(self.cfg.backlog):
                before = self.nr_conns
                self.accept(listener)
                if self.nr_conns == before:
                    return

    def is_parent_alive(self) -> bool:
        if not super().is_parent_alive():
            # The next server needs the port, and nobody is left to end a drain that overruns.
            os._exit(1)
        return True
