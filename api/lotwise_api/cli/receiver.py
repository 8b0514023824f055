"""A webhook receiver that verifies what it gets."""

import base64
import queue
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from standardwebhooks import Webhook, WebhookVerificationError

from lotwise_api.cli.failures import Failure
from lotwise_api.cli.terminal import say

_MOST_BYTES = 100_000


class Receiver(ThreadingHTTPServer):
    """Verified events arrive in ``events``, each once however often it is delivered."""

    def __init__(self, host: str, port: int, secret: str | None) -> None:
        self.secret = secret or "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
        try:
            self._verifier = Webhook(self.secret)
        except Exception:
            raise Failure("A secret is whsec_ and then random bytes in base64.") from None
        try:
            super().__init__((host, port), _Handler)
        except OSError as fault:
            raise Failure(f"Cannot listen on {host}:{port}: {fault.strerror}.") from None
        self.url = f"http://{host}:{self.server_port}/"
        self.events: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._seen: dict[str, object] = {}

    def take(self, body: bytes, headers: dict[str, str]) -> None:
        event = self._verifier.verify(body, headers)
        if self._seen.setdefault(headers["webhook-id"], mark := object()) is mark:
            self.events.put(event)


class _Handler(BaseHTTPRequestHandler):
    server: Receiver
    timeout = 10

    def do_POST(self) -> None:
        headers = {name.lower(): value for name, value in self.headers.items()}
        try:
            if not 0 <= (length := int(headers.get("content-length", 0))) <= _MOST_BYTES:
                raise ValueError("It is too long")
            self.server.take(self.rfile.read(length), headers)
        except (WebhookVerificationError, ValueError) as fault:
            say(f"Refused a call that does not verify: {fault}.")
            self.send_error(HTTPStatus.UNAUTHORIZED)
        else:
            self.send_response(HTTPStatus.NO_CONTENT)
            self.end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        pass


@contextmanager
def receiving(
    host: str = "127.0.0.1", port: int = 0, secret: str | None = None
) -> Iterator[Receiver]:
    with Receiver(host, port, secret) as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.shutdown()
