"""The API's socket. The supervisor holds it, so no client is refused while the API restarts."""

import errno
import socket
import time

from lotwise_api.serving.errors import CannotStart

_BACKLOG = 2048
# After kill -9 of a service, its API holds the port a moment longer.
_BIND_SECONDS = 2.0


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    deadline = time.monotonic() + _BIND_SECONDS
    while True:
        try:
            return socket.create_server(
                (host, port),
                family=family,
                backlog=_BACKLOG,
                dualstack_ipv6=host == "::" and socket.has_dualstack_ipv6(),
            )
        except OSError as fault:
            if fault.errno != errno.EADDRINUSE:
                raise CannotStart(
                    f"Cannot listen on {host} port {port}: {fault.strerror}. "
                    "Check --host and --port."
                ) from None
            if time.monotonic() > deadline:
                raise CannotStart(
                    f"Port {port} on {host} is already in use. Stop what listens there, "
                    "or choose another with --port."
                ) from None
            time.sleep(0.1)


def answers(address: tuple[str, int]) -> bool:
    """Whether anything accepts connections there, and replies in HTTP."""
    try:
        with socket.create_connection(address, timeout=1) as probe:
            probe.sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
            return probe.makefile("rb").read().startswith(b"HTTP/")
    except OSError:
        return False
