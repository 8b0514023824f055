"""Host names and addresses as text. Nothing here asks the network."""

import re
import socket
from ipaddress import IPv4Address, IPv6Address, ip_address

Address = IPv4Address | IPv6Address

_NAME = re.compile(r"(?=.{1,253}$)([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}")


def literal_address(host: str) -> Address | None:
    """The address that a host spells out, old forms such as 127.1 and 2130706433 included."""
    try:
        return ip_address(host)
    except ValueError:
        pass
    try:
        return IPv4Address(socket.inet_aton(host)) if is_name(host) else None
    except OSError:
        return None


def is_name(host: str) -> bool:
    return _NAME.fullmatch(host) is not None


def is_loopback(host: str) -> bool:
    address = literal_address(host)
    return host == "localhost" if address is None else address.is_loopback
