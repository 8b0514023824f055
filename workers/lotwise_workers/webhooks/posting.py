"""One HTTP POST to an address that has been checked, under a limit on its whole time."""

import http.client
import socket
import ssl
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache
from ipaddress import ip_address

from lotwise_workers import tls
from lotwise_workers.hosts import Address
from lotwise_workers.webhooks.rules import Refused, Target

_BODY_SECONDS = 0.2
_tls = cache(tls.client_context)


@dataclass(frozen=True, kw_only=True)
class Answer:
    status: int | None = None
    retry_after: str | None = None
    error: str | None = None


def resolve(target: Target) -> list[Address]:
    found = socket.getaddrinfo(target.host, target.port, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(ip_address(entry[4][0]) for entry in found))


def _explain(fault: Exception) -> str:
    """Never the receiver's own words, which could repeat a credential."""
    if isinstance(fault, Refused):
        return f"Not sent: {fault}"
    if isinstance(fault, socket.gaierror):
        return "The host name was not found."
    if isinstance(fault, ssl.SSLCertVerificationError):
        reason = tls.distrust(fault, "SSL_CERT_FILE on the workers")
        return f"The receiver's certificate is not trusted: {reason}"
    if isinstance(fault, ssl.SSLError):
        return f"TLS failed: {fault.reason}."
    if isinstance(fault, OSError):
        return f"The connection failed: {fault.strerror or 'closed without an answer'}."
    return "The answer is not valid HTTP."


class Post:
    """It runs on a thread of its own: no socket timeout bounds a look-up, or a trickle of bytes.

    ``choose`` gives those of the host's addresses that may be called, or raises `Refused`.
    """

    def __init__(
        self, target: Target, choose: Callable[[list[Address]], list[Address]], seconds: float
    ) -> None:
        self._target, self._choose, self._seconds = target, choose, seconds
        self._deadline = time.monotonic() + seconds
        self._answer = Answer(error=f"No answer within {seconds:g} s.")
        self._socket: socket.socket | None = None

    def send(self, headers: Mapping[str, str], body: bytes) -> Answer:
        thread = threading.Thread(target=self._run, args=(headers, body), daemon=True)
        thread.start()
        thread.join(self._seconds)
        answer = self._answer
        if thread.is_alive() and self._socket is not None:
            with suppress(OSError):
                # SSLSocket's own shutdown would pull its state from under the other thread.
                socket.socket.shutdown(self._socket, socket.SHUT_RDWR)
        return answer

    def _run(self, headers: Mapping[str, str], body: bytes) -> None:
        target = self._target
        try:
            with closing(http.client.HTTPConnection(target.host, target.port)) as connection:
                connection.default_port = 443 if target.tls else 80
                self._socket = connection.sock = self._connect(self._choose(resolve(target)))
                connection.sock.settimeout(self._left())
                if target.tls:
                    secured = _tls().wrap_socket(connection.sock, server_hostname=target.host)
                    self._socket = connection.sock = secured
                    secured.settimeout(self._left())
                connection.request("POST", target.path, body, {**headers, "Connection": "close"})
                with connection.getresponse() as reply:
                    retry_after = reply.getheader("Retry-After")
                    self._answer = Answer(status=reply.status, retry_after=retry_after)
                    self._let_finish(reply)
        except TimeoutError:
            pass
        except (Refused, OSError, http.client.HTTPException) as fault:
            self._answer = Answer(error=_explain(fault))

    def _let_finish(self, reply: http.client.HTTPResponse) -> None:
        """Closing on an unread body resets the connection, which receivers log as an error."""
        with suppress(OSError, ValueError, http.client.HTTPException):
            if self._socket is not None:
                self._socket.settimeout(_BODY_SECONDS)
            reply.read1(1 << 16)

    def _connect(self, addresses: list[Address]) -> socket.socket:
        *others, last = [(str(address), self._target.port) for address in addresses]
        for address in others:
            with suppress(OSError):
                return socket.create_connection(address, self._left() / len(addresses))
        return socket.create_connection(last, self._left())

    def _left(self) -> float:
        if (left := self._deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return left
