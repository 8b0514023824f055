"""A webhook receiver on loopback."""

import json
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks import Webhook

from lotwise_workers.store.webhook import new_secret
from tests.waiting import wait_for


@dataclass
class Request:
    path: str
    headers: dict
    body: bytes
    at: float
    status: int | None = None
    _payloads: dict = field(default_factory=dict)

    def verified(self, secret):
        """Checked once: a signature is good for five minutes, and a run may take longer."""
        if secret not in self._payloads:
            self._payloads[secret] = Webhook(secret).verify(self.body, self.headers)
        return self._payloads[secret]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server.receiver
        length = int(self.headers["Content-Length"])
        if len(body := self.rfile.read(length)) < length:
            return
        headers = {name.lower(): value for name, value in self.headers.items()}
        request = Request(self.path, headers, body, time.monotonic())
        receiver.requests.append(request)
        answer = receiver.answers.pop(0) if receiver.answers else receiver.usual_answer
        with suppress(ConnectionError):
            if (answer := answer(self) if callable(answer) else answer) is None:
                return
            request.status, more = answer if isinstance(answer, tuple) else (answer, {})
            self.send_response(request.status)
            for name, value in {"Content-Length": "0", **more}.items():
                self.send_header(name, value)
            self.end_headers()

    def log_message(self, *args):
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 256


class Receiver:
    """Gives `answers` first, then `usual_answer`.

    An answer is a status, a status and headers, or a function of the handler that returns
    either of those, or None to hang up.
    """

    def __init__(self, tls=None):
        self.secret, self.requests, self.answers, self.usual_answer = new_secret(), [], [], 204
        self.closed = threading.Event()
        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.receiver, self.port = self, self._server.server_port
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' * bool(tls)}://127.0.0.1:{self.port}/hook"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def webhook(self):
        return {"url": self.url, "secret": self.secret}

    def accepted(self, type=None, **data):
        """The verified payloads that got a 2xx, once for each webhook-id."""
        found = {}
        for request in list(self.requests):
            payload = json.loads(request.body)
            wanted = all(value in (None, payload["data"].get(name)) for name, value in data.items())
            if wanted and type in (None, payload["type"]) and (request.status or 500) < 300:
                found[request.headers["webhook-id"]] = request.verified(self.secret)
        return list(found.values())

    def wait(self, type=None, count=1, seconds=120, **data):
        wait_for(lambda: len(self.accepted(type, **data)) >= count, seconds)
        return self.accepted(type, **data)

    def close(self):
        self.closed.set()
        self._server.shutdown()
        self._server.server_close()
